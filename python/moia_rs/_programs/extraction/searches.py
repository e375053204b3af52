"""An output that is looked for in a file."""

import itertools
import re
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from ..._core import ProgramOutputError, brief, one_of, unknown, whole
from . import rows
from .lines import Line, lines_of, nearest_lines, unclear, unpaged
from .patterns import matches
from .taking import TAKES, Cell, Marks, Take, Taken, taken

_KEYS = ("file", "pattern", "after", "column", "take")
_OWN_NUMBER = re.compile(r"\s*[:=]?\s*[-+]?\.?\d\S*\s*\S*\s*")


class Finding(NamedTuple):
    value: float
    #: Where it was found, in words.
    place: str


def inside(what: str, name: object) -> str:
    if not isinstance(name, str) or not name or Path(name).anchor or ".." in Path(name).parts:
        raise ValueError(f"{what} is {brief(name)}; name a file inside the evaluation's folder")
    return name


def compiled(what: str, pattern: object) -> re.Pattern[str]:
    if not isinstance(pattern, str) or not pattern:
        raise ValueError(f"{what} is {brief(pattern)}; give a regular expression as text")
    if "\b" in pattern or "\n" in pattern or re.search(r"(?<![\\^])\\n", pattern):
        raise ValueError(
            f"{what} {brief(pattern)} can match no line. It must lie within one, and in TOML it "
            "needs 'single quotes'; to reach the lines below a text, use `after`"
        )
    try:
        return re.compile(unicodedata.normalize("NFC", pattern))
    except (re.error, RecursionError, OverflowError) as error:
        raise ValueError(f"{what} {brief(pattern)} is no regular expression: {error}") from None


def files_called(folder: Path, name: str) -> list[Path]:
    """The file of this name, or else those that it stands for as a wildcard."""
    if (folder / name).is_file() or not re.search(r"[*?]", name):
        return [folder / name] * (folder / name).is_file()
    return sorted(path for path in folder.glob(name) if path.is_file())


class Lookup(NamedTuple):
    file: str
    pattern: re.Pattern[str] | None
    after: str | None
    column: int | str | None
    take: Take

    @classmethod
    def of(cls, given: Mapping[str, object], default_file: str) -> "Lookup":
        for key in given.keys() - _KEYS:
            raise ValueError(unknown("key", key, _KEYS))
        if not given.keys() - {"take"}:
            raise ValueError("it needs a file, a pattern, after or column")
        pattern, after, column = None, given.get("after"), given.get("column")
        if "pattern" in given and (pattern := compiled("the pattern", given["pattern"])).groups > 1:
            raise ValueError(
                "the pattern has several groups; write all but the number's as (?:...)"
            )
        if pattern and column is not None:
            raise ValueError("it has both a pattern and a column; give one")
        if after is not None and not (
            isinstance(after, str) and after.strip() and "\n" not in after
        ):
            raise ValueError(f"after is {brief(after)}; give some text of one line")
        if column is not None and not (isinstance(column, str) and column.strip()):
            column = whole("column, which counts from 1,", column, 1, 10**6)
        return cls(
            inside("file", given.get("file", default_file)),
            pattern,
            None if after is None else unicodedata.normalize("NFC", after),
            unicodedata.normalize("NFC", column) if isinstance(column, str) else column,
            one_of("take", given.get("take", "last"), TAKES),
        )

    def __str__(self) -> str:
        column = "a number" if self.column is None else f"column {self.column!r}"
        what = f"the pattern '{self.pattern.pattern}'" if self.pattern else column
        return what + f" after {self.after!r}" * (self.after is not None)

    def find(self, folder: Path) -> Finding:
        try:
            path = self._path(folder)
            if (found := self._take(path)) is None:
                raise self._missing(
                    path, self.pattern.pattern if self.pattern else str(self.column)
                )
        except (ProgramOutputError, OSError) as error:
            raise ProgramOutputError(f"{self} was sought in {self.file}, but {error}") from None
        among = f" (the {self.take} of {found.among:,})" * (found.among > 1)
        return Finding(found.value, f"{path.relative_to(folder)}, {found.line}{among}")

    def _path(self, folder: Path) -> Path:
        if len(paths := files_called(folder, self.file)) == 1:
            return paths[0]
        if paths:
            raise unclear(f"that stands for {brief([str(p.relative_to(folder)) for p in paths])}")
        near = next(path for path in (folder / self.file).parents if path.is_dir())
        names = sorted(path.name for path in near.iterdir() if not path.name.startswith("."))
        raise unclear(f"the program wrote no such file; its folder has {', '.join(names[:20])}")

    def _missing(self, path: Path, sought: str) -> ProgramOutputError:
        if not (lines := nearest_lines(path, re.sub(r"\\.|\[.*?\]", " ", sought))):
            return unclear("the file is empty")
        return unclear("it is not there. These lines are the nearest", *lines)

    def _take(self, path: Path) -> Taken | None:
        marks, lines, title = Marks(), unpaged(lines_of(path)), None
        if (after := self.after) is not None:
            if (title := max((x for x in lines if after in x.text), default=None)) is None:
                raise self._missing(path, after)
            first = title.number
            lines = itertools.dropwhile(lambda line: line.number <= first, unpaged(lines_of(path)))
        return taken(self._cells(title, lines, marks), self.take, marks)

    def _cells(self, title: Line | None, lines: Iterator[Line], marks: Marks) -> Iterator[Cell]:
        rest = title.text.rpartition(self.after or " ")[2] if title else ""
        if self.pattern is not None:
            own = [Line(title.number, rest)] if title else []
            return matches(itertools.chain(own, lines), self.pattern)
        if title is None:
            return rows.table(lines, self.column, marks)
        if self.column is None and _OWN_NUMBER.fullmatch(rest[:200]):
            raise unclear("a number stands on that line itself; read it with a `pattern`", title)
        return rows.block(title, lines, self.column, marks)
