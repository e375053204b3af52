"""Evaluating in the caller's own thread."""

from collections.abc import Callable

from ..model import Outputs, Problem
from .calling import call
from .protocol import Report, Task


class Inline:
    """A task is over when `submit` returns.

    A function of one point may be given many points as one task, which spares a cheap function
    most of the loop's cost. An error then fails only its own point, if it `is_tolerated`, and
    the task is cut short once it is no longer `in_time`.
    """

    slots = 1

    def __init__(
        self,
        problem: Problem,
        is_tolerated: Callable[[Exception], bool],
        in_time: Callable[[], bool] | None,
    ) -> None:
        self._problem = problem
        self._is_tolerated = is_tolerated
        self._in_time = in_time
        self._reports: list[Report] = []

    def submit(self, task: Task) -> None:
        try:
            if self._problem.vectorized or len(task.ids) == 1:
                report = Report(task, call(self._problem, task.X))
            else:
                report = self._call_in_turn(task)
        except Exception as error:
            report = Report(task, error)
        self._reports.append(report)

    def _call_in_turn(self, task: Task) -> Report:
        problem, in_time = self._problem, self._in_time
        function, outputs = problem.function, Outputs.blank(problem, len(task.ids))
        assert function is not None
        for row, point in enumerate(problem.params(task.X)):
            if in_time is not None and not in_time():
                begun = Task(task.ids[:row], task.X[:row], task.retries_left)
                return Report(begun, outputs.with_values(outputs.values[:row]))
            try:
                outputs.fill(problem, row, function(point))
            except Exception as error:
                if not self._is_tolerated(error):
                    raise
                outputs.fail(row, error)
        return Report(task, outputs)

    def poll(self, seconds: float) -> list[Report]:
        reports, self._reports = self._reports, []
        return reports

    def cancel(self) -> None:
        pass
