"""Telling results, and keeping them."""

import numpy as np

from ..._core import Ids
from ..._results import Evaluations, Outputs
from ..protocol import Storage
from .assembly import Assembly, pending_rows


def tell(
    storage: Storage, ids: Ids, outputs: Outputs, faults: list[str] | None = None
) -> Evaluations:
    """Tells results and keeps them, as one step. It returns the designs that they complete.

    See `Assembly` for `faults`.
    """
    with storage.transaction():
        assembly = Assembly(storage, faults)
        ids, outputs = assembly.designs(ids, outputs)
        outputs.fail_penalties(storage.state.problem)
        native, (moved, outputs) = storage.state.native, outputs.relocations()
        if moved:
            native.relocate(ids[list(moved)], np.array(list(moved.values()), float))
        told = Evaluations(ids, native.pending_points(ids), outputs)
        native.tell(ids, outputs.values)
        storage.append(told)
        assembly.keep()
    return told


def tell_pending(storage: Storage, told: Evaluations, faults: list[str]) -> tuple[Ids, Evaluations]:
    """Tells those that no other process has told or cancelled. It returns their ids too."""
    with storage.transaction():
        told = told.select(np.flatnonzero(np.isin(told.ids, pending_rows(storage)[0])).tolist())
        return told.ids, tell(storage, told.ids, told.outputs, faults)
