"""What `verify` finds: how some designs fare when their parts or their conditions vary."""

import math
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._core import Array, Displayed, Sheet
from .._problem import GOVERNING, Problem
from .._results import Evaluations, Points
from .trials import Plan

_CONFIDENCE = 0.95
_CAUSES_SHOWN = 3


class Spread(NamedTuple):
    """That of one objective or constraint, over the trials that gave it a value."""

    low: float
    mean: float
    high: float
    deviation: float


class Verified(NamedTuple):
    """How one design fared."""

    #: Its id, if it came with one, or else its place among the designs.
    id: int
    spread: dict[str, Spread]
    #: The share of its trials that met every constraint. One that failed has not.
    share: float
    #: For random trials, the range in which the true share lies with 95% confidence.
    interval: tuple[float, float] | None
    #: How many trials broke each constraint.
    broken: dict[str, int]
    #: The reason for each trial that failed.
    failures: list[str]
    #: Each trial's variables and results. Its extra "trial" says which corner or sample it is.
    trials: Points


def wilson_interval(met: int, count: int) -> tuple[float, float]:
    """E. B. Wilson's (1927), which stays honest if all or none of the trials are met."""
    z = statistics.NormalDist().inv_cdf(0.5 + _CONFIDENCE / 2)
    middle, half = met + z * z / 2, z * math.sqrt(met * (count - met) / count + z * z / 4)
    low, high = ((middle + side * half) / (count + z * z) for side in (-1, 1))
    return low if met else 0.0, high if met < count else 1.0


def _spread(values: Array) -> Spread:
    if not len(values := values[np.isfinite(values)]):
        return Spread(*[math.nan] * 4)
    deviation = values.std(ddof=1) if len(values) > 1 else math.nan
    return Spread(*map(float, (values.min(), values.mean(), values.max(), deviation)))


def verified(id_: int, plan: Plan, told: Evaluations) -> Verified:
    problem, count, outputs = plan.problem.without_function(), len(plan.labels), told.outputs
    extras = [
        {"trial": label} | outputs.extras.get(row, {}) for row, label in enumerate(plan.labels)
    ]
    F, G = np.hsplit(outputs.values, [problem.n_obj])
    trials = Points(problem, told.ids, told.X, F, G, extras)
    failures = [outputs.reason(problem, row) for row in outputs.failed_rows()]
    met = int(problem.is_feasible(trials.values).sum())
    spread = dict(zip(problem.outputs, map(_spread, trials.values.T), strict=True))
    limits = zip(problem.constraints.items(), trials.G.T, strict=True)
    broken = {name: int((limit.excess(values) > 0).sum()) for (name, limit), values in limits}
    interval = wilson_interval(met, count) if plan.is_random else None
    return Verified(id_, spread, met / count, interval, broken, failures, trials)


class Verification(Displayed):
    """What `verify` returns: an item for each design. Printed, it is a table for each.

    An item has the `id`, the `share` of its trials that met every constraint, and for random trials
    the 95% confidence `interval` of that. `spread` has the `low`, `mean`, `high` and `deviation` of
    each objective and constraint. There are also `broken`, `failures` and the `trials` themselves.

    Args:
        designs: How each design fared.

    Examples:
        >>> problem = moia.Problem(lambda p: (p["r"], p["r"]), {"r": (1, 9)}, 1, ["<= 5"])
        >>> [design] = moia.verify(problem, {"r": 5}, moia.Corners({"r": "10%"}))
        >>> design.share, design.spread["g1"].high
        (0.5, 5.5)
    """

    def __init__(self, designs: Sequence[Verified]) -> None:
        self._designs = tuple(designs)

    def __len__(self) -> int:
        return len(self._designs)

    def __getitem__(self, index: int) -> Verified:
        return self._designs[index]

    def __iter__(self) -> Iterator[Verified]:
        return iter(self._designs)

    def _sheets(self) -> Iterator[Sheet]:
        header = ["name", "role", "lowest", "mean", "highest", "deviation", "broken", "worst in"]
        for design in self:
            problem, rows = design.trials.problem, []
            for name, spread in design.spread.items():
                roles = problem.objectives.get(name), problem.constraints.get(name)
                role = ", ".join(str(role) for role in roles if role)
                broken, worst = design.broken.get(name, ""), _worst(problem, design, name)
                rows.append([problem.units.label(name), role, *spread, broken, worst])
            causes = Counter(design.failures).most_common(_CAUSES_SHOWN)
            yield Sheet(
                _verdict(design), header, rows, [f"  {n} failed: {why}" for why, n in causes]
            )

    def __repr__(self) -> str:
        return "\n\n".join(sheet.text() for sheet in self._sheets())

    def _repr_html_(self) -> str:
        return "".join(sheet.html() for sheet in self._sheets())


def _verdict(design: Verified) -> str:
    count = len(design.trials)
    met = round(design.share * count)
    kind = "random trial" if design.interval else "trial"
    verb = "met every constraint" if design.trials.problem.n_con else "succeeded"
    words = f"id {design.id}: {met:,} of {count:,} {kind}{'s' * (count > 1)} {verb}"
    if design.interval is None:
        return f"{words}."
    low, high = (
        math.floor(1000 * design.interval[0]) / 10,
        math.ceil(1000 * design.interval[1]) / 10,
    )
    return f"{words}. With 95% confidence, the true share is from {low:g}% to {high:g}%."


def _worst(problem: Problem, design: Verified, name: str) -> str:
    """The trial, and the scenario within it."""
    values = design.trials.values[:, problem.outputs.index(name)]
    if name in problem.objectives and not design.broken.get(name):
        badness = values * problem.signs[problem.outputs.index(name)]
    else:
        badness = problem.constraints[name].excess(values)
    if np.isnan(badness).all():
        return ""
    extras = design.trials.extras[int(np.nanargmax(badness))]
    is_varied = np.nanmin(badness) < np.nanmax(badness)
    return ", ".join(
        filter(None, [is_varied and extras.get("trial"), extras.get(name + GOVERNING)])
    )
