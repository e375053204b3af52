"""Why and where evaluations failed, in plain sentences."""

from collections.abc import Iterator

from ..._problem import Problem
from .findings import Zone
from .phrases import MOST_SENTENCES, counted, exact, listed, percent, shortened, with_unit
from .reading import Findings

_FEWEST_PLACED = 10


def place(problem: Problem, zone: Zone, manner: str = " in this way") -> str:
    words = {"==": "is"}
    sides = listed(
        f"{name} {words.get(how, how)} {with_unit(exact(value), problem.units.of(name))}"
        for name, how, value in zone.sides
    )
    return (
        f"Where {sides}, {percent(zone.rate_inside)} of the evaluations failed"
        f"{manner}, against {percent(zone.rate_outside)} elsewhere."
    )


def failures(problem: Problem, found: Findings) -> Iterator[str]:
    if not (failed := sum(failure.evaluations for failure in found.failures)):
        return
    yield f"{failed:,} of {counted(found.evaluations, 'evaluation')} failed."
    for failure in found.failures[:MOST_SENTENCES]:
        zone = f" {place(problem, failure.zone)}" if failure.zone else ""
        yield f'{failure.evaluations:,} gave the reason "{shortened(failure.reason)}".{zone}'
    if rest := found.failures[MOST_SENTENCES:]:
        yield f"{sum(failure.evaluations for failure in rest):,} gave other reasons."
    if failed == found.evaluations or any(failure.zone for failure in found.failures):
        return
    if found.zone:
        yield place(problem, found.zone, "")
    elif failed < _FEWEST_PLACED:
        yield "That is too few to tell where they lie."
    else:
        yield "No part of the space stands out for them."
