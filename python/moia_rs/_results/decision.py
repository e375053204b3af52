"""Choosing one point of a front."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from .._core import Array, Mask, _native, brief, finite, numeric, one_of
from .._problem import Choice, Constraint, Problem
from .points import Points


class NoneWithinError(ValueError):
    """No point meets the limits."""


def choose_row(
    points: Points,
    judged: Array,
    weights: Mapping[str, float] | Sequence[float] | None,
    limits: Mapping[str, str | float] | None,
) -> int:
    """The row, among those within `limits`, whose worst weighted shortfall is least.

    Its values must be within them. The `judged` ones give its shortfall, and should be too.
    """
    if not len(points):
        raise ValueError("the front is empty, so there is nothing to choose; see `closest`")
    problem, values = points.problem, points.values
    scores, flat = shortfalls(problem, judged, weights), list(problem.space.flat)
    allowed, is_safe = np.ones((2, len(values)), bool)
    for name, given in (limits or {}).items():
        if one_of("objective, constraint or variable", name, [*problem.outputs, *flat]) in flat:
            column = expected = points.X[:, flat.index(name)]
            allowed = allowed & ~problem.space.conditions.is_idle(points.X)[:, flat.index(name)]
            if not allowed.any():
                raise NoneWithinError(f"{name} is idle in each point that is left")
        else:
            column, expected = (each[:, problem.outputs.index(name)] for each in (values, judged))
        meets, shown = _limit(problem, name, given)
        if not (within := allowed & meets(column)).any():
            left = _span(problem, name, column[allowed])
            raise NoneWithinError(f"no point has {name} {shown}; those left {left}")
        allowed, is_safe = within, is_safe & within & meets(expected)
    return int(np.argmin(np.where(is_safe if is_safe.any() else allowed, scores, np.inf)))


def _limit(problem: Problem, name: str, given: object) -> tuple[Callable[[Array], Mask], str]:
    """Which numbers of a column meet a limit, and the limit in words."""
    if isinstance(kind := problem.space.flat.get(name), Choice):
        return _among_options(name, kind, given)
    if not isinstance(given, str):
        given = f"{_worst_side(problem, name)} {finite(f'the limit on {name!r}', given)}"
    excess = Constraint.parse(name, given).excess
    return (lambda column: excess(column) <= 0), given


def _worst_side(problem: Problem, name: str) -> str:
    if name in problem.objectives:
        return ">=" if problem.objectives[name] == "max" else "<="
    if name in problem.constraints and problem.constraints[name].relation in ("<=", ">="):
        return problem.constraints[name].relation
    raise ValueError(f'{name} has no worse side, so write its limit like "<= 3" or "2 .. 3"')


def _among_options(name: str, kind: Choice, given: object) -> tuple[Callable[[Array], Mask], str]:
    """An option, or for options that are numbers, a limit on those."""
    labels = kind.labels
    text = given.removeprefix("==").strip() if isinstance(given, str) else str(given)
    found = [at for at, label in enumerate(labels) if label == given or str(label) == text]
    if not found and isinstance(given, str) and all(type(x) in (int, float) for x in labels):
        excess = Constraint.parse(name, given).excess(np.array(labels, float))
        return (lambda column: excess[column.astype(int)] <= 0), given
    places = found or [kind.index(given)]
    return (lambda column: np.isin(column, places)), f"= {labels[places[0]]}"


def _span(problem: Problem, name: str, column: Array) -> str:
    if isinstance(kind := problem.space.flat.get(name), Choice):
        return f"have {brief([kind.labels[int(at)] for at in np.unique(column)[:20]])}"
    return f"run from {column.min():.6g} to {column.max():.6g}"


def shortfalls(
    problem: Problem, values: Array, weights: Mapping[str, float] | Sequence[float] | None = None
) -> Array:
    """Each row's worst weighted shortfall, with a little added to break ties."""
    costs = values[:, : problem.n_obj] * problem.signs
    return _native.shortfalls(costs, _weights(problem, weights).tolist())


def _weights(problem: Problem, given: Mapping[str, float] | Sequence[float] | None) -> Array:
    if given is None:
        return np.ones(problem.n_obj)
    if isinstance(given, Mapping):
        for name in given:
            one_of("objective", name, problem.objectives)
        given = [given.get(name, 0.0) for name in problem.objectives]
    weights = numeric("weights", given)
    if weights.shape != (problem.n_obj,) or weights.min() < 0 or not 0 < weights.sum() < np.inf:
        raise ValueError(
            f"weights are {brief(given)}; give {problem.n_obj}, none negative and not all 0"
        )
    return weights / float(weights.max())
