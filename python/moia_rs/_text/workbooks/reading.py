"""The cells of a workbook, as text that says what each held."""

import contextlib
import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from ..._core import PathLike, brief, need, unknown

if TYPE_CHECKING:
    from openpyxl import Workbook

MOST_BYTES = 2**25
MOST_UNPACKED = 2**27
#: They count blank cells too, if a filled one follows in their row.
MOST_CELLS = 5_000_000
MOST_ROWS = 2**20
_MOST_SHEETS = 256
_ESCAPE = re.compile(r"_x(00[01][0-9A-Fa-f]|005[Ff]|FFF[EF])_")
_QUOTED = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]')


class _RefusalError(ValueError):
    """One of our own, which says what is wrong."""


class _Cell(str):
    __slots__ = ()

    def strip(self, chars: str | None = None, /) -> Self:
        return type(self)(super().strip(chars))


class NumberCell(_Cell):
    """It held a number, so its decimal mark is in no doubt."""

    __slots__ = ()


class TextCell(_Cell):
    """It held text, even if that looks like a number."""

    __slots__ = ()


class Sheet(NamedTuple):
    name: str
    is_hidden: bool
    #: Those that are not blank, by their numbers.
    rows: dict[int, list[str]]
    #: The first cell, such as "B7", whose formula has never been worked out.
    unsaved: str | None

    def checked(self, path: PathLike) -> "Sheet":
        if self.unsaved:
            raise ValueError(
                f"{path}, sheet {self.name!r}: the formula in {self.unsaved} has no saved value; "
                "open the workbook in a spreadsheet program, let it calculate, and save it"
            )
        return self


def is_workbook(path: PathLike) -> bool:
    """It goes by the content, as people rename files."""
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return file.read(4) == b"PK\x03\x04"


def _checked_contents(path: PathLike) -> bytes:
    """A member is never unpacked past the size that the archive states."""
    if os.path.getsize(path) > MOST_BYTES:
        raise _RefusalError(f"{path} is past the limit of {MOST_BYTES >> 20} MB for a workbook")
    with open(path, "rb") as file, zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED:
            raise _RefusalError(
                f"{path} is past the limit of {MOST_UNPACKED >> 20} MB for a workbook when it is "
                "unpacked; save the table as CSV"
            )
        if "xl/workbook.xml" not in archive.namelist():
            raise _RefusalError(f"{path} is no .xlsx workbook; save it as one, or as CSV")
        return archive.read("xl/workbook.xml")


@contextlib.contextmanager
def _opened(path: PathLike, has_values: bool) -> Iterator["Workbook"]:
    load = need("openpyxl", "xlsx").load_workbook
    # With a path, it would go by the ending of the name.
    with open(path, "rb") as file:
        yield load(file, read_only=True, data_only=has_values, keep_links=False)


@contextlib.contextmanager
def _reading(path: PathLike) -> Iterator[None]:
    """The library has many kinds of error for a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about styles that it would not write back.
            yield
    except (ImportError, MemoryError, PermissionError, _RefusalError):
        raise
    except Exception as error:
        raise ValueError(f"{path} cannot be read as a workbook: {brief(str(error))}") from None


def sheet_names(path: PathLike) -> list[str]:
    with _reading(path):
        _checked_contents(path)
        with _opened(path, True) as book:
            return list(book.sheetnames)


def sheets_of(path: PathLike, name: str | None = None) -> list[Sheet]:
    """Those that are not blank, or the one of a name."""
    with _reading(path):
        return _sheets_of(path, name)


def _sheets_of(path: PathLike, name: str | None) -> list[Sheet]:
    # Libraries that write formulas give each the value 0, and ask for them all to be worked out.
    is_stale = re.search(rb'fullCalcOnLoad="(1|true)"', _checked_contents(path)) is not None
    with _opened(path, True) as values, _opened(path, False) as formulas:
        titles = [sheet.title for sheet in values.worksheets]
        if name is not None and name not in titles:
            raise _RefusalError(f"{path} has an {unknown('sheet', name, titles)}")
        if len(titles) > _MOST_SHEETS:
            raise _RefusalError(f"{path} is past the limit of {_MOST_SHEETS} sheets")
        sheets, room = [], MOST_CELLS
        for title in titles if name is None else [name]:
            sheet, room = _read(path, values[title], formulas[title], is_stale, room)
            sheets.append(sheet)
    return [sheet for sheet in sheets if sheet.rows or sheet.unsaved or name is not None]


def _read(
    path: PathLike, values: Any, formulas: Any, is_stale: bool, room: int
) -> tuple[Sheet, int]:
    rows: dict[int, list[str]] = {}
    doubted: dict[int, list[int]] = {}
    for sheet in values, formulas:
        sheet.reset_dimensions()  # The size that a file states may be wrong.
    for number, cells in enumerate(values.iter_rows(), 1):
        if (room := room - max(len(cells), 1)) < 0 or number > MOST_ROWS:
            raise _RefusalError(f"{path} is past the limit of {MOST_CELLS:,} cells for a workbook")
        if any(map(str.strip, texts := list(map(_text, cells)))):
            rows[number] = texts
        if places := [at for at, cell in enumerate(cells) if _may_be_unsaved(cell, is_stale)]:
            doubted[number] = places
    written = enumerate(formulas.iter_rows(max_row=max(doubted)), 1) if doubted else ()
    suspects = (cells[at] for number, cells in written for at in doubted.get(number, ()))
    unsaved = next((cell.coordinate for cell in suspects if cell.data_type == "f"), None)
    return Sheet(values.title, values.sheet_state != "visible", rows, unsaved), room


def _may_be_unsaved(cell: Any, is_stale: bool) -> bool:
    """A formula that gives "" is saved as text. A cell that the file lacks has no place."""
    if cell.value is None:
        return hasattr(cell, "row") and (cell.data_type != "str" or is_stale)
    return is_stale and cell.value == 0


def _text(cell: Any) -> str:
    if (value := cell.value) is None:
        return ""
    if type(value) not in (int, float):
        # A date stays one, so a number that a spreadsheet has turned into a date is refused.
        if cell.data_type == "e" or not isinstance(value, str):
            return str(value)
        return TextCell(_ESCAPE.sub(lambda found: chr(int(found[1], 16)), value))
    if "%" in (form := cell.number_format or "") and "%" in _QUOTED.sub("", form):
        return f"{100 * value:.15g}%"  # As it is shown. It may mean either number.
    return NumberCell(repr(value).removesuffix(".0"))


def only_sheet(path: PathLike, sheets: list[Sheet], advice: str) -> Sheet:
    """The one of some that could be meant. A hidden one counts only if all are."""
    sheets = [sheet for sheet in sheets if not sheet.is_hidden] or sheets
    if len(sheets) > 1:
        names = brief([sheet.name for sheet in sheets])
        raise ValueError(f"{path}: any of the sheets {names} could be meant; {advice}")
    return sheets[0].checked(path) if sheets else Sheet("", False, {}, None)


def workbook_text(path: PathLike) -> str:
    """Its only sheet that has numbers as CSV, with a line for each row."""
    sheets, text = sheets_of(path), io.StringIO()
    has_numbers = (
        sheet
        for sheet in sheets
        if sheet.unsaved or any(NumberCell in map(type, row) for row in sheet.rows.values())
    )
    rows = only_sheet(path, list(has_numbers) or sheets, "keep one").rows
    for number in range(1, max(rows, default=0) + 1):
        csv.writer(text, lineterminator="\n").writerow(map(_beyond_doubt, rows.get(number, ())))
    return text.getvalue()


def _beyond_doubt(cell: str) -> str:
    if type(cell) is NumberCell:
        return cell + "0" * bool(re.search(r"\.\d{3}$", cell))
    return " ".join(cell.split())
