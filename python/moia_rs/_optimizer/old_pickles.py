"""Reads an optimizer as releases 0.1 and 0.2 pickled it."""

import numpy as np

from .._core import Array, _native
from .._problem import Problem
from .._results import Evaluations, Outputs, Trail
from .._storage import Corrections, MemoryStorage, State
from .state import RunState, revived


def _unpacked(problem: Problem, table: Array, notes: Outputs | None = None) -> Evaluations:
    """A row of the table is an id, the variables and the values."""
    ids, X, values = np.hsplit(table, [1, 1 + problem.n_var])
    outputs = notes.with_values(values) if notes else Outputs(values)
    return Evaluations(ids[:, 0].astype(np.int64), X, outputs)


class Journal:
    """Its attributes are set by the pickle. The first release lacks those that have a default."""

    problem: Problem
    native: bytes
    recent: list[tuple[Array, Outputs | None]]
    recorded: int
    recent_rows: int
    corrections = Corrections()
    code: bytes | None = None
    has_ledger = False
    _trail: Trail | None = None

    def converted(self) -> RunState:
        problems, position = (
            self.corrections.problems(self.problem),
            self.recorded - self.recent_rows,
        )
        parts: list[list[Evaluations]] = [[] for _ in problems]
        for table, notes, *_ in self.recent:
            position += len(table)
            era = sum(revision.position < position for revision in self.corrections.revisions)
            parts[era].append(_unpacked(problems[era], table, notes))
        eras = list(map(Evaluations.joined, problems, parts))
        native = _native.Optimizer.from_bytes(self.native)
        if not self.has_ledger:
            native.recall(eras[0].arrays())
        memory = MemoryStorage.holding(
            State(self.problem, native, self.corrections), eras, self.recorded
        )
        memory.saved.update(vars(self).get("stored", {}))
        memory._notes.extras.update(vars(self)["_extras"])
        if self._trail is not None:
            memory._trail = self._trail
            for table in vars(self._trail).pop("_waiting"):
                self._trail.note(native, _unpacked(self.problem, table))
        return revived(memory, self.code)
