"""Evaluating a point by a `Command`, in the same way wherever that happens."""

import contextlib
import json
import math
import threading
import time
from collections.abc import Mapping
from pathlib import Path

from .._backends import Task
from .._core import EvaluationError, JobLostError, Json, PathLike, plain
from .._platform import new_token
from .._problem import Problem
from .._results import Outputs, awaited
from .command import Command
from .folders import attempt_folders, seal
from .job_folder import JobFolder
from .jobs import Job

# How often a copy in another process looks for the file that says the run has ended.
_LOOK_SECONDS = 0.5


class ProgramEvaluator:
    def __init__(
        self, problem: Problem, command: Command, timeout: float | None, store: PathLike | None
    ) -> None:
        command._check_problem(problem)
        self._recipe = command._recipe()
        #: It differs if the same point could give other outputs.
        self.signature = problem.results, self._recipe, command.output, command._reader.given
        self._problem = problem
        self._command = command
        self._timeout = timeout
        self._root = command._root(store)
        self._run = new_token()
        self._stopped = threading.Event()
        self._has_copies = False
        self._look_at = math.inf

    def evaluate(self, task: Task) -> Outputs:
        problem, outputs, id_ = self._problem, awaited(self._problem, 1), int(task.ids[0])
        params = {name: value for name, [value] in problem.space.columns(task.X).items()}
        purpose = task.store and self._purpose(task.store, params)
        job, results = self._last_attempt(id_, params), None
        try:
            if purpose and job:
                results = self._take_over(job, purpose, task.owner)
            if results is None:
                job = self._command.job(params, id_, self._root)
                job.may_be_lost = task.reruns_left > 0
                try:
                    results = job.run(problem, self._timeout, self._is_stopped, purpose)
                finally:
                    seal(job.folder, task.owner)
            outputs.fill(problem, 0, results)
        except JobLostError:
            raise
        except EvaluationError as error:
            outputs.fail(0, error)
        assert job is not None
        if purpose and (outputs.failed_rows() or outputs.unanswered_rows(problem)):
            JobFolder(job.folder).spend(self._run)
        outputs.durations[0] = job.seconds
        return outputs

    def _purpose(self, store: str, params: Mapping[str, object]) -> str:
        import hashlib

        parts = store, plain(params), *self._recipe
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()

    def _last_attempt(self, id_: int, params: Mapping[str, object]) -> Job | None:
        last = None
        for folder in attempt_folders(self._root, id_):
            if not folder.exists():
                break
            last = folder
        return self._command._earlier_job(last, params) if last else None

    def _take_over(self, job: Job, purpose: str, owner: str) -> Json:
        kept = JobFolder(job.folder)
        record = kept.record()
        if record is None or record.purpose != purpose or kept.is_spent(self._run):
            return None
        try:
            return job.take_over(record, self._problem, self._timeout, self._is_stopped)
        finally:
            seal(job.folder, owner, kept.ended_at())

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
