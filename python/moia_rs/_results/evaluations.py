"""The crate's evaluations, with the notes that only Python has."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from .._core import Array, Extras, Ids
from .._problem import Problem
from .judging import record_of
from .outputs import Outputs

T = TypeVar("T")


class Notes(NamedTuple):
    """What is known of some evaluations besides their numbers, by id."""

    extras: dict[int, Extras]
    reasons: dict[int, str]
    durations: dict[int, float]


class Evaluations(NamedTuple):
    """In the order in which they were told or added."""

    ids: Ids
    X: Array
    outputs: Outputs

    def arrays(self) -> tuple[Ids, Array, Array]:
        """As the crate takes them."""
        return self.ids, self.X, self.outputs.values

    @staticmethod
    def of_arrays(ids: Ids, X: Array, values: Array) -> "Evaluations":
        return Evaluations(ids, X, Outputs(values))

    def notes(self) -> Notes:
        ids, outputs = self.ids.tolist(), self.outputs
        return Notes(
            {ids[row]: extras for row, extras in outputs.extras.items()},
            {ids[row]: reason for row, reason in outputs.reasons.items()},
            {ids[row]: seconds for row, seconds in outputs.durations.items()},
        )

    def records(self, problem: Problem) -> dict[int, Extras]:
        """The raw results and other extras of each, by id."""
        rows = enumerate(zip(self.ids.tolist(), self.outputs.values.tolist(), strict=True))
        extras = self.outputs.extras
        return {id_: record_of(problem, values, extras.get(row, {})) for row, (id_, values) in rows}

    def noted(self, notes: Notes) -> "Evaluations":
        """The same, with those of some notes that are about them."""
        rows = {id_: row for row, id_ in enumerate(self.ids.tolist())}

        def by_row(kind: dict[int, T]) -> dict[int, T]:
            return {row: kind[id_] for id_, row in rows.items() if id_ in kind}

        kinds = by_row(notes.extras), by_row(notes.reasons), by_row(notes.durations)
        return self._replace(outputs=Outputs(self.outputs.values, *kinds))

    def select(self, rows: list[int]) -> "Evaluations":
        return Evaluations(self.ids[rows], self.X[rows], self.outputs.select(rows))

    @staticmethod
    def joined(problem: Problem, parts: Sequence["Evaluations"]) -> "Evaluations":
        """New ones, with the rows of all."""
        ids, X = np.empty(0, np.int64), np.empty((0, problem.n_var))
        outputs, first = Outputs.blank(problem, 0), 0
        for part in parts:
            outputs.extras.update((first + i, kept) for i, kept in part.outputs.extras.items())
            outputs.reasons.update((first + i, why) for i, why in part.outputs.reasons.items())
            outputs.durations.update((first + i, s) for i, s in part.outputs.durations.items())
            first += len(part.ids)
        outputs.values = np.vstack([outputs.values, *(part.outputs.values for part in parts)])
        ids = np.concatenate([ids, *(part.ids for part in parts)])
        return Evaluations(ids, np.vstack([X, *(part.X for part in parts)]), outputs)
