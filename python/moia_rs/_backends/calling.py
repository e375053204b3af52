"""Calling the user's function."""

import time
from typing import Protocol

from .._core import Array
from .._problem import Compiled, Problem
from .._results import Outputs, awaited, in_order, read_columns
from .protocol import Task


class Evaluator(Protocol):
    """What a thread or an executor runs for a task."""

    def evaluate(self, task: Task) -> Outputs: ...

    def stop(self) -> None:
        """Ends the evaluations that are under way, as far as it can."""


def call(problem: Problem, X: Array) -> Outputs:
    """One call of the function: on every row if it is vectorized, or else on the only one."""
    assert problem.function is not None
    if isinstance(problem.function, Compiled):
        native = problem.function._native_form(X.shape[1], len(problem.results))
        return in_order(problem, Outputs.of_native(native.evaluate(X)))
    start = time.perf_counter()
    if not problem.vectorized:
        outputs = awaited(problem, 1)
        outputs.fill(problem, 0, problem.function(problem.params(X)[0]))
    else:
        given = problem.function(
            problem.space.arrays(X) if problem.named else problem.space.rows(X)
        )
        outputs = read_columns(problem, given, len(X))
        outputs.values = outputs.values.copy()  # The function may use its array again.
    outputs.durations = dict.fromkeys(range(len(X)), (time.perf_counter() - start) / len(X))
    return outputs


class FunctionEvaluator:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        #: All that can be known of what it gives for a point.
        self.signature = problem.names

    def evaluate(self, task: Task) -> Outputs:
        return call(self._problem, task.X)

    def stop(self) -> None:
        """A function cannot be interrupted from outside."""
