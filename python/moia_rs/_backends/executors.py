"""Evaluating on the user's executor or Dask client, which stays open afterwards."""

import concurrent.futures as futures
import logging
import time

from .._core import BackendError, EvaluationTimeoutError, JobLostError, WorkerDiedError, brief
from .._platform import new_token
from .._results import Outputs
from .calling import Evaluator
from .cluster.on_dask import Dask, is_lost_worker
from .cluster.on_submitit import Submitit
from .engines import Engine, Future, Processes, Threads
from .futures import FutureBackend
from .protocol import Executor, Report, Task

# How many evaluations an executor is given at once, if `workers` does not say.
_MOST_QUEUED = 512
# When calls that timed out hold every worker, the run ends after this many more time limits.
_LIMITS_TO_RECOVER = 10
_LEAST_SECONDS_TO_RECOVER = 20.0
# A point whose job is lost more often than this may be the cause, and has failed.
_MOST_RERUNS = 5


def engine_for(executor: Executor, evaluator: Evaluator, is_timed: bool) -> Engine:
    if not hasattr(executor, "submit"):
        raise TypeError(
            f"executor is {brief(executor)}; give one of concurrent.futures or submitit, or a "
            "Dask Client"
        )
    classes = {f"{k.__module__.partition('.')[0]}.{k.__name__}" for k in type(executor).__mro__}
    kind = Threads if isinstance(executor, futures.ThreadPoolExecutor) else Engine
    if classes & {"distributed.Client", "distributed.ClientExecutor"}:
        return Dask(executor, evaluator, is_timed)
    if "submitit.Executor" in classes:
        return Submitit(executor, evaluator, is_timed)
    if any(name.endswith(".ProcessPoolExecutor") for name in classes):
        return Processes(executor, evaluator, is_timed)
    return kind(executor, evaluator, is_timed)


class OnExecutor(FutureBackend):
    """A task that has run for longer than `patience` is abandoned, and reported as timed out."""

    def __init__(
        self,
        evaluator: Evaluator,
        executor: Executor,
        workers: int | None,
        patience: float | None,
        may_queue: bool,
        has_deadline: bool,
    ) -> None:
        """Unless tasks `may_queue`, there are no more slots than the executor has workers."""
        super().__init__(evaluator)
        self._engine = engine_for(executor, evaluator, patience is not None)
        # What waits in a queue would still be started after the deadline.
        may_queue = may_queue and not (has_deadline and self._engine.size() is not None)
        self._slots = workers or (_MOST_QUEUED if may_queue and self._engine.queues else None)
        self._patience = patience
        self._keys: dict[Future, str] = {}
        self._abandoned = 0
        self._last_start = 0.0
        self._is_cancelled = False

    @property
    def slots(self) -> int:
        return self._slots or self._engine.room()

    def submit(self, task: Task) -> None:
        task.reruns_left = _MOST_RERUNS * self._engine.may_lose_jobs
        super().submit(task)

    def _without_lost(self, reports: list[Report]) -> list[Report]:
        """Sends a task again if its job was taken away."""
        kept = []
        for report in reports:
            task = report.task
            if not (isinstance(report.outcome, JobLostError) and task.reruns_left):
                kept.append(report)
            elif not self._is_cancelled:
                ids = ", ".join(map(str, task.ids[:10].tolist()))
                logging.getLogger("moia_rs").warning(
                    "Id %s is sent again: %s.", ids, report.outcome
                )
                task.reruns_left, task.submitted = task.reruns_left - 1, time.perf_counter()
                try:
                    super().submit(task)
                except BackendError as error:
                    kept.append(Report(task, error))
        return kept

    def _start(self, task: Task) -> Future:
        key = new_token()
        future = self._engine.start(task, key)
        self._keys[future] = key
        return future

    def _outcome(self, future: Future) -> Outputs | BaseException:
        self._engine.forget(self._keys.pop(future, ""))
        self._abandoned = 0
        outcome = futures.CancelledError() if future.cancelled() else super()._outcome(future)
        if isinstance(outcome, futures.BrokenExecutor | futures.CancelledError):
            return _caused(BackendError(f"the executor has broken down: {outcome!r}"), outcome)
        return WorkerDiedError("the worker died") if is_lost_worker(outcome) else outcome

    def _obstacle(self) -> str | None:
        size = self._engine.size()
        if size and self._abandoned >= size and self._idle_seconds() > (self._patience or 0):
            return "functions that timed out still hold every worker of the executor"
        return self._engine.obstacle()

    def _idle_seconds(self) -> float:
        return time.perf_counter() - self._last_start

    def poll(self, seconds: float) -> list[Report]:
        if self._patience is not None:
            seconds = min(seconds, self._patience / 10)
        reports = self._without_lost(super().poll(seconds))
        try:
            if not self._is_cancelled:
                self._engine.refresh()
            return reports + (self._overdue(self._patience) if self._patience else [])
        except BackendError as error:
            reports += [Report(task, error) for task in self._tasks.values()]
            self._drop_unfinished()
            self._tasks.clear()
            return reports

    def _overdue(self, patience: float) -> list[Report]:
        reports = []
        for future, task in list(self._tasks.items()):
            start = self._engine.started(future, task, self._keys[future])
            if start is None or future.done():
                continue
            self._last_start = max(self._last_start, start)
            if time.perf_counter() - start >= patience:
                future.cancel()
                self._engine.forget(self._keys.pop(future))
                self._abandoned += 1
                reports.append(
                    Report(self._tasks.pop(future), EvaluationTimeoutError.after(patience))
                )
        longest = max(_LEAST_SECONDS_TO_RECOVER, _LIMITS_TO_RECOVER * patience)
        is_held = self._engine.holds_abandoned and self._abandoned >= (self._engine.size() or 2**31)
        if self._tasks and not reports and is_held and self._idle_seconds() > longest:
            raise BackendError(
                "functions that timed out hold every worker of the executor, and cannot be ended "
                "there; use workers= in place of executor="
            )
        return reports

    def cancel(self) -> None:
        self._is_cancelled = True
        self._engine.gather()
        if self._drop_unfinished():
            self._evaluator.stop()
        self._engine.close()


def _caused(error: BackendError, cause: BaseException) -> BackendError:
    error.__cause__ = cause
    return error
