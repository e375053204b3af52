"""How busy workers are kept, and what a store costs: `python benches/simulators.py`."""

import tempfile
import time

import moia_rs as moia
import numpy as np
from moia_rs._storage import attach


def busy_share(asynchronous, workers=16):
    def sleep(x):
        seconds = 0.2 + 1.8 * (x.sum() * 1e6 % 1)
        time.sleep(seconds)
        return {"f1": x[0], "f2": 1 - x[0] + x[1], "slept": seconds}

    with tempfile.TemporaryDirectory() as folder:
        start, store = time.perf_counter(), f"{folder}/run.db"
        options = {"workers": workers, "asynchronous": asynchronous, "store": store}
        moia.run(moia.Problem(sleep, [(0, 1)] * 5), evaluations=1000, seed=1, **options)
        elapsed = time.perf_counter() - start
        extras = attach(store).read()[0].outputs.extras
    return sum(extra["slept"] for extra in extras.values()) / workers / elapsed


def store_costs(problem, evaluate):
    """Milliseconds per result told singly, asking included, in two stores that take turns."""
    with tempfile.TemporaryDirectory(dir=".") as folder:
        costs = {}
        for rows in 1000, 100_000:
            optimizer = moia.Optimizer(
                problem, "heia", evaluations=10**6, seed=1, store=f"{folder}/{rows}.db"
            )
            while optimizer.evaluations < rows:
                batch = optimizer.ask()
                optimizer.tell(batch.ids, evaluate(batch.X))
            costs[optimizer] = []
        for _ in range(9):
            for optimizer, turns in costs.items():
                start, batch = time.perf_counter(), optimizer.ask()
                for id_, values in zip(batch, evaluate(batch.X), strict=True):
                    optimizer.tell(id_, values)
                turns.append(1e3 * (time.perf_counter() - start) / len(batch))
        return [f"{np.median(turns):.2f} ms" for turns in costs.values()]


if __name__ == "__main__":
    zdt1 = moia.benchmark("zdt1")
    discrete = moia.Problem(variables=[moia.Integer(0, 1000)] * 30)
    print("At 1,000 and 100,000 rows, reals:", *store_costs(zdt1, zdt1.evaluate))
    print("The same, integers:", *store_costs(discrete, lambda X: zdt1.evaluate(X / 1000)))
    for asynchronous in True, False:
        print(
            f"16 workers, {asynchronous=}: {busy_share(asynchronous):.1%} busy, start-up included"
        )
