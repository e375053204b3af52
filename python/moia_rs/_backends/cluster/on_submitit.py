"""submitit as an engine: a job for each task."""

import contextlib
import functools
import hashlib
import itertools
import json
import math
import time
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..._core import BackendError, EvaluationTimeoutError, JobLostError, WorkerDiedError
from ..._platform import interrupts_put_off
from ..._results import Outputs
from ..calling import Evaluator
from ..engines import FRESH_SECONDS, Processes
from ..protocol import Executor, Task
from ..sending import unpacked
from . import slurm
from .roster import Roster, Sent

# How long a result may take to show on a network file system once its job has ended.
_LATE_SECONDS = 15
_OUT_OF_TIME = "its job reached its time limit"


class _InJob:
    """Tells submitit's own exceptions, which its signal handlers raise, from the function's."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator

    def evaluate(self, task: Task) -> Outputs:
        try:
            return self._evaluator.evaluate(task)
        except BaseException as error:
            *_, (frame, _) = traceback.walk_tb(error.__traceback__)
            if frame.f_globals.get("__name__") != "submitit.core.job_environment":
                raise
            if isinstance(error, SystemExit):
                raise JobLostError("its job was pre-empted") from None
            raise EvaluationTimeoutError(_OUT_OF_TIME) from None

    def stop(self) -> None:
        self._evaluator.stop()


def _signed(signature: str, function: Callable[..., object], *given: object) -> tuple[str, object]:
    """Job numbers come round again, so a result says whose it is."""
    return signature, function(*given)


class _Job:
    """A job of submitit. Its own `cancel` and `result` differ from those of a future."""

    def __init__(
        self, job: Any, signature: str, key: str, queue: slurm.Queue | None, is_adopted: bool
    ) -> None:
        self._queue = queue
        self._job, self._signature, self._is_adopted = job, signature, is_adopted
        self.id, self.key = str(job.job_id), key
        self.is_over = False
        #: What Slurm last said of it, if anything.
        self.state = ""
        #: Whether squeue was asked in vain, which leaves submitit's own way.
        self.is_unlisted = False
        self._ended_at = math.inf

    def has_result(self) -> bool:
        return bool(self._job.paths.result_pickle.exists())

    def done(self) -> bool:
        if self._queue is None or self.is_unlisted:
            return bool(self._job.done())
        if self.state in slurm.ENDED:
            self._ended_at = min(self._ended_at, time.monotonic())
        is_late = time.monotonic() - self._ended_at > _LATE_SECONDS
        return self.has_result() or self.state in slurm.TAKEN or is_late

    def cancel(self) -> None:
        if not self.is_over:
            self.is_over = True
            self._end()

    def _end(self) -> None:
        if self.state not in slurm.ENDED:
            self._job.cancel(check=False)

    def result(self) -> object:
        self.is_over = True
        try:
            answer = self._answer()
            unpacked(answer)
        except Exception as error:
            is_lost = isinstance(error, JobLostError)
            if is_lost and self._has_timed_out():
                raise EvaluationTimeoutError(_OUT_OF_TIME) from None
            if is_lost or self._is_adopted:
                self._end()  # It may have been put back in the queue.
                raise JobLostError(str(error)) from None
            raise
        return answer

    def _has_timed_out(self) -> bool:
        """From within a job, its time limit looks like a cancellation."""
        if self._queue is None or self.state in slurm.TAKEN:
            return False
        return self._queue.look(at_once=True) and self._queue.job(self.id).state == "TIMEOUT"

    def _answer(self) -> bytes:
        job, state = self._job, self.state
        error = job.exception() if self.has_result() or not state else None
        if type(error).__name__ == "UncompletedJobError" or not (error or self.has_result()):
            state = state or job.state
            is_taken = state.partition(" ")[0] in {*slurm.TAKEN, "INTERRUPTED"}
            kind = JobLostError if is_taken else WorkerDiedError
            raise kind(f"job {self.id} gave no result ({state}); see {job.paths.stderr}")
        if error is not None:
            raise BackendError(f"job {self.id} of the executor could not evaluate: {error}")
        signature, answer = job.result()
        if signature != self._signature:
            raise JobLostError(f"the result of job {self.id} is that of another task")
        return bytes(answer)


class Submitit(Processes):
    holds_abandoned = False
    may_lose_jobs = True

    def __init__(self, executor: Executor, evaluator: Evaluator, is_timed: bool) -> None:
        super().__init__(executor, _InJob(evaluator), is_timed)
        self._recipe = json.dumps(getattr(evaluator, "signature", None), default=str)
        self._jobs: dict[_Job, Callable[[object], None] | None] = {}
        self._ask_at = 0.0
        self._inner: Any = getattr(executor, "_executor", executor)
        kinds = [kind.__name__ for kind in type(self._inner).__mro__]
        self.queues = "Local" not in kinds[0]
        self._queue = slurm.Queue() if "SlurmExecutor" in kinds else None
        self._rosters: dict[str, Roster] = {}

    def _shared_folder(self) -> Path:
        # A part such as %j stands for each job's own number.
        parts = Path(vars(self._executor)["folder"]).parts
        folder = Path(*itertools.takewhile(lambda part: "%" not in part, parts))
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def _submit(self, function: Callable[..., object], task: Task, key: str) -> _Job:
        parts = task.store or key, self._recipe, task.ids.tolist(), task.X.tolist()
        signature, id_ = hashlib.sha256(json.dumps(parts).encode()).hexdigest(), int(task.ids[0])
        if task.store and task.store not in self._rosters:
            self._rosters[task.store] = Roster(self._shared_folder() / f".moia-{task.store}")
        roster = self._rosters.get(task.store or "")
        # A job that is sent but not yet noted could be neither cancelled nor found again.
        with interrupts_put_off():
            sent = roster.take(id_) if roster else None
            if (job := sent and self._adopted(sent, signature, key)) is None:
                raw = super()._submit(functools.partial(_signed, signature, function), task, key)
                _drop_stale_result(raw.paths)
                job = _Job(raw, signature, key, self._queue, is_adopted=False)
                if roster:
                    roster.note(id_, Sent(job.id, signature))
            self._jobs[job] = None
        return job

    def _adopted(self, sent: Sent, signature: str, key: str) -> _Job | None:
        """A killed run's job for the same task, if it has finished or still may."""
        if "Debug" in type(self._inner).__name__:
            return None
        raw = self._inner.job_class(folder=self._inner.folder, job_id=sent.job)
        job = _Job(raw, signature, key, self._queue, is_adopted=True)
        job.state = "GONE"
        if self._queue:
            self._queue.look()
            listed = self._queue.job(sent.job)
            # Its number may by now belong to another of the user's jobs.
            if Path(listed.script).parent.resolve() == self._shared_folder().resolve():
                job.state = listed.state
        if sent.signature == signature and (job.has_result() or job.state not in slurm.ENDED):
            return job
        job.cancel()
        return None

    def _when_done(self, inner: _Job, relay: Callable[[object], None]) -> None:
        self._jobs[inner] = relay

    def obstacle(self) -> str | None:
        is_queued = self._jobs and all(job.state == "PENDING" for job in self._jobs)
        return "its jobs are in the cluster's queue" if is_queued else None

    def refresh(self) -> None:
        if time.monotonic() < self._ask_at:
            return
        if self._queue and self._jobs and self._queue.look():
            for job in self._jobs:
                if job.state not in slurm.ENDED:
                    job.state = self._queue.job(job.id).state
                    job.is_unlisted = not job.state
                if job.state == "PENDING":
                    self.forget(job.key)  # If it was put back, its time starts again.
        for job in [j for j in self._jobs if j.is_over or j.done()]:
            if (relay := self._jobs.pop(job)) and not job.is_over:
                relay(job)
        self._ask_at = time.monotonic() + FRESH_SECONDS

    def gather(self) -> None:
        for job, relay in list(self._jobs.items()):
            if relay and not job.is_over and job.has_result():
                relay(job)

    def close(self) -> None:
        for job in self._jobs:
            job.cancel()
        super().close()


def _drop_stale_result(paths: Any) -> None:
    with contextlib.suppress(OSError):
        if paths.result_pickle.stat().st_mtime < paths.submitted_pickle.stat().st_mtime:
            paths.result_pickle.unlink()
