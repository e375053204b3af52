"""Optuna's distributions as our variables, and the space that a study's trials share."""

import math
from collections.abc import Mapping

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from ..model import Choice, Integer, Real, Variable

Space = dict[str, BaseDistribution]
# The widest `Integer`. A range of more steps is searched as a real, and rounded.
_MOST_STEPS = 10**14
# A range that this many trials in a row have used is the range from now on.
_STEADY_TRIALS = 10


def _numeric(distribution: BaseDistribution) -> FloatDistribution | IntDistribution:
    assert isinstance(distribution, FloatDistribution | IntDistribution)
    return distribution


def to_variable(distribution: BaseDistribution) -> Variable:
    if isinstance(distribution, CategoricalDistribution):
        return Choice(range(len(distribution.choices)))
    span = _numeric(distribution)
    if span.log or span.step is None:
        return Real(span.low, span.high, span.log)
    steps = round((span.high - span.low) / span.step)
    return Integer(0, steps) if steps <= _MOST_STEPS else Real(0, steps)


def to_number(distribution: BaseDistribution, value: object) -> float | None:
    """None for a value outside the range, as that of an enqueued or an older trial may be."""
    number = float(distribution.to_internal_repr(value))
    if isinstance(distribution, CategoricalDistribution):
        return number
    span = _numeric(distribution)
    if not float(span.low) <= number <= float(span.high):
        return None
    if span.log or span.step is None:
        return number
    return min(round((number - span.low) / span.step), round((span.high - span.low) / span.step))


def to_value(distribution: BaseDistribution, number: float) -> object:
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices[int(number)]
    span = _numeric(distribution)
    if span.step is not None and not span.log:
        number = span.low + round(number) * span.step
    elif isinstance(span, IntDistribution):
        number = round(number)
    return min(max(number, span.low), span.high)


def _spanning(old: BaseDistribution, new: BaseDistribution) -> BaseDistribution:
    """The range that holds both, or the new one if their steps do not fit together."""
    if isinstance(old, IntDistribution) and isinstance(new, IntDistribution):
        if old.step == new.step and not (old.low - new.low) % new.step:
            ends = min(old.low, new.low), max(old.high, new.high)
            return IntDistribution(*ends, new.log, new.step)
    elif isinstance(old, FloatDistribution) and isinstance(new, FloatDistribution):
        offset = abs(math.remainder(old.low - new.low, new.step)) / new.step if new.step else 0
        if old.step == new.step and offset < 1e-8:
            return FloatDistribution(
                min(old.low, new.low), max(old.high, new.high), new.log, new.step
            )
    return new


def shared_with(
    shared: Space | None, used: Mapping[str, BaseDistribution], streaks: dict[str, tuple[str, int]]
) -> Space:
    """The shared space after one more completed trial.

    A range widens at once, and narrows only when it is steady, since it may depend on another
    parameter. `streaks` counts how many trials in a row have used each parameter's latest range.
    """
    space = {}
    for name, known in sorted(used.items()) if shared is None else shared.items():
        if (latest := used.get(name)) is not None:
            before, count = streaks.get(name, ("", 0))
            streaks[name] = repr(latest), count + 1 if before == repr(latest) else 1
            is_steady = known == latest or streaks[name][1] >= _STEADY_TRIALS
            space[name] = latest if is_steady else _spanning(known, latest)
    return space
