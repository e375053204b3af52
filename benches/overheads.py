"""What moia_rs adds to your own function: `python benches/overheads.py [PART...]`.

`one_at_a_time` compares with another release, if MOIA_EARLIER names a folder that holds it, as
`pip install --target FOLDER` leaves it. `compiled` needs Numba.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import subprocess
import sys
import time

import moia_rs as moia
import numpy as np

BUDGET = 25_000


def seconds(call, *arguments, **options):
    start = time.perf_counter()
    call(*arguments, **options)
    return time.perf_counter() - start


def of_an_array(x):
    return x[0], 1 - x[0] + x[1]


def of_a_dict(p):
    return {"cost": p["x0"], "loss": 1 - p["x0"] + p["x1"]}


def python_function():
    print("Microseconds a point: the function alone, and what a default run adds to it")
    for count in 5, 30:
        named = {f"x{j}": (0, 1) for j in range(count)}
        problems = {
            "arrays": moia.Problem(of_an_array, [(0, 1)] * count),
            "dicts": moia.Problem(of_a_dict, named, {"cost": "min", "loss": "min"}),
        }
        for form, problem in problems.items():
            points = problem.params(np.random.default_rng(0).random((50, count))) * (BUDGET // 50)

            def alone(function=problem.function, points=points):
                for point in points:
                    function(point)

            turns = [(seconds(alone), seconds(moia.run, problem, seed=s)) for s in range(41)]
            own, whole = 1e6 * np.array(turns).T / BUDGET
            print(
                f"  {form}, {count} variables: {np.median(own):.2f}, {np.median(whole - own):.2f}"
            )


def tell_an_array(optimizer, results):
    for result in results:
        optimizer.tell(optimizer.ask(1).ids, result)


def tell_a_list(optimizer, _):
    while not optimizer.done:
        batch = optimizer.ask(1)
        optimizer.tell(batch.ids, [of_an_array(x) for x in batch.params])


def tell_by_id(optimizer, _):
    while not optimizer.done:
        for id_, x in optimizer.ask(1).items():
            optimizer.tell(id_, of_an_array(x))


LOOPS = {loop.__name__: loop for loop in (tell_an_array, tell_a_list, tell_by_id)}


def serve():
    """Times each loop that is named on standard input."""
    results = list(np.random.default_rng(0).random((BUDGET, 1, 2)))
    for line in sys.stdin:
        optimizer = moia.Optimizer(moia.Problem(variables=[(0, 1)] * 5), "heia", seed=1)
        print(seconds(LOOPS[line.strip()], optimizer, results), flush=True)


def one_at_a_time():
    print("Microseconds for ask(1) and tell, with heia: now, and earlier")
    paths = [os.environ.get("PYTHONPATH", ""), *filter(None, [os.environ.get("MOIA_EARLIER")])]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    servers = [
        subprocess.Popen(
            [sys.executable, __file__, "serve"], env=os.environ | {"PYTHONPATH": path}, **pipes
        )
        for path in paths
    ]

    def timed(server, name):
        print(name, file=server.stdin, flush=True)
        return 1e6 * float(server.stdout.readline()) / BUDGET

    for name in LOOPS:
        turns = np.array([[timed(server, name) for server in servers] for _ in range(15)])
        ratio = np.median(turns[:, -1] / turns[:, 0])
        print(f"  {name}:", *np.median(turns, axis=0).round(2), f"({ratio:.1f}x)")
    for server in servers:
        server.communicate()


def gain_of_a_thread(turns, problem, **options):
    def timed(threads, seed):
        return seconds(moia.run, problem, threads=threads, seed=seed, **options)

    times = np.array([[timed(1, seed), timed(2, seed)] for seed in range(turns)])
    return f"{np.median(times[:, 0]):.3f} s on one, {np.median(times[:, 0] / times[:, 1]):.2f}x"


def compiled():
    from numba import cfunc

    @cfunc("intc(intc, CPointer(double), intc, CPointer(double), CPointer(double))")
    def zdt1(n_x, x, n_values, values, turns):
        total, idle = 0.0, x[0]
        for j in range(1, n_x):
            total += x[j]
        for _ in range(int(turns[0])):
            idle = np.sqrt(idle + 1.0)
        g = 1 + 9 * total / (n_x - 1) + (idle < 0)
        values[0], values[1] = x[0], g * (1 - np.sqrt(x[0] / g))
        return 0

    turns, X = np.array([4000.0]), np.random.default_rng(0).random((2000, 30))
    function = moia.Compiled(zdt1, data=turns)
    turns *= 30e-6 / (min(seconds(function, X) for _ in range(5)) / len(X))
    problem = moia.Problem(function, [(0, 1)] * 30)
    print("A compiled function of 30 microseconds, on two threads")
    print("  auto:", gain_of_a_thread(15, problem))
    print("  heia:", gain_of_a_thread(15, problem, algorithm="heia"))
    print("  auto, with a callback:", gain_of_a_thread(15, problem, callback=lambda _: False))
    turns[0] = 0
    added = np.median([seconds(moia.run, problem, seed=seed) for seed in range(21)])
    print(f"  With no work in it, a run takes {1e6 * added / BUDGET:.2f} microseconds a point")


def guided():
    print("Guided at 500 evaluations, on two threads")
    for name in "zdt1", "dtlz2", "wfg4", "car-side-impact":
        print(f"  {name}:", gain_of_a_thread(21, name, algorithm="guided", evaluations=500))


def many_objectives():
    print("Microseconds a point for auto, with 3 objectives and with 8")
    sizes = {"dtlz1": [(7,), (12,)], "dtlz2": [(12,), (17,)], "wfg4": [(24, 4), (34, 14)]}
    for name, pair in sizes.items():
        problems = [moia.benchmark(name, n, m, *k) for m, (n, *k) in zip((3, 8), pair, strict=True)]
        turns = [
            [seconds(moia.run, p, seed=seed, threads=1) for p in problems] for seed in range(21)
        ]
        few, many = 1e6 * np.array(turns).T / BUDGET
        print(
            f"  {name}: {np.median(few):.2f}, {np.median(many):.2f}: {np.median(many / few):.2f}x"
        )


if __name__ == "__main__":
    parts = python_function, one_at_a_time, compiled, guided, many_objectives
    known = {part.__name__: part for part in (*parts, serve)}
    for name in sys.argv[1:] or [part.__name__ for part in parts]:
        known[name]()
