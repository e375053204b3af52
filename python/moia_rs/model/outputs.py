"""Reading what a function returns, or a user tells, as rows of numbers."""

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeGuard, TypeVar

import numpy as np

from .._core import Array, EvaluationError, Extras, brief, is_frame, numeric
from .problem import Problem

T = TypeVar("T")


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
        return Outputs(np.full((count, len(problem.outputs)), np.nan))

    def failed_rows(self) -> list[int]:
        finite = np.isfinite(self.values)
        return [] if finite.all() else np.flatnonzero(~finite.all(axis=1)).tolist()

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

    def fill(self, problem: Problem, row: int, given: object) -> None:
        """Reads one point's result."""
        if _is_plain_row(given, len(problem.outputs)):
            self.values[row] = given
        elif given is None:
            self.reasons[row] = "no result"
        elif isinstance(given, BaseException):
            self.fail(row, given)
        elif _is_by_name(given, problem):
            values, extras = _split(problem, given)
            count = len(values)
            self.values[row] = values if _is_plain_row(values, count) else _one_row(problem, values)
            if extras:
                self.extras[row] = extras
        else:
            self.values[row] = _one_row(problem, given)

    def with_values(self, values: Array) -> "Outputs":
        return Outputs(values, self.extras, self.reasons, self.durations)

    def select(self, rows: list[int]) -> "Outputs":
        def kept(notes: dict[int, T]) -> dict[int, T]:
            return {place: notes[row] for place, row in enumerate(rows) if row in notes}

        notes = kept(self.extras), kept(self.reasons), kept(self.durations)
        return Outputs(self.values[rows], *notes)


class _ByName(Protocol):
    """A mapping, or a Series or DataFrame of pandas."""

    def keys(self) -> Iterable[object]: ...

    def items(self) -> Iterable[tuple[object, object]]: ...

    def __contains__(self, name: str, /) -> bool: ...

    def __getitem__(self, name: str, /) -> object: ...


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


def _is_by_name(given: object, problem: Problem) -> TypeGuard[_ByName]:
    if isinstance(given, dict | Mapping):
        return True
    if hasattr(given, "iloc") and isinstance(given, Container):
        return all(name in given for name in problem.outputs)
    return False


def _split(problem: Problem, given: _ByName) -> tuple[list[Any], dict[str, Any]]:
    """The values that the problem names, and the others."""
    for name in problem.outputs:
        if name not in given:
            raise ValueError(f"a result lacks {name!r}; it has {brief(list(given.keys()))}")
    extras = {str(key): value for key, value in given.items() if key not in problem.outputs}
    return [given[name] for name in problem.outputs], extras


def _one_row(problem: Problem, given: object) -> Array:
    if isinstance(given, tuple | list) and any(isinstance(part, _BLOCKS) for part in given):
        given = np.hstack(given)
    row = numeric("a result", given).ravel()
    if len(row) != len(problem.outputs) and not (len(row) == 1 and not np.isfinite(row[0])):
        raise ValueError(f"a result has {len(row)} values; give {_expected(problem)}")
    return row


_BLOCKS = (np.ndarray, list, tuple)


def _table(problem: Problem, given: object, count: int) -> Array:
    values, width = numeric("values", given), len(problem.outputs)
    if values.ndim == 1 and values.size == count * width and (count <= 1 or width == 1):
        values = values.reshape(count, width)
    if values.shape != (count, width):
        raise ValueError(
            f"values have shape {values.shape}, but ({count}, {width}) is needed: "
            f"a row for each of {count} points, with {_expected(problem)}"
        )
    return values


def read_rows(problem: Problem, given: object, count: int) -> Outputs:
    """Reads results given as an array, a list of rows, a DataFrame or columns by name."""
    if isinstance(given, np.ndarray) and given.dtype != object:
        return Outputs(_table(problem, given, count))
    if _is_by_name(given, problem):
        columns, extras = _split(problem, given)
        outputs = Outputs(_table(problem, np.column_stack(columns), count))
        for name, column in extras.items():
            is_column = hasattr(column, "__len__") and not isinstance(column, str | Mapping)
            cells = list(column) if is_column and len(column) == count else [column] * count
            for row, cell in enumerate(cells):
                outputs.extras.setdefault(row, {})[name] = cell
        return outputs
    if is_frame(given):
        if any(name in given.columns for name in problem.outputs):
            return read_rows(problem, {name: given[name] for name in given.columns}, count)
        return Outputs(_table(problem, given.to_numpy(), count))
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(f"values must hold a result for each point, not {brief(given)}")
    rows = list(given)
    if len(rows) != count:
        if count == 1 and all(map(np.isscalar, rows)):
            return read_rows(problem, [rows], 1)
        hint = "; join columns with np.column_stack" * (len(rows) == len(problem.outputs))
        raise ValueError(f"there are {count} points but {len(rows)} rows of values{hint}")
    outputs = Outputs.blank(problem, count)
    for row, result in enumerate(rows):
        try:
            outputs.fill(problem, row, result)
        except ValueError as error:
            raise ValueError(f"row {row} of the values: {error}") from None
    return outputs
