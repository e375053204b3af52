"""The rows of a table that are no records: comments, units and summaries."""

import re
from collections.abc import Collection, Iterator, Mapping

from .._core import brief
from .cells import COMMENT_MARK, is_comment, is_ruler
from .numbers import is_numeric
from .statuses import is_summary
from .units import is_unit

FOR_UNITS = "is taken for units, and nothing is converted"
_MARK_ALONE = re.compile(rf"\s*{COMMENT_MARK}+(?:\s|$)")


def asides(
    rows: Mapping[int, list[str]], read: Collection[int], numeric: Collection[int], width: int
) -> Iterator[tuple[int, str | None]]:
    """Each such row, with a warning if it might have been meant.

    The columns at the places `read` are wanted, and those at `numeric` hold numbers.
    """
    labels: list[str] | None = None
    for number, cells in rows.items():
        values = [cells[place].strip() for place in numeric if place < len(cells)]
        has_numbers, first = any(map(is_numeric, values)), cells[0].strip()
        is_free = 0 not in read or 0 in numeric
        if is_comment(first) and (_is_remark(cells, has_numbers, is_free, width)):
            is_like = has_numbers and width <= len(cells) <= width + 1
            yield number, "is taken for a comment" if is_like else None
        elif numeric and len(text := "".join(cells)) > 2 and is_ruler(text.strip("`")):
            yield number, None
        elif labels is None and not has_numbers and any(map(is_unit, values)):
            yield number, FOR_UNITS
        elif labels is None:
            labels = cells
        elif label := _summary_label(cells, labels, read, numeric):
            yield number, f"is taken for a summary ({brief(label)}), and is left out"


def _is_remark(cells: list[str], has_numbers: bool, is_free: bool, width: int) -> bool:
    """A run may be called #3, and an option #ff0000."""
    is_row = len(cells) == width and (has_numbers or not is_free)
    return (is_free and _MARK_ALONE.match(cells[0]) is not None) or not is_row


def _summary_label(
    cells: list[str], first_row: list[str], read: Collection[int], numeric: Collection[int]
) -> str | None:
    """It is the row's first cell, in a column that holds no options, and no such words anyway."""
    place, label = next((at, cell.strip()) for at, cell in enumerate(cells) if cell.strip())
    if (place in read and place not in numeric) or is_numeric(label) or len(label.split()) > 3:
        return None
    is_usual = place < len(first_row) and is_summary(first_row[place])
    return label if is_summary(label) and not is_usual else None
