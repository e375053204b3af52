"""submitit as an engine: a job for each task."""

import collections
import contextlib
import functools
import hashlib
import itertools
import json
import os
import time
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..._core import BackendError, EvaluationTimeoutError, JobLostError
from ..._platform import interrupts_put_off
from ..._results import Outputs
from ..calling import Evaluator
from ..engines import FRESH_SECONDS, Processes
from ..protocol import Executor, Task
from . import slurm
from .roster import Roster, Sent
from .submitit_job import OUT_OF_TIME, Job

# The pause after sbatch has refused a job doubles between these.
_LEAST_PAUSE, _MOST_PAUSE = 2.0, 120.0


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
            raise EvaluationTimeoutError(OUT_OF_TIME) from None

    def stop(self) -> None:
        self._evaluator.stop()


def _signed(signature: str, function: Callable[..., object], *given: object) -> tuple[str, object]:
    """Job numbers come round again, so a result says whose it is."""
    return signature, function(*given)


@dataclass(eq=False)
class _Order:
    """A task, which gets its job as soon as the cluster takes one."""

    function: Callable[..., object]
    task: Task
    key: str
    job: Job | None = None
    relay: Callable[[object], None] | None = None
    is_cancelled: bool = False

    def cancel(self) -> None:
        self.is_cancelled = True
        if self.job is not None:
            self.job.cancel()

    def result(self) -> object:
        assert self.job is not None
        return self.job.result()


@contextlib.contextmanager
def _outside_any_job() -> Iterator[None]:
    """submitit gives sbatch this process's environment, and takes no other."""
    for name in (hidden := slurm.inherited()):
        del os.environ[name]
    try:
        yield
    finally:
        os.environ.update(hidden)


class Submitit(Processes):
    holds_abandoned = False
    may_lose_jobs = True

    def __init__(self, executor: Executor, evaluator: Evaluator, is_timed: bool) -> None:
        super().__init__(executor, _InJob(evaluator), is_timed)
        self._recipe = json.dumps(getattr(evaluator, "signature", None), default=str)
        self._jobs: dict[Job, _Order] = {}
        self._held: collections.deque[_Order] = collections.deque()
        #: Why orders are held back, and when Slurm last took a job or showed that it is there.
        self._refusal: str | None = None
        self._heard_at = time.monotonic()
        self._ask_at = self._send_at = self._pause = 0.0
        self._inner: Any = getattr(executor, "_executor", executor)
        kinds = [kind.__name__ for kind in type(self._inner).__mro__]
        self.queues = "Local" not in kinds[0]
        self._queue = slurm.Queue() if "SlurmExecutor" in kinds else None
        self._rosters: dict[str, Roster] = {}
        more = getattr(self._inner, "parameters", {}).get("additional_parameters") or ()
        self._is_listed = slurm.is_listed(" ".join(f"--{flag}" for flag in more))

    def _shared_folder(self) -> Path:
        # A part such as %j stands for each job's own number.
        parts = Path(vars(self._executor)["folder"]).parts
        folder = Path(*itertools.takewhile(lambda part: "%" not in part, parts))
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def _submit(self, function: Callable[..., object], task: Task, key: str) -> _Order:
        self._held.append(order := _Order(function, task, key))
        try:
            self._send_held()
        except BaseException:
            order.cancel()
            raise
        return order

    def _send_held(self) -> None:
        while self._held and time.monotonic() >= self._send_at:
            try:
                if not (self._held[0].is_cancelled or self._send(self._held[0])):
                    self._refusal = "squeue does not answer, so earlier jobs cannot be found"
                    return
            except BackendError as error:
                self._hold_back(error)
            else:
                self._held.popleft()
                self._refusal, self._pause, self._heard_at = None, 0.0, time.monotonic()

    def _hold_back(self, error: BackendError) -> None:
        """Raises the error again, unless it is one that passes."""
        now, words = time.monotonic(), str(error.__cause__)
        is_full = slurm.is_full(words, bool(self._jobs))
        if self._refusal is None or is_full:
            self._heard_at = now
        is_awaited = self._jobs or now - self._heard_at < slurm.PATIENCE_SECONDS
        may_pass = is_full or slurm.is_out_of_reach(words)
        if not (self._queue and may_pass and is_awaited):
            raise error
        self._pause = min(max(2 * self._pause, _LEAST_PAUSE), _MOST_PAUSE)
        self._refusal, self._send_at = slurm.not_taken(words), now + self._pause

    def _send(self, order: _Order) -> bool:
        """Finds it a job, unless squeue must first say what has become of an earlier one."""
        task, key = order.task, order.key
        parts = task.store or key, self._recipe, task.ids.tolist(), task.X.tolist()
        signature, id_ = hashlib.sha256(json.dumps(parts).encode()).hexdigest(), int(task.ids[0])
        if task.store and task.store not in self._rosters:
            self._rosters[task.store] = Roster(self._shared_folder() / f".moia-{task.store}")
        roster = self._rosters.get(task.store or "")
        if self._queue and roster and id_ in roster:
            self._queue.look()
            if self._queue.is_awaited:
                return False
        # A job that is sent but not yet noted could be neither cancelled nor found again.
        with interrupts_put_off():
            sent = roster.take(id_) if roster else None
            if (job := sent and self._adopted(sent, signature, key)) is None:
                signed = functools.partial(_signed, signature, order.function)
                with _outside_any_job():
                    raw = super()._submit(signed, task, key)
                _drop_stale_result(raw.paths)
                job = Job(raw, signature, key, self._queue, is_adopted=False)
                if roster:
                    roster.note(id_, Sent(job.id, signature))
                if self._queue and self._is_listed:
                    self._queue.expect(job.id)
            order.job, self._jobs[job] = job, order
        return True

    def _adopted(self, sent: Sent, signature: str, key: str) -> Job | None:
        """A killed run's job for the same task, if it has finished or still may."""
        if "Debug" in type(self._inner).__name__:
            return None
        raw = self._inner.job_class(folder=self._inner.folder, job_id=sent.job)
        job = Job(raw, signature, key, self._queue, is_adopted=True)
        job.state = "GONE"
        if self._queue:
            job.forget_cache()
            listed = self._queue.job(sent.job)
            # Its number may by now belong to another of the user's jobs.
            if Path(listed.script).parent.resolve() == self._shared_folder().resolve():
                job.state = listed.state
        if sent.signature == signature and (job.has_result() or job.state not in slurm.ENDED):
            return job
        job.cancel()
        return None

    def _when_done(self, inner: _Order, relay: Callable[[object], None]) -> None:
        inner.relay = relay

    def obstacle(self) -> str | None:
        waiting = self._queue.obstacle(job.id for job in self._jobs) if self._queue else None
        return waiting or (self._refusal if self._held else None)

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
            if (relay := self._jobs.pop(job).relay) and not job.is_over:
                relay(job)
            # Its place in the queue is about to be free.
            self._send_at, self._pause = min(self._send_at, time.monotonic() + _LEAST_PAUSE), 0.0
        self._send_held()
        self._ask_at = time.monotonic() + FRESH_SECONDS

    def gather(self) -> None:
        for job in itertools.islice(self._jobs, 1):
            job.forget_cache()
        for job, order in list(self._jobs.items()):
            if order.relay and not job.is_over and job.has_result():
                order.relay(job)

    def close(self) -> None:
        self._held.clear()
        for job in self._jobs:
            job.cancel()
        super().close()


def _drop_stale_result(paths: Any) -> None:
    with contextlib.suppress(OSError):
        if paths.result_pickle.stat().st_mtime < paths.submitted_pickle.stat().st_mtime:
            paths.result_pickle.unlink()
