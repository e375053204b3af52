"""Evaluating in local processes.

loky starts them, since it can do so from a notebook or an unguarded script. Its pool is not used:
that replaces a worker whose memory has grown, and with it whatever the function had loaded.
"""

import contextlib
import multiprocessing
import os
import pickle
import sys
import threading
import time
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess

from .._core import BackendError, EvaluationTimeoutError, WorkerDiedError
from .._platform import (
    FAMILY,
    detach_until_orphaned,
    end_own_tree,
    kill_tree,
    likely_cause,
    new_token,
    signal_name,
    system,
)
from .._results import Outputs
from .calling import Evaluator
from .protocol import Task
from .sending import Raised, attempt, pickled, unpacked

_CHECK_SECONDS = 0.05


def _serve(parent: int, line: Connection) -> None:
    """A worker's life. It answers a greeting, the evaluator (None or an error), and each task."""
    detach_until_orphaned(parent)
    system.keep_from_children(line.fileno())
    with contextlib.suppress(EOFError, OSError):
        line.send_bytes(line.recv_bytes())
        payload = line.recv_bytes()
        try:
            evaluator: Evaluator = pickle.loads(payload)
        except BaseException as error:
            line.send_bytes(pickled(Raised.of(error)))
        else:
            del payload
            line.send(None)
            while True:
                answer = attempt(evaluator, line.recv())
                # A worker is ended without notice, which would lose what it has printed.
                for stream in sys.stdout, sys.stderr:
                    with contextlib.suppress(AttributeError, ValueError, OSError):
                        stream.flush()
                line.send_bytes(answer)
        line.recv()
    end_own_tree()


class _Worker:
    def __init__(self) -> None:
        import loky

        self._family = new_token()
        self._line, theirs = multiprocessing.Pipe()
        with theirs:
            self._process: BaseProcess = loky.backend.get_context("loky").Process(
                target=_serve, args=(os.getpid(), theirs), env={FAMILY: self._family}
            )
            self._process.start()
        self._is_busy = False
        self._lock = threading.Lock()

    def is_alive(self) -> bool:
        with self._lock:
            return self._process.is_alive()

    def ask(self, question: bytes, timeout: float | None) -> bytes:
        self._is_busy, start = True, time.monotonic()
        with contextlib.suppress(EOFError, OSError):
            self._line.send_bytes(question)
            # A child that the worker forked may hold the pipe open after the worker's death.
            while not (has_answer := self._line.poll(_CHECK_SECONDS)) and self.is_alive():
                if timeout is not None and time.monotonic() - start > timeout:
                    raise EvaluationTimeoutError.after(timeout)
            if has_answer or self._line.poll():
                answer, self._is_busy = self._line.recv_bytes(), False
                return answer
        raise WorkerDiedError(f"the worker died{self._ending()}")

    def _ending(self) -> str:
        # The pipe closes a moment before the process can be waited for.
        for _ in range(200):
            if not self.is_alive():
                break
            time.sleep(0.01)
        if (code := self._process.exitcode) is None:
            return ""
        return f" {{{signal_name(-code) if code < 0 else 'EXIT'}({code})}}{likely_cause(-code)}"

    def end(self) -> None:
        """A server that a finished evaluation has started, and set apart, is left running."""
        with self._lock:
            assert self._process.pid is not None
            kill_tree(self._process.pid, self._family if self._is_busy else None)
            self._process.join()


class Workers:
    """Gives each calling thread a process of its own, so that one's death harms no other."""

    def __init__(self, evaluator: Evaluator, timeout: float | None) -> None:
        self._payload = pickled(evaluator)
        self._timeout = timeout
        self._lock = threading.Lock()
        # If all started at once, none would be ready until nearly all were.
        self._starting = threading.Semaphore(2 * (os.cpu_count() or 1))
        self._is_stopped = False
        self._workers: dict[int, _Worker] = {}

    def _start(self, thread: int) -> _Worker:
        try:
            with self._starting:
                with self._lock:
                    if self._is_stopped:
                        raise BackendError("the run has ended")
                    self._workers[thread] = worker = _Worker()
                worker.ask(b"ready?", None)
            # Imports may be slow, and do not count against an evaluation's time.
            unpacked(worker.ask(self._payload, None))
        except Exception as error:
            raise BackendError(f"a worker could not start: {error}") from error
        return worker

    def evaluate(self, task: Task) -> Outputs:
        thread = threading.get_ident()
        worker = self._workers.get(thread)
        # One that died while idle did so through no fault of this point.
        if worker is None or not worker.is_alive():
            self._retire(thread)
            worker = self._start(thread)
        try:
            answer = worker.ask(pickle.dumps(task), self._timeout)
        except (EvaluationTimeoutError, WorkerDiedError):
            self._retire(thread)
            if self._is_stopped:
                raise BackendError("the run has ended") from None
            raise
        outputs: Outputs = unpacked(answer)
        return outputs

    def _retire(self, thread: int) -> None:
        with self._lock:
            worker = self._workers.pop(thread, None)
        if worker is not None:
            worker.end()

    def stop(self) -> None:
        with self._lock:
            self._is_stopped = True
            threads = list(self._workers)
        for thread in threads:
            self._retire(thread)
