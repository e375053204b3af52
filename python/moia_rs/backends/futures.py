"""Waiting for tasks that run as futures."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor

from .._core import EvaluationTimeoutError
from ..model import Outputs
from .calling import Evaluator
from .protocol import Report, Task


class FutureBackend:
    """A task that is older than `patience` is abandoned, and reported as timed out."""

    def __init__(self, evaluator: Evaluator, slots: int, patience: float | None = None) -> None:
        self.slots = slots
        self._evaluator = evaluator
        self._patience = patience
        self._tasks: dict[Future[Outputs], Task] = {}
        self._has_news = threading.Event()

    def _start(self, task: Task) -> Future[Outputs]:
        raise NotImplementedError

    def _outcome(self, future: Future[Outputs]) -> Outputs | BaseException:
        error = future.exception()
        return future.result() if error is None else error

    def submit(self, task: Task) -> None:
        future = self._start(task)
        self._tasks[future] = task
        future.add_done_callback(lambda _: self._has_news.set())

    def poll(self, seconds: float) -> list[Report]:
        if self._patience is not None and self._tasks:
            oldest = next(iter(self._tasks.values()))
            seconds = min(seconds, self._patience - oldest.age())
        self._has_news.wait(seconds)
        self._has_news.clear()
        reports = {}
        for future, task in self._tasks.items():
            if future.done():
                reports[future] = Report(task, self._outcome(future))
            elif self._patience is not None and task.age() >= self._patience:
                future.cancel()
                reports[future] = Report(task, EvaluationTimeoutError.after(self._patience))
        for future in reports:
            del self._tasks[future]
        return list(reports.values())

    def cancel(self) -> None:
        for future in [future for future in self._tasks if not future.done()]:
            del self._tasks[future]
            future.cancel()
        self._evaluator.stop()


class OnThreads(FutureBackend):
    """A thread tends each program or worker, so that time limits hold while the loop is busy."""

    def __init__(self, evaluator: Evaluator, slots: int) -> None:
        super().__init__(evaluator, slots)
        self._threads = ThreadPoolExecutor(slots)

    def _start(self, task: Task) -> Future[Outputs]:
        return self._threads.submit(self._evaluator.evaluate, task.ids, task.X)

    def cancel(self) -> None:
        super().cancel()
        self._threads.shutdown()
