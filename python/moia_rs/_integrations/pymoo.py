"""Problems written for pymoo."""

import functools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np

from .._core import Array, brief, need, suggests_options, warn
from .._problem import Choice, Integer, Permutation, Problem, Real, Space, Variable
from .._results import EVALUATED_AT, spare_name
from .sbarchopt import hierarchy_of

if TYPE_CHECKING:
    import pymoo.core.problem as theirs
    from pymoo.core.repair import Repair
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
    kinds = _kinds(variable)
    if "Choice" in kinds:
        return Choice(variable.options)
    if "Binary" in kinds:
        return Choice([False, True])
    if kinds.isdisjoint({"Real", "Integer"}):
        raise TypeError(f"pymoo variable {name!r} is of an unknown kind: {brief(variable)}")
    if None in variable.bounds:
        raise ValueError(f"pymoo variable {name!r} has no bounds; give it both")
    return _integer(name, *variable.bounds) if "Integer" in kinds else Real(*variable.bounds)


def _declared(problem: "theirs.Problem") -> dict[str, Variable]:
    return {name: _variable(name, kind) for name, kind in problem.vars.items()}


def _as_theirs(
    problem: "theirs.Problem", dtype: type, given: Array | Mapping[str, object]
) -> Array:
    """SBArchOpt's problems have names, but take rows in which an option is its index, as ours."""
    if not isinstance(given, Mapping):
        return np.atleast_2d(given).astype(dtype)
    if not _is_architecture(problem):
        return np.array([given])
    # It gives the idle variables values of its own.
    cells: list[object] = []
    for name, kind in problem.vars.items():
        if "Choice" in _kinds(kind):
            cells.append(list(kind.options).index(given[name]) if name in given else 0)
        else:
            cells.append(given.get(name, kind.bounds[0] if hasattr(kind, "bounds") else 0))
    return np.array([cells], float)


def _is_architecture(problem: "theirs.Problem") -> bool:
    return "ArchOptProblemBase" in _kinds(problem)


def _evaluated(problem: "theirs.Problem", points: Array) -> tuple[Array, dict[str, Any]]:
    """The points as they were given, since a problem may change them, and what it returns."""
    asked = np.array([dict(points[0])]) if points.dtype == object else points.copy()
    # Wrappers that hide the constraints need G and H to be asked for, and then remove them.
    wanted = ["F", "G", "H"]
    return asked, problem.evaluate(points, return_values_of=wanted, return_as_dictionary=True)


def _evaluate_pymoo(
    problem: "theirs.Problem", dtype: type, given: Array | Mapping[str, object]
) -> Array | dict[str, object]:
    points = _as_theirs(problem, dtype, given)
    try:
        asked, out = _evaluated(problem, points)
    except (IndexError, KeyError) as error:
        # A problem that declares `vars` may still index an array, which pymoo's NSGA2 gives it.
        is_by_place = isinstance(error, IndexError) or all(type(key) is int for key in error.args)
        if points.dtype != object or not is_by_place or not isinstance(given, Mapping):
            raise
        try:
            asked, out = _evaluated(problem, np.array([list(given.values())], float))
        except Exception:
            raise error from None
    parts = [np.reshape(out.pop(key), (len(points), -1)) for key in "FGH" if key in out]
    values = np.hstack(parts)
    if "X" in out and not _is_unchanged(asked, repaired := out.pop("X")):
        out[EVALUATED_AT] = _rows_of(problem, repaired, len(points))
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


def _rows_of(problem: "theirs.Problem", repaired: Array, count: int) -> Array:
    """The rows of X for the points that a problem has put in out["X"]."""
    if isinstance(next(np.asarray(repaired).flat, None), Mapping):
        return np.array(
            list(map(Space(_declared(problem)).point, np.asarray(repaired, object).flat))
        )
    X = np.asarray(repaired, float).reshape(count, -1)
    if X.shape[1] != problem.n_var or not np.isfinite(X).all():
        raise ValueError(f'the pymoo problem sets out["X"] to {brief(repaired)}, which is no point')
    has_bounds = isinstance(problem.xl, np.ndarray) and not _PERMUTATIONS & _kinds(problem)
    if has_bounds and ((problem.xl > X) | (problem.xu < X)).any():
        warn('the pymoo problem repairs points to beyond its bounds, by out["X"]; they are kept')
    return X


def _kinds(thing: object) -> set[str]:
    return {kind.__name__ for kind in type(thing).__mro__}


def _is_unchanged(asked: Array, returned: Array) -> bool:
    return returned.size == asked.size and returned.ravel().tolist() == asked.ravel().tolist()


def _repaired(
    problem: "theirs.Problem", repair: "Repair", dtype: type, given: Array | Mapping[str, object]
) -> object:
    points = _as_theirs(problem, dtype, given)
    population = need("pymoo.core.population", "test").Population.new(X=points)
    repaired = repair(problem, population)[0].X
    is_row = isinstance(given, Mapping) and not isinstance(repaired, Mapping)
    return Space(_declared(problem)).record(repaired.tolist()) if is_row else repaired


def _corrected(problem: "theirs.Problem", space: Space, given: Mapping[str, object]) -> object:
    """The design that one of SBArchOpt's problems would evaluate in the place of a point."""
    return space.record(problem.correct_x(_as_theirs(problem, float, given))[0][0].tolist())


def _variables(
    problem: "theirs.Problem", is_whole: bool, warns: bool
) -> dict[str, Variable] | list[Variable]:
    if getattr(problem, "vars", None):
        return _declared(problem)
    if problem.xl is None or problem.xu is None:
        raise ValueError("the pymoo problem has no bounds; give it xl and xu")
    ends = zip(problem.xl.tolist(), problem.xu.tolist(), strict=True)
    variables: list[Variable] = [
        _integer(f"x{j}", *pair) if is_whole else Real(*pair) for j, pair in enumerate(ends, 1)
    ]
    count = len(variables)
    if warns and count > 2 and set(variables) in ({Integer(0, count - 1)}, {Integer(0, count)}):
        warn(
            f"the pymoo problem's {count} integers are searched one by one, so values will repeat. "
            "If they are meant to be an order, use moia.from_pymoo(problem, permutation=True)"
        )
    return variables


@suggests_options
def from_pymoo(
    problem: "theirs.Problem", *, permutation: bool | None = None, repair: "Repair | None" = None
) -> Problem:
    """A pymoo problem, together with what a pymoo script tells its algorithm instead.

    A problem that needs neither option can be given to `run` as it is.

    Args:
        problem: The pymoo problem.
        permutation: Whether its variables are an order of `range(n_var)`. By default that is so
            for pymoo's travelling salesman and flow shop, and for their subclasses.
        repair: A pymoo `Repair`, which is applied to each point before it is evaluated.

    Examples:
        >>> from pymoo.operators.repair.rounding import RoundingRepair
        >>> from pymoo.problems import get_problem
        >>> problem = moia.from_pymoo(get_problem("kursawe"), repair=RoundingRepair())
        >>> bool((moia.run(problem, evaluations=30).X % 1 == 0).all())
        True
    """
    if not is_from_pymoo(problem):
        raise TypeError(f"problem is {brief(problem)}; give a pymoo problem")
    limits = ["<= 0"] * problem.n_ieq_constr + ["== 0"] * problem.n_eq_constr
    declared, vtype = getattr(problem, "vars", None), problem.vtype
    is_whole = isinstance(vtype, type) and issubclass(vtype, int | np.integer | np.bool_)
    is_known = bool(_PERMUTATIONS & _kinds(problem))
    is_order = is_known if permutation is None else permutation
    if is_order and declared:
        raise ValueError("a pymoo problem with named variables cannot be one permutation")
    dtype = int if is_order else vtype if is_whole else float
    fix, when = None, None
    if _is_architecture(problem):
        when, needs_repair = hierarchy_of(problem, space := Space(_declared(problem)))
        if needs_repair:
            fix = functools.partial(_corrected, problem, space)
            vars(fix)["__name__"] = "correct_x"
    if repair is not None:
        fix = functools.partial(_repaired, problem, repair, dtype)
        vars(fix)["__name__"] = type(repair).__name__
    return Problem(
        functools.partial(_evaluate_pymoo, problem, dtype),
        [Permutation(problem.n_var)]
        if is_order
        else _variables(problem, is_whole, permutation is None and repair is None),
        problem.n_obj,
        limits,
        when=when,
        repair=fix,
        # An elementwise problem is told point by point, so that a store loses nothing.
        vectorized=not (declared or getattr(problem, "elementwise", False)),
        name=type(problem).__name__,
    )
