"""Problems written for pymoo."""

import functools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from .._core import Array, brief, warn
from ..model import Choice, Integer, Problem, Real, Variable, spare_name

if TYPE_CHECKING:
    import pymoo.core.problem as theirs
    from pymoo.core.variable import Variable as TheirVariable

# pymoo declares these as plain integers, and leaves it to the operators to keep them permutations.
_PERMUTATIONS = {"FlowshopScheduling", "TravelingSalesman"}


def is_from_pymoo(given: object) -> "TypeGuard[theirs.Problem]":
    return hasattr(given, "n_ieq_constr") and hasattr(given, "evaluate")


def _integer(name: str, low: float, high: float) -> Integer:
    """The whole numbers within bounds, which pymoo lets be fractions."""
    if not (math.isfinite(low) and math.isfinite(high) and math.ceil(low) <= math.floor(high)):
        raise ValueError(
            f"pymoo variable {name!r} is an integer with the bounds {low} and {high}; "
            "give finite bounds that have a whole number between them"
        )
    return Integer(math.ceil(low), math.floor(high))


def _variable(name: str, variable: "TheirVariable") -> Variable:
    kinds = {kind.__name__ for kind in type(variable).__mro__}
    if "Choice" in kinds:
        return Choice(variable.options)
    if "Binary" in kinds:
        return Choice([False, True])
    if kinds.isdisjoint({"Real", "Integer"}):
        raise TypeError(f"pymoo variable {name!r} is of an unknown kind: {brief(variable)}")
    if None in variable.bounds:
        raise ValueError(f"pymoo variable {name!r} has no bounds; give it both")
    return _integer(name, *variable.bounds) if "Integer" in kinds else Real(*variable.bounds)


def _evaluate_pymoo(
    problem: "theirs.Problem", dtype: type, given: Array | Mapping[str, object]
) -> Array | dict[str, object]:
    points = np.array([given]) if isinstance(given, Mapping) else np.atleast_2d(given).astype(dtype)
    asked = given if isinstance(given, Mapping) else points.copy()
    # Wrappers that hide the constraints need G and H to be asked for, and then remove them.
    out = problem.evaluate(points, return_values_of=["F", "G", "H"], return_as_dictionary=True)
    parts = [np.reshape(out.pop(key), (len(points), -1)) for key in "FGH" if key in out]
    values = np.hstack(parts)
    if "X" in out and not _is_unchanged(asked, out.pop("X")):
        raise ValueError(
            'the pymoo problem repairs its points by setting out["X"], which is not supported; '
            "keep the repaired point under another key, and it is reported beside the one asked"
        )
    if "CV" in out and not problem.n_constr:
        raise ValueError(
            'the pymoo problem sets out["CV"], which is not supported; set out["G"] instead'
        )
    if not (extras := {key: kept for key, kept in out.items() if not key.startswith("__")}):
        return values
    counts = ("f", problem.n_obj), ("g", values.shape[1] - problem.n_obj)
    names = [f"{letter}{number + 1}" for letter, count in counts for number in range(count)]
    is_one = isinstance(given, Mapping) or given.ndim == 1
    return dict(zip(names, values.T, strict=True)) | {
        spare_name(key, names): kept[0] if is_one and np.shape(kept)[:1] == (1,) else kept
        for key, kept in extras.items()
    }


def _is_unchanged(asked: Array | Mapping[str, object], returned: Array) -> bool:
    if isinstance(asked, Mapping):
        return bool(returned.tolist() == [asked])
    return returned.size == asked.size and np.array_equal(returned.ravel(), asked.ravel())


def _check_for_permutations(problem: "theirs.Problem", variables: list[Variable]) -> None:
    advice = (
        "permutation variables are not supported. Give each item a real key from 0 to 1, and "
        "order the items by np.argsort of the keys"
    )
    if known := _PERMUTATIONS.intersection(kind.__name__ for kind in type(problem).__mro__):
        raise ValueError(f"pymoo's {known.pop()} orders its items, but {advice}")
    count = len(variables)
    if count > 2 and set(variables) in ({Integer(0, count - 1)}, {Integer(0, count)}):
        warn(
            f"the pymoo problem's {count} integers are searched one by one, so values will repeat. "
            f"If they are meant to be an order: {advice}"
        )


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
        variables = [
            _integer(f"x{j}", *pair) if is_whole else Real(*pair) for j, pair in enumerate(ends, 1)
        ]
        _check_for_permutations(problem, variables)
    evaluate = functools.partial(_evaluate_pymoo, problem, vtype if is_whole else float)
    # An elementwise problem is told point by point, so that a store loses nothing.
    vectorized = not (declared or getattr(problem, "elementwise", False))
    name = type(problem).__name__
    return Problem(evaluate, variables, problem.n_obj, limits, vectorized=vectorized, name=name)
