"""What related results gain: `python benches/architectures/related.py tuned|aside|meshes [SEEDS]`.

A coarse model is searched for 150 evaluations, and then the fine one for 25. The measure is the
share of the best known hypervolume that those 25 miss.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import functools
import multiprocessing
import sys
import warnings
from pathlib import Path

import meshes
import moia_rs as moia
import numpy as np
from scipy.stats import gmean

sys.path.insert(0, str(Path(__file__).parents[1] / "small_budgets"))
import suite

COARSE, FINE = 150, 25
TUNED = ["zdt1", "dtlz2", "welded_beam", "osy", "RE21", "RE22", "RE34", "RE37"]
SET_ASIDE = [*suite.SUITES["unseen"], "zdt3", "truss2d", "carside", "RE24", "RE31", "RE35"]


def distorted(case, how):
    """A model whose variables are off, and whose values have another scale, offset and ripple.

    A good one is off by up to 5% of each range. A misleading one has its variables mirrored, or
    mirrored and mixed up, and is as sure of itself.
    """
    (low, high), count = case.bounds.T, len(case.bounds)
    rng, outputs = np.random.default_rng(0), case.objectives + case.constraints
    order = rng.permutation(count) if how == "mixed up" else np.arange(count)
    waves, ripples = rng.normal(size=(count, count)), rng.normal(size=(count, outputs))
    scales, is_objective = rng.uniform(0.5, 2, outputs), np.arange(outputs) < case.objectives
    sample = case.evaluate(case.decoded(rng.random((200, count))))
    spreads = np.subtract(*np.nanpercentile(sample, [75, 25], axis=0))

    def evaluate(X):
        unit = (X - low) / (high - low)
        moved = unit + 0.2 * unit * (1 - unit) * np.sin(2 * unit @ waves / count**0.5)
        values = case.evaluate(case.decoded(moved if how == "good" else 1 - moved[:, order]))
        ripple = 0.05 * np.sin(3 * unit @ ripples / count**0.5)
        return scales * values * (1 + ripple) + spreads * is_objective

    return evaluate


def searched(problem, evaluate, budget, seed, **options):
    """The optimizer, and all the values that it was told."""
    optimizer, told = (
        moia.Optimizer(problem, evaluations=budget, seed=seed, threads=1, **options),
        [],
    )
    while not optimizer.done:
        batch = optimizer.ask()
        told.append(evaluate(batch.X))
        optimizer.tell(batch.ids, told[-1])
    return optimizer, np.vstack(told)


def fine_fronts(case, coarse_models, seed):
    """The feasible objectives of a fine search with no source, and then with each."""
    warnings.simplefilter("ignore")
    problem, found = case.problem(), []
    for coarse in None, *coarse_models:
        related = coarse and {"coarse": searched(problem, coarse, COARSE, seed)[0].result()}
        _, values = searched(problem, case.evaluate, FINE, seed, related=related)
        found.append(values[problem.is_feasible(values), : case.objectives])
    return found


def on_formulas(name, seed):
    case = suite.case(name)
    models = [distorted(case, how) for how in ("good", "mirrored", "mixed up")]
    return [suite.missed(name, F) for F in fine_fronts(case, models, seed)]


def on_meshes(best, seed):
    ideal, nadir = best.min(axis=0), best.max(axis=0)
    fronts = fine_fronts(meshes.FINE, [meshes.COARSE.evaluate, meshes.MISLOADED.evaluate], seed)
    return [1 - suite.volume(F, ideal, nadir) / suite.volume(best, ideal, nadir) for F in fronts]


def show(name, misses):
    """Per cent missed with no source, and what each source makes of that."""
    alone, *others = gmean(misses)
    print(
        f"| {name} | {100 * alone:.3g} |", *(f"{own / alone:.2f} |" for own in others), flush=True
    )
    return gmean(misses)


if __name__ == "__main__":
    part, count = sys.argv[1], int(sys.argv[2] if sys.argv[2:] else 10)
    first = 1 if part == "tuned" else 1001
    with multiprocessing.Pool() as pool:
        seeds = range(first, first + count)
        if part == "meshes":
            long_run, _ = searched(
                meshes.FINE.problem(), meshes.FINE.evaluate, 400, 0, archive=True
            )
            show(
                "meshes", pool.map(functools.partial(on_meshes, long_run.result().archive.F), seeds)
            )
        else:
            names = TUNED if part == "tuned" else SET_ASIDE
            rows = [show(n, pool.map(functools.partial(on_formulas, n), seeds)) for n in names]
            show("**mean**", rows)
