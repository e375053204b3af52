"""What a model expects of a design if one of its variables is changed."""

from typing import NamedTuple

import numpy as np

from ..._core import Array, Mask, _native
from ..._problem import Choice, Problem, Real, Shares, decoded

#: How many values of a range are tried, and the most options.
_VALUES, _MOST_OPTIONS = 21, 32
#: A point is near another within this distance, where each variable's range is 1.
_NEAR = 0.12


class Response(NamedTuple):
    """How the results are expected to move with one variable, while the others stay."""

    values: list[object]
    #: For each objective and constraint, what is expected at each value, and its deviation.
    mean: dict[str, list[float]]
    deviation: dict[str, list[float]]
    #: Whether the design meets the text rules at each.
    is_allowed: list[bool]
    #: Whether an evaluation lies near each. Elsewhere the model may be far off.
    is_near: list[bool]


class Sweep(NamedTuple):
    """The same for several designs, by design, value and output. What cannot be had is NaN."""

    numbers: Array
    mean: Array
    deviation: Array
    is_allowed: Mask
    is_near: Mask


def changeable(problem: Problem) -> list[str]:
    """The columns that can be changed alone. The parts of orders and subsets cannot."""
    space, widths = (
        problem.space,
        dict(zip(problem.space.flat, np.ptp(problem.bounds, axis=1), strict=True)),
    )
    return [
        heading
        for name, headings in space.headings.items()
        if name not in space.compounds or isinstance(space.compounds[name], Shares)
        for heading in headings
        if widths[heading]
    ]


def _numbers(problem: Problem, heading: str) -> Array:
    kind = problem.space.flat[heading]
    if isinstance(kind, Choice):
        return np.unique(np.linspace(0, len(kind.options) - 1, _MOST_OPTIONS).round())
    even: Array = (np.geomspace if kind.log else np.linspace)(kind.low, kind.high, _VALUES)
    if not (step := kind.step or not isinstance(kind, Real)):
        return even
    last = np.floor((kind.high - kind.low) / step + 1e-9)
    levels = np.unique(np.minimum(np.round((even - kind.low) / step), last))
    numbers: Array = np.minimum(kind.low + step * levels, kind.high)
    return numbers


def _changed(problem: Problem, X: Array, heading: str, numbers: Array) -> Array:
    """Each design with each number. The other shares of a mixture keep their proportions."""
    column, points = list(problem.space.flat).index(heading), np.repeat(X, len(numbers), axis=0)
    wanted = np.tile(numbers, len(X))
    for span in (own for own in problem.space.spans.values() if own.start <= column < own.stop):
        total = points[:, span].sum(axis=1)
        with np.errstate(all="ignore"):
            points[:, span] *= ((total - wanted) / (total - points[:, column]))[:, None]
    points[:, column] = wanted
    return points


def sweep(problem: Problem, model: _native.Model, X: Array, heading: str) -> Sweep:
    space, numbers = problem.space, _numbers(problem, heading)
    is_idle = space.conditions.is_idle(X)[:, list(space.flat).index(heading)].repeat(len(numbers))
    points = [space.native.accept_point(x) for x in _changed(problem, X, heading, numbers).tolist()]
    valid = {row: x for row, x in enumerate(points) if x is not None and not is_idle[row]}
    mean, deviation = np.full((2, len(points), len(problem.outputs)), np.nan)
    is_allowed, gaps = np.ones(len(points), bool), np.zeros(len(points))
    if rows := list(valid):
        prediction, gaps[rows] = model.extrapolate(np.array(list(valid.values())))
        mean[rows], deviation[rows] = prediction.mean, prediction.deviation
    if problem.rules:
        texts = _native.Space(problem.native_form())
        is_allowed[rows] = [texts.check_text(x).broken is None for x in valid.values()]
    shape = len(X), len(numbers)
    marks = is_allowed.reshape(shape), gaps.reshape(shape) <= _NEAR
    return Sweep(numbers, mean.reshape(*shape, -1), deviation.reshape(*shape, -1), *marks)


def responses(problem: Problem, model: _native.Model, x: Array) -> dict[str, Response]:
    found = {}
    for heading in changeable(problem):
        numbers, [mean], [deviation], *marks = sweep(problem, model, x[None], heading)
        if (is_there := ~np.isnan(mean).all(axis=1)).any():
            means, deviations = (
                dict(zip(problem.outputs, part[is_there].T.tolist(), strict=True))
                for part in (mean, deviation)
            )
            values = decoded(problem.space.flat[heading], numbers[is_there].tolist())
            is_allowed, is_near = (own[is_there].tolist() for [own] in marks)
            found[heading] = Response(values, means, deviations, is_allowed, is_near)
    return found
