"""A table as a workbook of one sheet, in which no text can become a formula."""

import io
import json
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from ..._core import brief, need, plain
from .reading import MOST_ROWS

_MOST_COLUMNS = 2**14
_LONGEST_TEXT = 32_767
_WIDTHS = 10, 30
# XML cannot hold these, or would change them. Text that looks like an escape is escaped too.
_UNWRITABLE = re.compile(r"[\0-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def workbook_bytes(columns: Mapping[str, Sequence[object]]) -> bytes:
    openpyxl = need("openpyxl", "xlsx")
    if len(columns) > _MOST_COLUMNS or any(len(cells) >= MOST_ROWS for cells in columns.values()):
        raise ValueError(
            f"a sheet holds {MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns; write a CSV file"
        )
    table = [[_value(name, cell) for cell in (name, *cells)] for name, cells in columns.items()]
    book = openpyxl.Workbook(write_only=True)
    book.calculation.fullCalcOnLoad = False
    sheet = book.create_sheet("moia")
    sheet.freeze_panes = "A2"
    for column, name in enumerate(columns, 1):
        width = min(max(len(name) + 3, _WIDTHS[0]), _WIDTHS[1])
        sheet.column_dimensions[openpyxl.utils.get_column_letter(column)].width = width
    for number, row in enumerate(zip(*table, strict=True)):
        cells = [_filled(openpyxl.cell.WriteOnlyCell(sheet), value) for value in row]
        for cell in () if number else cells:
            cell.font = openpyxl.styles.Font("Calibri", 11, bold=True)
        sheet.append(cells)
    book.save(contents := io.BytesIO())
    return contents.getvalue()


def _value(heading: str, given: object) -> str | float | None:
    """A number that a sheet cannot hold becomes text."""
    value = plain(given)
    if isinstance(value, list | dict):
        value = json.dumps(value)
    if isinstance(value, int | float):
        is_held = math.isfinite(value) if isinstance(value, float) else abs(value) <= 2**53
        return value if is_held else str(value)
    if value is None:
        return None
    text = value.encode(errors="backslashreplace").decode()
    text = _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    if len(text) > _LONGEST_TEXT:
        raise ValueError(
            f"a cell of {brief(heading)} is past a workbook's limit of {_LONGEST_TEXT:,} "
            "characters; write a CSV file"
        )
    return text


def _filled(cell: Any, value: str | float | None) -> Any:
    if isinstance(value, float):
        # The library would keep 16 digits, and some numbers need 17.
        cell.value, cell.data_type = repr(value), "n"
    elif isinstance(value, str):
        cell.value, cell.data_type = value, "s"
        if value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # It stays text when the cell is edited.
    else:
        cell.value = value
    return cell
