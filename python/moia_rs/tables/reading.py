"""Finding a table in a CSV file as a spreadsheet really saves it."""

import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence

from .._core import PathLike, brief
from ..model import Choice
from . import numbers
from .text import read_text
from .writing import defused

# How far down a header may be, below titles and notes.
_HEADER_WITHIN = 50


def _key(text: str) -> str:
    """What is left of a name when case, spacing and the guard against formulas are set aside."""
    text = unicodedata.normalize("NFKC", text).strip().strip("\ufeff\u200b").lstrip("'")
    return re.sub(r"[\s_]+", " ", text).casefold()


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    return enumerate(reader, 1)


class Table:
    """The columns of a CSV file that have the wanted names. Errors name the row and the cause."""

    def __init__(self, path: PathLike, required: Sequence[str], optional: Sequence[str]) -> None:
        self.path = path
        text, wanted = read_text(path), [*required, *optional]
        keys = set(map(_key, wanted))
        try:
            candidates = (
                (len(keys.intersection(map(_key, cells))), -number, delimiter)
                for delimiter in ",;\t|"
                for number, cells in itertools.islice(_records(text, delimiter), _HEADER_WITHIN)
            )
            _, above, delimiter = max(candidates, key=lambda c: c[:2], default=(0, -1, ","))
            records = list(_records(text, delimiter))[-above - 1 :]
        except csv.Error as error:
            raise ValueError(f"{path} cannot be read as CSV: {error}") from None
        header_row, header = records[0] if records else (1, [])
        self._places = self._find(header_row, header, wanted)
        self.require(required, header)
        #: Each row's number, as a spreadsheet shows it, and its cells.
        self._rows = {
            number: cells
            for number, cells in records[1:]
            if any(map(str.strip, cells)) and cells != header
        }
        self._check_rows(header, delimiter)
        self._usual_mark = "," if delimiter == ";" else "."
        self._marks: dict[str, set[str]] = {}

    def _find(self, row: int, header: list[str], wanted: list[str]) -> dict[str, int]:
        by_key: dict[str, list[int]] = {}
        for place, cell in enumerate(header):
            by_key.setdefault(_key(cell), []).append(place)
        spelt = {*wanted, *map(defused, wanted)}
        places = {}
        for name in wanted:
            alike = by_key.get(_key(name), [])
            found = [p for p in alike if header[p].strip() in (name, defused(name))]
            found = found or [p for p in alike if header[p].strip() not in spelt]
            if len(found) > 1:
                raise self.error(row, f"two columns are called {name!r}; remove one")
            if found:
                places[name] = found[0]
        return places

    def _check_rows(self, header: list[str], delimiter: str) -> None:
        for number, cells in self._rows.items():
            if any(map(str.strip, cells[len(header) :])):
                hint = "; is a decimal comma unquoted?" if delimiter == "," else ""
                raise self.error(number, f"{len(cells)} cells, under {len(header)} headings{hint}")
            # An unclosed quote swallows the rows below it.
            below = (cell.partition("\n")[2] for cell in cells)
            if any(text.count(delimiter) >= len(header) - 1 > 0 for text in below):
                raise self.error(number, "a quotation mark is not closed")

    def require(self, names: Sequence[str], header: list[str] | None = None) -> None:
        if missing := [name for name in names if name not in self]:
            seen = f"; its headings are {brief(header)}" if header else ""
            raise ValueError(f"{self.path} has no column {missing[0]!r}{seen}")

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def __iter__(self) -> Iterator[int]:
        return iter(self._rows)

    def error(self, row: int, cause: str) -> ValueError:
        return ValueError(f"{self.path}, row {row}: {cause}")

    def text(self, row: int, name: str) -> str:
        """A cell, or "" if it is blank or the column is missing."""
        cells, place = self._rows[row], self._places.get(name)
        return cells[place].strip() if place is not None and place < len(cells) else ""

    def _marks_of(self, name: str) -> set[str]:
        """The decimal marks of a column, or else of the file, or else those of its delimiter."""
        if not self._marks:
            for column in self._places:
                self._marks[column] = numbers.decimal_marks(self.text(r, column) for r in self)
            self._marks[""] = set().union(*self._marks.values()) or {self._usual_mark}
        return self._marks[name] or self._marks[""]

    def number(self, row: int, name: str) -> float:
        if not (cell := self.text(row, name)):
            raise self.error(row, f"{name} is blank")
        try:
            return numbers.parse(cell, self._marks_of(name))
        except ValueError as error:
            raise self.error(row, f"{name}: {error}") from None

    def precision(self, row: int, name: str) -> float:
        return numbers.precision(self.text(row, name), self._marks_of(name))

    def option(self, row: int, name: str, choice: Choice) -> int:
        """The index of the option that a cell names: exactly, or else in all but form."""
        cell, labels = self.text(row, name), choice.labels
        texts = ["" if label is None else str(label) for label in labels]
        found = [i for i, text in enumerate(texts) if cell in (text, defused(text))]
        found = found or [i for i, text in enumerate(texts) if _key(text) == _key(cell)]
        found = found or [i for i, text in enumerate(texts) if self._equals(row, name, text)]
        if len(found) != 1:
            raise self.error(row, f"{name} is {brief(cell)}, not one of {brief(labels)}")
        return found[0]

    def _equals(self, row: int, name: str, label: str) -> bool:
        try:
            return self.number(row, name) == float(label)
        except ValueError:
            return False
