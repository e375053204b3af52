"""How right an explanation is about the future: `python forecasts.py fit|measure`.

Each run is explained, and then goes on to twice its budget. `fit` prints the weights of
src/explain/forecast.rs, from the problems that are tuned on. `measure` uses other seeds.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import json
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import moia_rs as moia
import numpy as np
import pandas as pd
from suite import SIMULATED_SUITES, SUITES, best_known, case, missed, volume

SHORT = [("auto", budget) for budget in (30, 60, 120, 250)]
LONG = [("auto", 800), ("mosaic", 300), ("mosaic", 2000), ("mosaic", 12_000), ("heia", 1000)]
LONG += [("heia", 8000), ("nsga2", 600), ("nsga2", 4000)]
#: These minimise the mean of the scaled objectives.
SINGLE = [("auto", 25), ("auto", 60), ("auto", 150), ("mosaic", 600)]
QUANTILES = 0.08, 0.5, 0.92


def jobs(names, first_seed):
    for name in names:
        is_formula = any(name in suite for suite in SUITES.values()) and name != "aerofoil"
        yield from ((name, *run, first_seed + at, False) for run in SHORT for at in range(3))
        yield from ((name, *run, first_seed, False) for run in LONG[: None if is_formula else 1])
        yield from ((name, *run, first_seed, True) for run in SINGLE)


def share_gained(before, after):
    ideal, nadir = after.min(axis=0), after.max(axis=0)
    nadir = np.where(nadir > ideal, nadir, ideal + 1e-9 * (1 + abs(ideal)))
    return 1 - volume(before, ideal, nadir) / volume(after, ideal, nadir)


def within_bands(why, evaluate):
    """How often the truth is within two deviations, along the first variables' answers."""
    problem, hits = why.result.problem, []
    for name, own in list(why.what_if().items())[:4]:
        X = np.tile(why.suggested.X, (len(own.values), 1))
        X[:, list(problem.variables).index(name)] = own.values
        mean, deviation = (np.transpose([*part.values()]) for part in (own.mean, own.deviation))
        errors = abs(evaluate(X) - mean)
        hits.extend((errors <= 2 * deviation + 1e-9 * abs(mean))[np.isfinite(errors)])
    return np.mean(hits)


def signs_of(why):
    """No public call gives them."""
    result = why.result
    options = {"generation": result.trail.generation_size, "stop_reason": None, "threads": 1}
    found = result.trail.native.explain(result.problem.native_form(), result, why._model, **options)
    return {key: json.loads(found)["forecast"][key] for key in ("signs", "room")}


def doubled(job):
    warnings.simplefilter("ignore")
    name, algorithm, budget, seed, is_single = job
    own, best = case(name), best_known()[name]

    def evaluate(X):
        F, G = np.hsplit(own.evaluate(X), [own.objectives])
        scaled = (F - best["ideal"]) / np.subtract(best["nadir"], best["ideal"])
        return np.c_[1 + scaled.mean(axis=1) if is_single else F, G]

    def finished():
        while not optimizer.done:
            batch = optimizer.ask()
            optimizer.tell(batch.ids, evaluate(batch.X))
        return optimizer.result()

    problem = (own._replace(objectives=1) if is_single else own).problem()
    options = {"evaluations": budget, "seed": seed, "threads": 1, "archive": True}
    optimizer = moia.Optimizer(problem, algorithm, **options)
    why = moia.Explanation(finished(), threads=1)
    if (forecast := why.forecast) is None:
        return None
    optimizer.budget *= 2
    before, after = why.result.archive.F, finished().archive.F
    gain = before.min() - after.min() if is_single else share_gained(before, after)
    found = {"name": name, "is_single": is_single, "gain": gain, "is_converged": why.is_converged}
    found |= forecast._asdict() | {"miss": np.nan if is_single else missed(name, before)}
    if seed < 1000:
        return found | signs_of(why)
    is_asked = (algorithm, budget) in SHORT and seed == 1001 and not is_single
    return found | {"band": within_bands(why, evaluate) if is_asked else np.nan}


def table_of(names, first_seed):
    with ProcessPoolExecutor() as pool:
        return pd.DataFrame(filter(None, pool.map(doubled, jobs(names, first_seed))))


def fit():
    from sklearn.linear_model import QuantileRegressor

    runs = table_of([*SUITES["main"], *SUITES["re"], *SIMULATED_SUITES["rugged"]], 1)
    # As the crate does, this takes a gain in one objective as a share of the room that is left.
    shares = np.where(runs.is_single, runs.gain / (runs.gain + runs.room), runs.gain).clip(0, 1)
    log_odds = np.log((shares + 5e-4) / (1.02 - shares))
    for quantile in QUANTILES:
        model = QuantileRegressor(quantile=quantile, alpha=0, fit_intercept=False)
        print(model.fit(list(runs.signs), log_odds).coef_.round(2).tolist())
    print(f"from {len(runs)} runs")


def measure():
    groups = {
        "Formulas, set aside": SUITES["unseen"],
        "Rugged simulators, set aside": SIMULATED_SUITES["rugged, set aside"],
        "The bracket, set aside": SIMULATED_SUITES["smooth, set aside"],
        "Rugged simulators, tuned on": SIMULATED_SUITES["rugged"],
    }
    tables = {title: table_of(names, 1001) for title, names in groups.items()}
    for title, own in (tables | {"All": pd.concat(tables.values())}).items():
        poor, good = own[own.miss > 0.1], own[own.miss < 0.01]
        holds = own.gain.clip(lower=0).between(own.low, own.high)
        called = [f"{runs.is_converged.sum()} of {len(runs)}" for runs in (poor, good)]
        print(title, len(own), f"{holds.mean():.0%}", *called, f"{own.band.mean():.0%}", sep=" | ")
    several = own[~own.is_single]
    print(f"With one objective the range holds in {holds[own.is_single].mean():.0%}.")
    print(f"With several, its median is {several.low.median():.1%} to {several.high.median():.1%}.")
    print("The likely gain's rank correlation:", several.likely.corr(several.gain, "spearman"))


if __name__ == "__main__":
    {"fit": fit, "measure": measure}[sys.argv[1]]()
