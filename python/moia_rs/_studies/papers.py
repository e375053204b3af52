"""The studies of the four papers, with their settings and their figures.

published.csv holds the papers' result tables, a row per cell. `PAPERS` cites each.
"""

import csv
import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from .._core import PathLike, one_of, suggests_options
from .._problem import HEIA, NNIA, Algorithm, Benchmark, resolve
from .cases import Case
from .results import Statistic, Study
from .running import run_cases


class Paper(NamedTuple):
    citation: str
    algorithms: str
    indicators: tuple[str, ...]
    statistic: Statistic = "mean"


PAPERS = {
    "heia": Paper(
        'Lin et al., "A Hybrid Evolutionary Immune Algorithm for Multiobjective Optimization '
        'Problems", IEEE Transactions on Evolutionary Computation, 2016',
        "heia nsga2 spea2 moead nnia heia-sbx heia-de",
        ("igd",),
    ),
    "aima": Paper(
        'Lin et al., "An adaptive immune-inspired multi-objective algorithm with multiple '
        'differential evolution strategies", Information Sciences, 2018',
        "aima aima-de1 aima-de2 aima-de3 aima-equal heia nnia moead "
        "nsga2 nsga2-de nsga2-mde spea2 spea2-de spea2-mde",
        ("igd",),
    ),
    "dcss": Paper(
        'Li et al., "A novel multi-objective immune algorithm with a decomposition-based clonal '
        'selection", Applied Soft Computing, 2019',
        "dcss dcss-uniform aima heia nnia",
        ("igd", "hv"),
        "median",
    ),
    "ncmo": Paper(
        'Chen, Lin and Hu, "An Improved Clonal Algorithm in Multiobjective Optimization"',
        "ncmo nnia ncmo-dsbx ncmo-dpm ncmo-gphm",
        ("gd", "spread", "spacing"),
    ),
}

_NCMO_VARIABLES = {"dtlz1": 7, "dtlz2": 12, "dtlz3": 12, "dtlz4": 12, "dtlz7": 22}


def published(paper: str) -> list[dict[str, str]]:
    """Every cell of a paper's tables."""
    with open(Path(__file__).with_name("published.csv"), encoding="utf-8", newline="") as file:
        return [row for row in csv.DictReader(file) if row["study"] == paper]


def _settings(paper: str, name: str) -> Algorithm:
    settings, changes = resolve(name), dict[str, Any]()
    if hasattr(settings, "normalize"):
        changes["normalize"] = False
    if paper == "aima" and isinstance(settings, HEIA | NNIA):
        changes["cut"] = "nearest"
    if paper == "ncmo" and isinstance(settings, NNIA):
        changes["crossover"] = 0.9
    return dataclasses.replace(settings, **changes)


def _case(paper: str, name: str, rows: list[dict[str, str]]) -> Case:
    is_wfg = name.startswith("wfg")
    variables = _NCMO_VARIABLES.get(name) if paper == "ncmo" else None
    problem = Benchmark(name, variables, k=2 if paper == "dcss" and is_wfg else None)
    corner = ((3.0, 5.0) if is_wfg else (2.0,) * problem.n_obj) if paper == "dcss" else None
    # A figure that a paper prints twice is taken from its first table.
    figures = {(row["algorithm"], row["indicator"]): float(row["value"]) for row in reversed(rows)}
    budget = int(rows[0]["evaluations"]), int(rows[0]["population"])
    return Case(name, problem, {}, *budget, corner, figures)


def paper_cases(paper: str, algorithms: Iterable[str] | None = None) -> list[Case]:
    """Each problem of a paper, with the given algorithms or those that the paper ran on it."""
    rows, own = published(paper), PAPERS[paper].algorithms.split()
    names = dict.fromkeys(row["problem"] for row in rows)
    cases = [_case(paper, name, [row for row in rows if row["problem"] == name]) for name in names]
    if paper == "dcss":
        cases.append(Case("car-side-impact", Benchmark("car-side-impact"), {}, 150_000, 300))
    for case in cases:
        ran = [name for name in own if paper != "heia" or (name, "igd") in case.published]
        case.algorithms = {name: _settings(paper, name) for name in algorithms or ran}
    return cases


@suggests_options
def reproduce(
    paper: str,
    seeds: int | Iterable[int] = 30,
    *,
    algorithms: Iterable[str] | None = None,
    problems: Iterable[str] | None = None,
    fronts: PathLike | None = None,
    store: PathLike | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Study:
    """Repeats the study of a paper with its settings. The tables show the published figures too.

    Args:
        paper: "heia", "aima", "dcss" or "ncmo".
        seeds: How many runs each algorithm has on each problem, or the seeds themselves.
        algorithms: Names of algorithms to run in place of the paper's.
        problems: Which of the paper's problems to run; all by default.
        fronts: A folder of reference fronts, named as jMetal's are. Without it, a benchmark's
            front is computed.
        store: A file that keeps each run as it ends, so that the same call goes on where it
            stopped.
        threads: How many runs of benchmarks go at once; one for each core by default.
        progress: Whether to show a bar. By default one appears on a terminal, after a second.

    Examples:
        >>> study = moia.reproduce("heia", seeds=5, algorithms=["heia"], problems=["zdt1"])
        >>> round(study.table().ratio_to_published("heia"), 1)
        1.0
    """
    paper = one_of("paper", str(paper).lower(), PAPERS)
    cases = {case.label: case for case in paper_cases(paper, _names(algorithms))}
    chosen = [cases[one_of("problem", name, cases)] for name in _names(problems) or cases]
    runs, references = run_cases(chosen, seeds, fronts, store, threads, None, progress)
    return Study(chosen, runs, references, PAPERS[paper].statistic, PAPERS[paper].citation)


def _names(given: Iterable[str] | None) -> list[str]:
    names = [given] if isinstance(given, str) else given or []
    return list(dict.fromkeys(str(name).lower() for name in names))
