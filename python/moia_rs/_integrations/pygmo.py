"""Problems written for pygmo."""

import functools
from typing import TYPE_CHECKING

from .._core import Array, warn
from .._problem import EQUALITY_TOLERANCE, Integer, Problem, Real

if TYPE_CHECKING:
    import pygmo


def is_from_pygmo(given: object) -> bool:
    return hasattr(given, "get_bounds") or type(given).__module__.startswith("pygmo")


def _fitness(problem: "pygmo.problem", x: Array) -> object:
    return problem.fitness(x)


def from_pygmo(given: object) -> Problem:
    import pygmo

    problem = given if isinstance(given, pygmo.problem) else pygmo.problem(given)
    ends = zip(*(bound.tolist() for bound in problem.get_bounds()), strict=True)
    reals, equalities = problem.get_ncx(), problem.get_nec()
    variables = [(Real if j < reals else Integer)(*pair) for j, pair in enumerate(ends)]
    if not problem.c_tol[:equalities].all():
        warn(
            "the pygmo problem's c_tol is 0 for an equality, which a search cannot meet, so the "
            f"tolerance is {EQUALITY_TOLERANCE}; set c_tol to say how close is close enough"
        )
    limits = [
        f"== 0 +- {tolerance or EQUALITY_TOLERANCE}" if j < equalities else f"<= {tolerance}"
        for j, tolerance in enumerate(problem.c_tol.tolist())
    ]
    fitness = functools.partial(_fitness, problem)
    return Problem(fitness, variables, problem.get_nobj(), limits, name=problem.get_name())
