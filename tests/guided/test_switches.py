"""Each switch of Guided pays where it is meant to: the same seeds, with it on and with it off."""

import moia_rs as moia
import numpy as np
import pytest
from bowls import SEEDS, bowls, problem, share
from moia_rs.indicators import igd_plus

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:.*wild reading")]


def valley(x):
    """Rosenbrock's, whose floor is too narrow for points from all over the space to show."""
    x = 4 * x - 2
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()


def from_the_front(result):
    return igd_plus(result.F, moia.benchmark(result.problem.name).front())


# The problem, the budget, the error of a result, and how many times smaller the switch makes it.
CASES = {
    "local_models": (problem(valley, objectives=1), 300, lambda result: result.F[0, 0], 3),
    "fallback": (moia.benchmark("zdt4", n_var=4), 500, from_the_front, 1.5),
    "fallback in a long run": (moia.benchmark("dtlz3", n_var=6), 900, from_the_front, 1.6),
    "warping": (problem(lambda x: np.exp(8 * bowls(x))), 40, lambda r: 1 - share(r.X), 3),
    "climbing": (moia.benchmark("zdt1", n_var=20), 60, from_the_front, 1.3),
}


@pytest.mark.parametrize("switch", CASES)
def test_a_switch_pays(switch):
    task, budget, error, factor = CASES[switch]

    def usual_error(is_on):
        guided = moia.Guided(**{"fallback": False, switch.split()[0]: is_on})
        runs = (moia.run(task, guided, evaluations=budget, seed=s, threads=1) for s in SEEDS)
        return np.exp(np.mean([np.log(error(result)) for result in runs]))

    assert usual_error(False) / usual_error(True) > factor
