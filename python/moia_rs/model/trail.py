"""What a result keeps of all the run's evaluations, so that it can be explained."""

import threading
from typing import Any, NamedTuple

import numpy as np

from .._core import Array, _native
from .failures import VARIED, cause_of
from .outputs import Outputs
from .problem import Problem

_MOST_CAUSES = 1000
_MOST_IDS = 8
_FEW_VALUES, _MOST_WAITING = 256, 128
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

    def __init__(self, problem: Problem, optimizer: _native.Optimizer, missed: int = 0) -> None:
        """`missed` is how many evaluations came before the first that it will be shown."""
        self.native = _native.Trail(optimizer, missed)
        self.causes: dict[str, Cause] = {}
        self.generation_size = 1
        self._outputs = problem.outputs
        self._waiting: list[Array] = []
        self._lock = threading.RLock()

    def note(self, table: Array, notes: Outputs | None) -> None:
        """Takes rows of an id, the variables and the values."""
        # A call to the crate costs as much for one row as for a hundred.
        if table.size < _FEW_VALUES and (notes is None or not notes.reasons):
            self._waiting.append(table)
            if len(self._waiting) >= _MOST_WAITING:
                self._catch_up()
        else:
            self._catch_up(table, notes)

    def _catch_up(self, latest: Array | None = None, notes: Outputs | None = None) -> None:
        with self._lock:
            waiting, self._waiting = self._waiting, []
            if waiting:
                self._pass_on(np.concatenate(waiting), None)
            if latest is not None:
                self._pass_on(latest, notes)

    def _pass_on(self, table: Array, notes: Outputs | None) -> None:
        if failed := self.native.note(table):
            self._count_failures(table, failed, notes or Outputs(table))

    def _count_failures(self, table: Array, failed: list[int], notes: Outputs) -> None:
        values = table[failed, -len(self._outputs) :]
        columns = np.isfinite(values).argmin(axis=1)
        unusable = zip(columns.tolist(), values[range(len(failed)), columns].tolist(), strict=True)
        rows_of: dict[str, list[int]] = {}
        for row, (column, value) in zip(failed, unusable, strict=True):
            reason = notes.reasons.get(row) or f"{self._outputs[column]} is {value}"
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

    def for_the_crate(self) -> _native.Trail:
        """What the crate's own loop adds its evaluations to."""
        self._catch_up()
        return self.native

    def as_it_stands(self, optimizer: _native.Optimizer) -> "Trail":
        """A copy that later evaluations leave alone. Another thread may be noting some."""
        twin = object.__new__(Trail)
        with self._lock:
            vars(twin).update(vars(self), native=self.native.copy(), causes=dict(self.causes))
            twin._waiting, twin._lock = list(self._waiting), threading.RLock()
        twin.generation_size = optimizer.generation_size
        twin._catch_up()
        return twin

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"native": self.native.to_bytes(), "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        native = _native.Trail.from_bytes(state["native"])
        vars(self).update(state, native=native, _lock=threading.RLock())
