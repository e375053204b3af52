"""Giving the models the raw results. A snapshot holds none of them, as they can be large."""

import contextlib

import numpy as np

from .._core import Extras, _native
from .._results import judging
from .._storage import Storage, known_lengths


def lend_raw_results(storage: Storage, native: _native.Optimizer) -> None:
    """Those that an optimizer lacks for its next ask."""
    problem = storage.state.problem
    if not (native.is_modelled and (problem.has_formulas or problem.constraints)):
        return
    with storage.transaction(write=False):
        needed = set().union(*problem.judge.needs) if problem.has_formulas else set[str]()
        lengths = known_lengths(
            storage, [n for n in needed if judging.is_kept_apart(problem.judge, n)]
        )
        if not (problem.has_formulas or lengths):
            return
        formulas = problem.judge
        lengths = dict.fromkeys(formulas.results, 0) | lengths
        try:
            ids = native.lacking_raw(formulas.bound(lengths))
        except ValueError:
            return  # No result so far suits the formulas.
        records = _records(storage, ids)
    rows = np.full((len(ids), formulas.raw({}, lengths).rows.size), np.nan)
    for row, id_ in enumerate(ids):
        with contextlib.suppress(ValueError):
            rows[row] = formulas.raw(records.get(id_, {}), lengths).rows.ravel()
    native.lend_raw(ids, rows)


def _records(storage: Storage, ids: list[int]) -> dict[int, Extras]:
    problem, _, corrections = storage.state
    if not problem.has_formulas:
        # A run of `run` may have let go of its rows, but has the extras of those that just came.
        return dict(zip(ids, storage.extras(np.array(ids, np.int64)), strict=True))
    return corrections.applied(problem, storage.read(ids=ids)).entry.records(problem)
