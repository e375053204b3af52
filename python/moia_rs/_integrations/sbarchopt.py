"""What SBArchOpt's problems know of their own design spaces."""

from typing import Any, NamedTuple

import numpy as np

from .._core import Array
from .._problem import Space
from .branches import conditions_of

# How many random points show which variables are active where.
_PROBES = 8000


class Hierarchy(NamedTuple):
    when: dict[str, str]
    #: Whether the problem changes points in ways that those conditions do not account for.
    needs_repair: bool


def hierarchy_of(problem: Any, space: Space) -> Hierarchy:
    """Its hierarchy is code, which a store cannot hold. So texts are found that agree with it."""
    if not hasattr(problem, "correct_x"):
        return Hierarchy({}, needs_repair=False)
    drawn = _random_points(problem)
    X, is_active = problem.correct_x(drawn)
    found = conditions_of(space, np.where(is_active, X, np.nan), has_thresholds=False)
    when = {name: text for name, text in found.items() if text is not None}
    try:
        rested = Space(space.variables, when).conditions.rested
        return Hierarchy(when, needs_repair=not np.array_equal(rested(drawn), rested(X)))
    except ValueError:  # The language cannot write one of its options.
        return Hierarchy({}, needs_repair=True)


def _random_points(problem: Any) -> Array:
    """The same each time. Values at the bounds are common, so that deep branches are reached."""
    rng, is_whole = np.random.default_rng(0), problem.is_discrete_mask
    shares = rng.random((_PROBES, problem.n_var))
    is_extreme = rng.random(shares.shape) < rng.random((_PROBES, 1)) ** 2
    shares = np.where(is_extreme & is_whole, rng.random((_PROBES, 1)).round(), shares)
    points = problem.xl + shares * (problem.xu - problem.xl + is_whole)
    drawn: Array = np.minimum(np.where(is_whole, np.floor(points), points), problem.xu)
    return drawn
