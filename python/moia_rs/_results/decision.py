"""Choosing one point of a front."""

from collections.abc import Mapping, Sequence

import numpy as np

from .._core import Array, _native, brief, finite, numeric, one_of
from .._problem import Constraint, Problem


def choose_row(
    problem: Problem,
    values: Array,
    judged: Array,
    weights: Mapping[str, float] | Sequence[float] | None,
    limits: Mapping[str, str | float] | None,
) -> int:
    """The row, among those within `limits`, whose worst weighted shortfall is least.

    Its `values` must be within them. The `judged` ones give its shortfall, and should be too.
    """
    if not len(values):
        raise ValueError("the front is empty, so there is nothing to choose; see `closest`")
    scores = shortfalls(problem, judged, weights)
    allowed, is_safe = np.ones((2, len(values)), bool)
    for name, limit in (limits or {}).items():
        place = problem.outputs.index(one_of("objective", name, problem.outputs))
        column = values[:, place]
        if not isinstance(limit, str):
            relation = ">=" if problem.objectives.get(name) == "max" else "<="
            limit = f"{relation} {finite(f'the limit on {name!r}', limit)}"
        excess = Constraint.parse(name, limit).excess
        within = allowed & (excess(column) <= 0)
        is_safe &= within & (excess(judged[:, place]) <= 0)
        if not within.any():
            span = f"{column[allowed].min():.6g} to {column[allowed].max():.6g}"
            raise ValueError(f"no point has {name} {limit}; those left run from {span}")
        allowed = within
    return int(np.argmin(np.where(is_safe if is_safe.any() else allowed, scores, np.inf)))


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
