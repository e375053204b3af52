"""Evaluations as the journal and the store pass them around."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._core import Array, Ids
from ..model import Outputs, Problem


class Entry(NamedTuple):
    """Evaluations that were told, or added, together."""

    ids: Ids
    X: Array
    outputs: Outputs

    def packed(self) -> Array:
        """A row per point, as Rust's `tell` returns them: id, variables, values."""
        return np.column_stack([self.ids, self.X, self.outputs.values])

    @staticmethod
    def unpacked(problem: Problem, table: Array, notes: Outputs | None) -> "Entry":
        end = 1 + len(problem.space.flat)
        outputs = notes.with_values(table[:, end:]) if notes else Outputs(table[:, end:])
        return Entry(table[:, 0].astype(np.int64), table[:, 1:end], outputs)

    def select(self, rows: list[int]) -> "Entry":
        return Entry(self.ids[rows], self.X[rows], self.outputs.select(rows))

    @staticmethod
    def joined(problem: Problem, parts: Sequence["Entry"]) -> "Entry":
        """A new entry with the rows of all."""
        ids, X = np.empty(0, np.int64), np.empty((0, problem.n_var))
        outputs, first = Outputs.blank(problem, 0), 0
        for part in parts:
            outputs.extras.update((first + i, kept) for i, kept in part.outputs.extras.items())
            outputs.reasons.update((first + i, why) for i, why in part.outputs.reasons.items())
            outputs.durations.update((first + i, s) for i, s in part.outputs.durations.items())
            first += len(part.ids)
        outputs.values = np.vstack([outputs.values, *(part.outputs.values for part in parts)])
        ids = np.concatenate([ids, *(part.ids for part in parts)])
        return Entry(ids, np.vstack([X, *(part.X for part in parts)]), outputs)
