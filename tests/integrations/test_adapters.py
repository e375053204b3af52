"""Problems written for pymoo and pygmo."""

import itertools

import moia_rs as moia
import numpy as np
import pytest
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.repair import Repair
from pymoo.core.variable import Binary, Choice, Integer, Real
from pymoo.problems import get_problem
from pymoo.problems.single.flowshop_scheduling import create_random_flowshop_problem
from pymoo.problems.single.traveling_salesman import create_random_tsp_problem
from support import assert_same, exported, peer_pygmo


def test_welded_beam():
    problem = get_problem("welded_beam")
    result = moia.run(problem, evaluations=300, seed=1)
    F, G = problem.evaluate(result.X, return_values_of=["F", "G"])
    assert len(result) > 20
    assert (G <= 0).all()
    np.testing.assert_allclose(result.F, F)


def test_pymoo_elementwise_with_an_equality():
    class Line(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"], out["H"] = x, [x.sum() - 1]

    result = moia.run(Line(n_var=2, n_obj=2, n_eq_constr=1, xl=0, xu=1), evaluations=300, seed=1)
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
    problem = peer_pygmo().problem(peer_pygmo().cec2009(1, True, 10))
    result = moia.run(problem, evaluations=300, seed=1)
    assert len(result) > 3
    assert all(problem.feasibility_x(x) for x in result.X)
    np.testing.assert_array_equal(result.values, [problem.fitness(x) for x in result.X])


def test_pygmo_unwrapped_and_with_integers():
    assert moia.Optimizer(peer_pygmo().zdt(1, 5)).ask(2).X.shape == (2, 5)
    X = moia.run(peer_pygmo().minlp_rastrigin(2, 2), evaluations=300).X
    assert (X[:, 2:] % 1 == 0).all()


def pymoo_problem(more, base=Problem, **options):
    class Made(base):
        def _evaluate(self, x, out):
            out.update(F=np.stack([x[..., 0], x[..., 1] - x[..., 0]], axis=-1), **more(x))

    return Made(**{"n_var": 2, "n_obj": 2, "xl": 0, "xu": 1} | options)


@pytest.mark.parametrize("base", [Problem, ElementwiseProblem])
def test_other_keys_of_out_are_extras(base):
    problem = pymoo_problem(lambda x: {"X": x, "twice": 2 * x, "f1": x[..., 1]}, base)
    for point in moia.run(problem, evaluations=50, seed=1).solutions:
        assert set(point) == {"id", "x1", "x2", "f1", "f2", "twice", "f1_"}
        assert (list(point["twice"]), point["f1_"]) == (list(2 * point.X), point["x2"])


@pytest.mark.parametrize("base", [Problem, ElementwiseProblem])
@pytest.mark.parametrize(
    ("more", "message"),
    [(lambda x: {"X": x * np.nan}, "no point"), (lambda x: {"CV": x[..., :1]}, "CV")],
)
def test_what_cannot_be_honoured_is_refused_by_name(base, more, message):
    with pytest.raises(ValueError, match=message):
        moia.run(pymoo_problem(more, base), evaluations=50)


@pytest.mark.parametrize("base", [Problem, ElementwiseProblem])
@pytest.mark.parametrize("algorithm", ["guided", "heia"])
def test_a_point_that_the_problem_repairs_is_kept_as_repaired(base, algorithm):
    class Fractions(base):
        def _evaluate(self, x, out):
            x /= x.sum(axis=-1, keepdims=True)
            out.update(X=x, F=x[..., :2] * [1, -1] + x[..., 2:] ** 2)

    problem, size = Fractions(n_var=3, n_obj=2, xl=0.3, xu=1), {"population": 10, "seed": 1}
    with pytest.warns(UserWarning, match="beyond its bounds"):
        result = moia.run(problem, algorithm, evaluations=37, store="a.db", **size)
    np.testing.assert_allclose(result.X.sum(axis=1), 1)
    np.testing.assert_array_equal(result.F, result.X[:, :2] * [1, -1] + result.X[:, 2:] ** 2)
    assert not any(result.extras)
    assert_same(moia.Optimizer.load("a.db").result(), result)
    assert [sum(float(row[f"x{j}"]) for j in "123") for row in exported("a.db")] == pytest.approx(
        [1] * 37
    )


def test_points_that_the_problem_repairs_into_one_are_one_in_the_result():
    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out):
            x = x | {"a": round(x["a"]), "c": "u"}
            out.update(X=x, F=[x["a"], -x["a"]])

    problem = Mixed(vars={"a": Real(bounds=(0, 2)), "c": Choice(options=["v", "u"])}, n_obj=2)
    result = moia.run(problem, "mosaic", evaluations=40, seed=1)
    assert result.X.tolist() == [[0, 1], [1, 1], [2, 1]]


def test_fractional_bounds_of_integers_hold():
    problem = pymoo_problem(dict.fromkeys, xl=np.array([0.2, -4.5]), xu=np.array([2.8, -0.5]))
    problem.vtype = int
    assert moia.Optimizer(problem).problem.bounds.tolist() == [[1, 2], [-4, -1]]
    declared = ElementwiseProblem(vars={"n": Integer(bounds=(1.5, 4.5))})
    assert moia.Optimizer(declared).problem.bounds.tolist() == [[2, 4]]
    with pytest.raises(ValueError, match="whole number between"):
        moia.Optimizer(ElementwiseProblem(vars={"n": Integer(bounds=(1.2, 1.8))}))


@pytest.mark.parametrize("wrapper", [ConstraintsAsObjective, ConstraintsAsPenalty])
def test_wrappers_that_hide_constraints(wrapper):
    problem = wrapper(get_problem("g8"))
    result = moia.run(problem, evaluations=200, seed=1)
    out = problem.evaluate(result.X, return_values_of=["F", "G", "H"], return_as_dictionary=True)
    np.testing.assert_array_equal(result.values, out["F"])
    assert result.extras == [{}] * len(result)


@pytest.mark.parametrize(
    "problem", [create_random_tsp_problem(6), create_random_flowshop_problem(3, 6)], ids=type
)
def test_pymoos_own_permutation_problems_are_solved(problem):
    result = moia.run(problem, "mosaic", evaluations=1000, seed=1)
    every = problem.evaluate(np.array(list(itertools.permutations(range(6)))))
    assert (result.stop_reason, result.evaluations) == ("exhausted", 720)
    assert result.F.min() == every.min() == problem.evaluate(result.X.astype(int)).min()


def test_integers_that_may_be_an_order_are_pointed_out():
    problem = pymoo_problem(lambda x: {"seen": x}, n_var=5, xu=4, vtype=int)
    with pytest.warns(UserWarning, match="permutation=True"):
        moia.Optimizer(problem)
    result = moia.run(moia.from_pymoo(problem, permutation=True), "mosaic", evaluations=50)
    assert {tuple(sorted(extras["seen"])) for extras in result.extras} == {(0, 1, 2, 3, 4)}


class StartAtZero(Repair):
    def _do(self, problem, X, **kwargs):
        assert X.dtype.kind == "i"
        return np.array([np.roll(x, -x.argmin()) for x in X[:, : problem.n_var]])


def test_a_pymoo_repair_makes_the_turns_of_a_tour_one_point():
    problem = moia.from_pymoo(create_random_tsp_problem(5), repair=StartAtZero())
    result = moia.run(problem, evaluations=100, seed=1)
    assert (result.stop_reason, result.evaluations, result.X[0, 0]) == ("exhausted", 24, 0)
    with pytest.raises(TypeError, match="from_pymoo"):
        moia.Problem(None, [(0, 1)], repair=StartAtZero())


def test_a_pymoo_repair_of_mixed_variables():
    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out):
            out["F"] = [x["a"], -x["n"]]

    class Even(Repair):
        def _do(self, problem, X, **kwargs):
            return [x | {"n": x["n"] // 2 * 2} for x in X]

    problem = Mixed(vars={"a": Real(bounds=(0, 1)), "n": Integer(bounds=(0, 9))}, n_obj=2)
    batch = moia.Optimizer(moia.from_pymoo(problem, repair=Even()), seed=1).ask(40)
    assert {point["n"] for point in batch.params} == {0, 2, 4, 6, 8}


@pytest.mark.filterwarnings("error")
def test_a_pygmo_tolerance_is_kept_or_its_change_is_pointed_out():
    problem = peer_pygmo().problem(peer_pygmo().hock_schittkowski_71())
    with pytest.warns(UserWarning, match="c_tol is 0"):
        moia.Optimizer(problem)
    problem.c_tol = [0.05, 0]
    result = moia.run(problem, evaluations=300, seed=1)
    assert problem.feasibility_x(result.X[0])


@pytest.mark.parametrize("base", ["ArchOptProblemBase", "Plain"])
def test_a_problem_with_vars_may_evaluate_arrays(base):
    """SBArchOpt's take an option's index, and set idle variables to a usual value."""
    from pymoo.core import problem, variable

    def evaluate(self, X, out):
        out["X"] = X = np.column_stack([X[:, 0], X[:, 1] * (X[:, 0] > 0)])
        out["F"] = np.column_stack([X[:, 0] + X[:, 1], -X[:, 0] - X[:, 1]])

    options = ["none", "one", "two"] if base != "Plain" else [0, 1, 2]
    kinds = {"stages": variable.Choice(options=options), "size": variable.Real(bounds=(0, 1))}
    theirs = type(base, (problem.Problem,), {"_evaluate": evaluate})(vars=kinds, n_obj=2)
    result = moia.run(theirs, "nsga2", evaluations=30, seed=1)
    assert result.F[:, 0].tolist() == result.X.sum(axis=1).tolist()
    assert result.solutions[0].params == {"stages": options[0], "size": 0}
