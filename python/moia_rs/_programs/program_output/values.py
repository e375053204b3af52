"""Telling whether a number amid words is whole, or is part of something else."""

import re
from decimal import Decimal

from ..._text import UNIT, numbers

_OPENING = r"""(?:["'\[($€£]|np\.\w{1,12}\(|array\(|tensor\(| ){0,6}"""
_VALUE = re.compile(rf"{_OPENING}({numbers.IN_TEXT})")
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
IN_PARENTHESES = re.compile(rf"(?<![\w(])\([ $€£]{{0,3}}(?![+-]){numbers.IN_TEXT}(?: ?{UNIT})? ?\)")
_OVERFLOW = re.compile(rf"{_OPENING}[-+]?(?:[*#?]{{2}}|\.?\d)")


def leading_number(text: str) -> re.Match[str] | None:
    """The number, in group 1, that a text starts with, unless what follows could change it."""
    if not (found := _VALUE.match(text)) or found.end() >= numbers.LONGEST:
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


def starts_as_a_number(text: str) -> bool:
    """Whether a text starts as a number does, or as a field that a number has overflowed."""
    return bool(_OVERFLOW.match(text) or _VALUE.match(text))


def are_alike(first: str, second: str, marks: set[str]) -> bool:
    """Whether one number may be the other, rounded."""
    try:
        pair = [Decimal(numbers.printed_form(cell, marks)) for cell in (first, second)]
        places = [number.as_tuple().exponent for number in pair]
        place = max(place if isinstance(place, int) else 0 for place in places)
        return abs(pair[0] - pair[1]) <= Decimal("0.5").scaleb(place)
    except (ValueError, ArithmeticError):
        return first == second
