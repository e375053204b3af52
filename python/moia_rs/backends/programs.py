"""Evaluating a point by a `Command`, in the same way wherever that happens."""

import contextlib
import json
import math
import threading
import time
from collections.abc import Mapping
from pathlib import Path

from .._core import EvaluationError, Json, PathLike, plain
from ..model import Outputs, Problem
from .command import DEFAULT_FOLDER, Command, attempt_folders
from .jobs import Job
from .processes import new_token
from .protocol import Task
from .tickets import Kept

# How often a copy in another process looks for the file that says the run has ended.
_LOOK_SECONDS = 0.5


class ProgramEvaluator:
    def __init__(
        self, problem: Problem, command: Command, timeout: float | None, store: PathLike | None
    ) -> None:
        command.check(problem.variables)
        self._problem = problem
        self._command = command
        self._timeout = timeout
        default = Path(DEFAULT_FOLDER if store is None else f"{store}.runs").absolute()
        self._root = command.folder or default
        self._run = new_token()
        self._stopped = threading.Event()
        self._has_copies = False
        self._look_at = math.inf

    def evaluate(self, task: Task) -> Outputs:
        problem, outputs, id_ = self._problem, Outputs.blank(self._problem, 1), int(task.ids[0])
        params = {name: value for name, [value] in problem.columns(task.X).items()}
        purpose = task.store and self._purpose(task.store, params)
        job, results = self._last_attempt(id_), None
        try:
            if purpose and job:
                results = self._take_over(job, purpose)
            if results is None:
                job = self._command.job(params, id_, self._root)
                results = job.run(problem, self._timeout, self._is_stopped, purpose)
            outputs.fill(problem, 0, results)
        except EvaluationError as error:
            outputs.fail(0, error)
        assert job is not None
        if purpose and outputs.failed_rows():
            Kept(job.folder).spend(self._run)
        outputs.durations[0] = job.seconds
        return outputs

    def _purpose(self, store: str, params: Mapping[str, object]) -> str:
        import hashlib

        command = self._command
        parts = store, plain(params), command.arguments, command.template, command.input
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def _last_attempt(self, id_: int) -> Job | None:
        last = None
        for folder in attempt_folders(self._root, id_):
            if not folder.exists():
                break
            last = Job(self._command, folder, [])
        return last

    def _take_over(self, job: Job, purpose: str) -> Json:
        kept = Kept(job.folder)
        ticket = kept.ticket()
        if ticket is None or ticket.purpose != purpose or kept.is_spent(self._run):
            return None
        return job.take_over(ticket, self._problem, self._timeout, self._is_stopped)

    @property
    def _stop_file(self) -> Path:
        return self._root / f".stopped-{self._run}"

    def _is_stopped(self) -> bool:
        if (now := time.monotonic()) >= self._look_at:
            self._look_at = now + _LOOK_SECONDS
            if self._stop_file.exists():
                self._stopped.set()
        return self._stopped.is_set()

    def stop(self) -> None:
        self._stopped.set()
        if self._has_copies:
            with contextlib.suppress(OSError):
                self._root.mkdir(parents=True, exist_ok=True)
                self._stop_file.touch()

    def __getstate__(self) -> dict[str, object]:
        self._has_copies = True
        return {name: value for name, value in vars(self).items() if name != "_stopped"}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _stopped=threading.Event(), _look_at=0.0)
