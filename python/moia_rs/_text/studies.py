"""A table of an earlier study: points, with results for all, some or none of them."""

import contextlib
import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._core import Array, Extras, PathLike, brief, is_blank, warn
from .._problem import Choice, Problem, RuleCallbacks
from .._results import OUTSIDE, Outputs
from . import numbers
from .raw import has_column, result_headings
from .reading import NoColumnError, TableFile
from .results import NoteColumns, numeric_names, read_outputs, read_point
from .statuses import casts_doubt, heads_statuses, is_related, is_unsound
from .writing import restored

SAY_WHICH = "say which with `columns`, or with --column NAME=HEADING"


class PointsRead(NamedTuple):
    X: Array
    #: The rows of `X` that have results, which are the `outputs`.
    known: list[int]
    outputs: Outputs
    #: What a message calls a row of `X`.
    place: Callable[[int], str]
    #: The source of each row of `X` that the table itself marks as a related result.
    sources: dict[int, str]


class Wanted(NamedTuple):
    """What the user has said of a table."""

    #: For some of our names, its heading.
    headings: Mapping[str, str]
    sheet: str | None = None
    #: If it is a related source, it may lack some results.
    source: str | None = None


def sources_in(problem: Problem, records: Sequence[Mapping[str, object]]) -> dict[int, str]:
    """The source of each record that `moia export` has marked as a related result."""
    notes = NoteColumns.of(problem)
    marked = {
        at: own.get(notes.source)
        for at, own in enumerate(records)
        if is_related(own.get(notes.status))
    }
    if any(is_blank(source) or not str(source).strip() for source in marked.values()):
        raise ValueError(f'a row whose status is "related" needs a name under {notes.source!r}')
    return {at: str(source).strip() for at, source in marked.items()}


def read_points(path: PathLike, problem: Problem, wanted: Wanted) -> PointsRead:
    table = _opened(path, problem, wanted)
    notes = NoteColumns.of(problem)
    marked = (row for row in table if table.text(row, notes.reason) == OUTSIDE)
    if gone := [row for row in marked if _is_ruled_out(table, row, problem)]:
        warn(f"{path}: the rows {brief(gone)} are outside the problem, and are left out")
        table.drop(gone)
    if not (rows := list(table)):
        warn(f"{path} has no rows under its headings, so it gives no points")
    cells = {name: _column(table, place) for name, place in table.others().items()}
    if notes.status not in table and (other := status_among(cells)):
        table.claim(notes.status, table.others()[other])
        del cells[other]
    X = np.array([read_point(table, row, problem) for row in rows]).reshape(-1, problem.n_var)
    marks = zip(rows, cells.get(notes.source) or [""] * len(rows), strict=True)
    sources = sources_in(
        problem,
        [
            {notes.status: table.text(row, notes.status), notes.source: _as_text(own)}
            for row, own in marks
        ],
    )
    partial = {rows[at] for at in (sources if wanted.source is None else range(len(rows)))}
    told, outputs = read_outputs(table, problem, takes_parts=True, partial=partial)
    if wanted.source is None and not any(
        has_column(table, name) for name in result_headings(problem)
    ):
        warn_of_unread(str(path), problem, cells)
    if sources and notes.source in table.others():
        table.claim(notes.source, table.others()[notes.source])
    _note_extras(table, problem, told, outputs)
    known = np.searchsorted(rows, told).tolist()
    warn_of_doubts(str(path), outputs)
    if known and known[-1] == len(rows) - 1 and _ends_in_means(table, problem, X[known], outputs):
        warn(f"{path}, row {rows[-1]} is the mean of the others; if it is no design, remove it")
    return PointsRead(X, known, outputs, lambda index: f"{path}, row {rows[index]}", sources)


def _as_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and restored(cell) == cell[1:] else cell


def _opened(path: PathLike, problem: Problem, wanted: Wanted) -> TableFile:
    columns, sheet, source = wanted
    names, flat = result_headings(problem), list(problem.space.flat)
    # Among bare numbers, an option could be itself or its index.
    has_options = any(isinstance(kind, Choice) for kind in problem.space.flat.values())
    unheaded = [] if has_options or columns or problem.is_raw else [flat, [*flat, *names]]
    # A variable that is idle in every row needs no column.
    required = [name for name in flat if name not in problem.space.conditions.columns]
    optional = [
        *(name for name in flat if name in problem.space.conditions.columns),
        *names,
        *NoteColumns.of(problem)[:2],
    ]
    try:
        table = TableFile(
            path,
            required,
            optional,
            numeric_names(problem),
            columns,
            unheaded,
            sheet,
            problem.units,
        )
        is_whole = source is None and not problem.is_raw and any(name in table for name in names)
        table.require(names if is_whole else ())
    except NoColumnError as error:
        raise ValueError(f"{error} (for another heading, {SAY_WHICH})") from None
    return table


def _is_ruled_out(table: TableFile, row: int, problem: Problem) -> bool:
    """Whether a row that `moia export` has marked as outside is so for more than a bound."""
    with contextlib.suppress(ValueError):
        point = read_point(table, row, problem)
        return not RuleCallbacks(problem).inside(np.clip([point], *problem.bounds.T))[0]
    return True


def _column(table: TableFile, place: int) -> list[str]:
    return [next(iter(table.cells(row)[place : place + 1]), "").strip() for row in table]


def status_among(columns: Mapping[str, Iterable[object]]) -> str | None:
    """The heading, such as "state", under which another tool says that some rows are no results."""
    found = (name for name in columns if heads_statuses(name))
    heading = next((name for name in found if any(map(is_unsound, columns[name]))), None)
    if heading is not None:
        warn(
            f"{brief(heading)} is read as the status of each row. If it is that, {SAY_WHICH}; if "
            "it is not, rename it"
        )
    return heading


def warn_of_unread(source: str, problem: Problem, others: Mapping[str, Sequence[object]]) -> None:
    """For points that come with no results. Any other column of numbers may be one."""
    if likely := [name for name in others if _may_be_results(name, others[name])]:
        warn(
            f"{source} has no column for {brief(list(dict.fromkeys(problem.results)))}, so its "
            f"points will be evaluated; if any of {brief(likely)} holds results, {SAY_WHICH}"
        )


def _may_be_results(heading: str, cells: Sequence[object]) -> bool:
    """They are numbers, and do not merely count the rows."""
    texts = [text for cell in cells[:1000] if numbers.is_numeric(text := str(cell))]
    counts = [int(text[:18]) for text in texts if text.isdecimal()]
    is_count = len(counts) == len(texts) > 1 and all(
        b == a + 1 for a, b in itertools.pairwise(counts)
    )
    return any(text != "nan" for text in texts) and not is_count and heading.lower() != "id"


def warn_of_doubts(source: str, outputs: Outputs) -> None:
    for row, extras in outputs.extras.items():
        for name, cell in extras.items() if row not in outputs.reasons else ():
            if casts_doubt(str(name), cell):
                return warn(
                    f"{source} has results where {brief(name)} is {brief(cell)}, and they are "
                    'taken as sound; if they are not, give those rows the status "failed"'
                )
    return None


def _ends_in_means(table: TableFile, problem: Problem, X: Array, outputs: Outputs) -> bool:
    """Whether the last row is the mean of the others, to the digits that it has."""
    values, last = np.hstack([X, outputs.values]), list(table)[-1]
    if problem.is_raw or len(values) < 4 or not np.isfinite(values).all():
        return False
    with np.errstate(all="ignore"):
        means = values[:-1].mean(axis=0).tolist()
    pairs = zip([*problem.space.flat, *problem.outputs], means, values[-1].tolist(), strict=True)
    return bool(np.ptp(outputs.values)) and all(
        table.rounds_to(last, name, mean) is not None and abs(value - mean) <= 0.01 * abs(mean)
        for name, mean, value in pairs
    )


def _extras(cells: list[str], places: Mapping[str, int]) -> Extras:
    filled = ((name, cells[place]) for name, place in places.items() if place < len(cells))
    return {name: restored(cell) for name, cell in filled if cell}


def _note_extras(table: TableFile, problem: Problem, told: list[int], outputs: Outputs) -> None:
    others = {str(restored(name)): place for name, place in table.others().items()}
    others = {name: place for name, place in others.items() if name.lower() != "id"}
    # A column that was passed over for another must not come back under a name of the problem.
    others = {name: place for name, place in others.items() if name not in table}
    durations = others.pop(NoteColumns.of(problem).duration, None) if "status" in table else None
    for index, row in enumerate(told):
        if extras := _extras(table.cells(row), others):
            outputs.extras[index] = extras | outputs.extras.get(index, {})
        if durations is not None:
            seconds = _extras(table.cells(row), {"": durations}).get("")
            if isinstance(seconds, float):
                outputs.durations[index] = seconds
