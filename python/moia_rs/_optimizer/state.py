"""A run, wherever it is kept. Every change to one passes through here."""

import contextlib
import os
import pickle
from collections.abc import Iterator, Sequence

import numpy as np

from .. import _storage
from .._core import Array, Ids, PathLike, StoreError, _native, warn
from .._problem import Problem, RuleCallbacks
from .._results import Batch, Evaluations, Outputs, Warned
from .._storage import Assembly, Corrections, MemoryStorage, Rows, Storage
from .holding import Hold
from .lending import lend_raw_results


class RunState:
    def __init__(self, storage: Storage) -> None:
        self.storage, self.fast_path = storage, storage.fast_path
        self.transaction = storage.transaction
        #: The most threads for the models. It belongs to the process, and not to the run.
        self.threads: int | None = None
        #: Whether anyone could read how long each evaluation took.
        self.keeps_durations = True
        self._model: tuple[object, _native.Model] | None = None
        self._is_running = False
        #: The store that this is a copy of, until the user has been told that it is only that.
        self._copied: str | None = None
        #: Whoever asked for the points before has been told of the guesses until now.
        self.warned = Warned(self.problem, self.native.guesses)

    @property
    def problem(self) -> Problem:
        return self.storage.state.problem

    @property
    def native(self) -> _native.Optimizer:
        return self.storage.state.native

    @property
    def corrections(self) -> Corrections:
        return self.storage.state.corrections

    def current(self) -> _native.Optimizer:
        """The Rust optimizer, up to date with what other processes have done."""
        with self.transaction(write=False):
            return self.storage.state.native

    def rows(self, ids: Sequence[int] | None = None, after: int = 0) -> Rows:
        """The evaluations, or those of some ids, as they now stand."""
        with self.transaction(write=False):
            return self.corrections.applied(self.problem, self.storage.read(after, ids))

    def warn_at_first_change(self, path: PathLike) -> None:
        self._copied, self.fast_path = os.fspath(path), _native.FastPath()

    def before_change(self) -> None:
        if self._copied is not None:
            path, self._copied, self.fast_path = self._copied, None, self.storage.fast_path
            warn(
                f"this optimizer is a copy of {path} in memory, so this change and later ones do "
                "not reach that store. To keep them, use Optimizer.open, or call save"
            )

    def is_partial(self) -> bool:
        """Whether the oldest evaluations are no longer held."""
        recorded, kept = self.storage.extent()
        return kept < recorded

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Lasts as long as a call of `run`."""
        self._is_running = True
        try:
            with self.storage.claimed("run"):
                yield
        finally:
            self._is_running = False

    @contextlib.contextmanager
    def correcting(self, is_revision: bool = False) -> Iterator[None]:
        """Keeps every other change out."""
        if is_revision and self._is_running:
            raise ValueError("a run is evaluating the old problem; revise once it has stopped")
        self.before_change()
        with self.storage.claimed("revision" if is_revision else "correction"), self.transaction():
            yield

    @contextlib.contextmanager
    def changing(self, with_archive: bool = False) -> Iterator[_native.Optimizer]:
        """For a change that is neither an ask nor a result."""
        self.before_change()
        with self.transaction():
            yield self.native
            self.storage.checkpoint(with_archive)

    @contextlib.contextmanager
    def asking(self, count: int | None, hold: Hold | None = None) -> Iterator[_native.Batch]:
        def ask(native: _native.Optimizer) -> _native.Batch:
            native.set_threads(self.threads)
            lend_raw_results(self.storage, native)
            code = RuleCallbacks.for_the_crate(self.problem)
            if hold is None:
                return native.ask(count, code)
            return native.ask_holding(count, hold.same, list(hold.fixed.items()), code)

        with self.storage.asking(ask) as batch:
            self.warned.of(self.problem, self.native.guesses)
            if hold is not None:
                self.storage.checkpoint()  # A count of points would not say which they were.
                self._warn_if_short(len(batch.ids), count or 0)
            yield batch

    def _warn_if_short(self, found: int, count: int) -> None:
        native = self.native
        used = native.evaluations + len(native.pending().ids)
        if found < count and used < native.options.evaluations and native.stop_reason is None:
            warn(
                f"there are {found} points and not {count}, as no more new ones have such settings"
            )

    def ask(self, count: int | None, hold: Hold | None = None) -> _native.Batch:
        with self.asking(count, hold) as batch:
            return batch

    def batch(self, designs: Ids, X: Array) -> Batch:
        """The rows of some pending designs that have no result yet."""
        return Batch(self.problem, *_storage.open_rows(self.storage, designs, X))

    def tell(
        self, ids: Ids, outputs: Outputs, faults: list[str] | None = None
    ) -> Evaluations | None:
        """It returns the designs that are now told, unless those are just what it was given."""
        self.before_change()
        has_notes = (
            outputs.extras or outputs.reasons or (outputs.durations and self.keeps_durations)
        )
        if has_notes or (is_due := self.fast_path.tell(ids, outputs.values)) is None:
            return _storage.tell(self.storage, ids, outputs, faults)
        if is_due:
            self.storage.trail()
        return None

    def add(self, X: Array, outputs: Outputs, unevaluated: Array) -> Ids:
        with self.changing(with_archive=True) as native:
            assembly = Assembly(self.storage)
            assembly.finished(None, outputs).fail_penalties(self.problem)
            ids = np.array(native.add(X, outputs.values) if len(X) else [], np.int64)
            self.storage.append(Evaluations(ids, X, outputs))
            assembly.keep()
            queued = native.suggest(unevaluated) if len(unevaluated) else []
        return np.append(ids, np.array(queued, np.int64))

    def set_archive(self, keeps_all: bool) -> None:
        """An archive that starts late is drawn from the evaluations that are held."""
        with self.changing(with_archive=True) as native:
            if keeps_all and self.is_partial():
                raise StoreError(
                    "the store was saved without its oldest evaluations, so an archive would not "
                    "be whole; leave archive out"
                )
            native.set_archive(keeps_all)
            if keeps_all:
                native.recall(self.rows().counted().arrays())

    def model(self) -> _native.Model:
        """A model of the results so far. It is fitted again only when there are more."""
        with self.transaction(write=False):
            recorded, _ = self.storage.extent()
            version = self.storage.identity, recorded, len(self.corrections.records)
            if self._model is not None and self._model[0] == version:
                return self._model[1]
            native = self.native.copy()
            latest = self.rows(after=recorded - native.log_capacity)
        native.set_threads(self.threads)
        self._model = version, native.model(latest.entry.arrays(), set(latest.aside))
        self.warned.of(self.problem, self._model[1].guesses)
        return self._model[1]

    def in_memory(self) -> "RunState":
        """The same run, tied to no file."""
        is_there = isinstance(self.storage, MemoryStorage)
        return self if is_there else RunState(MemoryStorage.copy_of(self.storage))

    def __reduce__(self) -> tuple[object, ...]:
        has_code = RuleCallbacks.for_the_crate(self.problem)
        return revived, (self.storage, _pickled(self.problem) if has_code else None)


def revived(storage: Storage, code: bytes | None) -> RunState:
    if code:
        problem = storage.state.problem
        problem.rules, problem.repair = pickle.loads(code)
    return RunState(storage)


def _pickled(problem: Problem) -> bytes | None:
    """The rules and the repair, without which a twin could not ask. They are often lambdas."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps((problem.rules, problem.repair)))
    except Exception as error:
        warn(f"a rule or the repair cannot be pickled ({error}), so the copy cannot ask for points")
        return None
