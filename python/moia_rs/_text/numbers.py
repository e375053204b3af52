"""The grammar of numbers, as spreadsheets in different countries and programs write them."""

import math
import re
from collections.abc import Iterable

from .._core import brief
from .decoding import PLAIN
from .statuses import is_failure

_ABSENT = {"nan", "-nan", "na", "n/a", "null", "none"}
#: Such as #DIV/0!, #NAME? and #N/A, in any language.
SHEET_ERROR = r"#(?:[¡¿]?[A-ZÀ-Ý][A-ZÀ-Ý/0_]{1,15}[!?]|N/?[ADV])(?=[,;|]|\s*$|\s+[-+.\d#])"
_PLAIN = re.compile(r"[+-]?((\d++\.?+\d*+|\.\d++)(e[+-]?\d++)?|inf|infinity)", re.ASCII)
# One mark before three digits may be a decimal mark or may group thousands.
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([., '\u2019])\d{3}(\1\d{3})*(?:(?!\1)([.,])\d*)?")

#: The longest text that is read as a number. "%f" prints up to 316 characters.
LONGEST = 400
_NAN = r"nan[qs]?(?:\(\w*+\))?|1\.#(?:ind|qnan|snan|inf)\d*+"
# Fortran writes 1.5D+03, and leaves the letter out of an exponent of three digits.
_EXPONENT, _BARE_EXPONENT = r"[edq][+-]?\d++", r"[+-](?:\d\d\d|0\d)(?![\d.])"
_FORTRAN = re.compile(rf"(?<=[\d.])[dq](?=[+-]?\d+$)|(?<=[\d.])(?={_BARE_EXPONENT}$)")
#: A number that a program printed amid words, where 1.5-100 would rather be a range.
IN_TEXT = (
    r"(?ai:[+-]?(?:(?:\d++(?:[.,']\d++)*+\.?+|\.\d++)"
    rf"(?: [ed][+-]\d++|{_EXPONENT}|(?<=[.\d]\d\d\d)(?![+-]0){_BARE_EXPONENT})?"
    r"|(?:nan|inf(?:inity)?)\b))"
)
# One that has a cell to itself, or the stars of one that did not fit its field.
_IN_A_CELL = re.compile(
    rf"[+-]?(?:(?:\d++(?:[.,']\d*+)*+|[.,]\d++)(?:{_EXPONENT})?|\d*+\.\d++{_BARE_EXPONENT}"
    rf"|{_NAN}|inf(?:inity)?)|\*++",
    re.IGNORECASE | re.ASCII,
)
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}(?: \d{3})++(?:[.,]\d++)?")


def _tidy(text: str) -> str:
    return text.translate(PLAIN).strip().lstrip("'").lower()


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


def is_numeric(cell: str) -> bool:
    """Whether a cell of a program's table holds a number, or stars in place of one."""
    return _IN_A_CELL.fullmatch(cell) is not None


def ungrouped(cell: str) -> str:
    """A cell between delimiters, without the spaces that group the digits of its number."""
    return cell.replace(" ", "") if _SPACED.fullmatch(cell) else cell


def printed_form(cell: str, marks: set[str]) -> str:
    """The `standard_form` of a number that a program printed."""
    if len(cell) > LONGEST or not cell.isascii():
        raise ValueError(f"{brief(cell)} is not a number")
    text = re.sub(r" (?=[ed][+-])", "", cell.lower())
    if re.fullmatch(rf"[+-]?(?:{_NAN})", text):
        return "nan"
    if "." in text or "d" in text or "q" in text:
        text = _FORTRAN.sub("e", text.rstrip(".") if text.count(".") > 1 else text)
    try:
        return standard_form(text, marks)
    except ValueError as error:
        raise ValueError(str(error).replace(repr(text), repr(cell))) from None


def printed_number(cell: str, marks: set[str]) -> float:
    if "." in marks and "_" not in cell and len(cell) <= LONGEST and cell.isascii():
        # Nearly every cell of a large table is in Python's own form.
        try:
            return float(cell)
        except ValueError:
            pass
    return float(printed_form(cell, marks))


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
