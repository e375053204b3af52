"""What differs between executors: their size, their futures, and how a task is seen to start."""

import concurrent.futures as futures
import contextlib
import functools
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

from .._core import BackendError, brief
from .._results import Outputs
from .calling import Evaluator
from .protocol import Executor, Task
from .sending import attempt, pickled, unpacked

Future: TypeAlias = futures.Future[Outputs]
#: A task calls this with its key, where it runs, as it starts.
Herald: TypeAlias = Callable[[str], object]
# How long what a cluster said of its size or of its jobs is taken to hold.
FRESH_SECONDS = 0.25


def _evaluate(evaluator: Evaluator | bytes, task: Task, key: str, herald: Herald | None) -> Outputs:
    """The `key` is new each time, so no engine can answer from a cache."""
    return _begin(evaluator, key, herald).evaluate(task)


def _attempt(evaluator: Evaluator | bytes, task: Task, key: str, herald: Herald | None) -> bytes:
    return attempt(_begin(evaluator, key, herald), task)


def _begin(evaluator: Evaluator | bytes, key: str, herald: Herald | None) -> Evaluator:
    loaded: Evaluator = unpacked(evaluator) if isinstance(evaluator, bytes) else evaluator
    if herald is not None:
        herald(key)
    return loaded


def _leave_mark(folder: Path, key: str) -> None:
    with contextlib.suppress(OSError):
        (folder / key).touch()


class Engine:
    """A `concurrent.futures` executor of which nothing more is known."""

    #: Whether a task in its queue can be told from one that has begun.
    sees_starts = False
    #: Whether a task that is cancelled while it runs still takes up a worker.
    holds_abandoned = True
    #: Whether a queueing system may end a task's job.
    may_lose_jobs = False

    def __init__(self, executor: Executor, evaluator: Evaluator, is_timed: bool) -> None:
        self._executor = executor
        self._payload: Evaluator | bytes = evaluator
        self._is_timed = is_timed
        #: Whether tasks that it has no room for may be left to wait there.
        self.queues = self.sees_starts or not is_timed
        #: When each task that is being timed was seen to start, by its key.
        self._starts: dict[str, float] = {}

    def size(self) -> int | None:
        """How many tasks it can run at once, if that is known."""
        return getattr(self._executor, "_max_workers", None)

    def room(self) -> int:
        """How many tasks to give it if none should queue."""
        return self.size() or os.cpu_count() or 1

    def _herald(self) -> Herald | None:
        return None

    def _submit(self, function: Callable[..., object], task: Task, key: str) -> Any:
        try:
            herald = self._herald() if self._is_timed else None
            return self._executor.submit(function, self._payload, task, key, herald)
        except Exception as error:
            raise BackendError(f"the executor takes no work: {error}") from error

    def start(self, task: Task, key: str) -> Future:
        future = self._submit(_evaluate, task, key)
        if not isinstance(future, futures.Future):
            raise BackendError(
                f"the executor gave {brief(future)}, which is not a concurrent.futures.Future"
            )
        return future

    def started(self, future: Future, task: Task, key: str) -> float | None:
        """When a task began. An executor need not say, and then it began when it was submitted."""
        if future.running():
            return self._starts.setdefault(key, time.perf_counter())
        return task.submitted

    def forget(self, key: str) -> None:
        self._starts.pop(key, None)

    def refresh(self) -> None:
        """Brings the futures up to date, or raises `BackendError` if they never will be."""

    def obstacle(self) -> str | None:
        """What keeps tasks from starting, if that is known."""
        return None

    def gather(self) -> None:
        """Takes in the results that are ready, as the run ends."""

    def close(self) -> None:
        pass


class Threads(Engine):
    sees_starts = True

    def started(self, future: Future, task: Task, key: str) -> float | None:
        return super().started(future, task, key) if future.running() else None


class Processes(Engine):
    """Its futures count as running while they are still in a queue, so tasks mark their start."""

    sees_starts = True

    def __init__(self, executor: Executor, evaluator: Evaluator, is_timed: bool) -> None:
        super().__init__(executor, evaluator, is_timed)
        self._payload = pickled(evaluator)  # A process pool's own pickler refuses lambdas.
        self._marks: Path | None = None

    def _shared_folder(self) -> Path | None:
        return None

    def _herald(self) -> Herald:
        self._marks = self._marks or Path(tempfile.mkdtemp(".moia", dir=self._shared_folder()))
        return functools.partial(_leave_mark, self._marks)

    def start(self, task: Task, key: str) -> Future:
        # One exception or extra that cannot be pickled would break the whole pool.
        inner, outer = self._submit(_attempt, task, key), Future()

        def relay(_: object) -> None:
            with contextlib.suppress(futures.InvalidStateError):
                try:
                    outer.set_result(unpacked(inner.result()))
                except BaseException as error:
                    outer.set_exception(error)

        outer.add_done_callback(lambda _: inner.cancel())
        self._when_done(inner, relay)
        return outer

    def _when_done(self, inner: Any, relay: Callable[[object], None]) -> None:
        inner.add_done_callback(relay)

    def started(self, future: Future, task: Task, key: str) -> float | None:
        if key not in self._starts and self._marks and (self._marks / key).exists():
            self._starts[key] = time.perf_counter()
        return self._starts.get(key)

    def forget(self, key: str) -> None:
        super().forget(key)
        if self._marks is not None:
            (self._marks / key).unlink(missing_ok=True)

    def close(self) -> None:
        if self._marks is not None:
            shutil.rmtree(self._marks, ignore_errors=True)
