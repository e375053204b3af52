"""Notes in an evaluation's folder, by which a run that goes on finds what a crashed one started."""

import contextlib
import json
import marshal
import os
import platform
import sys
import time
from pathlib import Path
from typing import NamedTuple, TypedDict

from .._platform import is_running, keeper, kill_tree

NOTES = [f".moia-{name}" for name in ("ticket", "exit", "stop", "read")]
_RECORD, _NEWS, _STOP, _READ = NOTES
# How long a keeper on another machine may seem silent. Network file systems cache for a minute.
_SILENCE_SECONDS = 90
# A shell's statuses after SIGHUP, SIGINT, SIGKILL and SIGTERM, which may be the crash's own doing.
_INTERRUPTED = {129, 130, 137, 143}
# The same for SIGHUP and SIGTERM, with which a queueing system ends a job, and as signals.
CANCELLED = {129, 143, -1, -15}


class Ending(TypedDict, total=False):
    """As the keeper writes it: a status and seconds, or else why the program did not start."""

    status: int
    seconds: float
    errno: int
    #: The last that was started, from 0.
    step: int


class JobRecord(NamedTuple):
    #: A digest of the store's identity, the command and the point.
    purpose: str
    host: str
    pid: int
    started: float
    family: str


class JobFolder:
    """A folder whose program runs, or ran, under a keeper."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._pulse, self._heard = 0.0, time.monotonic()

    @staticmethod
    def call(
        steps: list[list[str]], env: dict[str, str], fail_on: list[str], is_recorded: bool
    ) -> tuple[list[str], dict[str, str]]:
        """The keeper's arguments, and its environment. It is spared that of the steps."""
        plan = {
            "lengths": list(map(len, steps)),
            "env": env,
            "fail_on": fail_on,
            "recorder": os.getpid() * is_recorded,
        }
        own = [sys.executable, "-I", "-S", keeper.__file__, _NEWS, _RECORD, _STOP]
        return own + [part for step in steps for part in step], {
            keeper.PLAN: marshal.dumps(plan).hex()
        }

    def issue(self, purpose: str, pid: int, family: str) -> None:
        record = JobRecord(purpose, platform.node(), pid, time.time(), family)
        (self._folder / _RECORD).write_text(json.dumps(record), "utf-8")

    def record(self) -> JobRecord | None:
        with contextlib.suppress(OSError, ValueError, TypeError):
            return JobRecord(*json.loads((self._folder / _RECORD).read_bytes()))
        return None

    def ending(self) -> Ending | None:
        with contextlib.suppress(OSError, ValueError):
            ending: Ending = json.loads((self._folder / _NEWS).read_bytes())
            return ending
        return None

    def ending_of_its_own(self) -> Ending | None:
        """How the program ended, unless it never started or was ended from outside."""
        status = (ending := self.ending() or {}).get("status")
        return None if status is None or status < 0 or status in _INTERRUPTED else ending

    def ended_at(self) -> float:
        """When a keeper that has gone was last at work, by the clock of the files."""
        for name, slack in (_NEWS, 0), (_RECORD, 2 * keeper.PULSE_SECONDS):
            with contextlib.suppress(OSError):
                return (self._folder / name).stat().st_ctime + slack
        return 0.0

    def is_alive(self, record: JobRecord) -> bool:
        if record.host == platform.node():
            return is_running(record.pid, record.started)
        with contextlib.suppress(OSError):
            if (pulse := (self._folder / _RECORD).stat().st_mtime) != self._pulse:
                self._pulse, self._heard = pulse, time.monotonic()
        is_recent = time.time() - self._pulse < 10 * _SILENCE_SECONDS
        return is_recent and time.monotonic() - self._heard < _SILENCE_SECONDS

    def stop(self, record: JobRecord) -> None:
        with contextlib.suppress(OSError):
            (self._folder / _STOP).touch()
        if record.host == platform.node() and self.is_alive(record):
            kill_tree(record.pid, record.family)

    def is_spent(self, run: str) -> bool:
        """Whether it was stopped, or this `run` has had its outcome, so a retry starts anew."""
        with contextlib.suppress(OSError):
            return (self._folder / _STOP).exists() or (self._folder / _READ).read_text() == run
        return False

    def spend(self, run: str) -> None:
        with contextlib.suppress(OSError):
            (self._folder / _READ).write_text(run)
