"""Numbers as programs print them."""

import math
import re
from decimal import Decimal

from ...tables import UNIT, standard_form

#: The longest stretch that is read as one value. "%f" prints up to 316 characters.
LONGEST = 400
NUMBER = (
    r"(?ai:[+-]?(?:(?:\d++(?:[.,']\d++)*+\.?+|\.\d++)"
    # Fortran writes 1.0D+03, and leaves the letter out of an exponent of three digits.
    r"(?: ?[ed][+-]\d++|[ed]\d++|(?<=[.\d]\d\d\d)[+-][1-9]\d\d(?![\d.]))?"
    r"|(?:nan|inf(?:inity)?)\b))"
)
_OPENING = r"""(?:["'\[($€£]|np\.\w{1,12}\(|array\(|tensor\(| ){0,6}"""
_VALUE = re.compile(rf"{_OPENING}({NUMBER})")
# A lone prefix, as in 2.2k or 10u, may be a factor.
_ENDED = re.compile(rf"""$|[\s,;|"'()\[\]}}±]|\+/?-|\.(?![\d#.])|(?![fpnumkKMGT]\b){UNIT}""")
_REMARK = re.compile(rf"\s*(?:\+/?-|±|1/{UNIT})")
_CONTINUED = re.compile(
    r"""["'\])]*\s*(?:
        [,;|=:]?\s*[-+]?\.?\d                  # a list, or digits in groups
      | [-+*/^x\u00d7·~\u2013]+\s*\(?\.?\d     # arithmetic, or a range
      | (?:to|or|of|h|min|d|ft|lb)\s+[-+.]?\d  # a range, or a sum of units
      | [eE]\s*[-+]?\s*\d | -> | => | → | \.\.
      | (?:k|thousand|million|billion)\b
    )""",
    re.VERBOSE,
)
#: Accountants write a negative number so.
IN_PARENTHESES = re.compile(rf"(?<![\w(])\([ $€£]{{0,3}}(?![+-]){NUMBER}(?: ?{UNIT})? ?\)")
_SPACED = re.compile(r"[+-]?[1-9]\d{0,2}(?: \d{3})++(?:[.,]\d++)?")
_OVERFLOW = re.compile(rf"{_OPENING}[-+]?(?:[*#?]{{2}}|\.?\d)")


def leading_number(text: str) -> re.Match[str] | None:
    """The number, in group 1, that a text starts with, unless what follows could change it."""
    if not (found := _VALUE.match(text)) or found.end() >= LONGEST:
        return None
    end = found.end()
    if (bracket := text.rfind("(", 0, found.start(1))) >= 0 and IN_PARENTHESES.match(text, bracket):
        return None
    if found[1][-1].isalpha():  # NaN or infinity, whatever follows.
        return found
    is_whole = _ENDED.match(text, end) and (
        _REMARK.match(text, end) or not _CONTINUED.match(text, end)
    )
    return found if is_whole else None


def ungrouped(cell: str) -> str:
    """A cell between delimiters, without the spaces that group the digits of its number."""
    return cell.replace(" ", "") if _SPACED.fullmatch(cell) else cell


def is_numeric(text: str) -> bool:
    """Whether a text starts as a number does, or as a field that a number has overflowed."""
    return bool(_OVERFLOW.match(text) or _VALUE.match(text))


def _standard(cell: str, marks: set[str]) -> str:
    text = cell.lower().replace(" ", "").replace("d", "e")
    text = text.rstrip(".") if text.count(".") > 1 else text
    return standard_form(re.sub(r"(?<=\d)([+-])", r"e\1", text), marks)


def as_float(cell: str, marks: set[str]) -> float:
    """What a match of `NUMBER` stands for, given the decimal marks in use, or `ValueError`."""
    return math.nan if "nan" in cell.lower() else float(_standard(cell, marks))


def are_alike(first: str, second: str, marks: set[str]) -> bool:
    """Whether one number may be the other, rounded."""
    try:
        numbers = [Decimal(_standard(cell, marks)) for cell in (first, second)]
        places = [number.as_tuple().exponent for number in numbers]
        place = max(place if isinstance(place, int) else 0 for place in places)
        return abs(numbers[0] - numbers[1]) <= Decimal("0.5").scaleb(place)
    except (ValueError, ArithmeticError):
        return first == second
