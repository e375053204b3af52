"""What holds a front back, and what that costs, in plain sentences."""

from collections.abc import Iterator

import numpy as np

from ..._core import _native
from ..._problem import Problem, absent_code
from ..._results import Result
from .findings import Bound, Evidence, Gain, Price
from .phrases import (
    MOST_SENTENCES,
    agreeing,
    amount,
    beyond,
    counted,
    difference,
    exact,
    limit_of,
    listed,
    number,
    objectives,
    percent,
    shortened,
    with_unit,
)
from .reading import Findings


def _where(result: Result, share: float, least: bool = False) -> str:
    if len(result) == 1:
        return "in the best design"
    return f"on {'all' if share == 1 else 'at least ' * least + percent(share)} of the front"


def _quoted(rule: str) -> str:
    return f'"{shortened(rule)}"'


def limits(result: Result, found: Findings) -> Iterator[str]:
    problem, shares = result.problem, dict[str, float]()
    for name, share in found.binding.items():
        shares[f"{_end(result, name, share)}{name} {limit_of(problem, name)}"] = share
    shares |= {f"the rule {_quoted(rule)}": share for rule, share in found.rules.items()}
    binding = sorted((name for name in shares if shares[name]), key=lambda name: -shares[name])
    for name in binding[:MOST_SENTENCES]:
        yield f"{name[0].upper()}{name[1:]} binds {_where(result, shares[name])}."
    if rest := binding[MOST_SENTENCES:]:
        yield f"So {'does' if len(rest) == 1 else 'do'} {listed(rest)}."
    if free := [name for name, share in found.binding.items() if not share]:
        yield f"The limit{'s' * (len(free) > 1)} on {agreeing(free, 'does', 'do')} not bind."
    if count := sum(not share for share in found.rules.values()):
        yield f"No {'other ' * (count < len(found.rules))}text rule binds."
    if code := absent_code(problem):
        yield (
            f"Whether {listed(code)} {'holds' if len(code) == 1 else 'hold'} the front back cannot "
            "be told, as only a rule that is written as text can be measured."
        )
    yield from _bounds(result, found)


def _bounds(result: Result, found: Findings) -> Iterator[str]:
    groups: dict[tuple[str, str], dict[str, Bound]] = {}
    for name, bound in found.bounds.items():
        value = with_unit(exact(bound.value), result.problem.units.of(name))
        groups.setdefault((bound.end, value), {})[name] = bound
    for (end, value), bounds in list(groups.items())[:MOST_SENTENCES]:
        shares = {bound.share for bound in bounds.values()}
        yield (
            f"{agreeing(list(bounds), 'sits at its', 'sit at their')} {_side(end)} bound of "
            f"{value} {_where(result, min(shares), len(shares) > 1)}."
        )
    if rest := [name for bounds in list(groups.values())[MOST_SENTENCES:] for name in bounds]:
        yield f"{agreeing(rest, 'sits', 'sit')} at a bound too."
    if not groups:
        yield "No variable is held at a bound."


def _side(end: str) -> str:
    return "lower" if end == "low" else "upper"


def _end(result: Result, name: str, share: float) -> str:
    """What comes before a constraint's name. Of a range, it says which end the front is nearest."""
    limit = result.problem.constraints[name]
    if limit.relation != "..":
        return "the limit "
    values = result.G[:, list(result.problem.constraints).index(name)]
    nearest = values[np.argsort(-limit.excess(values))[: round(share * len(values))]]
    ends = {"lower" if value - limit.limit < limit.upper - value else "upper" for value in nearest}
    return f"the {ends.pop()} end of " if len(ends) == 1 else "the range "


def prices(result: Result, found: Findings) -> Iterator[str]:
    unknown = []
    for price in found.prices:
        if price.modelled is None:
            unknown.append(_name(price, found))
        else:
            yield _modelled(
                result, _relaxing(result, price, price.modelled.step, found), price.modelled
            )
        if price.evaluated is not None:
            yield _evaluated(result, price.limit, price.evaluated)
    if unknown:
        yield f"The model cannot tell what it would gain to relax {listed(unknown)}."
    binding = sum(share > 0 for share in (*found.binding.values(), *found.rules.values()))
    if len(found.prices) < binding + len(found.bounds):
        yield "The other limits were not priced."


def _name(price: Price, found: Findings) -> str:
    if price.kind == "bound":
        return f"the {_side(found.bounds[price.limit].end)} bound of {price.limit}"
    return (
        f"the rule {_quoted(price.limit)}"
        if price.kind == "rule"
        else f"the limit on {price.limit}"
    )


def _relaxing(result: Result, price: Price, step: float, found: Findings) -> str:
    problem, name = result.problem, _name(price, found)
    if price.kind == "rule":
        return f"relaxing {name} by {with_unit(number(step, 3), _unit_of(problem, price.limit))}"
    if price.kind == "bound":
        bound = found.bounds[price.limit]
        start, sign = float(str(bound.value)), 1 if bound.end == "high" else -1
    elif (limit := problem.constraints[price.limit]).relation in ("<=", ">="):
        start, sign = limit.limit, 1 if limit.relation == "<=" else -1
    else:
        return f"widening {name} by {difference(problem, price.limit, step, 3)} at each end"
    return f"moving {name} to {amount(problem, price.limit, start + sign * step, spread=step)}"


def _unit_of(problem: Problem, rule: str) -> str:
    """That of its sides, if they only add up things of one unit."""
    units = {problem.units.of(name) for name in _native.names_in(rule) if name in problem.variables}
    return units.pop() if len(units) == 1 and set(rule).isdisjoint("*/(%") else ""


def _modelled(result: Result, relaxing: str, found: Gain) -> str:
    problem, name = result.problem, found.objective
    if found.gain is None:
        size = f"an unknown but small amount: at most {difference(problem, name, found.at_most, 2)}"
    else:
        size = f"about {difference(problem, name, found.gain, 2)}"
    where = name if problem.n_obj == 1 else f"the front's best {name}"
    if found.design is not None:
        others = listed((other for other in problem.objectives if other != name), 3)
        where = f"the {name} of id {found.design}, with no loss in {others}"
    return f"By the model, {relaxing} would gain {size} in {where}."


def _evaluated(result: Result, limit: str, found: Evidence) -> str:
    problem, name, is_one = result.problem, found.objective, found.points == 1
    effect = "would add to the front"
    if found.beaten:
        whom = f"{found.beaten:,} of the {len(result):,} designs"
        effect = f"{'beats' if is_one else 'beat'} {whom if len(result) > 1 else 'the best design'}"
    values = objectives(result, found.example)
    if limit not in problem.objectives:
        values = f"{values} at {limit} {beyond(problem, limit, found.example[limit])}"
    return (
        f"By the evaluations, {counted(found.points, 'point')} that break{'s' * is_one} only the "
        f"limit on {limit} {effect}. {'It' if is_one else 'One'} has {values}, which gains "
        f"{difference(problem, name, found.gain, 2)} in {name}."
    )
