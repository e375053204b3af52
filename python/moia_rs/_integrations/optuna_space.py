"""Optuna's distributions as our variables, and the space that a study's trials share."""

import contextlib
import math
from collections.abc import Mapping

from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from .._problem import Choice, Integer, Real, Variable

Space = dict[str, BaseDistribution]
_LARGEST_INTEGER = 10**14
# A range that this many trials in a row have used is the range from now on.
_STEADY_TRIALS = 10


def _numeric(distribution: BaseDistribution) -> FloatDistribution | IntDistribution:
    assert isinstance(distribution, FloatDistribution | IntDistribution)
    return distribution


def to_variable(distribution: BaseDistribution) -> Variable:
    if isinstance(distribution, CategoricalDistribution):
        return Choice(range(len(distribution.choices)))
    span = _numeric(distribution)
    # Steps that are too many or too fine for us are searched as a real, and rounded.
    with contextlib.suppress(ValueError):
        if isinstance(span, IntDistribution) and max(-span.low, span.high) <= _LARGEST_INTEGER:
            return Integer(span.low, span.high, span.log, step=span.step)
        return Real(span.low, span.high, span.log, step=span.step)
    return Real(span.low, span.high, span.log)


def _steps_to(span: FloatDistribution | IntDistribution, number: float) -> int:
    assert span.step is not None
    return round((number - span.low) / span.step)


def _after(span: FloatDistribution | IntDistribution, steps: int) -> float:
    assert span.step is not None
    return min(span.low + steps * span.step, span.high)


def to_number(
    distribution: BaseDistribution, value: object, counts_steps: bool = False
) -> float | None:
    """None for a value outside the range, as that of an enqueued or an older trial may be."""
    number = float(distribution.to_internal_repr(value))
    if isinstance(distribution, CategoricalDistribution):
        return number
    span = _numeric(distribution)
    if not float(span.low) <= number <= float(span.high):
        return None
    if span.step is None:
        return number
    steps = _steps_to(span, number)
    return float(steps if counts_steps and not span.log else _after(span, steps))


def to_value(distribution: BaseDistribution, number: float, counts_steps: bool = False) -> object:
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices[int(number)]
    span = _numeric(distribution)
    if span.step is None:
        return number
    if counts_steps and not span.log:
        return _after(span, round(number))
    stepped = _after(span, max(_steps_to(span, number), 0))
    # Our sum of steps is the rounder of the two: 0.8, and not 0.7999999999999999.
    is_same = isinstance(span, FloatDistribution) and abs(stepped - number) < 1e-9 * span.step
    return number if is_same else stepped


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
