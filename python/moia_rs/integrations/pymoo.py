"""Problems written for pymoo."""

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from .._core import Array, brief
from ..model import Choice, Integer, Problem, Real, Variable

if TYPE_CHECKING:
    import pymoo.core.problem as theirs
    from pymoo.core.variable import Variable as TheirVariable


def is_from_pymoo(given: object) -> "TypeGuard[theirs.Problem]":
    return hasattr(given, "n_ieq_constr") and hasattr(given, "evaluate")


def _variable(name: str, variable: "TheirVariable") -> Variable:
    kinds = {kind.__name__ for kind in type(variable).__mro__}
    if "Choice" in kinds:
        return Choice(variable.options)
    if "Binary" in kinds:
        return Choice([False, True])
    if kinds.isdisjoint({"Real", "Integer"}):
        raise TypeError(f"pymoo variable {name!r} is of an unknown kind: {brief(variable)}")
    return Integer(*variable.bounds) if "Integer" in kinds else Real(*variable.bounds)


def _evaluate_pymoo(
    problem: "theirs.Problem", dtype: type, given: Array | Mapping[str, object]
) -> Array:
    points = np.array([given]) if isinstance(given, Mapping) else np.atleast_2d(given).astype(dtype)
    parts = problem.evaluate(points, return_values_of=["F", "G", "H"])
    return np.hstack([np.reshape(part, (len(points), -1)) for part in parts])


def from_pymoo(problem: "theirs.Problem") -> Problem:
    limits = ["<= 0"] * problem.n_ieq_constr + ["== 0"] * problem.n_eq_constr
    declared, vtype = getattr(problem, "vars", None), problem.vtype
    is_whole = isinstance(vtype, type) and issubclass(vtype, int | np.integer | np.bool_)
    variables: dict[str, Variable] | list[Variable]
    if declared:
        variables = {name: _variable(name, kind) for name, kind in declared.items()}
    elif problem.xl is None or problem.xu is None:
        raise ValueError("the pymoo problem has no bounds; give it xl and xu")
    else:
        ends = zip(problem.xl.tolist(), problem.xu.tolist(), strict=True)
        variables = [Integer(int(a), int(b)) if is_whole else Real(a, b) for a, b in ends]
    evaluate = functools.partial(_evaluate_pymoo, problem, vtype if is_whole else float)
    # An elementwise problem is told point by point, so that a store loses nothing.
    vectorized = not (declared or getattr(problem, "elementwise", False))
    name = type(problem).__name__
    return Problem(evaluate, variables, problem.n_obj, limits, vectorized=vectorized, name=name)
