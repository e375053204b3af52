"""Evaluating a compiled function or a benchmark on the crate's threads."""

import collections
import logging
import time
from collections.abc import Callable

import numpy as np

from .._core import _native
from .._problem import Compiled, Problem, is_built_in
from .._results import Outputs, awaited, in_order
from .protocol import Report, Task

_QUIET_SECONDS = 1.0


def native_function(problem: Problem) -> _native.NativeFunction | None:
    """None unless the crate can evaluate the problem."""
    if isinstance(problem.function, Compiled):
        return problem.function._native_form(problem.n_var, len(problem.results))
    if is_built_in(problem):
        return _native.NativeFunction.of_benchmark(problem.native)
    return None


class OnNativeThreads:
    """The threads share the points of one task. If those are slow, they are reported as they end.

    No more points are started once `seconds_granted` is 0.
    """

    slots = 1

    def __init__(
        self,
        problem: Problem,
        function: _native.NativeFunction,
        threads: int | None,
        seconds_granted: Callable[[], float],
        is_timed: bool,
    ) -> None:
        self._problem = problem
        self._evaluator = _native.BatchEvaluator(function, threads)
        self._seconds_granted = seconds_granted
        self._is_timed = is_timed
        #: The task that is under way, and then those that try its failures again.
        self._tasks: collections.deque[Task] = collections.deque()
        self._arrived: list[_native.Evaluated] = []

    def submit(self, task: Task) -> None:
        self._tasks.append(task)
        if len(self._tasks) == 1:
            self._evaluator.start(task.X)

    def poll(self, seconds: float) -> list[Report]:
        if not self._tasks:
            return []
        if not (granted := self._seconds_granted()):
            self._evaluator.stop()
        self._evaluator.collect(min(seconds, granted or seconds), self._arrived)
        reports = [self._report(self._tasks[0], evaluated) for evaluated in self._arrived]
        if not self._evaluator.is_busy:
            reports = reports or [self._report_nothing(self._tasks[0])]
            reports[-1].is_last = True
            self._tasks.popleft()
            # Retries that come too late stay pending.
            while self._tasks and not self._seconds_granted():
                reports.append(self._report_nothing(self._tasks.popleft()))
        self._arrived.clear()
        if self._tasks and not self._evaluator.is_busy:
            self._evaluator.start(self._tasks[0].X)
        return reports

    def _report(self, task: Task, evaluated: _native.Evaluated) -> Report:
        if len(rows := evaluated.rows) < len(task.ids):
            task = Task(task.ids[rows], task.X[rows], task.retries_left)
        outputs = in_order(self._problem, Outputs.of_native(evaluated, self._is_timed))
        return Report(task, outputs, is_last=False)

    def _report_nothing(self, task: Task) -> Report:
        return Report(Task(np.empty(0, np.int64), task.X[:0], 0), awaited(self._problem, 0))

    def cancel(self) -> None:
        """A compiled function cannot be ended, so those under way are waited for, and kept."""
        self._evaluator.stop()
        while len(self._tasks) > 1:
            self._tasks.pop()
        notice = time.monotonic() + _QUIET_SECONDS
        while self._evaluator.is_busy:
            self._evaluator.collect(_QUIET_SECONDS, self._arrived)
            if time.monotonic() > notice and self._evaluator.is_busy:
                notice = float("inf")
                logging.getLogger("moia_rs").warning(
                    "Waiting for the evaluations that are under way. Ctrl-C abandons them."
                )
