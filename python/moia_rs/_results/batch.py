"""Points to evaluate."""

from collections.abc import ItemsView, Iterator, Mapping

from .._core import ROWS_SHOWN, Array, Displayed, Ids, Params, Sheet
from .._problem import CELL_WIDTH, Problem


class Batch(Displayed, Mapping[int, Params]):
    """Points to evaluate, as `Optimizer.ask` gives them. It is also a mapping from id to params.

    With scenarios it has a row and an id for each design and scenario. The params then have the
    scenario's settings too, and they and `X` have the shifted values of any `Corners`.

    Args:
        problem: The problem that the points belong to.
        ids: An id for each point, to give back with its result.
        X: A row of variables for each point, which are those of its design.

    Examples:
        >>> batch = moia.Optimizer(moia.Problem(variables={"n": moia.Integer(3, 3)})).ask(1)
        >>> batch.ids.tolist(), batch.X.tolist(), batch.params
        ([0], [[3.0]], [{'n': 3}])
    """

    # cached_property takes a lock, which would be a large part of the cost of one point.
    _params: list[Params] | None = None
    _rows: dict[int, int] | None = None
    #: With scenarios, the X of each row's design.
    _designs: Array | None = None

    def __init__(self, problem: Problem, ids: Ids, X: Array) -> None:
        self._problem = problem
        self.ids = ids
        self.X = X
        if problem.scenarios.each:
            self._designs, self.X = X, problem.expansion.shifted(ids, X)

    @property
    def _evaluated(self) -> Array:
        """The rows of the problem's `per_scenario`."""
        designs = self._designs
        return self.X if designs is None else self._problem.expansion.rows(self.ids, designs)

    @property
    def designs(self) -> Ids:
        """The id of each row's design, which is that of its first scenario."""
        return self._problem.scenarios.designs(self.ids)

    @property
    def scenarios(self) -> list[str | None]:
        """The name of each row's scenario, or None if the problem has none."""
        names: list[str | None] = [*self._problem.scenarios] or [None]
        return [names[id_ % len(names)] for id_ in self]

    @property
    def params(self) -> list[Params]:
        """What the function receives for each point: a dict, or an array if there are no names."""
        if self._params is None:
            own = self._problem if self._designs is None else self._problem.per_scenario
            self._params = own.params(self.X if self._designs is None else self._evaluated)
        return self._params

    @params.setter
    def params(self, params: list[Params]) -> None:
        self._params = params

    def __len__(self) -> int:
        return len(self.ids)

    def __iter__(self) -> Iterator[int]:
        ids: list[int] = self.ids.tolist()
        return iter(ids)

    def __getitem__(self, id_: int) -> Params:
        if self._rows is None:
            self._rows = {id_: row for row, id_ in enumerate(self.ids.tolist())}
        return self.params[self._rows[id_]]

    def items(self) -> ItemsView[int, Params]:
        """Each id, with its params.

        Examples:
            >>> optimizer = moia.Optimizer(moia.Problem(variables={"n": moia.Integer(3, 3)}))
            >>> list(optimizer.ask(1).items())
            [(0, {'n': 3})]
        """
        return dict(zip(self.ids.tolist(), self.params, strict=True)).items()

    def __reduce__(self) -> tuple[type["Batch"], tuple[Problem, Ids, Array]]:
        X = self.X if self._designs is None else self._designs
        return Batch, (self._problem.without_function(), self.ids, X)

    def _sheet(self) -> Sheet:
        problem = self._problem.per_scenario
        cells = problem.space.readable(problem.columns(self._evaluated[:ROWS_SHOWN]), CELL_WIDTH)
        columns = [*[("scenario", self.scenarios)] * bool(problem.scenarios), *cells.items()][:8]
        rows = list(zip(self, *(values for _, values in columns), strict=False))
        header = ["id", *(problem.units.label(name) for name, _ in columns)]
        return Sheet(f"Batch of {len(self)} points", header, rows)
