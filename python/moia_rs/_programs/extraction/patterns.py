"""Numbers that a regular expression finds, a line at a time."""

import re
from collections.abc import Iterable, Iterator

from ..._text import cells
from .lines import Line
from .taking import Cell

_GOES_ON = re.compile(r"[.,]?\d|[eEdD][+-]?\d|(?<=\.)[eEdD]|[+-]\d\d\d(?![\d.])")
_HAS_BEGUN = re.compile(r"(?:\d|\d\.|(?<![\w.])\.|(?<![\w-])-|\d[eEdD][+-]?)$")


def matches(lines: Iterable[Line], pattern: re.Pattern[str]) -> Iterator[Cell]:
    # A pattern that counts characters is meant for fields that may touch.
    counts = re.search(r"\{\d+\}", pattern.pattern) is not None
    for line in lines:
        for match in pattern.finditer(line.text):
            start, end = match.span(pattern.groups)
            if (text := match[pattern.groups]) is None or not match[0]:
                continue
            is_cut = not counts and _is_part(line.text, start, end, match.end(), pattern)
            doubt = f"the pattern takes only {text[:40]!r} of a longer number" * is_cut
            text = text.strip().rstrip(",;")
            yield Cell(
                line, text if cells.IN_PARENTHESES.match(text) else text.strip("\"'()[]"), doubt
            )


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
