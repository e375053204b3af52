"""Evaluating a point by a `Command`, in the same way wherever that happens."""

import threading
from pathlib import Path

from .._core import Array, EvaluationError, Ids, PathLike
from ..model import Outputs, Problem
from .command import DEFAULT_FOLDER, Command


class ProgramEvaluator:
    def __init__(
        self, problem: Problem, command: Command, timeout: float | None, store: PathLike | None
    ) -> None:
        command.check(problem.variables)
        self._problem = problem
        self._command = command
        self._timeout = timeout
        self._root = Path(DEFAULT_FOLDER if store is None else f"{store}.runs").absolute()
        self._stopped = threading.Event()

    def evaluate(self, ids: Ids, X: Array) -> Outputs:
        problem, outputs = self._problem, Outputs.blank(self._problem, 1)
        params = {name: value for name, [value] in problem.columns(X).items()}
        job = self._command.job(params, int(ids[0]), self._root)
        try:
            outputs.fill(problem, 0, job.run(problem, self._timeout, self._stopped.is_set))
        except EvaluationError as error:
            outputs.fail(0, error)
        outputs.durations[0] = job.seconds
        return outputs

    def stop(self) -> None:
        self._stopped.set()

    def __getstate__(self) -> dict[str, object]:
        """A copy in another process cannot be told to stop, but keeps to its time limit."""
        return {name: value for name, value in vars(self).items() if name != "_stopped"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _stopped=threading.Event())
