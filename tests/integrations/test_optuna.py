"""The sampler, by Optuna's own reusable tests and by ours."""

import pickle

import optuna
import pytest
from moia_rs.optuna import MoiaSampler
from optuna.testing import pytest_samplers

optuna.logging.set_verbosity(optuna.logging.ERROR)


class TestBasic(pytest_samplers.BasicSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return MoiaSampler


class TestRelative(pytest_samplers.RelativeSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return MoiaSampler


class TestMultiObjective(pytest_samplers.MultiObjectiveSamplerTestCase):
    @pytest.fixture
    def sampler(self):
        return MoiaSampler


def objective(trial):
    x = trial.suggest_float("x", 0, 1)
    penalty = abs(trial.suggest_float("step", 0, 1, step=0.1) - 0.3)
    penalty += trial.suggest_float("rate", 1e-6, 1, log=True)
    penalty += abs(trial.suggest_int("n", 2, 20, step=2) - 8)
    penalty += trial.suggest_int("width", 1, 64, log=True) > 4
    penalty += trial.suggest_categorical("kind", ["a", None, 3]) is not None
    if trial.number % 9 == 4:
        raise ValueError
    return x + penalty, x - penalty


@pytest.mark.parametrize("jobs", [1, 3])
@pytest.mark.parametrize("by_function", [False, True])
def test_a_mixed_study_with_failures_and_constraints(jobs, by_function):
    def constrained(trial):
        values = objective(trial)
        if not by_function:
            trial.set_constraint("x", 0.5 - trial.params["x"])
        return values

    limits = (lambda trial: [0.5 - trial.params["x"]]) if by_function else None
    sampler = MoiaSampler(n_trials=300, seed=1, constraints_func=limits)
    study = optuna.create_study(directions=["minimize", "maximize"], sampler=sampler)
    study.enqueue_trial({"x": 0.1})
    study.enqueue_trial({"x": 0.2})
    study.optimize(constrained, 500, n_jobs=jobs, catch=[ValueError])
    assert all(trial.params["x"] >= 0.5 for trial in study.best_trials)
    # Optuna sifts `best_trials` itself. A sampler that ignores the limit meets it half the time.
    assert sum(trial.params["x"] >= 0.5 for trial in study.trials[-200:]) > 140
    # Random search gets this close about once in 500 trials.
    assert sum(t.values[0] - t.values[1] < 0.01 for t in study.trials if t.values) > 10


def test_a_seed_repeats_a_study_across_a_pickle():
    def params(pickled):
        study = optuna.create_study(directions=["minimize"] * 2, sampler=MoiaSampler(seed=3))
        for _ in range(2):
            study.optimize(objective, 40, catch=[ValueError])
            study = pickle.loads(pickle.dumps(study)) if pickled else study
        return [trial.params for trial in study.trials]

    assert params(True) == params(False)
