"""Points and results that come in a CSV file."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._core import Array, PathLike
from ..model import Choice, Outputs, Problem, spare_name
from .reading import Table


class Notes(NamedTuple):
    """The headings of what is noted of an evaluation, beside the problem's own."""

    status: str
    reason: str
    duration: str

    @classmethod
    def of(cls, problem: Problem) -> "Notes":
        taken = {name.lower() for name in problem.names}
        return cls(*(spare_name(name, taken) for name in cls._fields))


def read_outputs(table: Table, problem: Problem) -> tuple[list[int], Outputs]:
    """The rows that hold a result or a failure, and those. Rows left blank are not yet done."""
    notes = Notes.of(problem)

    def is_failure(row: int) -> bool:
        return table.text(row, notes.status).lower() in ("failed", "fail", "error")

    rows = [r for r in table if is_failure(r) or any(table.text(r, n) for n in problem.outputs)]
    outputs = Outputs.blank(problem, len(rows))
    for index, row in enumerate(rows):
        if not is_failure(row):
            filled = {n: table.number(row, n) for n in problem.outputs if table.text(row, n)}
            if all(map(math.isfinite, filled.values())):
                outputs.values[index] = [table.number(row, name) for name in problem.outputs]
                continue
        outputs.reasons[index] = table.text(row, notes.reason) or "reported as failed"
    return rows, outputs


class PointsRead(NamedTuple):
    X: Array
    #: The rows of `X` that have results, which are the `outputs`.
    known: list[int]
    outputs: Outputs
    #: What a message calls a row of `X`.
    place: Callable[[int], str]


def read_points(path: PathLike, problem: Problem) -> PointsRead:
    """A file of variables, with results for all, some or none of its rows."""
    names = list(dict.fromkeys(problem.outputs))
    table = Table(path, list(problem.variables), [*names, *Notes.of(problem)[:2]])
    if any(name in table for name in names):
        table.require(names)
    rows = list(table)
    X = np.empty((len(rows), problem.n_var))
    for index, row in enumerate(rows):
        X[index] = [
            table.option(row, name, kind) if isinstance(kind, Choice) else table.number(row, name)
            for name, kind in problem.variables.items()
        ]
    told, outputs = read_outputs(table, problem)
    known = np.searchsorted(rows, told).tolist()
    return PointsRead(X, known, outputs, lambda index: f"{path}, row {rows[index]}")


class Returned:
    """A file of `moia ask`, with results filled in for some or all of its rows."""

    def __init__(self, path: PathLike, problem: Problem, keep: Sequence[str] = ()) -> None:
        required = ["id", *dict.fromkeys(problem.outputs), *keep]
        self._problem = problem
        self.table = table = Table(path, required, [*problem.variables, *Notes.of(problem)[:2]])
        self.rows, self.outputs = read_outputs(table, problem)
        self.blank = len(list(table)) - len(self.rows)
        self.ids = [self._id(row) for row in self.rows]
        if keep:
            for index, row in enumerate(self.rows):
                self.outputs.extras[index] = {name: table.text(row, name) for name in keep}

    def _id(self, row: int) -> int:
        number = self.table.number(row, "id")
        if not (0 <= number < 2**53 and number.is_integer()):
            raise self.table.error(row, f"id {self.table.text(row, 'id')!r} is not a whole number")
        return int(number)

    def _agrees(self, row: int, name: str, exact: float) -> bool:
        slack = self.table.precision(row, name) + 1e-6 * abs(exact)
        return abs(self.table.number(row, name) - exact) <= slack

    def restates(self, index: int, values: Array) -> bool:
        """Whether a result is, rounding aside, one that is known."""
        succeeded = all(map(math.isfinite, values))
        if index in self.outputs.reasons or not succeeded:
            return index in self.outputs.reasons and not succeeded
        pairs = zip(self._problem.outputs, values.tolist(), strict=True)
        row = self.rows[index]
        return all(
            self._agrees(row, name, value)
            and math.isclose(self.table.number(row, name), value, rel_tol=1e-3)
            for name, value in pairs
        )

    def check_variables(self, row: int, x: Array) -> None:
        """Refuses a row whose variables, rounding aside, are not those of its id."""
        table = self.table
        for (name, variable), asked in zip(
            self._problem.variables.items(), x.tolist(), strict=True
        ):
            try:
                if isinstance(variable, Choice):
                    agrees = table.option(row, name, variable) == asked
                    asked = variable.labels[int(asked)]
                else:
                    agrees = self._agrees(row, name, asked)
            except ValueError:
                continue  # The id decides, so a blank or reformatted variable does no harm.
            if not agrees:
                raise table.error(
                    row,
                    f"{name} is {table.text(row, name)}, but this id was asked with {asked}; "
                    "check that the file belongs to this store and that its rows are whole",
                )
