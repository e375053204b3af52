"""How values are shown: as plain data, as text, and in a notebook."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .types import Json

ROWS_SHOWN = 20
MOST_NESTING = 100


def plain(value: object, within: tuple[int, ...] = ()) -> Json:
    """A value as JSON can hold it: arrays become lists, and unknown objects text.

    `within` has the identities of the containers around it.
    """
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping | list | tuple):
        if len(within) >= MOST_NESTING or id(value) in within:
            return "(nested too deeply)"
        within = *within, id(value)
        if isinstance(value, Mapping):
            return {str(key): plain(item, within) for key, item in value.items()}
        return [plain(item, within) for item in value]
    if isinstance(value, int) and value.bit_length() > 10_000:
        return hex(value)  # Python refuses to write so many decimal digits.
    return value if value is None or isinstance(value, str | int | float) else str(value)


def printable(text: str) -> str:
    """Text with its control characters spelt out, so that it cannot steer a terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _cell(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else printable(str(value))


class Sheet(NamedTuple):
    """One small table behind both the text and the notebook form of an object."""

    title: str
    header: Sequence[str] = ()
    rows: Sequence[Sequence[object]] = ()
    notes: Sequence[str] = ()

    def cells(self) -> list[list[str]]:
        return [list(map(_cell, row)) for row in (self.header, *self.rows)] if self.rows else []

    def text(self) -> str:
        cells = self.cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)
        return "\n".join([printable(self.title), *lines, *map(printable, self.notes)])

    def html(self) -> str:
        from html import escape

        def row(tag: str, cells: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        body = "".join(row("td" if i else "th", cells) for i, cells in enumerate(self.cells()))
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<p><strong>{escape(self.title)}</strong></p><table>{body}</table>{notes}"


class Displayed:
    """Gives a class its `repr` and its look in a notebook."""

    def _sheet(self) -> Sheet:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._sheet().text()

    def _repr_html_(self) -> str:
        return self._sheet().html()
