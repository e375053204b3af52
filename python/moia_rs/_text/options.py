"""Finding the option that a cell names, in constant time."""

import contextlib
import functools
import math
from collections.abc import Hashable, Iterable
from typing import TypeVar

from .._problem import Choice
from .layout import key
from .writing import csv_cell

T = TypeVar("T", bound=Hashable)


def _indexed(pairs: Iterable[tuple[T, int]]) -> dict[T, list[int]]:
    places: dict[T, list[int]] = {}
    for form, place in dict.fromkeys(pairs):
        places.setdefault(form, []).append(place)
    return places


def _number(text: str) -> float:
    with contextlib.suppress(ValueError):
        return float(text)
    return math.nan


class Options:
    """A cell may have an option's label, or what our own files hold of the option itself."""

    def __init__(self, choice: Choice) -> None:
        self._texts = [
            (text, place)
            for place, (option, label) in enumerate(zip(choice.options, choice.labels, strict=True))
            for text in ("" if label is None else str(label), csv_cell(label), csv_cell(option))
        ]
        self._exact = _indexed(self._texts)

    @functools.cached_property
    def _loose(self) -> dict[str, list[int]]:
        return _indexed((key(text), place) for text, place in self._texts)

    @functools.cached_property
    def _numbers(self) -> dict[float, list[int]]:
        return _indexed((_number(text), place) for text, place in self._texts)

    def named(self, cell: str) -> list[int]:
        """Exactly, or else in all but form."""
        return self._exact.get(cell) or self._loose.get(key(cell), [])

    def equal_to(self, number: float) -> list[int]:
        return [] if math.isnan(number) else self._numbers.get(number, [])
