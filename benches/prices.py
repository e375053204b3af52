"""How right the price of a limit is: `python benches/prices.py [tuned|unseen] [SEED...]`.

The truth comes from SciPy's SLSQP on the real function, from many starts, and for each value of a
variable that has steps. It answers the question that the explanation has stated.
"""

import itertools
import sys
import warnings
from collections import Counter

import moia_rs as moia
import numpy as np
from pymoo.problems import get_problem
from scipy.optimize import minimize

BUDGETS, STARTS = (40, 100, 200), 12


def of_pymoo(name):
    own = get_problem(name)

    def function(p):
        x = np.array([list(p.values())])
        return np.hstack(own.evaluate(x, return_values_of=["F", "G"]))[0]

    variables = {f"x{j}": ends for j, ends in enumerate(np.c_[own.xl, own.xu].tolist(), 1)}
    return moia.Problem(function, variables, own.n_obj, own.n_ieq_constr, name=name)


def of_formulas(name, variables, objectives, constraints=None, rules=()):
    """Each constraint is a formula and its limit. A rule has one `<=`."""
    constraints = constraints or {}

    def function(p):
        return [worked_out(text, p) for text in (*objectives, *constraints)]

    limits = list(constraints.values())
    return moia.Problem(function, variables, len(objectives), limits, rules=rules, name=name)


def worked_out(text, p):
    return eval(text, vars(np), dict(p))


def tuned():
    yield from map(of_pymoo, ["welded_beam", "truss2d", "osy", "tnk", "bnh", "g4", "g6", "g9"])
    beam, goals = {"w": (2, 20), "d": (10, 40)}, ["w * d", "1e7 / w / d**3"]
    yield of_formulas("beam", beam, goals, {"d / w": "<= 8"})
    yield of_formulas("beam with a rule", beam, goals, rules=["d <= 6 * w"])
    stepped = beam | {"w": moia.Real(2, 20, step=0.5)}
    yield of_formulas("stepped beam", stepped, goals, {"3e5 / w / d**2": "<= 60"})
    chain = dict.fromkeys("abc", (0.1, 1))
    yield of_formulas(
        "chain", chain, ["a + b + c", "1 / a + 4 / b + 2 / c"], rules=["b <= a", "c <= 0.6"]
    )
    pair = dict.fromkeys(("x", "y", "u", "v"), (0, 4))
    goals = ["(x - 2)**2 + (y - 2)**2 + (u - 2)**2", "(u - 2.2)**2 + (v - 2)**2 + (x - 1)**2"]
    yield of_formulas("spacing", pair, goals, rules=["2 <= sqrt((x - u)**2 + (y - v)**2)"])
    can = {"r": (1, 10), "h": (1, 30)}
    yield of_formulas("can", can, ["2 * pi * r * (r + h)"], {"pi * r**2 * h": ">= 330"})


def unseen():
    yield from map(
        of_pymoo, ["carside", "ctp1", "srn", "c2dtlz2", "g1", "g7", "g24", "pressure_vessel"]
    )
    cone = {"r": (0.5, 10), "h": (0.5, 20)}
    areas = ["pi * r * sqrt(r**2 + h**2)", "pi * r * (r + sqrt(r**2 + h**2))"]
    yield of_formulas("cone", cone, areas, {"pi * r**2 * h / 3": ">= 200"})
    parts = {f"h{j}": (1, 12) for j in range(5)}
    sag = " + ".join(f"{load} / h{j}**3" for j, load in enumerate([61, 37, 19, 7, 1]))
    yield of_formulas("cantilever", parts, [" + ".join(parts)], {sag: "<= 1"})
    yield of_formulas(
        "cantilever with a rule", parts, [" + ".join(parts), sag], rules=["h0 + h1 <= 12"]
    )
    fins = {"n": moia.Integer(2, 12), "t": (0.5, 4), "l": (10, 60)}
    goals = ["n * t * l", "1e3 / (n * sqrt(t) * tanh(l / 30 / sqrt(t)))"]
    yield of_formulas("fins", fins, goals, {"l / t": "<= 25"}, ["n * (t + 2) <= 40"])


def least(problem, result, price, step):
    """The best value of the price's objective, with its limit moved by a step."""
    names, found = list(problem.variables), price.modelled
    k, bounds = list(problem.objectives).index(found.objective), problem.bounds
    kept = None if found.design is None else result.F[result.ids == found.design][0]
    if price.kind == "bound":
        column = names.index(price.limit)
        end = int(np.median(result.X[:, column]) > bounds[column].mean())
        bounds[column, end] += step * (2 * end - 1)
    low, width, scales = bounds[:, 0], np.ptp(bounds, axis=1), np.abs(result.values).max(axis=0)
    scales = np.where(scales > 1e-3, scales, 1)

    def values(unit):
        p = dict(zip(names, low + unit * width, strict=True))
        own = np.array(problem.function(p))
        limits = zip(problem.constraints.items(), own[problem.n_obj :], strict=True)
        slacks = [
            step * (name == price.limit) - limit.excess(value) for (name, limit), value in limits
        ]
        slacks = list(slacks / scales[problem.n_obj :])
        for rule in problem.rules:
            left, right = (worked_out(side, p) for side in rule.split("<="))
            slacks.append(right - left + step * (rule == price.limit))
        if kept is not None:
            slacks += list(np.delete((kept - own[: problem.n_obj]) / scales[: problem.n_obj], k))
        return own[k] / scales[k], np.array(slacks)

    def ranges(kind):
        gap = kind.step or isinstance(kind, moia.Integer)
        count = round((kind.high - kind.low) / gap) if gap else 0
        return [(at / count,) * 2 for at in range(count + 1)] if gap else [(0, 1)]

    best, rng = np.inf, np.random.default_rng(0)
    boxes = list(itertools.product(*map(ranges, problem.variables.values())))
    for box in boxes:
        count = STARTS if len(boxes) == 1 else 2
        near = (result.X[rng.integers(len(result), size=count)] - low) / width
        for start in *near, *rng.random((count, len(names))):
            meets = {"type": "ineq", "fun": lambda unit: values(unit)[1]}
            options = {"ftol": 1e-12, "maxiter": 200}
            end = minimize(
                lambda unit: values(unit)[0], start, bounds=box, constraints=meets, options=options
            ).x
            if (own := values(end))[1].min() > -1e-7:
                best = min(best, own[0] * scales[k])
    return best


def verdict(problem, result, price):
    if (found := price.modelled) is None:
        return "unknown", None
    truth = least(problem, result, price, 0) - least(problem, result, price, found.step)
    if found.gain is None:
        return "bounded" if truth <= found.at_most else "wrong", truth
    return "right" if abs(found.gain - truth) <= 0.25 * truth else "wrong", truth


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    suite, seeds = (
        {"tuned": tuned, "unseen": unseen}[sys.argv[1]],
        sys.argv[2:] or [1001, 1002, 1003],
    )
    counts, errors = Counter(), []
    for problem, budget, seed in itertools.product(suite(), BUDGETS, map(int, seeds)):
        result = moia.run(problem, evaluations=budget, seed=seed, threads=1)
        for price in moia.explain(result).prices:
            word, truth = verdict(problem, result, price)
            counts[price.kind, word] += 1
            counts[budget, word] += 1
            if word != "unknown" and price.modelled.gain:
                errors.append(abs(price.modelled.gain / truth - 1) if truth else np.inf)
            if word == "wrong":
                print(problem.name, budget, seed, price.limit, price.modelled, f"not {truth:.3g}")
    for group in "constraint", "rule", "bound", *BUDGETS:
        print(
            group, {word: counts[group, word] for word in ("right", "bounded", "unknown", "wrong")}
        )
    print(f"The median error of {len(errors)} stated gains is {np.median(errors):.1%}.")
