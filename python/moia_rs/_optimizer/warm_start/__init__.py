"""Points that the user already has, with or without their results."""

import dataclasses
import os
from collections.abc import Callable, Container, Iterable, Mapping, Sequence, Set
from typing import NamedTuple, TypeAlias

import numpy as np

from ... import _text
from ..._core import (
    Array,
    EvaluationError,
    Mask,
    PathLike,
    StoreError,
    brief,
    is_blank,
    is_frame,
    matrix,
    warn,
)
from ..._problem import Choice, Integer, Problem, RuleCallbacks, Space
from ..._results import Outputs, Points, awaited, read_rows
from ..raw_points import judged_points
from ..related import RelatedResults, all_held, as_source, checked_related, padded
from .forms import as_records, from_records, from_rows, is_table, result_keys
from .headings import as_headings, other_columns, under_own_names

#: An earlier result, a table in a file, rows, dicts or a DataFrame, or a pair of those and values.
KnownPoints: TypeAlias = Points | PathLike | Iterable[object]


class WarmStart(NamedTuple):
    evaluated: Array
    outputs: Outputs
    unevaluated: Array
    #: The rows of `evaluated` that lie beyond the bounds.
    outside: Set[int]
    related: RelatedResults

    def count_results(self) -> int:
        return len(self.evaluated) + len(self.related.X)


def read_warm_start(
    problem: Problem,
    given: object,
    values: object = None,
    columns: object = None,
    *,
    source: str | None = None,
    sheet: str | None = None,
) -> WarmStart:
    """Reads arrays, dicts, a DataFrame, a table in a file or an earlier result."""
    source = None if source is None else as_source(source)
    if isinstance(given, tuple) and len(given) == 2 and values is None and is_table(given[0]):
        given, values = given
    wanted = _text.Wanted(as_headings(problem, columns), sheet, source)
    X, known, outputs, place, sources = _read(problem, given, wanted, values is not None)
    X = problem.space.conditions.rested(X)
    if values is not None:
        values = values if source is None else padded(problem, values, len(X))
        known, outputs = list(range(len(X))), read_rows(problem, values, len(X))
    if source is not None:
        if len(known) < len(X):
            if not known:
                raise ValueError(
                    f"the source {source!r} has no results, under {brief(problem.results)}"
                )
            warn(f"{len(X) - len(known)} points of {source!r} have no results, and are left out")
        sources = dict.fromkeys(known, source) | sources
    rows = [row for row in known if row in sources]
    found = outputs.select([at for at, row in enumerate(known) if row in sources])
    related = _related(
        problem,
        RelatedResults(X[rows], found, [sources[row] for row in rows]),
        lambda at: place(rows[at]),
    )
    if not sources:
        return _own(problem, (X, known, outputs), place, related)
    others = [row for row in range(len(X)) if row not in sources and source is None]
    found = outputs.select([at for at, row in enumerate(known) if row not in sources])
    told = np.flatnonzero(np.isin(others, known)).tolist()
    return _own(problem, (X[others], told, found), lambda at: place(others[at]), related)


def _read(
    problem: Problem, given: object, wanted: "_text.Wanted", has_values: bool
) -> "_text.PointsRead":
    if isinstance(given, str | os.PathLike):
        return _text.read_points(given, problem, wanted)
    if wanted.sheet is not None:
        raise ValueError("sheet names a sheet, but the points are not in a workbook")
    # In a result, a "status" is one of the function's extras.
    has_status = not isinstance(given, Points)
    if isinstance(given, Points):
        for name, unit in given.problem.units.items():
            problem.units.check_stated(name, unit, "the earlier result")
        given = _solutions(problem, given) if wanted.source is None else all_held(given)
    if not (records := as_records(given)):
        if wanted.headings:
            raise ValueError(
                "columns names headings, but the points have none; give dicts or a table"
            )
        return _text.PointsRead(*from_rows(problem, given), "row {}".format, {})
    records = under_own_names(problem, records, wanted.headings, has_status)
    sources = _text.sources_in(problem, records) if has_status else {}
    partial = range(len(records)) if wanted.source is not None else sources
    X, known, outputs = from_records(problem, records, has_status, partial)
    if has_status:
        _text.warn_of_doubts("the table", outputs)
    if (
        not has_values
        and wanted.source is None
        and records[0].keys().isdisjoint(result_keys(problem))
    ):
        _text.warn_of_unread("the table", problem, other_columns(problem, records))
    return _text.PointsRead(X, known, outputs, "row {}".format, sources)


def _own(
    problem: Problem,
    read: tuple[Array, list[int], Outputs],
    place: Callable[[int], str],
    related: RelatedResults,
) -> WarmStart:
    """Checks the points that are of the problem itself."""
    X, known, outputs = read
    if (is_beyond := _beyond_bounds(problem, X, known)) is None:
        X, outside = _accepted(problem, X, known, place), set[int]()
    else:
        X = _accepted_beyond(problem, X, known, place, is_beyond)
        outside = set(np.flatnonzero(is_beyond.any(axis=1)).tolist())
    spare: list[int] = []
    if problem.is_raw:
        known, outputs, spare = judged_points(problem, X, known, outputs, place)
    unevaluated = np.delete(X, [*known, *spare, *outside], axis=0)
    beyond = {at for at, row in enumerate(known) if row in outside}
    return WarmStart(X[known], outputs, unevaluated, beyond, related)


def _related(
    problem: Problem, found: RelatedResults, place: Callable[[int], str]
) -> RelatedResults:
    """Their points may lie beyond the bounds, and break the rules."""
    if not len(X := found.X):
        return found._replace(outputs=Outputs.blank(problem, 0))
    is_beyond = _beyond_bounds(problem, X, list(range(len(X))))
    X = _accepted_but_for(
        problem, X, np.zeros(X.shape, bool) if is_beyond is None else is_beyond, place
    )
    return checked_related(problem, found._replace(X=X), place)


def _solutions(problem: Problem, points: Points) -> Sequence[Mapping[str, object]]:
    """Results that are of other conditions than the problem's are left out."""
    if points.problem.scenarios.is_like(problem.scenarios):
        return dataclasses.replace(points, replicates=None).solutions
    warn("the earlier results are of other scenarios, so their points are evaluated again")
    return [{name: point[name] for name in points.problem.variables} for point in points.solutions]


def _accepted(problem: Problem, X: Array, known: list[int], place: Callable[[int], str]) -> Array:
    X = problem.space.accepted(X, place)
    return RuleCallbacks(problem).supplied(X, known, place) if problem.is_screened else X


def _beyond_bounds(problem: Problem, X: Array, known: list[int]) -> Mask | None:
    """The cells to keep although they are beyond a bound, if there are any.

    Some point must be within the bounds, which shows that the units agree.
    """
    space = problem.space
    if len(X) < 2 or space.native.accept(np.require(X, np.float64, "A")).fault is None:
        return None
    is_number = [n in space.variables and not isinstance(k, Choice) for n, k in space.flat.items()]
    is_whole = [isinstance(kind, Integer) for kind in space.flat.values()]
    low, high = problem.bounds.T
    with np.errstate(invalid="ignore"):
        is_beyond: Mask = is_number & np.isfinite(X) & ((low > X) | (high < X))
        is_beyond &= ~(is_whole & (X % 1 != 0))
    rows = [row for row in known if is_beyond[row].any()]
    rows = [row for row in rows if space.native.accept_point(X[row].tolist()) is None]
    is_beyond[np.delete(np.arange(len(X)), rows)] = False
    return is_beyond if 0 < len(rows) < len(X) else None


def _accepted_beyond(
    problem: Problem, X: Array, known: list[int], place: Callable[[int], str], is_beyond: Mask
) -> Array:
    """The other cells of such a row are checked as usual, but the rules are not."""
    space, is_outside = problem.space, is_beyond.any(axis=1)
    kept = _accepted_but_for(problem, X, is_beyond, place)
    rows, others = np.flatnonzero(is_outside).tolist(), np.flatnonzero(~is_outside).tolist()
    told = np.flatnonzero(np.isin(others, known)).tolist()
    kept[others] = _accepted(problem, X[others], told, lambda at: place(others[at]))
    column = int(is_beyond[rows[0]].argmax())
    more = f", as do {len(rows) - 1} more" * (len(rows) > 1)
    warn(
        f"{place(rows[0])} lies beyond the bounds, with {list(space.flat)[column]} = "
        f"{X[rows[0], column]:g}{more}. Such results are kept and teach the models, but stay "
        "off the front unless you revise the bounds"
    )
    return kept


def _accepted_but_for(
    problem: Problem, X: Array, is_beyond: Mask, place: Callable[[int], str]
) -> Array:
    # The conditions must go by the real values, and not by those that stand in for them here.
    inside = Space(problem.variables).accepted(np.where(is_beyond, problem.bounds[:, 0], X), place)
    return problem.space.conditions.rested(np.where(is_beyond, X, inside))


def read_variables(problem: Problem, given: object) -> Array:
    """The variables of points in any of those forms, in their order. Results are passed over."""
    if isinstance(given, str | os.PathLike):
        X, _, _, place, _ = _text.read_points(given, problem, _text.Wanted({}))
        return problem.space.accepted(X, place)
    if records := as_records(given.solutions if isinstance(given, Points) else given):
        keys_in = problem.space.keys_in
        bare = [{key: part[key] for key in keys_in(part) if key in part} for part in records]
        X, _, _ = from_records(problem, bare, has_status=False)
    else:
        X, _, _ = from_rows(problem, given.X if isinstance(given, Points) else given)
    return problem.space.accepted(X, "row {}".format)


def read_used(problem: Problem, given: object, count: int) -> Array:
    """The settings with which some results were really obtained."""
    try:
        X = read_variables(problem, given)
        if problem.rules:
            X = RuleCallbacks(problem).supplied(X, list(range(len(X))), "row {}".format)
    except StoreError:
        raise
    except ValueError as error:
        cause = str(error).removesuffix("; leave it out")
        raise ValueError(
            f"in X, {cause}. If those are the real settings, `revise` the problem to allow them"
        ) from None
    if len(X) != count:
        raise ValueError(f"there are {count} ids, but X has {len(X)} points")
    return X
