"""The parts of an explanation, and how they are read from what the crate finds."""

import json
from collections import Counter
from typing import Any, Literal, NamedTuple, TypeAlias

from ..._problem import GOVERNING, Variable, decoded
from ..._results import Result, Trail

_Columns: TypeAlias = list[tuple[str, Variable]]
_SIGNS = {"at_most": "<=", "at_least": ">=", "is": "=="}


class Model(NamedTuple):
    """How far the importances of one objective can be trusted."""

    #: R² in cross-validation: 1 is perfect, and 0 or less is no better than a constant.
    accuracy: float
    #: The R² that the model expects of itself over the whole space, seen or not.
    coverage: float
    #: How many points it was given. Those that lie close together count as one.
    points: int
    is_reliable: bool


class Bound(NamedTuple):
    end: Literal["low", "high"]
    value: object
    #: The share of the front that is there.
    share: float


class Trade(NamedTuple):
    """The cheapest move along the front that gains a tenth of one objective's range."""

    objective: str
    from_id: int
    to_id: int
    #: What is added to each objective, in the problem's signs and units.
    changes: dict[str, float]


class Progress(NamedTuple):
    #: The count of evaluations at some moments.
    evaluations: list[int]
    #: The hypervolume at each, as a share of the last. With one objective it is the best value.
    values: list[float]
    #: How many of the latest successes the run is judged by.
    latest: int
    #: What those added, as a share of the hypervolume, or None if it is too early to tell.
    gain: float | None
    #: With one objective, the best value before them, if there was one.
    earlier_best: float | None


class Side(NamedTuple):
    variable: str
    #: "<=", ">=" or "==".
    relation: str
    value: object


class Zone(NamedTuple):
    """A part of the space in which failures are clearly more common than elsewhere."""

    sides: list[Side]
    #: The share of the failures that lie in it.
    share: float
    #: The shares of the evaluations that failed, in it and elsewhere.
    rate_inside: float
    rate_outside: float


class Failure(NamedTuple):
    """Evaluations that failed for one cause."""

    reason: str
    evaluations: int
    #: The first few.
    ids: list[int]
    #: That of the first, if a program left one.
    folder: str | None
    zone: Zone | None


class Findings:
    """What the crate finds, by the user's names."""

    def __init__(self, result: Result, trail: Trail, threads: int | None) -> None:
        problem = result.problem
        found = json.loads(
            trail.native.explain(
                problem.native_form(),
                result,
                generation=trail.generation_size,
                has_ended=result.stop_reason in ("converged", "exhausted"),
                threads=threads,
            )
        )
        self.shares: dict[str, dict[str, float]] = {name: {} for name in problem.objectives}
        self.models: dict[str, Model] = {}
        for name, importance in zip(problem.objectives, found["importance"], strict=True):
            if importance is not None:
                shares = importance.pop("shares")
                self.shares[name] = dict(zip(problem.variables, shares, strict=True))
                self.models[name] = Model(**importance)
        constraints = list(problem.constraints)
        self.binding: dict[str, float] = dict(zip(constraints, found["binding"], strict=True))
        self.conflicts = [[constraints[j] for j in group] for group in found["conflicts"]]
        columns, ends = list(problem.space.flat.items()), problem.bounds.tolist()
        self.bounds: dict[str, Bound] = {}
        for bound in found["at_bounds"]:
            column, end = bound["column"], bound["end"]
            name, value = _named(columns, column, ends[column][end == "high"])
            self.bounds[name] = Bound(end, value, bound["share"])
        self.governing = _governing(result)
        self.knee: int | None = found["knee"]
        self.trades = [_trade(result, trade) for trade in found["trades"]]
        self.progress = Progress(**found["progress"])
        self.is_converged: bool = found["is_converged"]
        self.evaluations = trail.native.noted
        self.zone = _zone(columns, found["failure_zone"])
        zones = {zone["cause"]: _zone(columns, zone) for zone in found["zones_of_causes"]}
        zones |= {0: self.zone} if len(trail.causes) == 1 else {}
        self.failures = [
            Failure(c.reason, c.failures, list(c.ids), c.folder, zones.get(c.number))
            for c in sorted(trail.causes.values(), key=lambda cause: -cause.failures)
        ]


def _governing(result: Result) -> dict[str, dict[str, float]]:
    """For each output, the share of the front, or of the nearest points, that each one governs."""
    points = result if result.closest is None else result.closest

    def shares(name: str) -> dict[str, float]:
        counts = Counter(extras.get(name + GOVERNING) for extras in points.extras)
        return {own: count / len(points) for own, count in counts.most_common() if own is not None}

    return {name: shares(name) for name in result.problem.outputs if result.problem.scenarios}


def _named(columns: _Columns, column: int, number: float) -> tuple[str, object]:
    name, variable = columns[column]
    return name, decoded(variable, [number])[0]


def _trade(result: Result, found: dict[str, int]) -> Trade:
    names, rows = list(result.problem.objectives), [found["from"], found["to"]]
    pairs = zip(names, *result.F[rows].tolist(), strict=True)
    start, end = result.ids[rows].tolist()
    return Trade(names[found["objective"]], start, end, {name: b - a for name, a, b in pairs})


def _zone(columns: _Columns, found: dict[str, Any] | None) -> Zone | None:
    if found is None:
        return None
    sides = []
    for side in found["sides"]:
        name, value = _named(columns, side["column"], side["value"])
        sides.append(Side(name, _SIGNS[side["relation"]], value))
    return Zone(sides, found["share"], found["rate_inside"], found["rate_outside"])
