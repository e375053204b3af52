"""Reading what a function returns, or a user tells, as rows of numbers."""

import itertools
from collections.abc import Iterable, Mapping, Sequence, Set, Sized
from typing import TypeGuard, TypeVar

import numpy as np

from .._core import Array, EvaluationError, Extras, _native, is_frame, is_missing, numeric
from .._problem import RAW, Problem, penalties
from .named import Named, by_name

T = TypeVar("T")
#: The key of an extra that holds the row of X which was evaluated, if that is not the one asked.
EVALUATED_AT = "moia_rs.evaluated_at"
#: Why an evaluation is no part of the front, though it is sound.
OUTSIDE = "outside the revised problem"


class Outputs:
    """The results of some points. The dicts are keyed by row."""

    def __init__(
        self,
        values: Array,
        extras: dict[int, Extras] | None = None,
        reasons: dict[int, str] | None = None,
        durations: dict[int, float] | None = None,
    ) -> None:
        self.values = values
        self.extras = extras or {}
        self.reasons = reasons or {}
        self.durations = durations or {}

    @staticmethod
    def blank(problem: Problem, count: int) -> "Outputs":
        """Rows that are failures until they are filled."""
        values = np.empty((count, len(problem.outputs)))
        values.fill(np.nan)
        return Outputs(values)

    @staticmethod
    def of_native(evaluated: _native.Evaluated, is_timed: bool = True) -> "Outputs":
        """Those of a compiled function or a benchmark."""
        outputs = Outputs(evaluated.values)
        for row, status in evaluated.failures:
            has_raised = status == _native.RAISED
            how = "raised an exception" if has_raised else f"returned the status {status}"
            outputs.fail(row, EvaluationError(f"the function {how}"))
        if is_timed:
            outputs.durations = dict(enumerate(evaluated.seconds))
        return outputs

    def failed_rows(self) -> list[int]:
        finite = np.isfinite(self.values)
        return [] if finite.all() else np.flatnonzero(~finite.all(axis=1)).tolist()

    def unanswered_rows(self, problem: Problem) -> list[int]:
        """The failed rows, but for those whose constraints show the point to be infeasible."""
        if not (failed := self.failed_rows()) or not problem.n_con:
            return failed
        limits = self.values[failed, problem.n_obj :]
        is_met = problem.is_feasible(np.hstack([np.zeros((len(failed), problem.n_obj)), limits]))
        return list(itertools.compress(failed, is_met | ~np.isfinite(limits).all(axis=1)))

    def reason(self, problem: Problem, row: int) -> str:
        """Why a row failed."""
        pairs = zip(problem.outputs, self.values[row].tolist(), strict=True)
        unusable = (f"{name} is {value}" for name, value in pairs if not np.isfinite(value))
        return self.reasons.get(row) or next(unusable)

    def fail(self, row: int, error: BaseException) -> None:
        self.values[row] = np.nan
        kind = "" if isinstance(error, EvaluationError) else f"{type(error).__name__}: "
        self.reasons[row] = f"{kind}{error}"
        if isinstance(error, EvaluationError) and error.folder is not None:
            self.extras[row] = {"folder": error.folder}

    def fail_penalties(self, problem: Problem) -> list[int]:
        """Puts NaN for each declared penalty, which the reason keeps. It returns those rows."""
        told, rows = self.values, []
        for column, values in penalties.ranges(problem.penalties, problem.outputs):
            with np.errstate(all="ignore"):
                found = np.flatnonzero(values.excess(told[:, column]) <= 0).tolist()
            for row in found:
                # The array may be the user's own.
                self.values = told.copy() if self.values is told else self.values
                self.values[row, column] = np.nan
                reason = f"{problem.outputs[column]} is the penalty {told[row, column].item()!r}"
                self.reasons.setdefault(row, reason)
            rows += found
        return rows

    def fill(self, problem: Problem, row: int, given: object) -> None:
        """Reads one point's result."""
        if _is_plain_row(given, len(problem.outputs)):
            self.values[row] = given
        elif is_missing(given):
            self.reasons[row] = "no result"
        elif isinstance(given, BaseException):
            self.fail(row, given)
        elif (named := by_name(problem, given)) is None:
            self.values[row] = _one_row(problem, given)
        else:
            lists: dict[int, Extras] = {}
            if _is_plain_row(named.parts, len(problem.outputs)):
                self.values[row] = named.parts
            else:
                self.values[row] = joined(problem, named.parts, 1, lists)[0]
            extras = shared_out(named, 1).get(0, {}) if is_frame(given) else named.extras
            if extras or lists:
                self.extras[row] = extras | lists.get(0, {})

    def with_values(self, values: Array) -> "Outputs":
        return type(self)(values, self.extras, self.reasons, self.durations)

    def relocations(self) -> tuple[dict[int, object], "Outputs"]:
        """The rows that were evaluated at another point, with that point, and the rest of this."""
        moved = {row: e[EVALUATED_AT] for row, e in self.extras.items() if EVALUATED_AT in e}
        if not moved:
            return moved, self
        rest = {
            r: {k: v for k, v in e.items() if k != EVALUATED_AT} for r, e in self.extras.items()
        }
        return moved, Outputs(self.values, rest, self.reasons, self.durations)

    def select(self, rows: list[int]) -> "Outputs":
        def kept(notes: dict[int, T]) -> dict[int, T]:
            return {place: notes[row] for place, row in enumerate(rows) if row in notes}

        notes = kept(self.extras), kept(self.reasons), kept(self.durations)
        return type(self)(self.values[rows], *notes)


_PLAIN = frozenset([float, int, np.float64])


def _is_plain_row(given: object, width: int) -> TypeGuard[Array | Sequence[float]]:
    """The usual results, which are worth a quick way in."""
    if type(given) is np.ndarray:
        return bool(given.shape == (width,) and given.dtype.kind == "f")
    if type(given) is tuple or type(given) is list:
        return len(given) == width and _PLAIN.issuperset(map(type, given))
    return False


def _expected(problem: Problem) -> str:
    constraints = f", then {problem.n_con} constraints" if problem.n_con else ""
    return f"{problem.n_obj} objectives{constraints}"


def _one_row(problem: Problem, given: object) -> Array:
    parts = given if isinstance(given, tuple | list) else [given]
    row = np.concatenate([[], *(numeric("a result", part).ravel() for part in parts)])
    if len(row) != len(problem.outputs) and not (len(row) == 1 and not np.isfinite(row[0])):
        raise ValueError(f"a result has {len(row)} values; give {_expected(problem)}")
    return row


def joined(problem: Problem, parts: list[object], count: int, lists: dict[int, Extras]) -> Array:
    """The table of a column for each output. Of a constraint's list it takes the worst item, and
    puts the whole among the `lists` of its row.
    """
    if len(parts) != len(problem.outputs):
        raise ValueError(f"a result has {len(parts)} fields; give {_expected(problem)}")
    table = np.empty((count, len(parts)))
    for place, (name, part) in enumerate(zip(problem.outputs, parts, strict=True)):
        column, limit = numeric(name, part), problem.constraints.get(name)
        are_lists = column.size > count and (count == 1 or len(column) == count)
        if are_lists and limit and name not in problem.objectives:
            items = column.reshape(count, -1).copy()
            for row, own in enumerate(items):
                lists.setdefault(row, {})[name + RAW] = own
            excess = np.where(np.isfinite(items), limit.excess(np.nan_to_num(items)), np.inf)
            column = items[np.arange(count), excess.argmax(axis=1)]
        elif column.size != count:
            advice = ", or make one of each list with a formula such as max(...)" * are_lists
            raise ValueError(
                f"{name} has {column.size} values; give one for each of {count} points{advice}"
            )
        table[:, place] = column.ravel()
    return table


def shared_out(named: Named, count: int) -> dict[int, Extras]:
    """Each row's extras: its cell of every column, and the whole of anything else."""
    extras: dict[int, Extras] = {}
    for name, given in named.extras.items():
        cells: Iterable[object] = [given] * count
        is_whole = isinstance(given, str | bytes | Mapping | Set) or getattr(given, "ndim", 1) == 0
        if not is_whole and isinstance(given, Sized) and isinstance(given, Iterable):
            cells = given if len(given) == count else cells
        for row, cell in enumerate(cells):
            extras.setdefault(row, {})[name] = cell
    return extras


def table_of(problem: Problem, given: object, count: int) -> Array:
    values, width = numeric("values", given), len(problem.outputs)
    if values.ndim == 1 and values.size == count * width and (count <= 1 or width == 1):
        values = values.reshape(count, width)
    if values.shape != (count, width):
        raise ValueError(
            f"values have shape {values.shape}, but ({count}, {width}) is needed: "
            f"a row for each of {count} points, with {_expected(problem)}"
        )
    return values
