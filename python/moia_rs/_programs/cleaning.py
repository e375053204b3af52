"""Removing the folders that `keep` does not ask for, once their results are told."""

import time
from pathlib import Path
from typing import Literal, TypeAlias, get_args

import numpy as np

from .._optimizer import RunState
from .._platform import new_token
from .._results import Evaluations
from .folders import folders_by_id, remove

Keep: TypeAlias = Literal["all", "front", "none"]
KEEPS: tuple[Keep, ...] = get_args(Keep)
_SWEEP_SECONDS = 1.0


class Cleaner:
    def __init__(self, root: Path, keep: Keep, state: RunState) -> None:
        #: What tells this run's folders from those of others in the same place.
        self.owner = state.storage.identity or new_token()
        self._root, self._keep, self._state = root, keep, state
        #: The ids that are told, and whose folders may go once they are off the front.
        self._told: set[int] = set()
        self._due, self._has_news = 0.0, False
        if keep != "all" and state.storage.identity:
            rows = state.rows(sorted(set(map(self._design, folders_by_id(root)))))
            self.note_told(rows.entry if keep == "none" else rows.counted())

    def _design(self, id_: int) -> int:
        return self._state.problem.scenarios.designs(id_)

    def note_told(self, told: Evaluations) -> None:
        if self._keep != "all":
            failed = told.ids[told.outputs.failed_rows()] if self._keep == "front" else ()
            self._told.update(set(told.ids.tolist()).difference(failed, self._baselines(told)))
            self._has_news = True

    def _baselines(self, told: Evaluations) -> list[int]:
        """The front is compared with those, so they stay with it."""
        row = self._state.problem._baseline_row() if self._keep == "front" else None
        return [] if row is None else list(told.ids[np.all(np.equal(told.X, row), axis=1)].tolist())

    def sweep(self, is_last: bool = False) -> None:
        if not self._told or not (is_last or (self._has_news and time.monotonic() >= self._due)):
            return
        spent = self._told - self._wanted()
        for id_, folders in folders_by_id(self._root).items() if spent else ():
            for folder in folders if self._design(id_) in spent else ():
                remove(folder, self.owner)
        self._told -= spent
        self._due, self._has_news = time.monotonic() + _SWEEP_SECONDS, False

    def _wanted(self) -> set[int]:
        if self._keep == "none":
            return set()
        native = self._state.current()
        if not native.options.repeats:
            return set(native.best_ids())
        # With noise, any point may yet come to the front.
        if native.stop_reason is None:
            return self._told
        return {*native.best_ids(), *native.result().front.ids.tolist()}
