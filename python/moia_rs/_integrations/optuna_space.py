"""Optuna's distributions as our variables, and the space that a study's trials show."""

import contextlib
import itertools
import math
from collections.abc import Callable, Mapping

import numpy as np
from optuna.distributions import (
    BaseDistribution,
    CategoricalDistribution,
    FloatDistribution,
    IntDistribution,
)

from .._core import Array
from .._problem import Choice, Integer, Real, Variable, bounds
from .._problem import Space as Layout
from .branches import conditions_of

Space = dict[str, BaseDistribution]
#: The params of each.
Trials = list[Mapping[str, object]]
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


def with_trial(
    known: Space, used: Mapping[str, BaseDistribution], streaks: dict[str, tuple[str, int]]
) -> Space:
    """Every parameter, in the order of its first use, after one more completed trial.

    A range widens at once, and narrows only when it is steady, since it may depend on another
    parameter. `streaks` counts how many trials in a row have used each parameter's latest range.
    """
    space = dict(known)
    for name, latest in used.items():
        before, count = streaks.get(name, ("", 0))
        streaks[name] = repr(latest), count + 1 if before == repr(latest) else 1
        is_steady = space.get(name, latest) == latest or streaks[name][1] >= _STEADY_TRIALS
        space[name] = latest if is_steady else _spanning(space[name], latest)
    return space


def searchable(space: Space) -> Space:
    """In the order of the names."""
    return {name: space[name] for name in sorted(space) if not space[name].single()}


def our_names(space: Space) -> dict[str, str]:
    """What a problem of the searchable parameters calls each."""
    return {name: f"x{number}" for number, name in enumerate(searchable(space), 1)}


class Branches:
    """Which parameters the completed trials have used where."""

    def __init__(self, known: Space | None = None) -> None:
        self._known, self._count = known or {}, 0
        #: The parameters that are searched, and the condition of each that has one.
        self.searched: Space = searchable(self._known)
        self.when: dict[str, str] = {}
        self._layout: Layout | None = None

    def learn(self, known: Space, new: Trials, read_all: Callable[[], Trials]) -> None:
        """The conditions stay for as long as the trials bear them out."""
        before, self._count = self._count, self._count + len(new)
        has_doubled = self._count.bit_length() > before.bit_length()
        may_find_more = has_doubled and len(self.searched) < len(searchable(known))
        if known != self._known or may_find_more or not self._foretells(new):
            self._find(known, read_all())

    def _foretells(self, trials: Trials) -> bool:
        if not (self.searched and trials):
            return True
        X = _rows(self.searched, trials)
        if self._layout is None:
            return not np.isnan(X).any()
        lowest = [bounds(kind)[0] for kind in self._layout.flat.values()]
        is_idle = self._layout.conditions.is_idle(np.where(np.isnan(X), lowest, X))
        return np.array_equal(is_idle, np.isnan(X))

    def _find(self, known: Space, trials: Trials) -> None:
        self._known = known
        ordered = {name: kind for name, kind in known.items() if not kind.single()}
        X = _rows(ordered, trials)
        # A parameter whose use nothing explains is left to chance, which changes the others' names.
        found = _conditions(ordered, X)
        is_kept = [found.get(name, "") is not None for name in ordered]
        ordered = dict(itertools.compress(ordered.items(), is_kept))
        names, found = our_names(ordered), _conditions(ordered, X[:, is_kept])
        self.searched = searchable(ordered)
        self.when = {names[name]: text for name, text in found.items() if text}
        variables = {names[name]: to_variable(kind) for name, kind in self.searched.items()}
        self._layout = Layout(variables, self.when) if self.when else None


def _rows(space: Space, trials: Trials) -> Array:
    """A parameter that a trial has not used is NaN. A value may lie outside today's range."""
    cells = [
        kind.to_internal_repr(params[name]) if name in params else math.nan
        for params in trials
        for name, kind in space.items()
    ]
    return np.array(cells, float).reshape(len(trials), len(space))


def _conditions(space: Space, X: Array) -> dict[str, str | None]:
    names = our_names(space)
    layout = Layout({names[name]: to_variable(kind) for name, kind in space.items()})
    found = conditions_of(layout, X, has_thresholds=True)
    return {name: found[names[name]] for name in space if names[name] in found}
