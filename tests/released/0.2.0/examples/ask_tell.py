"""Sizing a can by ask and tell. Stop it at any time: the next start goes on from can.db."""

import math

import moia_rs as moia

PRICES = {"steel": 1.0, "aluminium": 1.6}
DENSITIES = {"steel": 7.85, "aluminium": 2.7}


def measure(can):
    metal = 0.02 * 2 * math.pi * can["radius"] * (can["radius"] + can["height"])
    return {
        "cost": metal * PRICES[can["metal"]],
        "volume": math.pi * can["radius"] ** 2 * can["height"],
        "grams": metal * DENSITIES[can["metal"]],
    }


problem = moia.Problem(
    variables={"radius": (2, 8), "height": (4, 25), "metal": moia.Choice(list(PRICES))},
    objectives={"cost": "min", "volume": "max"},
    constraints={"grams": "<= 60"},
    name="can",
)
optimizer = moia.Optimizer(problem, evaluations=400, seed=1, store="can.db")
while not optimizer.done:
    batch = optimizer.ask(8)
    optimizer.tell(batch.ids, [measure(can) for can in batch.params])

print(optimizer.result())
print(optimizer.result().choose(limits={"volume": ">= 1000"}))
