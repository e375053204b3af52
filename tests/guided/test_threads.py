"""The number of threads changes how long the models take, and nothing else."""

import time

import moia_rs as moia
import numpy as np
import pytest
from support import assert_same, beam, finish, plant, small, zdt1

PROBLEMS = {
    "three objectives": lambda: moia.benchmark("dtlz2", n_var=6),
    "constraints and choices": beam,
    "rules as text": plant,
    "a rule as a function": lambda: small(rules=[lambda x: x[1] <= x[0] + 0.2]),
    "failures": lambda: small(lambda x: zdt1(x) if x[2] < 0.6 else None),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_a_run_is_the_same_on_any_number(name):
    runs = (moia.run(PROBLEMS[name](), evaluations=45, seed=1, threads=count) for count in (1, 3))
    assert_same(*runs)


def test_a_large_model_predicts_and_proposes_the_same_on_any_number():
    X = np.random.default_rng(0).random((450, 4))
    answers = []
    for count in 1, 3:
        optimizer = moia.Optimizer(small(), "guided", evaluations=500, seed=1, threads=count)
        optimizer.add(X[:150], zdt1(X[:150]))
        answers.append([optimizer.ask(3).X, *optimizer.predict(X)])
    np.testing.assert_equal(*answers)


def test_the_models_are_left_to_other_threads_unless_one_is_asked_for():
    def own_seconds(count):
        optimizer = moia.Optimizer(small(variables=10), evaluations=60, seed=1, threads=count)
        start = time.thread_time()
        finish(optimizer)
        return time.thread_time() - start

    assert own_seconds(2) < own_seconds(1) / 2


@pytest.mark.parametrize("threads", [0, -1, 1.5, "2", 10**6])
def test_a_bad_number_is_refused(threads):
    with pytest.raises((TypeError, ValueError), match="threads"):
        moia.Optimizer(small(), threads=threads)
