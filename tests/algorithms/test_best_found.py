"""Whatever the algorithm keeps, the result is the best of all that was evaluated."""

import moia_rs as moia
import numpy as np
import pytest
from moia_rs._views.plots import relative_hypervolumes
from support import Recorded, affordable, small, thrifty, zdt1


def beaten(rows, by):
    return [((by <= row).all(axis=1) & (by < row).any(axis=1)).any() for row in rows]


def evaluated(problem, algorithm, **options):
    """The result, and the values of every evaluation by id."""
    optimizer, log = moia.Optimizer(problem, algorithm, **options), {}
    while not optimizer.done:
        batch = optimizer.ask()
        values = [problem.function(x) for x in batch.params]
        log.update(zip(batch, values, strict=True))
        optimizer.tell(batch.ids, values)
    return optimizer.result(), log


@pytest.mark.parametrize("objectives", [2, 3, 5])
@pytest.mark.parametrize("limited", [False, True])
def test_no_evaluated_point_beats_a_returned_one(algorithm, objectives, limited):
    rng = np.random.default_rng(objectives)
    centres = rng.random((objectives + limited, 4))
    goals = rng.choice(["min", "max"], objectives).tolist()
    signs = np.array([-1 if goal == "max" else 1 for goal in goals] + [1] * limited)

    def function(x):
        return None if x[3] > 0.9 else signs * ((x - centres) ** 2).sum(axis=1)

    problem = small(function, objectives=goals, constraints=["<= 0.5"] * limited)
    result, log = evaluated(problem, thrifty(algorithm), evaluations=2600, population=8, seed=4)
    rows = np.array([row for row in log.values() if row is not None])
    costs = rows[problem.is_feasible(rows), :objectives] * problem.signs
    assert len(result) == 8
    assert not any(beaten(result.F * problem.signs, costs))
    assert result.values.tolist() == [log[id_].tolist() for id_ in result.ids]


@pytest.mark.parametrize("name", ["mosaic", "heia"])
@pytest.mark.parametrize(("family", "objectives"), [("dtlz1", 4), ("dtlz2", 8), ("wfg4", 5)])
def test_a_long_run_of_many_objectives_returns_unbeaten_points_and_the_ends(
    name, family, objectives
):
    problem = moia.benchmark(family, n_obj=objectives)
    optimizer, told = moia.Optimizer(problem, name, evaluations=9000, population=30, seed=3), []
    while not optimizer.done:
        batch = optimizer.ask()
        told.append(problem.evaluate(batch.X))
        optimizer.tell(batch.ids, told[-1])
    F, told = optimizer.result().F, np.vstack(told)
    assert len(np.unique(F, axis=0)) == 30
    assert not any(beaten(F, told))
    assert F.min(axis=0).tolist() == told.min(axis=0).tolist()


@pytest.mark.parametrize("base", [0.1, 0.5, 0.9])
def test_a_small_space_gives_its_whole_front_however_steep(algorithm, base):
    problem = moia.Problem(
        lambda x: (x[0], base ** x[0] + x[1]), [moia.Integer(0, 17), moia.Integer(0, 3)]
    )
    result = moia.run(problem, algorithm, population=20, seed=2)
    assert (result.evaluations, result.stop_reason) == (72, "exhausted")
    assert result.X.tolist() == [[x, 0] for x in range(18)]


@pytest.mark.slow
def test_a_steep_curve_reaches_both_ends():
    result = moia.run(moia.Problem(lambda x: (np.exp(x[0]), -x[0]), [(-20, 0)]), evaluations=2000)
    assert (result.X.min(), result.X.max()) == pytest.approx((-20, 0), abs=1.5)


@pytest.mark.parametrize("penalty", [1e4, 1e10, 1e300])
@pytest.mark.slow
def test_a_penalty_neither_shrinks_the_front_nor_moves_the_choice(algorithm, penalty):
    problem = small(lambda x: (x[0], penalty if x[0] < 0.4 else 1.4 - x[0] + x[1]), 2)
    result = moia.run(problem, algorithm, evaluations=2000, population=40, seed=3, history=True)
    assert np.histogram(result.F[:, 0], 3, (0.4, 1))[0].min() >= 5
    honest = result.F[:, 1] < penalty
    known = result.X[honest], result.F[honest]
    without = moia.Optimizer(problem, "nsga2", initial=known).result()
    assert result.choose().F.tolist() == without.choose().F.tolist()
    shares = relative_hypervolumes(problem, result.history)
    assert 0.3 < shares[0] < 0.99 < shares[-1]


@pytest.mark.slow
def test_many_objectives_fill_the_result(algorithm):
    benchmark = moia.benchmark("dtlz3", n_var=12, n_obj=8)
    problem = small(lambda x: benchmark.evaluate(x[None])[0], 12, objectives=8)
    result, log = evaluated(problem, thrifty(algorithm), evaluations=1500, population=24, seed=2)
    distinct = np.unique(list(log.values()), axis=0)
    assert len(result) == min(24, beaten(distinct, distinct).count(False))


def test_a_tight_knapsack_is_filled(algorithm):
    items = np.random.default_rng(5).integers(5, 60, (3, 80))
    limit = [f"<= {items[2].sum() / 4}"]
    problem = moia.Problem(
        lambda X: X @ items.T, [moia.Integer(0, 1)] * 80, ["max"] * 2, limit, vectorized=True
    )
    assert len(moia.run(problem, algorithm, evaluations=affordable(algorithm, 6000), seed=2)) > 0


def test_a_violation_guides_where_the_objectives_are_unknown():
    def function(x):
        excess = abs(x - 0.3).max() - 0.08
        return (*(x[:2] if excess <= 0 else [np.nan] * 2), excess)

    counted = Recorded(function)
    options = {"evaluations": 3000, "seed": 2, "retries": 2, "give_up_after": 5}
    assert len(moia.run(small(counted, 6, constraints=1), **options)) > 0
    assert len(counted.calls) == 3000


def test_a_noisy_point_is_the_mean_of_its_repeats(algorithm):
    rng, draws = np.random.default_rng(1), {}

    def noisy(x):
        draws.setdefault(x[0], []).append(np.array([x[0], 6 - x[0]]) + rng.normal(0, 0.2, 2))
        return draws[x[0]][-1]

    problem = moia.Problem(noisy, [moia.Integer(0, 6)])
    result = moia.run(problem, algorithm, evaluations=2500, population=10, seed=1, repeats=True)
    assert len(set(result.X[:, 0])) == len(result) >= 5
    np.testing.assert_allclose(result.F, [np.mean(draws[x], axis=0) for x in result.X[:, 0]])


@pytest.mark.parametrize("apart", [0, 1e-12])
@pytest.mark.slow
def test_replicates_in_a_warm_start_do_not_displace_the_first_spread(apart):
    def bowls(x):
        return 4 * np.mean((x - 0.25) ** 2), 4 * np.mean((x - 0.75) ** 2)

    def volume(seed, initial):
        result = moia.run(small(bowls), evaluations=60, seed=seed, initial=initial)
        return result.hypervolume(1.1)

    X = np.array([[0.9, 0.1, 0.9, 0.1]]) + apart * np.arange(20)[:, None]
    warm = [volume(seed, (X, [bowls(x) for x in X])) for seed in range(9)]
    assert np.median(warm) > 0.95 * np.median([volume(seed, None) for seed in range(9)])


def test_a_point_of_the_warm_start_is_never_lost_from_the_front(algorithm):
    X = np.zeros((5, 4))
    X[:, 0] = np.linspace(0, 1, 5)
    result = moia.run(small(), algorithm, evaluations=150, seed=1, initial=(X, zdt1(X)))
    assert not any(beaten(result.F, zdt1(X)))
    # A front that outgrows the population is thinned.
    assert set(result.ids) >= set(range(5)) or len(result) == 100
