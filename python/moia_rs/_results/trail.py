"""What a result keeps of all the run's evaluations, so that it can be explained."""

from typing import NamedTuple

from .._core import _native
from .._problem import Problem
from .evaluations import Evaluations, Notes
from .failures import VARIED, cause_of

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

    def __init__(self, problem: Problem, optimizer: _native.Optimizer, missed: int = 0) -> None:
        """`missed` is how many evaluations came before the first that it will be shown."""
        self.native = _native.Trail(optimizer, missed)
        self.causes: dict[str, Cause] = {}
        self.generation_size = 1
        self._outputs = problem.outputs

    def note(self, optimizer: _native.Optimizer, told: Evaluations) -> None:
        self._count_failures(self.native.note(optimizer, told.arrays()), told.notes())

    def follow(self, optimizer: _native.Optimizer, count: int, notes: Notes) -> None:
        """Notes the latest evaluations of the optimizer's log."""
        self._count_failures(self.native.follow(optimizer, count), notes)

    def _count_failures(self, failed: list[tuple[int, int, float]], notes: Notes) -> None:
        ids_of: dict[str, list[int]] = {}
        for id_, column, value in failed:
            reason = notes.reasons.get(id_) or f"{self._outputs[column]} is {value}"
            ids_of.setdefault(reason, []).append(id_)
        numbers: dict[int, int] = {}
        for reason, ids in ids_of.items():
            if (key := cause_of(reason)) not in self.causes and len(self.causes) >= _MOST_CAUSES:
                key = reason = _OTHERS
            folder = str(notes.extras.get(ids[0], {}).get("folder", "")) or None
            old = self.causes.get(key) or Cause(len(self.causes), reason, folder)
            first = (*old.ids, *ids[:_MOST_IDS])[:_MOST_IDS]
            is_varied = old.is_varied or reason != old.first_reason
            self.causes[key] = Cause(*old[:3], old.failures + len(ids), first, is_varied)
            numbers.update(dict.fromkeys(ids, old.number))
        self.native.label_failures([numbers[id_] for id_, _, _ in failed])

    def as_it_stands(self, optimizer: _native.Optimizer) -> "Trail":
        """A copy that later evaluations leave alone."""
        twin = object.__new__(Trail)
        vars(twin).update(vars(self), native=self.native.copy(), causes=dict(self.causes))
        twin.generation_size = optimizer.generation_size
        return twin

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"native": self.native.to_bytes()}

    def __setstate__(self, state: dict[str, bytes]) -> None:
        vars(self).update(state, native=_native.Trail.from_bytes(state["native"]))
