"""Waiting for tasks that run as futures."""

import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor

from .._results import Outputs
from .calling import Evaluator
from .protocol import Report, Task
from .stalls import StallWatch


class FutureBackend:
    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._tasks: dict[Future[Outputs], Task] = {}
        self._has_news = threading.Event()
        self._watch = StallWatch()

    def _start(self, task: Task) -> Future[Outputs]:
        raise NotImplementedError

    def _outcome(self, future: Future[Outputs]) -> Outputs | BaseException:
        error = future.exception()
        return future.result() if error is None else error

    def _obstacle(self) -> str | None:
        """What keeps tasks from starting, if that is known."""
        return None

    def submit(self, task: Task) -> None:
        if not self._tasks:
            self._watch.note_progress(0.0)
        future = self._start(task)
        self._tasks[future] = task
        future.add_done_callback(lambda _: self._has_news.set())

    def poll(self, seconds: float) -> list[Report]:
        self._has_news.wait(seconds)
        self._has_news.clear()
        done = [future for future in self._tasks if future.done()]
        reports = [Report(self._tasks[future], self._outcome(future)) for future in done]
        for future in done:
            self._watch.note_progress(time.perf_counter() - self._tasks.pop(future).submitted)
        if self._tasks and seconds and not reports:
            self._watch.check(len(self._tasks), self._obstacle())
        return reports

    def _drop_unfinished(self) -> bool:
        """Says whether there were any."""
        unfinished = [future for future in self._tasks if not future.done()]
        for future in unfinished:
            del self._tasks[future]
            future.cancel()
        return bool(unfinished)


class OnThreads(FutureBackend):
    """A thread tends each program or worker, so that time limits hold while the loop is busy."""

    def __init__(self, evaluator: Evaluator, slots: int) -> None:
        super().__init__(evaluator)
        self.slots = slots
        self._threads = ThreadPoolExecutor(slots)

    def _start(self, task: Task) -> Future[Outputs]:
        return self._threads.submit(self._evaluator.evaluate, task)

    def cancel(self) -> None:
        self._drop_unfinished()
        self._evaluator.stop()
        self._threads.shutdown()
