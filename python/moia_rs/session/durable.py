"""Journals that live in a store, and copies between memory and files."""

import contextlib
import math
import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._core import Array, Extras, Ids, PathLike, StoreError, _native, warn
from ..model import Outputs, Problem, Screen, Trail, absent_code, translation
from .corrections import Corrections, Rows
from .custody import Custody
from .database import DamagedStoreError
from .entries import Entry
from .journal import Journal, replay
from .locks import sole_run
from .store import Progress, Stamp, Store, correction_row
from .untold import set_aside, take_up

# A run that is ending waits this long for a lock, which is enough to make a detour.
_LAST_PATIENCE_SECONDS = 1.5
_TRACED_AT_ONCE = 2000
_UNCHANGED_BY_RESULTS = "identity", "snapshots", "offered"


class _Plan(NamedTuple):
    """An ask that was made on a copy of the run, as it was at `progress`."""

    progress: Progress
    native: _native.Optimizer
    batch: _native.Batch


class DurableJournal(Journal):
    """Commits each change before it returns, and sees the changes of other processes."""

    def __init__(self, store: Store, problem: Problem) -> None:
        self.custody = Custody(store)
        self._is_nested = False
        #: The run and the corrections that the trail is of, and the position that it has reached.
        self._traced: tuple[object, int] = None, 0
        # `store` is the file of the latest transaction.
        with self.custody.transaction(write=False) as self.store:
            self._seen: Stamp | None = self.store.stamp()
            self.identity = self._seen.identity
            self.store.check_problem(problem)
            super().__init__(problem, self.store.restore(problem))
            self.corrections = self.store.corrections()

    def _open_shortcut(self) -> None:
        """Every change must go through the store."""

    @contextlib.contextmanager
    def together(self, write: bool = True) -> Iterator[None]:
        with self.custody.lock:
            if self._is_nested:
                yield
                return
            # Until the commit succeeds, memory may be ahead of the file.
            seen, self._seen = self._seen, None
            try:
                self._is_nested = True
                with self.custody.transaction(write) as self.store:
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
        corrections, problem = self.store.corrections(), self.problem
        if stamp.identity != self.identity:
            self.store.check_problem(problem)
        elif len(corrections.revisions) != len(self.corrections.revisions):
            if (revised := translation.followed(problem, self.store.problem())) is None:
                raise StoreError(
                    f"{self.store.path} was revised by another process, and its points or results "
                    "have changed their form; open it again with the new problem, and tell it then"
                )
            problem = revised
        self.native = self.store.restore(problem)
        self.problem, self.corrections = problem, corrections

    def current(self) -> _native.Optimizer:
        with self.together(write=False):
            return self.native

    def ask(self, count: int | None) -> _native.Batch:
        with self.asking(count) as batch:
            return batch

    @contextlib.contextmanager
    def asking(self, count: int | None) -> Iterator[_native.Batch]:
        """Asks for points, which count as asked only if the block ends well."""
        while True:
            plan = self._plan(count) if self.native.may_be_slow else None
            with self.together():
                generations = self.native.generations
                batch = super().ask(count) if plan is None else self._adopt(plan)
                if batch is None:
                    continue
                if self.native.generations != generations:
                    self.store.take_snapshot(self.native)
                elif len(batch.ids):
                    self.store.note_offered(len(batch.ids))
                yield batch
                return

    def _plan(self, count: int | None) -> _Plan:
        """Asks a copy, so that no lock is held while it fits models or tries rules."""
        with self.together(write=False):
            native, progress = self.native.copy(), self.store.progress()
        native.set_threads(self.threads)
        return _Plan(progress, native, native.ask(count, Screen.for_the_crate(self.problem)))

    def _adopt(self, plan: _Plan) -> _native.Batch | None:
        """Results that came meanwhile count as told after the ask. Any other change voids it."""
        then, now = plan.progress, self.store.progress()
        if any(getattr(then, name) != getattr(now, name) for name in _UNCHANGED_BY_RESULTS):
            return None
        told = self.store.evaluations(self.problem, after=then.recorded)
        replay(plan.native, told)
        self.native = plan.native
        return plan.batch

    def _version(self) -> object:
        with self.together(write=False):
            return self.identity, self.store.recorded(), len(self.corrections.records)

    def _with_all_results(self) -> _native.Optimizer:
        with self.together(write=False):
            native = self.native.copy()
            known = self.store.evaluations(self.problem, self.store.recorded() - self.capacity)
        native.recall(known.ids, known.X, known.outputs.values)
        return native

    def tell(self, ids: Ids, values: Array, notes: Outputs | None = None) -> None:
        with self.together():
            super().tell(ids, values, notes)

    def keep_somehow(self, entry: Entry) -> None:
        self.custody.patience = min(self.custody.patience, _LAST_PATIENCE_SECONDS)
        try:
            super().keep_somehow(entry)
        except StoreError as error:
            self.custody.patience = 0
            set_aside(self.custody.beside("untold"), self.identity, entry, error)

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """A run waits for a lock as long as it takes, and at its end merges a detour if it can."""
        usual, self.custody.patience = self.custody.patience, math.inf
        try:
            with super().running():
                yield
            if self.custody.has_written:
                with self.together():
                    pass
        finally:
            self.custody.patience = usual

    @contextlib.contextmanager
    def revising(self) -> Iterator[None]:
        with contextlib.ExitStack() as held:
            if not self._is_running:
                held.enter_context(sole_run(self.custody.main, "stop it before you revise"))
                take_up(self.custody.beside("untold"), self)
            usual = self.problem, self.corrections
            try:
                with super().revising():
                    yield
            except BaseException:
                self.problem, self.corrections = usual
                self._seen = None
                raise

    def adopt(
        self, problem: Problem, corrections: Corrections, native: _native.Optimizer, rows: Rows
    ) -> None:
        self.problem, self.corrections, self.native = problem, corrections, native
        self.store.correct(problem, corrections)
        self.store.take_snapshot(native, with_ledger=True)

    def count(self) -> int:
        return self.store.recorded()

    def is_partial(self) -> bool:
        return (progress := self.store.progress()).kept < progress.recorded

    @contextlib.contextmanager
    def _reshaping(self, with_ledger: bool = False) -> Iterator[None]:
        with self.together():
            yield
            self.store.take_snapshot(self.native, with_ledger)

    def add(self, X: Array, outputs: Outputs, unevaluated: Array) -> Ids:
        with self._reshaping(with_ledger=True):
            return super().add(X, outputs, unevaluated)

    def cancel(self, ids: Ids) -> None:
        with self._reshaping():
            super().cancel(ids)

    def set_budget(self, evaluations: int) -> None:
        with self._reshaping():
            super().set_budget(evaluations)

    def set_patience(self, evaluations: int | None) -> None:
        with self._reshaping():
            super().set_patience(evaluations)

    def set_archive(self, is_archive: bool) -> None:
        with self._reshaping(with_ledger=True):
            if is_archive:
                self._start_archive(self.native)
            else:
                self.native.set_archive(False)

    def with_archive(self) -> Journal:
        """This run if it keeps an archive, or else a copy that does."""
        with self.together(write=False):
            if self.native.options.archive:
                return self
            journal = self.in_memory()
            self._start_archive(journal.native)
        return journal

    def _start_archive(self, native: _native.Optimizer) -> None:
        """An archive that starts late is drawn from the stored evaluations."""
        if self.is_partial():
            raise StoreError(
                f"{self.store.path} was saved without its oldest evaluations, so an archive "
                "would not be whole; leave archive out"
            )
        native.set_archive(True)
        ids, X, outputs = self.evaluations()
        native.recall(ids, X, outputs.values)

    def record(self, table: Array, notes: Outputs | None) -> None:
        self.store.append(self.problem, Entry.unpacked(self.problem, table, notes))

    def trail(self) -> Trail:
        """It is brought up to date a part at a time, so that other processes can write between."""
        damage = None
        while damage is None:
            with self.together(write=False):
                progress = self.store.progress()
                history, position = self._traced
                if history != (self.identity, progress.corrections) or position > progress.recorded:
                    position = progress.recorded - progress.kept
                    self._trail = Trail(self.problem, self.native, missed=position)
                end = min(position + _TRACED_AT_ONCE, progress.recorded)
                try:
                    told = self.store.evaluations(self.problem, position, end)
                except DamagedStoreError as error:
                    # The run does not need so old a row, and must not be taken for lost.
                    damage = error
                    continue
                # If it is interrupted here, the trail is begun again.
                self._traced = None, 0
                self._trail.note(told.packed(), told.outputs)
                self._traced = (self.identity, progress.corrections), end
                if end == progress.recorded:
                    return super().trail()
        raise damage

    def extras(self, ids: Ids) -> list[Extras]:
        found = self.rows(ids.tolist()).entry
        by_id = {int(found.ids[row]): extras for row, extras in found.outputs.extras.items()}
        return [by_id.get(id_, {}) for id_ in ids.tolist()]

    def eras(self) -> list[Entry]:
        with self.together(write=False):
            return self.store.eras(self.problem)

    def rows(self, ids: Sequence[int] | None = None) -> Rows:
        with self.together(write=False):
            return self.store.rows(self.problem, ids)

    def in_memory(self) -> Journal:
        """A copy that holds every evaluation, and leaves the file alone."""
        with self.together(write=False):
            journal = Journal(self.problem, self.store.restore(self.problem))
            eras = self.eras()
            journal.capacity += sum(len(era.ids) for era in eras)
            for era in eras:
                journal.hold(era.packed(), era.outputs)
            journal.recorded = self.store.recorded()
            rows = self.corrections.applied(self.problem, eras)
            journal.adopt(self.problem, self.corrections, journal.native, rows)
            journal.note_stored(self.store.stamp().identity)
        return journal


def stored_problem(store: Store) -> Problem:
    with store.transaction(write=False):
        problem = store.problem()
    if absent := absent_code(problem):
        warn(
            f"{store.path} was made with {' and '.join(absent)}, and a store holds no code. Its "
            "results can be read and told, but for new points use Optimizer.load(path, problem)"
        )
    return problem


def attach(path: PathLike, problem: Problem | None = None) -> DurableJournal:
    """Opens a store that exists."""
    store = Store(path)
    return DurableJournal(store, problem or stored_problem(store))


def attach_or_create(path: PathLike, fresh: Journal) -> DurableJournal:
    """Opens a store, unless `path` is an open one. A new store starts as a copy of `fresh`."""
    store = path if isinstance(path, Store) else Store(path, create=True)
    with store.transaction(write=False):
        is_new = store.is_empty()
    if is_new:
        with store.transaction(write=True):
            if store.is_empty():
                store.start(fresh.problem)
                store.write(fresh)
    journal = DurableJournal(store, fresh.problem)
    take_up(journal.custody.beside("untold"), journal)
    return journal


def _setup(native: _native.Optimizer) -> tuple[object, ...]:
    """All that decides a run but its problem and its budget."""
    options = native.options
    return native.algorithm(), options.population, options.seed, options.repeats


def save(journal: Journal, path: PathLike, overwrite: bool) -> None:
    if isinstance(journal, DurableJournal):
        if os.path.exists(path) and os.path.samefile(path, journal.custody.main.file):
            return
        journal = journal.in_memory()
    with journal.correcting(), contextlib.closing(Store(path, create=True)) as file:
        with file.transaction(write=False):
            is_new = overwrite or file.is_empty()
        if is_new:
            with file.transaction(write=True):
                identity = _write(journal, file, overwrite, path)
        else:
            # A run that is there already may need a migration, or have a detour.
            with Custody(file).transaction(write=True) as store:
                identity = _write(journal, store, overwrite, path)
        journal.note_stored(identity)


def _write(journal: Journal, store: Store, overwrite: bool, path: PathLike) -> str | None:
    """Returns the identity of the store."""
    if overwrite:
        store.drop_tables()
    if overwrite or store.is_empty():
        store.start(journal.problem)
    elif not _has_all_of(journal, store):
        raise StoreError(
            f"{path} holds evaluations that this optimizer lacks; load it to go on, "
            "save to another path, or pass overwrite=True"
        )
    store.write(journal)
    return store.note_revision().identity


def _has_all_of(journal: Journal, store: Store) -> bool:
    """Whether every evaluation of a store is one of the journal's."""
    recorded, stored_corrections = store.recorded(), store.corrections()
    theirs, own = (
        [correction_row(0, record) for record in corrections.records]
        for corrections in (stored_corrections, journal.corrections)
    )
    if theirs != own[: len(theirs)]:
        return False
    problem = journal.corrections.problems(journal.problem)[len(stored_corrections.revisions)]
    store.check_problem(problem)
    is_same = _setup(store.restore(problem)) == _setup(journal.native)
    if not recorded or not is_same or recorded > journal.recorded:
        return not recorded
    eras = store.eras(problem, after=journal.recorded - journal.recent_rows)
    if not (
        stored := [row for era in eras for row in era.packed()]
    ):  # They are too old to be in memory.
        return journal.stored.get(store.stamp().identity, 0) >= recorded
    ours = {row[0]: row for held in journal.recent for row in held.table}
    return all(np.array_equal(row, ours.get(row[0], ()), equal_nan=True) for row in stored)
