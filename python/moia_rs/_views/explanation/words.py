"""An explanation in plain sentences."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..._core import Array, _native
from ..._problem import Problem
from ..._results import Points, Result, Solution
from .findings import Bound, Findings, Model, Trade, Zone
from .phrases import agreeing, counted, exact, listed, number, percent, shortened
from .scenarios import scenarios

_MOST_SENTENCES = 5
_NEAREST = 3
_FEWEST_PLACED = 10
#: A variable is named from the first share on, and hardly matters below the second.
_NOTABLE, _SLIGHT = 0.05, 0.01


class Topic(NamedTuple):
    title: str
    sentences: list[str]


def topics(result: Result, found: Findings, suggested: Solution | None) -> list[Topic]:
    parts = {
        "Suggested design": _suggestion(result, suggested) if suggested else (),
        "Nothing is feasible": _blame(result, found) if result.closest else (),
        "What matters": _importance(result, found),
        "Limits": _limits(result, found) if suggested else (),
        "Scenarios": scenarios(result, found.governing),
        "Trade-offs": _trades(result, found) if result.problem.n_obj > 1 and suggested else (),
        "Convergence": [_convergence(result, found)],
        "Failures": _failures(found),
    }
    return [Topic(title, said) for title, part in parts.items() if (said := list(part))]


def limit_of(problem: Problem, name: str) -> str:
    return re.sub(r"\.0\b", "", str(problem.constraints[name]))


def _objectives(result: Result, point: Solution) -> str:
    def shown(name: str, column: Array) -> str:
        spread = float(column.max()) - float(column.min())
        return f"{name} {number(point[name], 4 if spread else 6, spread)}"

    return listed(map(shown, result.problem.objectives, result.F.T))


def _settings(points: Points, point: Solution) -> str:
    space = points.problem.space
    cells = space.readable({name: [point[name]] for name in space.variables if name in point})
    widths = dict(zip(space.flat, (points.problem.bounds @ [-1, 1]).tolist(), strict=True))

    def shown(name: str, value: object) -> str:
        if name in space.compounds:
            return f"({exact(value)})"
        is_real = isinstance(value, float) and not space.labels(name)
        return number(point[name], spread=widths[name]) if is_real else exact(value)

    return listed((f"{name} {shown(name, value)}" for name, [value] in cells.items()))


def _suggestion(result: Result, point: Solution) -> Iterator[str]:
    values = _objectives(result, point)
    if len(result) == 1:
        yield f"The best design is id {point.id}, with {values}."
    else:
        yield (
            f"The best compromise is id {point.id}, with {values}. Of the {len(result):,} designs "
            "on the front, it falls least short of the best in its weakest objective."
        )
    yield f"It has {_settings(result, point)}."


def _blame(result: Result, found: Findings) -> Iterator[str]:
    def limits(names: Iterable[str]) -> list[str]:
        return [f"{name} {limit_of(result.problem, name)}" for name in names]

    if never := [group[0] for group in found.conflicts if len(group) == 1]:
        yield f"{agreeing(limits(never), 'was', 'were')} never met."
    for group in [group for group in found.conflicts if len(group) > 1][:_MOST_SENTENCES]:
        yield f"Some evaluations met each of {listed(limits(group))}, but none met them together."
    assert result.closest is not None
    for place, point in enumerate(result.closest.solutions[:_NEAREST]):
        pairs = zip(result.problem.constraints.items(), point.G[:, None], strict=True)
        broken = [name for (name, limit), value in pairs if limit.excess(value)[0] > 0]
        values = listed(f"{name} {_beyond(result, name, point[name])}" for name in broken)
        if place:
            yield f"Next comes id {point.id}, with {values}."
        else:
            settings = _settings(result.closest, point)
            yield f"The nearest point is id {point.id}, with {values}. It has {settings}."


def _beyond(result: Result, name: str, value: float) -> str:
    """With enough digits not to look like its limit."""
    limit = result.problem.constraints[name]
    return number(value, spread=min(abs(value - limit.limit), abs(value - limit.upper)) * 100)


def _importance(result: Result, found: Findings) -> Iterator[str]:
    problem = result.problem
    if problem.n_var > _native.MODEL_VARIABLES:
        yield f"No model is fitted to more than {_native.MODEL_VARIABLES:,} variables."
        return
    if len(problem.variables) == 1:
        return
    if unknown := [name for name in problem.objectives if name not in found.models]:
        yield (
            f"There is too little data to tell what moves {listed(unknown)}: the results are too "
            "few, or all the same."
        )
    for name, model in found.models.items():
        shares, most = found.shares[name], 6 if problem.n_obj <= 3 else 3
        yield _shares(name, shares, model, most) if model.is_reliable else _doubt(name, model)
    if not unknown and all(model.is_reliable for model in found.models.values()):
        every = found.shares.values()
        if idle := [name for name in problem.variables if all(s[name] < _SLIGHT for s in every)]:
            verb = agreeing(idle, "accounts", "each account")
            which = "every objective" if problem.n_obj > 1 else "the objective"
            aside = ", but may matter to a constraint" * bool(problem.n_con)
            yield f"{verb} for under 1% of {which}{aside}."


def _accuracy(model: Model) -> str:
    # It is rounded down, so that only a model that is all but perfect has 1.00.
    return f"R² of {int(100 * model.accuracy + 0.05) / 100:.2f}"


def _shares(objective: str, shares: dict[str, float], model: Model, most: int) -> str:
    ranked = sorted(shares, key=shares.__getitem__, reverse=True)
    named = [name for name in ranked[:most] if shares[name] >= _NOTABLE] or ranked[:3]
    return (
        f"{objective} varies most with {listed(f'{n} ({percent(shares[n])})' for n in named)}, by "
        f"a model with a cross-validated {_accuracy(model)}."
    )


def _doubt(objective: str, model: Model) -> str:
    why = f"it has only {counted(model.points, 'well-spread point')} to learn from"
    if model.coverage < min(model.accuracy, 0.9):
        why = f"its {model.points:,} points leave too much of the space unseen"
    elif model.accuracy < 0.5:
        why = f"it predicts poorly from its {counted(model.points, 'point')}"
    return (
        f"There is too little data to tell what moves {objective}. The model has a cross-validated "
        f"{_accuracy(model)}, and {why}."
    )


def _limits(result: Result, found: Findings) -> Iterator[str]:
    def where(share: float, least: bool = False) -> str:
        if len(result) == 1:
            return "in the best design"
        part = "all" if share == 1 else "at least " * least + percent(share)
        return f"on {part} of the front"

    ranked = sorted(found.binding.items(), key=lambda pair: -pair[1])
    binding = [name for name, share in ranked if share > 0]
    for name in binding[:_MOST_SENTENCES]:
        limit, share = limit_of(result.problem, name), found.binding[name]
        yield f"{name} is at {_end(result, name, share)} ({limit}) {where(share)}."
    if rest := binding[_MOST_SENTENCES:]:
        yield f"{agreeing(rest, 'binds', 'bind')} too."
    if free := [name for name, share in ranked if share == 0]:
        yield f"{agreeing(free, 'does', 'do')} not bind."
    groups: dict[tuple[str, str], dict[str, Bound]] = {}
    for name, bound in found.bounds.items():
        groups.setdefault((bound.end, exact(bound.value)), {})[name] = bound
    for (end, value), bounds in list(groups.items())[:_MOST_SENTENCES]:
        shares = {bound.share for bound in bounds.values()}
        yield (
            f"{agreeing(list(bounds), 'sits at its', 'sit at their')} "
            f"{'lower' if end == 'low' else 'upper'} bound of {value} "
            f"{where(min(shares), len(shares) > 1)}."
        )
    if rest := [name for bounds in list(groups.values())[_MOST_SENTENCES:] for name in bounds]:
        yield f"{agreeing(rest, 'sits', 'sit')} at a bound too."
    if groups:
        yield f"Widening {'that bound' if len(found.bounds) == 1 else 'these bounds'} may pay."
    else:
        yield "No variable is held at a bound."


def _end(result: Result, name: str, share: float) -> str:
    """Which limit of a constraint the nearest share of the front is at."""
    limit = result.problem.constraints[name]
    if limit.relation != "..":
        return "its limit"
    values = result.G[:, list(result.problem.constraints).index(name)]
    nearest = values[np.argsort(-limit.excess(values))[: round(share * len(values))]]
    ends = {"lower" if value - limit.limit < limit.upper - value else "upper" for value in nearest}
    return f"the {ends.pop()} end of its range" if len(ends) == 1 else "an end of its range"


def _trades(result: Result, found: Findings) -> Iterator[str]:
    if len(result) == 1:
        yield "One design is the best in every objective, so no trade-off has been found."
    elif found.knee is None:
        yield "The front has no knee, so these moves start from the suggested design."
    else:
        knee = result.solutions[found.knee]
        values = _objectives(result, knee)
        yield f"The knee, where the front bends most, is id {knee.id}, with {values}."
    yield from (_trade(result, trade) for trade in found.trades[:_MOST_SENTENCES])


def _trade(result: Result, trade: Trade) -> str:
    problem, changes = result.problem, trade.changes
    # Halves, because a whole range can overflow.
    ranges = np.maximum(np.ptp(result.F / 2, axis=0), 1e-300)
    losses = np.array(list(changes.values())) * problem.signs / ranges
    ranked = sorted(zip(changes, losses.tolist(), strict=True), key=lambda pair: -abs(pair[1]))
    worse = [name for name, loss in ranked if loss > 0]
    better = [name for name, loss in ranked if loss < 0 and name != trade.objective]

    def amounts(names: list[str]) -> str:
        return listed((f"{name} by {number(abs(changes[name]), 3)}" for name in names), 2)

    effects = f"worsens {amounts(worse)}" if worse else "costs nothing that was measured"
    if better:
        effects += f", and improves {amounts(better)}"
    elif len(worse) == 1:
        effects += f", or {number(abs(changes[worse[0]] / changes[trade.objective]), 3)} per unit"
    return f"Improving {amounts([trade.objective])} from there {effects} (id {trade.to_id})."


def _convergence(result: Result, found: Findings) -> str:
    progress = found.progress
    if result.stop_reason == "exhausted":
        return "No point is left to evaluate, so there is no more to gain."
    if result.stop_reason == "converged":
        return "The run has converged: the front gained nothing worth having within its patience."
    if not len(result):
        return "There is no front yet, so the run has further to go."
    if progress.gain is None:
        return (
            "It is too early to tell whether more evaluations would pay. That takes at least "
            f"{2 * progress.latest:,} successful ones."
        )
    last = f"the last {progress.latest:,}{' successful' * bool(found.failures)} evaluations"
    if result.problem.n_obj > 1:
        what = f"added {percent(progress.gain)} to the hypervolume" if progress.gain else None
    elif progress.earlier_best is None:
        what = "found the first feasible point"
    else:
        [name], then, now = result.problem.objectives, progress.earlier_best, progress.values[-1]
        ends = [number(value, spread=100 * abs(now - then)) for value in (then, now)]
        what = f"took {name} from {ends[0]} to {ends[1]}" if now != then else None
    if found.is_converged:
        what = what or "gained nothing"
        return f"The run has converged: {last} {what}, so more are unlikely to pay."
    return f"The front is still gaining: {last} {what}, so more are likely to pay."


def place(zone: Zone, manner: str = " in this way") -> str:
    words = {"==": "is"}
    sides = listed(
        f"{name} {words.get(how, how)} {exact(value)}" for name, how, value in zone.sides
    )
    return (
        f"Where {sides}, {percent(zone.rate_inside)} of the evaluations failed"
        f"{manner}, against {percent(zone.rate_outside)} elsewhere."
    )


def _failures(found: Findings) -> Iterator[str]:
    if not (failed := sum(failure.evaluations for failure in found.failures)):
        return
    yield f"{failed:,} of {counted(found.evaluations, 'evaluation')} failed."
    for failure in found.failures[:_MOST_SENTENCES]:
        zone = f" {place(failure.zone)}" if failure.zone else ""
        yield f'{failure.evaluations:,} gave the reason "{shortened(failure.reason)}".{zone}'
    if rest := found.failures[_MOST_SENTENCES:]:
        yield f"{sum(failure.evaluations for failure in rest):,} gave other reasons."
    if failed == found.evaluations or any(failure.zone for failure in found.failures):
        return
    if found.zone:
        yield place(found.zone, "")
    elif failed < _FEWEST_PLACED:
        yield "That is too few to tell where they lie."
    else:
        yield "No part of the space stands out for them."
