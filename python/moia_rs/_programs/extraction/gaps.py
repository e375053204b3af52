"""The lines between two rows of one shape, and whether the table goes on over them."""

import contextlib
import enum
import re
from collections.abc import Iterable, Sequence

from ..._text.cells import is_comment, is_ruler
from .lines import Line

#: The most lines between the last row of one page and the first of the next.
PAGE_HEAD = 12
_PAGE = re.compile(r"\bpage\W{0,20}\d+(?:\s*(?:of|/)\s*\d+)?|\bcont(?:inued|'d|\.\))", re.I)
_MESSAGE = re.compile(
    r"[\W\d]{0,40}(?:\w{1,20}\W{1,4}){0,2}?(?:warn(?:ing)?|error|note|notice|info(?:rmation)?"
    r"|caution|debug)(?:\s*[:!\]*>(-]|\s+\d+\s*:|\s+(?:message|in|at)\b)"
    r"|[\W\d]{0,40}(?-i:WARN(?:ING)?|Warning)\b",
    re.IGNORECASE,
)


def is_message(text: str) -> bool:
    """Whether a line says of itself that it is a warning or the like."""
    return _MESSAGE.match(text) is not None


def numbers_a_page(text: str) -> bool:
    is_likely = "age" in text or "AGE" in text or "ont" in text or "ONT" in text
    return is_likely and _PAGE.search(text) is not None


def _gist(text: str) -> str:
    """What stays the same when a line comes again on another page."""
    return " ".join(_PAGE.sub("", text).split()).strip(" ()-,")


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d]+", text[:400].casefold()))


class Kind(enum.Flag):
    """What a line that is no row is."""

    BLANK = enum.auto()
    RULER = enum.auto()
    MESSAGE = enum.auto()
    COMMENT = enum.auto()
    PAGE = enum.auto()
    #: The table's own title or headings, again.
    REPEAT = enum.auto()
    #: What stood above its title, as the head of each page does.
    PAGE_HEAD = enum.auto()
    #: A title like its own.
    SIBLING = enum.auto()
    TEXT = enum.auto()


class Head:
    """The lines above a table's first row, by which later lines are judged."""

    def __init__(self, own: Sequence[Line], above: Iterable[Line] | None) -> None:
        """A block has a title, and lines `above` that. A file's only table has neither."""
        self._has_title = above is not None
        self._own = {_gist(line.text) for line in own}
        self._above = {_gist(line.text) for line in above or ()}
        self._title, self.headings = _words(own[0].text), own[-1].text
        self.length, self.is_commented = len(own), is_comment(own[0].text)

    def kind(self, text: str) -> Kind:
        page = Kind.PAGE if "\f" in text or numbers_a_page(text) else Kind(0)
        if is_ruler(text):
            return page or (Kind.RULER if text.strip(" \t,;") else Kind.BLANK)
        if (gist := _gist(text)) in self._own:
            return page | Kind.REPEAT
        if is_message(text):
            return page | Kind.MESSAGE
        if gist in self._above and not is_comment(text):
            return page or Kind.PAGE_HEAD
        words = _words(text) if self._has_title else set()
        if words and 2 * len(words & self._title) >= max(len(words), len(self._title)):
            return page | Kind.SIBLING
        if is_comment(text):
            return page | Kind.COMMENT
        return page if numbers_a_page(text) else page | Kind.TEXT


class Trend(enum.Enum):
    """How a row's first cells stand to those of the rows above."""

    RUNS_ON = enum.auto()
    #: It is as the first row.
    STARTS_AGAIN = enum.auto()
    #: It goes back, after some rows in order.
    BREAKS = enum.auto()
    UNKNOWN = enum.auto()


class Numbering:
    """The first column of the rows so far. Mostly it is a time, a step or a node's number."""

    def __init__(self) -> None:
        self.rows = 0
        self._first: list[str] = []
        self._last: tuple[float, ...] | None = None
        #: How often it has changed, and which way. It is None once it has gone both ways.
        self._steps = 0
        self._rises: bool | None = True

    def add(self, cells: list[str]) -> None:
        self.rows += 1
        self._first = self._first or cells
        if self._rises is None or len(cells) != len(self._first):
            return
        last, self._last = self._last, _key(cells)
        if self._last is None:
            self._rises = None
        elif last is not None and self._last != last:
            rises = self._last > last
            self._rises = rises if rises == self._rises or not self._steps else None
            self._steps += 1

    def trend(self, cells: list[str]) -> Trend:
        key, first = _key(cells), _key(self._first)
        if key and first and self._last and self._last[0] != first[0]:
            is_as_first = key[0] == first[0]
        else:
            is_as_first = key == first if key else cells[0] == self._first[0]
        if is_as_first and len(cells) > 1:
            return Trend.STARTS_AGAIN
        if self._rises is None or key is None or self._last is None or key == self._last:
            return Trend.UNKNOWN
        if (key > self._last) == self._rises:
            return Trend.RUNS_ON
        return Trend.BREAKS if self._steps > (1 if cells[0].isdecimal() else 4) else Trend.UNKNOWN

    def is_written_alike(self, cells: list[str]) -> bool:
        """Whether both or neither of a row and the first have fractions."""
        first, own = (bool(re.search("[.,]", "".join(row))) for row in (self._first, cells))
        return first == own

    def counts_on(self, cells: list[str]) -> bool:
        key = _key(cells)
        return bool(key and self._last and cells[0].isdecimal() and key[0] == self._last[0] + 1)


def _key(cells: list[str]) -> tuple[float, ...] | None:
    """A second whole number counts too, as an element's points do. A lone value is no key."""
    if len(cells) > 2 and cells[0].isdecimal() and cells[1].isdecimal():
        return float(cells[0]), float(cells[1])
    if len(cells) > 1:
        with contextlib.suppress(ValueError):
            return (float(cells[0].replace(",", ".").replace("D", "E")),)
    return None


class Verdict(enum.Enum):
    SAME_TABLE = enum.auto()
    OTHER_TABLE = enum.auto()
    LIKELY_OTHER = enum.auto()
    UNCLEAR = enum.auto()


_SILENT = Kind.BLANK | Kind.RULER


class Gap:
    def __init__(self, head: Head) -> None:
        self._head, self.kinds = head, Kind(0)
        #: The line that best shows what it is.
        self.shown = Line(0, "")
        self._length = 0
        self._is_in_message = False
        #: How many of its lines may be a title or headings.
        self._heading_lines = 0

    def add(self, line: Line, kind: Kind) -> None:
        if not self._length or (not self.kinds & ~_SILENT and kind & ~_SILENT):
            self.shown = line
        # A message may run on, up to a blank line.
        self._is_in_message = Kind.MESSAGE in kind or (self._is_in_message and Kind.TEXT in kind)
        is_heading = kind & (Kind.TEXT | Kind.PAGE_HEAD | Kind.REPEAT) or (
            Kind.COMMENT in kind and self._head.is_commented
        )
        is_sentence = self._is_in_message or line.text.rstrip().endswith((".", "!"))
        self._heading_lines += bool(is_heading and not is_sentence)
        self.kinds |= kind
        self._length += 1

    @property
    def has_news(self) -> bool:
        """Whether it says anything that may be the title of another table."""
        news = Kind.TEXT | Kind.SIBLING
        return bool(self.kinds & (news if Kind.PAGE in self.kinds else news | Kind.PAGE_HEAD))

    def verdict(self, above: Numbering, cells: list[str]) -> Verdict:
        """Whether the row with these cells belongs to the table above."""
        kinds, trend = self.kinds, above.trend(cells)
        said = kinds & ~_SILENT
        if trend is Trend.RUNS_ON and self._is_mere_break(above, cells):
            return Verdict.SAME_TABLE
        if said == Kind.MESSAGE:
            return Verdict.UNCLEAR if trend is Trend.STARTS_AGAIN else Verdict.SAME_TABLE
        is_sibling = Kind.SIBLING in kinds and Kind.PAGE not in kinds
        if is_sibling or (said and trend is Trend.STARTS_AGAIN):
            return Verdict.OTHER_TABLE
        if self._heading_lines and (trend is Trend.BREAKS or not above.is_written_alike(cells)):
            return Verdict.LIKELY_OTHER
        return Verdict.LIKELY_OTHER if self._is_new_head(above, cells) else Verdict.UNCLEAR

    def _is_mere_break(self, above: Numbering, cells: list[str]) -> bool:
        kinds = self.kinds
        if Kind.PAGE in kinds and self._length <= PAGE_HEAD and above.counts_on(cells):
            return Kind.SIBLING not in kinds
        # Set off by a blank line, a comment may be the title of the next set of data.
        may_be_title = self.has_news or Kind.BLANK | Kind.COMMENT in kinds
        return not may_be_title and kinds != Kind.BLANK

    def _is_new_head(self, above: Numbering, cells: list[str]) -> bool:
        """Whether it is laid out as the table's own head is, over rows that do not run on."""
        if self._heading_lines < self._head.length or Kind.PAGE in self.kinds:
            return False
        if not (self.has_news or Kind.COMMENT in self.kinds):
            return False
        is_set_off, runs_on = Kind.BLANK in self.kinds, above.trend(cells) is Trend.RUNS_ON
        # One row shows no trend, and is most often a value under its own name.
        if above.rows == 1 and not above.counts_on(cells):
            return is_set_off or not runs_on
        return is_set_off and not runs_on
