"""Side-by-side speed: `python benches/speed.py [words that pick rows] [--chart FILE]`.

Contenders take turns within one process, on one thread. A ratio is the median over the turns of
the peer's time over ours, for the whole call from Python.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["RAYON_NUM_THREADS"] = "1"

import argparse
import time
from functools import partial
from typing import NamedTuple

import moia_rs as moia
import moocore
import numpy as np
import pygmo
from fcmaes_rust import MODE


def zdt1(X):
    g = 1 + 9 * X[:, 1:].mean(axis=1)
    return np.column_stack([X[:, 0], g * (1 - np.sqrt(X[:, 0] / g))])


def ours(algorithm, problem, population, evaluations, seed):
    sizes = {"evaluations": evaluations, "population": population}
    return moia.run(problem, algorithm, **sizes, seed=seed, threads=1).F


def ours_by_ask_tell(algorithm, _, population, evaluations, seed):
    problem = moia.Problem(variables=[(0, 1)] * 30, objectives=2)
    sizes = {"evaluations": evaluations, "population": population}
    optimizer = moia.Optimizer(problem, algorithm, **sizes, seed=seed)
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch.ids, zdt1(batch.X))
    return optimizer.result().F


def by_pygmo(kind, problem, population, evaluations, seed):
    problems = {
        "zdt1": lambda: pygmo.zdt(1, 30),
        "uf1": lambda: pygmo.cec2009(1, False, 30),
        "dtlz2": lambda: pygmo.dtlz(2, 10, 3),
    }
    start = pygmo.population(problems[problem](), population, seed=seed)
    return pygmo.algorithm(kind(gen=evaluations // population - 1, seed=seed)).evolve(start).get_f()


def by_fcmaes(_, population, evaluations, seed):
    mode = MODE(30, 2, 0, np.zeros(30), np.ones(30), np.zeros(30, bool), population, seed=seed)
    for _ in range(evaluations // population):
        mode.tell(zdt1(mode.ask()))
    return zdt1(mode.population())


def by_pymoo(problem, population, evaluations, seed):
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    return minimize(get_problem(problem), NSGA2(population), ("n_eval", evaluations), seed=seed).F


def by_pymoors(_, population, evaluations, seed):
    import pymoors

    algorithm = pymoors.Nsga2(
        sampler=pymoors.RandomSamplingFloat(min=0.0, max=1.0),
        crossover=pymoors.SimulatedBinaryCrossover(distribution_index=20),
        mutation=pymoors.GaussianMutation(gene_mutation_rate=1 / 30, sigma=0.1),
        fitness_fn=zdt1,
        constraints_fn=pymoors.Constraints(lower_bound=0.0, upper_bound=1.0),
        num_vars=30,
        population_size=population,
        num_offsprings=population,
        num_iterations=evaluations // population - 1,
        mutation_rate=1.0,
        crossover_rate=0.9,
        verbose=False,
        seed=seed,
    )
    algorithm.run()
    return algorithm.population.fitness


PEERS = {
    "pygmo NSGA-II": partial(by_pygmo, pygmo.nsga2),
    "pygmo MOEA/D": partial(by_pygmo, pygmo.moead),
    "fcmaes-rust MODE": by_fcmaes,
    "pymoo NSGA-II": by_pymoo,
    "pymoors NSGA-II": by_pymoors,
}


class Race(NamedTuple):
    work: tuple[str, int, int]
    peer: str
    algorithms: list[str]
    turns: int
    drive: object = ours


SMALL = ("zdt1", 100, 25_000)
RACES = [
    Race(SMALL, "pygmo NSGA-II", ["nsga2"], 41),
    Race(SMALL, "pygmo MOEA/D", ["heia", "ncmo", "nnia", "aima", "auto"], 41),
    Race(("zdt1", 1000, 100_000), "pygmo NSGA-II", ["nsga2"], 3),
    Race(("uf1", 300, 300_000), "pygmo MOEA/D", ["moead", "dcss"], 5),
    Race(("dtlz2", 500, 100_000), "pygmo NSGA-II", ["nsga2", "heia"], 3),
    Race(SMALL, "fcmaes-rust MODE", ["heia"], 41, ours_by_ask_tell),
    Race(SMALL, "pymoo NSGA-II", ["nsga2"], 3),
    Race(SMALL, "pymoors NSGA-II", ["nsga2"], 3),
]


def timed(call, *arguments):
    start = time.perf_counter()
    result = call(*arguments)
    return time.perf_counter() - start, result


def evaluation_alone(race):
    """The floor: the same points, a generation at a time, through the function and nothing else."""
    name, population, evaluations = race.work
    problem = moia.benchmark(name)
    function = problem.native.evaluate if race.drive is ours else zdt1
    X = np.random.default_rng(0).uniform(*problem.bounds.T, (population, problem.n_var))
    return np.median([timed(function, X)[0] for _ in range(50)]) * evaluations / population


def run_race(race, label):
    contenders = {name: partial(race.drive, name) for name in race.algorithms}
    contenders[race.peer] = PEERS[race.peer]
    front, runs = moia.benchmark(race.work[0]).front(), {name: [] for name in contenders}
    floors = []
    for seed in range(1, race.turns + 1):
        floors.append(evaluation_alone(race))
        for name, call in contenders.items():
            seconds, F = timed(call, *race.work, seed)
            runs[name].append((seconds, moia.indicators.igd(F, front)))
    peer = np.array(runs[race.peer])
    for name in race.algorithms:
        own = np.array(runs[name])
        ratio = np.median(peer[:, 0] / own[:, 0])
        sides = [f"{1e3 * t:.1f} ms, {igd:.1e}" for t, igd in np.median([own, peer], axis=1)]
        print(
            f"| {label} | {name} | {sides[0]} | {race.peer} | {sides[1]} | {ratio:.1f}x "
            f"| {np.median(own[:, 0] / floors):.1f}x |",
            flush=True,
        )
        yield f"{name} vs {race.peer}; {label}", ratio


def race_ranking():
    print("\n| moocore's time / ours | Points | 1,000 | 10,000 | 100,000 |\n|---|---|---|---|---|")
    pairs = [
        (moia.nondominated, partial(moocore.is_nondominated, keep_weakly=True)),
        (moia.pareto_rank, moocore.pareto_rank),
    ]
    for own, peer in pairs:
        for objectives, shape in [(m, shape) for m in (2, 3, 5) for shape in ("cube", "front")]:
            ratios = []
            for rows in 1000, 10_000, 100_000:
                F = np.random.default_rng(rows).random((rows, objectives))
                F = F / np.linalg.norm(F, axis=1, keepdims=True) if shape == "front" else F
                turns = [(timed(own, F), timed(peer, F)) for _ in range(max(1, 20_000 // rows))]
                (_, found), (_, expected) = turns[0]
                assert np.array_equal(found, expected)
                ratios.append(f"{np.median([b[0] / a[0] for a, b in turns]):.1f}x")
            title = f"`{own.__name__}`, {objectives} objectives"
            print(f"| {title} | {shape} | {' | '.join(ratios)} |", flush=True)


def draw(results, path):
    import matplotlib.pyplot as plt

    labels, ratios = zip(*reversed(results), strict=True)
    _, ax = plt.subplots(figsize=(9, 4.8), layout="constrained")
    ax.barh(labels, ratios, color="#1f6fb2", log=True)
    for label, ratio in results:
        ax.text(ratio, label, f" {ratio:.1f}x", va="center")
    ax.set(xlabel="times as fast as the peer, on one thread", xlim=(1, 3 * max(ratios)))
    plt.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--chart")
    arguments, results = parser.parse_args(), []
    print("| Work | Ours | Time, IGD | Peer | Time, IGD | Ratio | Ours over the function alone |")
    print("|---" * 7 + "|")
    for race in RACES:
        name, population, evaluations = race.work
        how = "" if race.drive is ours else " in NumPy, ask/tell"
        label = f"{name.upper()}{how}, {population:,} / {evaluations:,}"
        if all(word.lower() in f"{label} {race.peer}".lower() for word in arguments.words):
            results += run_race(race, label)
    if arguments.chart:
        draw(results, arguments.chart)
    if arguments.words in ([], ["moocore"]):
        race_ranking()


if __name__ == "__main__":
    main()
