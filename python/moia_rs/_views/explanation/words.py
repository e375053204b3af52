"""An explanation in plain sentences: its topics, and those on single designs."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ..._problem import Problem
from ..._results import Points, Result, Solution
from .baseline import comparison
from .failures import failures
from .findings import Trade
from .importance import importance, leaders, many_alike
from .limits import limits, prices
from .outlook import convergence, unexplored
from .phrases import (
    MOST_SENTENCES,
    agreeing,
    amount,
    beyond,
    broken_by,
    difference,
    exact,
    limit_of,
    listed,
    number,
    objective,
    objectives,
    with_unit,
)
from .reading import Findings
from .replicates import standard_errors
from .scenarios import scenarios

_NEAREST = 3
_MOST_MAKERS = 4


class Topic(NamedTuple):
    title: str
    sentences: list[str]


def topics(result: Result, found: Findings, suggested: Solution | None) -> list[Topic]:
    problem = result.problem
    parts = {
        "Suggested design": _suggestion(result, suggested) if suggested else (),
        "Nothing is feasible": _blame(result, found) if result.closest else (),
        "Baseline": comparison(result, found.baseline, suggested) if problem.baseline else (),
        "What matters": importance(result, found),
        "Limits": limits(result, found) if suggested else (),
        "What the limits cost": prices(result, found),
        "Scenarios": scenarios(result, found.governing),
        "Trade-offs": _trades(result, found) if problem.n_obj > 1 and suggested else (),
        "Convergence": convergence(result, found),
        "Not explored": unexplored(problem, found.unexplored),
        "Failures": failures(problem, found),
    }
    return [Topic(title, said) for title, part in parts.items() if (said := list(part))]


def _settings(points: Points, point: Solution) -> str:
    space = points.problem.space
    cells = space.readable({name: [point[name]] for name in space.variables if name in point})
    widths = dict(zip(space.flat, (points.problem.bounds @ [-1, 1]).tolist(), strict=True))

    def shown(name: str, value: object) -> str:
        if name in space.compounds:
            return with_unit(f"({exact(value)})", points.problem.units.of(name))
        is_real = isinstance(value, float) and not space.labels(name)
        text = number(point[name], spread=widths[name]) if is_real else exact(value)
        return with_unit(text, points.problem.units.of(name))

    return listed((f"{name} {shown(name, value)}" for name, [value] in cells.items()))


def _suggestion(result: Result, point: Solution) -> Iterator[str]:
    values = objectives(result, point)
    if len(result) == 1:
        yield f"The best design is id {point.id}, with {values}."
    else:
        yield (
            f"The best compromise is id {point.id}, with {values}. Of the {len(result):,} designs "
            "on the front, it falls least short of the best in its weakest objective."
        )
    yield f"It has {_settings(result, point)}."
    yield from _noise(result, point)


def _noise(result: Result, point: Solution) -> Iterator[str]:
    problem, row = result.problem, point.index
    if result.trail and result.replicates is not None and (count := result.replicates[row]) > 1:
        errors = zip(
            problem.objectives, standard_errors(result, result.trail)[row].tolist(), strict=False
        )
        said = listed(
            f"{difference(problem, name, error, 2)} in {name}"
            for name, error in errors
            if error > 0
        )
        said = said and f", with a standard error of {said}"
        yield f"Its results are means of {count:,} evaluations{said}."
    if result._smoothed is not None:
        estimates = zip(
            problem.objectives,
            result.expected[row].tolist(),
            result.deviation[row].tolist(),
            strict=True,
        )
        expected = listed(
            f"{name} {objective(result, name, mean)} ± {amount(problem, name, deviation, 2)}"
            for name, mean, deviation in estimates
        )
        yield f"A model of all the results, which allows for their noise, expects {expected}."


def _blame(result: Result, found: Findings) -> Iterator[str]:
    def named(names: Iterable[str]) -> list[str]:
        return [f"{name} {limit_of(result.problem, name)}" for name in names]

    if never := [group[0] for group in found.conflicts if len(group) == 1]:
        yield f"{agreeing(named(never), 'was', 'were')} never met."
    for group in [group for group in found.conflicts if len(group) > 1][:MOST_SENTENCES]:
        yield f"Some evaluations met each of {listed(named(group))}, but none met them together."
    assert result.closest is not None
    for place, point in enumerate(result.closest.solutions[:_NEAREST]):
        broken = broken_by(result.problem, point)
        values = listed(f"{name} {beyond(result.problem, name, point[name])}" for name in broken)
        if place:
            yield f"Next comes id {point.id}, with {values}."
        else:
            settings = _settings(result.closest, point)
            yield f"The nearest point is id {point.id}, with {values}. It has {settings}."


def _trades(result: Result, found: Findings) -> Iterator[str]:
    if len(result) == 1:
        yield "One design is the best in every objective, so no trade-off has been found."
    elif found.knee is None:
        yield "The front has no knee, so these moves start from the suggested design."
    else:
        knee = result.solutions[found.knee]
        values = objectives(result, knee)
        yield f"The knee, where the front bends most, is id {knee.id}, with {values}."
    yield from (_trade(result, trade) for trade in found.trades[:MOST_SENTENCES])
    if (makers := found.trade_makers) and len(makers) > 1:
        named = leaders(makers, _MOST_MAKERS)
        how = f"mostly with {named}" if named else f"with {many_alike(makers)}"
        yield f"By the model, the trade is made {how}."


def _trade(result: Result, trade: Trade) -> str:
    problem, changes = result.problem, trade.changes
    # Halves, because a whole range can overflow.
    ranges = np.maximum(np.ptp(result.F / 2, axis=0), 1e-300)
    losses = np.array(list(changes.values())) * problem.signs / ranges
    ranked = sorted(zip(changes, losses.tolist(), strict=True), key=lambda pair: -abs(pair[1]))
    worse = [name for name, loss in ranked if loss > 0]
    better = [name for name, loss in ranked if loss < 0 and name != trade.objective]

    def amounts(names: list[str]) -> str:
        return listed(
            (f"{name} by {difference(problem, name, abs(changes[name]), 3)}" for name in names), 2
        )

    effects = f"worsens {amounts(worse)}" if worse else "costs nothing that was measured"
    if better:
        effects += f", and improves {amounts(better)}"
    elif len(worse) == 1:
        effects += _rate(problem, worse[0], trade.objective, changes)
    return f"Improving {amounts([trade.objective])} from there {effects} (id {trade.to_id})."


def _rate(problem: Problem, lost: str, gained: str, changes: dict[str, float]) -> str:
    """It is for one unit, unless the move is far larger or smaller than that."""
    size, unit = abs(changes[gained]), problem.units.of(gained)
    if not 1e-300 < size < math.inf:
        return ""
    step = 1.0 if 0.05 <= size < 1000 else 10.0 ** math.floor(math.log10(size))
    per = difference(problem, gained, step)
    per = per.removeprefix("1 ") if unit else "unit" if step == 1 else per
    per = f"({per})" if "/" in per else per
    return f", or {difference(problem, lost, abs(changes[lost]) / size * step, 3)} per {per}"
