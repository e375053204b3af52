"""The built-in test problems."""

import functools
from typing import TypeGuard

from numpy.typing import ArrayLike

from .._core import Array, _native, brief, numeric, suggests_options, whole
from .problem import Problem
from .stored import StoredProblem


class Benchmark(Problem):
    """A test problem that Rust evaluates, and whose front is known. `benchmark()` makes one.

    Args:
        name: One of `benchmark_names()`, in any letter case.
        n_var: The number of variables, if not that of the papers.
        n_obj: The number of objectives, for DTLZ and WFG.
        k: The number of position variables, for WFG.

    Examples:
        >>> moia.Benchmark("dtlz2", n_obj=4).n_obj
        4
    """

    def __init__(
        self, name: str, n_var: int | None = None, n_obj: int | None = None, k: int | None = None
    ) -> None:
        if not isinstance(name, str):
            raise TypeError(f"a benchmark's name is text, such as 'zdt1', not {brief(name)}")
        sizes = {"n_var": n_var, "n_obj": n_obj, "k": k}
        checked = (None if size is None else whole(key, size, 1) for key, size in sizes.items())
        self.native = native = _native.Benchmark(name, *checked)
        self.k = native.k
        shape = native.bounds.tolist(), native.n_obj, native.n_con
        super().__init__(self.evaluate, *shape, vectorized=True, name=native.name)

    def evaluate(self, X: ArrayLike) -> Array:
        """The objectives, then the constraints, of one point or of each row.

        Args:
            X: The variables of one point, or a row of them for each point.

        Examples:
            >>> moia.benchmark("zdt1", n_var=2).evaluate([0.25, 0]).tolist()
            [0.25, 0.5]
        """
        points = numeric("X", X)
        if points.ndim not in (1, 2) or points.shape[-1] != self.n_var:
            raise ValueError(f"X has shape {points.shape}; {self.name} has {self.n_var} variables")
        values = self.native.evaluate(points.reshape(-1, self.n_var))
        return values if points.ndim == 2 else values.ravel()

    def front(self, points: int = 1000) -> Array:
        """Evenly spread points of the true front, computed on the spot.

        Args:
            points: The most rows to return.

        Examples:
            >>> moia.benchmark("zdt1").front(50).shape
            (50, 2)
        """
        return self.native.front(whole("points", points))

    def true_front(self) -> Array:
        return self.front()

    def stored_form(self) -> StoredProblem:
        form = super().stored_form()
        form["benchmark"] = [self.name, self.n_var, self.n_obj, self.k]
        return form

    @property
    def _has_own_function(self) -> bool:
        return self.function == self.evaluate

    def without_function(self) -> Problem:
        if self._has_own_function:
            return self
        return Benchmark(self.name, self.n_var, self.n_obj, self.k)

    def __reduce__(self) -> tuple[object, ...]:
        replaced = None if self._has_own_function else {"function": self.function}
        return Benchmark, (self.name, self.n_var, self.n_obj, self.k), replaced


def is_built_in(problem: Problem) -> TypeGuard[Benchmark]:
    """Whether the crate's own code evaluates it: it is no subclass, and has its own function."""
    return type(problem) is Benchmark and problem._has_own_function


@suggests_options
def benchmark(
    name: str, n_var: int | None = None, n_obj: int | None = None, k: int | None = None
) -> Benchmark:
    """A built-in test problem, at its usual size or another.

    Args:
        name: One of `benchmark_names()`, in any letter case.
        n_var: The number of variables, if not that of the papers.
        n_obj: The number of objectives, for DTLZ and WFG.
        k: The number of position variables, for WFG.

    Examples:
        >>> problem = moia.benchmark("wfg4", n_var=12, n_obj=3, k=4)
        >>> moia.run(problem, evaluations=100).F.shape[1]
        3
    """
    return Benchmark(name, n_var, n_obj, k)


@functools.cache
def by_name(name: str) -> Benchmark:
    """The one instance that `run("zdt1")` and its like share."""
    return Benchmark(name)


def benchmark_names() -> list[str]:
    """The name of every built-in test problem.

    Examples:
        >>> moia.benchmark_names()[:3]
        ['zdt1', 'zdt2', 'zdt3']
    """
    return _native.Benchmark.names()
