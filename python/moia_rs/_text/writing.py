"""Writing tables that a spreadsheet opens safely."""

import contextlib
import csv
import io
import json
import math
import os
from collections.abc import Mapping, Sequence

from .._core import Json, PathLike, brief, plain
from .workbooks import TextCell, is_workbook, sheet_names, workbook_bytes


def defused(text: str) -> str:
    """Text that would start a formula gets an apostrophe in front of any that it has."""
    bare = text.lstrip("'")
    is_formula = bare.lstrip().startswith(("=", "+", "-", "@")) or bare.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text


def restored(cell: str) -> Json:
    """The value that `csv_text` wrote as this cell. Text that only looks like one stays text."""
    if isinstance(cell, TextCell) and not cell.startswith(("[", "{")):
        return str(cell)
    if cell.startswith("'") and defused(cell[1:]) == cell:
        return cell[1:]
    if cell in ("True", "False"):
        return cell == "True"
    with contextlib.suppress(ValueError, RecursionError):
        value: Json = json.loads(cell)
        if isinstance(value, list | dict | int | float) and str(_cell(value)) == cell:
            return value
    return str(cell)


def _cell(value: object) -> Json:
    if type(value) is float and value > -math.inf:
        return value
    cell = plain(value)
    if isinstance(cell, list | dict):
        cell = json.dumps(cell)
    if cell == -math.inf:
        cell = str(cell)
    return defused(cell) if isinstance(cell, str) else cell


def csv_cell(value: object) -> str:
    """What `csv_text` writes for a value, before any quoting."""
    return "" if (cell := _cell(value)) is None else str(cell)


def csv_text(columns: Mapping[str, Sequence[object]]) -> str:
    text = io.StringIO()
    rows = zip(*(map(_cell, column) for column in columns.values()), strict=True)
    writer = csv.writer(text)
    writer.writerow(map(defused, columns))
    writer.writerows(rows)
    return text.getvalue()


def write_file(path: PathLike, text: str, encoding: str = "utf-8", at_once: bool = False) -> None:
    """With `at_once`, a reader sees the old text or the new, and never a part of it."""
    _write(path, text.encode(encoding, "backslashreplace"), at_once)


def _write(path: PathLike, contents: bytes, at_once: bool = False) -> None:
    """Replaces a file, but never a store or other sheets, whatever slip of the hand named it."""
    if os.path.isfile(path):
        with open(path, "rb") as existing:
            if existing.read(15) == b"SQLite format 3":
                raise ValueError(f"{path} is a database; write to another file")
        if is_workbook(path) and len(names := sheet_names(path)) > 1:
            raise ValueError(f"{path} has the sheets {brief(names)}; write to another file")
        if at_once:
            return _swap_in(os.path.realpath(path), contents)
    with open(path, "wb") as file:
        file.write(contents)
    return None


def _swap_in(path: str, contents: bytes) -> None:
    draft = f"{path}.{os.getpid()}.draft"
    try:
        _write(draft, contents)
        os.chmod(draft, os.stat(path).st_mode)
        os.replace(draft, path)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)


def names_a_workbook(path: PathLike) -> bool:
    return os.fspath(path).lower().endswith(".xlsx")


def write_table(path: PathLike, columns: Mapping[str, Sequence[object]]) -> None:
    if names_a_workbook(path):
        return _write(path, workbook_bytes(columns))
    text = csv_text(columns)
    # Without the mark, Excel reads UTF-8 in a local code page.
    return write_file(path, text, "utf-8" if text.isascii() else "utf-8-sig")
