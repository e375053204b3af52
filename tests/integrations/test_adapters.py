"""Problems written for pymoo and pygmo."""

import moia_rs as moia
import numpy as np
import pygmo
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.problems import get_problem


def test_welded_beam():
    problem = get_problem("welded_beam")
    result = moia.run(problem, evaluations=2000, seed=1)
    F, G = problem.evaluate(result.X, return_values_of=["F", "G"])
    assert len(result) > 20
    assert (G <= 0).all()
    np.testing.assert_allclose(result.F, F)


def test_pymoo_elementwise_with_an_equality():
    class Line(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"], out["H"] = x, [x.sum() - 1]

    result = moia.run(Line(n_var=2, n_obj=2, n_eq_constr=1, xl=0, xu=1), evaluations=2000, seed=1)
    assert len(result) > 5
    assert (abs(result.X.sum(axis=1) - 1) <= 1e-4).all()


def test_pymoo_mixed_variables():
    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = [x["r"] + x["b"] + len(x["c"]), 1 - x["r"] + x["i"]]

    kinds = {"r": Real(bounds=(0, 1)), "i": Integer(bounds=(1, 4)), "b": Binary()}
    problem = Mixed(vars=kinds | {"c": Choice(options=["long", "s"])}, n_obj=2)
    chosen = moia.run(problem, evaluations=600, seed=1).choose()
    assert (chosen["i"], chosen["b"], chosen["c"]) == (1, False, "s")


def test_pygmo_with_constraints():
    problem = pygmo.problem(pygmo.cec2009(1, True, 10))
    result = moia.run(problem, evaluations=3000, seed=1)
    assert len(result) > 3
    assert all(problem.feasibility_x(x) for x in result.X)
    np.testing.assert_array_equal(result.values, [problem.fitness(x) for x in result.X])


def test_pygmo_unwrapped_and_with_integers():
    assert moia.Optimizer(pygmo.zdt(1, 5)).ask(2).X.shape == (2, 5)
    X = moia.run(pygmo.minlp_rastrigin(2, 2), evaluations=300).X
    assert (X[:, 2:] % 1 == 0).all()
