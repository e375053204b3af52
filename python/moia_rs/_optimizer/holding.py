"""The arguments `same` and `fixed` of an ask."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from .._core import Array, Ids, brief, one_of
from .._problem import Problem, Space


class Hold(NamedTuple):
    """Columns of X that have one value in a whole batch."""

    same: list[int]
    fixed: dict[int, float]

    def rows_that_suit(self, space: Space, X: Array) -> Ids:
        """Those that have the fixed values, and share the others with the first that has."""
        is_idle, fixed = space.conditions.is_idle(X), list(self.fixed)
        suits = ((X[:, fixed] == list(self.fixed.values())) & ~is_idle[:, fixed]).all(axis=1)
        shared = np.hstack([X[:, self.same], is_idle[:, self.same]])
        return np.flatnonzero(
            suits & (shared == shared[suits][:1]).all(axis=1) if suits.any() else suits
        )


def as_hold(problem: Problem, same: object, fixed: object) -> Hold | None:
    """It is None if nothing is held."""
    space, listed = problem.space, [same] if isinstance(same, str) else same
    if isinstance(listed, Mapping) or not isinstance(listed, Iterable | None):
        raise TypeError(f"same is {brief(same)}; give a list of variables' names")
    if not isinstance(fixed, Mapping | None):
        raise TypeError(f"fixed is {brief(fixed)}; give a dict, with a value for each name")
    names = [
        one_of("variable", name, space.variables) for name in (() if listed is None else listed)
    ]
    values = space.values_of("fixed", fixed or {})
    places = {heading: column for column, heading in enumerate(space.flat)}
    for name in names:
        if space.headings[name][0] in values:
            raise ValueError(f"{name} is in both same and fixed; leave it in one")
    for name, headings in space.headings.items():
        if headings[0] in values:
            own = np.array([values[heading] for heading in headings])
            [own] = Space({name: space.variables[name]}).accepted(own, lambda _: "fixed")
            values.update(zip(headings, own.tolist(), strict=True))
    columns = [places[heading] for name in dict.fromkeys(names) for heading in space.headings[name]]
    hold = Hold(columns, {places[heading]: value for heading, value in values.items()})
    return hold if names or values else None
