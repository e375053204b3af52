"""Numbers as spreadsheets in different countries write them."""

import math
import re
from collections.abc import Iterable

from .statuses import is_failure

_ABSENT = {"nan", "-nan", "na", "n/a", "null", "none"}
_PLAIN = re.compile(r"[+-]?((\d++\.?+\d*+|\.\d++)(e[+-]?\d++)?|inf|infinity)", re.ASCII)
# One mark before three digits may be a decimal mark or may group thousands.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '\u2019])\d{3}(\1\d{3})*(?:(?!\1)([.,])\d*)?")
_TIDY = str.maketrans({"\u2212": "-", "\xa0": " ", "\u202f": " ", "\u2009": " "})


def _tidy(text: str) -> str:
    return text.translate(_TIDY).strip().lstrip("'").lower()


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks that these cells show beyond doubt."""
    marks = set()
    for text in map(_tidy, cells):
        if _AMBIGUOUS.fullmatch(text):
            continue
        if grouped := _GROUPED.fullmatch(text):
            marks.add(grouped[3] or {".": ",", ",": "."}.get(grouped[1], ""))
        elif _PLAIN.fullmatch(text.replace(",", ".")):
            marks.update(mark for mark in ".," if mark in text)
    return marks - {""}


def standard_form(cell: str, marks: set[str]) -> str:
    """The cell as Python writes numbers, given the decimal marks that are in use."""
    text = _tidy(cell)
    if ambiguous := _AMBIGUOUS.fullmatch(text):
        if ambiguous[1] not in marks:
            whole, decimal = text.replace(ambiguous[1], ""), text.replace(",", ".")
            raise ValueError(f"{cell!r} may mean {whole} or {decimal}; write {whole} or {text}0")
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    text = text.replace(",", ".")
    if not _PLAIN.fullmatch(text):
        raise ValueError(f"{cell[:40]!r} is not a number")
    return text


def is_failure_word(cell: str) -> bool:
    """Whether a cell says that there is no number, as "failed" and #DIV/0! do."""
    text = _tidy(cell)
    # A cell of only # signs is a number in too narrow a column, not a failure.
    return text in _ABSENT or is_failure(text) or bool(re.fullmatch(r"#[^\W\d][^#]*", text))


def parse_number(cell: str, marks: set[str]) -> float:
    """A cell's number. Words for a failure, and errors such as #DIV/0!, give NaN."""
    return math.nan if is_failure_word(cell) else float(standard_form(cell, marks))


def precision(cell: str, marks: set[str]) -> float:
    """How far rounding to the last digit that is written may have moved a number."""
    digits, _, exponent = standard_form(cell, marks).partition("e")
    place = float(exponent or 0) - len(digits.partition(".")[2])
    return math.pow(10, min(place, 300)) / 2
