"""One run of a program, from its start to its results."""

import errno
import math
import os
import shutil
import subprocess
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from .._core import (
    BackendError,
    EvaluationError,
    EvaluationTimeoutError,
    JobLostError,
    Json,
    ProgramExitError,
    ProgramOutputError,
)
from .._platform import (
    FAMILY,
    kill_tree,
    likely_cause,
    new_token,
    pause_until_end,
    signal_name,
    system,
)
from .._problem import Problem
from .extraction import OwnFormulas, Reader
from .job_folder import CANCELLED, Ending, JobFolder, JobRecord
from .program_output import last_words


class Runnable(Protocol):
    """As much of a `Command` as a job needs."""

    here: Path
    timeout: float | None

    @property
    def _reader(self) -> Reader: ...

    def _formulas_for(self, params: Mapping[str, object]) -> OwnFormulas | None: ...


@dataclass
class Job:
    """One evaluation's folder, ready to run."""

    command: Runnable
    folder: Path
    #: Those of the first step.
    arguments: list[str]
    seconds: float = 0.0
    later_steps: list[list[str]] = field(default_factory=list)
    env: dict[str, str] = field(default_factory=dict)
    params: Mapping[str, object] = field(default_factory=dict)
    #: Whether it raises `JobLostError` if it is ended as a queueing system would end it.
    may_be_lost: bool = False

    @property
    def steps(self) -> list[list[str]]:
        return [self.arguments, *self.later_steps]

    def run(
        self,
        problem: Problem | None = None,
        timeout: float | None = None,
        is_cancelled: Callable[[], bool] = lambda: False,
        purpose: str | None = None,
    ) -> Json:
        """With a `purpose`, it leaves a record from which another run can take the job over."""
        return self._results(lambda: self._execute(timeout, is_cancelled, purpose), problem)

    def take_over(
        self,
        record: JobRecord,
        problem: Problem,
        timeout: float | None,
        is_cancelled: Callable[[], bool],
    ) -> Json:
        """The results of a program that was started before, or None if it never finished."""
        kept = JobFolder(self.folder)

        def ending() -> Ending | None:
            self.seconds = max(0.0, time.time() - record.started)
            try:
                self._wait(
                    lambda: not kept.ending() and kept.is_alive(record), timeout, is_cancelled
                )
            except BaseException:
                kept.stop(record)
                raise
            return kept.ending_of_its_own()

        return self._results(ending, problem)

    def execute(self) -> None:
        """Runs the steps, and raises an error if they fail. It reads no result."""
        self._judge(self._execute(None, lambda: False, None))

    def _judge(self, ending: Ending) -> None:
        self.seconds, step = ending.get("seconds", self.seconds), ending.get("step")
        complaint, which = self.command._reader.complaint(self.folder), ""
        if self.later_steps and step is not None:
            which = f"step {step + 1} ({Path(self.steps[step][0]).name}): "
        if status := ending["status"]:
            how = _how_it_ended(status, complaint or last_words(self.folder))
            raise ProgramExitError(which + how)
        if complaint or (step is not None and step < len(self.later_steps)):
            raise ProgramOutputError(complaint or f"{which}fail_on matches its output")

    def _results(self, ending_of: Callable[[], Ending | None], problem: Problem | None) -> Json:
        command = self.command
        try:
            if (ending := ending_of()) is None:
                return None
            self._judge(ending)
            formulas = command._formulas_for(self.params)
            results = command._reader.results(self.folder, problem, formulas, self.params)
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
        self,
        goes_on: Callable[[], bool],
        timeout: float | None,
        is_cancelled: Callable[[], bool],
        pause: Callable[[float], object] = time.sleep,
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
            pause(min(0.001 + self.seconds / 20, 0.05))
        self.seconds = time.perf_counter() - start

    def _execute(
        self, timeout: float | None, is_cancelled: Callable[[], bool], purpose: str | None
    ) -> Ending:
        kept, family = JobFolder(self.folder), new_token()
        arguments, env = self.arguments, self.env
        if is_kept := bool(purpose or self.later_steps or self.may_be_lost):
            fail_on = [pattern.pattern for pattern in self.command._reader.fail_on]
            arguments, env = kept.call(self.steps, env, fail_on, bool(purpose))
        process = self._start(arguments, env | {FAMILY: family})
        try:
            if purpose:
                kept.issue(purpose, process.pid, family)
            with pause_until_end(process.pid) as pause:
                self._wait(lambda: process.poll() is None, timeout, is_cancelled, pause)
        except BaseException:
            kill_tree(process.pid, family)
            raise
        finally:
            system.kill_group(process.pid)
            status = process.wait()
        ending = kept.ending() if is_kept else None
        if self.may_be_lost and (ending is None or ending.get("status") in CANCELLED):
            raise JobLostError("its job was ended from outside")
        if ending and "errno" in ending:
            raise self._start_failure(ending["errno"], ending["step"])
        return ending or {"status": status}

    def _start(self, arguments: list[str], env: dict[str, str]) -> subprocess.Popen[bytes]:
        try:
            with (
                open(self.folder / "stdout.txt", "wb") as stdout,
                open(self.folder / "stderr.txt", "wb") as stderr,
            ):
                return subprocess.Popen(
                    arguments,
                    cwd=self.folder,
                    env=os.environ | env,
                    stdin=subprocess.DEVNULL,
                    stdout=stdout,
                    stderr=stderr,
                    start_new_session=True,
                )
        except OSError as error:
            raise self._start_failure(error.errno or 0, 0) from None

    def _start_failure(self, code: int, step: int) -> BackendError:
        program = self.steps[step][0]
        why = _why_not_started(code, program, self.command.here, self.folder)
        return BackendError(f"the program {program!r} cannot start: {why}")


def _how_it_ended(status: int, words: str) -> str:
    if status > 0:
        return f"exit status {status}" + f": {words}" * bool(words)
    cause = f"killed by signal {-status} ({signal_name(-status)}){likely_cause(-status)}"
    return cause + f"; its last words were: {words}" * bool(words)


def _why_not_started(code: int, program: str, here: Path, folder: Path) -> str:
    path = str(folder / program) if os.path.dirname(program) else shutil.which(program)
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
