"""The benchmarks, against pymoo, pygmo and jMetalPy."""

import moia_rs as moia
import numpy as np
import pytest
from jmetal.problem.multiobjective import lz09
from pymoo.problems import get_problem
from support import peer_pygmo

NAMES = moia.benchmark_names()


def by_peer(problem, X):
    """The peer's bounds and values."""
    name = problem.name
    if name.startswith("uf"):
        peer = peer_pygmo().problem(peer_pygmo().cec2009(int(name[2:]), False, problem.n_var))
        return peer.get_bounds(), [peer.fitness(x) for x in X]
    if name.startswith("lz"):
        peer, rows = getattr(lz09, f"LZ09_F{name[2:]}")(problem.n_var), []
        for x in X:
            solution = peer.create_solution()
            solution.variables = list(x)
            rows.append(peer.evaluate(solution).objectives)
        return (peer.lower_bound, peer.upper_bound), rows
    size = {"n_var": problem.n_var} | ({"k": problem.k} if problem.k else {})
    size |= {} if name.startswith("zdt") else {"n_obj": problem.n_obj}
    peer = get_problem("carside") if name.startswith("car") else get_problem(name, **size)
    return peer.bounds(), np.hstack(peer.evaluate(X, return_values_of=["F", "G"]))


@pytest.mark.parametrize(
    "problem",
    [
        *map(moia.benchmark, NAMES),
        *(moia.benchmark(name, 14, 5) for name in NAMES if name.startswith("dtlz")),
        *(moia.benchmark(name, 18, 5, 8) for name in NAMES if name.startswith("wfg")),
    ],
    ids=lambda problem: f"{problem.name}-{problem.n_obj}",
)
def test_values_match_a_peer(problem):
    low, high = problem.bounds.T
    X = np.vstack([np.random.default_rng(1).uniform(low, high, (41, problem.n_var)), low, high])
    bounds, values = by_peer(problem, X)
    np.testing.assert_array_equal([low, high], bounds)
    np.testing.assert_allclose(problem.evaluate(X), values, rtol=0, atol=1e-9)


def test_there_are_41():
    assert len(set(NAMES)) == 41


@pytest.mark.parametrize("name", NAMES[:-1])
def test_no_run_beats_a_front(name):
    front = moia.benchmark(name).front(300)
    assert moia.nondominated(front).all()
    found = moia.run(name, evaluations=10_000, seed=1).F
    assert not (found[:, None] < front - 1e-4).all(axis=2).any()


def optimal_points(problem):
    """Points of the Pareto set, and others beside it, from the definitions."""
    name, n = problem.name, problem.n_var
    t = np.linspace(0, 1, 20_001 if problem.n_obj == 2 else 301)
    grid = t[:, None] if problem.n_obj == 2 else np.dstack(np.meshgrid(t, t)).reshape(-1, 2)
    first, j = grid[:, :1], np.arange(1, n + 1)
    X = np.zeros((len(grid), n))
    if name.startswith("wfg"):
        X[:] = 0.35
        X[:, : problem.k] = first ** (50 if name == "wfg1" else 1)
        return X * 2 * j
    if name in ("uf5", "uf6"):
        X[:] = np.sin(6 * np.pi * first + j * np.pi / n)
    elif name == "uf9":
        X[:] = 2 * grid[:, 1:] * np.sin(2 * np.pi * first + j * np.pi / n)
    X[:, : grid.shape[1]] = grid
    return X


@pytest.mark.parametrize("name", ["zdt3", "zdt6", "wfg1", "wfg2", "dtlz7", "uf5", "uf6", "uf9"])
def test_broken_fronts_are_attainable_and_whole(name):
    # WFG1 needs exactly 0.35 of each range, which only some ranges can give.
    problem = moia.benchmark(name, 2, 2, 1) if name == "wfg1" else moia.benchmark(name)
    X = optimal_points(problem)
    attained = problem.evaluate(X)
    attained = attained[moia.nondominated(attained)]
    tolerance = 0.003 if problem.n_obj == 2 else 0.03
    assert moia.indicators.gd(problem.front(), attained) < tolerance / 3
    assert moia.indicators.igd(problem.front(), attained) < tolerance
