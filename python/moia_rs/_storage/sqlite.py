"""A run that lives in a store."""

import contextlib
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from .._core import Extras, Ids, StoreError, _native
from .._problem import Lengths, Problem, translation
from .._results import Evaluations, Trail
from .corrections import Rows
from .database import DamagedStoreError
from .guard import StoreGuard
from .locks import sole_run
from .protocol import Ask, Part, Purpose, State
from .store import Counts, Stamp, Store, replay
from .telling import tell_pending
from .untold import set_aside, take_up

# A run that is ending waits this long for a lock, which is enough to make a detour.
_LAST_PATIENCE_SECONDS = 1.5
_TRACED_AT_ONCE = 2000
_UNCHANGED_BY_RESULTS = "identity", "snapshots", "offered"


class _Plan(NamedTuple):
    """An ask that was made on a copy of the run, as it was at `counts`."""

    counts: Counts
    native: _native.Optimizer
    batch: _native.Batch


class SqliteStorage:
    """A `Storage` that commits each change before it returns, and sees those of other processes."""

    def __init__(self, store: Store, problem: Problem) -> None:
        self.guard = StoreGuard(store)
        # It stays closed, as every change must go through the store.
        self.fast_path = _native.FastPath()
        self._is_nested = False
        self.lengths: tuple[object, Lengths] = None, {}
        #: The run and the corrections that the trail is of, and the position that it has reached.
        self._traced: tuple[object, int] = None, 0
        # `store` is the file of the latest transaction.
        with self.guard.transaction(write=False) as self.store:
            self._seen: Stamp | None = self.store.stamp()
            self.identity = self._seen.identity
            problem = self.store.checked_problem(problem)
            self.state = State(problem, self.store.restore(problem), self.store.corrections())

    @contextlib.contextmanager
    def transaction(self, write: bool = True) -> Iterator[None]:
        with self.guard.lock:
            if self._is_nested:
                yield
                return
            # Until the commit succeeds, memory may be ahead of the file.
            seen, self._seen = self._seen, None
            try:
                self._is_nested = True
                with self.guard.transaction(write) as self.store:
                    if (stamp := self.store.stamp()) != seen:
                        self._catch_up(stamp)
                    changes = self.store.changes
                    yield
                    if self.store.changes != changes:
                        stamp = self.store.note_revision()
            finally:
                self._is_nested = False
            self._seen, self.identity = stamp, stamp.identity

    def _catch_up(self, stamp: Stamp) -> None:
        corrections, problem = self.store.corrections(), self.state.problem
        if stamp.identity != self.identity:
            problem = self.store.checked_problem(problem)
        elif len(corrections.revisions) != len(self.state.corrections.revisions):
            stored = self.store.problem()
            is_same = not translation.differences(stored, problem)
            if (revised := problem if is_same else translation.followed(problem, stored)) is None:
                raise StoreError(
                    f"{self.store.path} was revised by another process, and its points or results "
                    "have changed their form; open it again with the new problem, and tell it then"
                )
            problem = revised
        self.state = State(problem, self.store.restore(problem), corrections)

    def claimed(self, purpose: Purpose) -> contextlib.AbstractContextManager[object]:
        if purpose == "run":
            return self._running()
        return self._revising() if purpose == "revision" else contextlib.nullcontext()

    @contextlib.contextmanager
    def _running(self) -> Iterator[None]:
        """A run waits for a lock as long as it takes, and at its end merges a detour if it can."""
        usual, self.guard.patience = self.guard.patience, math.inf
        try:
            yield
            if self.guard.has_written:
                with self.transaction():
                    pass
        finally:
            self.guard.patience = usual

    @contextlib.contextmanager
    def _revising(self) -> Iterator[None]:
        with sole_run(self.guard.main, "stop it before you revise"):
            self.take_up_untold()
            usual = self.state
            try:
                yield
            except BaseException:
                self.state, self._seen = usual, None
                raise

    def salvage(self, told: Evaluations) -> None:
        """What the store will not take waits in a file beside it, for the next run."""
        self.guard.patience = min(self.guard.patience, _LAST_PATIENCE_SECONDS)
        try:
            tell_pending(self, told, [])
        except StoreError as error:
            self.guard.patience = 0
            set_aside(self.guard.beside("untold"), self.identity, told, error)

    def close(self) -> None:
        if self.guard.has_written and not self.guard.is_closed and self.guard.has_detour:
            with self.transaction():
                pass  # It merges the detour if it can.
        self.guard.close()

    def take_up_untold(self) -> None:
        take_up(self.guard.beside("untold"), self)

    @contextlib.contextmanager
    def asking(self, ask: Ask) -> Iterator[_native.Batch]:
        while True:
            plan = self._plan(ask) if self.state.native.may_be_slow else None
            with self.transaction():
                generations = self.state.native.generations
                if (batch := ask(self.state.native) if plan is None else self._adopt(plan)) is None:
                    continue
                if self.state.native.generations != generations:
                    self.checkpoint()
                elif len(batch.ids):
                    self.store.note_offered(len(batch.ids))
                yield batch
                return

    def _plan(self, ask: Ask) -> _Plan:
        """Asks a copy, so that no lock is held while it fits models or tries rules."""
        with self.transaction(write=False):
            native, counts = self.state.native.copy(), self.store.counts()
        return _Plan(counts, native, ask(native))

    def _adopt(self, plan: _Plan) -> _native.Batch | None:
        """Results that came meanwhile count as told after the ask. Another change voids it."""
        then, now = plan.counts, self.store.counts()
        if any(getattr(then, name) != getattr(now, name) for name in _UNCHANGED_BY_RESULTS):
            return None
        replay(plan.native, self.store.evaluations(self.state.problem, after=then.recorded))
        self.state = self.state._replace(native=plan.native)
        return plan.batch

    def append(self, told: Evaluations) -> None:
        self.store.append(self.state.problem, told, self.state.corrections.sources)

    def part_ids(self) -> list[int]:
        with self.transaction(write=False):
            return self.store.part_ids()

    def parts(self, ids: Sequence[int]) -> dict[int, Part]:
        with self.transaction(write=False):
            return self.store.parts(ids)

    def keep_parts(self, parts: Mapping[int, Part], dropped: Collection[int] = ()) -> None:
        self.store.keep_parts(parts, dropped)

    def checkpoint(self, with_archive: bool = False) -> None:
        self.store.take_snapshot(self.state.native, with_archive)

    def correct(self, state: State, rows: Rows) -> None:
        self.state = state
        self.store.correct(state.problem, state.corrections)
        self.checkpoint(with_archive=True)

    def extent(self) -> tuple[int, int]:
        counts = self.store.counts()
        return counts.recorded, counts.kept

    def read(self, after: int = 0, ids: Sequence[int] | None = None) -> list[Evaluations]:
        with self.transaction(write=False):
            return self.store.eras(self.state.problem, after, ids=ids)

    def extras(self, ids: Ids) -> list[Extras]:
        with self.transaction(write=False):
            problem, _, corrections = self.state
            found = corrections.applied(problem, self.read(ids=ids.tolist())).entry.notes().extras
        return [found.get(id_) or corrections.extras_of(problem, id_) for id_ in ids.tolist()]

    def trail(self) -> Trail:
        """It is brought up to date a part at a time, so that other processes can write between."""
        damage = None
        while damage is None:
            with self.transaction(write=False):
                (problem, native, _), counts = self.state, self.store.counts()
                history, position = self._traced
                if history != (self.identity, counts.corrections) or position > counts.recorded:
                    position = counts.recorded - counts.kept
                    self._trail = Trail(problem, native, missed=position)
                end = min(position + _TRACED_AT_ONCE, counts.recorded)
                try:
                    told = self.store.evaluations(problem, position, end)
                except DamagedStoreError as error:
                    # The run does not need so old a row, and must not be taken for lost.
                    damage = error
                    continue
                # If it is interrupted here, the trail is begun again.
                self._traced = None, 0
                self._trail.note(native, told)
                self._traced = (self.identity, counts.corrections), end
                if end == counts.recorded:
                    return self._trail.as_it_stands(native)
        raise damage
