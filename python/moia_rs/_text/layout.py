"""Finding the headings and the rows in a table as people and other tools save it."""

import contextlib
import csv
import io
import itertools
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from .._core import loose
from . import numbers
from .cells import COMMENT_MARK, SPACES, is_comment
from .decoding import MAX_BYTES
from .units import without_unit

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


def layout_of(text: str, wanted: Collection[str], unheaded: Sequence[Sequence[str]]) -> Layout:
    """The header is the row with most wanted names. With none, one of `unheaded` may stand in."""
    keys = set(map(key, wanted))

    def rank(delimiter: str, number: int, cells: list[str]) -> tuple[int, bool, bool, int]:
        headings = _uncommented(cells, keys, delimiter)
        named = keys & {key(form) for text in headings for form in (text, bare(text))}
        return len(named), delimiter != SPACES, headings == cells, -number

    candidates = (
        (rank(delimiter, number, cells), delimiter)
        for delimiter in (*",;\t|", SPACES)
        for number, cells in itertools.islice(_records(text, delimiter), _HEADER_WITHIN)
    )
    (named, *_, above), delimiter = max(candidates, key=lambda c: c[0], default=((0, -1), ","))
    if not named and (layout := _of_bare_numbers(text, unheaded)):
        return layout
    records = list(_records(text, delimiter))[-above - 1 :]
    number, header = records[0] if records else (1, [])
    rows = {n: cells for n, cells in records[1:] if any(map(str.strip, cells)) and cells != header}
    return Layout(delimiter, number, _uncommented(header, keys, delimiter), rows)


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
