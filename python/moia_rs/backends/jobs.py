"""One run of a program, from its start to its results."""

import errno
import math
import os
import shutil
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from .._core import (
    BackendError,
    EvaluationError,
    EvaluationTimeoutError,
    Json,
    ProgramExitError,
    ProgramOutputError,
)
from ..model import Problem
from .processes import FAMILY, kill_group, kill_tree, likely_cause, new_token, signal_name
from .program_output import last_words, read_results
from .tickets import Kept, Ticket


class Settings(Protocol):
    """As much of a `Command` as a job needs."""

    here: Path
    output: str | None
    timeout: float | None


@dataclass
class Job:
    """One evaluation's folder, ready to run."""

    command: Settings
    folder: Path
    arguments: list[str]
    seconds: float = 0.0

    def run(
        self,
        problem: Problem | None = None,
        timeout: float | None = None,
        is_cancelled: Callable[[], bool] = lambda: False,
        purpose: str | None = None,
    ) -> Json:
        """With a `purpose`, it leaves a ticket from which another run can take the job over."""
        return self._results(lambda: self._execute(timeout, is_cancelled, purpose), problem)

    def take_over(
        self,
        ticket: Ticket,
        problem: Problem,
        timeout: float | None,
        is_cancelled: Callable[[], bool],
    ) -> Json:
        """The results of a program that was started before, or None if it never finished."""
        kept = Kept(self.folder)

        def status() -> int | None:
            self.seconds = max(0.0, time.time() - ticket.started)
            try:
                self._wait(
                    lambda: not kept.ending() and kept.is_alive(ticket), timeout, is_cancelled
                )
            except BaseException:
                kept.stop(ticket)
                raise
            ending = kept.ending_of_its_own() or {}
            self.seconds = ending.get("seconds", 0.0)
            return ending.get("status")

        return self._results(status, problem)

    def _results(self, status_of: Callable[[], int | None], problem: Problem | None) -> Json:
        try:
            if (status := status_of()) is None:
                return None
            if status != 0:
                raise ProgramExitError(_how_it_ended(status, last_words(self.folder)))
            results = read_results(self.folder / (self.command.output or "stdout.txt"), problem)
        except EvaluationError as error:
            # A program that has no result often says why, and still exits with 0.
            if isinstance(error, ProgramOutputError) and (
                words := last_words(self.folder, ["stderr.txt"])
            ):
                error.args = (f"{error}. Its standard error ends with {words!r}",)
            error.folder = str(self.folder)
            raise
        return {"folder": str(self.folder), **results} if isinstance(results, dict) else results

    def _wait(
        self, goes_on: Callable[[], bool], timeout: float | None, is_cancelled: Callable[[], bool]
    ) -> None:
        limit, start = (
            timeout or self.command.timeout or math.inf,
            time.perf_counter() - self.seconds,
        )
        while goes_on():
            self.seconds = time.perf_counter() - start
            if is_cancelled():
                raise BackendError("the run has ended")
            if self.seconds > limit:
                raise EvaluationTimeoutError.after(limit)
            time.sleep(min(0.001 + self.seconds / 20, 0.05))
        self.seconds = time.perf_counter() - start

    def _execute(
        self, timeout: float | None, is_cancelled: Callable[[], bool], purpose: str | None
    ) -> int:
        kept, family = Kept(self.folder), new_token()
        process = self._start(kept.arguments(self.arguments) if purpose else self.arguments, family)
        try:
            if purpose:
                kept.issue(purpose, process.pid, family)
            self._wait(lambda: process.poll() is None, timeout, is_cancelled)
        except BaseException:
            kill_tree(process.pid, family)
            raise
        finally:
            kill_group(process.pid)
            status = process.wait()
        ending = (kept.ending() or {}) if purpose else {}
        if "errno" in ending:
            raise self._start_failure(ending["errno"])
        self.seconds = ending.get("seconds", self.seconds)
        return ending.get("status", status)

    def _start(self, arguments: list[str], family: str) -> subprocess.Popen[bytes]:
        try:
            with (
                open(self.folder / "stdout.txt", "wb") as stdout,
                open(self.folder / "stderr.txt", "wb") as stderr,
            ):
                return subprocess.Popen(
                    arguments,
                    cwd=self.folder,
                    env={**os.environ, FAMILY: family},
                    stdin=subprocess.DEVNULL,
                    stdout=stdout,
                    stderr=stderr,
                    start_new_session=True,
                )
        except OSError as error:
            raise self._start_failure(error.errno or 0) from None

    def _start_failure(self, code: int) -> BackendError:
        program = self.arguments[0]
        why = _why_not_started(code, program, self.command.here)
        return BackendError(f"the program {program!r} cannot start: {why}")


def _how_it_ended(status: int, words: str) -> str:
    if status > 0:
        return f"exit status {status}" + f": {words}" * bool(words)
    cause = f"killed by signal {-status} ({signal_name(-status)}){likely_cause(-status)}"
    return cause + f"; its last words were: {words}" * bool(words)


def _why_not_started(code: int, program: str, here: Path) -> str:
    path = program if os.path.isabs(program) else shutil.which(program)
    if code == errno.EACCES:
        return "it may not be executed; allow that with `chmod +x`, or put its interpreter first"
    if code == errno.ENOEXEC:
        return "it is not a program for this system; a script needs a first line such as #!/bin/sh"
    if code != errno.ENOENT:
        return os.strerror(code)
    if path is None or not os.path.isfile(path):
        hint = "; give each argument as an item of the list" * (" " in program)
        if os.path.isabs(program):
            return f"there is no such file{hint}"
        return f"it is not in {here}{' or on the PATH' * (not os.path.dirname(program))}{hint}"
    with open(path, "rb") as file:
        first = file.readline(300)
    if not first.startswith(b"#!"):
        return "the loader that it names is missing; was it built for another system?"
    if first.endswith(b"\r\n"):
        return "it has Windows line ends, so its interpreter is not found; save it with LF ones"
    return f"its interpreter, {first[2:].strip().decode(errors='replace')}, is missing"
