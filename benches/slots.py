"""How busy 256 asynchronous slots are kept, and how many results a second one driver can take.

python benches/slots.py busy guided threads 6000
python benches/slots.py rate
"""

import concurrent.futures as futures
import random
import sys
import tempfile
import time

import moia_rs as moia
from moia_rs._storage import attach

SLOTS, VARIABLES = 256, 10
# ZDT1, after a sleep of 2 to 20 s that depends on nothing but the id. It notes its start and end.
PROGRAM = """s=$(date +%s.%N); sleep $(awk "BEGIN { srand($0 + 1); print 2 + 18 * rand() }")
echo began = $s; echo ended = $(date +%s.%N)"""
G = f"(1 + 9 * ({' + '.join(f'x{j}' for j in range(2, VARIABLES + 1))}) / {VARIABLES - 1})"


def zdt1(x):
    g = 1 + 9 * x[1:].mean()
    return {"f1": x[0], "f2": g * (1 - (x[0] / g) ** 0.5)}


def sleeper(x):
    began = time.time()
    time.sleep(random.SystemRandom().uniform(2, 20))
    return zdt1(x) | {"began": began, "ended": time.time()}


def busy(algorithm, where, evaluations):
    function, options = sleeper, {"workers": SLOTS}
    if where == "threads":
        options["executor"] = futures.ThreadPoolExecutor(SLOTS)
    elif where == "programs":
        outputs = {name: {"pattern": rf"{name} = (\S+)"} for name in ("began", "ended")}
        outputs |= {"f1": "x1", "f2": f"{G} * (1 - sqrt(x1 / {G}))"}
        function = moia.Command(["sh", "-c", PROGRAM, "{id}"], outputs=outputs, keep="none")
    with tempfile.TemporaryDirectory(dir=".") as folder:
        start, store = time.time(), f"{folder}/run.db"
        problem = moia.Problem(function, [(0, 1)] * VARIABLES)
        options |= {"evaluations": int(evaluations), "seed": 1, "store": store}
        result = moia.run(problem, algorithm, asynchronous=True, **options)
        end = time.time()
        spans = [(e["began"], e["ended"]) for e in attach(store).read()[0].outputs.extras.values()]

    def share(until):
        return sum(min(b, until) - a for a, b in spans) / SLOTS / (until - start)

    print(
        f"{algorithm}, {where}, {evaluations} evaluations in {end - start:.0f} s: "
        f"{share(max(spans)[0]):.1%} busy until the last one starts, "
        f"{share(end):.1%} until it ends. Hypervolume {result.hypervolume(1):.4f}"
    )


def rate():
    for algorithm, evaluations in ("mosaic", 20_000), ("guided", 1000), ("guided", 6000):
        with (
            tempfile.TemporaryDirectory(dir=".") as folder,
            futures.ThreadPoolExecutor(SLOTS) as pool,
        ):
            start, problem = time.time(), moia.Problem(zdt1, [(0, 1)] * VARIABLES)
            options = {"evaluations": evaluations, "seed": 1, "store": f"{folder}/run.db"}
            moia.run(problem, algorithm, executor=pool, asynchronous=True, **options)
            print(f"{algorithm}, {evaluations}: {evaluations / (time.time() - start):.0f} a second")


if __name__ == "__main__":
    {"busy": busy, "rate": rate}[sys.argv[1]](*sys.argv[2:])
