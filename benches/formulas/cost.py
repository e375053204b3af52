"""What many raw results cost in a stored run of 100 evaluations: `python benches/formulas/cost.py`.

Each item is a wave in a direction of its own, so no two are alike, which is the dearest case.
"""

import multiprocessing
import resource
import tempfile
import time
import warnings

import moia_rs as moia
import numpy as np

#: The variables, the items of the list, and the scenarios.
SIZES = (10, 200, 1), (30, 200, 1), (100, 200, 1), (10, 25, 8), (10, 5000, 1), (10, 5000, 8)


def cost(variables, items, scenarios):
    warnings.simplefilter("ignore")
    rng, names = np.random.default_rng(0), [f"x{n}" for n in range(variables)]
    waves = rng.normal(size=(items, variables)) * rng.uniform(1, 4, (items, 1)) / variables**0.5
    phases = rng.uniform(0, 6, items)

    def solve(p):
        x = np.array([p[name] for name in names])
        return {"s": np.sin(waves @ x + phases) + 2 * (1 - x.mean()) + p.get("load", 0) * x[0]}

    problem = moia.Problem(
        solve,
        dict.fromkeys(names, (0, 1)),
        {"mass": "min", "misfit": "min"},
        {"peak": "<= 3.5"},
        formulas={"mass": " + ".join(names), "misfit": "mean((s - 1) ** 2)", "peak": "max(abs(s))"},
        scenarios={f"case {n}": {"load": n / 8} for n in range(scenarios) if scenarios > 1},
    )
    start = time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        moia.run(problem, evaluations=100, seed=1, store=f"{folder}/run.db")
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024


if __name__ == "__main__":
    print("| Variables | Items | Scenarios | Seconds of CPU | MB |")
    for sizes in SIZES:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            print("| {} | {} | {} | {:.1f} | {} |".format(*sizes, *pool.apply(cost, sizes)))
