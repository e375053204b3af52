"""Files that list the objectives of a front, as other programs and spreadsheets write them."""

import math
import re
from collections.abc import Sequence

import numpy as np

from .._core import Array, PathLike, brief, loose
from .._problem import Units
from . import numbers
from .cells import delimiter_of, is_comment, split
from .decoding import read_text
from .units import without_unit
from .workbooks import is_workbook, workbook_text

_LONGEST_LINE = 100_000
_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d")


def _cells(line: str, delimiter: str) -> list[str]:
    # jMetal ends some lines with a tab, and aligns others with several.
    found = split(line.strip(f"{delimiter} "), delimiter)
    return [cell.strip('"') for cell in found if cell or delimiter != "\t"]


def read_objectives(path: PathLike, names: Sequence[str], units: Units | None = None) -> Array:
    """A column for each name: by its heading if the file has them all, or else in order."""
    lines: dict[int, str] = {}
    above: dict[int, str] = {}
    contents = workbook_text(path) if is_workbook(path) else read_text(path)
    for number, line in enumerate(contents.splitlines(), 1):
        if len(line) > _LONGEST_LINE:
            raise ValueError(f"{path}, line {number}, is longer than {_LONGEST_LINE} characters")
        text = line.strip(' \t,;|"`')
        if _NUMERIC.match(text) or (lines and text and not is_comment(text)):
            lines[number] = line.strip()
        elif text and not lines:
            above[number] = line.strip().lstrip("#%/ ")
    if not lines:
        raise ValueError(f"{path} has no rows of numbers")
    last = next(reversed(lines.values()))
    delimiter = "\t" if "\t" in last and ";" not in last else delimiter_of(last)
    rows = {number: _cells(line, delimiter) for number, line in lines.items()}
    width = len(next(iter(rows.values())))
    unlabelled = (units or Units()).unlabelled
    headings = {n: [*map(unlabelled, _cells(line, delimiter))] for n, line in above.items()}
    places = _places(path, headings, names, width)
    for number, cells in rows.items():
        if len(cells) != width or (places is None and width != len(names)):
            expected = len(names) if places is None else width
            raise ValueError(
                f"{path}, line {number}: {brief(lines[number])} is not a row of {expected} numbers"
            )
    places = places or range(width)
    marks = numbers.decimal_marks(cells[place] for cells in rows.values() for place in places)
    marks = marks or {"," if delimiter == ";" else "."}
    front = np.empty((len(rows), len(names)))
    for row, (number, cells) in enumerate(rows.items()):
        try:
            front[row] = [numbers.parse_number(cells[place], marks) for place in places]
        except ValueError as error:
            raise ValueError(f"{path}, line {number}: {error}") from None
        if not all(map(math.isfinite, front[row])):
            raise ValueError(f"{path}, line {number}: {brief(lines[number])} is not finite")
    return front


def _places(
    path: PathLike, above: dict[int, list[str]], names: Sequence[str], width: int
) -> Sequence[int] | None:
    """Where the named columns are, if a line above the numbers has every name."""
    for number, cells in reversed(above.items()):
        keys = [loose(without_unit(cell)) for cell in cells]
        found = [keys.index(key) for key in map(loose, names) if key in keys]
        if len(found) == len(names) and len(cells) == width:
            return found
        # A first row with a slip in it must not pass for headings.
        is_last = number == next(reversed(above))
        if is_last and len(cells) in (width, width - 1) and any(map(_NUMERIC.match, cells)):
            raise ValueError(
                f"{path}, line {number}: {brief(cells)} is neither headings nor numbers"
            )
        if len(cells) == width == len(names) and any(loose(names[p]) != keys[p] for p in found):
            raise ValueError(f"{path} has the headings {brief(cells)}; name them {brief(names)}")
    return None
