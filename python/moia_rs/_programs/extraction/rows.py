"""One column of some rows of numbers: those of a whole file, or the block after a line."""

import itertools
import re
from collections.abc import Iterator, Sequence

from ..._core import brief
from ..._text import cells as cutting
from ..._text.cells import SPACES, is_comment, is_ruler, places_of, split, trimmed
from ..._text.numbers import is_failure_word, is_numeric
from .lines import Line, unclear
from .taking import Cell, Marks

# The most lines of headings above a block.
_MOST_HEADINGS = 10
_SUMMARY = re.compile(r"(?:totals?|sum|mean|average|avg|max(?:imum)?|min(?:imum)?):?", re.I)
_ONE_OR_TWO = re.compile(r"\s*[+-]?\d+,\d+(?:[eE][+-]?\d+)?\s*")
_DECIMAL = re.compile(r"(?<![\w.])\d*\.\d+(?![\d.])")


def _are_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and 2 * sum(map(is_numeric, filled)) + is_numeric(filled[0]) > len(filled)


def _is_row(line: Line) -> bool:
    if is_ruler(line.text) or is_comment(line.text):
        return False
    return _are_numbers(split(line.text, cutting.delimiter_of(line.text)))


class Shape:
    """What the first row shows of all: their delimiter, their width and any labels."""

    def __init__(self, first: Line, delimiter: str, width: int, place: int, marks: Marks) -> None:
        self.first, self.delimiter, self.width, self._place = first, delimiter, width, place
        cells = split(first.text, delimiter)
        self._is_labelled = not is_numeric(cells[0])
        marks.usual = "," if delimiter == ";" and ";" in first.text else "."
        for cell in cells[:100]:
            marks.see(cell)

    def cell(self, line: Line) -> Cell | None:
        """None for a line of text. A line that is neither that nor a sound row is refused."""
        if (
            f'{self.delimiter}"' in line.text
            and self.delimiter != SPACES
            and line.text.count('"') % 2
        ):
            raise unclear("a quoted cell does not end on its line", line)
        cells = split(line.text, self.delimiter)
        if len(cells) != self.width and self.delimiter == SPACES and "\t" in line.text:
            by_tabs = split(line.text, "\t")
            cells = by_tabs if len(by_tabs) == self.width else cells
        has_label = not is_numeric(cells[0]) if cells else True
        fits = len(cells) == self.width or (len(cells) > self.width >= len(trimmed(cells)))
        if fits and has_label == self._is_labelled and not has_label:
            return Cell(line, cells[self._place])
        if self.delimiter == SPACES:
            is_text = not _are_numbers(cells) or (has_label and not self._is_labelled)
        else:
            is_text = has_label and len(trimmed(cells)) <= 1 and self.width > 1
        # A row whose numbers are missing must not pass for the text below the table.
        is_void = fits and (self._is_labelled or is_failure_word(cells[self._place]))
        if is_text and not is_void and line is not self.first:
            return None
        if not fits:
            raise unclear(f"a row has {len(cells)} cells, not {self.width}", self.first, line)
        is_odd = has_label != self._is_labelled and self.width > 1 and self._place > 0
        if is_odd or _SUMMARY.fullmatch(cells[0]):
            raise unclear("a row may be a total or a note, and no result", self.first, line)
        return Cell(line, cells[self._place])

    def check_above(self, text: Line) -> None:
        """Refuses a line of headings that may as well be a first row with words in it."""
        cells = split(text.text, self.delimiter)
        if len(cells) == self.width > 1 and is_numeric(cells[0]):
            raise unclear("a line may hold headings or be the first row", text, self.first)

    def is_like(self, line: Line) -> bool:
        cells = trimmed(split(line.text, self.delimiter))
        return len(cells) == self.width and _are_numbers(cells)

    def runs_on(self, last: Line, line: Line) -> bool:
        """Whether a line is the row that is numbered next after `last`."""
        if not self.is_like(line):
            return False
        before, after = (split(each.text, self.delimiter)[0][:18] for each in (last, line))
        return before.isdecimal() and after.isdecimal() and int(after) == int(before) + 1


def _by_number(first: Line, column: int | None, marks: Marks) -> Shape:
    delimiter = cutting.delimiter_of(first.text)
    width = len(trimmed(split(first.text, delimiter)))
    if column is None and width > 1:
        raise unclear(f"its rows have {width} cells; say which `column` is meant", first)
    if (column or 1) > width:
        raise unclear(f"its rows have only {width} cells", first)
    return Shape(first, delimiter, width, (column or 1) - 1, marks)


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


def _has_heading(line: Line, name: str) -> bool:
    if not all(word in line.text.casefold() for word in re.findall(r"[^\W_]+", name.casefold())):
        return False
    ways = (cutting.headings(line.text, delimiter) for delimiter in (";", "|", "\t", ",", SPACES))
    return any(places_of(name, cells) for cells in itertools.chain.from_iterable(ways))


def _has_a_number(line: Line) -> bool:
    words = re.split(r'[\s,;|"()]+', line.text)
    return not is_comment(line.text) and not is_ruler(line.text) and any(map(is_numeric, words))


def _named_start(lines: Iterator[Line], name: str, marks: Marks) -> tuple[Line, Shape] | None:
    header, misfit = None, None
    for line in lines:
        if _has_heading(line, name):
            header, misfit = line, None
        elif header and not misfit and _has_a_number(line):
            if shape := _by_name(header, line, name, marks):
                return header, shape
            misfit = line
    if header and misfit:
        raise unclear("the row has not one cell for each heading; give its number", header, misfit)
    if header:
        raise unclear("no row follows the headings", header)
    return None


def _numbered_start(
    lines: Iterator[Line], column: int | None, marks: Marks
) -> tuple[Line, Shape] | None:
    header = Line(0, "")
    for line in lines:
        delimiter = cutting.delimiter_of(line.text)
        own = split(line.text, delimiter)[(column or 1) - 1 :][:1] if delimiter != SPACES else []
        if _is_row(line) or (any(map(is_numeric, own)) and not is_comment(line.text)):
            (shape := _by_number(line, column, marks)).check_above(header)
            return header, shape
        header = header if is_ruler(line.text) else line
    return None


def table(lines: Iterator[Line], column: int | str | None, marks: Marks) -> Iterator[Cell]:
    """A file's only table. Its headings may come again, as they do after a restart."""
    if isinstance(column, str):
        start = _named_start(lines, column, marks)
    else:
        start = _numbered_start(lines, column, marks)
    if start is None:
        return
    (header, shape), text = start, None
    may_be_one = column == 1 and "," not in header.text
    for line in itertools.chain([shape.first], lines):
        if is_ruler(line.text) or line.text.split() == header.text.split():
            continue
        is_remark = is_comment(line.text)
        cell = None if is_remark else shape.cell(line)
        is_number = cell is not None and is_numeric(cell.text)
        if isinstance(column, str) and not is_number and _has_heading(line, column):
            text = line
        elif cell is None:
            text = text if is_remark else line
        elif text is not None:
            raise unclear("there is more than one table; choose one with `after`", text, line)
        else:
            may_be_one = may_be_one and _ONE_OR_TWO.fullmatch(line.text) is not None
            yield cell
    if may_be_one:
        raise unclear("the comma may mark decimals or part two columns", shape.first)


def _block_start(
    title: Line, lines: Iterator[Line], column: int | str | None, marks: Marks
) -> Shape:
    texts: list[Line] = []
    is_closed = False
    for line in lines:
        if _is_row(line):
            return _block_shape(title, texts, line, column, marks)
        if not line.text.strip():
            is_closed = bool(texts)
        elif not is_ruler(line.text):
            # Headings are one paragraph, and hold no figures. Anything else starts another part.
            if is_closed or len(texts) == _MOST_HEADINGS or _DECIMAL.search(line.text):
                raise unclear("no row of numbers follows it", title, *texts[:1], line)
            texts.append(line)
    raise unclear("no row of numbers follows it", title, *texts[:2])


def _block_shape(
    title: Line, texts: Sequence[Line], first: Line, column: int | str | None, marks: Marks
) -> Shape:
    if isinstance(column, str):
        for header in reversed([title, *texts]):
            if shape := _by_name(header, first, column, marks):
                return shape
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


def block(
    title: Line, lines: Iterator[Line], column: int | str | None, marks: Marks
) -> Iterator[Cell]:
    """The rows from the title up to a line that is blank or is text."""
    shape = _block_start(title, lines, column, marks)
    last = shape.first
    for line in itertools.chain([shape.first], lines):
        if is_ruler(line.text) or is_comment(line.text) or (cell := shape.cell(line)) is None:
            _check_end(shape, last, line, lines)
            return
        yield cell
        last = line


def _check_end(shape: Shape, last: Line, end: Line, lines: Iterator[Line]) -> None:
    """Refuses rows that go on after a blank line, or after a message in their midst."""
    following = list(itertools.islice(lines, 3))
    if not end.text.strip(" \t,;"):
        line = next((line for line in following if line.text.strip(" \t,;")), None)
        if line is not None and shape.is_like(line) and _is_row(line):
            raise unclear("more rows follow a blank line, and may belong to the block", last, line)
    elif following and shape.runs_on(last, following[0]):
        raise unclear("the rows go on after a line of text", end, following[0])
