"""The problems on which small budgets are measured, and the measure. None of them is ours."""

import functools
import json
from pathlib import Path

import moocore
import numpy as np
from case import Case
from simulated import SIMULATED

RECORDS = Path(__file__).parent / "records"

PYMOO = {
    "welded_beam": {},
    "truss2d": {},
    "carside": {},
    "osy": {},
    "tnk": {},
    "bnh": {},
    "mw3": {},
    "kursawe": {},
    "zdt1": {"n_var": 30},
    "zdt3": {"n_var": 10},
    "zdt4": {"n_var": 5},
    "dtlz2": {"n_var": 8, "n_obj": 3},
    "dtlz7": {"n_var": 8, "n_obj": 4},
    "wfg4": {"n_var": 6, "n_obj": 2},
}
SUITES = {
    "main": [*PYMOO, "aerofoil"],
    # Tanabe and Ishibuchi's real-world problems, as jMetalPy has them. Its RE41 and RE42 differ
    # from the paper's, and an objective of its RE33 has no bound on the front.
    "re": [f"RE{number}" for number in (21, 22, 23, 24, 25, 31, 32, 34, 35, 36, 37)],
    # Problems that no constant was tuned on.
    "unseen": ["Ganesan2013", "Gao2020", "Padhi2016", "Subasi2016", "Xu2020", "ctp1"],
}
# The second suite, on simulators. Those that are set aside were run only to report on them.
SIMULATED_SUITES = {
    "rugged": ["cs2", "ct1", "guidance", "wake9", "coating", "controller"],
    "wide": ["truss60", "wake64", "truss200"],
    "smooth": ["filter"],
    "rugged, set aside": ["cts2", "rocket", "floris", "matching"],
    "wide, set aside": ["grid118"],
    "smooth, set aside": ["bracket"],
}


def longest_budget(name):
    return 300 if len(case(name).bounds) >= 50 else 1000


def from_pymoo(name):
    from pymoo.problems import get_problem

    problem = get_problem(name, **PYMOO.get(name, {}))

    def evaluate(X):
        with np.errstate(all="ignore"):
            return np.hstack(problem.evaluate(X, return_values_of=["F", "G"]))

    bounds = np.column_stack(problem.bounds()).astype(float)
    return Case(bounds, problem.n_obj, problem.n_ieq_constr, evaluate)


def from_jmetal(name):
    from jmetal.problem.multiobjective import re, rwa

    problem = getattr(re if name.startswith("RE") else rwa, name)()
    solution, count = problem.create_solution(), problem.number_of_objectives()

    def values(x):
        solution.variables = x
        try:
            return list(problem.evaluate(solution).objectives)
        except ZeroDivisionError:
            return [np.nan] * count

    bounds = np.column_stack([problem.lower_bound, problem.upper_bound]).astype(float)
    return Case(bounds, count, 0, lambda X: np.array([values(x) for x in X.tolist()], float))


def aerofoil():
    """Much lift and little drag from 16 shape weights and the angle of attack. The section must be
    a tenth of the chord thick at the spar, and its pitching moment must be at least -0.15."""
    import neuralfoil
    from scipy.stats import binom

    spar = 0.3
    basis = np.sqrt(spar) * (1 - spar) * binom.pmf(np.arange(8), 7, spar)

    def evaluate(X):
        upper, lower, none = X[:, :8], X[:, 8:16], np.zeros(len(X))
        shape = {"upper_weights": upper.T, "lower_weights": lower.T}
        shape |= {"leading_edge_weight": none, "TE_thickness": none}
        aero = neuralfoil.get_aero_from_kulfan_parameters(shape, X[:, 16], 1e6, model_size="large")
        thickness = (upper - lower) @ basis
        return np.column_stack([-aero["CL"], aero["CD"], 0.1 - thickness, -0.15 - aero["CM"]])

    return Case(np.array([(0.1, 0.4)] * 8 + [(-0.25, 0.05)] * 8 + [(0, 10)]), 2, 2, evaluate)


@functools.cache
def case(name):
    if name in SIMULATED:
        return SIMULATED[name]()
    if name == "aerofoil":
        return aerofoil()
    return from_jmetal(name) if name[0].isupper() else from_pymoo(name)


def is_feasible(name, values):
    return np.isfinite(values).all(axis=1) & (values[:, case(name).objectives :] <= 0).all(axis=1)


@functools.cache
def best_known():
    """For each problem, the ideal, the nadir and the hypervolume of its best known front."""
    return json.loads((RECORDS / "best-known.json").read_text())


def volume(F, ideal, nadir):
    scaled = (F - ideal) / np.subtract(nadir, ideal)
    scaled = scaled[(scaled < 1.1).all(axis=1)]
    return moocore.hypervolume(scaled, ref=1.1) if len(scaled) else 0.0


def missed(name, F):
    """The share of the best known hypervolume that some feasible points miss."""
    best = best_known()[name]
    # The best known front is finite, so a smaller share could not be told from none.
    return max(1 - volume(F, best["ideal"], best["nadir"]) / best["hypervolume"], 1e-4)
