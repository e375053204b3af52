"""Quick, seeded runs that fail if an algorithm's fronts get clearly worse.

A score is the geometric mean of IGD over a few seeds. Its limit is the worst score among many
other groups of seeds, plus a margin, so a change that only reshuffles the random numbers passes.
sabotage.py shows that real faults do not. To set one algorithm's limits again after it improves:

    MOIA_RECORD=1 pytest tests/algorithms/test_floors.py -k mosaic
"""

import functools
import json
import os
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from sabotage import breakable_sources
from support import affordable

LIMITS = Path(__file__).with_name("floors.json")
SEEDS, GROUPS, MARGIN = 15, 20, 1.15
# Each has the count of variables and the budget at which its difficulty shows.
PROBLEMS = {
    "zdt1": (30, 6000),  # Many variables to bring down together.
    "zdt2": (4, 3000),  # Soon solved, so that evenness decides.
    "zdt4": (5, 10_000),  # Many local fronts.
    "dtlz2": (10, 4000),  # Three objectives.
    "lz1": (30, 6000),  # Linked variables.
    "wfg4": (10, 5000),  # Objectives of different scales, and a rugged landscape.
}


@functools.cache
def reference(problem):
    return moia.benchmark(problem).front(300)


def sized(name, problem):
    """With its small budget, Guided is barely ahead of chance on ten variables of DTLZ2."""
    variables, budget = PROBLEMS[problem]
    variables = 5 if (name, problem) == ("guided", "dtlz2") else variables
    return moia.benchmark(problem, variables), affordable(name, budget)


def mean_igd(fronts, problem):
    return np.exp(np.mean([np.log(moia.indicators.igd(F, reference(problem))) for F in fronts]))


def score(name, problem, first_seed):
    task, budget = sized(name, problem)
    # With repeats refused, the optimizer's own nudges would hide a broken operator.
    options = {"evaluations": budget, "population": 40, "repeats": True, "threads": 1}
    seeds = range(first_seed, first_seed + (SEEDS // 3 if name == "guided" else SEEDS))
    return mean_igd((moia.run(task, name, seed=seed, **options).F for seed in seeds), problem)


@functools.cache
def score_of_random_search(problem, variables, budget):
    task, rng = moia.benchmark(problem, variables), np.random.default_rng(1)
    tried = (rng.uniform(*task.bounds.T, (budget, variables)) for _ in range(SEEDS))
    told = (moia.Optimizer(task, population=40, initial=(X, task.evaluate(X))) for X in tried)
    return mean_igd((optimizer.result().F for optimizer in told), problem)


def test_random_search_falls_below_every_floor():
    for name, limits in json.loads(LIMITS.read_text()).items():
        for problem, limit in limits.items():
            task, budget = sized(name, problem)
            assert score_of_random_search(problem, task.n_var, budget) > limit, (name, problem)


@pytest.mark.parametrize("name", [name for name in moia.algorithm_names() if name != "auto"])
@pytest.mark.slow
def test_fronts_are_no_worse_than_they_were(name):
    limits = json.loads(LIMITS.read_text())
    if os.environ.get("MOIA_RECORD"):
        for problem in PROBLEMS:
            worst = max(score(name, problem, 1000 + SEEDS * group) for group in range(GROUPS))
            limits.setdefault(name, {})[problem] = float(f"{MARGIN * worst:.3g}")
        LIMITS.write_text(json.dumps(limits, indent=1, sort_keys=True) + "\n")
        pytest.skip("recorded")
    shares = {problem: score(name, problem, 1) / limits[name][problem] for problem in PROBLEMS}
    assert not {problem: round(share, 2) for problem, share in shares.items() if share > 1}


def test_each_fault_of_the_sabotage_still_finds_its_place_in_the_source():
    assert all(
        "crate::FAULT" in text or "static FAULT" in text for text in breakable_sources().values()
    )
