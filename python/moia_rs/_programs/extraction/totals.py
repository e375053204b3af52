"""Telling a row of totals by its arithmetic, whatever its label says."""

import contextlib

from ..._text import numbers

_MARKS = {".", ","}


class Total:
    def __init__(self) -> None:
        self._sum = self._slack = 0.0
        self._parts = 0

    def add(self, cell: str) -> None:
        value, slack = _rounded(cell)
        self._sum, self._slack = self._sum + value, self._slack + slack
        self._parts += value != 0

    def equals(self, cell: str) -> bool:
        value, slack = _rounded(cell)
        slack = min(slack + self._slack, 0.01 * abs(value)) + 1e-12 * abs(value)
        return self._parts > 1 and abs(value - self._sum) <= slack


def _rounded(cell: str) -> tuple[float, float]:
    """Its number, and how far printing may have moved that."""
    with contextlib.suppress(ValueError):
        slack = numbers.precision(numbers.printed_form(cell, _MARKS), _MARKS)
        return numbers.printed_number(cell, _MARKS), slack * (not cell.lstrip("+-").isdecimal())
    return 0.0, 0.0
