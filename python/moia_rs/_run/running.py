"""`run`: a whole optimisation in one call."""

import contextlib
import dataclasses
import logging
import warnings
from collections.abc import Callable, Mapping
from typing import Literal

from .. import _backends, _programs, _storage
from .._backends import Executor
from .._core import PathLike, as_threads, brief, one_of, seconds, suggests_options, whole
from .._optimizer import KnownPoints, Optimizer, state_of
from .._problem import Algorithm, Guided, ProblemLike, as_problem
from .._results import Result
from .policy import Policy
from .progress import ProgressBar
from .routes import Placement, choose_route, command_of
from .supervisor import Supervisor

MAX_WORKERS = 4096
COMMAND_GIVES_UP_AFTER = 10
_FIRST_GUIDED_GENERATIONS = 4


@suggests_options
def run(
    problem: ProblemLike,
    algorithm: str | Algorithm = "auto",
    *,
    evaluations: int | None = None,
    population: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    workers: int | None = None,
    executor: "Executor | _backends.Cluster | None" = None,
    store: PathLike | None = None,
    initial: KnownPoints | None = None,
    related: Mapping[str, KnownPoints] | None = None,
    on_error: Literal["raise", "skip"] = "raise",
    timeout: float | None = None,
    callback: Callable[[Optimizer], object] | None = None,
    progress: bool | None = None,
    asynchronous: bool = False,
    evaluation_timeout: float | None = None,
    retries: int = 0,
    give_up_after: int | None = None,
    repeats: bool | None = None,
    history: bool = False,
    archive: bool | None = None,
    patience: int | None = None,
    keep: Literal["all", "front", "none"] | None = None,
) -> Result:
    """Optimises a problem, and returns the front that it finds.

    Args:
        problem: A `Problem`, a benchmark's name, or a pymoo or pygmo problem.
        algorithm: One of `algorithm_names()`, or settings such as `HEIA()`.
        evaluations: The budget, which is a hard cap and counts failures too; 25,000 by default.
            With scenarios it counts designs, each of which is evaluated in all of them.
        population: The size of the population, and the most points in the result; 100 by default.
        seed: The same seed gives the same result. Without one, a seed is drawn and reported.
        threads: The most threads that evaluate a `Compiled` function or a benchmark, and that fit
            and search Guided's models; one for each core by default. No result depends on it.
        workers: How many evaluations are in flight, in local processes or on the `executor`.
        executor: An executor of `concurrent.futures` or submitit, or a Dask `Client`, which is
            left open. Or a `Cluster`, whose jobs the run starts and ends.
        store: A file that keeps each result as it arrives. If it exists, its run goes on. Only
            one run at a time may use it.
        initial: Points to start from, in any form that `Optimizer.add` takes.
        related: The results of a coarse model, another rig or an earlier study, in those forms and
            by the name of their source. They teach the models, and are never on the front.
        on_error: Whether an exception in the function ends the run ("raise"), or is one failed
            evaluation ("skip"). An `EvaluationError` is always the latter.
        timeout: The seconds after which no new point is started. Those in flight finish.
        callback: Called with the optimizer after each generation, or as results arrive if the run
            is asynchronous. If it returns a true value, the run stops.
        progress: Whether to show a bar. By default one appears on a terminal, after a second.
        asynchronous: Whether a free worker gets a new point without waiting for the generation to
            end. The result then depends on timing.
        evaluation_timeout: The seconds after which an evaluation is ended, with all that it
            started, and has failed. Time in a queue does not count. A function on an `executor`
            cannot be ended, and is only abandoned.
        retries: How often a failed evaluation is tried again, at no cost to the budget.
        give_up_after: Raise `GaveUpError` if this many evaluations fail before any succeeds. It is
            10 for a `Command`, and otherwise 0, which means never.
        repeats: Whether a point may be evaluated again, as suits a noisy function.
        history: Whether to keep the front at about 50 moments, for `Result.plot_convergence`.
        archive: Whether to keep every non-dominated point, for `Result.archive`.
        patience: The run stops as "converged" once its front has gained nothing worth having in
            this many evaluations that succeeded. By default it uses its whole budget.
        keep: Which folders of a `Command` stay: "all", the "front" and the failures, or "none". By
            default the command says.

    Examples:
        >>> problem = moia.Problem(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), variables=[(-9, 9)])
        >>> result = moia.run(problem, evaluations=1_000, seed=1)
        >>> round(result.choose()["x1"], 1)
        1.0
    """
    problem = as_problem(problem)
    command = command_of(problem)
    if problem.function is None:
        raise ValueError("this problem has no function; give it one, or use Optimizer's ask/tell")
    if callback is not None and not callable(callback):
        raise TypeError(f"callback must be callable, not {brief(callback)}")
    if give_up_after is None:
        give_up_after = COMMAND_GIVES_UP_AFTER if command else 0
    give_up_after = whole("give_up_after", give_up_after)
    threads = as_threads(threads)
    workers = None if workers is None else whole("workers", workers, 1, MAX_WORKERS)
    timeout, limit = seconds("timeout", timeout), seconds("evaluation_timeout", evaluation_timeout)
    skips = one_of("on_error", on_error, ["raise", "skip"]) == "skip"
    policy = Policy(skips, whole("retries", retries, 0, 1000))
    if keep is not None and not command:
        raise ValueError("keep is for the folders of a Command, and this problem has none")
    keep = keep and one_of("keep", keep, _programs.KEEPS)
    if executor is None and command:
        executor = command.cluster
    if executor is not None and isinstance(executor, _backends.Cluster):
        workers = workers or executor.jobs
    is_watched = store is not None or callback is not None
    place = Placement(
        workers, executor, limit, asynchronous, store, timeout is not None, is_watched, keep
    )

    with contextlib.ExitStack() as held:
        evaluate = choose_route(problem, place, policy, held)
        if store is not None:
            held.enter_context(_storage.sole_run(store))
        optimizer = Optimizer(
            problem,
            algorithm,
            evaluations=evaluations,
            population=population,
            seed=seed,
            store=store,
            initial=initial,
            related=related,
            repeats=repeats,
            archive=archive,
            patience=patience,
            threads=threads,
        )
        held.enter_context((state := state_of(optimizer)).running())
        if store is not None and not optimizer.done:
            # A write now finds a read-only store before an evaluation is spent on it.
            optimizer.budget = optimizer.budget
        elif not is_watched and isinstance(state.storage, _storage.MemoryStorage):
            if not (problem.has_formulas and state.native.is_modelled):
                state.storage.forget_history()
            state.keeps_durations = False
        if workers and not asynchronous and not optimizer.done:
            _advise_on_idle_workers(optimizer.algorithm, workers, problem.scenarios.step)
        bar = ProgressBar(problem.name, progress)
        supervisor = Supervisor(optimizer, bar, timeout, callback, give_up_after, history)
        held.callback(bar.close)
        evaluate(supervisor)
        bar.show(optimizer.evaluations, optimizer.budget, is_last=True)
    result = optimizer.result()
    if result.closest is not None and not optimizer.done:
        warnings.warn("no feasible point was found yet; see result.closest", stacklevel=3)
    if supervisor.first_failure and result.failures == result.evaluations:
        warnings.warn(
            f"every evaluation failed. The first: {supervisor.first_failure}", stacklevel=3
        )
    reason = result.stop_reason or supervisor.stop_reason
    return dataclasses.replace(result, stop_reason=reason, history=supervisor.history)


def _advise_on_idle_workers(algorithm: Algorithm, workers: int, scenarios: int) -> None:
    if (
        isinstance(algorithm, Guided)
        and not algorithm.batch
        and workers > _FIRST_GUIDED_GENERATIONS * scenarios
    ):
        logging.getLogger("moia_rs").warning(
            "Guided starts with generations of %d points, so some of the %d workers will wait. To "
            "keep them all busy, make the run asynchronous, or use Guided(batch=%d).",
            _FIRST_GUIDED_GENERATIONS,
            workers,
            -(-workers // scenarios),
        )
