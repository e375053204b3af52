"""The Rust optimizer, with what Python keeps beside it."""

import collections
import contextlib
import pickle
import threading
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core import Array, Extras, Ids, _native, warn
from ..model import Benchmark, Outputs, Problem, Screen, Trail
from .corrections import Corrections, Rows
from .entries import Entry

# Memory stays flat, so only the latest evaluations wait for a `save`.
_RECENT_ROWS = 10_000
_RECENT_VALUES = 2_000_000
_UNSAVED = "_changing", "_model", "_is_running", "shortcut", "threads"


class _Held(NamedTuple):
    table: Array
    notes: Outputs | None
    #: If it joins several tells, how many rows the last one has, the last two, and so on.
    tails: Ids | None = None


def replay(native: _native.Optimizer, told: Entry) -> None:
    """Tells stored results again, each at the point where it was evaluated."""
    native.relocate(told.ids, told.X)
    native.tell(told.ids, told.outputs.values)


class Journal:
    """Holds a run in memory. Every change to a run passes through here."""

    #: What tells this run's store from any other, if it has one.
    identity: str | None = None
    corrections = Corrections()
    #: The most threads for the models. It belongs to the process, and not to the run.
    threads: int | None = None
    _is_running = False

    def __init__(self, problem: Problem, native: _native.Optimizer) -> None:
        self.problem = problem
        self.native = native
        # An ask that fits a model lets other threads run, and their changes must wait for it.
        self._changing = threading.RLock()
        self._model: tuple[object, _native.Model] | None = None
        self._extras: dict[int, Extras] = {}
        self._prune_at = 1000
        self._trail = Trail(problem, native)
        self.recent: collections.deque[_Held] = collections.deque()
        #: How many evaluations there are, and how many of them are in `recent`.
        self.recorded = self.recent_rows = 0
        #: How many of the evaluations are in each store that it was saved to or loaded from.
        self.stored: dict[str | None, int] = {}
        self.capacity = min(_RECENT_ROWS, _RECENT_VALUES // (problem.n_var + len(problem.outputs)))
        #: It asks and tells without this object, and keeps the results until `catch_up` takes them.
        self.shortcut = _native.Shortcut()
        self._open_shortcut()

    def _open_shortcut(self) -> None:
        self.shortcut.open(self.native, _native.Reader(self.problem.outputs))

    def catch_up(self) -> None:
        """Records what was told by the shortcut. Whatever reads or adds records calls it first."""
        with self._changing:
            if (backlog := self.shortcut.take()) is not None:
                table, tails = backlog
                self.hold(table, None, tails)
                self._trail.note(table, None)

    def current(self) -> _native.Optimizer:
        """The Rust optimizer, up to date with what other processes have done."""
        return self.native

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """Makes several calls one step, as other processes see them."""
        yield

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        """Lasts as long as a call of `run`."""
        self._is_running = True
        try:
            yield
        finally:
            self._is_running = False

    @contextlib.contextmanager
    def correcting(self) -> Iterator[None]:
        """Keeps every other change out, from the reading of the rows until `adopt`."""
        with self.together(), self._changing:
            was_open = self.shortcut.close()
            try:
                self.catch_up()
                yield
            finally:
                if was_open:
                    self._open_shortcut()

    @contextlib.contextmanager
    def revising(self) -> Iterator[None]:
        if self._is_running:
            raise ValueError("a run is evaluating the old problem; revise once it has stopped")
        with self.correcting():
            yield

    def adopt(
        self, problem: Problem, corrections: Corrections, native: _native.Optimizer, rows: Rows
    ) -> None:
        """Goes on with an optimizer that was restarted from `rows`."""
        self.problem, self.corrections, self.native = problem, corrections, native
        ids, _, outputs = rows.entry
        self._extras = {int(ids[row]): extras for row, extras in outputs.extras.items()}
        self._retrace(rows)

    def _retrace(self, rows: Rows) -> None:
        self._trail = Trail(self.problem, self.native, max(self.recorded - len(rows.entry.ids), 0))
        counted = rows.counted()
        self._trail.note(counted.packed(), counted.outputs)

    def trail(self) -> Trail:
        """That of the evaluations that count, as it now stands."""
        self.catch_up()
        return self._trail.as_it_stands(self.native)

    def advance(self, benchmark: Benchmark, threads: int | None, seconds: float) -> None:
        """Lets the crate's own loop ask, evaluate and tell. Only the trail has those rows."""
        self.catch_up()
        self.native.advance(benchmark.native, threads, seconds, self._trail.for_the_crate())

    def count(self) -> int:
        """How many evaluations were ever told or added."""
        self.catch_up()
        return self.recorded

    def is_partial(self) -> bool:
        """Whether the oldest of them are no longer held."""
        return self.count() > self.recent_rows

    def eras(self) -> list[Entry]:
        """The evaluations as they were told, under each problem that the run has had."""
        problems = self.corrections.problems(self.problem)
        parts: list[list[Entry]] = [[] for _ in problems]
        position = self.count() - self.recent_rows
        for table, notes, _ in self.recent:
            position += len(table)
            era = self.corrections.era_of(position)
            parts[era].append(Entry.unpacked(problems[era], table, notes))
        return list(map(Entry.joined, problems, parts))

    def rows(self, ids: Sequence[int] | None = None) -> Rows:
        """All evaluations, or those of some ids, as they now stand."""
        eras = self.eras()
        if ids is not None:
            eras = [era.select(np.flatnonzero(np.isin(era.ids, ids)).tolist()) for era in eras]
        return self.corrections.applied(self.problem, eras)

    def evaluations(self) -> Entry:
        """Those that count: neither withdrawn nor outside the problem."""
        return self.rows().counted()

    def prepare(self) -> None:
        """Refuses rules that no point is found to meet."""
        if self.problem.is_screened:
            self.native.prepare(Screen.for_the_crate(self.problem))

    def ask(self, count: int | None) -> _native.Batch:
        with self._changing:
            self.native.set_threads(self.threads)
            return self.native.ask(count, Screen.for_the_crate(self.problem))

    def tell(self, ids: Ids, values: Array, notes: Outputs | None = None) -> None:
        is_bare = not (
            notes and (notes.extras or notes.reasons or (notes.durations and self.capacity))
        )
        if is_bare and (is_full := self.shortcut.tell(ids, values)) is not None:
            if is_full:
                self.catch_up()
            return
        with self._changing:
            self.catch_up()
            if notes is not None and notes.extras:
                moved, notes = notes.relocations()
                if moved:
                    self.native.relocate(ids[list(moved)], np.array(list(moved.values()), float))
            self.record(self.native.tell(ids, values), notes)

    def add(self, X: Array, outputs: Outputs, unevaluated: Array) -> Ids:
        with self._changing:
            self.catch_up()
            ids = np.array(self.native.add(X, outputs.values) if len(X) else [], np.int64)
            self.record(Entry(ids, X, outputs).packed(), outputs)
            queued = self.native.suggest(unevaluated) if len(unevaluated) else []
        return np.append(ids, np.array(queued, np.int64))

    def cancel(self, ids: Ids) -> None:
        with self._changing:
            self.native.cancel(ids)

    def set_budget(self, evaluations: int) -> None:
        with self._changing:
            self.native.set_budget(evaluations)

    def set_patience(self, evaluations: int | None) -> None:
        with self._changing:
            self.native.set_patience(evaluations)

    def model(self) -> _native.Model:
        """A model of the results so far. It is fitted again only when there are more."""
        version = self._version()
        if self._model is None or self._model[0] != version:
            native = self._with_all_results()
            native.set_threads(self.threads)
            self._model = version, native.model()
        return self._model[1]

    def _version(self) -> object:
        return self.count(), len(self.corrections.records)

    def _with_all_results(self) -> _native.Optimizer:
        """A copy of the Rust optimizer that is reminded of the beaten points that it dropped."""
        with self._changing:
            native, (ids, X, outputs) = self.native.copy(), self.evaluations()
        native.recall(ids, X, outputs.values)
        return native

    def extras(self, ids: Ids) -> list[Extras]:
        known = self._extras
        return [dict(known[id_]) if id_ in known else {} for id_ in ids.tolist()]

    def record(self, table: Array, notes: Outputs | None) -> None:
        self.hold(table, notes)
        self._trail.note(table, notes)

    def hold(self, table: Array, notes: Outputs | None, tails: Ids | None = None) -> None:
        """Keeps evaluations, which may be those of an earlier problem, for a `save`."""
        count = len(table)
        self.recorded += count
        if count and self.capacity:
            self.recent.append(_Held(table, notes, tails))
            self.recent_rows += count
            self._drop_oldest()
        if notes is not None and notes.extras:
            self._extras.update((int(table[row, 0]), kept) for row, kept in notes.extras.items())
            if len(self._extras) > self._prune_at:
                live = self._extras.keys() & self.native.live_ids()
                self._extras = {id_: self._extras[id_] for id_ in live}
                self._prune_at = 2 * len(live) + 1000

    def _drop_oldest(self) -> None:
        """Drops whole tells, as long as `capacity` rows are left."""
        recent = self.recent
        while (later := self.recent_rows - len(recent[0].table)) >= self.capacity:
            recent.popleft()
            self.recent_rows = later
        table, notes, tails = recent[0]
        if tails is not None and self.recent_rows > self.capacity:
            kept = int(tails[tails.searchsorted(self.capacity - later)])
            recent[0], self.recent_rows = _Held(table[-kept:], notes, tails), later + kept

    def note_stored(self, identity: str | None) -> None:
        self.stored[identity] = self.recorded

    def keep_somehow(self, entry: Entry) -> None:
        """Tells results as a run ends, when there is no time to wait for a store."""
        self.tell(entry.ids, entry.outputs.values, entry.outputs)

    def in_memory(self) -> "Journal":
        """The same run, tied to no file."""
        return self

    def __getstate__(self) -> dict[str, object]:
        self.catch_up()
        bare = self.problem.without_function()
        state = {name: part for name, part in vars(self).items() if name not in _UNSAVED}
        state["recent"] = list(map(tuple, self.recent))
        if Screen.for_the_crate(self.problem):
            state["code"] = _pickled_code(self.problem)
        return state | {"problem": bare, "native": self.native.to_bytes(), "has_ledger": True}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(
            {"stored": {}, **state}, native=_native.Optimizer.from_bytes(state["native"])
        )
        self._changing, self._model = threading.RLock(), None
        self.recent = collections.deque(_Held(*held) for held in self.recent)
        self.shortcut = _native.Shortcut()
        self._open_shortcut()
        if code := vars(self).pop("code", None):
            self.problem.rules, self.problem.repair = pickle.loads(code)
        # The first release's state has only the algorithm's members.
        if not vars(self).pop("has_ledger", False):
            for table, notes, _ in self.recent:
                ids, X, outputs = Entry.unpacked(self.problem, table, notes)
                self.native.recall(ids, X, outputs.values)
        if "_trail" not in state:
            self._retrace(self.rows())


def _pickled_code(problem: Problem) -> bytes | None:
    """The rules and the repair, without which a twin could not ask. They are often lambdas."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps((problem.rules, problem.repair)))
    except Exception as error:
        warn(f"a rule or the repair cannot be pickled ({error}), so the copy cannot ask for points")
        return None
