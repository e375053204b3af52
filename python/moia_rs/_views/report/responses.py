"""The model's answers to "what if", for enough designs that the page needs no model of its own."""

from typing import Any

import numpy as np

from ..._core import Array
from ..._problem import Choice
from ..explanation import Explanation
from ..explanation.what_if import changeable, sweep

_MOST_VARIABLES, _MOST_RESULTS = 12, 6
#: A plot reaches this many times the designs' own range beyond it, and has so many levels.
_REACH, _LEVELS = 1.0, 1000


def ranked_variables(why: Explanation) -> list[str]:
    """From the one with the largest share of an objective, or of the trade, on."""
    trusted = [why.importance[name] for name, model in why.models.items() if model.is_reliable]

    def share(name: str) -> float:
        return max(own.get(name, 0.0) for own in (*trusted, why.trade_makers))

    return sorted(why.result.problem.variables, key=share, reverse=True)


def ranked_constraints(why: Explanation) -> list[str]:
    """From the one that binds most on, or with no front, those that are to blame first."""
    blamed = {name for group in why.conflicts for name in group}
    return sorted(why.binding, key=lambda name: (name in blamed, why.binding[name]), reverse=True)


def _window(own: Array, curves: Array, limits: list[float]) -> tuple[float, float]:
    """A far part of a curve would flatten all that is near the designs, so it is cut off."""
    low, high = min([own.min(), *limits]), max([own.max(), *limits])
    finite = curves[np.isfinite(curves)]
    usual = float(np.median(abs(finite - np.median(own)))) if len(finite) else 0.0
    reach = max(_REACH * (high - low), 3 * usual)
    ends = max(low - reach, finite.min(initial=low)), min(high + reach, finite.max(initial=high))
    margin = 0 if ends[0] < ends[1] else 0.1 * abs(low) or 1
    return float(ends[0] - margin), float(ends[1] + margin)


def _levels(values: Array, step: float) -> Any:
    """Whole numbers take little room. NaN becomes None."""
    levels = np.clip(np.round(values / step), -100 * _LEVELS, 100 * _LEVELS)
    whole = np.nan_to_num(levels).astype(int).astype(object)
    whole[np.isnan(levels)] = None
    return whole.tolist()


@np.errstate(all="ignore")
def responses(why: Explanation, ids: list[int], X: Array, values: Array) -> dict[str, Any] | None:
    """For some designs, each with its id, its row of X and its results."""
    problem, model = why.result.problem, why._model
    headings, free = problem.space.headings, set(changeable(problem))
    columns = [h for name in ranked_variables(why) for h in headings[name] if h in free]
    if model is None or not (ids and columns):
        return None
    sweeps = {h: sweep(problem, model, X, h) for h in columns[:_MOST_VARIABLES]}
    names = list(dict.fromkeys([*problem.objectives, *ranked_constraints(why)]))
    results = []
    for name in names[:_MOST_RESULTS]:
        k, limit = problem.outputs.index(name), problem.constraints.get(name)
        limits = [] if limit is None else [limit.limit, *[limit.upper] * (limit.relation == "..")]
        curves = np.concatenate([own.mean[..., k].ravel() for own in sweeps.values()])
        low, high = _window(values[:, k], curves, limits if why.binding.get(name) else [])
        if not 0 < (step := (high - low) / _LEVELS) < np.inf:
            continue
        means = [_levels(own.mean[..., k] - low, step) for own in sweeps.values()]
        deviations = [_levels(own.deviation[..., k], step) for own in sweeps.values()]
        results.append(
            {
                "name": name,
                "low": low,
                "step": step,
                "limits": limits,
                "measured": values[:, k].tolist(),
            }
            | {"means": means, "deviations": deviations}
        )
    variables = []
    for heading, own in sweeps.items():
        kind, column = problem.space.flat[heading], list(problem.space.flat).index(heading)
        variables.append(
            {
                "name": heading,
                "unit": problem.units.of(heading),
                "numbers": own.numbers.tolist(),
                "options": list(map(str, kind.labels)) if isinstance(kind, Choice) else None,
                "isLog": not isinstance(kind, Choice) and kind.log,
                "own": X[:, column].tolist(),
                "near": [np.flatnonzero(row).tolist() for row in own.is_near],
                "forbidden": [np.flatnonzero(~row).tolist() for row in own.is_allowed],
            }
        )
    more = len(columns) > len(variables) or len(names) > len(results)
    return {
        "ids": ids,
        "levels": _LEVELS,
        "variables": variables,
        "results": results,
        "isPart": more,
    }
