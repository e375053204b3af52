"""What every algorithm promises."""

import itertools
import os
import pickle

import moia_rs as moia
import numpy as np
import pandas as pd
import pytest
from support import Recorded, affordable, assert_same, finish, python, small, zdt1

SIZE = {"evaluations": 300, "population": 20, "seed": 1}


@pytest.mark.parametrize("budget", [1, 5, 20, 105])
def test_the_budget_is_exact(algorithm, budget):
    function = Recorded()
    result = moia.run(small(function), algorithm, evaluations=budget, population=20)
    assert len(function.calls) == result.evaluations == budget
    assert result.stop_reason == "budget"


@pytest.mark.parametrize("population", [2, 3, 9, 25])
@pytest.mark.slow
def test_small_populations_run(variant, population):
    result = moia.run("zdt1", variant, evaluations=400, population=population, seed=1)
    assert 1 <= len(result) <= population


def test_equal_bounds_fix_a_variable(algorithm):
    function = Recorded(lambda x: (x[0], 1 - x[0]))
    moia.run(moia.Problem(function, [(0, 1), (2, 2)]), algorithm, **SIZE)
    assert {x[1] for x in function.calls} == {2.0}


def test_one_seed_gives_one_result(variant):
    problem = moia.benchmark("zdt1", n_var=4)
    expected = moia.run(problem, variant, threads=1, **SIZE)
    assert_same(moia.run(small(problem.evaluate), variant, **SIZE), expected)
    assert_same(moia.run(small(problem.evaluate, vectorized=True), variant, **SIZE), expected)

    optimizer, rng = moia.Optimizer(problem, variant, **SIZE), np.random.default_rng(0)
    while not optimizer.done:
        batch = optimizer.ask()
        for rows in np.array_split(rng.permutation(len(batch)), 3):
            optimizer.tell(batch.ids[rows], problem.evaluate(batch.X[rows]))
            optimizer.result()
            optimizer = pickle.loads(pickle.dumps(optimizer))
    assert_same(optimizer.result(), expected)
    other = moia.run(problem, variant, **SIZE | {"seed": 2})
    assert not np.array_equal(other.X, expected.X)


def test_threads_do_not_change_the_result(algorithm):
    # Threads are woken only for a batch that costs enough, as these do.
    problem = moia.benchmark("wfg9", n_var=400, k=20)
    size = {"evaluations": affordable(algorithm, 600), "population": 200, "seed": 1}
    assert_same(*(moia.run(problem, algorithm, threads=count, **size) for count in (1, 2)))


@pytest.mark.slow
def test_instruction_sets_give_the_same_bits():
    code = """
import hashlib, moia_rs as moia
from support import beam, plant
runs = [(p, a) for p in ("zdt3", "dtlz4", "car-side-impact") for a in moia.algorithm_names()[1:]]
runs += [(p, "mosaic") for p in moia.benchmark_names()]
size = {"population": 37, "seed": 1}
results = [moia.run(p, a, evaluations=140 if a == "guided" else 1500, **size) for p, a in runs]
results += [moia.run(beam(), "guided", evaluations=60, **size)]
results += [moia.run(plant(), a, evaluations=n, **size) for a, n in [("guided", 20), ("heia", 500)]]
digest = hashlib.sha256(b"".join(r.X.tobytes() + r.F.tobytes() for r in results))
print(moia.instruction_set(), digest.hexdigest())
"""
    modes = "portable", "avx2", "best"
    outputs = [python(code, env=os.environ | {"MOIA_SIMD": mode}).split() for mode in modes]
    assert outputs[0][0] == "portable"
    assert len({digest for _, digest in outputs}) == 1


def test_any_batch_size_and_order(algorithm):
    optimizer = moia.Optimizer(small(), algorithm, evaluations=130, population=25, seed=1)
    first, second, third = optimizer.ask(10), optimizer.ask(12), optimizer.ask(60)
    assert [len(first), len(second), len(third), len(optimizer.pending)] == [10, 12, 60, 82]
    optimizer.tell(first.ids[::-1], zdt1(first.X)[::-1])
    before = pickle.dumps(optimizer)
    known = second.ids[0]
    for ids in [known, 9999], [known, known], [known, first.ids[0]], [known, -1], [known, 0.5]:
        with pytest.raises(ValueError, match="id"):
            optimizer.tell(ids, np.ones((2, 2)))
    with pytest.raises(ValueError, match="2 objectives"):
        optimizer.tell(second.ids, np.ones((12, 3)))
    assert pickle.dumps(optimizer) == before
    optimizer.cancel(second.ids)
    optimizer.tell(third.ids, zdt1(third.X))
    last = optimizer.ask(1000)
    assert (len(last), len(optimizer.ask(1)), optimizer.done) == (60, 0, False)
    optimizer.tell(last.ids, zdt1(last.X))
    assert (optimizer.done, optimizer.evaluations) == (True, 130)
    np.testing.assert_array_equal(optimizer.result().F, zdt1(optimizer.result().X))


def test_failures_count_and_leave_no_trace(algorithm):
    def run_with(failures):
        turns, failures = itertools.count(1), itertools.cycle(failures)
        problem = small(
            lambda x: (*zdt1(x), 0) if next(turns) % 5 else next(failures), constraints=1
        )
        return moia.run(problem, algorithm, **SIZE)

    result = run_with([(np.nan, -9e9, 0), (-np.inf, 0, 0), (0, 0, np.inf), (-9, -9, np.nan)])
    assert (result.evaluations, result.failures) == (300, 60)
    without_values = run_with([None])
    if result.algorithm.name == "guided":
        # Its models learn from the rest of a failed result, until that shows itself to be filler.
        np.testing.assert_array_equal(result.F, zdt1(result.X))
        assert result.hypervolume(1.1) > 0.99 * without_values.hypervolume(1.1)
    else:
        assert_same(result, without_values)


def test_a_failed_first_generation_is_resampled(algorithm):
    function = Recorded(lambda x: zdt1(x) if len(function.calls) > 70 else None)
    result = moia.run(small(function), algorithm, **SIZE)
    assert (result.failures, len(set(function.calls))) == (70, 300)
    assert len(result) > 1


@pytest.mark.parametrize(
    ("function", "points"),
    [(lambda x: (x[0], 7), 1), (lambda x: (1, 1), 1), (lambda x: (x[0] > 0.5, x[0] <= 0.5), 2)],
)
def test_degenerate_fronts(algorithm, function, points):
    result = moia.run(small(function), algorithm, **SIZE)
    assert (len(result), result.failures, result.evaluations) == (points, 0, 300)


def test_nothing_feasible(algorithm):
    problem = small(lambda x: (*zdt1(x), 1 + x[1]), constraints=1)
    with pytest.warns(UserWarning, match="no feasible"):
        results = [moia.run(problem, algorithm, **SIZE) for _ in range(2)]
    for result in results:
        assert (result.X.shape, result.F.shape, result.G.shape) == ((0, 4), (0, 2), (0, 1))
        np.testing.assert_array_equal(result.closest.X, results[0].closest.X)
        assert result.closest.G[0, 0] == result.closest.G.min() < 1.05


def test_tnk(algorithm):
    def tnk(X):
        x, y = X.T
        wavy = 1 + 0.1 * np.cos(16 * np.arctan2(x, y)) - x**2 - y**2
        return x, y, wavy, (x - 0.5) ** 2 + (y - 0.5) ** 2 - 0.5

    problem = moia.Problem(tnk, [(0, np.pi)] * 2, constraints=2, vectorized=True)
    result = moia.run(
        problem, algorithm, evaluations=affordable(algorithm, 5000), population=40, seed=1
    )
    assert len(result) >= 10
    assert (np.array(tnk(result.X)[2:]) <= 0).all()


def test_an_equality_with_no_feasible_start(algorithm):
    def values(X):
        return X[:, 0], X[:, 1] + X[:, 2], X.sum(axis=1)

    problem = moia.Problem(values, [(0, 5)] * 3, constraints=["== 1 +- 1e-3"], vectorized=True)
    result = moia.run(
        problem, algorithm, evaluations=affordable(algorithm, 8000), population=40, seed=1
    )
    assert len(result) > 1
    assert (abs(result.X.sum(axis=1) - 1) <= 1e-3).all()


def test_max_is_negation(algorithm):
    by_hand = moia.run(small(), algorithm, **SIZE)
    declared = small(lambda x: zdt1(x) * [1, -1], objectives=["min", "max"])
    result = moia.run(declared, algorithm, **SIZE)
    np.testing.assert_array_equal(result.X, by_hand.X)
    np.testing.assert_array_equal(result.F, by_hand.F * [1, -1])


def test_the_scale_of_an_objective_does_not_matter(algorithm):
    def igd(factor, seed):
        problem = small(lambda X: zdt1(X) * [1, factor], vectorized=True)
        budget = affordable(algorithm, 5000)
        F = moia.run(problem, algorithm, evaluations=budget, population=40, seed=seed).F
        return moia.indicators.igd(F / [1, factor], front)

    front = np.column_stack([f := np.linspace(0, 1, 200), 1 - np.sqrt(f)])
    plain, scaled = (np.median([igd(factor, seed) for seed in range(5)]) for factor in (1, 1e6))
    assert scaled < 1.25 * plain


def unaligned(values):
    array = np.frombuffer(bytearray(values.nbytes + 1), float, offset=1).reshape(values.shape)
    array[:] = values
    return array


def test_values_in_any_container(algorithm):
    def result(convert):
        optimizer = moia.Optimizer(small(), algorithm, **SIZE | {"evaluations": 80})
        while not optimizer.done:
            batch = optimizer.ask()
            values = convert(np.round(1000 * zdt1(batch.X)))
            before = np.array(values)
            optimizer.tell(batch.ids, values)
            np.testing.assert_array_equal(np.array(values), before)
        return optimizer.result()

    expected = result(np.array)
    for convert in (
        np.ndarray.tolist,
        lambda values: values.astype(np.float32),
        lambda values: values.astype(int),
        lambda values: values.astype(">f8"),
        np.asfortranarray,
        lambda values: np.repeat(values, 2, axis=1)[:, ::2],
        unaligned,
        pd.DataFrame,
        lambda values: pd.DataFrame({"f2": values[:, 1], "f1": values[:, 0]}),
    ):
        assert_same(result(convert), expected)


def test_settings_objects_stand_for_names(variant):
    settings = moia.Optimizer(small(), variant.upper()).algorithm
    assert settings.name == variant
    assert_same(
        finish(moia.Optimizer(small(), settings, **SIZE)), moia.run(small(), variant, **SIZE)
    )
