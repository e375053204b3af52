"""A result file as a stream of lines, so that its size does not matter."""

import collections
import heapq
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ..._core import ProgramOutputError, nearest
from ..._text import TERMINAL_CODES, decoded_text, tidied, wide_encoding

LONGEST_LINE = 2**20
_SHOWN_CHARACTERS = 120
_SHOWN_LINES = 3
# How many of a file's last lines are searched for a word that is misspelt.
_COMPARED_LINES = 300
# The most lines between the last row of one page and the first of the next.
_PAGE_HEAD = 12
_INDEX = re.compile(r"\s*(\d{1,18})[\s,;]")


class Line(NamedTuple):
    number: int
    text: str

    def __str__(self) -> str:
        text = " ".join(self.text[: 10 * _SHOWN_CHARACTERS].split())
        is_cut = len(text) > _SHOWN_CHARACTERS
        return f"line {self.number}: {text[:_SHOWN_CHARACTERS] + '...' * is_cut!r}"


def unclear(why: str, *lines: Line) -> ProgramOutputError:
    return ProgramOutputError(f"{why} ({'; '.join(map(str, lines))})" if lines else why)


def lines_of(path: Path, cuts_long: bool = False) -> Iterator[Line]:
    """A line past the limit is refused, or if it `cuts_long`, is given in pieces."""
    with open(path, "rb") as file:
        wide = wide_encoding(file.read(200))
    with open(
        path, encoding=wide or "utf-8", errors="replace" if wide else "surrogateescape"
    ) as file:
        number = 1
        while text := file.readline(LONGEST_LINE):
            is_whole = text[-1] == "\n"
            if len(text) == LONGEST_LINE and not (is_whole or cuts_long):
                raise unclear(f"line {number} is past the limit of {LONGEST_LINE:,} characters")
            text = text[:-1] if is_whole else text
            is_plain = text.isascii() and (text.isprintable() or not TERMINAL_CODES.search(text))
            if not is_plain:
                text = tidied(decoded_text(text.encode(errors="surrogateescape")))
            yield Line(number, text)
            number += is_whole


def _index(line: Line | None) -> int | None:
    return int(found[1]) if line and (found := _INDEX.match(line.text)) else None


def unpaged(lines: Iterable[Line]) -> Iterator[Line]:
    """Leaves out a form feed and the headings after it, if the rows' numbering runs on."""
    held: list[Line] = []
    last, is_break = None, False
    for line in lines:
        is_break = is_break or "\f" in line.text
        if is_break and (index := _index(line)) is not None and "\f" not in line.text:
            held = [] if _index(last) == index - 1 else held
        elif (is_break or not line.text.strip()) and len(held) < _PAGE_HEAD:
            held.append(line)
            continue
        if held:
            yield from held
            held = []
        yield line
        last, is_break = line, False
    yield from held


def nearest_lines(path: Path, sought: str) -> list[Line]:
    """The lines that have most of some words, or a word much like one, or else the last lines."""
    words = re.findall(r"\w{2,}", sought.casefold())[:10]
    last: collections.deque[Line] = collections.deque(maxlen=_COMPARED_LINES)

    def scored() -> Iterator[tuple[int, Line]]:
        for number, text in lines_of(path, cuts_long=True):
            if text := text[:1000].strip():
                last.append(line := Line(number, text))
                if score := sum(map(text.casefold().__contains__, words)):
                    yield score, line

    found = [line for _, line in heapq.nlargest(_SHOWN_LINES, scored())]
    for line in () if found else last:
        others = re.findall(r"[^\W\d]\w+", line.text)[:30]
        found += [line] * any(nearest(word, others, 0.7) for word in words)
    return sorted(found or last)[-_SHOWN_LINES:]
