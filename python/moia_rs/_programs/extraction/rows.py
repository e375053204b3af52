"""One column of a table. A row of its shape is read, or refused, or is said to be left out."""

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..._text.cells import is_comment
from .gaps import Gap, Head, Kind, Numbering, Verdict, numbers_a_page
from .lines import Line, unclear
from .shapes import Shape
from .starts import has_heading
from .taking import Cell
from .totals import Total

_ONE_OR_TWO = re.compile(r"\s*[+-]?\d+,\d+(?:[eE][+-]?\d+)?\s*")
_SAY = 'say where the table ends with `before`, or give rows = "all"'


class Row(NamedTuple):
    line: Line
    cells: list[str]
    #: The lines between it and the row above, if there are any.
    gap: Gap | None


def is_aside(line: Line) -> bool:
    """Whether a line is no row, whatever numbers it has."""
    return is_comment(line.text) or numbers_a_page(line.text)


class Column:
    """It walks the rows of one shape. If `is_bounded`, the user has said that all are meant."""

    def __init__(self, shape: Shape, head: Head, is_bounded: bool) -> None:
        self._shape, self._head, self._is_bounded = shape, head, is_bounded
        #: The first line that may be a row, and is not taken.
        self.left_out: Line | None = None

    def _rows(self, lines: Iterable[Line], is_strict: bool) -> Iterator[Row]:
        """A line that has a row's place, as all have if it `is_strict`, must be a row or text."""
        shape, gap = self._shape, None
        for line in lines:
            cells, may_be_row = shape.cut(line), not is_aside(line)
            is_expected = may_be_row and (gap is None or is_strict)
            if '"' in line.text and is_expected:
                shape.check_quotes(line)
            if not (may_be_row and cells and shape.is_row(line, cells, gap is None)):
                kind = self._head.kind(line.text)
                is_text = kind & (Kind.TEXT | Kind.SIBLING) or line is shape.first
                if not (is_text and is_expected and shape.is_damaged_row(line, cells)):
                    self._pass_over(line, cells, kind, gap := gap or Gap(self._head))
                    continue
            yield Row(line, cells, gap)
            gap = None

    def _pass_over(self, line: Line, cells: list[str], kind: Kind, gap: Gap) -> None:
        shape, is_close = self._shape, not gap.kinds & (Kind.BLANK | Kind.TEXT)
        if self._is_bounded and Kind.TEXT in kind and shape.is_misfit(cells):
            raise shape.misfit(line, cells)
        is_odd = kind & (Kind.TEXT | Kind.COMMENT | Kind.SIBLING) and shape.is_near(cells)
        if is_odd and (is_close or self._is_bounded):
            if shape.is_labelled and Kind.COMMENT in kind:
                raise unclear("a line may be a comment or a row", line)
            self.left_out = self.left_out or line
        gap.add(line, kind)

    def _cells(self, rows: Iterable[Row]) -> Iterator[Cell]:
        """Refuses a last row that is not like the rest: it may be cut short, or be their total."""
        shape, row, narrowest, total = self._shape, None, self._shape.width, Total()
        for following in rows:
            if row is not None:
                narrowest = min(narrowest, len(row.cells))
                if shape.is_labelled:
                    total.add(row.cells[shape.place])
            row = following
            yield Cell(row.line, row.cells[shape.place])
        if row and len(row.cells) < narrowest and not shape.is_aligned(row.line):
            raise unclear("the last row is the shortest, and may have been cut", row.line)
        if row and not self._is_bounded and total.equals(row.cells[shape.place]):
            raise unclear(f"the last row may be the total of the others; {_SAY}", row.line)

    def of_a_file(self, lines: Iterator[Line], column: int | str | None) -> Iterator[Cell]:
        """A file's only table. Its headings may come again, as they do after a restart."""
        may_be_one = column == 1 and "," not in self._head.headings
        lines = itertools.chain([self._shape.first], self._under_one_head(lines, column))
        for cell in self._cells(self._of_one_table(self._rows(lines, not self._is_bounded))):
            may_be_one = may_be_one and _ONE_OR_TWO.fullmatch(cell.line.text) is not None
            yield cell
        if may_be_one:
            raise unclear("the comma may mark decimals or part two columns", self._shape.first)

    def _under_one_head(self, lines: Iterator[Line], column: int | str | None) -> Iterator[Line]:
        """Under other headings, a named column may have another place."""
        other = None
        for line in lines if isinstance(column, str) else ():
            cells = self._shape.cut(line) if other else []
            if other and cells and self._shape.is_row(line, cells, is_expected=False):
                raise unclear("there is more than one table; choose one with `after`", other, line)
            if has_heading(line, str(column)) and not self._is_own(line):
                other = line
            yield line
        yield from lines

    def _is_own(self, line: Line) -> bool:
        cells, kind = self._shape.cut(line), self._head.kind(line.text)
        is_row = bool(cells) and self._shape.is_row(line, cells, is_expected=False)
        return is_row or bool(kind & (Kind.REPEAT | Kind.MESSAGE))

    def _of_one_table(self, rows: Iterable[Row]) -> Iterator[Row]:
        for row in rows:
            if row.gap and not self._is_bounded and row.gap.has_news:
                why = f"there is more than one table; choose one with `after`, or {_SAY}"
                raise unclear(why, row.gap.shown, row.line)
            yield row

    def of_a_block(
        self, lines: Iterator[Line], column: int | str | None, needs_end: bool
    ) -> Iterator[Cell]:
        """The rows below a title. Unless it `needs_end`, what follows the first of them is idle."""
        if self._is_bounded:
            lines = self._under_one_head(lines, column)
        rows = self._rows(itertools.chain([self._shape.first], lines), is_strict=False)
        return self._cells(
            rows if self._is_bounded else self._up_to_another(rows, column, needs_end)
        )

    def _up_to_another(
        self, rows: Iterable[Row], column: int | str | None, needs_end: bool
    ) -> Iterator[Row]:
        numbering = Numbering()
        for row in rows:
            verdict = row.gap.verdict(numbering, row.cells) if row.gap else Verdict.SAME_TABLE
            if row.gap and verdict is not Verdict.SAME_TABLE:
                if needs_end and verdict is Verdict.UNCLEAR:
                    if row.gap.kinds == Kind.BLANK:
                        raise unclear(f"more rows follow a blank line; {_SAY}", row.line)
                    why = f"the rows go on after other lines; {_SAY}"
                    raise unclear(why, row.gap.shown, row.line)
                # Rows under other headings lack a named column.
                heads = row.gap.kinds & (Kind.SIBLING | Kind.REPEAT)
                if needs_end and not (isinstance(column, str) and heads == Kind.SIBLING):
                    self.left_out = self.left_out or row.line
                return
            numbering.add(row.cells)
            yield row
