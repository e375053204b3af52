"""Variables that exist only where a condition holds. The crate decides which are idle."""

import itertools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from .._core import Array, Mask, _native, brief


def checked_conditions(when: object) -> dict[str, str]:
    if not isinstance(when, Mapping):
        raise TypeError(f"when is {brief(when)}; give a dict, with a text for each variable's name")
    for name, text in when.items():
        if not isinstance(name, str) or not isinstance(text, str):
            raise TypeError(
                f"the condition of {brief(name)} is {brief(text)}; give a text, such as 'n >= 2'"
            )
    return dict(when)


class Conditions:
    """Those of a space. With none, each method leaves what it is given as it is."""

    def __init__(
        self,
        when: Mapping[str, str],
        headings: Mapping[str, list[str]],
        native: _native.Space | None,
    ) -> None:
        self._when, self._headings, self._native = when, headings, native
        places = {key: j for j, key in enumerate(itertools.chain(*headings.values()))}
        #: The first column of each variable that has a condition, and of each of its parts.
        self.columns = {
            key: places[headings.get(key, [key])[0]]
            for name in when
            for key in (name, *headings[name])
        }
        #: The variables that the conditions read.
        self.deciding = {name for text in when.values() for name in _native.names_in(text)}

    def rested(self, X: Array) -> Array:
        """With each idle variable at its lower bound or first option, whatever it had."""
        return self._native.rested(np.require(X, np.float64, "A")) if self._native else X

    def is_idle(self, X: Array) -> Mask:
        if self._native is None:
            return np.zeros(X.shape, bool)
        X = self.rested(X)
        is_idle: Mask = np.isnan(self._native.blanked(X)) & ~np.isnan(X)
        return is_idle

    def idle_in(self, X: Array) -> list[list[str]]:
        """For each point, the variables that are idle, and their parts."""
        rows = self.is_idle(X).tolist()
        return [[key for key, column in self.columns.items() if row[column]] for row in rows]

    def blanked(self, columns: dict[str, list[object]], X: Array) -> dict[str, list[object]]:
        """The columns of some points, with None for each idle variable."""
        for row, idle in enumerate(self.idle_in(X) if self.columns else ()):
            for name in columns.keys() & idle:
                columns[name][row] = None
        return columns

    def drop_idle(self, records: Iterable[Any], X: Array) -> None:
        """Takes the idle variables out of a dict for each point."""
        for record, idle in zip(records, self.idle_in(X), strict=True) if self.columns else ():
            for name in self._when.keys() & idle:
                del record[name]

    def read_point(self, readers: Mapping[str, Callable[[], list[float]]]) -> list[float]:
        """From a reader for each variable or part. That of an idle one may raise `ValueError`."""
        point, errors = list[float](), {}
        for key, read in readers.items():
            try:
                point += read()
            except ValueError as error:
                if key not in self.columns:
                    raise
                errors[key] = error
                point += [math.nan] * len(self._headings.get(key, [key]))
        if not self.columns:
            return point
        [idle] = self.idle_in(X := np.array([point]))
        for key, refusal in errors.items():
            if key not in idle:
                raise refusal
        return list(self.rested(X)[0].tolist())
