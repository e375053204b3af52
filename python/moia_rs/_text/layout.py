"""Finding the headings and the rows in a table as people and other tools save it."""

import contextlib
import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from .._core import PathLike, loose
from . import numbers
from .cells import COMMENT_MARK, SPACES, is_comment
from .decoding import MAX_BYTES
from .units import without_unit
from .workbooks import NumberCell, Sheet, only_sheet, sheets_of

# How far down a header may be, below titles and notes.
_HEADER_WITHIN = 50
# What Optuna, scikit-learn and Ray Tune put before a name in their tables.
_PREFIX = re.compile(r"(?:params?_|values?_|user_attrs_|config/)(?=.)")
_OTHER_SPACES = re.compile("[\t\xa0]")
_MARKED = re.compile(rf"\s*{COMMENT_MARK}+\s*")


def key(text: str) -> str:
    """What is left of a name when case, spacing and the guard against formulas are set aside."""
    text = unicodedata.normalize("NFKC", text).strip().strip("\ufeff\u200b").lstrip("'")
    return loose(text)


def bare(heading: str) -> str:
    """Without a unit after it, or another tool's prefix."""
    heading = without_unit(heading)
    return heading[found.end() :] if (found := _PREFIX.match(heading)) else heading


@contextlib.contextmanager
def long_cells() -> Iterator[None]:
    usual = csv.field_size_limit(MAX_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(usual)


def _records(text: str, delimiter: str, strict: bool = False) -> Iterator[tuple[int, list[str]]]:
    lines: Iterator[str] = io.StringIO(text, newline="")
    if delimiter == SPACES:
        lines = (_OTHER_SPACES.sub(" ", line).strip() for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    return enumerate(reader, 1)


def has_sound_quotes(text: str, delimiter: str) -> bool:
    try:
        return all(_records(text, delimiter, strict=True))
    except csv.Error:
        return False


class Layout(NamedTuple):
    #: A workbook has none.
    delimiter: str
    #: The number of the row that has the headings, or 0 if none has.
    header_row: int
    header: list[str]
    #: Each row's number, as a spreadsheet shows it, and its cells.
    rows: dict[int, list[str]]


def _uncommented(cells: list[str], keys: Collection[str], delimiter: str) -> list[str]:
    """NumPy and Dakota mark their headings as a comment."""
    if not cells or key(bare(cells[0])) in keys or not (mark := _MARKED.match(cells[0])):
        return cells
    if first := cells[0][mark.end() :]:
        return [first, *cells[1:]] if key(bare(first)) in keys or delimiter == SPACES else cells
    return cells[1:] if delimiter == SPACES else cells


def _rank(
    keys: set[str], delimiter: str, number: int, cells: list[str]
) -> tuple[int, bool, bool, int]:
    """The header is the row with most wanted names."""
    headings = _uncommented(cells, keys, delimiter)
    named = keys & {key(form) for text in headings for form in (text, bare(text))}
    return len(named), delimiter != SPACES, headings == cells, -number


def _headed_by_first(
    records: list[tuple[int, list[str]]], keys: set[str], delimiter: str
) -> Layout:
    number, header = records[0] if records else (1, [])
    rows = {n: cells for n, cells in records[1:] if any(map(str.strip, cells)) and cells != header}
    return Layout(delimiter, number, _uncommented(header, keys, delimiter), rows)


def layout_of(text: str, wanted: Collection[str], unheaded: Sequence[Sequence[str]]) -> Layout:
    """If no row has a wanted name, one of `unheaded` may stand in for the headings."""
    keys = set(map(key, wanted))
    candidates = (
        (_rank(keys, delimiter, number, cells), delimiter)
        for delimiter in (*",;\t|", SPACES)
        for number, cells in itertools.islice(_records(text, delimiter), _HEADER_WITHIN)
    )
    (named, *_, above), delimiter = max(candidates, key=lambda c: c[0], default=((0, -1), ","))
    if not named and (layout := _of_bare_numbers(text, unheaded)):
        return layout
    return _headed_by_first(list(_records(text, delimiter))[-above - 1 :], keys, delimiter)


def layout_of_workbook(
    path: PathLike,
    sheet: str | None,
    wanted: Collection[str],
    required: Collection[str],
    unheaded: Sequence[Sequence[str]],
) -> Layout:
    """The same for a sheet. Any that has the `required` headings could be meant."""
    keys, needed = set(map(key, wanted)), set(map(key, required))

    def best(sheet: Sheet, keys: set[str]) -> tuple[int, bool, bool, int]:
        rows = itertools.islice(sheet.rows.items(), _HEADER_WITHIN)
        return max((_rank(keys, "", *row) for row in rows), default=(0, False, False, 0))

    sheets = sheets_of(path, sheet)
    counts = [best(own, needed or keys)[0] for own in sheets]
    rivals = [own for own, count in zip(sheets, counts, strict=True) if count == max(counts)]
    chosen = only_sheet(path, rivals, "say which with `sheet`, or with --sheet NAME")
    (named, *_, above), first = best(chosen, keys), next(iter(chosen.rows.values()), [])
    if not named and all(isinstance(cell, NumberCell) for cell in first):
        for names in (names for names in unheaded if len(names) == len(first)):
            return Layout("", 0, list(names), chosen.rows)
    return _headed_by_first([row for row in chosen.rows.items() if row[0] >= -above], keys, "")


def _of_bare_numbers(text: str, unheaded: Sequence[Sequence[str]]) -> Layout | None:
    """A comment above them might name the columns in another order, so there must be none."""
    for delimiter in (";", SPACES, ",") if unheaded and not is_comment(text[:100]) else ():
        filled = ((n, cells) for n, cells in _records(text, delimiter) if "".join(cells).strip())
        number, first = next(filled, (0, []))
        # Between commas, "1,5" could be one number, and between spaces "1,5, 2" could be two.
        is_plain = all(map(numbers.is_numeric, first)) and (delimiter != SPACES or "," not in text)
        for names in unheaded if is_plain else ():
            if len(names) == len(first) and (len(first) > 1 or delimiter == SPACES):
                return Layout(delimiter, 0, list(names), {number: first, **dict(filled)})
    return None
