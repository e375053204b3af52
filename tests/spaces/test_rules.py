"""Rules and repairs: thin regions, impossible ones, the user's own points, and absent code."""

import itertools
import math
import threading
import warnings

import moia_rs as moia
import numpy as np
import pytest
from support import Recorded, assert_same, cli, finish, plant, plant_values, small, zdt1

TEN = [(0, 1)] * 10
JOBS = [(a, b) for a in range(30) for b in (a + 3, 2 * a + 1) if b < 30]


def is_rising(x, gap):
    return all(a + gap <= b for a, b in itertools.pairwise(x))


def rising(gap, count=10):
    return [f"x{j} + {gap} <= x{j + 1}" for j in range(1, count)]


def squares(count):
    return " + ".join(f"(x{j} - 0.3) ** 2" for j in range(1, count + 1))


#: Variables, rules, and the same rules in Python. Random points would never meet any of them.
SLIVERS = {
    "gaps": (TEN, rising(0.11), lambda x: is_rising(x, 0.11)),
    "gaps by one function": (TEN, None, lambda x: is_rising(x, 0.1)),
    "falling gaps by a function each": (
        TEN,
        [lambda x, j=j: x[j + 1] + 0.08 <= x[j] for j in range(9)],
        lambda x: is_rising(x[::-1], 0.08),
    ),
    "a corner by a function": ([(0, 1)] * 15, None, lambda x: x.sum() <= 0.5),
    "fifty in order": ([(0, 1)] * 50, rising(0.015, 50), lambda x: is_rising(x, 0.015)),
    "whole gaps": ([moia.Integer(0, 34)] * 10, rising(3), lambda x: is_rising(x, 3)),
    "strict steps": (
        [moia.Real(0, 2, step=0.1)] * 14,
        [" < ".join(f"x{j}" for j in range(1, 15))],
        lambda x: is_rising(x, 0.09),
    ),
    "shell": (
        TEN,
        [f"0.0099 <= {squares(10)} <= 0.01"],
        lambda x: 0.0099 <= sum((x - 0.3) ** 2) <= 0.01,
    ),
    "equalities": (
        [(0.1, 9), (0.1, 9), moia.Real(1e-6, 1e3, log=True), moia.Integer(1, 50)],
        ["x1 * x2 == 2", "x3 == x1 / x4"],
        lambda x: math.isclose(x[0] * x[1], 2) and math.isclose(x[2], x[0] / x[3]),
    ),
    "apart": (
        [(0, 1)] * 6,
        [f"abs(x{a} - x{b}) >= 0.19" for a, b in itertools.combinations(range(1, 7), 2)],
        lambda x: min(np.diff(np.sort(x))) >= 0.19,
    ),
    "precedence": (
        [moia.Permutation(30)],
        [f"x1.index({a}) < x1.index({b})" for a, b in JOBS],
        lambda x: all(np.argsort(x)[a] < np.argsort(x)[b] for a, b in JOBS),
    ),
    "no neighbours": (
        [moia.Subset(40, size=17)],
        [f"not ({j} in x1 and {j + 1} in x1)" for j in range(39)],
        lambda x: x.sum() == 17 and not (x[1:] * x[:-1]).any(),
    ),
    "ratios of shares": (
        [moia.Shares(8)],
        [f"x1[{j}] >= 2 * x1[{j + 1}]" for j in range(7)] + ["x1[7] >= 0.003"],
        lambda x: (x[:-1] >= 2 * x[1:]).all() and x[7] >= 0.003 and math.isclose(x.sum(), 1),
    ),
    "an equality of shares": (
        [moia.Shares(4, total=100)],
        ["x1[0] == 1.37 * x1[1]", "x1[2] + x1[1] == 40"],
        lambda x: math.isclose(x[0], 1.37 * x[1]) and math.isclose(x[2] + x[1], 40),
    ),
    "remainders": (
        [moia.Integer(1, 10**4)] * 3,
        ["x1 % 97 == 5", "x2 % x1 == 0", "x3 == x1 + x2"],
        lambda x: x[0] % 97 == 5 and x[1] % x[0] == 0 and x[2] == x[0] + x[1],
    ),
}


@pytest.mark.parametrize("algorithm", ["mosaic", "nsga2", "guided"])
@pytest.mark.parametrize("name", SLIVERS)
def test_a_sliver_is_searched_and_never_left(name, algorithm):
    variables, rules, is_allowed = SLIVERS[name]
    function = Recorded(lambda x: [np.sin(x).sum(), np.cos(x[::2]).sum()])
    problem = moia.Problem(function, variables, rules=rules or is_allowed)
    budget = 8 if algorithm == "guided" else 150
    result = moia.run(problem, algorithm, evaluations=budget, population=20, seed=1)
    X = np.array(function.calls)
    assert all(map(is_allowed, X))
    assert len(np.unique(X.round(11), axis=0)) == result.evaluations == budget


def test_starting_points_fill_a_sliver_and_do_not_crowd_its_border():
    batch = moia.Optimizer(moia.Problem(None, TEN, rules=rising(0.05)), "nsga2", seed=1).ask(100)
    slack = np.diff(batch.X) - 0.05
    # For uniform points, each of the 11 slacks is a Beta(1, 10) share of 0.55.
    assert 0.4 < (slack < 0.55 * (1 - 0.5**0.1)).mean() < 0.7
    assert (slack < 1e-9).mean() < 0.03


@pytest.mark.parametrize("rule", ["x1 + 2 * x2 <= 1", lambda x: x[0] + 2 * x[1] <= 1])
def test_an_optimum_on_the_border_is_reached(rule):
    problem = moia.Problem(lambda x: -x, [(0, 1)] * 2, rules=[rule])
    X = moia.run(problem, "mosaic", evaluations=2000, seed=1).X
    assert np.median(1 - X @ [1, 2]) < 1e-7


def test_few_allowed_points_in_a_huge_space_are_all_found():
    problem = moia.Problem(zdt1, [moia.Integer(0, 20)] * 10, rules=rising(2))
    with pytest.warns(UserWarning, match="too large to be sure"):
        result = moia.run(problem, "mosaic", evaluations=500, seed=1)
    assert (result.stop_reason, result.evaluations) == ("exhausted", math.comb(12, 10))


@pytest.mark.filterwarnings("error")
def test_the_end_is_known_without_an_empty_batch_and_a_cancelled_point_comes_back():
    problem = moia.Problem(None, [moia.Integer(1, 400)], 1, rules=lambda x: x[0] % 100 == 7)
    optimizer, seen = moia.Optimizer(problem, evaluations=99, seed=1), []
    first = optimizer.ask(1)
    for _ in range(3):
        [(id_, x)] = optimizer.ask(1).items()
        optimizer.tell(id_, x)
    optimizer.cancel(first.ids)
    while not optimizer.done:
        [(id_, x)] = optimizer.ask(1).items()
        optimizer.tell(id_, x)
        seen.append(x.tolist())
    assert seen == first.X.tolist()
    assert optimizer.result().stop_reason == "exhausted"


def test_a_run_ends_if_the_given_points_are_all_that_is_allowed():
    problem = moia.Problem(lambda x: 1 / 0, [moia.Integer(1, 3)], 1, rules="x1 != 2")
    assert moia.run(problem, initial=[[1, 5], [3, 4]]).stop_reason == "exhausted"


def never(x):
    return False


@pytest.mark.parametrize(
    ("rules", "named"),
    [
        (["x1 < 0.9", "x2 > 1", "x3 > 0.1"], [2]),
        (["x1 < x2", "x4 < 0.5", "x2 < x3", "x3 < x1", "x5 > x4"], [1, 3, 4]),
        (rising(0.112), range(1, 10)),
        (["sqrt(-1 - x1) > 0"], [1]),
        (["1 > 2"], [1]),
        ([never], [1]),
    ],
    ids=range(6),
)
def test_rules_that_nothing_meets_are_named(rules, named, tmp_path):
    with pytest.raises(ValueError, match="no point was found") as caught:
        moia.run(moia.Problem(zdt1, TEN, rules=rules), store="a.db", seed=1)
    shown = [f"rule {n} ({getattr(r, '__name__', r)})" for n, r in enumerate(rules, 1)]
    assert [n for n, text in enumerate(shown, 1) if text in str(caught.value)] == list(named)
    assert not list(tmp_path.iterdir())


def test_a_starting_point_shows_the_way_into_what_cannot_be_found():
    centre = np.random.default_rng(1).random(10)
    problem = moia.Problem(zdt1, TEN, rules=[lambda x: abs(x - centre).max() < 0.01])
    assert moia.run(problem, "mosaic", evaluations=200, initial=[centre]).evaluations == 200


def test_a_function_sees_only_points_that_meet_the_rules_before_it():
    rules = [lambda p: p["n"] != 1, lambda p: 1 / (p["n"] * (p["n"] - 1)) > 0, "n != 0"]
    problem = moia.Problem(None, {"n": moia.Integer(0, 3)}, rules=rules)
    assert sorted(moia.Optimizer(problem).ask(9).X.ravel()) == [2, 3]


@pytest.mark.parametrize("store", [None, "a.db"])
@pytest.mark.parametrize("error", [KeyError, KeyboardInterrupt])
def test_an_error_in_a_rule_is_raised_and_changes_nothing(store, error):
    left = [math.inf]

    def rule(x):
        left[0] -= 1
        if not left[0]:
            raise error
        return x[0] < 0.5

    size = {"evaluations": 60, "population": 10, "seed": 1}
    optimizer = moia.Optimizer(small(rules=[rule]), "heia", store=store, **size)
    left[0] = 5
    with pytest.raises(error):
        optimizer.ask()
    assert_same(finish(optimizer), moia.run(small(rules=[rule]), "heia", **size))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rules": [lambda p: p["wall"] - 2]}, "rule 1 .* must return True"),
        ({"rules": ["n > 1", lambda p: None]}, "rule 2 .* returned None"),
        ({"rules": [lambda p: [p["n"] > 5, False]]}, "rule 1 .* must return True"),
        ({"rules": [True]}, "rule 1 is True"),
        ({"repair": lambda p: None}, "repair .* return the params"),
        ({"repair": lambda p: {"wall": 1}}, "'cells' is missing"),
        ({"repair": lambda p: p | {"wall": 0.85}}, "repair .* wall is 0.85.* steps of 0.1"),
        ({"repair": lambda p: p | {"route": ["cut"] * 3}}, "route is .* twice"),
        ({"repair": lambda p: p | {"sites": []}}, "sites has 0 items; it must have 1 to 2"),
        ({"repair": lambda p: p | {"wall": 6}}, r"\(wall <= pipe / 4\) .* after the repair"),
    ],
)
def test_a_rule_or_a_repair_that_misbehaves_is_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        moia.Optimizer(plant(**options), seed=1)


def test_what_the_repair_gives_is_what_is_evaluated_and_kept():
    function = Recorded()
    problem = small(function, repair=np.sort, rules="x4 - x1 >= 0.9")
    result = moia.run(problem, "mosaic", evaluations=600, seed=1, initial=[[1, 0.3, 0.1, 0]])
    assert function.calls[0] == (0, 0.1, 0.3, 1)
    assert all(is_rising(x, 0) and x[3] - x[0] >= 0.9 for x in function.calls)
    assert len(np.unique(np.round(function.calls, 11), axis=0)) == 600
    assert set(map(tuple, result.X)) <= set(function.calls)


def test_a_point_of_your_own_that_breaks_a_rule_is_refused():
    optimizer = moia.Optimizer(small(rules=["x1 <= x2 / 3", lambda x: x[3] < 0.9]))
    for row, message in ([0.5, 1, 0, 0], "rule 1 "), ([0, 0, 0, 1, 5, 5], "rule 2 "):
        with pytest.raises(ValueError, match=f"row 1 breaks {message}"):
            optimizer.add([[0] * len(row), row])
    assert len(optimizer.result()) == 0
    # A point on the border that a spreadsheet has rounded is still the point that was evaluated.
    optimizer.add([[0.2666667, 0.8, 0, 0, 1, 2]])
    [[a, b, _, _]] = optimizer.result().X
    assert b / 3 - 1e-7 < a <= b / 3
    problem = moia.Problem(None, [(0, 1), moia.Real(1e-3, 9, log=True)], rules="x1 <= 2 / 3")
    rows = [[0.6666667, other] for other in (0.01, 0.3, 0.7, 5)]
    assert moia.Optimizer(problem, initial=rows).ask(4).X[:, 1].tolist() == [0.01, 0.3, 0.7, 5]


def odd(p):
    return p["n"] % 2 == 1


def sorted_route(p):
    return p | {"route": sorted(p["route"])}


@pytest.mark.parametrize(
    ("options", "name"),
    [({"rules": [odd]}, "rule odd"), ({"repair": sorted_route}, "repair sorted")],
)
def test_a_store_says_that_it_lacks_code(options, name):
    problem = plant(**options)
    optimizer = moia.Optimizer(problem, evaluations=20, seed=1, store="a.db")
    batch = optimizer.ask()
    with pytest.warns(UserWarning, match=name):
        bare = moia.Optimizer.load("a.db", durable=True, reoffer=False)
    bare.tell(batch.ids, map(plant_values, batch.params))
    with pytest.raises(moia.StoreError, match=name):
        bare.ask()
    with pytest.raises(moia.StoreError, match="never saved"):
        bare.add(batch.params[0])
    with pytest.raises(moia.StoreError, match=name):
        moia.run(plant(), store="a.db")
    with warnings.catch_warnings(action="ignore"):
        assert name in cli("ask", "a.db", fails=True)
        assert f"{len(batch)} of 20" in cli("status", "a.db")
    assert_same(moia.run(problem, store="a.db"), moia.run(problem, evaluations=20, seed=1))


@pytest.mark.filterwarnings("error")
def test_a_store_holds_text_rules_and_knows_them_from_others():
    moia.Optimizer(plant(), "mosaic", seed=1, store="a.db")
    assert all(p["wall"] <= p["pipe"] / 4 for p in moia.Optimizer.load("a.db").ask(300).params)
    with pytest.raises(moia.StoreError, match=r"the rule 'wall <= pipe / 4' is gone"):
        moia.Optimizer(plant(rules=["wall <= pipe / 3"]), store="a.db")


def test_rules_are_not_sent_to_workers():
    lock = threading.Lock()
    problem = small(rules=[lambda x: not lock.locked() and x[0] < 0.5])
    assert moia.run(problem, "mosaic", evaluations=6, workers=2).X[:, 0].max() < 0.5
