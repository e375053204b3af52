"""Cutting a line of a table into cells, and finding its headings."""

import csv
import re

from .._core import loose
from .numbers import SHEET_ERROR, is_numeric
from .units import without_unit

#: Stands for any run of spaces and tabs.
SPACES = " "
# In fields of fixed width, a minus sign may be all that parts two numbers.
_FUSED = re.compile(r"(?<=\d)(?=-\d*+\.\d)")
_RULER = re.compile(r"[-=_+|:;,~\s]*+|[\s*]{26,}+")
COMMENT_MARK = "(?:#|%|!|//)"
# Grace's directives start with @. A spreadsheet's errors start with #, and are cells.
_COMMENT = re.compile(rf"\s*+(?!{SHEET_ERROR})(?:{COMMENT_MARK}|@)++")
_UNIT = re.compile(r"(?<=\s)(?:\[[^\[\]]{0,20}\]|\([^()\s]{0,20}\))")
#: A vector has several numbers in them, and an accountant means a negative one.
IN_PARENTHESES = re.compile(r"\(([\d.,]++)\)")
_NO_BRACKETS = str.maketrans("()[]", "    ")


def is_ruler(text: str) -> bool:
    """A blank line is one too."""
    return _RULER.fullmatch(text) is not None


def is_comment(text: str) -> bool:
    return _COMMENT.match(text) is not None


def split(text: str, delimiter: str) -> list[str]:
    if delimiter == SPACES:
        if "(" in text or "[" in text:
            text = text.replace("nan(ind)", "nan")
            text = IN_PARENTHESES.sub(r"<\1>", text).translate(_NO_BRACKETS)
        cells = (_FUSED.sub(" ", text) if "-" in text else text).split()
        return [cell.rstrip(",") for cell in cells] if "," in text else cells
    text = text.strip().strip("|") if delimiter == "|" else text
    if '"' not in text:
        return [cell.strip() for cell in text.split(delimiter)]
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return [text]
    return [cell.strip() for cell in cells]


def trimmed(cells: list[str]) -> list[str]:
    """Without the empty cells at the end."""
    return cells[: next((at for at in range(len(cells), 0, -1) if cells[at - 1]), 0)]


def delimiter_of(row: str) -> str:
    """The one that gives most numbers, since a cell of text may hold any of the others."""
    present = [delimiter for delimiter in ";|," if delimiter in row]
    # Between commas, two numbers with a space between show that the commas part no cells.
    parts = [cell.split() for cell in split(row, ",")] if "," in present else []
    if any(len(part) > 1 and all(map(is_numeric, part)) for part in parts):
        present.remove(",")
    if not present:
        return SPACES
    counts = {each: sum(map(is_numeric, split(row, each))) for each in present}
    best = max(counts, key=counts.__getitem__)
    words = row.split()
    is_spaced = sum(map(is_numeric, words)) > counts[best]
    return SPACES if is_spaced and best not in words else best


def headings(text: str, delimiter: str) -> list[list[str]]:
    """Each way in which a line may be read as the headings of rows with this delimiter."""
    text = text[found.end() :] if (found := _COMMENT.match(text)) else text
    if delimiter != SPACES:
        return [trimmed(split(text, delimiter))]
    ways = [re.split(r"\s*\t\s*|\s\s+", text.strip()), text.split(), _UNIT.sub("", text).split()]
    ways += [re.findall(r'"[^"]*"|[^\s"]+', text), text.translate(_NO_BRACKETS).split()]
    return [[cell.strip('",') for cell in cells] for cells in ways]


def places_of(name: str, cells: list[str]) -> list[int]:
    """The headings that are this name, or else are so but for letter case or a unit."""
    exact = [place for place, cell in enumerate(cells) if cell == name]
    key, short = loose(name), [cell[:200] for cell in cells]
    alike = exact or [place for place, cell in enumerate(short) if loose(cell) == key]
    return alike or [place for place, cell in enumerate(short) if loose(without_unit(cell)) == key]
