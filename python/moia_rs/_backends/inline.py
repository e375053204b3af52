"""Evaluating in the caller's own thread."""

import functools
from collections.abc import Callable

from .._core import _native
from .._problem import Problem
from .._results import Outputs, awaited
from .calling import call
from .protocol import Report, Task


class Inline:
    """A task is over when `submit` returns.

    A function of one point may be given many points as one task, which spares a cheap function
    most of the loop's cost. An error then fails only its own point, if it `is_tolerated`, and
    the task is cut short once `seconds_granted`, which says how long it may go on before it asks
    again, is 0.
    """

    slots = 1

    def __init__(
        self,
        problem: Problem,
        is_tolerated: Callable[[BaseException], bool],
        seconds_granted: Callable[[], float],
    ) -> None:
        self._problem = problem
        self._is_tolerated = is_tolerated
        self._seconds_granted = seconds_granted
        self._reader = _native.Reader([] if problem.is_raw else problem.outputs)
        self._reports: list[Report] = []

    def submit(self, task: Task) -> None:
        try:
            if self._problem.vectorized or len(task.ids) == 1:
                report = Report(task, call(self._problem, task.X))
            else:
                report = Report(*self._call_in_turn(task))
        except Exception as error:
            report = Report(task, error)
        self._reports.append(report)

    def _fail(self, outputs: Outputs, row: int, error: BaseException) -> None:
        if not self._is_tolerated(error):
            raise error
        outputs.fail(row, error)

    def _call_in_turn(self, task: Task) -> tuple[Task, Outputs]:
        """It returns the points that there was time for."""
        problem = self._problem
        assert problem.function is not None
        points, outputs, row = problem.params(task.X), awaited(problem, len(task.ids)), 0
        while row < len(points):
            if not (seconds := self._seconds_granted()):
                begun = Task(task.ids[:row], task.X[:row], task.retries_left)
                return begun, outputs.with_values(outputs.values[:row])
            row = self._reader.call_in_turn(
                problem.function,
                points,
                outputs.values,
                first=row,
                seconds=seconds,
                other=functools.partial(outputs.fill, problem),
                failed=functools.partial(self._fail, outputs),
            )
        return task, outputs

    def poll(self, seconds: float) -> list[Report]:
        reports, self._reports = self._reports, []
        return reports

    def cancel(self) -> None:
        pass
