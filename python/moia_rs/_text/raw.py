"""Raw results in a CSV file. A list is one cell, as in [1, 2], or columns: gain.1, gain.2."""

import json
import math
import re
from collections.abc import Sequence

from .._core import Extras, brief
from .._problem import RAW, Problem
from .layout import key
from .reading import TableFile


def result_headings(problem: Problem) -> list[str]:
    """Those under which a table of earlier points may have results."""
    if not problem.is_raw:
        return list(dict.fromkeys(problem.outputs))
    formulas = problem.judge
    keys = [formulas.key(name, at) for at, names in enumerate(formulas.needs) for name in names]
    raw = [] if problem.scenarios else [name + RAW for name in formulas.results]
    return list(dict.fromkeys([*keys, *raw, *formulas.results, *problem.outputs]))


def has_column(table: TableFile, name: str) -> bool:
    """A list's numbered columns count too, once they have been read."""
    return name in table or f"{name}.1" in table


class RawColumns:
    """Those of some names that a table has."""

    def __init__(self, table: TableFile, names: Sequence[str]) -> None:
        self._table = table
        numbered: dict[str, dict[int, str]] = {}
        spellings = {key(name): name for name in names} | {name: name for name in names}
        for heading, place in table.other_columns():
            found = re.fullmatch(r"(.+)\.([0-9]{1,6})", heading)
            if found and (name := spellings.get(found[1]) or spellings.get(key(found[1]))):
                own, heading = numbered.setdefault(name, {}), f"{name}.{int(found[2])}"
                if int(found[2]) in own:
                    raise ValueError(f"{table.path} has two columns called {heading}; remove one")
                table.claim(heading, place)
                own[int(found[2])] = heading
        self._items = {name: [own[n] for n in sorted(own)] for name, own in numbered.items()}
        for name, own in numbered.items():
            if sorted(own) != list(range(1, len(own) + 1)):
                raise ValueError(
                    f"{table.path} has the columns {brief(self._items[name])}; number them from "
                    f"{name}.1 on, with none left out"
                )
        self.names = [name for name in names if has_column(table, name)]

    def has_any(self, row: int) -> bool:
        headings = (h for name in self.names for h in (name, *self._items.get(name, ())))
        return any(self._table.text(row, heading) for heading in headings)

    def record(self, row: int) -> Extras:
        """It leaves out those that are blank."""
        values = {name: self._value(row, name) for name in self.names}
        return {name: value for name, value in values.items() if value is not None}

    def _value(self, row: int, name: str) -> float | list[float] | None:
        table, cell, items = self._table, self._table.text(row, name), self._items.get(name, [])
        if any(table.text(row, heading) for heading in items):
            if cell:
                raise table.error(row, f"both {name} and {items[0]} are filled in; use one")
            return [table.number(row, heading) for heading in items]
        if not cell.startswith("["):
            return table.number(row, name) if cell else None
        try:
            values = json.loads(re.sub(r"(?i)\bnan\b", "NaN", cell), parse_int=float)
        except (ValueError, RecursionError):
            values = None
        if not isinstance(values, list) or not all(isinstance(x, float | None) for x in values):
            raise table.error(
                row,
                f"{name} is {brief(cell)}; write a list like [1.5, 2], with decimal points, or "
                f"give each item a column: {name}.1, {name}.2 and so on",
            )
        return [math.nan if value is None else value for value in values]
