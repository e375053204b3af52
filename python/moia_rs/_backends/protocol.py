"""What the loop of `run` asks of a backend."""

import time
from collections.abc import Callable
from typing import Protocol

from .._core import Array, Ids
from .._results import Outputs


class Task:
    """Points that are evaluated together, as rows of the problem's `per_scenario`."""

    __slots__ = "X", "ids", "owner", "reruns_left", "retries_left", "store", "submitted"

    def __init__(self, ids: Ids, X: Array, retries_left: int) -> None:
        self.ids = ids
        self.X = X
        self.retries_left = retries_left
        self.submitted = 0.0
        #: The identity of the store whose ids these are, if there is one.
        self.store: str | None = None
        #: What marks a program's folders as this run's.
        self.owner = ""
        #: How often it will still be started again if a cluster takes its job away.
        self.reruns_left = 0

    def age(self) -> float:
        """The seconds since it was submitted."""
        return time.perf_counter() - self.submitted


class Report:
    """How a task ended: with outputs, or with the exception that stands in for all of them.

    If some points end long before the others, they may come first, as a task of their own in a
    report that is not the last.
    """

    __slots__ = "is_last", "outcome", "task"

    def __init__(self, task: Task, outcome: Outputs | BaseException, is_last: bool = True) -> None:
        self.task = task
        self.outcome = outcome
        self.is_last = is_last


class Backend(Protocol):
    """Evaluates tasks. It neither retries nor stores, and does not judge what an error means."""

    @property
    def slots(self) -> int:
        """How many tasks it can have in flight."""

    def submit(self, task: Task) -> None:
        """Takes a task, which will get one last report. It raises `BackendError` if it cannot."""

    def poll(self, seconds: float) -> list[Report]:
        """The reports that are ready. If there is none, it waits up to `seconds` for one."""

    def cancel(self) -> None:
        """Ends its unfinished tasks and its processes. Finished tasks can still be polled."""


class Executor(Protocol):
    """A `concurrent.futures` or submitit executor, or a Dask `Client`."""

    @property
    def submit(self) -> Callable[..., object]: ...
