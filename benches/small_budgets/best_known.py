"""Finds the best known fronts, from long runs: `python benches/small_budgets/best_known.py`."""

import json

import moia_rs as moia
import moocore
import numpy as np
from suite import RECORDS, SUITES, case, is_feasible, volume

RUNS = [("mosaic", 1), ("mosaic", 2), ("heia", 3)]
EVALUATIONS = 150_000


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
    names = [name for suite in SUITES.values() for name in suite]
    lines = [f' "{name}": {json.dumps(summary(best_front(name)))}' for name in names]
    (RECORDS / "best-known.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
