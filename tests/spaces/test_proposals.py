"""On spaces drawn at random, every algorithm proposes only valid designs, and each only once."""

import itertools
import math
import pickle
import random

import moia_rs as moia
import numpy as np
import pytest
from support import assert_same, cli, finish, plant, plant_values

# As people name things, and as a spreadsheet might misread them.
LABELS = ["cut", "Cut", "a,b", 'say "x"', "=1+1", "-x", "é", "a b", "1,5", 7, 2.5, True, "ok"]


def random_variable(rng):
    """A declaration, and a test of its values that owes nothing to the package."""
    items, kind = rng.sample(LABELS, rng.randint(2, 6)), rng.randrange(7)
    if kind == 0:
        return moia.Real(
            -0.3, 6, step=0.15
        ), lambda v: v in {round(0.15 * k, 2) for k in range(-2, 41)}
    if kind == 1:
        return moia.Integer(8, 515, step=8), lambda v: type(v) is int and v in range(8, 516, 8)
    if kind == 2:
        return moia.Integer(3, 10**9, log=True), lambda v: type(v) is int and 3 <= v <= 10**9
    if kind == 3:
        return moia.Choice(items, ordered=True), lambda v: v in items
    if kind == 4:
        return moia.Permutation(items), lambda v: sorted(v, key=items.index) == items
    if kind == 5:
        size = sorted(rng.choices(range(len(items) + 1), k=2))
        return moia.Subset(
            items, size
        ), lambda v: size[0] <= len(v) <= size[1] and v == [item for item in items if item in v]
    total = rng.choice([1, 100, 0.003, 1 / 3])
    middle = np.random.default_rng(rng.getrandbits(32)).dirichlet([1] * len(items)) * total
    low = [share * rng.choice([0, 0.5, 1]) for share in middle]
    high = [share * rng.choice([1, 1.2, 50]) for share in middle]
    return (
        moia.Shares(items, low, high, total),
        lambda v: (
            list(v) == items
            and abs(math.fsum(v.values()) - total) <= 1e-14 * total
            and all(a <= share <= b for a, share, b in zip(low, v.values(), high, strict=True))
        ),
    )


def random_problem(seed):
    rng = random.Random(seed)
    declared = {f"v{number}": random_variable(rng) for number in range(rng.randint(2, 5))}
    variables = {name: variable for name, (variable, _) in declared.items()}
    variables |= {"a": moia.Real(0, 1), "b": moia.Real(1e-3, 1, log=True)}
    tests = [lambda p, name=name, test=test: test(p[name]) for name, (_, test) in declared.items()]
    options = {}
    if seed % 3 == 1:
        options["rules"] = ["0.3 < a + b <= 0.5", lambda p: p["a"] > p["b"]]
        tests.append(lambda p: 0.3 < p["a"] + p["b"] <= 0.5 and p["a"] > p["b"])
    elif seed % 3 == 2:
        options["repair"] = lambda p: p | {"a": round(p["a"], 2)}
        tests.append(lambda p: p["a"] == round(p["a"], 2))
    return moia.Problem(None, variables, **options), lambda p: all(test(p) for test in tests)


def drive(optimizer, is_valid):
    """The rows that are asked for, and their params."""
    rows, params = [], []
    weights = np.random.default_rng(1).normal(size=(optimizer.problem.n_var, 2))
    while not optimizer.done:
        batch = optimizer.ask()
        assert all(map(is_valid, batch.params)), batch
        optimizer.tell(batch.ids, np.log1p(abs(batch.X)) @ weights)
        rows += batch.X.tolist()
        params += batch.params
    # Only simple variables without rules are compared to the last bit.
    problem = optimizer.problem
    digits = 11 if problem.n_var > len(problem.variables) or problem.rules or problem.repair else 17
    assert len({tuple(f"{x:.{digits}g}" for x in row) for row in rows}) == len(rows)
    return rows, params


def test_every_proposal_is_valid_and_survives_a_store_and_a_csv_file(algorithm):
    first = 3 * moia.algorithm_names().index(algorithm)
    for seed in range(first, first + 3):
        problem, is_valid = random_problem(seed)
        size = {"evaluations": 40 if algorithm == "guided" else 120, "population": 12}
        optimizer = moia.Optimizer(problem, algorithm, seed=seed, **size)
        rows, params = drive(optimizer, is_valid)
        assert len(rows) == size["evaluations"]

        optimizer.save(f"{seed}.db")
        loaded = moia.Optimizer.load(f"{seed}.db", problem)
        assert_same(loaded.result(), optimizer.result())
        assert loaded._state.rows().entry.X.tolist() == rows

        cli("export", f"{seed}.db", "--out", "all.csv")
        again = moia.Optimizer(problem, initial="all.csv")
        X = again._state.rows().entry.X
        assert (X.tolist(), problem.params(X)) == (rows, params)


FINITE = {
    "order": moia.Permutation(3),
    "some": moia.Subset(3, size=(1, 2)),
    "wall": moia.Real(0.1, 0.2, step=0.1),
}
EVERY = [
    {"order": list(order), "some": list(some), "wall": wall}
    for order in itertools.permutations(range(3))
    for some in [*itertools.combinations(range(3), 1), *itertools.combinations(range(3), 2)]
    for wall in (0.1, 0.2)
]


def turned(p):
    return p | {"order": min(p["order"], p["order"][::-1])}


@pytest.mark.parametrize(
    ("options", "is_left"),
    [
        ({}, lambda p: True),
        (
            {"rules": ["order[0] != 1", lambda p: sum(p["some"]) != 2]},
            lambda p: p["order"][0] != 1 and sum(p["some"]) != 2,
        ),
        ({"repair": turned}, lambda p: p == turned(p)),
    ],
    ids=["all", "rules", "repair"],
)
def test_a_finite_space_is_gone_through_once(algorithm, options, is_left):
    problem = moia.Problem(None, FINITE, **options)
    optimizer = moia.Optimizer(problem, algorithm, evaluations=200, population=10, seed=1)
    _, params = drive(optimizer, is_left)
    assert sorted(map(str, params)) == sorted(map(str, filter(is_left, EVERY)))
    assert optimizer.result().stop_reason == "exhausted"


@pytest.mark.parametrize("algorithm", ["guided", "mosaic", "heia"])
def test_a_run_is_the_same_however_it_is_driven(algorithm):
    problem = plant(rules=["wall <= pipe / 4", lambda p: p["n"] % 3 != 0])
    size = {"evaluations": 30 if algorithm == "guided" else 90, "population": 10, "seed": 1}
    expected = moia.run(problem, algorithm, **size)
    assert_same(moia.run(problem, algorithm, store="a.db", **size), expected)
    optimizer = moia.Optimizer(problem, algorithm, **size)
    for _ in range(2):
        batch = optimizer.ask()
        optimizer.tell(batch.ids[::-1], map(plant_values, batch.params[::-1]))
        optimizer.save("b.db")
        optimizer = pickle.loads(pickle.dumps(moia.Optimizer.load("b.db", problem)))
    assert_same(finish(optimizer, plant_values), expected)
    assert_same(pickle.loads(pickle.dumps(expected)), expected)
