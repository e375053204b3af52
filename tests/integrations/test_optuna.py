"""The sampler, by Optuna's own reusable tests and by ours."""

import pickle

import optuna
import pytest
from moia_rs.optuna import MoiaSampler
from optuna.testing import pytest_samplers

pytestmark = pytest.mark.slow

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


def late_values(study):
    return sorted(trial.value for trial in study.trials[-60:] if trial.value is not None)


@pytest.mark.parametrize("later", [(-50, 50), (2, 40), (20, 90)], ids=["wider", "part", "moved"])
def test_a_changed_range_is_searched(later):
    def within(low, high):
        return lambda trial: abs(trial.suggest_float("x", low, high) - 33)

    def searched(algorithm):
        study = optuna.create_study(sampler=MoiaSampler(algorithm, n_trials=250, seed=2))
        study.optimize(within(-5, 45), 30)
        study.optimize(within(*later), 220)
        return study

    # Half of all draws at random are within a quarter of the range.
    assert late_values(searched("mosaic"))[30] < 0.1 * (later[1] - later[0])
    # Guided soon has nothing left to gain, and then looks further afield.
    later_values = sorted(trial.value for trial in searched("auto").trials[30:])
    assert later_values[20] < 0.01 * (later[1] - later[0])


def test_a_range_that_depends_on_another_parameter_is_searched():
    def nested(trial):
        outer = trial.suggest_int("outer", 0, 200)
        return abs(outer - 150) + abs(trial.suggest_int("inner", 0, outer) - 20)

    study = optuna.create_study(sampler=MoiaSampler("mosaic", n_trials=400, seed=2))
    study.optimize(nested, 400)
    assert late_values(study)[30] < 25
    # A model must not keep proposing a point that is out of range.
    for seed in 2, 3, 4:
        study = optuna.create_study(sampler=MoiaSampler(n_trials=80, seed=seed))
        study.optimize(nested, 80)
        assert study.best_value <= 1


@pytest.mark.parametrize("kind", ["Hyperband", "SuccessiveHalving", "Median"])
def test_every_pruner_works(kind):
    def staged(trial):
        loss = abs(trial.suggest_float("x", -5, 5) - 2) + trial.suggest_int("n", 0, 3)
        for step in range(9):
            trial.report(loss + 1 / (step + 1), step)
            if trial.should_prune():
                raise optuna.TrialPruned
        return loss

    sampler, pruner = MoiaSampler(n_trials=120, seed=1), getattr(optuna.pruners, f"{kind}Pruner")()
    study = optuna.create_study(study_name="pruned", sampler=sampler, pruner=pruner)
    study.optimize(staged, 120)
    assert study.get_trials(states=[optuna.trial.TrialState.PRUNED])
    assert study.best_value < 0.3


@pytest.mark.parametrize("options", [{}, {"step": 3}, {"log": True}])
def test_very_wide_integers_stay_on_their_steps(options):
    study = optuna.create_study(sampler=MoiaSampler(n_trials=60, seed=1))
    study.optimize(lambda trial: -trial.suggest_int("n", 3, 3 * 2**60, **options), 60)
    assert all(3 <= trial.params["n"] <= 3 * 2**60 for trial in study.trials)
    assert study.best_value < -(2**59)


def test_steps_and_logarithmic_integers_are_searched_as_such():
    def objective(trial):
        wall = trial.suggest_float("wall", 0.5, 0.9, step=0.1)
        cells = trial.suggest_int("cells", 8, 24, step=8)
        return wall * cells, trial.suggest_int("n", 1, 4, log=True) / wall

    sampler = MoiaSampler(n_trials=60, seed=1)
    study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler)
    study.enqueue_trial({"wall": 0.5 + 3 * 0.1, "cells": 8, "n": 1})
    study.optimize(objective, n_trials=60)
    assert len({tuple(trial.params.values()) for trial in study.trials}) == 60
    assert {trial.params["wall"] for trial in study.trials} == {0.5, 0.6, 0.7, 0.8, 0.9}
    assert {type(trial.params["n"]) for trial in study.trials} == {int}


def test_a_constraint_that_a_trial_does_not_set_is_met():
    def objective(trial):
        x, y = (trial.suggest_float(name, 0, 1) for name in "xy")
        if x > 0.5:
            trial.set_constraint("length", x - 0.5)
        return x + y, 1 - x + y

    sampler = MoiaSampler("nsga2", population=10, seed=1)
    study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler)
    study.optimize(objective, n_trials=80)
    assert sum(trial.params["x"] <= 0.5 for trial in study.trials[-30:]) > 20
