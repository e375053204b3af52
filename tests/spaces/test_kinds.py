"""Steps, orders, subsets, shares and ranges: what is declared is what is proposed."""

import collections
import itertools
import math
import random
from decimal import Decimal

import moia_rs as moia
import numpy as np
import pytest


def drawn(variable, count, algorithm="nsga2"):
    """The values of the starting points."""
    options = {"evaluations": count, "population": max(count, 2), "seed": 1}
    optimizer = moia.Optimizer(moia.Problem(None, {"v": variable}), algorithm, **options)
    return [point["v"] for point in optimizer.ask(count).params]


def test_steps_are_the_decimals_that_one_would_write():
    rng = random.Random(1)
    for _ in range(300):
        scale = Decimal(10) ** rng.choice([-30, -12, -3, -2, -1, 0, 2, 25])
        low, step = rng.randint(-999, 999) * scale, rng.randint(1, 99) * scale / rng.choice([1, 10])
        count, over = rng.randint(1, 30), rng.choice([0, step / 2])
        variable = moia.Real(float(low), float(low + count * step + over), step=float(step))
        expected = [float(low + level * step) for level in range(count + 1)]
        assert sorted(drawn(variable, 40)) == expected


def test_a_step_that_is_no_decimal_still_reaches_the_upper_bound():
    assert sorted(drawn(moia.Real(0, 1, step=1 / 3), 9)) == [0, 1 / 3, 2 / 3, 1]
    assert max(drawn(moia.Real(0, math.pi, step=math.pi / 7), 9)) == math.pi


def test_integers_with_steps_and_with_a_log_scale():
    assert sorted(drawn(moia.Integer(-5, 10, step=4), 9)) == [-5, -1, 3, 7]
    assert sorted(drawn(moia.Integer(1, 40, log=True), 50)) == list(range(1, 41))
    assert len(drawn(moia.Integer(10**14 - 5, 10**14, log=True), 9)) == 6
    values = drawn(moia.Integer(1000, 10**9, log=True), 3000)
    decades = collections.Counter(len(str(value)) for value in values)
    assert {type(value) for value in values} == {int}
    assert all(420 < decades[digits] < 580 for digits in range(4, 10))


def test_an_ordered_choice_is_searched_by_its_order():
    def missed(ordered, seed):
        variables = {name: moia.Choice(range(100, 160), ordered) for name in "abcd"}
        problem = moia.Problem(lambda p: sum(abs(v - 123) for v in p.values()), variables, 1)
        return moia.run(problem, "mosaic", evaluations=300, seed=seed).F[0, 0]

    assert 2 * sum(missed(True, seed) for seed in range(5)) < sum(
        missed(False, s) for s in range(5)
    )


def test_starting_shares_are_uniform_on_the_simplex():
    from scipy import stats

    shares = drawn(moia.Shares(["a", "b", "c", "d"], low=10, total=100), 2000)
    for item in "abcd":
        parts = [(point[item] - 10) / 60 for point in shares]
        assert stats.kstest(parts, stats.beta(1, 3).cdf).pvalue > 0.001


def test_starting_subsets_have_every_size_and_item_alike():
    subsets = drawn(moia.Subset(40, size=(3, 6)), 2000)
    sizes = collections.Counter(map(len, subsets))
    items = collections.Counter(itertools.chain(*subsets))
    assert sorted(sizes) == [3, 4, 5, 6]
    assert 420 < min(sizes.values()) <= max(sizes.values()) < 580
    assert 160 < min(items.values()) <= max(items.values()) < 290


@pytest.mark.parametrize(
    ("variable", "only"),
    [
        (moia.Permutation(["a"]), ["a"]),
        (moia.Subset(3, size=0), []),
        (moia.Subset(3, size=3), [0, 1, 2]),
        (moia.Shares(["a"], total=7), {"a": 7}),
        (moia.Shares(3, low=1 / 3), dict.fromkeys(range(3), 1 / 3)),
        (moia.Shares(10, high=0.1), dict.fromkeys(range(10), 0.1)),
        (moia.Shares(2, low={0: 0.3}, high={0: 0.3}), {0: 0.3, 1: 0.7}),
    ],
)
def test_a_variable_with_one_design_gives_it_once(variable, only):
    assert drawn(variable, 5, "auto") == [only]


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda: moia.Real(0, 1, step=0), "above 0"),
        (lambda: moia.Real(0, 1, step=2), "more than its range"),
        (lambda: moia.Real(0, 1, step=1e-17), "too fine"),
        (lambda: moia.Real(1, 9, log=True, step=1), "both a step and a log"),
        (lambda: moia.Integer(0, 9, step=0.5), "whole number"),
        (lambda: moia.Integer(0, 9, log=True), "above 0"),
        (lambda: moia.Permutation([]), "no items"),
        (lambda: moia.Permutation(10**9), "1 to 100000"),
        (lambda: moia.Permutation(range(10**12)), "100000 items"),
        (lambda: moia.Permutation([1, "1"]), "twice"),
        (lambda: moia.Permutation({"a", "b"}), "list of items"),
        (lambda: moia.Subset("abc"), "list of items"),
        (lambda: moia.Subset(3, size=4), "4 of 3"),
        (lambda: moia.Subset(3, size=(2, 1)), "reversed"),
        (lambda: moia.Subset(3, size=-1), "at least 0"),
        (lambda: moia.Subset(3, sise=1), "did you mean 'size'"),
        (lambda: moia.Shares(3, low=0.4), "minimums that sum to 1.2,"),
        (lambda: moia.Shares(3, high=0.3), "maximums that sum to 0.9,"),
        (lambda: moia.Shares(["a", "b"], low=0.3, high={"b": 0.2}), "'b' .* reversed"),
        (lambda: moia.Shares(["Ni", "Cr"], high={"cr": 0.2}), "did you mean 'Cr'"),
        (lambda: moia.Shares(3, low=[0, 0]), "2 values for 3"),
        (lambda: moia.Shares(3, low=-0.1), "below 0"),
        (lambda: moia.Shares(3, total=0), "total of 0"),
        (lambda: moia.Problem(None, {"m": moia.Shares(["a"]), "m.a": (0, 1)}), "rename"),
        (lambda: moia.Problem(None, {"m": moia.Shares(["a"])}, {"m.a": "min"}), "rename"),
        (lambda: moia.Problem(None, [moia.Subset(60_000)] * 2), "100000 columns"),
    ],
)
def test_an_impossible_declaration_is_refused(declare, message):
    with pytest.raises((ValueError, TypeError), match=message):
        declare()


def test_what_each_kind_of_function_receives():
    variables = {
        "route": moia.Permutation(["a", "b"]),
        "pair": moia.Subset([5, 6, 7], size=2),
        "any": moia.Subset([min, max]),
        "mix": moia.Shares(["Ni", "Cr"]),
    }
    X, given = np.array([[1, 0, 1, 0, 1, 0, 1, 0.25, 0.75]]), []

    def columns(p):
        given.append(p)
        return np.zeros((1, 2))

    problem = moia.Problem(columns, variables, vectorized=True)
    [point] = problem.params(X)
    assert list(point.values()) == [["b", "a"], [5, 7], [max], {"Ni": 0.25, "Cr": 0.75}]
    assert (problem.n_var, problem.bounds.shape) == (9, (9, 2))
    moia.run(problem, evaluations=1, initial=[point])
    [p] = given
    assert [p["route"].tolist(), p["pair"].tolist(), p["any"]] == [[["b", "a"]], [[5, 7]], [[max]]]
    assert p["mix"]["Cr"].tolist() == [0.75]
    [order] = moia.Problem(None, [moia.Permutation(2)]).params(X[:, :2])
    assert np.array([10, 20])[order].tolist() == [20, 10]
    with pytest.warns(UserWarning, match="receives an index"):
        moia.Problem(None, [moia.Permutation([1, 2, 3])])


@pytest.mark.parametrize("text", ["40 .. 60", "40..60", " 4e1 ..60.0 "])
def test_a_range_holds_at_both_ends(text):
    problem = moia.Problem(None, {"x": (0, 99)}, {"a": "min", "b": "max"}, {"a": text})
    rows = [{"x": x, "a": x, "b": x} for x in (39.999, 40, 50, 60, 60.001)]
    result = moia.Optimizer(problem, initial=rows).result()
    assert result.X.ravel().tolist() == [40, 50, 60]
    assert result.choose(limits={"b": "55 .. 70"})["x"] == 60


@pytest.mark.parametrize(
    "text", ["60 .. 40", "1...5", "1 ..", "1 .. 2 .. 3", "0 .. inf", "<= 1..2"]
)
def test_a_range_that_is_unclear_is_refused(text):
    with pytest.raises(ValueError, match=r"6\.5 \.\. 7\.5"):
        moia.Problem(None, [(0, 1)], 1, [text])


def test_variables_that_are_edited_before_a_run_count():
    problem = moia.Problem(None, {"a": (0, 1)})
    problem.variables["a"] = moia.Integer(7, 7)
    assert moia.Optimizer(problem).ask(1).params == [{"a": 7}]


@pytest.mark.parametrize("options", [range(10**9), itertools.count()])
def test_too_many_options_are_refused_at_once(options):
    with pytest.raises(ValueError, match="no more than 1,000,000"):
        moia.Choice(options)
