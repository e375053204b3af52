"""The cells of a CSV file or a workbook, by the names of their columns."""

import contextlib
import csv
import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

from .._core import PathLike, brief, nearest, warn
from .._problem import Choice, Units
from . import numbers
from .asides import FOR_UNITS, asides
from .cells import SPACES
from .decoding import read_text
from .layout import bare, has_sound_quotes, key, layout_of, layout_of_workbook, long_cells
from .options import Options
from .statuses import is_failure, is_success
from .units import is_unit, stated_unit, unbracketed, without_trailing_unit
from .workbooks import NumberCell, is_workbook
from .writing import defused

_WARNED_ROWS = 3


class NoColumnError(ValueError):
    pass


def _kind(cell: str) -> str:
    """Enough of a cell's form to tell a row from other text with as many delimiters."""
    if not re.fullmatch(r"[-+\d.,eE]++", cell := cell.strip(' "')):
        return "text"
    return "whole" if cell.isdigit() else "number"


class TableFile:
    """The columns of a table that have the wanted names. Errors name the row and the cause."""

    @long_cells()
    def __init__(
        self,
        path: PathLike,
        required: Sequence[str],
        optional: Sequence[str],
        numeric: Collection[str],
        columns: Mapping[str, str] | None = None,
        unheaded: Sequence[Sequence[str]] = (),
        sheet: str | None = None,
        units: Units | None = None,
    ) -> None:
        """`columns` has the heading of any name that is not its own.

        A file of bare numbers is read as having the list of `unheaded` that is as long as its rows.
        A heading may have its name's own unit among the `units`, and no other.
        """
        self.path, self._headings = path, dict(columns or {})
        # A heading that is given for one name is not found for another.
        taken = set(self._headings.values())
        names = [n for n in (*required, *optional) if n in self._headings or n not in taken]
        wanted = {name: self._headings.get(name, name) for name in names}
        self._units = units = units or Units()
        spellings = [*wanted.values(), *map(units.label, wanted.values())]
        if is_workbook(path):
            needed = [wanted.get(name, name) for name in required]
            needed += map(units.label, needed[:])
            text, layout = "", layout_of_workbook(path, sheet, spellings, needed, unheaded)
        elif sheet is not None:
            raise ValueError(f"{path} is no workbook, so it has no sheet {brief(sheet)}")
        else:
            try:
                layout = layout_of(text := read_text(path), spellings, unheaded)
            except csv.Error as error:
                raise ValueError(f"{path} cannot be read as CSV: {error}") from None
        delimiter, row, header, self._rows = layout
        self._header = [
            cell if cell.strip() in taken else units.unlabelled(cell) for cell in header
        ]
        if not row:
            warn(f"{path} has no headings, so its columns are taken for {brief(self._header)}")
        self._places = self._find(row, wanted)
        self.require([*required, *self._headings])
        self._drop_asides({self._places[name] for name in numeric if name in self})
        if delimiter:
            self._check_rows(text, delimiter)
        # Nothing in a workbook says how its text was meant.
        self._usual_marks = {"," if delimiter == ";" else "."} if delimiter else set()
        #: By the identity of the choice, since all the columns of a permutation share one.
        self._options: dict[int, Options] = {}
        self._marks: dict[str, set[str]] = {}

    def _find(self, row: int, wanted: Mapping[str, str]) -> dict[str, int]:
        header = self._header
        by_key: dict[str, list[int]] = {}
        by_bare_key: dict[str, list[int]] = {}
        for place, cell in enumerate(header):
            by_key.setdefault(key(cell), []).append(place)
            by_bare_key.setdefault(key(bare(cell)), []).append(place)
        keys = set(map(key, wanted.values()))
        spelt = {*wanted.values(), *map(defused, wanted.values())}
        places: dict[str, int] = {}
        guessed: dict[str, str] = {}
        for name, heading in wanted.items():
            alike = by_key.get(key(heading), [])
            found = [p for p in alike if header[p].strip() in (heading, defused(heading))]
            found = found or [p for p in alike if header[p].strip() not in spelt]
            if not alike:
                found = [p for p in by_bare_key.get(key(heading), []) if key(header[p]) not in keys]
                guessed |= {header[p]: name for p in found}
            if len(found) > 1:
                raise self.error(row, f"two columns are called {heading!r}; remove one")
            if found:
                places[name] = found[0]
        for heading, name in guessed.items():
            self._units.check_stated(name, stated_unit(heading), str(self.path))
        for heading, name in itertools.islice(guessed.items(), 100):
            if not (self._units.of(name) and stated_unit(heading)):
                warn(f"{self.path}: {brief(heading)} is read as {name}, with no conversion")
        return places

    def _drop_asides(self, numeric: set[int]) -> None:
        found = dict(asides(self._rows, set(self._places.values()), numeric, len(self._header)))
        for number in (number for number, why in found.items() if why == FOR_UNITS):
            for name in (n for n in self._places if n not in self._headings):
                if is_unit(cell := self.text(number, name)):
                    self._units.check_stated(name, unbracketed(cell), f"{self.path}, row {number}")
        doubts = (f"{self.path}, row {number} {why}" for number, why in found.items() if why)
        for doubt in itertools.islice(doubts, _WARNED_ROWS):
            warn(doubt)
        self.drop(found)

    def drop(self, rows: Iterable[int]) -> None:
        for row in rows:
            del self._rows[row]

    def _check_rows(self, text: str, delimiter: str) -> None:
        width, is_sound = len(self._header), None
        for number, cells in self._rows.items():
            # Between spaces, nothing shows which cell is missing.
            if any(map(str.strip, cells[width:])) or (delimiter == SPACES and len(cells) < width):
                hint = "; is a decimal comma unquoted?" if delimiter == "," else ""
                raise self.error(number, f"{len(cells)} cells, under {width} headings{hint}")
            # An unclosed quote swallows the rows below it.
            below = [line for cell in cells for line in re.split(r"[\r\n]", cell)[1:]]
            if rows := [line.split(delimiter) for line in below if delimiter in line]:
                is_sound = is_sound or has_sound_quotes(text, delimiter)
                if not is_sound or any(self._is_like(cells, row) for row in rows):
                    raise self.error(number, "a quotation mark is not closed")

    def _is_like(self, cells: list[str], other: list[str]) -> bool:
        """Whether a line within a cell could be a row of the table."""
        if len(other) != len(cells):
            return False
        places = {name: place for name, place in self._places.items() if place < len(cells)}
        status = other[places["status"]] if "status" in places else ""
        if "id" in map(key, self._header[:1]) and _kind(other[0]) != "whole":
            return False
        return (is_success(status) or is_failure(status)) and all(
            (_kind(cells[place]) == "text") == (_kind(other[place]) == "text")
            for place in places.values()
            if cells[place].strip() and other[place].strip() and "\n" not in cells[place]
        )

    def require(self, names: Sequence[str]) -> None:
        for name in names:
            if name not in self:
                heading = self._headings.get(name, name)
                alike = self.heading_like(heading)
                hint = f"is {alike!r} meant?" if alike else f"it has {brief(self._header)}"
                raise NoColumnError(f"{self.path} has no column {heading!r}; {hint}")

    def claim(self, name: str, place: int) -> None:
        """Reads one of the other columns under this name."""
        self._places[name], self._marks = place, {}

    def others(self) -> dict[str, int]:
        """The places of the columns that were not asked for, by their headings."""
        return dict(self.other_columns())

    def other_columns(self) -> list[tuple[str, int]]:
        """The same, with each that shares a heading."""
        taken = set(self._places.values())
        headings = enumerate(map(str.strip, self._header))
        return [(heading, place) for place, heading in headings if heading and place not in taken]

    def heading_like(self, name: str) -> str | None:
        """A heading that was not asked for, and that holds this name or is close to it."""
        word = re.compile(rf"(?<![^\W_]){re.escape(key(name))}(?![^\W_])")
        others = list(itertools.islice(self.others(), 1000))
        holding = (heading for heading in others if word.search(key(heading)))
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
                cells = (self.text(row, column) for row in self)
                typed = (cell for cell in cells if not isinstance(cell, NumberCell))
                self._marks[column] = numbers.decimal_marks(typed)
            self._marks[""] = set().union(*self._marks.values()) or self._usual_marks
        return self._marks[name] or self._marks[""]

    def number(self, row: int, name: str) -> float:
        if not (cell := self.text(row, name)):
            raise self.error(row, f"{name} is blank")
        if isinstance(cell, NumberCell):
            return float(cell)
        try:
            return numbers.parse_number(cell, self._marks_of(name))
        except ValueError as error:
            raise self.error(row, f"{name}: {error}") from None

    def rounds_to(self, row: int, name: str, exact: float, is_whole: bool = False) -> float | None:
        """The cell's number, if it is `exact` but for rounding. Either decimal mark will do."""
        cell = self.text(row, name)
        forms = [cell]
        if not isinstance(cell, NumberCell):
            forms = [cell := without_trailing_unit(cell), re.sub(r"[.,](?=\d{3}$)", "", cell)]
        for marks in self._marks_of(name), {".", ","}:
            for form in forms:
                with contextlib.suppress(ValueError):
                    number = float(numbers.standard_form(form, marks))
                    slack = 0 if is_whole else numbers.precision(form, marks) + 1e-6 * abs(exact)
                    if abs(number - exact) <= slack:
                        return number
        return None

    def option(self, row: int, name: str, choice: Choice) -> int:
        """The index of the option that a cell names: exactly, or else in all but form."""
        if id(choice) not in self._options:
            self._options[id(choice)] = Options(choice)
        options, cell = self._options[id(choice)], self.text(row, name)
        if not (found := options.named(cell)):
            with contextlib.suppress(ValueError):
                found = options.equal_to(self.number(row, name))
        if len(found) != 1:
            raise self.error(row, f"{name} is {brief(cell)}, not one of {brief(choice.labels)}")
        return found[0]
