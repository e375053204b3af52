"""The figures on small budgets: `python benches/small_budgets/measure.py PART...`.

Seeds start at 1001. The constants were tuned on other seeds.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import dataclasses
import sys
import warnings

import moia_rs as moia
from runs import ROOT, miss, ours, seconds, theirs
from scipy.stats import gmean
from suite import SIMULATED_SUITES, SUITES, longest_budget

TUNED = SUITES["main"] + SUITES["re"]


def show(title, rows):
    """A row for each problem, and their geometric mean."""
    print(f"\n{title}")
    for name, row in [*rows.items(), ("**mean**", gmean([*rows.values()]))]:
        print("|", " | ".join([name, *(f"{value:.3g}" for value in row)]), "|", flush=True)


def against_peers():
    def row(name):
        return [
            share
            for budget in (50, 100)
            for share in (
                miss(name, ours(name, "auto", budget)),
                miss(name, theirs(name, "gp"), budget),
                miss(name, theirs(name, "tpe"), budget),
                miss(name, ours(name, "mosaic", budget, 15)),
            )
        ]

    for suite, names in SUITES.items():
        title = f"{suite}: auto, GPSampler, TPE and Mosaic at 50, and at 100"
        show(title, {name: row(name) for name in names})


def simulators():
    """A peer's run is cut at each budget, as it does not plan for one."""

    def row(name):
        def sides(budget, *names):
            others = (theirs(name, peer) for peer in names)
            return [miss(name, runs, budget) for runs in (ours(name, "auto", budget), *others)]

        return [*sides(100, "belfegor", "nsga2"), *sides(200, "nsga2"), *sides(1000, "nsga2")]

    def wide_row(name):
        sides = (ours(name, a, longest_budget(name)) for a in ("auto", "mosaic"))
        return [miss(name, runs) for runs in (*sides, theirs(name, "nsga2"))]

    for suite, names in SIMULATED_SUITES.items():
        if suite.startswith("wide"):
            title, make = "auto, Mosaic and NSGA-II at 300", wide_row
        else:
            title, make = (
                "auto, Belfegor and NSGA-II at 100; auto and NSGA-II at 200 and 1,000",
                row,
            )
        show(f"{suite}: {title}", {name: make(name) for name in names})


def against_mosaic():
    def row(name):
        # A run on ZDT4 is a lottery between local fronts, so it needs many seeds.
        sides = [("auto", 40), ("mosaic", 40)] if name == "zdt4" else [("auto", 3), ("mosaic", 15)]
        return [
            miss(name, ours(name, a, budget, n)) for budget in (200, 500, 1000) for a, n in sides
        ]

    show("auto and Mosaic at 200, at 500 and at 1,000", {name: row(name) for name in TUNED})


def multimodal():
    """Both miss nearly all of these problems' hypervolume, so IGD+ has to tell them apart."""
    sizes = {"zdt4": 10, "dtlz1": 7, "dtlz3": 6, "wfg4": 10, "uf6": 10}

    def error(name, algorithm, budget, count):
        problem = moia.benchmark(name, sizes[name])
        runs = moia.study([algorithm], problem, range(1001, 1001 + count), evaluations=budget).runs
        return gmean([moia.indicators.igd_plus(run.F, problem.front()) for run in runs])

    rows = {
        name: [error(name, "auto", n, 15) / error(name, "mosaic", n, 100) for n in (200, 500, 1000)]
        for name in sizes
    }
    show("IGD+ of auto over that of Mosaic, at 200, 500 and 1,000", rows)


def batches():
    variants = moia.Guided(batch=1), "auto", moia.Guided(batch=8)
    rows = {name: [miss(name, ours(name, v, 200, 3)) for v in variants] for name in TUNED}
    show("At 200: one at a time, the default, and batches of 8", rows)


def ablation():
    parts = [field.name for field in dataclasses.fields(moia.Guided) if field.type is bool]
    variants = {"whole": "auto", "batch=1": moia.Guided(batch=1)}
    variants |= {f"no {part}": moia.Guided(**{part: False}) for part in parts}
    for label, variant in variants.items():
        short = gmean([miss(name, ours(name, variant, 100)) for name in TUNED])
        long = ""
        if label in ("whole", "no local_models", "no fallback"):
            long = f"{gmean([miss(n, ours(n, variant, 500, 3)) for n in SUITES['main']]):.3g}"
        print(f"| {label} | {short:.3g} | {long} |", flush=True)


def switch():
    budgets = 1000, 2000, 5000, 8000, 9900, 10_000
    names = "welded_beam", "truss2d", "tnk", "kursawe", "zdt1", "zdt4", "RE22", "RE37"
    runs = {name: [ours(name, "auto", n, 3 if n < 9900 else 15) for n in budgets] for name in names}
    show(f"Missed at {budgets}", {name: [miss(name, r) for r in runs[name]] for name in names})
    show("Seconds", {name: list(map(seconds, runs[name])) for name in names})


def times():
    def row(name):
        peer = seconds(theirs(name, "gp"))
        own = [seconds(ours(name, "auto", 100)), seconds(ours(name, "auto", 1000, 3))]
        return [peer, *own, *(peer / spent for spent in own)]

    show("Seconds: GPSampler, auto at 100 and 1,000; the ratios", {n: row(n) for n in TUNED})


def plot():
    import matplotlib.pyplot as plt

    lines = {
        'moia_rs, "auto"': ("#0072B2", "-", lambda name: ours(name, "auto", 100)),
        "Optuna, GPSampler": ("#D55E00", "--", lambda name: theirs(name, "gp")),
        "Optuna, TPE": ("#009E73", "-.", lambda name: theirs(name, "tpe")),
        "moia_rs, Mosaic": ("#555555", ":", lambda name: ours(name, "mosaic", 100, 15)),
    }
    titles = "Engineering and test problems", "Real-world (RE) problems", "Problems not tuned on"
    figure, panels = plt.subplots(1, 3, figsize=(10, 3.6), sharey=True, layout="constrained")
    counts = range(10, 101, 2)
    for panel, title, names in zip(panels, titles, SUITES.values(), strict=True):
        for label, (colour, style, source) in lines.items():
            runs = {name: source(name) for name in names}
            curve = [gmean([miss(name, runs[name], count) for name in names]) for count in counts]
            panel.plot(counts, curve, style, color=colour, label=label)
        panel.set(title=f"{title} ({len(names)})", xlabel="Evaluations", yscale="log")
        panel.yaxis.set_major_formatter("{x:g}%")
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("Hypervolume missed (less is better)")
    panels[0].legend(loc="lower left")
    figure.savefig(ROOT / "docs" / "images" / "guided.png", dpi=90)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = against_peers, simulators, against_mosaic, multimodal, batches, ablation, switch, times
    known = {part.__name__: part for part in (*parts, plot)}
    if not sys.argv[1:] or set(sys.argv[1:]) - known.keys():
        sys.exit(f"Give some of these parts: {', '.join(known)}")
    for part in sys.argv[1:]:
        known[part]()
