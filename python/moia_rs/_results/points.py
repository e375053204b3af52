"""Evaluated points, and their form as a table."""

from collections.abc import Container, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import ROWS_SHOWN, Array, Displayed, Ids, Params, PathLike, Sheet, need
from .._problem import CELL_WIDTH, RAW, Problem, is_list

if TYPE_CHECKING:
    import pandas

REPLICATES = "replicates"
_FEW_SCENARIOS = 4


def spare_name(name: str, taken: Container[str]) -> str:
    """`name`, with underscores added until it hides no other column."""
    while name in taken:
        name += "_"
    return name


def is_detail(problem: Problem, heading: str, cells: Sequence[object]) -> bool:
    """Whether a column is too much for a summary: a raw list, or one of many scenarios' values."""
    if heading in problem.names or not (problem.has_formulas or heading.endswith(RAW)):
        return False
    is_of_one = any(heading.endswith(f".{name}") for name in problem.scenarios)
    is_text = any(isinstance(cell, str) for cell in cells)
    if is_of_one and (is_text or len(problem.scenarios) > _FEW_SCENARIOS):
        return True
    is_raw = is_of_one or heading.removesuffix(RAW) in problem.judge.results
    return all(cell is None for cell in cells) or (is_raw and any(map(is_list, cells)))


class Solution(dict[str, Any]):
    """One point by name: its "id", variables, objectives, constraints and extras.

    `id`, `params`, `X`, `F` and `G` hold the same as attributes, and `index` is its row.

    Examples:
        >>> point = moia.run("zdt1", evaluations=100).choose()
        >>> [point["f1"], point["f2"]] == point.F.tolist()
        True
    """

    id: int
    index: int
    params: Params
    X: Array
    F: Array
    G: Array


@dataclass(frozen=True, eq=False, repr=False)
class Points(Displayed):
    """Evaluated points, a row each, in the problem's signs and units."""

    problem: Problem
    ids: Ids
    X: Array
    F: Array
    G: Array
    extras: Sequence[dict[str, Any]]
    #: How many evaluations each row is the mean of, if repeats are allowed.
    replicates: Ids | None = field(default=None, kw_only=True)

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def values(self) -> Array:
        """The objectives, then the constraints."""
        return np.hstack([self.F, self.G])

    def columns(self, flat: bool = False) -> dict[str, list[object]]:
        """The id, variables, objectives, constraints, extras and any replicates, by name.

        Args:
            flat: Whether a compound variable has a column for each item, as it does in a CSV file.

        Examples:
            >>> list(moia.run(moia.benchmark("zdt1", n_var=2), evaluations=99).columns())
            ['id', 'x1', 'x2', 'f1', 'f2']
        """
        columns = {"id": self.ids.tolist(), **self.problem.columns(self.X, flat)}
        columns.update(zip(self.problem.outputs, self.values.T.tolist(), strict=True))
        taken = {*columns, *self.problem.variables, *self.problem.space.flat}
        for name in dict.fromkeys(name for extras in self.extras for name in extras):
            taken.add(heading := spare_name(name, taken))
            columns[heading] = [extras.get(name) for extras in self.extras]
        if self.replicates is not None:
            columns[spare_name(REPLICATES, taken)] = list(self.replicates.tolist())
        return columns

    @cached_property
    def solutions(self) -> list[Solution]:
        """A dict for each point."""
        columns, params = self.columns(), self.problem.params(self.X)
        rows = zip(*columns.values(), strict=True)
        solutions = [Solution(zip(columns, row, strict=True)) for row in rows]
        self.problem.space.conditions.drop_idle(solutions, self.X)
        for row, point in enumerate(solutions):
            point.id, point.index, point.params = point["id"], row, params[row]
            point.X, point.F, point.G = self.X[row], self.F[row], self.G[row]
        return solutions

    def to_pandas(self) -> "pandas.DataFrame":
        """A DataFrame with a row for each point, and the columns of `to_csv`. It needs pandas.

        Its columns have their bare names, and any units are in `attrs["units"]`.

        Examples:
            >>> frame = moia.run("zdt1", evaluations=100).to_pandas()
            >>> cheap = frame[frame["f1"] < 0.5]
        """
        frame, units = (
            need("pandas", "pandas").DataFrame(self.columns(flat=True)),
            self.problem.units,
        )
        if units:
            frame.attrs["units"] = {name: units.of(name) for name in frame if units.of(name)}
        return frame

    def to_csv(self, path: PathLike) -> None:
        """Writes a row for each point. No text in it can become a spreadsheet formula.

        A heading has its unit, as in "mass (kg)".

        Args:
            path: The file to write. If its name ends in .xlsx, it is a workbook. One that exists is
                replaced, unless it is a store, or a workbook of several sheets.

        Examples:
            >>> moia.run("zdt1", evaluations=100).to_csv("front.csv")
        """
        from .._text import write_points

        write_points(path, self)

    def summary(self) -> str:
        return f"{len(self)} points"

    def _sheet(self) -> Sheet:
        problem = self.problem
        columns = problem.space.readable(self.columns(), CELL_WIDTH)
        names = ["id", *dict.fromkeys(problem.outputs[:8]), *list(problem.variables)[:5]]
        if self.replicates is not None:
            names.append(list(columns)[-1])
        # Evenly spaced rows show the whole trade-off.
        count = min(len(self), ROWS_SHOWN // 2)
        rows = np.linspace(0, len(self) - 1, count).round().astype(int)
        note = f" ({count} shown)" if count < len(self) else ""
        header = list(map(problem.units.label, names))
        return Sheet(self.summary() + note, header, [[columns[n][i] for n in names] for i in rows])
