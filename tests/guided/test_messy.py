"""Results as real work gives them: flat, rough, tied, noisy, wild or partly missing."""

import pickle
import warnings

import moia_rs as moia
import numpy as np
import pytest
from bowls import bowls, problem, share
from support import cli, exported, finish

pytestmark = pytest.mark.filterwarnings("ignore:.*looks like a")
SEEDS = range(21, 30)


def runs(task_of, evaluations, **options):
    options |= {"evaluations": evaluations, "threads": 1}
    return [moia.run(task_of(np.random.default_rng(s)), seed=s, **options) for s in SEEDS]


def usual_share(results):
    return np.median([share(result.X) for result in results])


def knowing(task, X, values, **options):
    return moia.Optimizer(task, evaluations=100, seed=1, initial=(X, values), **options)


def scattered(rows, seed=0):
    return np.random.default_rng(seed).random((rows, 4))


def test_a_small_region_with_any_yield_is_found():
    def task(rng):
        centre = rng.uniform(0.35, 0.65, 4)
        return problem(lambda x: (min(abs(x - centre).max() - 0.26, 0), x[1]))

    assert sum(result.F[:, 0].min() < 0 for result in runs(task, 60)) >= 8


def test_a_bounded_output_is_not_predicted_far_beyond_its_range():
    def cured(x):
        return 1 / (1 + np.exp(30 * x[2] + 8 * x[3] - 16)), x[2] + x[3]

    for seed in SEEDS:
        optimizer = moia.Optimizer(problem(), evaluations=80, seed=seed, threads=1)
        finish(optimizer, cured)
        assert abs(optimizer.predict(scattered(200))[0][:, 0] - 0.5).max() < 1


@pytest.mark.slow
def test_each_option_gets_a_fair_trial():
    ideals = {"water": (0.4, 0.5, 0.2), "oil": (0.1, 0.9, 0), "air": (0.7, 0.4, 0.25)}

    def quench(p):
        *ideal, loss = ideals[p["medium"]]
        loss += 5 * (p["a"] - ideal[0]) ** 2 + 4 * (p["b"] - ideal[1]) ** 2
        return p["c"] ** 2 + loss, (1 - p["c"]) ** 2 + loss

    variables = dict.fromkeys("abc", (0, 1)) | {"medium": moia.Choice(list(ideals))}
    found = runs(lambda _: moia.Problem(quench, variables), 80)
    assert sum(result.choose()["medium"] == "oil" for result in found) >= 8


def test_a_dear_option_is_no_penalty():
    grades = {"a": (5, 3), "b": (6, 2), "c": (8, 1.5), "d": (40, 0)}
    variables = {"grade": moia.Choice(list(grades))} | dict.fromkeys("uvw", (0, 1))

    def rod(p):
        price, wear = grades[p["grade"]]
        return price, wear + sum((p[name] - 0.6) ** 2 for name in "uvw")

    optimizer = moia.Optimizer(moia.Problem(None, variables), evaluations=60, seed=1)
    with warnings.catch_warnings(action="error"):
        assert finish(optimizer, rod).F[:, 1].min() < 0.02
        mean, _ = optimizer.predict({"grade": "d", "u": 0.1, "v": 0.9, "w": 0.5})
    assert mean[0, 0] == pytest.approx(40, abs=1)


def with_a_glitch(rng, **options):
    calls, wild = iter(range(1000)), rng.integers(8, 20)
    return problem(lambda x: bowls(x) + 12 * (next(calls) == wild), **options)


def test_a_wild_reading_is_left_out():
    assert usual_share(runs(with_a_glitch, 60)) > 0.975


@pytest.mark.parametrize("store", [None, "a.db"])
def test_a_wild_reading_gets_one_warning_at_the_users_line(store):
    X = scattered(30)
    values = bowls(X)
    values[17, 1] = 55.5
    optimizer = knowing(problem(), X, values, store=store)
    with pytest.warns(UserWarning, match=r"f2 = 55.5 \(id 17\) looks like a wild") as caught:
        batch = optimizer.ask()
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        np.testing.assert_allclose(optimizer.predict(X[17])[0], bowls(X[[17]]), atol=0.05)
        optimizer.tell(batch.ids, bowls(batch.X))
        finish(optimizer, bowls)
        later = moia.Optimizer.load(store) if store else pickle.loads(pickle.dumps(optimizer))
        later.predict(X[17])
        credulous = knowing(problem(penalties=None), X, values)
        credulous.ask()
        assert credulous.predict(X[17])[0][0, 1] > 5


@pytest.mark.parametrize(
    "function", [bowls, lambda x: np.exp(6 * bowls(x)), lambda x: bowls(x) + abs(x[0] - 0.6)]
)
def test_clean_results_get_no_warning(function):
    with warnings.catch_warnings(action="error"):
        assert len(runs(lambda _: problem(function), 50)) == len(SEEDS)


def test_a_cliff_is_believed_once_other_points_bear_it_out():
    def stepped(X):
        return bowls(X) + 3 * (X[..., :1] > 0.7)

    X, beyond = scattered(60), 0.8 + 0.2 * scattered(20, 1)
    mean, _ = knowing(problem(), X, stepped(X)).predict(beyond)
    assert np.median(abs(mean - stepped(beyond))) < 0.5


def test_a_result_that_lacks_an_objective_teaches_the_other():
    X, elsewhere = scattered(50), scattered(100, 1)
    values = bowls(X)
    values[5:, 0] = np.nan
    mean, _ = knowing(problem(), X, values).predict(elsewhere)
    assert abs(mean - bowls(elsewhere))[:, 1].mean() < 0.02


def test_a_file_keeps_what_a_failed_row_has():
    optimizer = moia.Optimizer(problem(), evaluations=20, seed=1, store="a.db")
    optimizer.ask(1)
    with open("told.csv", "w") as file:
        file.write("id,f1,f2\n0,failed,0.25\n")
    cli("tell", "a.db", "told.csv")
    [row] = exported("a.db")
    assert (row["status"], row["f2"]) == ("failed", "0.25")


def test_what_a_failure_fills_its_other_outputs_with_teaches_nothing():
    X = scattered(60)
    values = bowls(X)
    values[::3] = 0.125, np.nan
    with pytest.warns(UserWarning, match=r"f1 = 0.125 \(id 0\) looks like filler"):
        mean, _ = knowing(problem(), X, values).predict(X[::3])
    np.testing.assert_allclose(mean, bowls(X[::3]), atol=0.05)
    believed, _ = knowing(problem(penalties=None), X, values).predict(X[::3])
    assert abs(believed - bowls(X[::3]))[:, 0].mean() > 0.1


def test_readings_that_are_lost_by_chance_mark_no_region():
    def task(rng):
        return problem(lambda x: np.where([rng.random() < 0.35, False], np.nan, bowls(x)))

    assert usual_share(runs(task, 60)) > 0.95


def test_results_beyond_the_bounds_teach_and_stay_off_the_front():
    results = []
    for seed in SEEDS:
        X = scattered(30, seed)
        optimizer = moia.Optimizer(problem(), evaluations=8, seed=seed, initial=(X, bowls(X)))
        optimizer.revise(moia.Problem(None, [(0.22, 0.78)] * 4))
        assert abs(optimizer.predict([0.5] * 4)[0] - 0.25).max() < 0.05
        results.append(finish(optimizer, bowls))
        assert abs(results[-1].X - 0.5).max() <= 0.28 + 1e-12
    assert usual_share(results) > 0.92


def noisy(rng):
    return problem(lambda x: bowls(x) + rng.normal(0, 0.08, 2))


@pytest.mark.parametrize("repeats", [False, True])
def test_expected_values_are_nearer_the_truth_than_noisy_readings(repeats):
    found = runs(noisy, 64, repeats=repeats)
    truth, F, expected, deviation = (
        np.vstack(parts)
        for parts in zip(*((bowls(r.X), r.F, r.expected, r.deviation) for r in found), strict=True)
    )
    assert abs(expected - truth).mean() < 0.7 * abs(F - truth).mean()
    assert (abs(expected - truth) < 2 * deviation).mean() > 0.8
    assert deviation.mean() < 0.12


@pytest.mark.parametrize("algorithm", ["guided", "heia"])
def test_without_noise_the_expected_values_are_the_measured_ones(algorithm):
    task = problem(objectives={"a": "min", "b": "max"}, function=lambda x: bowls(x) * [1, -1])
    result = moia.run(task, algorithm, evaluations=60, population=20, seed=1)
    for seen in result, pickle.loads(pickle.dumps(result)):
        np.testing.assert_allclose(seen.expected, result.F, atol=2e-3)
        assert seen.deviation.shape == result.F.shape
        assert 0 <= seen.deviation.min() <= seen.deviation.max() < 0.01


def test_a_noisy_run_repeats_its_likely_winners_and_chooses_by_the_models():
    calls, rng = [], np.random.default_rng(0)

    def measure(x):
        calls.append(tuple(x))
        return bowls(x) + rng.normal(0, 0.08, 2)

    result = moia.run(problem(measure), evaluations=96, seed=1, repeats=True, store="a.db")
    assert len(set(calls[:90])) == 89 == len(set(calls))
    assert result.replicates.tolist() == [calls.count(tuple(x)) for x in result.X]
    assert result.columns()["replicates"] == result.replicates.tolist()
    assert result.replicates.max() > 1
    spans = result.expected - result.expected.min(axis=0)
    assert result.choose().index == (spans / spans.max(axis=0)).max(axis=1).argmin()
    assert "replicates" in str(result)
    assert "; expected " in cli("choose", "a.db")
    assert moia.run(problem(), evaluations=20, seed=1).replicates is None


def test_an_exact_function_on_a_grid_is_repeated_once():
    calls = []
    task = moia.Problem(
        lambda x: calls.append(tuple(x)) or bowls(x // 2 / 4), [moia.Integer(0, 9)] * 3
    )
    moia.run(task, evaluations=80, seed=1, repeats=True)
    assert len(set(calls)) == 79


@pytest.mark.slow
def test_kinks_and_ripples_are_followed():
    def rough(x):
        off = abs(x[1:] - 0.37)
        return np.array([x[0], 1 - x[0]]) + (off + 0.1 * np.sin(12 * off) ** 2).mean() * 3

    found = runs(lambda _: problem(rough, 8), 120)
    assert np.median([np.median(result.F.sum(axis=1)) - 1 for result in found]) < 0.07


@pytest.mark.slow
def test_many_variables_are_modelled():
    def task(rng):
        centre = rng.uniform(0.2, 0.8, 119)
        return problem(lambda x: [x[0], 1 - x[0]] + 10 * ((x[1:] - centre) ** 2).mean(), 120)

    def excess(algorithm):
        result = moia.run(task(np.random.default_rng(1)), algorithm, evaluations=200, seed=1)
        return result.F.sum(axis=1).min() - 1

    assert excess("auto") < 0.5 * excess("mosaic")
