"""What Slurm says of our jobs.

submitit asks `sacct`, which a cluster without accounting lacks, and Dask never asks at all. So
neither would notice a job that is cancelled while it waits.
"""

import os
import subprocess
import time
from typing import NamedTuple

#: The states of a job that was taken away, and of one that came to its own end.
TAKEN = frozenset(["CANCELLED", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL", "REVOKED", "GONE"])
ENDED = TAKEN | {"COMPLETED", "FAILED", "TIMEOUT", "OUT_OF_MEMORY", "DEADLINE"}
# A busy controller must not be asked often, so the pause grows with the age of the run.
_LEAST_PAUSE, _MOST_PAUSE = 2.0, 30.0
_ANSWER_SECONDS = 30


class Listed(NamedTuple):
    state: str
    script: str


class Queue:
    def __init__(self) -> None:
        self._start, self._due = time.monotonic(), 0.0
        self._jobs: dict[str, Listed] = {}

    def look(self, at_once: bool = False) -> bool:
        """Asks again if that is due, and says whether it was."""
        if (now := time.monotonic()) < self._due and not at_once:
            return False
        listing = _listing()
        pause = min(_MOST_PAUSE, _LEAST_PAUSE + (now - self._start) / 60)
        self._due = time.monotonic() + pause
        if listing is not None:
            gone = (id_ for id_, job in self._jobs.items() if job.state not in ENDED)
            self._jobs |= dict.fromkeys(gone, Listed("GONE", "")) | listing
        return True

    def job(self, id_: str) -> Listed:
        """Its state is "" if it was never listed."""
        return self._jobs.get(id_, Listed("", ""))


def _listing() -> dict[str, Listed] | None:
    command = ["squeue", "--me", "--all", "--states=all", "--noheader", "--format=%i|%T|%r|%o"]
    # These would narrow the list.
    env = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    try:
        text = subprocess.check_output(
            command, env=env, stderr=subprocess.DEVNULL, timeout=_ANSWER_SECONDS
        )
    except (OSError, subprocess.SubprocessError):
        return None
    rows = (line.split("|", 3) for line in os.fsdecode(text).splitlines() if line.count("|") >= 3)
    return {
        id_: Listed("TIMEOUT" if (state, why) == ("COMPLETING", "TimeLimit") else state, script)
        for id_, state, why, script in rows
    }
