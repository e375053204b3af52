"""Where a table starts: its headings, and its first row."""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..._core import brief
from ..._text import cells as cutting
from ..._text.cells import SPACES, is_comment, is_ruler, places_of, split, trimmed
from ..._text.numbers import is_numeric
from .gaps import is_message
from .lines import Line, unclear
from .shapes import Shape, are_numbers
from .taking import Marks

# The most lines of headings above a block.
_MOST_HEADINGS = 10
_DECIMAL = re.compile(r"(?<![\w.])\d*\.\d+(?![\d.])")


class Start(NamedTuple):
    shape: Shape
    #: The lines that say what the rows are. In a block, its title is the first.
    head: list[Line]


def is_figures(line: Line) -> bool:
    if is_ruler(line.text) or is_comment(line.text):
        return False
    return are_numbers(split(line.text, cutting.delimiter_of(line.text)))


def _place(column: int | None) -> int:
    return column if column and column < 0 else (column or 1) - 1


def _by_number(first: Line, column: int | None, marks: Marks) -> Shape:
    delimiter = cutting.delimiter_of(first.text)
    width = len(trimmed(split(first.text, delimiter)))
    if column is None and width > 1:
        raise unclear(f"its rows have {width} cells; say which `column` is meant", first)
    if abs(column or 1) > width:
        raise unclear(f"its rows have only {width} cells", first)
    return Shape(first, delimiter, width, _place(column), marks)


def _by_name(header: Line, first: Line, name: str, marks: Marks) -> Shape | None:
    """None unless the line has this heading, and one for each cell of the row."""
    for delimiter in ";", "|", "\t", ",", SPACES:
        row = split(first.text, delimiter)
        for cells in cutting.headings(header.text, delimiter):
            if len(row) >= len(cells) >= len(trimmed(row)) and (places := places_of(name, cells)):
                if len(places) > 1:
                    raise unclear(f"{len(places)} columns have that heading", header)
                return Shape(first, delimiter, len(cells), places[0], marks)
    return None


@functools.lru_cache
def _words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def has_heading(line: Line, name: str) -> bool:
    if not all(map(line.text.casefold().__contains__, _words_of(name))):
        return False
    ways = (cutting.headings(line.text, delimiter) for delimiter in (";", "|", "\t", ",", SPACES))
    return any(places_of(name, cells) for cells in itertools.chain.from_iterable(ways))


def _has_a_number(line: Line) -> bool:
    words = re.split(r'[\s,;|"()]+', line.text)
    is_aside = is_comment(line.text) or is_ruler(line.text) or is_message(line.text)
    return not is_aside and any(map(is_numeric, words))


def _named_start(lines: Iterator[Line], name: str, marks: Marks) -> Start | None:
    header, misfit, above = None, None, Line(0, "")
    for line in lines:
        if has_heading(line, name):
            header, misfit, above = line, None, Line(0, "")
        elif header and not misfit and _has_a_number(line):
            if shape := _by_name(header, line, name, marks):
                shape.check_above(above)
                return Start(shape, [header])
            misfit = line
        elif is_comment(line.text):
            above = line
    if header and misfit:
        raise unclear("the row has not one cell for each heading; give its number", header, misfit)
    if header:
        raise unclear("no row follows the headings", header)
    return None


def _numbered_start(lines: Iterator[Line], column: int | None, marks: Marks) -> Start | None:
    header = Line(0, "")
    for line in lines:
        delimiter = cutting.delimiter_of(line.text)
        own = split(line.text, delimiter)[_place(column) :][:1] if delimiter != SPACES else []
        if is_figures(line) or (any(map(is_numeric, own)) and not is_comment(line.text)):
            (shape := _by_number(line, column, marks)).check_above(header)
            return Start(shape, [header])
        header = header if is_ruler(line.text) or is_message(line.text) else line
    return None


def table_start(lines: Iterator[Line], column: int | str | None, marks: Marks) -> Start | None:
    """That of the first table in the lines, which are used up to its first row."""
    if isinstance(column, str):
        return _named_start(lines, column, marks)
    return _numbered_start(lines, column, marks)


def block_start(
    title: Line, lines: Iterator[Line], column: int | str | None, marks: Marks
) -> Start:
    """That of the table below a title."""
    texts: list[Line] = []
    is_closed = False
    for line in lines:
        if is_message(line.text) and not is_figures(line):
            continue
        if is_figures(line) or (texts and _is_named_value(texts[-1], line, column)):
            return Start(_block_shape(title, texts, line, column, marks), [title, *texts])
        if not line.text.strip():
            is_closed = bool(texts)
        elif not is_ruler(line.text):
            # Headings are one paragraph, and hold no figures. Anything else starts another part.
            if is_closed or len(texts) == _MOST_HEADINGS or _DECIMAL.search(line.text):
                raise unclear("no row of numbers follows it", title, *texts[:1], line)
            texts.append(line)
    raise unclear("no row of numbers follows it", title, *texts[:2])


def _is_named_value(above: Line, line: Line, column: int | str | None) -> bool:
    """Whether a line such as "arm 5.2", which is not mostly numbers, is a row under headings."""
    cells = split(line.text, delimiter := cutting.delimiter_of(line.text))
    if column is None or not cells or not is_numeric(cells[-1]) or is_comment(line.text):
        return False
    is_headed = any(len(way) == len(cells) for way in cutting.headings(above.text, delimiter))
    is_figure = has_heading(above, column) if isinstance(column, str) else "." in cells[-1]
    return is_headed and is_figure and not _has_a_number(above)


def _block_shape(
    title: Line, texts: Sequence[Line], first: Line, column: int | str | None, marks: Marks
) -> Shape:
    if isinstance(column, str):
        for header in reversed([title, *texts]):
            if shape := _by_name(header, first, column, marks):
                return shape
        why = f"the table below it has no heading {brief(column)}"
        if any(has_heading(line, column) for line in [title, *texts]):
            why = f"no line has {brief(column)} and one heading for each cell; give its number"
        raise unclear(why, title, *texts[-2:], first)
    shape = _by_number(first, column, marks)
    for text in texts:
        shape.check_above(text)
    delimiter, width = shape.delimiter, shape.width
    counts = (len(way) for text in texts for way in cutting.headings(text.text, delimiter)[-3:])
    if texts and not any(width <= 2 * count and count < 2 * width for count in counts):
        raise unclear("the numbers may belong to the text between", title, texts[-1], first)
    return shape
