"""What a result keeps of all the run's evaluations, so that it can be explained."""

import copy
from typing import Any, NamedTuple

import numpy as np

from .._core import Array, _native
from .failures import VARIED, cause_of
from .outputs import Outputs
from .problem import Problem

_MOST_CAUSES = 1000
_MOST_IDS = 8
_OTHERS = "other reasons"


class Cause(NamedTuple):
    """Failures whose reasons differ only in their numbers."""

    number: int
    first_reason: str
    #: That of the first failure, if a program left one.
    folder: str | None
    failures: int = 0
    ids: tuple[int, ...] = ()
    is_varied: bool = False

    @property
    def reason(self) -> str:
        return self.first_reason + VARIED * self.is_varied


class Trail:
    """The crate's sample of the evaluations, and a count of the failures. Its size stays flat."""

    def __init__(self, optimizer: _native.Optimizer, missed: int = 0) -> None:
        """`missed` is how many evaluations came before the first that it will be shown."""
        self.native = _native.Trail(optimizer, missed)
        self.causes: dict[str, Cause] = {}
        self.generation_size = 1

    def note(self, problem: Problem, table: Array, notes: Outputs | None) -> None:
        """Takes rows of an id, the variables and the values."""
        if failed := self.native.note(table):
            self._count_failures(problem, table, failed, notes or Outputs(table))

    def _count_failures(
        self, problem: Problem, table: Array, failed: list[int], notes: Outputs
    ) -> None:
        values = table[failed, -len(problem.outputs) :]
        columns = np.isfinite(values).argmin(axis=1)
        unusable = zip(columns.tolist(), values[range(len(failed)), columns].tolist(), strict=True)
        rows_of: dict[str, list[int]] = {}
        for row, (column, value) in zip(failed, unusable, strict=True):
            reason = notes.reasons.get(row) or f"{problem.outputs[column]} is {value}"
            rows_of.setdefault(reason, []).append(row)
        numbers: dict[int, int] = {}
        for reason, rows in rows_of.items():
            if (key := cause_of(reason)) not in self.causes and len(self.causes) >= _MOST_CAUSES:
                key = reason = _OTHERS
            folder = str(notes.extras.get(rows[0], {}).get("folder", "")) or None
            old = self.causes.get(key) or Cause(len(self.causes), reason, folder)
            ids = [int(table[row, 0]) for row in rows[: _MOST_IDS - len(old.ids)]]
            is_varied = old.is_varied or reason != old.first_reason
            self.causes[key] = Cause(
                *old[:3], old.failures + len(rows), (*old.ids, *ids), is_varied
            )
            numbers.update(dict.fromkeys(rows, old.number))
        self.native.label_failures([numbers[row] for row in failed])

    def as_it_stands(self, optimizer: _native.Optimizer) -> "Trail":
        """A copy that later evaluations leave alone."""
        twin = object.__new__(Trail)
        twin.native, twin.causes = self.native.copy(), copy.copy(self.causes)
        twin.generation_size = optimizer.generation_size
        return twin

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"native": self.native.to_bytes()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, native=_native.Trail.from_bytes(state["native"]))
