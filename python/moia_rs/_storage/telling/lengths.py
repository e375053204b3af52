"""The lengths of a run's lists. They are those of its results so far, so none is stored."""

import contextlib
from collections.abc import Collection

import numpy as np

from ..._core import Extras
from ..._problem import RAW, Lengths
from ..._results import judging
from ..protocol import Storage

# How many of the best results, of the latest and of the waiting parts are looked at.
_CONSULTED = 20
ADVICE = (
    ". A result must keep its length: give a list's largest item in its place, or fill it up. If "
    "the earlier results are the wrong ones, withdraw them with `amend`"
)


def _lengths_of(storage: Storage, records: list[Extras]) -> Lengths:
    lengths: Lengths = {}
    for record in records:
        with contextlib.suppress(ValueError):
            lengths |= judging.lengths_in(storage.state.problem.judge, record)
    return lengths


def known_lengths(storage: Storage, wanted: Collection[str] = ()) -> Lengths:
    """Those of the whole designs. They are looked up again if any that is `wanted` is unknown."""
    (problem, native, corrections), (known_at, lengths) = storage.state, storage.lengths
    version = storage.identity, len(corrections.records)
    if known_at != version or not all(map(lengths.__contains__, wanted)):
        eras = storage.read(after=storage.extent()[0] - _CONSULTED)
        latest = corrections.applied(problem, eras).counted().outputs
        records = [extras for row, extras in latest.extras.items() if row not in latest.reasons]
        records += storage.extras(np.array(native.best_ids()[:_CONSULTED], np.int64))
        storage.lengths = version, (lengths := _lengths_of(storage, records))
    return lengths


class LengthCheck:
    """It compares the results of one call with those before, and with each other."""

    def __init__(self, storage: Storage) -> None:
        self._storage = storage
        self._seen: Lengths = {}
        self._learnt: Lengths = {}

    def _look_up(self, wanted: Collection[str]) -> None:
        storage, formulas = self._storage, self._storage.state.problem.judge
        self._seen |= known_lengths(storage, wanted)
        if not all(map(self._seen.__contains__, wanted)):
            parts = storage.parts(storage.part_ids()[:_CONSULTED]).items()
            sound = [
                (id_ % formulas.scenarios.step, own.results) for id_, own in parts if not own.reason
            ]
            self._seen |= _lengths_of(storage, [judging.keyed(formulas, *pair) for pair in sound])

    def checked(self, results: Extras, record: Extras) -> tuple[Extras, str | None]:
        """The results, where one of another length has a key that no formula reads, and why.

        `record` has the same under their keys.
        """
        own = judging.lengths_in(self._storage.state.problem.judge, record)
        if not own.keys() <= self._seen.keys():
            self._look_up(own)
        changed = [name for name, length in own.items() if self._seen.get(name, length) != length]
        if not changed:
            self._seen |= own
            return results, None
        now, then = (
            f"a list of {n:,}" if n else "one number"
            for n in (own[changed[0]], self._seen[changed[0]])
        )
        keys = {key: f"{n} (length {own[n] or 1})" for n in changed for key in (n, n + RAW)}
        renamed = {keys.get(key, key): value for key, value in results.items()}
        return renamed, f"{changed[0]} is {now}, but earlier it was {then}"

    def learn(self, record: Extras) -> None:
        """Notes a whole design that has succeeded."""
        self._learnt |= judging.lengths_in(self._storage.state.problem.judge, record)

    def keep(self) -> None:
        if self._learnt:
            version, lengths = self._storage.lengths
            self._storage.lengths = version, self._learnt | lengths
