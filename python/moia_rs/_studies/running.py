"""Making the runs of a study."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypedDict, TypeVar

from .. import _platform
from .._core import Array, PathLike, _native, as_threads, suggests_options, whole
from .._optimizer import DEFAULT_EVALUATIONS, DEFAULT_POPULATION, Optimizer
from .._problem import (
    Algorithm,
    Benchmark,
    Mosaic,
    Problem,
    ProblemLike,
    as_problem,
    is_auto,
    native_form,
    resolve,
)
from .._run import MAX_WORKERS, ProgressBar, run
from .cases import Case, read_front
from .results import Run, Study
from .store import StudyStore

Named = TypeVar("Named", Algorithm, Problem)

MAX_RUNS = 1_000_000


@suggests_options
def study(
    algorithms: Iterable[str | Algorithm] | Mapping[str, str | Algorithm] | Algorithm,
    problems: Iterable[ProblemLike] | Mapping[str, ProblemLike] | ProblemLike,
    seeds: int | Iterable[int] = 30,
    *,
    evaluations: int = DEFAULT_EVALUATIONS,
    population: int = DEFAULT_POPULATION,
    fronts: PathLike | None = None,
    store: PathLike | None = None,
    threads: int | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> Study:
    """Runs every algorithm on every problem with every seed.

    On benchmarks a point may be evaluated again, as in the papers.

    Args:
        algorithms: Names or settings. A mapping gives each a label of your own.
        problems: Anything that `run` takes. A mapping gives each a label of your own.
        seeds: A count, for the seeds from 1 up to it, or the seeds themselves.
        evaluations: The budget of each run.
        population: The size of the population in each run.
        fronts: A folder of reference fronts, named as jMetal's are. Without it, a benchmark's
            front is computed, and another problem is measured against the best of all its runs.
        store: A file that keeps each run as it ends, so that the same call goes on where it
            stopped. It knows a problem by its label and description, and not by its function.
        threads: How many runs of benchmarks go at once; one for each core by default.
        workers: How many runs of other problems go at once, in local processes.
        progress: Whether to show a bar. By default one appears on a terminal, after a second.

    Examples:
        >>> study = moia.study(["heia", "nsga2"], ["zdt1", "dtlz2"], seeds=5, evaluations=2_000)
        >>> list(study.table("igd").rows)
        ['zdt1', 'dtlz2']
    """
    settings = _labelled("algorithms", algorithms, resolve)
    budget = whole("evaluations", evaluations, 1), whole("population", population, 2)
    labelled = _labelled("problems", problems, as_problem)
    cases = [Case(label, problem, settings, *budget) for label, problem in labelled.items()]
    return Study(cases, *run_cases(cases, seeds, fronts, store, threads, workers, progress))


def _labelled(what: str, given: object, convert: Callable[[Any], Named]) -> dict[str, Named]:
    keys = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    labelled: dict[str, Named] = {}
    for key in keys:
        item = convert(given[key] if isinstance(given, Mapping) else key)
        label = first = key if isinstance(key, str) else item.name
        while label in labelled:
            label = f"{first} #{len(labelled) + 1}" + "'" * (label != first)
        labelled[label] = item
    if not labelled:
        raise ValueError(f"a study needs {what}; none were given")
    return labelled


class _Options(TypedDict):
    evaluations: int
    population: int
    seed: int
    repeats: bool


class _Task(NamedTuple):
    case: Case
    algorithm: str
    seed: int

    def options(self) -> _Options:
        case = self.case
        # The papers' algorithms may evaluate a point twice, so those of a study may too.
        repeats = isinstance(case.problem, Benchmark)
        return {
            "evaluations": case.evaluations,
            "population": case.population,
            "seed": self.seed,
            "repeats": repeats,
        }

    def settings(self) -> Algorithm:
        algorithm = self.case.algorithms[self.algorithm]
        return Optimizer(self.case.problem, algorithm, **self.options()).algorithm

    def native_form(self) -> _native.Trial:
        assert isinstance(self.case.problem, Benchmark)
        settings = native_form(self.case.algorithms[self.algorithm])
        return _native.Trial(self.case.problem.native, settings, _native.Options(**self.options()))

    def run(self) -> tuple[Array, float]:
        start, algorithm = time.perf_counter(), self.case.algorithms[self.algorithm]
        result = run(self.case.problem, algorithm, progress=False, threads=1, **self.options())
        return result.F, time.perf_counter() - start


def _seeds(given: int | Iterable[int], setups: int) -> list[int]:
    most = MAX_RUNS // setups
    if not isinstance(given, Iterable):
        return list(range(1, whole("seeds", given, 1, most) + 1))
    seeds = [whole("a seed", seed) for _, seed in zip(range(most + 1), given, strict=False)]
    if not 0 < len(set(seeds)) == len(seeds) <= most:
        raise ValueError(f"seeds must be a count, or 1 to {most} different seeds")
    return seeds


def run_cases(
    cases: Sequence[Case],
    seeds: int | Iterable[int],
    fronts: PathLike | None,
    store: PathLike | None,
    threads: int | None,
    workers: int | None,
    progress: bool | None,
) -> tuple[list[Run], dict[str, Array]]:
    """The runs, and the reference fronts that were read."""
    setups = [(case, algorithm) for case in cases for algorithm in case.algorithms]
    seeds = _seeds(seeds, len(setups))
    threads = as_threads(threads)
    workers = 1 if workers is None else whole("workers", workers, 1, MAX_WORKERS)
    references = {case.label: read_front(fronts, case.problem) for case in cases if fronts}
    # A bad setting is refused before any time is spent.
    chosen = [_Task(case, algorithm, 0).settings() for case, algorithm in setups]
    file = None if store is None else StudyStore(store)
    for (case, algorithm), settings in zip(setups, chosen, strict=True):
        if is_auto(case.algorithms[algorithm]):
            _settle_auto(case, algorithm, settings, file)
    tasks = [_Task(case, algorithm, seed) for case, algorithm in setups for seed in seeds]
    stored = {(c.label, a): file.finished(c, a) if file else {} for c, a in setups}
    waiting = [task for task in tasks if task.seed not in stored[task.case.label, task.algorithm]]
    bar, done = ProgressBar("study", progress), len(tasks) - len(waiting)

    def keep(task: _Task, front: Array, seconds: float) -> None:
        nonlocal done
        if file:
            file.keep(task.case, task.algorithm, task.seed, front, seconds)
        stored[task.case.label, task.algorithm][task.seed] = front, seconds
        done += 1
        bar.show(done, len(tasks), is_last=done == len(tasks))

    try:
        native = [task for task in waiting if isinstance(task.case.problem, Benchmark)]
        forms = [task.native_form() for task in native]
        _native.run_study(forms, threads, lambda index, *run: keep(native[index], *run))
        _run_in_python(
            [t for t in waiting if not isinstance(t.case.problem, Benchmark)], workers, keep
        )
    finally:
        bar.close()
    runs = [Run(c.label, a, seed, *stored[c.label, a][seed]) for c, a, seed in tasks]
    return runs, references


def _settle_auto(case: Case, label: str, chosen: Algorithm, file: StudyStore | None) -> None:
    """Puts in what "auto" chooses, unless the store's study began when it stood for Mosaic."""
    case.algorithms = {**case.algorithms, label: Mosaic()}
    if file is None or not file.has_runs_labelled(case, label):
        case.algorithms = {**case.algorithms, label: chosen}


def _run_in_python(
    tasks: list[_Task], workers: int, keep: Callable[[_Task, Array, float], None]
) -> None:
    if workers == 1:
        for task in tasks:
            keep(task, *task.run())
        return
    import loky

    pool = loky.ProcessPoolExecutor(workers)
    with _platform.cleanup_on_termination():
        try:
            submitted = {pool.submit(_Task.run, task): task for task in tasks}
            for future in loky.as_completed(submitted):
                keep(submitted[future], *future.result())
        finally:
            pool.shutdown(kill_workers=True)
