"""Reading one output from its file."""

import collections
import contextlib
import itertools
import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import NamedTuple

from ..._core import ProgramOutputError, brief
from .gaps import PAGE_HEAD, Head, is_message
from .lines import Line, lines_of, nearest_lines, unclear, up_to
from .pages import first_page
from .patterns import matches
from .rows import Column
from .searches import Lookup, files_called
from .starts import block_start, has_heading, is_figures, table_start
from .taking import Cell, Marks, Rows, Taken, TooFewRowsError, taken

_OWN_NUMBER = re.compile(r"\s*[:=]?\s*[-+]?\.?\d\S*\s*\S*\s*")


class Finding(NamedTuple):
    value: float | list[float]
    #: Where it was found, in words.
    place: str
    #: A warning that is the same for every evaluation, if a line that may be a row was left out.
    doubt: str = ""


def find(lookup: Lookup, folder: Path, shared: Collection[str]) -> Finding:
    """`shared` names the links that lead to files which every evaluation has."""
    try:
        scan = _Scan(lookup, path := _path(folder, lookup.file, shared))
        found = scan.taken()
    except (ProgramOutputError, OSError) as error:
        raise ProgramOutputError(f"{lookup} was sought in {lookup.file}, but {error}") from None
    place = f"{path.relative_to(folder)}, {found.line}"
    if found.among > 1:
        which = "all" if lookup.take == "all" else f"the {lookup.take} of"
        place += f" ({which} {found.among:,}, on lines {found.lines})"
    if scan.left_out is None:
        return Finding(found.value, place)
    doubt = (
        f"{lookup} in {lookup.file} leaves out lines that are like its rows; `moia check` shows "
        "the first. To say which rows are meant, give `before` or `rows`"
    )
    return Finding(found.value, f"{place}; left out: {scan.left_out}", doubt)


def _path(folder: Path, name: str, shared: Collection[str]) -> Path:
    found = [path.relative_to(folder) for path in files_called(folder, name)]
    own = [path for path in found if not any(map(path.is_relative_to, shared))]
    if len(own) == 1:
        return folder / own[0]
    if own:
        raise unclear(f"that stands for {brief(list(map(str, own)))}")
    if found:
        raise unclear(f"{found[0]} lies behind a link of the case, so it may be an old result")
    near = next(path for path in (folder / name).parents if path.is_dir())
    names = sorted(path.name for path in near.iterdir() if not path.name.startswith("."))
    raise unclear(f"the program wrote no such file; its folder has {', '.join(names[:20])}")


class _Scan:
    def __init__(self, lookup: Lookup, path: Path) -> None:
        self._lookup, self._path = lookup, path
        self._takes_all = lookup.rows == Rows("all")
        self._is_bounded = self._takes_all or lookup.before is not None
        #: The first line that may be a row, and was not taken.
        self.left_out: Line | None = None

    def taken(self) -> Taken:
        lookup = self._lookup
        if lookup.after is None:
            return self._taken_below(None)
        titles = self._titles(lookup.after)
        needs_start = lookup.rows.which != "last" if lookup.rows else lookup.take != "last"
        if len(titles) == 1:
            return self._taken_below(titles[0])
        if not needs_start:
            with contextlib.suppress(TooFewRowsError):
                return self._taken_below(titles[-1])
        first, left_out = self._first_page(titles)
        found = self._taken_below(first)
        self.left_out = self.left_out or (None if self._is_bounded else left_out)
        return found

    def _missing(self, sought: str) -> ProgramOutputError:
        if not (lines := nearest_lines(self._path, re.sub(r"\\.|\[.*?\]", " ", sought))):
            return unclear("the file is empty")
        return unclear("it is not there. These lines are the nearest", *lines)

    def _titles(self, after: str) -> list[int]:
        """The lines that may head the table or its pages. A message that names it is no title."""
        titles: list[int] = []
        messages: list[int] = []
        before, column, is_closed = self._lookup.before, self._lookup.column, False
        # A wide table may be printed in parts, of which only some have the column.
        naming: list[int] = []
        for line in lines_of(self._path):
            if after not in line.text:
                is_closed = is_closed or (before is not None and before in line.text)
            elif self._lookup.pattern is None and is_message(line.text):
                messages = [line.number]
            else:
                titles, is_closed = [] if is_closed else titles, False
                titles.append(line.number)
                if isinstance(column, str) and has_heading(line, column):
                    naming.append(line.number)
        if not (titles or messages):
            raise self._missing(after)
        return [number for number in naming if number >= titles[0]] or titles or messages

    def _from(self, number: int) -> tuple[list[Line], Line, Iterator[Line]]:
        """The text just above a line, the line itself, and those below it."""
        lines = lines_of(self._path)
        *above, line = collections.deque(itertools.islice(lines, number), PAGE_HEAD + 1)
        return [each for each in above if not _is_table_row(each)], line, lines

    def _first_page(self, titles: list[int]) -> tuple[int, Line | None]:
        above, title, lines = self._from(titles[-1])
        try:
            start = block_start(title, lines, self._lookup.column or 1, Marks())
        except ProgramOutputError:
            return titles[-1], None
        head = Head(start.head, above)

        def first_of(tried: list[int]) -> tuple[int, Line | None]:
            lines = self._from(tried[0])[2]
            first, left_out = first_page(lines, tried, start.shape, head, self._takes_all)
            return first, None if self._lookup.pattern else left_out

        # Mostly the last title heads a table of its own, and one step back shows that.
        with contextlib.suppress(ProgramOutputError):
            if (found := first_of(titles[-2:])) == (titles[-1], None):
                return found
        return first_of(titles)

    def _taken_below(self, title: int | None) -> Taken:
        lookup, marks = self._lookup, Marks()
        cells = self._cells(title, marks)
        found = taken(lookup.rows.among(cells) if lookup.rows else cells, lookup.take, marks)
        if found is None:
            raise self._missing(lookup.pattern.pattern if lookup.pattern else str(lookup.column))
        return found

    def _cells(self, number: int | None, marks: Marks) -> Iterator[Cell]:
        lookup = self._lookup
        above, title, lines = self._from(number) if number else (None, None, lines_of(self._path))
        lines = up_to(lines, lookup.before)
        rest = title.text.rpartition(lookup.after or " ")[2] if title else ""
        if lookup.pattern is not None:
            own = [Line(title.number, rest)] if title else []
            yield from matches(itertools.chain(own, lines), lookup.pattern)
            return
        if title and lookup.column is None and _OWN_NUMBER.fullmatch(rest[:200]):
            raise unclear("a number stands on that line itself; read it with a `pattern`", title)
        if title:
            start = block_start(title, lines, lookup.column, marks)
        elif (first := table_start(lines, lookup.column, marks)) is None:
            return
        else:
            start = first
        column = Column(start.shape, Head(start.head, above), self._is_bounded)
        if title:
            needs_end = lookup.rows is not None or lookup.take != "first"
            yield from column.of_a_block(lines, lookup.column, needs_end)
        else:
            yield from column.of_a_file(lines, lookup.column)
        self.left_out = column.left_out


def _is_table_row(line: Line) -> bool:
    return is_figures(line) and not any(map(str.isalpha, re.sub(r"\d[eEdD]", "", line.text)))
