"""An output that is looked for in a file."""

import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from ..._core import brief, one_of, unknown, whole
from .taking import TAKES, Rows, Take

_KEYS = ("file", "pattern", "after", "before", "column", "rows", "take")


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


def _landmark(given: Mapping[str, object], key: str) -> str | None:
    if (text := given.get(key)) is None:
        return None
    if not (isinstance(text, str) and text.strip() and "\n" not in text):
        raise ValueError(f"{key} is {brief(text)}; give some text of one line")
    return unicodedata.normalize("NFC", text)


def _column(given: object) -> int | str | None:
    if isinstance(given, str) and given.strip():
        return unicodedata.normalize("NFC", given)
    what = "column, which counts from 1, or from -1 at the right,"
    if given is not None and (number := whole(what, given, -(10**6), 10**6)):
        return number
    if given is not None:
        raise ValueError(f"{what} cannot be 0")
    return None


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
    before: str | None = None
    rows: Rows | None = None

    @classmethod
    def of(cls, given: Mapping[str, object], default_file: str) -> "Lookup":
        for key in given.keys() - _KEYS:
            raise ValueError(unknown("key", key, _KEYS))
        if not given.keys() - {"take"}:
            raise ValueError("it needs a file, a pattern, after or column")
        pattern, column = None, _column(given.get("column"))
        if "pattern" in given and (pattern := compiled("the pattern", given["pattern"])).groups > 1:
            raise ValueError(
                "the pattern has several groups; write all but the number's as (?:...)"
            )
        if pattern and column is not None:
            raise ValueError("it has both a pattern and a column; give one")
        return cls(
            inside("file", given.get("file", default_file)),
            pattern,
            _landmark(given, "after"),
            column,
            one_of("take", given.get("take", "last"), TAKES),
            _landmark(given, "before"),
            None if given.get("rows") is None else Rows.of(given["rows"]),
        )

    def __str__(self) -> str:
        column = "a number" if self.column is None else f"column {self.column!r}"
        what = f"the pattern '{self.pattern.pattern}'" if self.pattern else column
        landmarks = {"after": self.after, "before": self.before}
        return what + "".join(f" {key} {text!r}" for key, text in landmarks.items() if text)
