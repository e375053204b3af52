"""Which scenarios govern a front, in plain sentences."""

from collections.abc import Iterator

from ..._results import Result
from .phrases import agreeing, listed, percent

_MOST_OUTPUTS, _MOST_SCENARIOS = 8, 3


def scenarios(result: Result, governing: dict[str, dict[str, float]]) -> Iterator[str]:
    own, points = result.problem.scenarios, result if result.closest is None else result.closest
    if not own or not len(points):
        return
    if own.corners is None:
        yield f"Each design was evaluated in {listed(quoted(name) for name in own)}."
    else:
        yield f"Each design was evaluated at {own.described(result.problem.units)}."
    where = "the front" if points is result else "the nearest points"
    governed = {name: shares for name, shares in governing.items() if shares}
    for name, shares in list(governed.items())[:_MOST_OUTPUTS]:
        parts = [
            f"by {quoted(scenario)}"
            + f" on {'all' if share == 1 else percent(share)}" * (len(points) > 1)
            for scenario, share in list(shares.items())[:_MOST_SCENARIOS]
        ]
        parts[0] += f" of {where}" * (len(points) > 1)
        yield f"{name} is governed {listed(parts)}."
    if rest := list(governed)[_MOST_OUTPUTS:]:
        yield f"The columns that end in .scenario say the same of {listed(rest)}."
    if mixed := [name for name in governing if name not in governed]:
        yield f"{agreeing(mixed, 'is', 'are')} governed by no single scenario."


def quoted(scenario: str) -> str:
    """A corner's name has commas."""
    return f'"{scenario}"'
