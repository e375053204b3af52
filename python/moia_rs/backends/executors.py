"""Evaluating on the user's executor or Dask client, which stays open afterwards."""

import concurrent.futures as futures
import os
import pickle
import sys

from .._core import Array, BackendError, Ids, WorkerDiedError, brief
from ..model import Outputs
from .calling import Evaluator, pickled
from .futures import FutureBackend
from .protocol import Executor, Task

# How many evaluations an executor is given at once, if `workers` does not say.
_MOST_QUEUED = 512


def _evaluate(evaluator: Evaluator | bytes, ids: Ids, X: Array) -> Outputs:
    loaded: Evaluator = pickle.loads(evaluator) if isinstance(evaluator, bytes) else evaluator
    return loaded.evaluate(ids, X)


class OnExecutor(FutureBackend):
    def __init__(
        self,
        evaluator: Evaluator,
        executor: Executor,
        slots: int | None,
        patience: float | None,
        may_queue: bool,
    ) -> None:
        """Unless tasks `may_queue`, there are no more slots than the executor has workers."""
        size = getattr(executor, "_max_workers", None) or os.cpu_count() or 1
        if hasattr(executor, "get_executor") and hasattr(executor, "nthreads"):
            size = sum(executor.nthreads().values()) or size
            executor = executor.get_executor(pure=False)
        if not hasattr(executor, "submit"):
            raise TypeError(
                f"executor is {brief(executor)}; give a concurrent.futures one or a Dask Client"
            )
        super().__init__(evaluator, slots or (_MOST_QUEUED if may_queue else size), patience)
        self._executor = executor
        # A process pool's own pickler refuses lambdas.
        is_pool = isinstance(executor, futures.ProcessPoolExecutor)
        self._payload = pickled(evaluator) if is_pool else evaluator

    def _start(self, task: Task) -> futures.Future[Outputs]:
        try:
            future = self._executor.submit(_evaluate, self._payload, task.ids, task.X)
        except Exception as error:
            raise BackendError(f"the executor takes no work: {error}") from error
        if not isinstance(future, futures.Future):
            raise BackendError(
                f"the executor gave {brief(future)}, which is not a concurrent.futures.Future"
            )
        return future

    def _outcome(self, future: futures.Future[Outputs]) -> Outputs | BaseException:
        outcome = futures.CancelledError() if future.cancelled() else super()._outcome(future)
        if isinstance(outcome, futures.BrokenExecutor | futures.CancelledError):
            broken = BackendError(f"the executor has broken down: {outcome!r}")
            broken.__cause__ = outcome
            return broken
        dask = sys.modules.get("distributed")
        if dask is not None and isinstance(outcome, dask.KilledWorker):
            return WorkerDiedError("the worker died")
        return outcome
