"""The quality of Mosaic: `python benches/quality.py PART [--fronts DIR] [--seeds N]`.

Seeds start at 1001. The constants were tuned on other seeds.
"""

import os

os.environ["OMP_NUM_THREADS"] = "1"

import argparse
import dataclasses
import warnings
from functools import partial
from pathlib import Path

import coco
import hard_cases
import moia_rs as moia
import numpy as np
import peer_fronts as peers
from moia_rs._studies.papers import PAPERS, paper_cases
from moia_rs._studies.running import run_cases
from moia_rs.indicators import hypervolume, igd
from pymoo.problems import get_problem
from scipy.stats import gmean

# Finished runs are kept here. Delete it after changing an algorithm.
STORE = Path(__file__).parent.parent / "target" / "quality.db"


def against_published(algorithms, seeds, fronts):
    """For each algorithm and IGD cell, our figure over the best published one."""
    ratios = {name: {} for name in algorithms}
    for paper in "heia", "aima", "dcss":
        cases = [
            c for c in paper_cases(paper) if c.published and (paper, c.label) != ("dcss", "wfg1")
        ]
        cases = [dataclasses.replace(case, algorithms=algorithms) for case in cases]
        scores = moia.Study(
            cases, *run_cases(cases, seeds, fronts, STORE, None, None, None)
        ).scores()
        centre = getattr(np, PAPERS[paper].statistic)
        for case in cases:
            best = min(value for (_, kind), value in case.published.items() if kind == "igd")
            for name in algorithms:
                ratios[name][paper, case.label] = centre(scores[case.label, name]) / best
    return ratios


def show_means(ratios):
    for name, cells in sorted(ratios.items(), key=lambda item: gmean([*item[1].values()])):
        print(f"{name}: {gmean([*cells.values()]):.3f} over {len(cells)} cells")


def published(seeds, fronts):
    ratios = against_published({"mosaic": moia.Mosaic()}, seeds, fronts)
    for paper in "heia", "aima", "dcss":
        cells = {name: ratio for (study, name), ratio in ratios["mosaic"].items() if study == paper}
        print(
            f"{paper} {gmean([*cells.values()]):.3f}:", *(f"{n} {r:.2f}," for n, r in cells.items())
        )
    show_means(ratios)


def rivals(seeds, fronts):
    names = [name for name in moia.algorithm_names() if name not in ("auto", "guided")]
    settings = {name: moia.Optimizer("zdt1", name).algorithm for name in names}
    show_means(against_published(settings, seeds, fronts))


def switched_off():
    parts = [field.name for field in dataclasses.fields(moia.Mosaic) if field.type is bool]
    variants = {"whole": moia.Mosaic()} | {f"no {p}": moia.Mosaic(**{p: False}) for p in parts}
    moves = moia.Mosaic().moves
    for left_out in moves:
        variants[f"no {left_out}"] = moia.Mosaic(moves=[m for m in moves if m != left_out])
    return variants


def ablation(seeds, fronts):
    variants = switched_off()
    ratios = against_published(variants, seeds, fronts)
    for name, settings in variants.items():
        volumes = np.mean([own for *_, own, _ in engineering_cases(settings, seeds, np.mean)])
        many = gmean([ratio for *_, ratio in many_cases(settings, seeds, [5])])
        targets = coco.shares(partial(coco.ours, settings), "bbob-biobj", (10, 10_000), "1-5")
        thin = [hard_cases.lir_share(*case, settings, s) for case in hard_cases.LIR for s in seeds]
        wide = np.median([hard_cases.batched_igd("zdt1", 256, settings, seed) for seed in seeds])
        papers = gmean([*ratios[name].values()])
        figures = papers, targets.mean(), volumes, np.mean(thin), many, wide
        print("|", name, *(f"| {figure:.3f}" for figure in figures), "|", flush=True)


def rare_gains(*_):
    """The ablation of the two parts whose gains do not show in its means."""
    front = moia.benchmark("zdt4").front()
    for is_on in True, False:
        solve = partial(coco.ours, moia.Mosaic(gap_filling=is_on))
        targets = coco.shares(solve, "bbob-biobj", (5, 50_000), "1-5").mean()
        runs = moia.study([moia.Mosaic(leaps=is_on)], "zdt4", range(1001, 1201)).runs
        stalled = sum(igd(run.F, front) > 0.02 for run in runs)
        print(f"gap_filling={is_on}: {targets:.3f}; leaps={is_on}: {stalled} of 200 runs stall")


def engineering_cases(algorithm, seeds, centre=np.median):
    """Hypervolume up to 1.1, each objective scaled by the best front of all the peers' runs."""
    for name in peers.ENGINEERING:
        fronts = {
            (peer, budget): [peers.engineering_front(peer, name, budget, s) for s in peers.SEEDS]
            for peer in peers.ENGINEERING_PEERS
            for budget in (1000, 10_000)
        }
        best = np.vstack([front for runs in fronts.values() for front in runs])
        best = best[moia.nondominated(best)]

        def volume(runs, best=best):
            return centre([hypervolume((F - best.min(0)) / np.ptp(best, 0), 1.1) for F in runs])

        for budget in 1000, 10_000:
            problem = get_problem(name)
            own = [moia.run(problem, algorithm, evaluations=budget, seed=s).F for s in seeds]
            yield (
                name,
                budget,
                volume(own),
                [volume(fronts[p, budget]) for p in peers.ENGINEERING_PEERS],
            )


def engineering(*_):
    for algorithm in "mosaic", "auto":
        print(algorithm)
        show_engineering(algorithm)


def show_engineering(algorithm):
    wins = []
    for name, budget, own, theirs in engineering_cases(algorithm, peers.SEEDS):
        wins.append([own > volume for volume in theirs])
        print(
            name,
            budget,
            *(f"{v:.4f}" for v in (own, *theirs)),
            "" if all(wins[-1]) else "not ahead",
        )
    counts = dict(zip(peers.ENGINEERING_PEERS, np.sum(wins, axis=0).tolist(), strict=True))
    print(f"Ahead, of {len(wins)}: {counts}; of all three at once: {np.all(wins, axis=1).sum()}")


def many_cases(algorithm, seeds, counts):
    """Median IGD over NSGA-III's, with each objective scaled by the true front's range."""
    for objectives, name in [(m, name) for m in counts for name in peers.MANY]:
        problem = moia.benchmark(name, **peers.many_size(name, objectives))
        population, front = len(peers.directions(objectives)), problem.front(5000)
        size = {"population": population, "evaluations": peers.MANY_GENERATIONS * population}
        own = [run.F for run in moia.study([algorithm], problem, seeds, **size).runs]
        theirs = [peers.nsga3_front(name, objectives, seed) for seed in seeds]
        scale = front.max(axis=0)
        medians = [
            np.median([igd(F / scale, front / scale) for F in runs]) for runs in (own, theirs)
        ]
        yield name, objectives, medians[0] / medians[1]


def many(*_):
    cases = list(many_cases("mosaic", peers.SEEDS[:9], [5, 8]))
    print(*(f"{name}/{m} {ratio:.2f}," for name, m, ratio in cases))
    print(f"Over NSGA-III: {gmean([ratio for *_, ratio in cases]):.3f}")
    print(f"Without DTLZ3: {gmean([ratio for name, _, ratio in cases if name != 'dtlz3']):.3f}")


def shifted_problem(name, optimum):
    """The benchmark with each distance variable's optimum moved to a place of its own."""
    problem = moia.benchmark(name)
    low, high = problem.bounds.T
    first = problem.k or problem.n_obj - 1
    rng = np.random.default_rng(0)
    places = rng.uniform(0.15, 0.3, problem.n_var) + 0.55 * rng.integers(0, 2, problem.n_var)

    def evaluate(U):
        below, above = (places - U) / places, (U - places) / (1 - places)
        moved = np.where(places > U, optimum * (1 - below), optimum + (1 - optimum) * above)
        # An optimum on a bound gets a mirror image on its other side.
        moved = moved if optimum else np.maximum(below, above)
        return problem.evaluate(low + (high - low) * np.hstack([U[:, :first], moved[:, first:]]))

    return moia.Problem(evaluate, [(0, 1)] * problem.n_var, problem.n_obj, vectorized=True)


def shifted(seeds, _):
    optima = dict.fromkeys(["zdt1", "zdt2", "zdt3", "dtlz7"], 0.0)
    optima |= dict.fromkeys(["zdt4", "dtlz1", "dtlz2", "dtlz3", "dtlz4"], 0.5)
    names = ["mosaic", "heia", "aima", "ncmo", "nnia", "dcss", "nsga2", "spea2", "moead"]
    for title in "as published", "shifted":
        medians = []
        for name, optimum in optima.items():
            problem = shifted_problem(name, optimum) if title == "shifted" else name
            front = moia.benchmark(name).front()
            runs = [[moia.run(problem, a, seed=seed).F for seed in seeds] for a in names]
            medians.append([np.median([igd(F, front) for F in fronts]) for fronts in runs])
        means = gmean(medians, axis=0)
        print(
            f"{title}: mosaic {means[0]:.2e};",
            *(f"{n} {r:.2f}," for n, r in zip(names, means / means[0], strict=True)),
        )


if __name__ == "__main__":
    parts = {
        f.__name__: f for f in (published, rivals, ablation, rare_gains, engineering, many, shifted)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--fronts")
    parser.add_argument("--seeds", type=int, default=30)
    arguments = parser.parse_args()
    STORE.parent.mkdir(exist_ok=True)
    warnings.simplefilter("ignore")
    parts[arguments.part](range(1001, 1001 + arguments.seeds), arguments.fronts)
