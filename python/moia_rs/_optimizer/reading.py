"""What an optimizer shows of its run: the result, the model, the counts and the settings."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from .._core import Array, Displayed, Extras, Ids, Sheet, StoreError, _native, warn, whole
from .._problem import Algorithm, GivenScenarios, Problem, from_native_form
from .._results import Batch, Points, Result, Trail
from .._storage import Storage, pending_rows
from .arguments import as_ids, as_patience
from .state import RunState
from .warm_start import KnownPoints, read_variables

if TYPE_CHECKING:
    from .._run import Verification


def designs_of(state: RunState, ids: list[int]) -> list[dict[str, object]]:
    """The id and the variables of some designs that have a result."""
    rows = state.rows(ids)
    places = {id_: row for row, id_ in enumerate(rows.entry.ids.tolist())}
    for id_ in ids:
        if id_ not in places:
            design = state.problem.scenarios.designs(id_)
            hint = f"; it is a scenario of the design {design}" * (design != id_)
            raise ValueError(f"id {id_} is no design that has a result{hint}")
        if places[id_] in rows.origins:
            raise ValueError(f"id {id_} lies outside the revised problem")
    return [
        {"id": id_} | state.problem.space.record(rows.entry.X[places[id_]].tolist()) for id_ in ids
    ]


def result_of(storage: Storage) -> Result:
    """With its trail, and with no warnings."""
    return _result_of(RunState(storage), storage.trail())


def _result_of(state: RunState, trail: Trail | None, warns: bool = False) -> Result:
    native = state.current()
    native.set_threads(state.threads)
    outcome = native.result()
    problem = state.problem.without_function()  # So that a result can always be pickled.
    if warns:
        state.warned.of(problem, [*native.guesses, *outcome.guesses])

    def parts(found: _native.Points) -> tuple[Problem, Ids, Array, Array, Array, list[Extras]]:
        extras = state.storage.extras(found.ids)
        return problem, found.ids, found.x, found.objectives, found.constraints, extras

    def replicates(found: _native.Points) -> Ids | None:
        return found.replicates if native.options.repeats else None

    def points(found: _native.Points | None) -> Points | None:
        return None if found is None else Points(*parts(found), replicates=replicates(found))

    expected = outcome.expected
    return Result(
        *parts(outcome.front),
        evaluations=native.evaluations,
        failures=native.failures,
        stop_reason=native.stop_reason,
        seed=native.options.seed,
        algorithm=from_native_form(native.algorithm()),
        closest=points(outcome.closest),
        archive=points(outcome.archive),
        trail=trail,
        replicates=replicates(outcome.front),
        _smoothed=None if expected is None else (expected.mean, expected.deviation),
        _warned=state.warned,
    )


class Readable(Displayed):
    """The half of `Optimizer` that hands out no point and takes no result."""

    _state: RunState

    def result(self) -> Result:
        """The front so far. Looking does not change the course of the run.

        Examples:
            >>> optimizer = moia.Optimizer(moia.Problem(variables=[(0, 1)]))
            >>> optimizer.tell(optimizer.ask(3).ids, [(1, 2), (2, 1), (3, 3)])
            >>> optimizer.result().F.tolist()
            [[1.0, 2.0], [2.0, 1.0]]
        """
        try:
            return self._result(self._state.storage.trail())
        except StoreError as error:
            result = self._result()
            warn(f"this result cannot be explained, as {error}")
            return result

    def _result(self, trail: Trail | None = None) -> Result:
        """Without a trail, a store's older rows need not be read."""
        result, native = _result_of(self._state, trail, warns=True), self._state.native
        if result.closest is not None and result.stop_reason is not None:
            warn("no feasible point was found; see result.closest")
        if native.stop_reason == "exhausted" and native.has_given_up:
            warn(
                "a long search found no more points that meet the rules, but the space is too "
                "large to be sure that there are none"
            )
        return result

    def predict(self, X: KnownPoints) -> tuple[Array, Array]:
        """What a model of the results so far expects of some points, whatever the algorithm.

        It returns the means and the standard deviations. Each has a row for each point, with the
        objectives and then the constraints, in your signs and units. It needs three results, and
        does not change the course of the run.

        Args:
            X: Points within the bounds, in any form that `add` takes.

        Examples:
            >>> optimizer = moia.Optimizer(moia.Problem(variables={"x": (0, 3)}), seed=1)
            >>> batch = optimizer.ask(12)
            >>> optimizer.tell(batch.ids, [(p["x"] ** 2, 3 - p["x"]) for p in batch.params])
            >>> mean, deviation = optimizer.predict({"x": 2})
            >>> mean.round(1).tolist()
            [[4.0, 1.0]]
        """
        points = read_variables(self.problem, X)
        prediction = self._state.model().predict(points)
        return prediction.mean, prediction.deviation

    def verify(
        self, ids: Iterable[int] | int, scenarios: GivenScenarios = None, **options: Any
    ) -> "Verification":
        """Tries some evaluated designs at corners, or at random within tolerances. See `verify`.

        The run does not change, and its budget is not spent. The problem needs its function.

        Args:
            ids: Those of the designs, or a single one.
            scenarios: `Corners`, or further load cases. By default the problem's own are used.
            options: Those of `verify`, such as `samples` and `workers`.

        Examples:
            >>> optimizer = moia.Optimizer(moia.Problem(lambda p: p["r"], {"r": (1, 9)}, 1))
            >>> ids = optimizer.add({"r": 2, "f1": 2})
            >>> optimizer.verify(ids, moia.Corners({"r": 0.5}))[0].spread["f1"].high
            2.5
        """
        from .._run import verify

        return verify(
            self.problem, designs_of(self._state, as_ids(ids).tolist()), scenarios, **options
        )

    @property
    def problem(self) -> Problem:
        """What is being optimised."""
        return self._state.problem

    @property
    def done(self) -> bool:
        """Whether nothing is left to ask and nothing is pending."""
        if (is_done := self._state.fast_path.is_done) is not None:
            return is_done
        return self._state.current().stop_reason is not None

    @property
    def pending(self) -> Batch:
        """The points that were asked for, and are neither told nor cancelled."""
        ids, X = pending_rows(self._state.storage)
        return Batch(self.problem, ids, X)

    @property
    def evaluations(self) -> int:
        """How many results were told, failures included. With scenarios, it counts designs."""
        return self._state.current().evaluations

    @property
    def failures(self) -> int:
        """How many of the results were failures."""
        return self._state.current().failures

    @property
    def budget(self) -> int:
        """The cap on evaluations. Raise it, and a finished run goes on."""
        return self._state.current().options.evaluations

    @budget.setter
    def budget(self, evaluations: int) -> None:
        cap = whole("evaluations", evaluations, 1)
        with self._state.changing() as native:
            native.set_budget(cap)

    @property
    def patience(self) -> int | None:
        """How long the run goes on without a gain. With more, or None, a converged run goes on."""
        return self._state.current().options.patience

    @patience.setter
    def patience(self, evaluations: int | None) -> None:
        patience = as_patience(evaluations)
        with self._state.changing() as native:
            native.set_patience(patience)

    @property
    def population(self) -> int:
        """The size of the population, and the most points in a result."""
        return self._state.current().options.population

    @property
    def seed(self) -> int:
        """The seed that was given or drawn."""
        return self._state.current().options.seed

    @property
    def repeats(self) -> bool:
        """Whether a point may be proposed again."""
        return self._state.current().options.repeats

    @property
    def algorithm(self) -> Algorithm:
        """The concrete algorithm, with its settings."""
        return from_native_form(self._state.current().algorithm())

    def _sheet(self) -> Sheet:
        return Sheet(
            f"Optimizer of {self.problem.name!r} ({self.algorithm.name}, population "
            f"{self.population}, seed {self.seed}): {self.evaluations:,} of {self.budget:,} "
            f"evaluations, {self.failures:,} failed, {len(self.pending):,} pending"
        )
