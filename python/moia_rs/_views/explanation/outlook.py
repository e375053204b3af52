"""Whether more evaluations would pay, and what has not been explored, in plain sentences."""

from collections.abc import Iterator

from ..._problem import Problem, Real
from ..._results import Result
from .findings import Forecast, Unexplored
from .phrases import (
    MOST_SENTENCES,
    agreeing,
    amount,
    difference,
    exact,
    listed,
    number,
    percent,
    with_unit,
)
from .reading import Findings


def convergence(result: Result, found: Findings) -> Iterator[str]:
    if result.stop_reason == "exhausted":
        yield "No point is left to evaluate, so there is no more to gain."
        return
    if not len(result):
        yield "There is no front yet, so the run has further to go."
        return
    if lately := _lately(result, found):
        if found.is_converged:
            yield f"The run has converged: {lately}."
        elif found.has_settled:
            doubt = "not all has been explored" if found.unexplored else "it may well gain again"
            yield f"The run has slowed: {lately}. It has not converged, as {doubt}."
        else:
            yield f"The front is still gaining: {lately}."
    else:
        yield "The run is too short to be called converged."
    if found.forecast is not None:
        yield _forecast(result.problem, found.forecast)
    elif any(part.kind == "flat" for part in found.unexplored):
        yield "What more evaluations would gain cannot be told until every objective has varied."
    else:
        yield "There are too few results to tell what more evaluations would gain."


def _lately(result: Result, found: Findings) -> str | None:
    progress, problem = found.progress, result.problem
    if result.stop_reason == "converged":
        return "the front gained nothing worth having within its patience"
    if progress.gain is None:
        return None
    last = f"the last {progress.latest:,}{' successful' * bool(found.failures)} evaluations"
    if problem.n_obj > 1:
        what = f"added {percent(progress.gain)} to the hypervolume" if progress.gain else None
    elif progress.earlier_best is None:
        what = "found the first feasible point"
    else:
        [name], then, now = problem.objectives, progress.earlier_best, progress.values[-1]
        ends = [amount(problem, name, value, spread=100 * abs(now - then)) for value in (then, now)]
        what = f"took {name} from {ends[0]} to {ends[1]}" if now != then else None
    return f"{last} {what or 'gained nothing'}"


def _forecast(problem: Problem, found: Forecast) -> str:
    if problem.n_obj > 1:
        low, likely, high = map(percent, found[1:])
        what = f"add {'about ' * likely[0].isdigit()}{likely} to the hypervolume"
    else:
        [name] = problem.objectives
        low, likely, high = (difference(problem, name, gain, 2) for gain in found[1:])
        what = f"improve {name} by about {likely}"
    what = what if found.likely else "gain next to nothing"
    span = f"from {low} to {high}" if found.low else f"at most {high}"
    return (
        f"Another {found.evaluations:,} evaluations would probably {what}. In four such runs of "
        f"five, the gain is {span}."
    )


def unexplored(problem: Problem, found: list[Unexplored]) -> Iterator[str]:
    if flat := [part.name for part in found if part.kind == "flat"]:
        yield (
            f"{agreeing(flat, 'has', 'have')} had the same value in every evaluation, so nothing "
            "is known of where it is better."
        )
    counts = {0: "never tried", 1: "tried only once", 2: "tried only twice"}
    for tries, how in counts.items():
        values = [
            f"{part.name} {with_unit(exact(part.values[0]), problem.units.of(part.name))}"
            for part in found
            if (part.kind, part.tries) == ("value", tries)
        ]
        if values:
            yield f"{agreeing(values, 'was', 'were')} {how}."
    stretches = [part for part in found if part.kind == "stretch"]
    for _, name, ends, _ in stretches[:MOST_SENTENCES]:
        low, high = (
            number(end, 3, spread=10 * (ends[1] - ends[0]))
            if _is_real(problem, name)
            else exact(end)
            for end in ends
        )
        high = with_unit(high, problem.units.of(name))
        yield f"No evaluation had {name} between {low} and {high}."
    if rest := dict.fromkeys(part.name for part in stretches[MOST_SENTENCES:]):
        yield f"There are such gaps in {listed(rest)} too."


def _is_real(problem: Problem, name: str) -> bool:
    return isinstance(problem.space.flat[name], Real)
