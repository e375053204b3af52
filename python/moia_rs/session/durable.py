"""Journals that live in a store, and copies between memory and files."""

import contextlib
import os
from collections.abc import Iterator

from .._core import Array, Extras, Ids, PathLike, StoreError, _native
from ..model import Outputs, Problem
from .journal import Entry, Journal
from .store import Store


class DurableJournal(Journal):
    """Commits each change before it returns, and sees the changes of other processes."""

    def __init__(self, store: Store, problem: Problem) -> None:
        self.store = store
        self._is_nested = False
        with store.transaction(write=False):
            self._seen_version: int | None = store.data_version()
            store.check_problem(problem)
            super().__init__(problem, store.restore(problem))

    @contextlib.contextmanager
    def together(self, write: bool = True) -> Iterator[None]:
        with self.store.lock:
            if self._is_nested:
                yield
                return
            # Until the commit succeeds, memory may be ahead of the file.
            seen, self._seen_version = self._seen_version, None
            try:
                self._is_nested = True
                with self.store.transaction(write):
                    if (version := self.store.data_version()) != seen:
                        self.native = self.store.restore(self.problem)
                    yield
            finally:
                self._is_nested = False
            self._seen_version = version

    def current(self) -> _native.Optimizer:
        with self.together(write=False):
            return self.native

    def ask(self, count: int | None) -> _native.Batch:
        with self.together():
            generations = self.native.generations
            batch = super().ask(count)
            if self.native.generations != generations:
                self.store.take_snapshot(self.native)
            elif len(batch.ids):
                self.store.note_offered(len(batch.ids))
            return batch

    def tell(self, ids: Ids, values: Array, notes: Outputs | None = None) -> None:
        with self.together():
            super().tell(ids, values, notes)

    @contextlib.contextmanager
    def _reshaping(self) -> Iterator[None]:
        with self.together():
            yield
            self.store.take_snapshot(self.native)

    def add(self, X: Array, outputs: Outputs, unevaluated: Array) -> Ids:
        with self._reshaping():
            return super().add(X, outputs, unevaluated)

    def cancel(self, ids: Ids) -> None:
        with self._reshaping():
            super().cancel(ids)

    def set_budget(self, evaluations: int) -> None:
        with self._reshaping():
            super().set_budget(evaluations)

    def record(self, table: Array, notes: Outputs | None) -> None:
        self.store.append(self.problem, Entry.unpacked(self.problem, table, notes))

    def extras(self, ids: Ids) -> list[Extras]:
        with self.together(write=False):
            found = self.store.with_ids(self.problem, ids.tolist())
        by_id = {int(found.ids[row]): extras for row, extras in found.outputs.extras.items()}
        return [by_id.get(id_, {}) for id_ in ids.tolist()]

    def evaluations(self) -> Entry:
        with self.together(write=False):
            return self.store.evaluations(self.problem)

    def in_memory(self) -> Journal:
        """A copy that holds every evaluation, and leaves the file alone."""
        with self.together(write=False):
            journal = Journal(self.problem, self.store.restore(self.problem))
            entry = self.evaluations()
            journal.capacity += len(entry.ids)
            journal.record(entry.packed(), entry.outputs)
            journal.recorded = self.store.recorded()
        return journal


def stored_problem(store: Store) -> Problem:
    with store.transaction(write=False):
        return store.problem()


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
    return DurableJournal(store, fresh.problem)


def _setup(native: _native.Optimizer) -> tuple[object, ...]:
    """All that decides a run but its problem and its budget."""
    options = native.options
    return native.algorithm(), options.population, options.seed, options.repeats


def save(journal: Journal, path: PathLike, overwrite: bool) -> None:
    if isinstance(journal, DurableJournal):
        if os.path.exists(path) and os.path.samefile(path, journal.store.path):
            return
        journal = journal.in_memory()
    with contextlib.closing(Store(path, create=True)) as store, store.transaction(write=True):
        if overwrite:
            store.drop_tables()
        if overwrite or store.is_empty():
            store.start(journal.problem)
        else:
            store.check_problem(journal.problem)
            is_same = _setup(store.restore(journal.problem)) == _setup(journal.native)
            if store.recorded() > (journal.recorded if is_same else 0):
                raise StoreError(
                    f"{path} holds evaluations that this optimizer lacks; load it to go on, "
                    "save to another path, or pass overwrite=True"
                )
        store.write(journal)
