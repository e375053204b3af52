"""A title that comes again: over a new table, or over the next page of the same one."""

from collections.abc import Iterable, Iterator

from .gaps import Gap, Head, Kind, Numbering, Trend, Verdict
from .lines import Line, unclear
from .rows import Row, is_aside
from .shapes import Shape


def first_page(
    lines: Iterable[Line], titles: list[int], shape: Shape, head: Head, takes_all: bool
) -> tuple[int, Line | None]:
    """The title, by its line's number, at which the table under the last one starts.

    With it comes the last row of an earlier table, if that may as well have been a page.
    """
    first, waiting, numbering = titles[0], titles[:0:-1], Numbering()
    doubt = left_out = last = None
    for row in _rows(lines, shape, head):
        title = None
        while waiting and waiting[-1] < row.line.number:
            title = waiting.pop()
        verdict = row.gap.verdict(numbering, row.cells) if row.gap and last else Verdict.SAME_TABLE
        if title is None:
            if verdict is Verdict.OTHER_TABLE or (numbering.rows and not last):
                last = None
                continue
        elif last and verdict is not Verdict.OTHER_TABLE and _is_page(row, numbering, takes_all):
            is_unclear = verdict is not Verdict.SAME_TABLE and not takes_all
            doubt = doubt or (last if is_unclear else None)
        else:
            is_alike = last and row.gap and not row.gap.has_news
            is_new = not is_alike or verdict is Verdict.OTHER_TABLE
            first, numbering, doubt, left_out = title, Numbering(), None, None if is_new else last
        if title is not None and not waiting:
            if doubt:
                why = 'its title may head a new page or a new table; for pages, give rows = "all"'
                raise unclear(why, doubt, row.line)
            return first, left_out
        numbering.add(row.cells)
        last = row.line
    return titles[-1], None


def _is_page(row: Row, above: Numbering, takes_all: bool) -> bool:
    is_marked = row.gap is not None and Kind.PAGE in row.gap.kinds
    return takes_all or is_marked or (above.rows > 1 and above.trend(row.cells) is Trend.RUNS_ON)


def _rows(lines: Iterable[Line], shape: Shape, head: Head) -> Iterator[Row]:
    """Nothing is refused here, as what is wrong with an earlier table does not matter."""
    gap = None
    for line in lines:
        cells = shape.cut(line)
        if cells and not is_aside(line) and shape.is_row(line, cells, is_expected=gap is None):
            yield Row(line, cells, gap)
            gap = None
        else:
            (gap := gap or Gap(head)).add(line, head.kind(line.text))
