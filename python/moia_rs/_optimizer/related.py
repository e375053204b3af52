"""Results from related sources. They teach the models, and are never on the front."""

import contextlib
import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from .._core import Array, brief, is_frame, nearest, warn
from .._problem import Problem, translation
from .._results import Outputs, Points, Result, judging
from .raw_points import records_of

_LONGEST_NAME = 200


class RelatedResults(NamedTuple):
    X: Array
    #: A value that a source lacks is NaN.
    outputs: Outputs
    sources: list[str]

    def select(self, rows: list[int]) -> "RelatedResults":
        sources = [self.sources[row] for row in rows]
        return RelatedResults(self.X[rows], self.outputs.select(rows), sources)


def as_source(name: object) -> str:
    if not isinstance(name, str):
        raise TypeError(f"the name of a source must be text, not {brief(name)}")
    if not 0 < len(name.strip()) <= _LONGEST_NAME:
        raise ValueError(f"the name of a source needs 1 to {_LONGEST_NAME} characters")
    return name.strip()


def as_related(related: object) -> dict[str, object]:
    """The argument `related`."""
    if not isinstance(related, Mapping | None):
        raise TypeError(
            f"related is {brief(related)}; give the results of each source by its name, as in "
            '{"coarse mesh": results}'
        )
    return {as_source(name): results for name, results in (related or {}).items()}


def all_held(points: Points) -> list[Mapping[str, object]]:
    """The front alone would not show a model where the worse and the infeasible points are."""
    found: list[Mapping[str, object]] = [dict(point) for point in points.solutions]
    if isinstance(points, Result) and points.trail is not None:
        problem, (X, values) = points.problem, points.trail.native.sample()
        known = set(map(bytes, points.X))
        for x, results in zip(X, values.tolist(), strict=True):
            if bytes(x) not in known:
                named = dict(zip(problem.outputs, results, strict=True))
                found.append(problem.space.record(x.tolist()) | named)
    return found


def padded(problem: Problem, values: object, count: int) -> object:
    """Results by name, with NaN for those that are left out."""
    if problem.is_raw or isinstance(values, np.ndarray):
        return values
    if is_frame(values) and not set(values.columns).isdisjoint(problem.outputs):
        values = values.to_dict("records")
    if isinstance(values, Mapping):
        return {name: [math.nan] * count for name in problem.outputs} | dict(values)
    if isinstance(values, str) or not isinstance(values, Iterable) or is_frame(values):
        return values
    blank = dict.fromkeys(problem.outputs, math.nan)
    return [blank | dict(row) if isinstance(row, Mapping) else row for row in values]


def checked_related(
    problem: Problem, found: RelatedResults, place: Callable[[int], str]
) -> RelatedResults:
    """Works out what formulas can, and refuses a source that says nothing."""
    if problem.is_raw:
        found = _judged(problem, found, place)
    for source in dict.fromkeys(found.sources):
        _, outputs, _ = found.select(
            [row for row, own in enumerate(found.sources) if own == source]
        )
        is_lacking = ~np.isfinite(outputs.values).any(axis=0)
        if is_lacking.all():
            raise ValueError(
                f"the source {source!r} has no value for any of {brief(problem.outputs)}"
            )
        others = list({str(name): None for extras in outputs.extras.values() for name in extras})
        for name in np.array(problem.outputs)[is_lacking].tolist():
            if alike := nearest(name, [other for other in others[:1000] if other != name], 0.75):
                warn(f"the source {source!r} has no values for {name}; is {alike!r} meant?")
    return found


def _judged(problem: Problem, found: RelatedResults, place: Callable[[int], str]) -> RelatedResults:
    """A finished value stands in for one whose raw results are missing."""
    X, raw, _ = found
    records = records_of(problem, X, list(range(len(X))), raw, place)
    outputs = Outputs.blank(problem, len(records))
    for index, (row, record) in enumerate(records.items()):
        with contextlib.suppress(ValueError):
            judged = judging.judged(problem, X[row].tolist(), record)
            outputs.values[index], outputs.extras[index] = judged.values, judged.extras
        for column, name in enumerate(problem.outputs):
            if math.isnan(outputs.values[index, column]):
                finished = translation.as_result(record.get(name))
                outputs.values[index, column] = math.nan if finished is None else finished
    return found.select(list(records))._replace(outputs=outputs)
