"""An Optuna sampler on the ask/tell core."""

import math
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

from .optuna_space import Branches, Space, to_number, to_value, to_variable, with_trial  # noqa: E402


class _Options(TypedDict):
    algorithm: Algorithm
    evaluations: int
    population: int
    seed: int | None


def _all_trials(study: Study) -> list[FrozenTrial]:
    # Under Hyperband, `study.get_trials` shows only the trials of one bracket.
    return study._storage.get_all_trials(study._study_id, deepcopy=False)


class _Search:
    """An optimizer for one search space, and the trials that it is waiting for."""

    #: One that the first release pickled has, for a stepped parameter, its number of steps.
    _counts_steps = True

    def __init__(
        self, branches: Branches, goals: list[str], limits: list[str], options: _Options
    ) -> None:
        self.space, self._limits, self._counts_steps = branches.searched, limits, False
        variables = list(map(to_variable, self.space.values()))
        problem = Problem(None, variables, goals, len(limits), when=branches.when)
        self._optimizer = Optimizer(problem, **options)
        self._asked: dict[int, tuple[int, dict[str, object]]] = {}

    def ask(self, number: int) -> dict[str, object]:
        optimizer = self._optimizer
        if optimizer.evaluations + len(self._asked) >= optimizer.budget:
            optimizer.budget *= 2
        params = {}
        for id_, point in optimizer.ask(1).items():
            [is_idle] = optimizer.problem.space.conditions.is_idle(point[None]).tolist()
            cells = zip(self.space.items(), point.tolist(), is_idle, strict=True)
            params = {
                name: to_value(kind, x, self._counts_steps)
                for (name, kind), x, idle in cells
                if not idle
            }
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
                if name in trial.params
                else math.nan
                for name, kind in self.space.items()
            ]
            if None not in point:
                self._optimizer.add([point], [values])


class MoiaSampler(BaseSampler):
    """An Optuna sampler that searches with one of this package's algorithms.

    It learns from the completed trials which parameters the objective uses where, and searches each
    in its own branches. One whose use it cannot explain is drawn at random. It follows a range that
    changes. Failed and pruned trials are failed evaluations. Trials from elsewhere, such as other
    processes, are learnt too.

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
        self._known: Space = {}
        self._branches = Branches()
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
        if "_shared" in state:  # An earlier release searched only what all trials share.
            self._known = vars(self).pop("_shared") or {}
            self._branches = Branches(self._known)

    def reseed_rng(self) -> None:
        # Threads share one optimizer, which never hands out a point twice.
        self._random.reseed_rng()

    def infer_relative_search_space(self, study: Study, trial: FrozenTrial) -> Space:
        with self._lock:
            self._catch_up(study)
            return dict(self._branches.searched)

    def _catch_up(self, study: Study) -> None:
        trials = _all_trials(study)
        if self._study_name != study.study_name or len(trials) < self._seen:
            self._forget(study)
        fresh = [*(trials[number] for number in self._unfinished), *trials[self._seen :]]
        self._seen = len(trials)
        self._unfinished = [trial.number for trial in fresh if not trial.state.is_finished()]
        branches = self._branches
        before = branches.searched, branches.when, self._limits
        completed = [trial for trial in fresh if trial.state == TrialState.COMPLETE]
        for trial in completed:
            self._known = with_trial(self._known, trial.distributions, self._streaks)
            self._limits = sorted({*self._limits, *trial.constraints})
        branches.learn(
            self._known,
            [trial.params for trial in completed],
            lambda: [trial.params for trial in self._completed(study)],
        )
        if (branches.searched, branches.when, self._limits) != before:
            self._search = None
        if self._search is not None:
            for trial in fresh:
                if trial.state.is_finished():
                    self._search.learn(trial)

    def _completed(self, study: Study) -> list[FrozenTrial]:
        """Those that have been read."""
        read = (t for t in _all_trials(study)[: self._seen] if t.number not in self._unfinished)
        return [trial for trial in read if trial.state == TrialState.COMPLETE]

    def _start(self, study: Study) -> _Search:
        goals = [direction.name for direction in study.directions]
        search = _Search(self._branches, goals, self._limits, self._options)
        for trial in self._completed(study):
            search.learn(trial)
        return search

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: Space
    ) -> dict[str, object]:
        with self._lock:
            if not self._known:  # The caller has brought a space of its own.
                self._catch_up(study)
            # Another thread may have narrowed the space since this trial asked for it.
            if not (self._branches.searched and search_space):
                return {}
            if self._search is None:
                self._search = self._start(study)
            params = self._search.ask(trial.number)
        # Chance decides what is thought to be idle, and all once no new point is left.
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
