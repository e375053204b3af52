"""What differs between executors: their size, their futures, and how a task is seen to start."""

import concurrent.futures as futures
import contextlib
import functools
import importlib
import itertools
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias

from .._core import BackendError, WorkerDiedError, brief
from ..model import Outputs
from .calling import Evaluator
from .processes import new_token
from .protocol import Executor, Task
from .sending import attempt, pickled, unpacked

Future: TypeAlias = futures.Future[Outputs]
#: A task calls this with its key, where it runs, as it starts.
Herald: TypeAlias = Callable[[str], object]
# How long what a cluster said of its size or of its jobs is taken to hold.
_FRESH_SECONDS = 0.25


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


def _tell_scheduler(topic: str, key: str) -> None:
    importlib.import_module("distributed").get_worker().log_event(topic, key)


class Engine:
    """A `concurrent.futures` executor of which nothing more is known."""

    #: Whether a task in its queue can be told from one that has begun.
    sees_starts = False
    #: Whether a task that is cancelled while it runs still takes up a worker.
    holds_abandoned = True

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


class _Job:
    """A job of submitit. Its own `cancel` and `result` differ from those of a future."""

    def __init__(self, job: Any) -> None:
        self._job = job
        self.is_over = False

    def done(self) -> bool:
        return bool(self._job.done())

    def cancel(self) -> None:
        if not self.is_over:
            self.is_over = True
            self._job.cancel(check=False)

    def result(self) -> object:
        self.is_over, job = True, self._job
        if (error := job.exception()) is None:
            return job.result()
        if type(error).__name__ == "UncompletedJobError":
            raise WorkerDiedError(f"job {job.job_id} gave no result ({job.state}); see its log")
        raise BackendError(f"job {job.job_id} of the executor could not evaluate: {error}")


class Submitit(Processes):
    holds_abandoned = False

    def __init__(self, executor: Executor, evaluator: Evaluator, is_timed: bool) -> None:
        super().__init__(executor, evaluator, is_timed)
        self._jobs: dict[_Job, Callable[[object], None]] = {}
        self._ask_at = 0.0
        self.queues = "Local" not in type(getattr(executor, "_executor", executor)).__name__

    def _shared_folder(self) -> Path:
        # A part such as %j stands for each job's own number.
        parts = Path(vars(self._executor)["folder"]).parts
        folder = Path(*itertools.takewhile(lambda part: "%" not in part, parts))
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def _submit(self, function: Callable[..., object], task: Task, key: str) -> _Job:
        return _Job(super()._submit(function, task, key))

    def _when_done(self, inner: _Job, relay: Callable[[object], None]) -> None:
        self._jobs[inner] = relay

    def refresh(self) -> None:
        if time.monotonic() >= self._ask_at:
            for job in [job for job in self._jobs if job.is_over or job.done()]:
                relay = self._jobs.pop(job)
                if not job.is_over:
                    relay(job)
            self._ask_at = time.monotonic() + _FRESH_SECONDS


class Dask(Engine):
    """Its futures never count as running, so tasks report their start through the scheduler."""

    sees_starts = True

    def __init__(self, executor: Any, evaluator: Evaluator, is_timed: bool) -> None:
        self._client = getattr(executor, "_client", executor)
        wrapped = executor.get_executor(pure=False) if self._client is executor else executor
        super().__init__(wrapped, evaluator, is_timed)
        self._topic: str | None = None
        self._threads, self._ask_at = 0, 0.0

    def size(self) -> int:
        if time.monotonic() >= self._ask_at:
            with contextlib.suppress(Exception):  # `refresh` reports a client that is lost.
                self._threads = sum(self._client.nthreads().values())
            self._ask_at = time.monotonic() + _FRESH_SECONDS
        return self._threads

    def room(self) -> int:
        # An adaptive cluster grows only while it has a queue.
        is_adaptive = getattr(self._client.cluster, "_adaptive", None) is not None
        return max(1, self.size()) * (2 if is_adaptive else 1)

    def _herald(self) -> Herald:
        def note_start(event: tuple[float, str]) -> None:
            self._starts[event[1]] = time.perf_counter()

        if self._topic is None:
            self._topic = f"moia-{new_token()}"
            self._client.subscribe_topic(self._topic, note_start)
        return functools.partial(_tell_scheduler, self._topic)

    def started(self, future: Future, task: Task, key: str) -> float | None:
        return self._starts.get(key)

    def refresh(self) -> None:
        if self._client.status in ("closing", "closed", "failed"):
            raise BackendError("the executor has broken down: its Dask client is closed")

    def close(self) -> None:
        if self._topic is not None:
            with contextlib.suppress(Exception):
                self._client.unsubscribe_topic(self._topic)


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


def is_lost_worker(error: object) -> bool:
    dask = sys.modules.get("distributed")
    return dask is not None and isinstance(error, dask.KilledWorker)
