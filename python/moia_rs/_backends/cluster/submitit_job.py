"""One job of submitit, and what has become of it."""

import math
import time
from typing import Any

from ..._core import BackendError, EvaluationTimeoutError, JobLostError, WorkerDiedError
from ..sending import unpacked
from . import slurm

# How long a result may take to show on a network file system once its job has ended. NFS remembers
# for up to 60 s that a name is missing, unless this machine changes the folder.
_LATE_SECONDS, _CACHED_SECONDS = 15, 60
OUT_OF_TIME = "its job reached its time limit"


class Job:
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
        self._given_up_at = math.inf

    def has_result(self) -> bool:
        return bool(self._job.paths.result_pickle.exists())

    def forget_cache(self) -> bool:
        """Makes a network file system look at the folder anew. Says whether that could be done."""
        folder = self._job.paths.folder
        try:
            folder.chmod(folder.stat().st_mode)
        except OSError:
            return False
        return True

    def done(self) -> bool:
        if self._queue is None or self.is_unlisted:
            return bool(self._job.done())
        if self.state in slurm.ENDED and not self.has_result():
            wait = _LATE_SECONDS * (self.state not in slurm.TAKEN)
            wait += _CACHED_SECONDS * (not self.forget_cache())
            self._given_up_at = min(self._given_up_at, time.monotonic() + wait)
        return self.has_result() or time.monotonic() >= self._given_up_at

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
                raise EvaluationTimeoutError(OUT_OF_TIME) from None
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
