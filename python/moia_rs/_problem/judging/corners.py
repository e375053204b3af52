"""Tolerances on variables, and the scenarios at their ends."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._core import Array, _native, brief, suggests_options, whole

Tolerance: TypeAlias = float | str | Sequence[float | str]
# With more tolerances than this, a corner's name has a sign for each, and not its name.
_MOST_NAMED = 8
# These powers of ten are exact.
_POWERS = np.array([float(10**n) for n in range(23)])


def _as_on_paper(values: Array) -> Array:
    """Undoes rounding errors in numbers of up to twelve digits, so 3.3 less 10% is 2.97."""
    places = np.clip(12 + 10 - np.searchsorted(_POWERS / 1e10, np.abs(values)), 0, 22)
    short = np.rint(values * _POWERS[places]) / _POWERS[places]
    return np.where(np.abs(short - values) <= 1e-15 * np.abs(values), short, values)


class Shift(NamedTuple):
    amount: float
    #: Whether it is in per cent of the value's size.
    is_relative: bool

    def applied(self, values: Array) -> Array:
        by = self.amount / 100 * np.abs(values) if self.is_relative else self.amount
        return _as_on_paper(values + by)

    def native_form(self) -> dict[str, float]:
        return {"relative": self.amount / 100} if self.is_relative else {"absolute": self.amount}

    def written(self) -> float | str:
        return f"{self.amount:+.15g}%" if self.is_relative else self.amount


def _shift(given: object) -> Shift:
    if isinstance(given, str):
        text = given.strip().removeprefix("±").removeprefix("+-").removeprefix("+/-")
        return Shift(float(text.replace("\u2212", "-").removesuffix("%")), text.endswith("%"))
    if isinstance(given, bool) or not isinstance(given, int | float | np.number):
        raise ValueError
    return Shift(float(given), False)


def _ends(name: str, given: object) -> tuple[Shift, Shift]:
    try:
        if isinstance(given, list | tuple):
            low, high = map(_shift, given)
        else:
            high = _shift(given)
            low = high._replace(amount=-high.amount)
        is_sound = (
            -math.inf < low.amount <= 0 <= high.amount < math.inf and low.amount < high.amount
        )
        if is_sound and not (low.is_relative and low.amount <= -100):
            return low, high
    except (ValueError, OverflowError):
        pass
    raise ValueError(
        f'the tolerance of {name!r} is {brief(given)}; give a share such as "5%", an amount such '
        'as 0.02, or a lower and an upper one such as ("-20%", "+80%")'
    )


@dataclass(frozen=True, init=False)
class Corners:
    """Scenarios in which some variables are at the low or the high end of their tolerances.

    The function gets the shifted values, which may lie beyond the bounds. The design keeps its own.

    Args:
        tolerances: For each variable, a share of its value such as "5%", an amount such as 0.02, or
            a pair of those for the lower and the upper end, such as ("-20%", "+80%").
        cases: Load cases, as `Problem` takes `scenarios`. Each is evaluated at every corner.
        most: If there are more combinations of low and high than this, a fraction of them is
            taken, in which any three variables still have all theirs. That needs at least twice as
            many corners as there are tolerances.
        nominal: Whether the design's own values are a scenario too, which is called "nominal".

    Examples:
        >>> corners = moia.Corners({"r": "5%", "gap": 0.02})
        >>> problem = moia.Problem(None, {"r": (1, 9), "gap": (0, 1)}, scenarios=corners)
        >>> list(problem.scenarios)
        ['r low, gap low', 'r low, gap high', 'r high, gap low', 'r high, gap high']
    """

    tolerances: Mapping[str, Tolerance]
    cases: Mapping[str, Mapping[str, object]] | None
    most: int
    nominal: bool

    @suggests_options
    def __init__(
        self,
        tolerances: Mapping[str, Tolerance],
        *,
        cases: Mapping[str, Mapping[str, object]] | None = None,
        most: int = 32,
        nominal: bool = False,
    ) -> None:
        if not isinstance(tolerances, Mapping) or not all(isinstance(n, str) for n in tolerances):
            raise TypeError(
                f'tolerances is {brief(tolerances)}; give them by name, as {{"r": "5%"}}'
            )
        most = whole("most", most, 2, _native.MAX_SCENARIOS)
        vars(self).update(
            tolerances=dict(tolerances), cases=cases, most=most, nominal=bool(nominal)
        )
        self._shifts()

    def _ends(self) -> dict[str, tuple[Shift, Shift]]:
        return {name: _ends(name, given) for name, given in self.tolerances.items()}

    def _shifts(self) -> dict[str, dict[str, Shift]]:
        """Those of each corner, by its name."""
        ends = self._ends()
        corners: dict[str, dict[str, Shift]] = {"nominal": {}} if self.nominal else {}
        for are_high in sorted(_native.corners(len(ends), self.most)):
            pairs = list(zip(ends, are_high, strict=True))
            label = ", ".join(f"{name} {'high' if is_high else 'low'}" for name, is_high in pairs)
            if len(ends) > _MOST_NAMED:
                label = "corner " + "".join("-+"[is_high] for is_high in are_high)
            corners[label] = {name: ends[name][is_high] for name, is_high in pairs}
        return corners

    def _described(self) -> str:
        count, every = len(self._shifts()) - self.nominal, 2 ** len(self.tolerances)
        return f"all {count} corners" if count == every else f"{count} of the {every:,} corners"
