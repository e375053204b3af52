"""An Optuna sampler on the ask/tell core."""

import threading
from collections.abc import Callable, Mapping, Sequence
from typing import TypedDict

from .._core import need, suggests_options, whole
from .._optimizer import DEFAULT_POPULATION, Optimizer
from .._problem import Algorithm, Problem, resolve

need("optuna", "optuna")

from optuna import Study  # noqa: E402
from optuna.distributions import BaseDistribution  # noqa: E402
from optuna.samplers import BaseSampler, RandomSampler  # noqa: E402
from optuna.trial import FrozenTrial, TrialState  # noqa: E402

from .optuna_space import Space, shared_with, to_number, to_value, to_variable  # noqa: E402


class _Options(TypedDict):
    algorithm: Algorithm
    evaluations: int
    population: int
    seed: int | None


def _all_trials(study: Study) -> list[FrozenTrial]:
    # Under Hyperband, `study.get_trials` shows only the trials of one bracket.
    return study._storage.get_all_trials(study._study_id, deepcopy=False)


def _searchable(space: Space) -> Space:
    return {name: kind for name, kind in space.items() if not kind.single()}


class _Search:
    """An optimizer for one search space, and the trials that it is waiting for."""

    #: One that the first release pickled has, for a stepped parameter, its number of steps.
    _counts_steps = True

    def __init__(
        self, space: Space, goals: list[str], limits: list[str], options: _Options
    ) -> None:
        self.space, self._limits, self._counts_steps = space, limits, False
        problem = Problem(None, list(map(to_variable, space.values())), goals, len(limits))
        self._optimizer = Optimizer(problem, **options)
        self._asked: dict[int, tuple[int, dict[str, object]]] = {}

    def ask(self, number: int) -> dict[str, object]:
        optimizer = self._optimizer
        if optimizer.evaluations + len(self._asked) >= optimizer.budget:
            optimizer.budget *= 2
        params = {}
        for id_, point in optimizer.ask(1).items():
            pairs = zip(self.space.items(), point.tolist(), strict=True)
            params = {name: to_value(kind, x, self._counts_steps) for (name, kind), x in pairs}
            self._asked[number] = id_, params
        return params

    def learn(self, trial: FrozenTrial) -> None:
        values = None
        if trial.state == TrialState.COMPLETE:
            # To Optuna, a constraint that a trial does not set is met.
            constraints = trial.constraints
            values = [*trial.values, *(constraints.get(key, 0.0) for key in self._limits)]
        if trial.number in self._asked:
            id_, params = self._asked.pop(trial.number)
            used = (trial.params.get(name, value) for name, value in params.items())
            if list(used) == list(params.values()):
                self._optimizer.tell(id_, values)
                return
            ranges = [(trial.distributions.get(name), value) for name, value in params.items()]
            if any(kind is not None and to_number(kind, value) is None for kind, value in ranges):
                # It broke a range that depends on other values. If cancelled, it would come again.
                self._optimizer.tell(id_, None)
            else:
                self._optimizer.cancel(id_)
        if values is not None:
            point = [
                to_number(kind, trial.params[name], self._counts_steps)
                for name, kind in self.space.items()
            ]
            if None not in point:
                self._optimizer.add([point], [values])


class MoiaSampler(BaseSampler):
    """An Optuna sampler that searches with one of this package's algorithms.

    It searches the parameters that every completed trial shares, and draws any others at random.
    It follows a range that changes. Failed and pruned trials are failed evaluations. Trials from
    elsewhere, such as other processes, are learnt too.

    Args:
        algorithm: One of `algorithm_names()`, or settings such as `HEIA()`.
        n_trials: How many trials you mean to run, as "auto" plans by it. A study may run longer.
        population: The size of the population.
        seed: The same seed gives the same trials. Give each process of a study its own.
        constraints_func: Gives a completed trial's constraints, which are met at or below 0.
            Calling `trial.set_constraint` in the objective works too.

    Examples:
        >>> import optuna
        >>> from moia_rs.optuna import MoiaSampler
        >>> sampler = MoiaSampler(n_trials=30, seed=1)
        >>> study = optuna.create_study(directions=["minimize", "maximize"], sampler=sampler)
        >>> study.optimize(lambda trial: [trial.suggest_float("x", 0, 1)] * 2, n_trials=30)
    """

    @suggests_options
    def __init__(
        self,
        algorithm: str | Algorithm = "auto",
        *,
        n_trials: int = 1000,
        population: int = DEFAULT_POPULATION,
        seed: int | None = None,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
    ) -> None:
        self._options: _Options = {
            "algorithm": resolve(algorithm),
            "evaluations": whole("n_trials", n_trials, 1),
            "population": whole("population", population, 2),
            "seed": None if seed is None else whole("seed", seed, 0, 2**32 - 1),
        }
        self._constraints_func = constraints_func
        self._random = RandomSampler(seed)
        self._lock = threading.Lock()
        self._forget(None)

    def _forget(self, study: Study | None) -> None:
        self._study_name = study and study.study_name
        self._shared: Space | None = None
        self._streaks: dict[str, tuple[str, int]] = {}
        self._limits: list[str] = []
        self._search: _Search | None = None
        # The trials below `_seen` have been read, but for those that were unfinished.
        self._seen = 0
        self._unfinished: list[int] = []

    def __getstate__(self) -> dict[str, object]:
        return {key: value for key, value in vars(self).items() if key != "_lock"}

    def __setstate__(self, state: Mapping[str, object]) -> None:
        vars(self).update({"_streaks": {}, **state}, _lock=threading.Lock())

    def reseed_rng(self) -> None:
        # Threads share one optimizer, which never hands out a point twice.
        self._random.reseed_rng()

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Space:
        with self._lock:
            self._catch_up(study)
            return _searchable(self._shared or {})

    def _catch_up(self, study: Study) -> None:
        trials = _all_trials(study)
        if self._study_name != study.study_name or len(trials) < self._seen:
            self._forget(study)
        fresh = [*(trials[number] for number in self._unfinished), *trials[self._seen :]]
        self._seen = len(trials)
        self._unfinished = [trial.number for trial in fresh if not trial.state.is_finished()]
        before = self._shared, self._limits
        for trial in fresh:
            if trial.state == TrialState.COMPLETE:
                self._shared = shared_with(self._shared, trial.distributions, self._streaks)
                self._limits = sorted({*self._limits, *trial.constraints})
        if (self._shared, self._limits) != before:
            self._search = None
        if self._search is not None:
            for trial in fresh:
                if trial.state.is_finished():
                    self._search.learn(trial)

    def _start(self, study: Study, space: Space) -> _Search:
        goals = [direction.name for direction in study.directions]
        search = _Search(space, goals, self._limits, self._options)
        for trial in _all_trials(study):
            is_read = trial.number < self._seen and trial.number not in self._unfinished
            if is_read and trial.state == TrialState.COMPLETE and trial.params.keys() >= set(space):
                search.learn(trial)
        return search

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: Space
    ) -> dict[str, object]:
        with self._lock:
            # Another thread may have narrowed the space since this trial asked for it.
            space = search_space if self._shared is None else _searchable(self._shared)
            if not (space and search_space):
                return {}
            if self._search is None:
                self._search = self._start(study, space)
            params = self._search.ask(trial.number)
        # A space that has run out of new points leaves them to chance.
        return {
            name: params[name]
            if name in params
            else self.sample_independent(study, trial, name, kind)
            for name, kind in search_space.items()
        }

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> object:
        return self._random.sample_independent(study, trial, param_name, param_distribution)

    def after_trial(
        self, study: Study, trial: FrozenTrial, state: TrialState, values: Sequence[float] | None
    ) -> None:
        if self._constraints_func is not None and state == TrialState.COMPLETE:
            constraints = tuple(map(float, self._constraints_func(trial)))
            study._storage.set_trial_system_attr(trial._trial_id, "constraints", constraints)
