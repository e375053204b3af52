"""How time and memory grow, and what threads gain: `python benches/scaling.py`."""

import subprocess
import sys
import time

import moia_rs as moia
import numpy as np

NAMES = ["nnia", "ncmo", "heia", "aima", "dcss", "auto"]


def seconds(call, *arguments, **options):
    start = time.perf_counter()
    call(*arguments, **options)
    return time.perf_counter() - start


def in_new_python(code):
    return float(subprocess.check_output([sys.executable, "-c", code]))


def by_population():
    print("Microseconds per evaluation over 50 generations, at populations 1,000 and 10,000")
    for problem, name in [(problem, name) for problem in ("zdt1", "dtlz2") for name in NAMES]:
        costs = []
        for population, turns in (1000, 5), (10_000, 2):
            size = {"population": population, "evaluations": 50 * population, "threads": 1}
            best = min(seconds(moia.run, problem, name, seed=seed, **size) for seed in range(turns))
            costs.append(1e6 * best / size["evaluations"])
        print(f"  {problem} {name}: {costs[0]:.2f}, {costs[1]:.2f}: {costs[1] / costs[0]:.1f}x")


def by_variables():
    print("Nanoseconds per variable and evaluation, and peak kB per variable; 100 / 5,000")
    for name in "heia", "dcss", "mosaic":
        cells = []
        for count in 100, 1000, 10_000:
            run = f"m.run(m.benchmark('zdt1', {count}), '{name}', evaluations=5000, threads=1)"
            cost = min(seconds(eval, run, {"m": moia}) for _ in range(3)) / 5000 / count
            # VmHWM, unlike ru_maxrss, is not inherited from this process.
            peak = "int(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
            grown = in_new_python(f"import moia_rs as m; a = {peak}; {run}; print({peak} - a)")
            cells.append(f"{count}: {1e9 * cost:.1f} ns, {grown / count:.1f} kB")
        print(f"  {name}:", "; ".join(cells))


def by_threads():
    def ratio(call, first, second, turns):
        times = [[seconds(call, threads) for threads in (first, second)] for _ in range(turns)]
        return np.median([a / b for a, b in times])

    def study(threads):
        moia.study(["heia", "aima"], ["zdt1", "wfg4"], 10, threads=threads)

    print(f"A study on two threads: {ratio(study, 1, 2, 5):.2f}x")
    for name, population in ("zdt1", 100), ("uf1", 300), ("wfg9", 200), ("dtlz2", 2000):

        def run(threads, name=name, population=population):
            moia.run(name, "heia", population=population, seed=1, threads=threads)

        share = ratio(run, None, 1, 31)
        print(f"Default threads over one, {name} {population}: {share:.2f} of the time")


def importing():
    code = "import numpy, time; t = time.time(); import moia_rs; print(time.time() - t)"
    print(f"Import after NumPy: {1e3 * np.median([in_new_python(code) for _ in range(11)]):.0f} ms")


if __name__ == "__main__":
    for part in by_population, by_variables, by_threads, importing:
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
