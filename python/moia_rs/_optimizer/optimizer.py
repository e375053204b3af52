"""Optimisation that you drive: ask for points, evaluate them anywhere, tell the results."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Self, TypeAlias

import numpy as np

from .. import _storage
from .._core import Ids, PathLike, StoreError, _native, as_threads, suggests_options, whole
from .._problem import (
    Algorithm,
    Auto,
    ProblemLike,
    Program,
    RuleCallbacks,
    as_problem,
    is_auto,
    native_form,
    resolve,
)
from .._results import Batch, Outputs, read_rows
from .._storage import MemoryStorage, State, Storage
from . import adding, correcting, raw
from .arguments import as_ids, as_patience, as_switch
from .holding import Hold, as_hold
from .reading import Readable
from .related import as_related
from .restated import check_restated
from .state import RunState
from .warm_start import KnownPoints, read_used, read_warm_start

#: A result for each of some points, or the result of one point.
Values: TypeAlias = Iterable[object] | float | BaseException | None

DEFAULT_EVALUATIONS = 25_000
DEFAULT_POPULATION = 100
_new = object.__new__


class Optimizer(Readable):
    """An optimisation that you drive: it hands out points by id, and takes results in any order.

    A call that raises has changed nothing. A pickle or a deep copy is an exact twin in memory.

    Args:
        problem: A `Problem`, which needs no function, a benchmark's name, or a pymoo or pygmo
            problem.
        algorithm: One of `algorithm_names()`, or settings such as `HEIA()`.
        evaluations: The budget, which is a hard cap and counts failures too; 25,000 by default.
        population: The size of the population, and the most points in a result; 100 by default.
        seed: The same seed gives the same run. Without one, a seed is drawn and reported.
        store: A file in which each result is safe once it is told. If the file exists, its run
            goes on: options that are left out take its values, and `initial` is not added again.
        initial: Points to start from, in any form that `add` takes.
        related: The results of a coarse model, another rig or an earlier study, by the name of
            their source; see `add`. A source that the store has already is not added again.
        repeats: Whether a point may be proposed again, as suits a noisy function. If not, all
            points of a discrete space are remembered, and in other spaces about the last 14,000.
        reoffer: Whether the points that a store has outstanding are handed out again. Pass False
            if other processes are working on them.
        archive: Whether to keep every non-dominated point, for `Result.archive`.
        patience: The run stops as "converged" once its front has gained nothing worth having in
            this many evaluations that succeeded. By default it uses its whole budget.
        threads: The most threads that fit and search models; one for each core by default. No
            result depends on it.

    Examples:
        >>> optimizer = moia.Optimizer(moia.Problem(variables=[(0, 1)] * 2), evaluations=40)
        >>> while not optimizer.done:
        ...     batch = optimizer.ask(8)
        ...     optimizer.tell(batch.ids, [(x, 1 - x + y) for x, y in batch.params])
        >>> optimizer.result().evaluations
        40
    """

    @suggests_options
    def __init__(
        self,
        problem: ProblemLike,
        algorithm: str | Algorithm = "auto",
        *,
        evaluations: int | None = None,
        population: int | None = None,
        seed: int | None = None,
        store: PathLike | None = None,
        initial: KnownPoints | None = None,
        related: Mapping[str, KnownPoints] | None = None,
        repeats: bool | None = None,
        reoffer: bool = True,
        archive: bool | None = None,
        patience: int | None = None,
        threads: int | None = None,
    ) -> None:
        problem = as_problem(problem)
        budget = DEFAULT_EVALUATIONS if evaluations is None else evaluations
        size = DEFAULT_POPULATION if population is None else population
        seed_used = int.from_bytes(os.urandom(4)) if seed is None else seed
        options = _native.Options(
            evaluations=whole("evaluations", budget, 1),
            population=whole("population", size, 2),
            seed=whole("seed", seed_used, 0, 2**64 - 1),
            repeats=bool(repeats),
            archive=as_switch("archive", archive),
            patience=as_patience(patience),
        )
        threads = as_threads(threads)
        if is_auto(algorithm) and isinstance(problem.function, Program):
            algorithm = Auto(slow=True)
        if problem.baseline is not None:
            RuleCallbacks(problem).check_baseline()
        native = _native.Optimizer(problem.native_form(), native_form(algorithm), options)
        self._state = RunState(MemoryStorage(State(problem, native)))
        self._to_reoffer: list[int] = []
        if initial is not None:
            self.add(initial)
        if store is None or not os.path.exists(store):
            self._add_related(related)
            if problem.is_screened or problem.has_formulas:
                self._state.native.prepare(RuleCallbacks.for_the_crate(problem))
        if store is not None:
            self._resume(RunState(_storage.attach_or_create(store, self._state.storage)), reoffer)
            wanted = None if is_auto(algorithm) else resolve(algorithm)
            self._check_stored(
                store, algorithm=wanted, population=population, seed=seed, repeats=repeats
            )
            if evaluations is not None and evaluations != self.budget:
                self.budget = evaluations
            if patience is not None and patience != self.patience:
                self.patience = patience
            if archive is not None and archive != self._state.current().options.archive:
                self._state.set_archive(bool(archive))
            self._add_related(related)
        self._state.threads = threads

    def _add_related(self, related: object) -> None:
        for source, results in as_related(related).items():
            if source not in self._state.corrections.sources.values():
                adding.add(self._state, read_warm_start(self.problem, results, source=source))

    def _resume(self, state: RunState, reoffer: bool) -> None:
        self._state = state
        self._to_reoffer = state.current().pending().ids.tolist() if reoffer else []

    def _check_stored(self, store: PathLike, **wanted: object) -> None:
        for name, value in wanted.items():
            if value is not None and value != (stored := getattr(self, name)):
                raise StoreError(
                    f"{os.fspath(store)} holds a run with {name} {stored}, not {value}; "
                    f"leave {name} out to go on with it, or use another store"
                )

    @classmethod
    def load(
        cls,
        path: PathLike,
        problem: ProblemLike | None = None,
        *,
        durable: bool = False,
        reoffer: bool = True,
        threads: int | None = None,
    ) -> Self:
        """A copy in memory of a store, or of what `save` wrote. To go on in the file, use `open`.

        Args:
            path: The store.
            problem: The problem. It is needed only for what a file holds by name alone: a repair,
                rules that are functions, and options or items that are objects.
            durable: With True, this is `open`. Otherwise nothing that is told from now on reaches
                the file, and the first change gets a warning that says so.
            reoffer: Whether the points that were outstanding are handed out again.
            threads: The most threads that fit and search models; one for each core by default.

        Examples:
            >>> _ = moia.run("zdt1", evaluations=50, store="run.db")
            >>> moia.Optimizer.load("run.db").evaluations
            50
        """
        threads = as_threads(threads)
        state = RunState(_storage.attach(path, None if problem is None else as_problem(problem)))
        optimizer = cls.__new__(cls)
        optimizer._resume(state if durable else state.in_memory(), reoffer)
        optimizer._state.threads = threads
        if not durable:
            state.storage.close()
            optimizer._state.warn_at_first_change(path)
        return optimizer

    @classmethod
    def open(
        cls,
        path: PathLike,
        problem: ProblemLike | None = None,
        *,
        reoffer: bool = True,
        threads: int | None = None,
    ) -> Self:
        """Goes on with a store, which every change then reaches. Opening one never runs code.

        Args:
            path: The store, which must exist.
            problem: The problem, if the file holds some of it by name alone; see `load`.
            reoffer: Whether the points that were outstanding are handed out again.
            threads: The most threads that fit and search models; one for each core by default.

        Examples:
            >>> moia.Optimizer(moia.Problem(variables=[(0, 1)]), store="lab.db").close()
            >>> with moia.Optimizer.open("lab.db") as optimizer:
            ...     optimizer.tell(optimizer.ask(1).ids, [(1, 2)])
            >>> moia.Optimizer.load("lab.db").evaluations
            1
        """
        return cls.load(path, problem, durable=True, reoffer=reoffer, threads=threads)

    def close(self) -> None:
        """Lets go of the store, as the end of a `with` block does. With no store it does nothing.

        Every change is in the file already. Afterwards the run can be read, but not changed.

        Examples:
            >>> optimizer = moia.Optimizer("zdt1", store="closed.db")
            >>> optimizer.close()
            >>> optimizer.evaluations
            0
        """
        self._state.storage.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Writes a store, with the whole state and about the latest 10,000 evaluations.

        Saving to one path again keeps the older evaluations.

        Args:
            path: The file to write.
            overwrite: Whether to replace a store that has more evaluations than this optimizer,
                or that has any and is of another problem, algorithm or seed.

        Examples:
            >>> moia.Optimizer("zdt1", seed=1).save("start.db")
        """
        _storage.save(self._state.storage, path, overwrite)

    def __getstate__(self) -> dict[str, object]:
        return {"_state": self._state.in_memory(), "_to_reoffer": self._to_reoffer}

    def __setstate__(self, own: dict[str, object]) -> None:
        vars(self).update(own)
        if "_journal" in own:
            self._state = vars(self).pop("_journal").converted()

    def ask(
        self,
        n: int | None = None,
        *,
        same: Iterable[str] | None = None,
        fixed: Mapping[str, object] | None = None,
    ) -> Batch:
        """Hands out points to evaluate. It never waits for results that are outstanding.

        Args:
            n: How many points; by default, the rest of the current generation. There are fewer,
                or none, at the end of the budget. With scenarios it counts designs, and the batch
                has a row for each design and scenario.
            same: Variables that have one value in the whole batch, as the wells of a plate have one
                temperature. The optimizer chooses it.
            fixed: The values that some variables have in this batch, by name. With either, there
                are fewer points if no more new ones have such settings.

        Examples:
            >>> moia.Optimizer("zdt1").ask(8).X.shape
            (8, 30)
            >>> plate = moia.Optimizer("zdt1").ask(8, same=["x1"], fixed={"x2": 0.5})
            >>> len(np.unique(plate.X[:, :2], axis=0))
            1
        """
        state, is_free = self._state, same is None and fixed is None
        if is_free and not self._to_reoffer and (quick := state.fast_path.ask(n)):
            # Calling the class would add a tenth to the time for one point.
            batch = _new(Batch)
            batch._problem = state.problem
            batch.ids, batch.X = quick
            return batch
        count = None if n is None else whole("n", n)
        if not is_free:
            state.current()  # Another process may have revised the problem.
        hold = None if is_free else as_hold(state.problem, same, fixed)
        if self._to_reoffer:
            return self._ask_again(count, hold)
        asked = state.ask(count, hold)
        return state.batch(asked.ids, asked.x)

    def _ask_again(self, count: int | None, hold: Hold | None) -> Batch:
        """A batch that holds some settings has either old points or new ones."""
        pending = self._state.current().pending()
        ids, X = pending.ids, pending.x
        waiting = np.flatnonzero(np.isin(ids, self._to_reoffer))
        rows = (
            waiting
            if hold is None
            else waiting[hold.rows_that_suit(self.problem.space, X[waiting])]
        )
        rows = rows[:count]
        if len(rows) and (count is None or hold is not None):
            new = self._state.ask(0)
        else:
            new = self._state.ask(count and count - len(rows), hold)
        self._to_reoffer = ids[np.setdiff1d(waiting, rows)].tolist()
        return self._state.batch(np.append(ids[rows], new.ids), np.vstack([X[rows], new.x]))

    def tell(self, ids: Iterable[int] | int, values: Values, X: KnownPoints | None = None) -> None:
        """Reports results. It raises `NotPendingError` for an id that is not waiting for one.

        Args:
            ids: Some of the pending ids, in any order, or a single one.
            values: The result of each, as its objectives and then its constraints, or as a dict by
                name. Columns by name and DataFrames work too. None, an exception, or a result with
                NaN or infinity is a failed evaluation. A result that names a variable must give
                the value that was asked. With formulas, tell the raw results that they read.
            X: The settings that were really used, as rows or dicts, if they are not those that were
                asked. They must lie within the bounds and meet the rules.

        Examples:
            >>> optimizer = moia.Optimizer(moia.Problem(variables=[(0, 1)]))
            >>> optimizer.tell(optimizer.ask(3).ids, [(1, 2), {"f1": 2, "f2": 1}, None])
            >>> optimizer.evaluations, optimizer.failures
            (3, 1)
        """
        if X is None and (is_due := self._state.fast_path.tell(ids, values)) is not None:
            if is_due:
                self._state.storage.trail()
            return
        checked = as_ids(ids)
        if isinstance(ids, int | np.integer):
            values = [values]
        outputs = read_rows(self.problem, values, len(checked))
        if X is not None:
            self._note_used(checked, outputs, X)
        elif outputs.extras:
            asked = self._state.current().pending_points(self.problem.scenarios.designs(checked))
            check_restated(self.problem, checked, asked, outputs)
        correcting.tell(self._state, checked, outputs)

    def _note_used(self, ids: Ids, outputs: Outputs, X: KnownPoints) -> None:
        self._state.current()  # Another process may have revised the problem.
        if self.problem.scenarios:
            raise ValueError("with scenarios, X cannot be changed; `add` the design that was used")
        used = read_used(self.problem, X, len(ids))
        check_restated(self.problem, ids, used, outputs)
        correcting.evaluated_at(outputs, used)

    def amend(self, ids: Iterable[int] | int, values: Values, X: KnownPoints | None = None) -> None:
        """Corrects or withdraws results that were told or added.

        The search and its models start afresh from the results as they then are. A store keeps the
        earlier values too. The budget that is used stays the same.

        Args:
            ids: Some of the ids that have a result, or a single one.
            values: The right results, as `tell` takes them. None withdraws all, or that of one id,
                whose point may then be proposed again. NaN or an exception makes a failure. A raw
                result that is left out keeps its value. With scenarios, each id has its own, and
                None withdraws the whole design.
            X: The right settings, if those were wrong too.

        Examples:
            >>> optimizer = moia.Optimizer(moia.Problem(variables=[(0, 1)]))
            >>> optimizer.tell(optimizer.ask(2).ids, [(1, 2), (0, 0)])
            >>> optimizer.amend(1, (2, 1))
            >>> optimizer.result().F.tolist()
            [[1.0, 2.0], [2.0, 1.0]]
        """
        checked = as_ids(ids)
        if values is None or isinstance(ids, int | np.integer):
            values = [values] * len(checked)
        values = list(values) if isinstance(values, Iterator) else values
        outputs, withdrawn = read_rows(self.problem, values, len(checked)), set()
        if isinstance(values, list | tuple) and len(values) == len(checked):
            withdrawn = {row for row, result in enumerate(values) if result is None}
        if X is not None:
            self._note_used(checked, outputs, X)
        elif outputs.extras:
            designs = self.problem.scenarios.designs(checked)
            known = self._state.rows(designs.tolist()).entry
            told = np.full((len(checked), self.problem.n_var), np.nan)
            for id_, point in zip(known.ids, known.X, strict=True):
                told[designs == id_] = np.nan if np.isnan(point).any() else point
            check_restated(self.problem, checked, told, outputs)
        correcting.amend(self._state, checked, outputs, withdrawn)

    def revise(self, problem: ProblemLike, *, earlier: Mapping[str, object] | None = None) -> None:
        """Goes on with more variables, or other bounds, goals, constraints, formulas or rules.

        Every evaluation is kept. Those outside the new problem leave the front until a revision
        allows them again, but still teach the models. Pending points outside it are cancelled, with
        a warning, but their results can still be told.

        Args:
            problem: The new problem, which has the same objectives and all the variables. A new
                constraint needs its values so far, as an objective or an extra of its name. New
                formulas are applied to the raw results so far.
            earlier: The value that each new variable had in all the points so far, by name. One
                that is idle in all of them needs none.

        Examples:
            >>> optimizer = moia.Optimizer(moia.Problem(variables={"width": (0, 9)}))
            >>> ids = optimizer.add([[2, 1, 2], [8, 2, 1]])
            >>> optimizer.revise(moia.Problem(variables={"width": (0, 5)}))
            >>> optimizer.result().X.tolist()
            [[2.0]]
        """
        correcting.revise(self._state, as_problem(problem), earlier)

    def cancel(self, ids: Iterable[int] | int) -> None:
        """Withdraws pending points, and returns their share of the budget.

        Args:
            ids: Some of the pending ids, or a single one. With scenarios, any of a design's ids
                cancels all of them.

        Examples:
            >>> optimizer = moia.Optimizer("zdt1")
            >>> optimizer.cancel(optimizer.ask(3).ids[1:])
            >>> list(optimizer.pending)
            [0]
        """
        checked = as_ids(ids)
        with self._state.changing() as native:
            native.cancel(raw.designs_to_cancel(self._state.storage, checked))

    def add(
        self,
        X: KnownPoints,
        values: Values = None,
        *,
        columns: Mapping[str, str] | None = None,
        source: str | None = None,
        sheet: str | None = None,
    ) -> Ids:
        """Adds points of your own, and returns their ids.

        Points with results cost no budget, and are not evaluated again. The others are handed out
        before any new ones are bred, after any repair. A point that breaks a rule is refused.
        Results beyond the bounds stay off the front, and are refused if no point is within them.

        Args:
            X: Rows, dicts, a DataFrame, a CSV file, a workbook or a `Result`. Each point may have
                its results beside its variables.
            values: The results, as `tell` takes them, if `X` does not hold them.
            columns: The table's heading for each variable or result that has another name there,
                as in {"mass": "P3"}. The name "status" may have one too.
            source: Where the results come from, if that is not this problem's own function, but a
                coarse model, another rig or an earlier study. They then only teach the models, as
                far as those find that source useful, and are never on the front. Some may be
                missing, and their points may break the rules.
            sheet: The sheet of a workbook, if several could be meant.

        Examples:
            >>> optimizer = moia.Optimizer(moia.Problem(variables={"width": (0, 9)}))
            >>> ids = optimizer.add([{"width": 2, "f1": 4, "f2": 1}, {"width": 7}])
            >>> optimizer.ask(1).params
            [{'width': 7.0}]
        """
        self._state.current()  # Another process may have revised the problem.
        start = read_warm_start(self.problem, X, values, columns, source=source, sheet=sheet)
        return adding.add(self._state, start)


def state_of(optimizer: Optimizer) -> RunState:
    """For the layers above. It is no part of the public interface."""
    return optimizer._state


def optimizer_on(storage: Storage) -> Optimizer:
    """An optimizer on a storage that is open already."""
    optimizer = Optimizer.__new__(Optimizer)
    optimizer._resume(RunState(storage), reoffer=False)
    return optimizer


def reopened(twin: Optimizer, store: PathLike) -> Optimizer:
    """A copy in memory, back in the store that it came from."""
    optimizer = Optimizer.open(store, twin.problem, reoffer=False)
    optimizer._to_reoffer = twin._to_reoffer
    return optimizer
