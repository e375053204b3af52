"""A laboratory campaign on a table of measured reactions: `python laboratory.py TABLE [SEEDS]`.

TABLE is the direct arylation data of EDBO+ (Shields and others, 2021; costs by Torres and others,
2022), with a row for each of 1,728 reactions. A campaign has 8 plates of 12 wells, and each yield
is read with noise. It is judged by the true values of all its wells.
"""

import sys
import warnings

import moia_rs as moia
import moocore
import numpy as np
import pandas as pd

CHOICES, STEPS = ["base", "ligand", "solvent"], ["concentration", "temperature"]
LEAST_YIELD, NOISE, PLATES, WELLS = 80, 3, 8, 12


def costs(rows):
    return np.column_stack([-rows["yield"], rows["cost"]])[rows["yield"] >= LEAST_YIELD]


def share(table, rows):
    front = moocore.filter_dominated(costs(table))

    def volume(F):
        scaled = (F - front.min(axis=0)) / np.ptp(front, axis=0)
        scaled = scaled[(scaled < 1.1).all(axis=1)]
        return moocore.hypervolume(scaled, ref=1.1) if len(scaled) else 0

    return volume(costs(rows)) / volume(front)


def campaign(table, seed, same=None, **options):
    variables = {
        name: moia.Choice(sorted(table[name].unique().tolist()), ordered=name in STEPS)
        for name in CHOICES + STEPS
    }
    goals = {"yield": "max", "cost": "min"}
    problem = moia.Problem(None, variables, goals, {"yield": f">= {LEAST_YIELD}"})
    optimizer = moia.Optimizer(problem, evaluations=PLATES * WELLS, seed=seed, threads=1, **options)
    rng, plates = np.random.default_rng(seed), []
    for _ in range(PLATES):
        batch = optimizer.ask(WELLS, same=same)
        plates.append(pd.DataFrame(batch.params).merge(table, how="left"))
        read = plates[-1]["yield"] + rng.normal(0, NOISE, WELLS)
        optimizer.tell(batch.ids, {"yield": read, "cost": plates[-1]["cost"]})
    return share(table, pd.concat(plates))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    reactions = pd.read_csv(sys.argv[1])
    seeds = range(1001, 1001 + int(sys.argv[2] if sys.argv[2:] else 100))
    shares = {
        "random wells": [share(reactions, reactions.sample(96, random_state=s)) for s in seeds],
        "auto": [campaign(reactions, seed) for seed in seeds],
        "auto, with repeats": [campaign(reactions, seed, repeats=True) for seed in seeds],
        "one temperature for each plate": [campaign(reactions, s, ["temperature"]) for s in seeds],
    }
    for label, found in shares.items():
        print(f"| {label} | {np.mean(found):.3f} ± {np.std(found) / len(found) ** 0.5:.3f} |")
