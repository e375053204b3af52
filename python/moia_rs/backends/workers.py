"""Evaluating in local processes."""

import concurrent.futures as futures
import multiprocessing
import os
import pickle
import signal
import threading
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from .._core import Array, BackendError, EvaluationTimeoutError, Ids, WorkerDiedError
from ..model import Outputs
from .calling import Evaluator, pickled
from .processes import kill_tree, lead_group_until_orphaned

T = TypeVar("T")

_worker_evaluator: Evaluator


def _start_worker(parent: int, evaluator: bytes) -> int:
    global _worker_evaluator
    lead_group_until_orphaned(parent)
    _worker_evaluator = pickle.loads(evaluator)
    return os.getpid()


def _evaluate_in_worker(ids: Ids, X: Array) -> Outputs:
    try:
        return _worker_evaluator.evaluate(ids, X)
    except Exception as error:
        # An exception that cannot be rebuilt in the parent would look like a dead worker.
        try:
            pickle.loads(pickled(error))
        except Exception:
            raise RuntimeError(f"{type(error).__name__}: {error}") from error
        raise


def _ending(process: BaseProcess | None) -> str:
    if process is None or (code := process.exitcode) is None:
        return ""
    names = {-number.value: number.name for number in signal.Signals}
    return f" {{{names.get(code, 'EXIT')}({code})}}"


class Workers:
    """Gives each calling thread a process: a pool of one, so that its death harms no other."""

    def __init__(self, evaluator: Evaluator, timeout: float | None) -> None:
        import loky

        self._loky = loky
        self._payload = pickled(evaluator)
        self._timeout = timeout
        self._lock = threading.Lock()
        self._stopped: futures.Future[Any] = futures.Future()
        self._pools: dict[int, loky.ProcessPoolExecutor] = {}
        self._processes: dict[int, BaseProcess] = {}

    def _wait(self, future: futures.Future[T], timeout: float | None) -> T:
        futures.wait([future, self._stopped], timeout, futures.FIRST_COMPLETED)
        if self._stopped.done():
            raise BackendError("the run has ended")
        if timeout is not None and not future.done():
            raise EvaluationTimeoutError.after(timeout)
        return future.result()

    def _pool(self, thread: int) -> futures.Executor:
        if thread not in self._pools:
            with self._lock:
                if self._stopped.done():
                    raise BackendError("the run has ended")
                self._pools[thread] = pool = self._loky.ProcessPoolExecutor(1)
                started = pool.submit(_start_worker, os.getpid(), self._payload)
            try:
                # Imports may be slow, and do not count against an evaluation's time.
                pid = self._wait(started, None)
            except Exception as error:
                raise BackendError(f"a worker could not start: {error}") from error
            for child in multiprocessing.active_children():
                if child.pid == pid:
                    self._processes[thread] = child
        executor: futures.Executor = self._pools[thread]
        return executor

    def evaluate(self, ids: Ids, X: Array) -> Outputs:
        thread = threading.get_ident()
        pool, future = self._pool(thread), None
        try:
            future = pool.submit(_evaluate_in_worker, ids, X)
            return self._wait(future, self._timeout)
        except (futures.BrokenExecutor, self._loky.BrokenProcessPool):
            ending = _ending(self._processes.get(thread))
            self._retire(thread)
            if future is None:  # It died while idle, through no fault of this point.
                return self.evaluate(ids, X)
            raise WorkerDiedError(f"the worker died{ending}") from None
        except SystemExit as error:
            raise WorkerDiedError(f"the worker exited with {error.code}") from None
        finally:
            if future is not None and not future.done():
                self._retire(thread)

    def _retire(self, thread: int) -> None:
        with self._lock:
            pool, process = self._pools.pop(thread, None), self._processes.pop(thread, None)
        if process is not None and process.pid is not None:
            kill_tree(process.pid)
        if pool is not None:
            pool.shutdown(kill_workers=process is None)

    def stop(self) -> None:
        with self._lock:
            self._stopped.set_result(None)
            threads = list(self._pools)
        for thread in threads:
            self._retire(thread)
