"""Which way a run's points take to their evaluation."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from .. import _backends, _platform, _programs
from .._backends import Backend, Executor, FunctionEvaluator
from .._core import PathLike
from .._problem import Benchmark, Problem, Program, is_built_in
from .._storage import MemoryStorage
from .loop import Loop
from .policy import Policy
from .supervisor import Supervisor


class Placement(NamedTuple):
    """The options of `run` that say where and how points are evaluated."""

    workers: int | None = None
    executor: "Executor | _backends.Cluster | None" = None
    limit: float | None = None
    asynchronous: bool = False
    store: PathLike | None = None
    has_deadline: bool = False
    #: Whether a store or a callback sees each generation.
    is_watched: bool = False
    keep: "_programs.Keep | None" = None


def choose_route(
    problem: Problem, place: Placement, policy: Policy, held: contextlib.ExitStack
) -> Callable[[Supervisor], None]:
    """What evaluates a run. It refuses what it can now, before a store is made."""
    is_cluster = place.executor is not None and isinstance(place.executor, _backends.Cluster)
    is_apart = place.executor is not None or place.limit or (place.workers or 1) > 1
    if is_apart or command_of(problem):
        ready = None if is_cluster else concurrent_backend(problem, place)
        return lambda supervisor: _concurrently(supervisor, ready, place, policy, held)
    if is_built_in(problem) and not place.is_watched:
        return _in_rust
    return lambda supervisor: _here(supervisor, policy)


def command_of(problem: Problem) -> "_programs.Command | None":
    """The first check spares any other run the import of all that programs need."""
    function = problem.function
    is_program = isinstance(function, Program)
    return function if is_program and isinstance(function, _programs.Command) else None


def concurrent_backend(problem: Problem, place: Placement) -> Backend:
    """The backend for a run whose evaluations do not happen in the caller's thread."""
    workers, executor, limit = place.workers, place.executor, place.limit
    assert not isinstance(executor, _backends.Cluster)
    # A task that waits in a queue would go stale, or leave workers idle.
    queueing = not (place.asynchronous or problem.vectorized), place.has_deadline
    problem = problem.per_scenario
    if problem.is_screened:
        # They are applied before a point is sent, and may not survive being sent themselves.
        given, problem = problem.function, problem.without_function()
        problem.function = given
    if command := command_of(problem):
        # A program is timed where it runs, so the executor needs no time limit of its own.
        program = _programs.ProgramEvaluator(problem, command, limit, place.store)
        if executor is None:
            return _backends.OnThreads(program, workers or 1)
        return _backends.OnExecutor(program, executor, workers, None, *queueing)
    function = FunctionEvaluator(problem)
    if executor is None:
        return _backends.OnThreads(_backends.Workers(function, limit), workers or 1)
    return _backends.OnExecutor(function, executor, workers, limit, *queueing)


def _concurrently(
    supervisor: Supervisor,
    backend: Backend | None,
    place: Placement,
    policy: Policy,
    held: contextlib.ExitStack,
) -> None:
    """Without a backend it opens a cluster, unless nothing is left to evaluate."""
    state, cluster, store = supervisor.state, place.executor, place.store
    command = command_of(state.problem)
    held.enter_context(_platform.cleanup_on_termination())
    if backend is None:
        if supervisor.optimizer.done:
            return
        assert isinstance(cluster, _backends.Cluster)
        logs = Path("moia-jobs" if store is None else f"{store}.jobs").absolute()
        longest = place.limit or (command.timeout if command else None)
        executor = held.enter_context(cluster._opened(place.workers or cluster.jobs, logs, longest))
        backend = concurrent_backend(state.problem, place._replace(executor=executor))
    cleaner = None
    if command:
        cleaner = _programs.Cleaner(command._root(store), place.keep or command.keep, state)
    batched = state.problem.vectorized and not command
    Loop(
        supervisor,
        backend,
        policy,
        asynchronous=place.asynchronous,
        batched=batched,
        cleaner=cleaner,
    ).run()


def _here(supervisor: Supervisor, policy: Policy) -> None:
    """In this process: on the crate's threads if it can call the function, or else on this one."""
    state, granted = supervisor.state, supervisor.seconds_granted
    problem, is_stored = state.problem.per_scenario, state.storage.identity is not None
    backend: Backend
    if function := _backends.native_function(problem):
        backend = _backends.OnNativeThreads(
            problem, function, state.threads, granted, state.keeps_durations
        )
    else:
        backend = _backends.Inline(problem, policy.tolerates, granted)
    # Telling a generation at once is quicker, but only safe if no result needs prompt attention.
    is_prompt = is_stored or policy.retries > 0 or supervisor.watches_failures
    batched = bool(function) or problem.vectorized or not is_prompt
    # Results that the threads have in hand when a signal comes must still reach the store.
    with _platform.cleanup_on_termination() if function and is_stored else contextlib.nullcontext():
        Loop(supervisor, backend, policy, asynchronous=False, batched=batched).run()


def _in_rust(supervisor: Supervisor) -> None:
    """A benchmark needs no backend: the crate's own loop asks, evaluates and tells."""
    state, storage = supervisor.state, supervisor.state.storage
    assert isinstance(storage, MemoryStorage)
    assert isinstance(state.problem, Benchmark)
    state.native.set_threads(state.threads)
    while supervisor.goes_on():
        storage.advance(state.problem, supervisor.seconds_unwatched())
        supervisor.end_round()
