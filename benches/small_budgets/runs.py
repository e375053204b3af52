"""Our runs and the peers', and what they miss. Ours are kept for each build of the package."""

import hashlib
import json
import time
from pathlib import Path

import moia_rs as moia
import numpy as np
import peers
from scipy.stats import gmean
from suite import case, missed

ROOT = Path(__file__).parents[2]
CACHE = ROOT / "target" / "small-budgets"
BUILD = hashlib.sha256(Path(moia._core._native.__file__).read_bytes()).hexdigest()[:8]


def optimise(name, algorithm, budget, seed, **options):
    """A run in the form of the peers' records, and the designs of its front."""
    problem, rows, spent = case(name), [], 0
    optimizer = moia.Optimizer(
        problem.problem(), algorithm, evaluations=budget, seed=seed, threads=1, **options
    )
    while not optimizer.done:
        spent -= time.process_time()
        batch = optimizer.ask()
        spent += time.process_time()
        rows.append(problem.evaluate(batch.X))
        spent -= time.process_time()
        optimizer.tell(batch.ids, rows[-1])
        spent += time.process_time()
    front = optimizer.result()
    run = {"seconds": spent, "gains": peers.gains(name, np.vstack(rows))}
    return run | {"X": front.X.tolist(), "values": np.c_[front.F, front.G].tolist()}


def ours(name, algorithm, budget, seeds=5):
    runs = []
    for seed in range(1001, 1001 + seeds):
        key = hashlib.sha256(repr((algorithm, budget, seed)).encode()).hexdigest()[:16]
        path = CACHE / name / f"{BUILD}-{key}"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(optimise(name, algorithm, budget, seed)))
        runs.append(json.loads(path.read_text()))
    return runs


def theirs(name, peer):
    return [run for (problem, _), run in peers.recorded(peer).items() if problem == name]


def points(name, run, after=np.inf):
    gains = np.reshape(run["gains"], (-1, 1 + case(name).objectives))
    return gains[gains[:, 0] <= after, 1:]


def miss(name, runs, after=np.inf):
    """The geometric mean, in per cent, of what some runs miss after a number of evaluations."""
    return 100 * gmean([missed(name, points(name, run, after)) for run in runs])


def seconds(runs):
    return np.mean([run["seconds"] for run in runs])
