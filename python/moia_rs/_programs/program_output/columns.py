"""Results in a table, under headings that name them."""

import contextlib
import re
from collections.abc import Iterator, Sequence

from ..._core import Json
from ..._text import AFTER_A_NAME, is_summary, numbers
from ..._text import cells as cutting
from .names import ROUND_WORDS, Names, Statement, Weight
from .values import leading_number, starts_as_a_number

_LONGEST_ROW = 100_000
_COUNTER = re.compile(rf"(?:{ROUND_WORDS}|step|time|it|gen|[tink])s?(?![a-z]).*", re.IGNORECASE)
_UNIT = re.compile(AFTER_A_NAME)


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == cutting.SPACES:
        return line.split()
    return list(map(numbers.ungrouped, cutting.split(line, delimiter)))


class NamedColumns:
    """A line of headings, and the last row that has come under it."""

    def __init__(self, headings: list[str], delimiter: str, names: Names) -> None:
        self._headings, self._delimiter = headings, delimiter
        meant = enumerate(map(names.meant_by_heading, headings))
        self.places = {place: found for place, found in meant if found}
        others = [text for place, text in enumerate(headings) if text and place not in self.places]
        self._counts_rounds = any(map(_COUNTER.fullmatch, others))
        # Rows of parts or of nodes, unlike rounds, have no last one that is the result.
        self._may_repeat = self._counts_rounds or not others
        self._line: int | None = None
        self._row: list[str] = []
        self._is_interrupted = False
        self.is_over = False

    @classmethod
    def headed_by(cls, line: str, names: Names) -> "NamedColumns | None":
        if len(line) > _LONGEST_ROW or not (mentions := list(names.mentions(line))):
            return None
        line, is_one = line.lstrip("#%! "), len(mentions) == 1
        delimiter = next((mark for mark in ";\t|," if mark in line.strip()), " ")
        if delimiter == " ":
            for mention in mentions:
                if " " in mention.name:
                    line = line.replace(mention.name, mention.name.replace(" ", "_"))
            line = _UNIT.sub("", line)
        headings = _cells(line, delimiter)
        if any(starts_as_a_number(text) or "=" in text or text.endswith(":") for text in headings):
            return None
        table = cls(headings, delimiter, names)
        named = {name for name, _ in table.places.values()}
        is_clear = len(named) == len(names.wanted) or (is_one and len(headings) == 1)
        return table if named and (is_clear or delimiter != " ") else None

    def feed(self, number: int, line: str) -> None:
        if self.is_over or not line.strip(" \t,;|:=+-_`"):
            return
        cells = _cells(line[:_LONGEST_ROW], self._delimiter)
        while len(cells) > len(self._headings) and not cells[-1]:
            cells.pop()
        is_full = len(cells) == len(self._headings)
        has_numbers = is_full and all(starts_as_a_number(cells[place]) for place in self.places)
        is_delimited = is_full and self._delimiter != " " and self._line is not None
        starts_as_a_row = starts_as_a_number(next(filter(None, cells), ""))
        if self._is_interrupted:
            if has_numbers:
                self._take(number, cells if self._counts_rounds else [])
        elif has_numbers or starts_as_a_row or is_delimited:
            is_sound = is_full and (self._line is None or self._may_repeat)
            self._take(number, cells if is_sound else [])
            return
        elif self._line is None:
            # A row of units may come between the headings and the numbers.
            self.is_over = not is_full or len(cells) == 1
            return
        if not has_numbers:
            self._is_interrupted = True
            is_heading = is_full and not any(map(starts_as_a_number, cells))
            self.is_over = is_heading or line.rstrip().endswith(":")

    def _take(self, number: int, cells: list[str]) -> None:
        # A row that sums up the rounds, or has no number where they have, is not the last of them.
        if cells and self._row and 0 not in self.places:
            is_unnumbered = not cells[0] and starts_as_a_number(self._row[0])
            cells = [] if is_unnumbered or is_summary(cells[0]) else cells
        # Under words that only happen to include the names, a row of another length means nothing.
        if cells or self._line is not None or self._delimiter != " ":
            self._line, self._row = number, cells
        else:
            self.is_over = True

    def statements(self) -> Iterator[Statement]:
        named = [name for name, _ in self.places.values()]
        is_doubled = len(set(named)) < len(named)
        for place, (name, is_exact) in self.places.items():
            if self._line is not None:
                value = leading_number(self._row[place]) if self._row and not is_doubled else None
                yield Statement(self._line, name, value and value[1], Weight.LIGHT, is_exact)

    def extras(self) -> dict[str, Json]:
        found: dict[str, Json] = {}
        for place, (heading, cell) in enumerate(zip(self._headings, self._row, strict=False)):
            if heading and place not in self.places and (value := leading_number(cell)):
                with contextlib.suppress(ValueError):
                    found[heading] = numbers.printed_number(value[1], {"."})
        return found


def tables_in(lines: Sequence[str], names: Names) -> list[NamedColumns]:
    tables: list[NamedColumns] = []
    for number, line in enumerate(lines):
        if table := NamedColumns.headed_by(line, names):
            tables.append(table)
        elif tables:
            tables[-1].feed(number, line)
    return tables
