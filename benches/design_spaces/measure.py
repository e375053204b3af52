"""Design spaces in docs/figures.md: `python benches/design_spaces/measure.py [kinds] [pymoo]`."""

import sys
from functools import partial
from pathlib import Path

import moia_rs as moia
import moocore
import numpy as np
import problems as p

CACHE = Path(__file__).parents[2] / "target" / "design-spaces"
# Nothing was tuned on these. Each seed draws a problem's data too.
SEEDS = range(1001, 1012)

KINDS = {
    "six pipes of 12 diameters": (p.pipes, 300),
    "5 of 30 items": (p.items, 500),
    "5 of 30 sites": (p.sites, 500),
    "seven fractions": (p.mixture, 300),
    "four rising values": (partial(p.rising, count=4, gap=0), 200),
    "four, by one function": (partial(p.rising, count=4, gap=0, as_text=False), 200),
    "ten rising values with gaps": (partial(p.rising, count=10, gap=0.08), 200),
    "the same, by one function": (partial(p.rising, count=10, gap=0.08, as_text=False), 200),
    "an outcome in a range": (p.outcome_in_range, 200),
}
AGAINST_PYMOO = [
    ("tour of 20", partial(p.tour, stops=20), [500, 5_000, 25_000]),
    ("tour of 50", partial(p.tour, stops=50), [5_000, 25_000]),
    ("tour of 100", partial(p.tour, stops=100), [5_000, 25_000]),
    ("flow shop of 20", partial(p.flow_shop, jobs=20), [500, 5_000, 25_000]),
    ("assignment of 20", partial(p.assignment, count=20), [500, 5_000, 25_000]),
    ("knapsack of 100", partial(p.knapsack, items=100), [500, 5_000, 25_000]),
]


def cached(key, compute):
    path = CACHE / ("-".join(map(str, key)).replace(" ", "_") + ".npy")
    if not path.exists():
        CACHE.mkdir(parents=True, exist_ok=True)
        np.save(path, compute())
    return np.load(path)


def share(front, best):
    """Of the best front's hypervolume, up to a tenth of its range beyond its worst values."""
    best = moocore.filter_dominated(best)
    reference = best.max(axis=0) + 0.1 * np.ptp(best, axis=0) + 1e-9
    return moocore.hypervolume(front, ref=reference) / moocore.hypervolume(best, ref=reference)


def ratio(front, other):
    """Of their hypervolumes. One may dominate the other, so the reference point allows for both."""
    both = np.vstack([front, other])
    reference = both.max(axis=0) + 0.1 * np.ptp(both, axis=0)
    return moocore.hypervolume(front, ref=reference) / moocore.hypervolume(other, ref=reference)


def our_front(case, evaluations, seed, algorithm="auto"):
    """The front, and how many evaluations were repeated or invalid."""
    calls = []

    def recorded(X):
        calls.append(X.copy())
        return case.evaluate(X)

    result = moia.run(case.problem(recorded), algorithm, evaluations=evaluations, seed=seed)
    X = np.vstack(calls)
    assert len(X) == evaluations
    return result.F, len(X) - len(np.unique(X[case.is_valid(X)].round(9), axis=0))


def pymoo_front(case, evaluations, seed):
    """NSGA-II with the operators that pymoo's manual gives for the kind."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.crossover.pntx import TwoPointCrossover
    from pymoo.operators.mutation.bitflip import BitflipMutation
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import BinaryRandomSampling, PermutationRandomSampling
    from pymoo.optimize import minimize

    class Theirs(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"], limits = np.hsplit(case.evaluate(x.astype(float)), [2])
            if case.constraints:
                out["G"] = limits

    [kind] = case.variables
    if isinstance(kind, moia.Permutation):
        operators = PermutationRandomSampling(), OrderCrossover(), InversionMutation()
    else:
        operators = BinaryRandomSampling(), TwoPointCrossover(), BitflipMutation()
    algorithm = NSGA2(
        pop_size=100 if evaluations > 1000 else 20,
        eliminate_duplicates=True,
        **dict(zip(["sampling", "crossover", "mutation"], operators, strict=True)),
    )
    problem = Theirs(n_var=len(kind.items), n_obj=2, n_ieq_constr=case.constraints, xl=0, xu=1)
    return minimize(problem, algorithm, ("n_eval", evaluations), seed=seed).F


def kind_row(name, seed, algorithm="auto"):
    make, evaluations = KINDS[name]
    case = make(np.random.default_rng(seed))
    best = cached((name, seed), lambda: moocore.filter_dominated(case.true_front()))
    front, wasted = our_front(case, evaluations, seed, algorithm)
    return share(front, best), wasted


def pymoo_row(name, make, evaluations, seed, algorithm="auto"):
    case = make(np.random.default_rng(seed))
    theirs = cached((name, evaluations, seed), lambda: pymoo_front(case, evaluations, seed))
    ours, wasted = our_front(case, evaluations, seed, algorithm)
    return ratio(theirs, ours), wasted


def kinds():
    print("| Problem | Evaluations | Median share | Worst | Wasted |\n|---|---|---|---|---|")
    for name, (_, evaluations) in KINDS.items():
        shares, wasted = np.transpose([kind_row(name, seed) for seed in SEEDS])
        cells = f"{np.median(shares):.3f} | {shares.min():.3f} | {wasted.sum():.0f}"
        print(f"| {name} | {evaluations} | {cells} |", flush=True)


def pymoo():
    print("| Problem | Evaluations | pymoo's over ours | Won | Wasted |\n|---|---|---|---|---|")
    for name, make, budgets in AGAINST_PYMOO:
        for evaluations in budgets:
            rows = [pymoo_row(name, make, evaluations, seed) for seed in SEEDS]
            ratios, wasted = np.transpose(rows)
            cells = f"{np.median(ratios):.2f} | {(ratios < 1).sum()} | {wasted.sum():.0f}"
            print(f"| {name} | {evaluations:,} | {cells} |", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["kinds", "pymoo"]:
        {"kinds": kinds, "pymoo": pymoo}[part]()
