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


def number_or_nan(text: str) -> float:
    with contextlib.suppress(ValueError):
        return float(text)
    return math.nan


class Options:
    """A cell may have an option's label, or what our own files hold of the option itself."""

    def __init__(self, choice: Choice) -> None:
        labels = list(enumerate(choice.labels))
        written = [(csv_cell(option), place) for place, option in enumerate(choice.options)]
        written += [(csv_cell(label), place) for place, label in labels]
        plain = [("" if label is None else str(label), place) for place, label in labels]
        self._texts, self._exact = written + plain, _indexed(plain) | _indexed(written)

    @functools.cached_property
    def _loose(self) -> dict[str, list[int]]:
        return _indexed((key(text), place) for text, place in self._texts)

    @functools.cached_property
    def _numbers(self) -> dict[float, list[int]]:
        return _indexed((number_or_nan(text), place) for text, place in self._texts)

    def named(self, cell: str) -> list[int]:
        """Exactly, or else in all but form."""
        return self._exact.get(cell) or self._loose.get(key(cell), [])

    def equal_to(self, number: float) -> list[int]:
        return [] if math.isnan(number) else self._numbers.get(number, [])
