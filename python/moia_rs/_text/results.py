"""Results that come in a table, and points that go out in one."""

import math
from collections.abc import Callable, Container, Sequence
from typing import NamedTuple

import numpy as np

from .._core import Array, Extras, PathLike, brief, loose, numeric, warn
from .._problem import RAW, Choice, Integer, Problem, Real, RuleCallbacks, Variable
from .._results import Outputs, Points, awaited, spare_name
from .numbers import is_failure_word
from .raw import RawColumns, has_column, result_headings
from .reading import TableFile
from .statuses import (
    heads_statuses,
    is_failure,
    is_related,
    is_success,
    is_unsound,
    is_waiting,
    is_withdrawn,
)
from .writing import write_table

# A variable that is rounded by more than these shares of its range may have been, or surely was,
# set to a round value on purpose.
_COARSE, _TOO_COARSE = 0.001, 0.05


class NoteColumns(NamedTuple):
    """The headings of what is noted of an evaluation, beside the problem's own."""

    status: str
    reason: str
    duration: str
    source: str

    @classmethod
    def of(cls, problem: Problem) -> "NoteColumns":
        taken = {name.lower() for name in problem.names}
        return cls(*(spare_name(name, taken) for name in cls._fields))


def _statuses(
    table: TableFile, notes: NoteColumns, keep: Sequence[str], is_filled: Callable[[int], bool]
) -> dict[int, str]:
    """Those of the rows that hold a result or a failure. Rows left blank are not yet done."""
    statuses = {}
    for row in table:
        status, has_results = table.text(row, notes.status), is_filled(row)
        if is_withdrawn(status):
            continue
        is_known = is_success(status) or is_failure(status) or is_related(status)
        is_known = is_known or notes.status in keep
        if not is_known and (has_results or not is_waiting(status)):
            raise table.error(
                row,
                f'the status is {brief(status)}; write "ok" or "failed", or rename the column',
            )
        if has_results or is_failure(status):
            statuses[row] = status
    return statuses


def _read_raw(table: TableFile, problem: Problem, keep: Sequence[str]) -> tuple[list[int], Outputs]:
    notes, columns = NoteColumns.of(problem), RawColumns(table, result_headings(problem))
    statuses = _statuses(table, notes, keep, columns.has_any)
    outputs = awaited(problem, len(statuses))
    for index, (row, status) in enumerate(statuses.items()):
        record = outputs.extras[index] = columns.record(row)
        if is_failure(status) or all(
            isinstance(x, float) and math.isnan(x) for x in record.values()
        ):
            how = status.lower() if is_failure(status) else "failed"
            outputs.reasons[index] = table.text(row, notes.reason) or f"reported as {how}"
    return list(statuses), outputs


def read_outputs(
    table: TableFile,
    problem: Problem,
    keep: Sequence[str] = (),
    takes_parts: bool = False,
    partial: Container[int] = (),
) -> tuple[list[int], Outputs]:
    """The rows that hold a result or a failure, and those.

    A row that lacks some of its results is refused, or if it `takes_parts`, is a failure, of
    which it warns unless the row may be `partial`. Raw results are checked when they are judged.
    """
    if problem.is_raw:
        return _read_raw(table, problem, keep)
    notes = NoteColumns.of(problem)
    statuses = _statuses(
        table, notes, keep, lambda row: any(table.text(row, n) for n in problem.outputs)
    )
    outputs, lacking = Outputs.blank(problem, len(statuses)), []
    for index, (row, status) in enumerate(statuses.items()):
        if not is_failure(status):
            filled = {n: table.number(row, n) for n in problem.outputs if table.text(row, n)}
            blank = [name for name in problem.outputs if name not in filled] * takes_parts
            if blank:
                lacking += [row] * (row not in partial)
                outputs.reasons[index] = f"{blank[0]} is blank"
            elif all(map(math.isfinite, filled.values())):
                outputs.values[index] = [table.number(row, name) for name in problem.outputs]
                continue
            # What did not fail still teaches the models.
            values = np.array([filled.get(name, math.nan) for name in problem.outputs])
            outputs.values[index] = np.where(np.isfinite(values), values, math.nan)
        how = status.lower() if is_failure(status) else "failed"
        reason = outputs.reasons.get(index, f"reported as {how}")
        outputs.reasons[index] = table.text(row, notes.reason) or reason
    if lacking:
        warn(f"{table.path}: the rows {brief(lacking)} lack a result, so they count as failed")
    outputs.fail_penalties(problem)
    return list(statuses), outputs


def read_variable(table: TableFile, row: int, name: str, kind: Variable) -> float:
    return table.option(row, name, kind) if isinstance(kind, Choice) else table.number(row, name)


def read_point(table: TableFile, row: int, problem: Problem) -> list[float]:
    """The cell of an idle variable may hold anything."""

    def reader(name: str, kind: Variable) -> Callable[[], list[float]]:
        return lambda: [read_variable(table, row, name, kind)]

    space = problem.space
    return space.conditions.read_point(
        {name: reader(name, kind) for name, kind in space.flat.items()}
    )


def numeric_names(problem: Problem) -> list[str]:
    """Those of the columns that hold numbers."""
    kinds = problem.space.flat.items()
    results = result_headings(problem)
    return ["id", *results, *(name for name, kind in kinds if not isinstance(kind, Choice))]


def spared_columns(points: Points) -> dict[str, list[object]]:
    """The columns, where an extra is renamed if it would be read back as a failure's status."""
    columns, status = points.columns(flat=True), NoteColumns.of(points.problem).status
    misread = {
        name: spare_name(f"extra {name}", columns)
        for name, cells in columns.items()
        if name not in points.problem.names
        if (loose(name) == loose(status) and not all(map(is_success, cells)))
        or (heads_statuses(name) and any(map(is_unsound, cells)))
    }
    return {misread.get(name, name): cells for name, cells in columns.items()}


def write_points(path: PathLike, points: Points) -> None:
    write_table(path, points.problem.units.labelled(spared_columns(points)))


class Returned:
    """A file of `moia ask`, with results filled in for some or all of its rows."""

    def __init__(
        self, path: PathLike, problem: Problem, keep: Sequence[str] = (), sheet: str | None = None
    ) -> None:
        self._problem, results = problem.per_scenario, result_headings(problem)
        required = ["id", *results * (not problem.is_raw), *keep]
        optional = [
            *self._problem.space.flat,
            *results * problem.is_raw,
            *NoteColumns.of(problem)[:2],
        ]
        optional += ["scenario"] * bool(problem.scenarios)
        self.table = table = TableFile(
            path, required, optional, numeric_names(problem), sheet=sheet, units=problem.units
        )
        status = NoteColumns.of(problem).status
        #: The rows of an export that have related results. They are passed over.
        self.related = [row for row in table if is_related(table.text(row, status))]
        table.drop(self.related)
        self.rows, self.outputs = read_outputs(table, problem, keep)
        self._is_warned = False
        self.blank = len(list(table)) - len(self.rows)
        self.ids = [self._id(row) for row in self.rows]
        self.withdrawn = [self._id(row) for row in table if is_withdrawn(table.text(row, status))]
        if keep:
            for index, row in enumerate(self.rows):
                kept = {name: table.text(row, name) for name in keep}
                self.outputs.extras[index] = kept | self.outputs.extras.get(index, {})
        if problem.is_raw and not any(has_column(table, name) for name in results):
            table.require(problem.results)

    def _id(self, row: int) -> int:
        number = self.table.number(row, "id")
        if not (0 <= number < 2**53 and number.is_integer()):
            raise self.table.error(row, f"id {self.table.text(row, 'id')!r} is not a whole number")
        return int(number)

    def restates(self, index: int, values: Array) -> bool:
        """Whether a result is, rounding aside, one that is known."""
        succeeded = all(map(math.isfinite, values))
        if index in self.outputs.reasons or not succeeded:
            return index in self.outputs.reasons and not succeeded
        pairs = zip(self._problem.outputs, values.tolist(), strict=True)
        return all(self._restates(self.rows[index], name, value) for name, value in pairs)

    def scenario_endings(self) -> list[str]:
        """Those of each scenario's headings, if a row has the results of all, as in an export."""
        endings = [f".{name}" for name in self._problem.scenarios]
        headings = (name + ending for name in self._problem.results for ending in endings)
        return endings if any(has_column(self.table, name) for name in headings) else []

    def changed(self, index: int, known: Extras, ending: str = "") -> Extras:
        """A row's raw results that are not, rounding aside, the `known`.

        Their headings are their names with an `ending`.
        """
        row, given, changed = self.rows[index], self.outputs.extras.get(index, {}), {}
        for name in self._problem.results:
            key = name + RAW if name + RAW in self.table else name + ending
            if key not in given:
                continue
            new, old = numeric(name, given[key]), numeric(name, known.get(name))
            is_same = new.shape == old.shape and np.allclose(new, old, 1e-9, 0, equal_nan=True)
            if not (
                is_same or (new.ndim == old.ndim == 0 and self._restates(row, key, old.item()))
            ):
                changed[name] = given[key]
        return changed

    def restates_raw(self, index: int, known: Extras, reason: str | None) -> bool:
        """As `restates`, for one evaluation's raw results."""
        if index in self.outputs.reasons:
            return reason is not None or any(
                not np.isfinite(numeric(name, x)).all() for name, x in known.items()
            )
        return reason is None and not self.changed(index, known)

    def check_finished(self, index: int, values: Array) -> None:
        """Refuses a row in which a value that is worked out has been edited."""
        row, problem = self.rows[index], self._problem
        for name, value in zip(problem.outputs, values.tolist(), strict=True):
            is_given = self.table.text(row, name) and math.isfinite(value)
            is_raw = name in problem.results and not (problem.scenarios or name + RAW in self.table)
            if is_given and not is_raw and not self._restates(row, name, value):
                cause = f"{name} is worked out from the raw results, so edit those instead"
                raise self.table.error(row, cause)

    def undo_rounding(self, index: int, values: Array) -> None:
        """Gives each of a row's results its known value, if it is only a rounding of that."""
        for column, value in enumerate(
            values.tolist() if index not in self.outputs.reasons else ()
        ):
            if self._restates(self.rows[index], self._problem.outputs[column], value):
                self.outputs.values[index, column] = value

    def _restates(self, row: int, name: str, value: float) -> bool:
        is_rounded = math.isfinite(value) and self.table.rounds_to(row, name, value) is not None
        return is_rounded and math.isclose(self.table.number(row, name), value, rel_tol=1e-3)

    def used_point(self, row: int, x: Array, is_edited: bool) -> Array:
        """A row's variables if they may be edited and are, or else NaN. `x` is what is known."""
        problem, table = self._problem, self.table
        # An edit may make a variable active, which then needs a value.
        [is_idle] = problem.space.conditions.is_idle(x[None])
        point = np.where(is_idle, np.nan, x)
        if is_edited and problem.scenarios:
            raise ValueError(
                "with scenarios, no variable can be edited; add the design that was used"
            )
        if not is_edited:
            self.check_variables(row, x)
        for column, (name, kind) in enumerate(problem.space.flat.items() if is_edited else ()):
            if name not in table and (alike := table.heading_like(name)):
                raise ValueError(f"{table.path} has no column {name!r}; is {alike!r} meant?")
            if not table.text(row, name):
                continue
            try:
                point[column] = cell = read_variable(table, row, name, kind)
            except ValueError:
                if name not in problem.space.conditions.columns:
                    raise
                point[column] = cell = np.nan
            # Spreadsheets drop the last digits.
            if isinstance(kind, Real) and math.isclose(cell, x[column], rel_tol=1e-8):
                point[column] = x[column]
        [point] = problem.space.conditions.rested(point[None])
        if np.array_equal(point, problem.space.conditions.rested(x[None])[0], equal_nan=True):
            return np.full_like(x, np.nan)
        place = f"{table.path}, row {row}"
        try:
            X = problem.space.accepted(point, lambda _: place)
            return RuleCallbacks(problem).supplied(X, [0], lambda _: place).ravel()
        except ValueError as error:
            cause = str(error).removesuffix("; leave it out")
            raise ValueError(f"{cause}. If that was used, allow it with `moia revise`") from None

    def check_variables(self, row: int, x: Array) -> None:
        """Refuses a row whose variables, rounding aside, are not those of its id."""
        table, variables = self.table, self._problem.space.flat
        [idle] = self._problem.space.conditions.idle_in(x[None])
        for (name, variable), asked in zip(variables.items(), x.tolist(), strict=True):
            # The id decides, so a variable may be left out.
            if name in idle or not (cell := table.text(row, name)).strip("#"):
                continue
            if isinstance(variable, Choice):
                agrees, shown = (
                    self._is_option(row, name, variable, asked),
                    variable.labels[int(asked)],
                )
            elif isinstance(variable, Integer):
                agrees, shown = table.rounds_to(row, name, asked, True) is not None, int(asked)
            else:
                agrees, shown = self._is_rounded(row, name, variable, asked), asked
            if not agrees and not is_failure_word(cell):
                raise table.error(
                    row,
                    f"{name} is {cell[:40]}, but this id was asked with {shown}. Check that the "
                    "file belongs to this store and that its rows are whole. If you evaluated "
                    "these settings, add --edited",
                )

    def _is_option(self, row: int, name: str, choice: Choice, asked: float) -> bool:
        try:
            return self.table.option(row, name, choice) == asked
        except ValueError:
            return False

    def _is_rounded(self, row: int, name: str, real: Real, asked: float) -> bool:
        written = self.table.rounds_to(row, name, asked)
        if written is None or 0 < _TOO_COARSE * (real.high - real.low) < abs(written - asked):
            return False
        span = asked * math.log(real.high / real.low) if real.log else real.high - real.low
        is_coarse = abs(written - asked) > _COARSE * span
        # On a grid, the rounded value is as likely to be another design.
        if is_coarse and real.step is not None and abs(written - asked) > 0.4 * real.step:
            return False
        if is_coarse and not self._is_warned:
            self._is_warned = True
            warn(
                f"{self.table.path}, row {row}: {name} is {written:g}, which is taken to be the "
                f"{asked:g} that was asked, rounded. The results are stored for {asked:g}"
            )
        return True
