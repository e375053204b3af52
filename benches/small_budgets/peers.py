"""Records a peer's runs: `python benches/small_budgets/peers.py PEER SUITE SEED...`.

GPSampler needs torch. It and Belfegor take minutes for each run. One on record is not repeated.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["RAYON_NUM_THREADS"] = "1"

import json
import sys
import time
import warnings

import numpy as np
from suite import RECORDS, SIMULATED_SUITES, SUITES, case, is_feasible, longest_budget

EVALUATIONS = 100


def optuna_values(name, sampler):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    problem, rows = case(name), []

    def objective(trial):
        x = [trial.suggest_float(f"x{j}", *ends) for j, ends in enumerate(problem.bounds)]
        rows.append(problem.evaluate(np.array([x]))[0])
        # Optuna learns nothing from NaN and would ask again, but it takes infinity as the worst.
        values = np.nan_to_num(rows[-1], nan=np.inf, posinf=np.inf)
        for j, value in enumerate(values[problem.objectives :]):
            trial.set_constraint(f"g{j}", value)
        return values[: problem.objectives].tolist()

    study = optuna.create_study(directions=["minimize"] * problem.objectives, sampler=sampler)
    study.optimize(objective, n_trials=EVALUATIONS)
    return np.array(rows)


def gp(name, seed):
    from optuna.samplers import GPSampler

    return optuna_values(name, GPSampler(seed=seed, deterministic_objective=True))


def tpe(name, seed):
    from optuna.samplers import TPESampler

    return optuna_values(name, TPESampler(seed=seed))


def nsga2(name, seed):
    """Its population is small, as suits the budgets."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    problem, rows, budget = case(name), [], longest_budget(name)

    class Wrapped(Problem):
        def _evaluate(self, unit, out):
            rows.append(problem.evaluate(problem.decoded(unit)))
            has_failed = ~np.isfinite(rows[-1]).all(axis=1, keepdims=True)
            values = np.where(has_failed, 1e12, rows[-1])
            out["F"], out["G"] = np.split(np.c_[values, has_failed], [problem.objectives], axis=1)

    counts = {"n_obj": problem.objectives, "n_ieq_constr": problem.constraints + 1}
    wrapped = Wrapped(n_var=len(problem.bounds), xl=0, xu=1, **counts)
    minimize(wrapped, NSGA2(pop_size=30), ("n_eval", budget), seed=seed)
    return np.vstack(rows)[:budget]


def belfegor(name, seed):
    import egobox

    problem, rows = case(name), []

    def evaluate(unit):
        rows.extend(problem.evaluate(problem.decoded(unit)))
        return np.array(rows[-len(unit) :])

    size, start = len(problem.bounds), max(10, len(problem.bounds) + 1)
    counts = {"n_obj": problem.objectives, "n_cstr": problem.constraints, "n_doe": start}
    failures = egobox.FailsafeStrategy.VIABILITY
    optimizer = egobox.Belfegor([[0.0, 1.0]] * size, **counts, failsafe_strategy=failures)
    optimizer.minimize(evaluate, max_iters=EVALUATIONS - start, seed=seed)
    return np.array(rows[:EVALUATIONS])


PEERS = {"gp": gp, "tpe": tpe, "nsga2": nsga2, "belfegor": belfegor}


def recorded(peer):
    """The runs on record, by problem and seed."""
    path = RECORDS / f"{peer}.jsonl"
    runs = map(json.loads, path.read_text().splitlines() if path.exists() else [])
    return {(run["problem"], run["seed"]): run for run in runs}


def gains(name, values):
    """Each feasible point that no earlier one matches or beats, after its place in the run."""
    kept = np.empty((0, 1 + case(name).objectives))
    for row in np.flatnonzero(is_feasible(name, values)):
        point = values[row, : case(name).objectives]
        if not (kept[:, 1:] <= point).all(axis=1).any():
            kept = np.vstack([kept, [row + 1, *point]])
    return [[int(row[0]), *(float(f"{value:.8g}") for value in row[1:])] for row in kept]


def record(peer, name, seed):
    case(name)
    start = time.process_time()
    values = PEERS[peer](name, seed)
    run = {"problem": name, "seed": seed, "seconds": round(time.process_time() - start, 1)}
    with (RECORDS / f"{peer}.jsonl").open("a") as file:
        print(json.dumps(run | {"gains": gains(name, values)}, separators=(",", ":")), file=file)
    print(run, flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    peer, suite, *seeds = sys.argv[1:]
    if peer == "gp":
        import torch  # noqa: F401  So that its import is not timed.
    for seed in map(int, seeds):
        for name in (SUITES | SIMULATED_SUITES)[suite]:
            if (name, seed) not in recorded(peer):
                record(peer, name, seed)
