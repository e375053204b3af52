"""Quick, seeded floors for what Mosaic's lineages, prices, leaps and trends have won."""

import shutil

import moia_rs as moia
import numpy as np
import pytest
from moia_rs.indicators import igd, igd_plus
from pymoo.problems import get_problem
from support import ROOT, finish, small, zdt1

SEEDS = range(1, 4)
TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(6, 6))).Q


def fronts(problem, evaluations, seeds=SEEDS, algorithm="mosaic"):
    return [moia.run(problem, algorithm, evaluations=evaluations, seed=seed).F for seed in seeds]


def ellipsoid(X, centre):
    """It is turned at random, and its condition is 10⁶."""
    return ((X - centre) @ TURN) ** 2 @ np.logspace(0, 6, 6)


def test_a_turned_ellipsoid_is_solved():
    problem = small(lambda X: ellipsoid(X, 0.3)[:, None], 6, objectives=1, vectorized=True)
    assert max(F.min() for F in fronts(problem, 8000)) < 1e-8


def test_the_front_of_two_turned_ellipsoids_is_found():
    def values(X):
        return np.column_stack([ellipsoid(X, 0.3), ellipsoid(X, other)]) / ellipsoid(other, 0.3)

    # Along the flattest axis, so that the valley is long and thin.
    other = 0.3 + 0.2 * TURN[:, 0]
    way = np.linspace(0, 1, 200)
    front = np.column_stack([way**2, (1 - way) ** 2])
    problem = small(values, 6, vectorized=True)
    assert np.median([igd_plus(F, front) for F in fronts(problem, 15_000)]) < 0.01


def test_restarts_get_near_the_optimum_of_a_turned_rastrigin_function():
    def rastrigin(X):
        Z = 10 * (X - 0.4) @ TURN
        return (Z**2 + 10 - 10 * np.cos(2 * np.pi * Z)).sum(axis=1, keepdims=True)

    problem = small(rastrigin, 6, objectives=1, vectorized=True)
    assert np.median([F.min() for F in fronts(problem, 100_000, range(9))]) < 3.5


@pytest.mark.parametrize(("name", "evaluations"), [("zdt4", 25_000), ("lz8", 150_000)])
def test_local_fronts_are_left_behind(name, evaluations):
    front = moia.benchmark(name).front(300)
    assert np.median([igd(F, front) for F in fronts(name, evaluations, range(5))]) < 0.006


def test_a_variable_on_which_all_agree_still_moves():
    """WFG1 wants its last variables right to the last bit."""
    problem = moia.benchmark("wfg1", n_var=10, n_obj=2, k=8)
    front = problem.front(300)
    assert max(igd(F, front) for F in fronts(problem, 25_000, range(50))) < 0.05


def test_a_thin_shell_is_found_all_along_the_front():
    """This is LIR-CMOP2, whose true hypervolume up to (1.6, 1.6) is 1.21 - 1/3."""

    def values(X):
        x = X[:, :1]
        offsets = X[:, 2::2] - np.sin(np.pi * x / 2), X[:, 1::2] - np.cos(np.pi * x / 2)
        g = np.column_stack([(part**2).sum(1) for part in offsets])
        return np.hstack([g + np.hstack([x, 1 - np.sqrt(x)]), (g - 0.5) * (g - 0.51)])

    found = fronts(small(values, 30, constraints=2, vectorized=True), 100_000)
    assert np.median([moia.indicators.hypervolume(F, 1.6) for F in found]) > 0.9 * (1.21 - 1 / 3)


@pytest.mark.parametrize("name", ["dc2dtlz1", "dc2dtlz3"])
def test_a_local_minimum_of_the_violation_is_passed(name):
    assert all(len(F) for F in fronts(get_problem(name), 60_000))


@pytest.mark.parametrize("relaxation", [True, False])
@pytest.mark.parametrize("kind", [moia.Integer(0, 1), moia.Real(0, 1)], ids=["bits", "reals"])
def test_objectives_that_pull_against_a_constraint_do_not_win(kind, relaxation):
    items = np.random.default_rng(1).integers(5, 60, (3, 50))
    limit = [f"<= {items[2].sum() / 8}"]
    problem = moia.Problem(lambda X: X @ items.T, [kind] * 50, ["max"] * 2, limit, vectorized=True)
    assert all(map(len, fronts(problem, 6000, algorithm=moia.Mosaic(relaxation=relaxation))))


def test_a_knapsack_loses_nothing_to_the_relaxation():
    items = np.random.default_rng(2).integers(5, 60, (3, 100))
    bits, limit = [moia.Integer(0, 1)] * 100, [f"<= {items[2].sum() / 2}"]
    problem = moia.Problem(lambda X: X @ items.T, bits, ["max"] * 2, limit, vectorized=True)
    found = [fronts(problem, 10_000, algorithm=moia.Mosaic(relaxation=on)) for on in (True, False)]
    usual, strict = (sum(moia.indicators.hypervolume(F, 0, "max") for F in runs) for runs in found)
    assert usual > 0.999 * strict


@pytest.mark.parametrize("algorithm", ["mosaic", "auto"])
@pytest.mark.slow
def test_four_wide_batches_are_enough(algorithm):
    optimizer = moia.Optimizer(small(None, 10), algorithm, evaluations=1024, seed=1)
    while not optimizer.done:
        batch = optimizer.ask(256)
        optimizer.tell(batch.ids, zdt1(batch.X))
    assert igd(optimizer.result().F, moia.benchmark("zdt1").front()) < 0.03


def test_a_run_of_the_first_release_takes_up_the_new_parts():
    """It was left after 300 evaluations, with six points outstanding."""
    shutil.copy(ROOT / "tests/fixtures/format-1/reals-mosaic.db", "a.db")
    optimizer = moia.Optimizer.load("a.db")
    assert (optimizer.evaluations, len(optimizer.pending)) == (300, 6)
    assert optimizer.algorithm == moia.Mosaic()
    result = finish(optimizer, lambda x: (*zdt1(x), 0.2 - x[0]))
    front = moia.benchmark("zdt1").front()
    assert result.evaluations == 3000
    assert igd(result.F, front[front[:, 0] >= 0.2]) < 0.01
