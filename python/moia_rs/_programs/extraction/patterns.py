"""Numbers that a regular expression finds, a line at a time."""

import itertools
import re
from collections.abc import Iterable, Iterator

from ..._text.cells import IN_PARENTHESES
from .lines import Line
from .taking import Cell

_GOES_ON = re.compile(
    r"[.,]?\d|[eEdD][+-]?\d|(?<=\.)[eEdD]|[+-]\d\d\d(?![\d.])"
    # An exponent may stand apart, as in 0.45 e 6, 4.5E 05 and 4.5 x 10^5.
    r"|(?: ?[eE] ?| [dD](?=[+-])|[dD] )[+-]?\d{1,3}(?![\w.])"
    r"| ?[x*\u00d7] ?10(?:\^|\*\*|[^\0-~])"
)
# What a program prints when it has no number to print.
_NO_NUMBER = re.compile(
    r"(?<![\w.#])[+-]?(?:nan(?:\(\w*\)|[qs])?|inf(?:inity)?|1\.#[a-z]{3,4}\d*)(?!\w)|\*{3,}+",
    re.IGNORECASE,
)
_STAND_INS = ("1.5", "1", "1.5E+00", "1.5e+00", "1.5D+00", "-1.5")
_MOST_STOOD_IN = 20
_HAS_BEGUN = re.compile(r"(?:\d|\d\.|(?<![\w.])\.|(?<![\w-])-|\d[eEdD][+-]?)$")


def matches(lines: Iterable[Line], pattern: re.Pattern[str]) -> Iterator[Cell]:
    # A pattern that counts characters is meant for fields that may touch.
    counts = re.search(r"\{\d+\}", pattern.pattern) is not None
    for line in lines:
        cells = {}
        for match in pattern.finditer(line.text):
            start, end = match.span(pattern.groups)
            if (text := match[pattern.groups]) is None or not match[0]:
                continue
            is_cut = not counts and _is_part(line.text, start, end, match.end(), pattern)
            doubt = f"the pattern takes only {text[:40]!r} of a longer number" * is_cut
            text = text.strip().rstrip(",;")
            text = text if IN_PARENTHESES.match(text) else text.strip("\"'()[]")
            cells[start, end] = Cell(line, text, doubt)
        for start, end in _voids(line.text, pattern):
            cells = {at: cell for at, cell in cells.items() if at[1] <= start or end <= at[0]}
            cells[start, end] = Cell(line, line.text[start:end])
        if cells:
            yield from map(cells.__getitem__, sorted(cells))


def _voids(text: str, pattern: re.Pattern[str]) -> list[tuple[int, int]]:
    """Where NaN or the like stands in a number's place, which a pattern for digits would miss."""
    lower = text.lower()
    if not ("nan" in lower or "inf" in lower or "***" in text or "1.#" in text):
        return []
    voids = itertools.islice(_NO_NUMBER.finditer(text), _MOST_STOOD_IN)
    return [void.span() for void in voids if _would_match(void, pattern)]


def _would_match(void: re.Match[str], pattern: re.Pattern[str]) -> bool:
    (start, end), text = void.span(), void.string
    for number in _STAND_INS:
        for match in pattern.finditer(text[:start] + number + text[end:]):
            # Stars also make banners, so the pattern's own words must stand beside them.
            is_meant = void[0][0] != "*" or match[0].strip() != number
            if is_meant and match.span(pattern.groups) == (start, start + len(number)):
                return True
    return False


def _is_part(text: str, start: int, end: int, match_end: int, pattern: re.Pattern[str]) -> bool:
    """Whether what a pattern takes of a line is only part of a number."""
    if start == end or not (text[start].isdigit() or text[start] in "+-."):
        return False
    # A comma may part two numbers, and does if the pattern goes on over it, or they have points.
    is_listed = text[end : end + 1] == "," and (end < match_end or "." in text[start:end])
    if not is_listed and text[end - 1] in "0123456789.eEdD" and _GOES_ON.match(text, end):
        return True
    before = _HAS_BEGUN.search(text[max(start - 4, 0) : start]) if text[start] not in "+-" else None
    is_spelt = before and before[0] == "-" and re.search(r"-\??\((?!\?)", pattern.pattern)
    return bool(before) and not is_spelt
