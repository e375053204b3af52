"""The front beside today's design, in plain sentences."""

from collections.abc import Iterator

from ..._problem import Problem
from ..._results import Result, Solution
from .findings import Baseline
from .phrases import beyond, broken_by, difference, limit_of, listed, objectives, percent

# A share of one of these would mislead, as they have no true zero, or are shares themselves.
_NO_RATIOS = ("%", "°", "dB", "degC", "degF", "pH")


def comparison(result: Result, found: Baseline | None, suggested: Solution | None) -> Iterator[str]:
    if found is None or found.values is None:
        yield (
            "The baseline has no result yet."
            if found is None
            else f"The baseline, id {found.id}, failed, so there is nothing to compare with."
        )
        return
    problem, values = result.problem, found.values
    mean = f", as means of {found.replicates:,} evaluations" * (found.replicates > 1)
    yield f"The baseline is id {found.id}, with {objectives(result, values)}{mean}."
    if broken := [
        f"{name} {limit_of(problem, name)} with {beyond(problem, name, values[name])}"
        for name in broken_by(problem, values)
    ]:
        yield f"It breaks {listed(broken)}."
    if suggested is None:
        return
    if suggested.id == found.id:
        yield "It is the suggested design."
    else:
        changes = (
            f"{change(problem, name, values[name], suggested[name])} in {name}"
            for name in problem.objectives
        )
        yield f"Beside it, the suggested design is {listed(changes)}."
    if len(result) == 1:
        return
    if found.best is None:
        yield "No design on the front beats it without a loss in some objective."
        return
    count = len(found.beaten_by)
    verb = "beats" if count == 1 else "beat"
    yield f"{count:,} of the {len(result):,} designs {verb} it, with no loss in any objective."
    if suggested.id not in found.beaten_by:
        best = result.solutions[result.ids.tolist().index(found.best)]
        which = "That" if count == 1 else "The best compromise among them"
        yield f"{which} is id {best.id}, with {objectives(result, best)}."


def change(problem: Problem, name: str, before: float, after: float) -> str:
    """As in "0.4 kg (12%) better"."""
    if before == after:
        return "the same"
    has_ratio = (
        before * after >= 0
        and before
        and not any(map(problem.units.of(name).__contains__, _NO_RATIOS))
    )
    ratio = abs(after / before - 1) if has_ratio else 0
    share = f" ({percent(ratio)})" if 0 < ratio < 10 else ""
    way = "better" if (after < before) == (problem.objectives[name] == "min") else "worse"
    return f"{difference(problem, name, abs(after - before), 3)}{share} {way}"
