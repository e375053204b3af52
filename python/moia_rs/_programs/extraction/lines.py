"""A result file as a stream of lines, so that its size does not matter."""

import collections
import heapq
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from ..._core import ProgramOutputError, nearest
from ..._text import TERMINAL_CODES, decoded_text, tidied, wide_encoding, workbooks

LONGEST_LINE = 2**20
_SHOWN_CHARACTERS = 120
_SHOWN_LINES = 3
# How many of a file's last lines are searched for a word that is misspelt.
_COMPARED_LINES = 300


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
    if workbooks.is_workbook(path):
        yield from _rows_of(path)
        return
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


def _rows_of(path: Path) -> Iterator[Line]:
    try:
        rows = workbooks.workbook_text(path).split("\n")[:-1]
    except ValueError as error:
        raise unclear(str(error)) from None
    return (Line(number, tidied(text)) for number, text in enumerate(rows, 1))


def up_to(lines: Iterable[Line], text: str | None) -> Iterator[Line]:
    """Those above the first that has the text. One must, or the file may have been cut short."""
    for line in lines:
        if text is not None and text in line.text:
            return
        yield line
    if text is not None:
        raise unclear(f"no line that follows has {text!r}, at which it should end")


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
