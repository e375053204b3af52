"""Opening stores, and copying runs from memory into them."""

import contextlib
import os

import numpy as np

from .._core import Array, PathLike, StoreError, _native, warn
from .._problem import Problem, absent_code
from .._results import Evaluations
from .guard import StoreGuard
from .memory import MemoryStorage
from .protocol import Storage
from .sqlite import SqliteStorage
from .store import Store, correction_row


def stored_problem(store: Store) -> Problem:
    with store.transaction(write=False):
        problem = store.problem()
    if absent := absent_code(problem):
        warn(
            f"{store.path} was made with {' and '.join(absent)}, and a store holds no code. Its "
            "results can be read and told, but for new points use Optimizer.open(path, problem)"
        )
    return problem


def attach(path: PathLike, problem: Problem | None = None) -> SqliteStorage:
    """Opens a store that exists."""
    store = Store(path)
    return SqliteStorage(store, problem or stored_problem(store))


def attach_or_create(path: PathLike, fresh: Storage) -> SqliteStorage:
    """Opens a store, unless `path` is an open one. A new store starts as a copy of `fresh`."""
    store = path if isinstance(path, Store) else Store(path, create=True)
    with store.transaction(write=False):
        is_new = store.is_empty()
    if is_new:
        with store.transaction(write=True):
            if store.is_empty():
                store.start(fresh.state.problem)
                store.write(fresh)
    storage = SqliteStorage(store, fresh.state.problem)
    storage.take_up_untold()
    return storage


def save(storage: Storage, path: PathLike, overwrite: bool) -> None:
    own = storage.guard.main.file if isinstance(storage, SqliteStorage) else None
    if own and os.path.exists(path) and os.path.samefile(path, own):
        return
    memory = storage if isinstance(storage, MemoryStorage) else MemoryStorage.copy_of(storage)
    with memory.claimed("correction"), contextlib.closing(Store(path, create=True)) as file:
        with file.transaction(write=False):
            is_new = overwrite or file.is_empty()
        if is_new:
            with file.transaction(write=True):
                identity = _write(memory, file, overwrite, path)
        else:
            # A run that is there already may need a migration, or have a detour.
            with StoreGuard(file).transaction(write=True) as store:
                identity = _write(memory, store, overwrite, path)
        memory.saved[identity], _ = memory.extent()


def _write(memory: MemoryStorage, store: Store, overwrite: bool, path: PathLike) -> str | None:
    """Returns the identity of the store."""
    if overwrite:
        store.drop_tables()
    if overwrite or store.is_empty():
        store.start(memory.state.problem)
    elif not _has_all_of(memory, store):
        raise StoreError(
            f"{path} holds evaluations that this optimizer lacks; load it to go on, "
            "save to another path, or pass overwrite=True"
        )
    memory.note_old_extras()
    store.write(memory)
    return store.note_revision().identity


def _setup(native: _native.Optimizer) -> tuple[object, ...]:
    """All that decides a run but its problem and its budget."""
    options = native.options
    return native.algorithm(), options.population, options.seed, options.repeats


def _by_id(eras: list[Evaluations]) -> dict[int, Array]:
    rows = (zip(ids.tolist(), np.hstack([X, got.values]), strict=True) for ids, X, got in eras)
    return {id_: row for era in rows for id_, row in era}


def _has_all_of(memory: MemoryStorage, store: Store) -> bool:
    """Whether every evaluation of a store is one of those in memory."""
    (problem, native, corrections), (count, kept) = memory.state, memory.extent()
    recorded, stored_corrections = store.recorded(), store.corrections()
    theirs, own = (
        [correction_row(0, record) for record in each.records]
        for each in (stored_corrections, corrections)
    )
    if theirs != own[: len(theirs)]:
        return False
    problem = corrections.problems(problem)[len(stored_corrections.revisions)]
    problem = store.checked_problem(problem)
    if not recorded or _setup(store.restore(problem)) != _setup(native) or recorded > count:
        return not recorded
    if not (stored := _by_id(store.eras(problem, after=count - kept))):
        # They are too old to be in memory.
        return memory.saved.get(store.stamp().identity, 0) >= recorded
    ours = _by_id(memory.read())
    return all(np.array_equal(row, ours.get(id_, ()), True) for id_, row in stored.items())
