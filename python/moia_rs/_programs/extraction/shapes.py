"""What a table's first row shows of all its rows."""

import re

from ..._text import is_summary
from ..._text.cells import COMMENT_MARK, SPACES, split, trimmed
from ..._text.numbers import is_failure_word, is_numeric
from .lines import Line, unclear
from .taking import Marks

_LONE_MARK = re.compile(f"{COMMENT_MARK}|@")


def are_numbers(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return bool(filled) and 2 * sum(map(is_numeric, filled)) + is_numeric(filled[0]) > len(filled)


def _is_value(cell: str) -> bool:
    return is_numeric(cell) or is_failure_word(cell)


def _is_label(cell: str) -> bool:
    return not (is_numeric(cell) or (cell.startswith("#") and is_failure_word(cell)))


def _tail(cells: list[str]) -> int:
    """How many numbers they end in."""
    return next((n for n, cell in enumerate(reversed(cells)) if not is_numeric(cell)), len(cells))


class Shape:
    """The rows' delimiter, their width and any labels. A negative `place` counts from the right."""

    def __init__(self, first: Line, delimiter: str, width: int, place: int, marks: Marks) -> None:
        self.first, self.delimiter, self.width, self.place = first, delimiter, width, place
        cells = split(first.text, delimiter)[:width]
        self.is_labelled = _is_label(cells[0])
        self._numeric = [at for at, cell in enumerate(cells) if is_numeric(cell)]
        self._tail = _tail(cells)
        marks.usual = "," if delimiter == ";" and ";" in first.text else "."
        for cell in cells[:100]:
            marks.see(cell)

    def cut(self, line: Line) -> list[str]:
        cells = split(line.text, self.delimiter)
        if len(cells) == self.width:
            return cells
        if self.delimiter == SPACES and "\t" in line.text:
            by_tabs = split(line.text, "\t")
            cells = by_tabs if len(by_tabs) == self.width else cells
        filled = trimmed(cells)
        return cells[: self.width] if len(cells) > self.width >= len(filled) else filled

    def is_row(self, line: Line, cells: list[str], is_expected: bool) -> bool:
        """Away from other rows, a line must be more like them than where one `is_expected`."""
        if len(cells) != self.width:
            return self.place < 0 and self._ends_alike(line, cells)
        if is_summary(cells[0]) if self.is_labelled else _is_label(cells[0]):
            return False
        if is_expected and is_numeric(cells[self.place]):
            return True
        words = sum(bool(cells[at]) and not _is_value(cells[at]) for at in self._numeric)
        return 4 * words < len(self._numeric) and any(map(is_numeric, cells))

    def _ends_alike(self, line: Line, cells: list[str]) -> bool:
        tail = _tail(cells)
        if tail < -self.place or tail == len(cells):
            return tail >= -self.place
        if _is_label(cells[0]) and (not self.is_labelled or is_summary(" ".join(cells[:-tail]))):
            return False
        return tail >= min(self._tail, 2) and (self.delimiter != SPACES or self.is_aligned(line))

    def is_aligned(self, line: Line) -> bool:
        """Whether it ends where the first row does, as in a table of fixed fields."""
        return len(line.text.rstrip()) == len(self.first.text.rstrip())

    def is_damaged_row(self, line: Line, cells: list[str]) -> bool:
        """Judges a line in a row's place. If it is neither that nor text, it is refused."""
        fits, has_label = len(cells) == self.width, not cells or _is_label(cells[0])
        if self.delimiter == SPACES:
            is_text = not are_numbers(cells) or (has_label and not self.is_labelled)
        else:
            is_text = has_label and len(trimmed(cells)) <= 1 and self.width > 1
        # A row whose numbers are missing must not pass for the text below the table.
        is_void = fits and (self.is_labelled or not has_label or is_failure_word(cells[self.place]))
        if is_text and not is_void and line is not self.first:
            return False
        if not fits:
            raise self.misfit(line, cells)
        is_odd = has_label != self.is_labelled and self.place % self.width > 0
        if is_odd or is_summary(cells[0]):
            why = "a row may be a total or a note; end the table above it with `before`"
            raise unclear(why, self.first, line)
        return True

    def misfit(self, line: Line, cells: list[str]) -> Exception:
        why = f"a row has {len(cells)} cells, not {self.width}"
        if self.place >= 0 and self.is_aligned(line):
            why += f"; from the right, it is column {self.place - self.width}"
        return unclear(why, self.first, line)

    def is_misfit(self, cells: list[str]) -> bool:
        """Whether a line that is no row is one of figures all the same, unlike a page's head."""
        has_figures = are_numbers(cells) and not _is_label(cells[0])
        return has_figures and _tail(cells) >= min(len(cells), 2)

    def is_near(self, cells: list[str]) -> bool:
        """Whether a line that is no row has the numbers of one, after another label."""
        if (
            self.width == 1
            or not cells
            or (self.delimiter == SPACES and _LONE_MARK.fullmatch(cells[0]))
        ):
            return False
        if len(cells) == self.width:
            return is_numeric(cells[self.place])
        return self.is_labelled and 0 < self._tail == _tail(cells)

    def check_quotes(self, line: Line) -> None:
        is_quoted = self.delimiter != SPACES and f'{self.delimiter}"' in line.text
        if is_quoted and line.text.count('"') % 2:
            raise unclear("a quoted cell does not end on its line", line)

    def check_above(self, text: Line) -> None:
        """Refuses a line of headings that may as well be a first row."""
        cells = split(text.text, self.delimiter)
        if len(cells) == self.width > 1 and (
            not _is_label(cells[0])
            or (self.is_labelled and re.match(r"#\w", cells[0]) and is_numeric(cells[self.place]))
        ):
            raise unclear("a line may hold headings or be the first row", text, self.first)
