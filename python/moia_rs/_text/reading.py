"""Finding a table in a CSV file as a spreadsheet really saves it."""

import contextlib
import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Iterator, Sequence

from .._core import PathLike, brief, loose, nearest, warn
from .._problem import Choice
from . import numbers
from .decoding import MAX_BYTES, read_text
from .statuses import is_failure, is_success
from .units import without_trailing_unit, without_unit
from .writing import defused

# How far down a header may be, below titles and notes.
_HEADER_WITHIN = 50


def _key(text: str) -> str:
    """What is left of a name when case, spacing and the guard against formulas are set aside."""
    text = unicodedata.normalize("NFKC", text).strip().strip("\ufeff\u200b").lstrip("'")
    return loose(text)


def _keys(headings: list[str]) -> set[str]:
    return {_key(form) for text in headings for form in (text, without_unit(text))}


def _kind(cell: str) -> str:
    """Enough of a cell's form to tell a row from other text with as many delimiters."""
    if not re.fullmatch(r"[-+\d.,eE]++", cell := cell.strip(' "')):
        return "text"
    return "whole" if cell.isdigit() else "number"


@contextlib.contextmanager
def _long_cells() -> Iterator[None]:
    usual = csv.field_size_limit(MAX_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(usual)


def _records(text: str, delimiter: str, strict: bool = False) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    return enumerate(reader, 1)


def _has_sound_quotes(text: str, delimiter: str) -> bool:
    try:
        return all(_records(text, delimiter, strict=True))
    except csv.Error:
        return False


class CsvFile:
    """The columns of a CSV file that have the wanted names. Errors name the row and the cause."""

    @_long_cells()
    def __init__(self, path: PathLike, required: Sequence[str], optional: Sequence[str]) -> None:
        self.path = path
        text, wanted = read_text(path), [*required, *optional]
        keys = set(map(_key, wanted))
        try:
            candidates = (
                (len(keys & _keys(cells)), -number, delimiter)
                for delimiter in ",;\t|"
                for number, cells in itertools.islice(_records(text, delimiter), _HEADER_WITHIN)
            )
            _, above, delimiter = max(candidates, key=lambda c: c[:2], default=(0, -1, ","))
            records = list(_records(text, delimiter))[-above - 1 :]
        except csv.Error as error:
            raise ValueError(f"{path} cannot be read as CSV: {error}") from None
        header_row, header = records[0] if records else (1, [])
        self._header = header
        self._places = self._find(header_row, header, wanted)
        self.require(required)
        #: Each row's number, as a spreadsheet shows it, and its cells.
        self._rows = {
            number: cells
            for number, cells in records[1:]
            if any(map(str.strip, cells)) and cells != header
        }
        self._check_rows(text, delimiter)
        self._usual_mark = "," if delimiter == ";" else "."
        #: The exact matches so far. All the columns of a permutation share one choice.
        self._options: dict[tuple[int, str], int] = {}
        self._marks: dict[str, set[str]] = {}

    def _find(self, row: int, header: list[str], wanted: list[str]) -> dict[str, int]:
        by_key: dict[str, list[int]] = {}
        by_bare_key: dict[str, list[int]] = {}
        for place, cell in enumerate(header):
            by_key.setdefault(_key(cell), []).append(place)
            by_bare_key.setdefault(_key(without_unit(cell)), []).append(place)
        keys = set(map(_key, wanted))
        spelt = {*wanted, *map(defused, wanted)}
        places = {}
        for name in wanted:
            alike = by_key.get(_key(name), [])
            found = [p for p in alike if header[p].strip() in (name, defused(name))]
            found = found or [p for p in alike if header[p].strip() not in spelt]
            if not alike:
                found = [p for p in by_bare_key.get(_key(name), []) if _key(header[p]) not in keys]
                for heading in (header[p] for p in found if len(found) == 1):
                    warn(f"{self.path}: {brief(heading)} is read as {name}, with no conversion")
            if len(found) > 1:
                raise self.error(row, f"two columns are called {name!r}; remove one")
            if found:
                places[name] = found[0]
        return places

    def _check_rows(self, text: str, delimiter: str) -> None:
        width, is_sound = len(self._header), None
        for number, cells in self._rows.items():
            if any(map(str.strip, cells[width:])):
                hint = "; is a decimal comma unquoted?" if delimiter == "," else ""
                raise self.error(number, f"{len(cells)} cells, under {width} headings{hint}")
            # An unclosed quote swallows the rows below it.
            below = [line for cell in cells for line in re.split(r"[\r\n]", cell)[1:]]
            if rows := [line.split(delimiter) for line in below if delimiter in line]:
                is_sound = is_sound or _has_sound_quotes(text, delimiter)
                if not is_sound or any(self._is_like(cells, row) for row in rows):
                    raise self.error(number, "a quotation mark is not closed")

    def _is_like(self, cells: list[str], other: list[str]) -> bool:
        """Whether a line within a cell could be a row of the table."""
        if len(other) != len(cells):
            return False
        places = {name: place for name, place in self._places.items() if place < len(cells)}
        status = other[places["status"]] if "status" in places else ""
        if "id" in map(_key, self._header[:1]) and _kind(other[0]) != "whole":
            return False
        return (is_success(status) or is_failure(status)) and all(
            (_kind(cells[place]) == "text") == (_kind(other[place]) == "text")
            for place in places.values()
            if cells[place].strip() and other[place].strip() and "\n" not in cells[place]
        )

    def require(self, names: Sequence[str]) -> None:
        for name in names:
            if name not in self:
                alike = self.heading_like(name)
                hint = f"is {alike!r} meant?" if alike else f"it has {brief(self._header)}"
                raise ValueError(f"{self.path} has no column {name!r}; {hint}")

    def others(self) -> dict[str, int]:
        """The places of the columns that were not asked for, by their headings."""
        taken = set(self._places.values())
        headings = enumerate(map(str.strip, self._header))
        return {heading: place for place, heading in headings if heading and place not in taken}

    def heading_like(self, name: str) -> str | None:
        """A heading that was not asked for, and that holds this name or is close to it."""
        word = re.compile(rf"(?<![^\W_]){re.escape(_key(name))}(?![^\W_])")
        others = list(itertools.islice(self.others(), 1000))
        holding = (heading for heading in others if word.search(_key(heading)))
        return next(holding, None) or nearest(name, others, 0.75)

    def cells(self, row: int) -> list[str]:
        return self._rows[row]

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
            return numbers.parse_number(cell, self._marks_of(name))
        except ValueError as error:
            raise self.error(row, f"{name}: {error}") from None

    def rounds_to(self, row: int, name: str, exact: float, is_whole: bool = False) -> float | None:
        """The cell's number, if it is `exact` but for rounding. Either decimal mark will do."""
        cell = without_trailing_unit(self.text(row, name))
        for marks in self._marks_of(name), {".", ","}:
            for form in cell, re.sub(r"[.,](?=\d{3}$)", "", cell):
                with contextlib.suppress(ValueError):
                    number = float(numbers.standard_form(form, marks))
                    slack = 0 if is_whole else numbers.precision(form, marks) + 1e-6 * abs(exact)
                    if abs(number - exact) <= slack:
                        return number
        return None

    def option(self, row: int, name: str, choice: Choice) -> int:
        """The index of the option that a cell names: exactly, or else in all but form."""
        cell = self.text(row, name)
        if (known := self._options.get((id(choice), cell))) is not None:
            return known
        labels = choice.labels
        texts = ["" if label is None else str(label) for label in labels]
        found = [i for i, text in enumerate(texts) if cell in (text, defused(text))]
        if len(found) == 1:
            self._options[id(choice), cell] = found[0]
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
