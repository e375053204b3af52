"""Which limits bind and what they cost, against answers that calculus gives."""

import itertools
import re

import moia_rs as moia
import numpy as np
import pytest

GOALS = {"a": "min", "b": "min"}


def explained(problem, evaluations=60, algorithm="auto"):
    return moia.explain(moia.run(problem, algorithm, evaluations=evaluations, seed=1))


def price_of(why, limit):
    [price] = (own for own in why.prices if own.limit == limit)
    return price


def steps(**options):
    variables = {"n": moia.Integer(0, 10)}
    return moia.Problem(lambda p: {"a": p["n"], "b": 10 - p["n"]}, variables, GOALS, **options)


def test_a_limit_that_cuts_off_part_of_the_front_binds_though_no_design_is_near_it():
    why = explained(steps(constraints={"a": "<= 5.5", "b": "<= 20"}), 11)
    assert why.binding == {"a": 1 / 6, "b": 0}
    assert price_of(why, "a").evaluated == (5, 0, {"n": 6, "a": 6, "b": 4}, "b", 1)
    assert "By the evaluations, 5 points that break only the limit on a would add" in str(why)
    assert "The limit on b does not bind." in str(why)


def test_a_limit_binds_on_the_designs_that_its_breaches_beat_and_not_if_they_break_two():
    x = np.linspace(0, 1, 11)
    problem = moia.Problem(None, [(0, 1)] * 2, GOALS, {"hot": "<= 50", "loud": "<= 50"})
    optimizer = moia.Optimizer(problem)
    optimizer.add(np.c_[x, 0 * x], np.c_[x, 1 - x, 10 + x, 10 + x])
    optimizer.add([[0.3, 1], [0.9, 1]], [[0.25, 0.45, 90, 10], [-1, -1, 90, 90]])
    why = moia.explain(optimizer)
    assert why.binding == {"hot": 3 / 11, "loud": 0}
    assert price_of(why, "hot").evaluated[:2] == (1, 3)
    assert "1 point that breaks only the limit on hot beats 3 of the 11 designs" in str(why)


@pytest.mark.parametrize(
    "options",
    [
        {"rules": ["n < 5.5"]},
        {"rules": ["n < 6"]},
        {"formulas": {"twice": "2 * n"}, "constraints": {"twice": "<= 11.5"}},
    ],
)
def test_a_limit_that_no_evaluation_may_break_binds_if_the_next_step_would_gain(options):
    why = explained(steps(**options), 11)
    assert [*why.binding.values(), *why.binding_rules.values()] == [1 / 6]


@pytest.mark.parametrize(
    "rule",
    [
        "y >= 0.5",
        "0.5 <= y <= 2",
        "not (y < 0.5 or x > 3)",
        "min(y, 9 - x) >= 0.5",
        "x > 2 or 2 * y >= 1",
    ],
)
def test_a_rule_is_named_and_priced_however_it_is_written(rule):
    def function(p):
        return p["x"], 1 - p["x"] + 3 * p["y"]

    variables = {"x": (0, 1), "y": (0, 1)}
    why = explained(moia.Problem(function, variables, GOALS, rules=[rule, "x + y <= 5"]), 40)
    assert why.binding_rules == {rule: pytest.approx(1, abs=0.1), "x + y <= 5": 0}
    assert f'The rule "{rule}" binds on' in str(why)
    found = price_of(why, rule).modelled
    assert found.gain == pytest.approx(3 * found.step / (2 if "2 * y" in rule else 1), rel=0.05)


def test_a_rule_that_is_code_is_named_as_one_that_cannot_be_judged():
    def spaced(p):
        return p["y"] >= 0.5

    variables = {"x": (0, 1), "y": (0, 1), "z": (0, 1)}
    why = explained(moia.Problem(lambda p: sum(p.values()), variables, 1, rules=[spaced]), 30)
    assert "Whether the rule spaced holds the front back cannot be told" in str(why)
    assert [price.modelled for price in why.prices] == [None, None]


def can(p):
    return 2 * np.pi * p["r"] * (p["r"] + p["h"]), np.pi * p["r"] ** 2 * p["h"]


@pytest.mark.parametrize(("algorithm", "evaluations"), [("auto", 80), ("mosaic", 2000)])
def test_the_price_of_a_cans_volume(algorithm, evaluations):
    variables, units = {"r": (1, 10), "h": (1, 30)}, {"area": "cm²", "volume": "mL"}
    problem = moia.Problem(can, variables, {"area": "min"}, {"volume": ">= 330"}, units=units)
    why = explained(problem, evaluations, algorithm)
    found = price_of(why, "volume").modelled
    areas = 3 * (2 * np.pi * np.array([330, 330 - found.step]) ** 2) ** (1 / 3)
    assert found.gain == pytest.approx(areas[0] - areas[1], rel=0.1)
    said = (
        r"By the model, moving the limit on volume to 3\d0 mL would gain about [\d.]+ cm² in area"
    )
    assert re.search(said, str(why))


def test_the_price_at_a_design_keeps_its_other_objectives_and_goes_by_the_goals():
    """On the limit, the stiffness of a mass m is 8 m²."""

    def beam(p):
        return p["w"] * p["d"], p["w"] * p["d"] ** 3, p["d"] / p["w"]

    goals = {"mass": "min", "stiffness": "max"}
    why = explained(moia.Problem(beam, {"w": (1, 4), "d": (2, 40)}, goals, {"ratio": "<= 8"}), 80)
    found = price_of(why, "ratio").modelled
    assert found.step == 0.5
    [design] = (own for own in why.result.solutions if own.id == found.design)
    truths = {
        "stiffness": found.step * design["mass"] ** 2,
        "mass": design["stiffness"] ** 0.5 * (8**-0.5 - (8 + found.step) ** -0.5),
    }
    assert found.gain == pytest.approx(truths[found.objective], rel=0.1)


def test_a_bound_is_priced_and_a_limit_that_costs_nothing_is_said_to():
    def function(p):
        return 10 - 2 * p["x"] + (p["y"] - 0.5) ** 2, p["y"]

    why = explained(moia.Problem(function, {"x": (0, 1), "y": (0, 1)}, 1, ["<= 0.5"]))
    bound, touched = price_of(why, "x").modelled, price_of(why, "g1").modelled
    assert bound.gain == pytest.approx(2 * bound.step, rel=0.1)
    assert (touched.gain, touched.at_most < 0.01) == (None, True)
    assert "By the model, moving the upper bound of x to 1.05 would gain about" in str(why)


def test_a_gain_is_not_called_small_if_an_evaluation_shows_a_larger_one():
    def optimizer(*more):
        X = np.linspace(0, 1, 41)[:, None]
        problem = moia.Problem(None, [(0, 1)], 1, ["<= 0.5"])
        return moia.Optimizer(problem, initial=[*np.c_[X, 1 + (X - 0.5) ** 2, X].tolist(), *more])

    assert moia.explain(optimizer()).prices[0].modelled.at_most < 0.001
    [price] = moia.explain(optimizer([0.505, 0.9, 0.505])).prices
    assert (price.modelled, price.evaluated.gain) == (None, pytest.approx(0.1))


def test_steps_are_searched_as_steps():
    def function(p):
        return -(3 * p["n"] + 2 * p["m"]), 4 * p["n"] + 3 * p["m"]

    variables = {"n": moia.Integer(0, 6), "m": moia.Integer(0, 6)}
    found = price_of(
        explained(moia.Problem(function, variables, 1, ["<= 20.5"]), 49), "g1"
    ).modelled
    values = [function({"n": n, "m": m}) for n, m in itertools.product(range(7), repeat=2)]
    best = [min(f for f, g in values if g <= limit) for limit in (20.5, 20.5 + found.step)]
    assert found.gain == pytest.approx(best[0] - best[1], rel=0.1)


def test_a_price_that_the_model_cannot_know_is_called_unknown():
    X = np.random.default_rng(1).random((60, 3))
    optimizer = moia.Optimizer(moia.Problem(None, [(0, 1)] * 3, 1, [">= 1.5"]))
    optimizer.add(X, np.c_[X.sum(axis=1) + 0.3 * np.sin(997 * X[:, 0] * X[:, 1]), X.sum(axis=1)])
    why = moia.explain(optimizer)
    assert price_of(why, "g1").modelled is None
    assert "The model cannot tell what it would gain to relax the limit on g1" in str(why)
