"""A run that lives in memory. Its evaluations are in the crate's log, and their notes are here."""

import contextlib
import threading
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager

import numpy as np

from .._core import Extras, Ids, _native, plain
from .._problem import Benchmark, Lengths
from .._results import Evaluations, Notes, Trail
from .corrections import Amendment, Rows, now
from .protocol import Ask, Part, Purpose, State, Storage
from .telling import tell_pending

_FEWEST_PRUNED = 1000
_NO_LOCK = contextlib.nullcontext()


class MemoryStorage:
    """See `Storage`."""

    identity: str | None = None
    lengths: tuple[object, Lengths] = None, {}
    _parts: Mapping[int, Part] = {}

    def __init__(self, state: State) -> None:
        self.state = state
        #: How many of the evaluations are in each store that it was saved to or loaded from.
        self.saved: dict[str | None, int] = {}
        # A correction begins the log again. These are the evaluations before it, and their count.
        self._earlier: list[Evaluations] = []
        self._start = 0
        self._notes, self._prune_at = Notes({}, {}, {}), _FEWEST_PRUNED
        self._trail, self._traced = Trail(state.problem, state.native), 0
        self._open()

    def _open(self) -> None:
        # An ask that fits a model lets other threads run, and their changes must wait for it.
        self._lock, self._claims = threading.RLock(), 0
        self.fast_path = _native.FastPath()
        self.fast_path.open(self.state.native, _native.Reader(self.state.problem.outputs))

    def _no_rows(self) -> list[Evaluations]:
        problems = self.state.corrections.problems(self.state.problem)
        return [Evaluations.joined(problem, []) for problem in problems]

    @classmethod
    def holding(cls, state: State, eras: list[Evaluations], recorded: int) -> "MemoryStorage":
        """One that has all of `eras`, which are the latest of `recorded` evaluations."""
        state.native.clear_log(state.native.log_capacity + sum(len(era.ids) for era in eras))
        memory = cls(state)
        memory._begin(eras, recorded, state.corrections.applied(state.problem, eras))
        return memory

    @classmethod
    def copy_of(cls, other: Storage) -> "MemoryStorage":
        with other.transaction(write=False):
            state, (recorded, _) = other.state, other.extent()
            memory = cls.holding(state._replace(native=state.native.copy()), other.read(), recorded)
            memory.keep_parts(other.parts(other.part_ids()))
        memory.saved[other.identity] = recorded
        return memory

    def _begin(self, earlier: list[Evaluations], recorded: int, rows: Rows) -> None:
        problem, native, _ = self.state
        self._earlier, self._start, self._notes = earlier, recorded, rows.entry.notes()
        self._trail = Trail(problem, native, max(recorded - len(rows.entry.ids), 0))
        self._trail.note(native, rows.counted())
        self._traced = 0

    def transaction(self, write: bool = True) -> AbstractContextManager[object]:
        return self._lock if write else _NO_LOCK

    @contextlib.contextmanager
    def claimed(self, purpose: Purpose) -> Iterator[None]:
        if purpose == "run":
            yield
            return
        with self._lock:
            self.fast_path.close()
            self._claims += 1
            try:
                yield
            finally:
                self._claims -= 1
                if not self._claims:
                    problem, native, _ = self.state
                    self.fast_path.open(native, _native.Reader(problem.outputs))

    @contextlib.contextmanager
    def asking(self, ask: Ask) -> Iterator[_native.Batch]:
        with self._lock:
            yield ask(self.state.native)

    def append(self, told: Evaluations) -> None:
        native, notes, new = self.state.native, self._notes, told.notes()
        notes.extras.update(new.extras)
        notes.reasons.update(new.reasons)
        notes.durations.update(new.durations)
        if native.is_log_page_full:
            self._trace()
        if sum(len(kind) for kind in notes) > self._prune_at:
            live = {*native.logged(native.log_extent[1])[0].tolist(), *native.live_ids()}
            for kind in notes:
                for id_ in kind.keys() - live:
                    del kind[id_]
            self._prune_at = 2 * sum(len(kind) for kind in notes) + _FEWEST_PRUNED

    def part_ids(self) -> list[int]:
        return list(self._parts)

    def parts(self, ids: Sequence[int]) -> dict[int, Part]:
        return {id_: self._parts[id_] for id_ in ids if id_ in self._parts}

    def keep_parts(self, parts: Mapping[int, Part], dropped: Collection[int] = ()) -> None:
        self._parts = {
            id_: own for id_, own in {**self._parts, **parts}.items() if id_ not in dropped
        }

    def salvage(self, told: Evaluations) -> None:
        tell_pending(self, told, [])

    def checkpoint(self, with_archive: bool = False) -> None:
        """Memory has the change already."""

    def correct(self, state: State, rows: Rows) -> None:
        (recorded, _), native = self.extent(), self.state.native
        # However often a run is corrected, what is held of it does not grow past the log's size.
        most = max(native.log_capacity, native.log_extent[1], self._count_earlier())
        eras = self.read(after=recorded - most)
        self.state = state
        self._begin([*eras, *self._no_rows()[len(eras) :]], recorded, rows)

    def _count_earlier(self) -> int:
        """The earlier evaluations go when the first of the log's own do."""
        position, kept = self.state.native.log_extent
        if kept < position:
            self._earlier = []
        return sum(len(era.ids) for era in self._earlier)

    def extent(self) -> tuple[int, int]:
        position, kept = self.state.native.log_extent
        return self._start + position, self._count_earlier() + kept

    def read(self, after: int = 0, ids: Sequence[int] | None = None) -> list[Evaluations]:
        with self._lock:
            (problem, native, _), (recorded, kept) = self.state, self.extent()
            logged = Evaluations.of_arrays(*native.logged(native.log_extent[1])).noted(self._notes)
            *eras, last = self._earlier or self._no_rows()
            eras.append(Evaluations.joined(problem, [last, logged]))
        position = recorded - kept
        for place, era in enumerate(eras):
            is_wanted = position + np.arange(len(era.ids)) >= after
            is_wanted &= True if ids is None else np.isin(era.ids, ids)
            eras[place] = era if is_wanted.all() else era.select(np.flatnonzero(is_wanted).tolist())
            position += len(era.ids)
        return eras

    def extras(self, ids: Ids) -> list[Extras]:
        (problem, _, corrections), own = self.state, self._notes.extras
        return [dict(own.get(id_) or corrections.extras_of(problem, id_)) for id_ in ids.tolist()]

    def note_old_extras(self) -> None:
        """Puts the extras of points whose rows have gone among the corrections, which are saved."""
        (problem, native, corrections), (recorded, kept) = self.state, self.extent()
        if kept == recorded:
            return
        held, notes = set(np.concatenate([era.ids for era in self.read()]).tolist()), []
        ids, _, archived = Evaluations.of_arrays(*native.archived())
        for id_, values in zip(ids.tolist(), archived.values.tolist(), strict=True):
            extras = {name: plain(x) for name, x in self._notes.extras.get(id_, {}).items()}
            if id_ not in held and extras.keys() - corrections.extras_of(problem, id_).keys():
                results = dict(zip(problem.outputs, values, strict=True))
                notes.append(Amendment(now(), id_, results, results, {**extras}, None, None))
        self.state = self.state._replace(corrections=corrections.plus(*notes))

    def close(self) -> None:
        """It holds no file."""

    def _trace(self) -> None:
        position, _ = self.state.native.log_extent
        if position > self._traced:
            self._trail.follow(self.state.native, position - self._traced, self._notes)
        self._traced = position

    def trail(self) -> Trail:
        with self._lock:
            self._trace()
            return self._trail.as_it_stands(self.state.native)

    def forget_history(self) -> None:
        """For a run that nobody can save or correct. It keeps only what its result needs."""
        self._trace()
        self._earlier, (self._start, _), self._traced = [], self.extent(), 0
        self.state.native.clear_log(1)

    def advance(self, benchmark: Benchmark, seconds: float) -> None:
        """Lets the crate's own loop ask, evaluate and tell. Only the trail gets those rows."""
        self.state.native.advance(benchmark.native, seconds, self._trail.native)

    def __getstate__(self) -> dict[str, object]:
        problem, native, corrections = self.state
        bare = problem.without_function(), native.to_bytes(), corrections
        own = {k: v for k, v in vars(self).items() if k not in ("_lock", "fast_path")}
        return own | {"state": bare}

    def __setstate__(self, own: dict[str, object]) -> None:
        vars(self).update(own)
        problem, native, corrections = vars(self)["state"]
        self.state = State(problem, _native.Optimizer.from_bytes(native), corrections)
        self._open()
