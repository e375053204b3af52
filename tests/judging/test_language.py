"""Formulas over lists and scenarios, against NumPy."""

import random

import moia_rs as moia
import numpy as np
import pytest

CASES = {"one": {"load": 2}, "two": {"load": -1.5}, "three": {"load": 0.25}}


def folded(function):
    """Arrays here have a row for each scenario, and a list has more than one column."""
    return lambda a: function(a, axis=int(a.shape[1] > 1), keepdims=True)


def term(rng, depth, values):
    """A text, and its value."""
    if not depth:
        name = rng.choice([*values, "2.5"])
        return name, values.get(name, np.array([[2.5]]))
    (a, first), (b, second) = (term(rng, depth - 1, values) for _ in "ab")
    folds = {"sum": np.sum, "mean": np.mean, "min": np.min, "max": np.max}
    fold, sign = rng.choice(list(folds)), rng.choice("+-*")
    options = [
        (
            f"({a} {sign} {b})",
            {"+": np.add, "-": np.subtract, "*": np.multiply}[sign](first, second),
        ),
        (f"max({a}, {b})", np.maximum(first, second)),
        (f"abs({a})", abs(first)),
        (f"({a} > {b} + 0.001) * 3", 3.0 * (first > second + 0.001)),
        (f"{fold}({a})", folded(folds[fold])(first)),
        (f"({a} + load).two", (first + values["load"])[[1]]),
    ]
    if first.shape[1] > 1:
        options += [
            (f"({a})[-2]", first[:, [-2]]),
            (f"min(({a})[1:])", first[:, 1:].min(1, keepdims=True)),
        ]
    text, value = rng.choice(options)
    return f"({text})", value


@pytest.mark.parametrize("seed", range(6))
def test_any_formula_has_numpys_value_in_its_worst_scenario_and_item(seed):
    rng, numbers = random.Random(seed), np.random.default_rng(seed)
    raw = {
        "u": numbers.normal(size=(3, 4)),
        "v": numbers.normal(size=(3, 4)),
        "w": numbers.normal(size=(3, 1)),
    }
    values = raw | {"x": np.array([[0.5]]), "load": np.array([[2], [-1.5], [0.25]])}
    terms = [term(rng, 3, values) for _ in range(40)]
    terms = [(f"{text} + 0 * w.one", value) for text, value in terms]
    limits = {f"g{at}": ["<= 1e9", ">= -1e9", "-1e9 .. 1e9"][at % 3] for at in range(len(terms))}
    formulas = dict(zip(limits, (text for text, _ in terms), strict=True))
    optimizer = moia.Optimizer(
        moia.Problem(
            None, {"x": (0.5, 0.5)}, {"w": "max"}, limits, formulas=formulas, scenarios=CASES
        ),
        "nsga2",
    )
    results = [
        {"u": raw["u"][at], "v": list(raw["v"][at]), "w": raw["w"][at, 0]} for at in range(3)
    ]
    optimizer.tell(optimizer.ask(1).ids, results)
    [point] = optimizer.result().solutions
    assert (point["w"], point["w.scenario"]) == (raw["w"].min(), list(CASES)[raw["w"].argmin()])
    for at, (text, value) in enumerate(terms):
        worst = [value.max(), value.min(), abs(value).max()][at % 3]
        assert (abs(point[f"g{at}"]) if at % 3 == 2 else point[f"g{at}"]) == pytest.approx(worst), (
            text
        )


def value_of(text, result, variables=None, point=None, **options):
    problem = moia.Problem(
        None, variables or {"x": (0, 9)}, {"f": "min"}, formulas={"f": text}, **options
    )
    return moia.Optimizer(problem, initial=[(point or {"x": 2}) | result]).result().F.item()


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("max(abs(y - [1, 2, 9]))", 5),
        ("sum(y[:2]) / len(y)", 4 / 3),
        ("sum(y > x) + y[0]", 3),
        ("max(y * (y < 4))", 3),
        ("mean([x, y[-1]])", 3),
        ("max(f) * 2", 14),
        ("max(n)", 5),
    ],
)
def test_lists_are_indexed_cut_counted_and_compared(text, value):
    assert value_of(text, {"y": [1, 3, 4], "f": [7, 1], "n": 5}) == value


def test_a_formula_reads_every_kind_of_variable():
    variables = {
        "mix": moia.Shares(["Ni", "Cr"]),
        "pipe": moia.Choice([4, 6]),
        "alloy": moia.Choice(["a", "b"]),
    }
    point = {"mix": {"Ni": 0.25, "Cr": 0.75}, "pipe": 6, "alloy": "b"}
    assert value_of('max(mix) + pipe * (alloy == "b") + y', {"y": 10}, variables, point) == 16.75


@pytest.mark.parametrize(
    ("formulas", "cause"),
    [
        ({"f": "max(y"}, r"in the formula f, at character 6, '\)' is expected"),
        ({"f": "maxx(y)"}, "there is no function maxx; did you mean max"),
        ({"f": "mean(f)", "g": "max(f)"}, "f could be the raw result or the formula"),
        ({"f": "g", "g": "h + 1", "h": "g"}, "the formulas g, h need each other"),
        ({"f": "y", "x": "1"}, "x names both a formula and a variable"),
        ({"f": "y[0.5]"}, "a whole number is expected"),
        ({"f": "y.hot"}, "there is no scenario hot; the problem has no scenarios"),
        ({"f": "[x, 2]"}, "the objective f is a list of 2 numbers"),
        ({"f": "sum([1, 2] + [1, 2, 3])"}, "a list of 2 items meets one of 3"),
        ({"f": len}, "give a text"),
        (["f"], "give them by name"),
    ],
)
def test_a_bad_formula_is_refused_at_once(formulas, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        moia.Problem(None, {"x": (0, 1)}, {"f": "min"}, formulas=formulas)


@pytest.mark.parametrize(
    ("text", "result", "cause"),
    [
        ("y[3]", {"y": [1, 2, 3]}, "the list has 3 items, which count from 0 to 2"),
        ("max(y[1:9])", {"y": [1, 2, 3]}, "the list has 3 items"),
        ("y", {"y": [1, 2]}, "the objective f is a list of 2 numbers"),
        ("y[0]", {"y": 1}, "this is one number"),
        ("max(y)", {"y": []}, "y is an empty list"),
        ("max(y)", {"y": "high"}, "y must be real numbers"),
        ("max(y)", {"y": np.zeros(200_001)}, "may have 200000 raw numbers"),
        ("max(gian)", {"gain": [1]}, "lacks 'gian', which the formula f reads.*is 'gain' meant"),
        ("y - z", (1, 2), r"the formulas read \['y', 'z'\], so give the results by name"),
    ],
)
def test_a_result_that_does_not_suit_its_formula_is_refused_and_its_point_waits(
    text, result, cause
):
    optimizer = moia.Optimizer(
        moia.Problem(None, {"x": (0, 1)}, {"f": "min"}, formulas={"f": text})
    )
    with pytest.raises(ValueError, match=cause):
        optimizer.tell(optimizer.ask(1).ids, [result])
    assert (list(optimizer.pending), optimizer.evaluations) == ([0], 0)


def test_formulas_that_each_use_the_last_twice_stay_quick_as_a_rule():
    chain = {f"s{n + 1}": f"(s{n} + s{n}) / 2" for n in range(60)} | {"s0": "x + y"}
    problem = moia.Problem(None, {"x": (0, 1), "y": (0, 1)}, 1, {"s60": "<= 0.01"}, formulas=chain)
    assert moia.Optimizer(problem, "nsga2", seed=1).ask(5).X.sum(axis=1).max() <= 0.01


@pytest.mark.parametrize("target", [7.2, "7.2", "== 7.2"])
def test_an_objective_that_is_a_target_is_shown_both_ways_to_say_that(target):
    with pytest.raises(ValueError, match=r'"abs\(ph - 7.2\)".*ph = "6.84 .. 7.56"'):
        moia.Problem(None, [(0, 1)], {"ph": target})
