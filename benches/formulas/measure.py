"""What declaring formulas gains: `python benches/formulas/measure.py tuned|aside [SEEDS [FIRST]]`.

Each problem is run for 100 evaluations with its formulas, and as a black box that gives the same
objectives and constraints. The share of the best known hypervolume that is missed is compared.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import multiprocessing
import sys
import time
import warnings
from pathlib import Path

import moia_rs as moia
import numpy as np
from moia_rs._results.judging import judged, keyed
from problems import SET_ASIDE, TUNED
from scipy.stats import gmean

CACHE = Path(__file__).parents[2] / "target" / "formulas"
BUDGET = 100


def black_box(problem):
    count = max(len(problem.scenarios), 1)

    def finished(params):
        x, record = list(params.values()), {}
        for at, own in enumerate(
            moia.Batch(problem, np.arange(count), np.array([x] * count)).params
        ):
            record |= keyed(problem.judge, at, problem.function(own))
        return judged(problem, x, record).values

    limits = {name: str(limit) for name, limit in problem.constraints.items()}
    return moia.Problem(finished, problem.variables, problem.objectives, limits)


def best_known(make):
    """The fronts of two long runs of Mosaic, which are kept."""
    if not (path := CACHE / f"{make.__name__}.npy").exists():
        problem = black_box(make())
        runs = (
            moia.run(problem, "mosaic", evaluations=20_000, seed=s, archive=True) for s in (1, 2)
        )
        CACHE.mkdir(parents=True, exist_ok=True)
        np.save(path, np.vstack([run.archive.F * problem.signs for run in runs]))
    return np.load(path)


def short_run(make, is_declared, seed):
    warnings.simplefilter("ignore")
    problem, start = make() if is_declared else black_box(make()), time.process_time()
    result = moia.run(problem, evaluations=BUDGET, seed=seed, threads=1)
    return result.F * problem.signs, time.process_time() - start


def missed(fronts, known):
    """In per cent. Objectives are scaled by the best front of all, and count up to 1.1."""
    best = np.vstack([known, *fronts])
    best = best[moia.nondominated(best)]
    low, span = best.min(axis=0), np.ptp(best, axis=0)

    def volume(front):
        return moia.indicators.hypervolume((front - low) / span, 1.1) if len(front) else 0

    return 100 * (1 - np.array(list(map(volume, fronts))) / volume(best))


def main(suite, seeds=10, first=1001):
    makers, seeds = (
        {"tuned": TUNED, "aside": SET_ASIDE}[suite],
        range(int(first), int(first) + int(seeds)),
    )
    ratios = []
    print("| Problem | Black box | Formulas | Ratio | Seconds |")
    with multiprocessing.Pool() as pool:
        for make, known in zip(makers, pool.map(best_known, makers), strict=True):
            runs = pool.starmap(
                short_run, [(make, flag, s) for flag in (False, True) for s in seeds], 1
            )
            fronts, seconds = zip(*runs, strict=True)
            box, declared = np.median(missed(fronts, known).reshape(2, -1), axis=1)
            ratios.append(declared / box)
            before, after = np.reshape(seconds, (2, -1)).mean(axis=1)
            misses = f"{box:.2f}% | {declared:.2f}% | {ratios[-1]:.2f}"
            print(f"| {make.__name__} | {misses} | {before:.1f}, {after:.1f} |", flush=True)
    print(f"| Geometric mean | | | {gmean(ratios):.2f} | |")


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
