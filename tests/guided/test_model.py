"""The Gaussian process, and what users get from it."""

import pickle

import moia_rs as moia
import numpy as np
import pandas as pd
import pytest
from bowls import bowls, problem
from moia_rs._core import _native
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern
from support import assert_same, beam, beam_values, finish


@pytest.mark.parametrize(
    ("points", "variables", "noise"), [(3, 1, 1e-2), (8, 2, 1e-8), (37, 5, 1e-6), (150, 12, 1e-3)]
)
def test_mean_deviation_and_likelihood_agree_with_scikit_learn(points, variables, noise):
    rng = np.random.default_rng(points)
    X, queries = rng.random((points, variables)), rng.random((21, variables))
    y = np.sin(3 * X @ rng.normal(size=variables))
    y, lengths = (y - y.min()) / np.ptp(y), rng.uniform(0.2, 2, variables)
    ours = _native.FixedProcess(X, y.tolist(), lengths.tolist(), noise, queries)

    def theirs(constant, variance):
        kernel = ConstantKernel(variance) * Matern(lengths, nu=2.5)
        model = GaussianProcessRegressor(kernel, alpha=noise * variance, optimizer=None)
        return model.fit(X, y - constant)

    model = theirs(ours.constant, ours.variance)
    mean, deviation = model.predict(queries, return_std=True)
    expected = np.column_stack([mean + ours.constant, deviation])
    np.testing.assert_allclose(ours.moments, expected, rtol=1e-7, atol=1e-9)
    assert ours.log_likelihood == pytest.approx(model.log_marginal_likelihood_value_, abs=1e-7)
    for shift, factor in (0.02, 1), (-0.02, 1), (0, 1.05), (0, 0.95):
        other = theirs(ours.constant + shift, ours.variance * factor)
        assert other.log_marginal_likelihood_value_ < ours.log_likelihood


def test_predictions_are_in_the_users_signs_and_units(algorithm):
    optimizer = moia.Optimizer(beam(), algorithm, evaluations=80, population=40, seed=1)
    finish(optimizer, beam_values)
    points = moia.Optimizer(beam(), seed=2).ask(50)
    mean, deviation = optimizer.predict(points.X)
    truth = np.array([list(beam_values(p).values()) for p in points.params])
    assert mean.shape == deviation.shape == (50, 3)
    assert (np.median(abs(mean / truth - 1), axis=0) < 0.05).all()
    assert (abs(mean - truth) < 3 * deviation + 1e-6 * truth).mean() > 0.8


@pytest.mark.parametrize("noise", [0, 0.1])
def test_the_deviation_is_about_the_size_of_the_error(noise):
    def function(X):
        return np.column_stack([np.sin(6 * X[:, 0]) * X[:, 1], abs(X - 0.4).sum(axis=1)])

    rng = np.random.default_rng(0)
    X, queries = rng.random((80, 4)), rng.random((500, 4))
    told = function(X) + noise * rng.normal(size=(80, 2))
    optimizer = moia.Optimizer(problem(), initial=(X, told), repeats=noise > 0)
    mean, deviation = optimizer.predict(queries)
    errors = (mean - function(queries)) / deviation
    assert (errors.std(axis=0) > 0.25).all()
    assert (errors.std(axis=0) < 2).all()


def test_points_come_in_any_form():
    optimizer = moia.Optimizer(beam(), evaluations=30, seed=1)
    result = finish(optimizer, beam_values)
    result.to_csv("front.csv")
    expected = optimizer.predict(result.X)
    np.testing.assert_allclose(expected[0], np.hstack([result.F, result.G]), rtol=1e-2)
    for form in result, result.solutions, pd.DataFrame(result.solutions), "front.csv":
        np.testing.assert_array_equal(optimizer.predict(form), expected)
    np.testing.assert_array_equal(optimizer.predict(result.solutions[2])[0], expected[0][[2]])
    assert optimizer.predict([])[0].shape == (0, 3)


def test_bad_points_and_too_few_results_are_refused():
    optimizer = moia.Optimizer(problem(), seed=1)
    batch = optimizer.ask(5)
    optimizer.tell(batch.ids[:4], [(1, 2), None, (2, 1), None])
    with pytest.raises(ValueError, match="results of 3 points, but there are 2"):
        optimizer.predict(batch.X)
    optimizer.tell(batch.ids[4], (3, 3))
    for X, message in ([0, 0, 2, 0], "x3 is 2.0"), ([0, 0], "4 variables"), ([np.nan] * 4, "nan"):
        with pytest.raises(ValueError, match=message):
            optimizer.predict(X)
    wide = moia.Problem(None, [(0, 1)] * 1001)
    with pytest.raises(ValueError, match="at most 1000 variables"):
        moia.Optimizer(wide).predict(np.zeros(1001))
    with pytest.raises(ValueError, match="at most 1000 variables"):
        moia.Optimizer(wide, "guided")


@pytest.mark.parametrize("store", [None, "a.db"])
def test_predicting_follows_the_run_and_does_not_change_it(store):
    optimizer, errors = moia.Optimizer(problem(), evaluations=40, seed=1, store=store), []
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch.ids, bowls(batch.X))
        errors.append(abs(optimizer.predict([0.5] * 4)[0] - 0.25).max())
    assert errors[-1] < 0.01 < errors[0]
    assert_same(optimizer.result(), moia.run(problem(), evaluations=40, seed=1))
    twin = moia.Optimizer.load(store) if store else pickle.loads(pickle.dumps(optimizer))
    np.testing.assert_array_equal(twin.predict([0.1] * 4), optimizer.predict([0.1] * 4))


def test_a_long_run_still_predicts_far_from_its_front():
    optimizer = moia.Optimizer(problem(), "nsga2", evaluations=8000, seed=1)
    finish(optimizer, bowls)
    X = np.random.default_rng(0).random((100, 4))
    assert abs(optimizer.predict(X)[0] - bowls(X)).max() < 0.01


def test_penalties_failures_and_constants_do_not_spoil_predictions():
    X = np.random.default_rng(0).random((90, 4))
    values = np.column_stack([bowls(X), np.full(90, -7.0)])
    values[X[:, 0] > 0.8, 1], values[:5] = 1e30, np.nan
    mean, deviation = moia.Optimizer(problem(objectives=3), initial=(X, values)).predict([0.5] * 4)
    np.testing.assert_allclose(mean, [[0.25, 0.25, -7]], atol=0.01)
    assert deviation[0, 2] == 0
