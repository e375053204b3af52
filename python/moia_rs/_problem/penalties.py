"""The values that a function returns in place of failing."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from typing import Literal, TypeAlias

from .._core import Json, brief, finite, one_of
from .constraints import Constraint

GivenPenalties: TypeAlias = (
    Literal["auto"] | Mapping[str, float | str | Sequence[float | str]] | None
)
Penalties: TypeAlias = Literal["auto"] | dict[str, list[float | str]] | None

# A penalty that went through single precision, or a file of seven digits, is still that value.
_SLACK = 1e-6
_HUGE = sys.float_info.max


def checked(given: GivenPenalties, outputs: Sequence[str]) -> Penalties:
    if given is None or (isinstance(given, str) and given == "auto"):
        return given
    if not isinstance(given, Mapping):
        raise TypeError(
            f'penalties is {brief(given)}; give "auto", None, or the values by name, such as '
            f"{{{outputs[0]!r}: 1e10}}"
        )
    declared: dict[str, list[float | str]] = {}
    for name, values in given.items():
        one_of("result", name, outputs)
        listed = (
            values if isinstance(values, Sequence) and not isinstance(values, str) else [values]
        )
        declared[name] = [_checked(name, value) for value in listed]
    return dict(sorted(declared.items()))


def _checked(name: str, value: float | str) -> float | str:
    if not isinstance(value, str):
        return finite(f"the penalty of {name!r}", value)
    try:
        return str(Constraint.parse(name, value))
    except ValueError:
        raise ValueError(
            f'the penalty of {name!r} is {brief(value)}; give a number, or a limit such as ">= 1e6"'
        ) from None


def ranges(penalties: Penalties, outputs: Sequence[str]) -> Iterator[tuple[int, Constraint]]:
    """Each declared one, as a column of the results and the values that count as failed there."""
    if not isinstance(penalties, dict):
        return
    for column, name in enumerate(outputs):
        for value in penalties.get(name, ()):
            if isinstance(value, str):
                yield column, Constraint.parse(name, value)
            else:
                yield column, _around(value)


def _around(value: float) -> Constraint:
    low, high = (max(min(value + side * abs(value), _HUGE), -_HUGE) for side in (-_SLACK, _SLACK))
    return Constraint("..", low, upper=high)


def native_form(penalties: Penalties, outputs: Sequence[str]) -> Json:
    if not isinstance(penalties, dict):
        return penalties or "none"
    return {"declared": [[k, values.native_form()] for k, values in ranges(penalties, outputs)]}
