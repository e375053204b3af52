"""Finds the best known fronts: `python benches/small_budgets/best_known.py SUITE...`.

A formula gets long runs. A simulator cannot, so its run starts from the fronts of all those that
`measure.py` has kept, and the peers' points count too.
"""

import json
import sys
import warnings

import moia_rs as moia
import moocore
import numpy as np
import peers
from runs import CACHE, optimise, points, theirs
from simulated import SIMULATED
from suite import RECORDS, SIMULATED_SUITES, SUITES, best_known, case, is_feasible, volume

RUNS = [("mosaic", 1), ("mosaic", 2), ("heia", 3)]
EVALUATIONS = 150_000
# Each takes two to five minutes.
POLISHING = dict.fromkeys(["guidance", "wake9", "coating", "truss60", "truss200"], 100_000)
POLISHING |= dict.fromkeys(["controller", "matching", "wake64", "grid118"], 30_000)
POLISHING |= dict.fromkeys(["cs2", "ct1", "cts2"], 15_000)
POLISHING |= dict.fromkeys(["rocket", "floris", "filter", "bracket"], 4_000)


def polished_front(name):
    path = CACHE / name / "polished"
    if not path.exists():
        runs = [json.loads(kept.read_text()) for kept in sorted(path.parent.iterdir())]
        initial = tuple(np.array([row for r in runs for row in r[key]]) for key in ("X", "values"))
        path.write_text(json.dumps(optimise(name, "mosaic", POLISHING[name], 1, initial=initial)))
    runs = [json.loads(kept.read_text()) for kept in path.parent.iterdir()]
    runs += [run for peer in peers.PEERS for run in theirs(name, peer)]
    return moocore.filter_dominated(np.vstack([points(name, run) for run in runs]))


def best_front(name):
    problem, found = case(name), []

    def evaluate(X):
        values = problem.evaluate(X)
        found.append(values[is_feasible(name, values), : problem.objectives])
        return values

    limits = ["<= 0"] * problem.constraints
    task = moia.Problem(evaluate, problem.bounds, problem.objectives, limits, vectorized=True)
    for algorithm, seed in RUNS:
        moia.run(task, algorithm, evaluations=EVALUATIONS, population=500, seed=seed)
        found[:] = [moocore.filter_dominated(np.vstack(found))]
    return found[0]


def summary(front):
    # Points that gain a hair in one objective would set the nadir, however bad they are in another.
    grid = np.round((front - front.min(axis=0)) / np.ptp(front, axis=0), 6)
    body = front[moocore.is_nondominated(grid, keep_weakly=True)]
    ideal, nadir = front.min(axis=0).tolist(), body.max(axis=0).tolist()
    return {"ideal": ideal, "nadir": nadir, "hypervolume": volume(front, ideal, nadir)}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in (name for suite in sys.argv[1:] for name in (SUITES | SIMULATED_SUITES)[suite]):
        found = summary(polished_front(name) if name in SIMULATED else best_front(name))
        best_known.cache_clear()
        lines = [f' "{key}": {json.dumps(v)}' for key, v in (best_known() | {name: found}).items()]
        (RECORDS / "best-known.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
