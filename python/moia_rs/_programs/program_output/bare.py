"""Results that have no names: a row of numbers at the end of the output."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..._text import numbers
from .names import RESULT_WORDS, Names
from .values import IN_PARENTHESES

_CELL = re.compile(rf"{numbers.IN_TEXT}|null|None")
_WRAPPING = re.compile(r"np\.\w{1,12}\(|array\(|[][()]")
_QUOTED = re.compile(r'"([^",\s]++)"')
_QUOTED_GROUPS = re.compile(r'"[+-]?\d{1,3}(?:,\d{3})++\.\d++"')
_ANNOUNCES = re.compile(rf"\b(?:{RESULT_WORDS})\b", re.IGNORECASE)
_WENT_WELL = re.compile(
    r"\b(?:done|finished|completed?|converged|solved|ok|success\w*|elapsed|bye)\b", re.IGNORECASE
)
_WENT_BADLY = re.compile(r"\b(?:not?|error|fail\w*|diverg\w*|abort\w*)\b", re.IGNORECASE)
_PROSE = re.compile(r"(?:ing|ed)\b|[.!]$")


class Row(NamedTuple):
    line: int
    cells: list[str]
    #: The line above that says the numbers are something else, if there is one.
    label: str | None = None


def _cells(text: str) -> list[str] | None:
    """The numbers of a text that has nothing else. Between spaces, a comma is a decimal mark."""
    is_array = text.lstrip().startswith(("[", "("))
    if IN_PARENTHESES.search(text):
        return None
    if ";" in text:
        text = ";".join(
            numbers.ungrouped(part) if "," in part else part for part in text.split(";")
        )
    text = _QUOTED_GROUPS.sub(lambda cell: cell[0].replace(",", ""), text)
    text = _WRAPPING.sub(" ", _QUOTED.sub(r"\1", text))
    parts = [part.strip(",") for part in text.replace(";", " ").split()]
    if len(parts := list(filter(None, parts))) == 1 or is_array:
        parts = [cell for part in parts for cell in part.split(",")]
    if not parts or not all(
        len(part) < numbers.LONGEST and _CELL.fullmatch(part) for part in parts
    ):
        return None
    return ["nan" if part in ("null", "None") else part for part in parts]


def _labelled(row: Row, above: str, names: Names) -> Row:
    """The row in the order that the line above gives, or marked as being something else."""
    named = list(dict.fromkeys(mention.name for mention in names.mentions(above)))
    is_label = above.endswith((":", "="))
    if named and len(named) == len(row.cells) == len(names.wanted):
        if is_label:
            by_name = dict(zip(named, row.cells, strict=True))
            return row._replace(cells=[by_name[name] for name in names.wanted])
        return row if named == names.wanted else row._replace(label=above)
    if _ANNOUNCES.search(above) or not above:
        return row
    words = re.sub(r"\(.{0,20}?\)|\[.{0,20}?\]|[#,;|]", " ", above[: numbers.LONGEST]).split()
    is_heading = (
        len(words) == len(row.cells)
        and all(word[0].isalpha() and word[-1] != ":" for word in words)
        and not (names.are_made_up or _WENT_WELL.search(above) or _PROSE.search(above))
    )
    return row._replace(label=above) if is_label or is_heading else row


def final_row(lines: Sequence[str], names: Names, count: int | None) -> Row | None:
    """The last `count` numbers, or any number of them, if they end the output."""
    texts = [(number, text) for number, line in enumerate(lines) if (text := line.strip())]
    whole = _cells(" ".join(text for _, text in texts))
    if whole and count in (None, len(whole)):
        return Row(texts[-1][0], whole)
    # The last row of each form, arrays and plain numbers, and the words above its block.
    last: dict[bool, tuple[Row, str]] = {}
    above, ending = "", None
    for number, text in texts:
        if (cells := _cells(text)) is None:
            above = text
            # A closing remark may follow an array, but not numbers that could be any log's.
            is_farewell = _WENT_WELL.search(text) and not _WENT_BADLY.search(text)
            ending = True if ending and is_farewell else None
        elif count in (None, len(cells)):
            ending = text.startswith(("[", "("))
            last[ending] = Row(number, cells), above
        else:
            ending = None
    if ending is None:
        return None
    rows = {form: _labelled(row, words, names) for form, (row, words) in last.items()}
    row, rival = rows[ending], rows.get(not ending)
    if rival and rival.label is None and rival.cells != row.cells:
        return row._replace(label=row.label or lines[rival.line].strip())
    return row
