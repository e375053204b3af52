"""What more evaluations would gain, what is unexplored, and what a change to a design would do."""

import pickle
import re

import moia_rs as moia
import numpy as np
import pytest
from moia_rs._views.explanation.phrases import number
from support import finish, small, zdt1


def told(problem, X, function):
    optimizer = moia.Optimizer(problem)
    optimizer.add(X, [function(x) for x in X])
    return moia.explain(optimizer)


@pytest.mark.parametrize("patience", [None, 20])
def test_a_flat_objective_is_no_convergence(patience):
    problem = moia.Problem(lambda x: (0, x[0]), [(0, 1)] * 2, {"yield": "max", "cost": "min"})
    why = moia.explain(moia.run(problem, evaluations=60, seed=1, patience=patience))
    assert (why.is_converged, why.forecast, why.unexplored[0][:2]) == (
        False,
        None,
        ("flat", "yield"),
    )
    assert "yield has had the same value in every evaluation" in str(why)


def settled(options):
    """The front is found early, and all that follows is worse."""
    x = np.random.default_rng(1).random(len(options))
    X = np.c_[options, x, np.where(np.arange(len(x)) < 60, 0, x[::-1])]
    variables = {"alloy": moia.Choice(["tin", "zinc", "gold"]), "x": (0, 1), "y": (0, 1)}
    return told(moia.Problem(None, variables), X, lambda x: (x[1], 1 - x[1] + x[2] + x[0] / 50))


def test_an_option_that_was_hardly_tried_is_named_and_is_no_convergence():
    assert settled([0] * 60 + [0, 1, 2] * 30).is_converged
    why = settled([0] * 60 + [1] + [0] * 89)
    assert not why.is_converged
    assert "alloy gold was never tried.\n  alloy zinc was tried only once." in str(why)


def test_an_option_that_a_rule_forbids_is_not_unexplored():
    variables = {"alloy": moia.Choice(["tin", "zinc"]), "x": (0, 1)}
    problem = moia.Problem(lambda p: (p["x"], -p["x"]), variables, rules=['alloy == "tin"'])
    assert moia.explain(moia.run(problem, evaluations=30, seed=1)).unexplored == []


def test_a_stretch_with_no_evaluation_is_named_unless_the_model_rules_it_out():
    X = np.random.default_rng(1).random((60, 2)) * [1, 3]
    problem = moia.Problem(None, {"x": (0, 1), "y": (0, 10)}, units={"y": "mm"})
    wavy = told(problem, X, lambda x: (x[0], np.sin(4 * x[1]) - x[0]))
    assert re.search(r"No evaluation had y between 2\.9\d* and 10 mm\.", str(wavy))
    assert told(problem, X, lambda x: (x[0], x[1] - x[0])).unexplored == []


@pytest.mark.slow
@pytest.mark.parametrize("objectives", [1, 2])
def test_the_stated_range_mostly_holds_the_gain_of_doubling_the_budget(objectives):
    def function(x):
        return zdt1(x) if objectives == 2 else 1 + (np.arange(1, 7) * (x - 0.3) ** 2).sum()

    holds, highs = [], []
    for seed in range(12):
        algorithm, budget = [("auto", 20), ("auto", 120), ("nsga2", 1500)][seed % 3]
        problem = small(function, 6, objectives=objectives)
        optimizer = moia.Optimizer(problem, algorithm, evaluations=budget, seed=seed, archive=True)
        why = moia.explain(finish(optimizer, function))
        optimizer.budget *= 2
        before, after = why.result.archive.F, finish(optimizer, function).archive.F
        gain = before.min() - after.min()
        if objectives == 2:
            ref = after.min(axis=0) + 1.1 * np.ptp(after, axis=0)
            gain = 1 - np.divide(*(moia.indicators.hypervolume(F, ref) for F in (before, after)))
        holds.append(why.forecast.low <= gain <= why.forecast.high)
        highs.append(why.forecast.high)
        assert f"Another {budget:,} evaluations would probably" in str(why)
    assert sum(holds) >= 9
    assert np.median(highs[1::3]) < np.median(highs[::3]) / 5


def test_a_quiet_run_has_not_converged_if_the_model_sees_much_to_gain():
    rng = np.random.default_rng(1)
    X = np.c_[rng.random(200), np.r_[[0.35] * 60, rng.uniform(0.35, 1, 140)]]
    why = told(moia.Problem(None, [(0, 1)] * 2), X, lambda x: (x[0], 1 - x[0] + 3 * x[1]))
    assert (why.progress.gain < 0.001, why.unexplored, why.is_converged) == (True, [], False)
    assert "The run has slowed" in str(why)


def test_a_long_run_has_converged_though_a_model_of_its_sample_dreams_of_more():
    assert moia.explain(moia.run("zdt6", "mosaic", evaluations=10_000, seed=102)).is_converged


def test_many_equal_variables_are_not_ranked_and_a_good_fit_is_not_called_too_little_data():
    rng, problem = np.random.default_rng(1), moia.Problem(None, [(1, 2)] * 30, 1)
    assert "varies with 30 variables about alike" in str(
        told(problem, 1 + rng.random((120, 30)), sum)
    )
    few = told(problem, 1 + rng.random((50, 30)), sum)
    assert few.models["f1"].accuracy > 0.9
    assert re.search(r"too little data to tell what moves f1: its 50 well[^R\n]*\n", str(few))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (914444871, "9.14e8"),
        (12345.6, "12,300"),
        (999999.9, "1e6"),
        (1234, "1230"),
        (-0.000123456, "-0.000123"),
        (1.5e-7, "1.5e-7"),
        (-0.0, "0"),
    ],
)
def test_numbers_can_be_read(value, text):
    assert number(value, 3) == text


def test_a_rate_is_for_a_step_of_the_size_of_the_move():
    problem = moia.Problem(None, [(0, 1)], {"c": "min", "f": "min"}, units={"c": "F", "f": "Hz"})
    why = told(problem, np.linspace(0, 1, 101)[:, None], lambda x: (2e-6 * x[0], 1828 * (1 - x[0])))
    assert "or 91.4 Hz per 1e-7 F" in str(why)


@pytest.fixture(scope="module")
def why():
    def function(p):
        cost = p["x"] + 4 * (p["y"] - 0.5) ** 2 + (p["kind"] == "b") + p.get("z", 0)
        return cost, 2 - p["x"] + (p["y"] - 0.5) ** 2, p["y"] ** 2

    variables = {"x": (0, 1), "y": (0, 1), "kind": moia.Choice(["a", "b"]), "z": (0, 1)}
    options = {"when": {"z": 'kind == "b"'}, "rules": ["y <= 0.8"]}
    problem = moia.Problem(function, variables, 2, ["<= 2"], **options)
    return moia.explain(moia.run(problem, evaluations=60, seed=1)), function


def test_the_variable_that_makes_the_trade_is_not_the_one_that_matters_most_elsewhere(why):
    why, _ = why
    assert why.trade_makers["x"] > 0.9 > why.importance["f1"]["x"]
    assert "the trade is made mostly with x" in str(why)


def test_what_if_follows_the_function_within_its_band(why):
    why, function = why
    found = why.what_if()
    assert list(found) == ["x", "y", "kind"]
    for name, own in found.items():
        truth = np.array([function(why.suggested | {name: value}) for value in own.values]).T
        for output, values in zip(own.mean, truth, strict=True):
            assert (
                abs(own.mean[output] - values) <= 3 * np.array(own.deviation[output]) + 0.01
            ).all()
    assert found["y"].is_allowed == [value <= 0.8 + 1e-9 for value in found["y"].values]
    assert "z" in why.what_if({"x": 0.5, "y": 0.5, "kind": "b", "z": 0.5})
    assert pickle.loads(pickle.dumps(why)).what_if() == found
    with pytest.raises(ValueError, match="y is 7"):
        why.what_if(why.suggested | {"y": 7})


def test_the_band_widens_away_from_evaluations_that_all_say_a_variable_does_nothing():
    X = np.random.default_rng(1).random((60, 2)) * [1, 0.2]
    optimizer = moia.Optimizer(moia.Problem(None, [(0, 1)] * 2, 1))
    optimizer.add(X, abs(X[:, :1] - 0.5))
    far = moia.explain(optimizer).what_if({"x1": 0.8, "x2": 0.1})["x2"]
    assert (far.is_near[2], far.is_near[-1]) == (True, False)
    assert far.deviation["f1"][-1] > 3 * optimizer.predict([0.8, 1])[1].item()


def test_what_if_keeps_a_mixture_whole_and_needs_a_model():
    problem = moia.Problem(
        lambda p: 3 * p["mix"]["a"] + p["mix"]["b"], {"mix": moia.Shares([*"abc"])}, 1
    )
    why = moia.explain(moia.run(problem, evaluations=40, seed=1))
    found = why.what_if({"mix": {"a": 0.2, "b": 0.4, "c": 0.4}})["mix.a"]
    assert found.mean["f1"] == pytest.approx([3 * a + (1 - a) / 2 for a in found.values], abs=0.05)
    with pytest.raises(ValueError, match="there is no model"):
        moia.explain(moia.run(problem, evaluations=2)).what_if()


def test_a_mean_of_replicates_is_called_one_with_its_standard_error():
    optimizer = moia.Optimizer(moia.Problem(None, [(0, 1)], 1, units={"f1": "%"}), repeats=True)
    optimizer.add([[0.5]] * 4 + [[0.9]], [[1], [2], [3], [6], [50]])
    said = "means of 4 evaluations, with a standard error of 1.1 percentage points in f1"
    assert said in str(moia.explain(optimizer))
