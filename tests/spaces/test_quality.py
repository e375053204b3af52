"""Floors under what benches/design_spaces measures, on other seeds and smaller budgets."""

import sys
from functools import partial

import numpy as np
import pytest
from support import ROOT

sys.path.insert(0, str(ROOT / "benches/design_spaces"))
import problems
from measure import our_front, pymoo_front, ratio, share

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("make", "evaluations", "floor"),
    [
        (problems.pipes, 80, 0.97),
        (problems.items, 120, 0.97),
        (problems.mixture, 60, 0.97),
        (partial(problems.rising, count=10, gap=0.08), 50, 0.95),
        (partial(problems.rising, count=10, gap=0.08, as_text=False), 50, 0.95),
        (problems.outcome_in_range, 70, 0.9),
    ],
)
def test_a_small_budget_buys_most_of_the_true_front(make, evaluations, floor):
    case = make(np.random.default_rng(21))
    front, wasted = our_front(case, evaluations, 21)
    assert wasted == 0
    assert share(front, case.true_front()) > floor


@pytest.mark.parametrize(
    ("make", "ceiling"),
    [
        (partial(problems.tour, stops=30), 0.7),
        (partial(problems.flow_shop, jobs=20), 0.9),
        (partial(problems.assignment, count=20), 0.7),
        (partial(problems.knapsack, items=100), 0.7),
    ],
)
def test_orders_and_subsets_are_ahead_of_pymoos_operators(make, ceiling):
    ratios = []
    for seed in 21, 22, 23:
        case = make(np.random.default_rng(seed))
        ratios.append(
            ratio(pymoo_front(case, 2000, seed), our_front(case, 2000, seed, "mosaic")[0])
        )
    assert np.median(ratios) < ceiling
