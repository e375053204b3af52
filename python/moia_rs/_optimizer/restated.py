"""Results that repeat their point's id or variables, which must then be those that were asked."""

import math

import numpy as np

from .. import _text
from .._core import Array, Ids, brief, is_missing, loose, warn
from .._problem import Choice, Problem, Real, Shares
from .._results import Outputs


def check_restated(problem: Problem, ids: Ids, X: Array, outputs: Outputs) -> None:
    """Refuses a result that says it belongs to another point. A row of `X` is NaN if unknown."""
    if problem.scenarios:
        is_unknown = np.isnan(X).any(axis=1)
        X, problem = problem.expansion.rows(ids, np.nan_to_num(X)), problem.per_scenario
        X[is_unknown] = np.nan
    told, space = set(ids.tolist()), problem.space
    is_idle = space.conditions.is_idle(X)
    places = {name: slice(j, j + 1) for j, name in enumerate(space.flat)} | space.spans
    names = {loose(name): name for name in places} | {name: name for name in places}
    for row, extras in outputs.extras.items():
        id_, stated = int(ids[row]), extras.get("id")
        if isinstance(stated, int | float) and stated != id_ and stated in told:
            raise ValueError(
                f"the result for id {id_} says that its id is {stated}; "
                "give the ids in the order of their results"
            )
        if "status" in extras and _text.is_failure(extras["status"]):
            _warn_of_status(extras["status"], outputs.values[row])
        for key, value in extras.items():
            if (name := names.get(key) or names.get(loose(key))) is None or is_missing(value):
                continue
            asked = X[row, places[name]].tolist()
            is_known = not (math.isnan(asked[0]) or is_idle[row, places[name].start])
            if is_known and not _agrees(problem, name, asked, value):
                [shown] = problem.columns(X[row : row + 1], name in space.flat)[name]
                raise ValueError(
                    f"the result for id {id_} has {key} = {brief(value)}, but that id was asked "
                    f"with {brief(shown)}. If you evaluated another point, give that "
                    "as X=; if not, leave the variable out or rename it"
                )


def _warn_of_status(status: object, values: Array) -> None:
    if all(map(math.isfinite, values)):
        warn(f"a result whose status is {brief(status)} is taken as sound; tell None for a failure")


def _agrees(problem: Problem, name: str, asked: list[float], value: object) -> bool:
    kind = problem.space.flat.get(name) or problem.variables[name]
    # Single precision, or seven digits in a file, is still the same point.
    slack = 1e-6 if isinstance(kind, Real | Shares) else 0
    try:
        if isinstance(kind, Choice) and not problem.named and value == asked[0]:
            return True
        pairs = zip(problem.space.encoded(name, value), asked, strict=True)
        return not any(abs(given - exact) > slack * abs(exact) for given, exact in pairs)
    except (TypeError, ValueError):
        return False
