"""Making one value of the numbers that were found, without holding them all."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple, TypeAlias, get_args

from ..._text import numbers
from .lines import Line, unclear

Take: TypeAlias = Literal["first", "last", "min", "max", "absmax", "mean", "sum"]
TAKES: tuple[Take, ...] = get_args(Take)


class Cell(NamedTuple):
    line: Line
    text: str
    #: Why it may not be the number that it seems.
    doubt: str = ""


class Taken(NamedTuple):
    value: float
    #: Where it stands, or for a mean or a sum, where the last of its numbers does.
    line: Line
    among: int


class Marks:
    """Whether 1,234 and 1.234 are about one, as far as the other numbers show."""

    def __init__(self) -> None:
        self.usual = "."
        self._shown: set[str] = set()
        self._doubtful: dict[str, Cell] = {}

    def see(self, text: str) -> None:
        if ("," in text and "," not in self._shown) or ("." in text and "." not in self._shown):
            self._shown |= numbers.decimal_marks([text[:400]])

    def value(self, cell: Cell) -> float:
        if cell.doubt or not cell.text:
            raise unclear(cell.doubt or "its cell is empty", cell.line)
        try:
            value = numbers.printed_number(cell.text, {".", ","})
        except ValueError as error:
            raise unclear(str(error), cell.line) from None
        mark = cell.text[-4:-3]
        is_new = mark in (".", ",") and mark not in self._doubtful and mark not in self._shown
        if is_new and cell.text.replace(mark, "").lstrip("+-").isdigit():
            self._doubtful[mark] = cell
        return value

    def check(self) -> None:
        for cell in self._doubtful.values():
            try:
                numbers.standard_form(cell.text, self._shown or {self.usual})
            except ValueError as error:
                raise unclear(str(error).partition(";")[0], cell.line) from None


def taken(cells: Iterable[Cell], take: Take, marks: Marks) -> Taken | None:
    """A cell that is not taken need not be a number. NaN among those that are gives NaN."""
    chosen, count, result = None, 0, 0.0
    for count, cell in enumerate(cells, 1):
        marks.see(cell.text)
        if take in ("first", "last"):
            chosen = cell if take == "last" or count == 1 else chosen
            continue
        value = abs(marks.value(cell)) if take == "absmax" else marks.value(cell)
        if math.isnan(result):
            continue
        if take in ("mean", "sum"):
            chosen, result = cell, result + value
        elif count == 1 or not (value >= result if take == "min" else value <= result):
            chosen, result = cell, value
    if chosen is None:
        return None
    result = marks.value(chosen) if take in ("first", "last") else result
    marks.check()
    return Taken(result / count if take == "mean" else result, chosen.line, count)
