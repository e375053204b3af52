"""The things that may be given as a problem."""

from typing import Protocol, TypeAlias

from .._core import brief
from .benchmarks import by_name
from .problem import Problem


class PymooProblem(Protocol):
    @property
    def n_ieq_constr(self) -> int: ...


class PygmoProblem(Protocol):
    def get_bounds(self) -> object: ...


#: One of our problems, a benchmark's name, or a problem written for pymoo or pygmo.
ProblemLike: TypeAlias = Problem | str | PymooProblem | PygmoProblem


def as_problem(given: ProblemLike) -> Problem:
    if isinstance(given, Problem):
        return given
    if isinstance(given, str):
        return by_name(given)
    from .._integrations import from_other_package

    if (problem := from_other_package(given)) is None:
        raise TypeError(
            f"problem is {brief(given)}; give a benchmark's name, a pymoo or pygmo problem, or "
            "moia.Problem(function, variables=..., objectives=...)"
        )
    return problem
