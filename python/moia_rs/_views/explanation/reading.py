"""How the parts of an explanation are read from what the crate finds."""

import json
from collections import Counter
from typing import Any, TypeAlias

from ..._core import _native
from ..._problem import GOVERNING, Problem, Variable, decoded
from ..._results import Result, Trail
from .findings import (
    Baseline,
    Bound,
    Evidence,
    Failure,
    Forecast,
    Gain,
    Model,
    Price,
    Progress,
    Side,
    Trade,
    Unexplored,
    Zone,
)

_Columns: TypeAlias = list[tuple[str, Variable]]
_SIGNS = {"at_most": "<=", "at_least": ">=", "is": "=="}


class Findings:
    """What the crate finds, by the user's names."""

    def __init__(
        self, result: Result, trail: Trail, model: _native.Model | None, threads: int | None
    ) -> None:
        problem = result.problem
        found = json.loads(
            trail.native.explain(
                problem.native_form(),
                result,
                model,
                generation=trail.generation_size,
                stop_reason=result.stop_reason,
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
        pairs = zip(problem.rules, found["rules"], strict=True)
        self.rules: dict[str, float] = {r: share for r, share in pairs if isinstance(r, str)}
        self.prices = [_price(result, price) for price in found["prices"]]
        self.baseline = _baseline(result, found["baseline"])
        self.governing = _governing(result)
        self.knee: int | None = found["knee"]
        self.trades = [_trade(result, trade) for trade in found["trades"]]
        self.progress = Progress(**found["progress"])
        self.trade_makers = dict(zip(problem.variables, found["trade_makers"], strict=False))
        self.forecast = None
        if ahead := found["forecast"]:
            self.forecast = Forecast(result.evaluations, *map(ahead.get, Forecast._fields[1:]))
        self.unexplored = [_unexplored(problem, part) for part in found["unexplored"]]
        self.has_settled: bool = found["has_settled"]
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


def _price(result: Result, found: dict[str, Any]) -> Price:
    problem, [(kind, place)] = result.problem, found["limit"].items()
    names = {"constraint": problem.constraints, "rule": problem.rules, "bound": problem.space.flat}
    limit, objectives = (
        list(names[kind])[place[0] if kind == "bound" else place],
        [*problem.objectives],
    )
    evidence = gain = None
    if seen := found["evaluated"]:
        example = problem.space.record(seen["x"]) | dict(
            zip(problem.outputs, seen["values"], strict=True)
        )
        evidence = Evidence(
            seen["points"], seen["beaten"], example, objectives[seen["objective"]], seen["gain"]
        )
    if own := found["modelled"]:
        design = None if own["design"] is None else int(result.ids[own["design"]])
        gain = Gain(**own | {"objective": objectives[own["objective"]], "design": design})
    return Price(kind, str(limit), evidence, gain)


def _baseline(result: Result, found: dict[str, Any] | None) -> Baseline | None:
    if found is None:
        return None
    values = found["values"] and dict(zip(result.problem.outputs, found["values"], strict=True))
    best = None if found["best"] is None else int(result.ids[found["best"]])
    beaten_by = result.ids[found["beaten_by"]].tolist()
    return Baseline(found["id"], values, found["replicates"], found["is_feasible"], beaten_by, best)


def _unexplored(problem: Problem, found: dict[str, Any]) -> Unexplored:
    if found["kind"] == "flat":
        return Unexplored("flat", list(problem.objectives)[found["objective"]], [], 0)
    name, variable = list(problem.space.flat.items())[found["column"]]
    numbers = [found[key] for key in ("value", "from", "to") if key in found]
    return Unexplored(found["kind"], name, decoded(variable, numbers), found.get("tries", 0))


def _zone(columns: _Columns, found: dict[str, Any] | None) -> Zone | None:
    if found is None:
        return None
    sides = []
    for side in found["sides"]:
        name, value = _named(columns, side["column"], side["value"])
        sides.append(Side(name, _SIGNS[side["relation"]], value))
    return Zone(sides, found["share"], found["rate_inside"], found["rate_outside"])
