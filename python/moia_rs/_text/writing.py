"""Writing CSV files that a spreadsheet opens safely."""

import contextlib
import csv
import io
import json
import math
import os
from collections.abc import Mapping, Sequence

from .._core import Json, PathLike, plain


def defused(text: str) -> str:
    """Text that would start a formula gets an apostrophe in front of any that it has."""
    bare = text.lstrip("'")
    is_formula = bare.lstrip().startswith(("=", "+", "-", "@")) or bare.startswith(("\t", "\r"))
    return f"'{text}" if is_formula else text


def restored(cell: str) -> Json:
    """The value that `csv_text` wrote as this cell. Text that only looks like one stays text."""
    if cell.startswith("'") and defused(cell[1:]) == cell:
        return cell[1:]
    if cell in ("True", "False"):
        return cell == "True"
    with contextlib.suppress(ValueError, RecursionError):
        value: Json = json.loads(cell)
        if isinstance(value, list | dict | int | float) and str(_cell(value)) == cell:
            return value
    return cell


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
    """Replaces a file, but never a store, whatever slip of the hand named it.

    With `at_once`, a reader sees the old text or the new, and never a part of it.
    """
    if os.path.isfile(path):
        with open(path, "rb") as existing:
            if existing.read(15) == b"SQLite format 3":
                raise ValueError(f"{path} is a database; write to another file")
        if at_once:
            return _swap_in(os.path.realpath(path), text, encoding)
    with open(path, "w", encoding=encoding, errors="backslashreplace", newline="") as file:
        file.write(text)
    return None


def _swap_in(path: str, text: str, encoding: str) -> None:
    draft = f"{path}.{os.getpid()}.draft"
    try:
        write_file(draft, text, encoding)
        os.chmod(draft, os.stat(path).st_mode)
        os.replace(draft, path)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)


def write_csv(path: PathLike, columns: Mapping[str, Sequence[object]]) -> None:
    text = csv_text(columns)
    # Without the mark, Excel reads UTF-8 in a local code page.
    write_file(path, text, "utf-8" if text.isascii() else "utf-8-sig")
