"""Importances, against closed forms and against brute force on the true function."""

import itertools

import moia_rs as moia
import numpy as np
import pytest
from known import SHARES, ishigami, linear, problem_of
from support import plant, plant_values, python

pytestmark = pytest.mark.slow


def shares(why, objective="f1"):
    return np.array(list(why.importance[objective].values()))


@pytest.mark.parametrize("function", SHARES)
@pytest.mark.parametrize(("name", "objectives"), [("auto", 1), ("auto", 2), ("heia", 2)])
def test_known_indices_are_found_in_300_evaluations(function, name, objectives):
    why = moia.explain(moia.run(problem_of(function, objectives), name, evaluations=300, seed=11))
    assert abs(shares(why) - SHARES[function]).max() < 0.1
    assert shares(why)[-1] < 0.03
    assert shares(why).sum() == pytest.approx(1)


def test_a_long_run_that_bunches_is_no_worse():
    why = moia.explain(moia.run(problem_of(ishigami, 2), evaluations=20_000, seed=1))
    assert abs(shares(why) - SHARES[ishigami]).max() < 0.03
    assert why.models["f1"].is_reliable
    assert "x4 accounts for under 1% of every objective." in str(why)


def test_every_kind_of_variable_has_the_share_that_brute_force_gives():
    def function(p):
        twist = {"a": 0, "b": 9, "c": 2}[p["kind"]]
        return plant_values(p) | {"cost": plant_values(p)["cost"] / 4 + twist + p["fixed"]}

    variables = plant().variables | {"kind": moia.Choice(list("abc")), "fixed": (2, 2)}
    problem = moia.Problem(function, variables, plant().objectives)
    why = moia.explain(moia.run(problem, "nsga2", evaluations=400, seed=1))
    points = moia.Optimizer(problem, "nsga2", population=3000, seed=2).ask().params
    for objective, found in why.importance.items():
        pairs = list(itertools.pairwise(points))
        changes = [
            sum(
                (function(a | {n: b[n]})[objective] - function(a)[objective]) ** 2 for a, b in pairs
            )
            for n in variables
        ]
        assert list(found) == list(variables)
        assert list(found.values()) == pytest.approx(np.divide(changes, sum(changes)), abs=0.04)


def test_the_space_is_what_the_text_rules_leave():
    problem = moia.Problem(lambda x: x.sum(), [(0, 1)] * 2, 1, rules=["x1 <= 0.2"])
    why = moia.explain(moia.run(problem, "nsga2", evaluations=300, seed=1))
    assert why.importance["f1"]["x1"] == pytest.approx(0.04 / 1.04, abs=0.01)
    tied = moia.Problem(lambda x: x.sum(), [(0, 1)] * 3, 1, rules=["x1 + x2 == 1"])
    assert shares(moia.explain(moia.run(tied, "nsga2", evaluations=100, seed=1))).sum() > 0.99


@pytest.mark.parametrize(
    "changed",
    [
        lambda x: -1e-9 * linear(x),
        lambda x: 1e9 + linear(x),
        lambda x: 1e306 * (linear(x) - 5),
        lambda x: 1e10 if x[0] + x[1] > 1.6 else linear(x),
        lambda x: np.nan if x[0] + x[1] > 1.6 else linear(x),
        lambda x: linear(x) + np.random.default_rng(int(x.sum() * 1e12)).normal(0, 0.4),
    ],
    ids=["tiny", "offset", "huge", "penalty", "failures", "noise"],
)
def test_units_penalties_failures_and_noise_change_little(changed):
    result = moia.run(moia.Problem(changed, [(0, 1)] * 5, 1), "nsga2", evaluations=300, seed=1)
    why = moia.explain(result)
    assert abs(shares(why) - SHARES[linear]).max() < 0.06
    assert why.models["f1"].is_reliable


@pytest.mark.parametrize("evaluations", [1, 2, 5, 12])
def test_too_few_points_are_called_that(evaluations):
    why = moia.explain(moia.run(problem_of(ishigami, 2), evaluations=evaluations, seed=1))
    assert not any(model.is_reliable for model in why.models.values())
    assert "too little data to tell what moves f1" in str(why)
    assert "varies most" not in str(why)


def test_pure_noise_and_a_constant_are_not_explained():
    rng = np.random.default_rng(1)
    problem = moia.Problem(lambda x: (rng.normal(), 3, x[0]), [(0, 1)] * 3, 3)
    why = moia.explain(moia.run(problem, "nsga2", evaluations=200, seed=1))
    assert why.models["f1"].accuracy < 0.3
    assert why.importance["f2"] == {}
    assert [name for name, model in why.models.items() if model.is_reliable] == ["f3"]


def test_a_model_that_saw_one_corner_does_not_speak_for_the_rest():
    X = np.random.default_rng(1).random((200, 4)) * [0.3, 0.1, 0.3, 1]
    optimizer = moia.Optimizer(problem_of(ishigami, 1))
    optimizer.add(X, ishigami(X)[:, None])
    model = moia.explain(optimizer).models["f1"]
    assert model.accuracy > 0.95
    assert not model.is_reliable


def test_the_bits_are_the_same_on_any_threads_and_processor():
    result = moia.run(moia.benchmark("zdt1", n_var=3), "nsga2", evaluations=100, seed=1)
    code = """import moia_rs as moia
result = moia.run(moia.benchmark("zdt1", n_var=3), "nsga2", evaluations=100, seed=1)
print(moia.Explanation(result, threads=1).to_dict())"""
    narrow = python(f"import os; os.environ['MOIA_SIMD'] = 'portable'\n{code}")
    assert narrow.strip() == str(moia.Explanation(result, threads=3).to_dict())
