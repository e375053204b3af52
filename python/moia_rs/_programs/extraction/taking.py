"""Making one value of the numbers that were found, without holding more than it has to."""

import collections
import itertools
import math
import re
from collections.abc import Iterable, Iterator
from typing import Literal, NamedTuple, TypeAlias, get_args

from ..._core import ProgramOutputError, _native, brief
from ..._text import numbers
from .lines import Line, unclear

Take: TypeAlias = Literal["first", "last", "min", "max", "absmax", "mean", "sum", "all"]
TAKES: tuple[Take, ...] = get_args(Take)
MOST_COUNTED = 10**6
# How many runs of lines are named, of those that a value was taken from.
_SHOWN_RUNS = 6


class Cell(NamedTuple):
    line: Line
    text: str
    #: Why it may not be the number that it seems.
    doubt: str = ""


class Taken(NamedTuple):
    value: float | list[float]
    #: Where it stands, or for a list, a mean or a sum, where the last of its numbers does.
    line: Line
    among: int
    #: The lines that they stand on, as in "3 to 40, 47 to 60".
    lines: str


class TooFewRowsError(ProgramOutputError):
    pass


class Rows(NamedTuple):
    """Which of the rows, or of a pattern's matches, count."""

    which: Literal["all", "first", "last"]
    number: int = 0

    @classmethod
    def of(cls, given: object) -> "Rows":
        text = " ".join(given.lower().split()) if isinstance(given, str) else ""
        if text == "all":
            return cls("all")
        found = re.fullmatch(r"(first|last) ([1-9][0-9]{0,8})", text)
        if not found or int(found[2]) > MOST_COUNTED:
            raise ValueError(
                f'rows is {brief(given)}; give "all", or as in "first 10" and "last 100", '
                f"a count from 1 to {MOST_COUNTED:,}"
            )
        return cls("first" if found[1] == "first" else "last", int(found[2]))

    def among(self, cells: Iterator[Cell]) -> Iterable[Cell]:
        if self.which == "all":
            return cells
        cells = itertools.islice(cells, self.number) if self.which == "first" else cells
        kept = collections.deque(cells, maxlen=self.number)
        if 0 < len(kept) < self.number:
            why = f"it has only {len(kept):,} rows, and not {self.number:,} ({kept[-1].line})"
            raise TooFewRowsError(why)
        return kept


class _Runs:
    """Runs of neighbouring lines: the first few, and the last."""

    def __init__(self) -> None:
        self._runs: list[list[int]] = []
        self._has_more = False

    def add(self, number: int) -> None:
        if self._runs and number <= self._runs[-1][1] + 1:
            self._runs[-1][1] = number
        else:
            self._has_more |= len(self._runs) == _SHOWN_RUNS
            self._runs[_SHOWN_RUNS - 1 :] = [[number, number]]

    def __str__(self) -> str:
        runs = [f"{a}" if a == b else f"{a} to {b}" for a, b in self._runs]
        return ", ".join([*runs[:-1], *["..."] * self._has_more, runs[-1]])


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
    chosen, count, result, runs = None, 0, 0.0, _Runs()
    every: list[float] = []
    for count, cell in enumerate(cells, 1):
        marks.see(cell.text)
        runs.add(cell.line.number)
        if take in ("first", "last"):
            chosen = cell if take == "last" or count == 1 else chosen
            continue
        value = abs(marks.value(cell)) if take == "absmax" else marks.value(cell)
        if take == "all":
            if count > _native.MAX_RAW_VALUES:
                raise unclear(
                    f"a list may have at most {_native.MAX_RAW_VALUES:,} items", cell.line
                )
            chosen = cell
            every.append(value)
        elif math.isnan(result):
            continue
        elif take in ("mean", "sum"):
            chosen, result = cell, result + value
        elif count == 1 or not (value >= result if take == "min" else value <= result):
            chosen, result = cell, value
    if chosen is None:
        return None
    result = marks.value(chosen) if take in ("first", "last") else result
    marks.check()
    return Taken(
        every or (result / count if take == "mean" else result), chosen.line, count, str(runs)
    )
