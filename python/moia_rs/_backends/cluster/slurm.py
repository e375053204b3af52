"""What Slurm says of our jobs.

submitit asks `sacct`, which a cluster without accounting lacks, and Dask never asks at all. So
neither would notice a job that is cancelled while it waits.
"""

import os
import re
import subprocess
import time
from collections.abc import Iterable
from typing import NamedTuple

#: The states of a job that was taken away, and of one that came to its own end. REVOKED is neither:
#: it means that a sibling cluster has started the job.
TAKEN = frozenset(["CANCELLED", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL", "GONE"])
ENDED = TAKEN | {"COMPLETED", "FAILED", "TIMEOUT", "OUT_OF_MEMORY", "DEADLINE"}
# A busy controller must not be asked often, so the pause grows with the age of the run.
_LEAST_PAUSE, _MOST_PAUSE = 2.0, 30.0
_ANSWER_SECONDS = 30
#: How long a controller may be out of reach before the run stops waiting for it.
PATIENCE_SECONDS = 900
# A job that is in none of this many listings after it was sent has been purged.
_MOST_MISSES = 2

# The words in which Slurm's commands refuse a job.
_OUT_OF_REACH = re.compile(
    "timed out|unable to contact slurm controller|zero bytes were|communication .* failure"
    "|standby mode|temporarily|try again|submissions disabled|presently disabled",
    re.IGNORECASE,
)
_FULL = re.compile(r"(?:Max|Grp)SubmitJob")
_ANY_LIMIT = re.compile("job submit limit")
# Reasons for waiting that the end of other jobs will not remove.
_LASTING = re.compile(
    "PerJob|PerNode|Partition(?:Time|Node)Limit|PartitionConfig|PartitionInactive|BadConstraints"
    "|Invalid|NotAllowed|NeverSatisfied|[Hh]eld"
)
# Those variables that say how to reach Slurm. The others describe the job that this process is in.
_SETTINGS = re.compile("SLURM_(?:CONF|CLUSTERS|JWT|EXIT_|TIME_FORMAT|HINT|MPI_TYPE|DEBUG)")


class Listed(NamedTuple):
    state: str
    script: str = ""
    reason: str = ""


class Queue:
    def __init__(self) -> None:
        self._start, self._due = time.monotonic(), 0.0
        self._jobs: dict[str, Listed] = {}
        #: For each job that was sent and is yet to be listed, how many listings have lacked it.
        self._misses: dict[str, int] = {}
        self._has_answered = self._is_absent = False

    @property
    def is_awaited(self) -> bool:
        """Whether squeue has yet to answer, and still may."""
        is_late = time.monotonic() - self._start > PATIENCE_SECONDS
        return not (self._has_answered or self._is_absent or is_late)

    def expect(self, id_: str) -> None:
        """Notes a job that was sent to this cluster, and so must come to be listed."""
        self._jobs.pop(id_, None)
        self._misses[id_] = 0

    def look(self, at_once: bool = False) -> bool:
        """Asks again if that is due, and says whether it was."""
        if (now := time.monotonic()) < self._due and not at_once:
            return False
        try:
            self._note(_listing())
        except OSError:
            self._is_absent = True
        except subprocess.SubprocessError:
            pass
        pause = min(_MOST_PAUSE, _LEAST_PAUSE + (now - self._start) / 60)
        self._due = time.monotonic() + pause
        return True

    def _note(self, listing: dict[str, Listed]) -> None:
        self._misses = {id_: n + 1 for id_, n in self._misses.items() if id_ not in listing}
        gone = [id_ for id_, job in self._jobs.items() if job.state not in ENDED]
        gone += [id_ for id_, misses in self._misses.items() if misses >= _MOST_MISSES]
        self._jobs |= dict.fromkeys(gone, Listed("GONE")) | listing
        self._misses = {id_: n for id_, n in self._misses.items() if n < _MOST_MISSES}
        self._has_answered = True

    def job(self, id_: str) -> Listed:
        """Its state is "" if it was never listed."""
        return self._jobs.get(id_, Listed(""))

    def obstacle(self, ids: Iterable[str]) -> str | None:
        """Why some jobs wait, if any may never start, or none has."""
        jobs = list(map(self.job, ids))
        reasons = sorted({job.reason for job in jobs if job.state == "PENDING"} - {"None", ""})
        if lasting := [reason for reason in reasons if _LASTING.search(reason)]:
            return (
                f"Slurm gives the reason {', '.join(lasting)} for a job, which may never start; "
                "check the walltime, cores, memory, queue and account against the cluster's limits"
            )
        if jobs and all(job.state == "PENDING" for job in jobs):
            return "its jobs are in the cluster's queue" + f" ({', '.join(reasons)})" * any(reasons)
        return None


def _listing() -> dict[str, Listed]:
    command = ["squeue", "--me", "--all", "--federation", "--states=all", "--noheader"]
    # These would narrow the list.
    env = {name: value for name, value in os.environ.items() if not name.startswith("SQUEUE_")}
    text = subprocess.check_output(
        [*command, "--format=%i|%T|%r|%o"],
        env=env,
        stderr=subprocess.DEVNULL,
        timeout=_ANSWER_SECONDS,
    )
    rows = [line.split("|", 3) for line in os.fsdecode(text).splitlines() if line.count("|") >= 3]
    # Of a job's siblings, the one that runs comes last, and so counts.
    rows.sort(key=lambda row: row[1] != "REVOKED")
    return {
        id_: Listed("TIMEOUT" if (state, why) == ("COMPLETING", "TimeLimit") else state, path, why)
        for id_, state, why, path in rows
    }


def is_listed(flags: str) -> bool:
    """Whether squeue lists a job with these flags, which it need not if that goes elsewhere."""
    return "SBATCH_CLUSTERS" not in os.environ and not re.search(r"--cluster|\s-M", flags)


def is_out_of_reach(refusal: str) -> bool:
    """Whether sbatch failed for a while only. It may have sent the job all the same."""
    return _OUT_OF_REACH.search(refusal) is not None


def is_full(refusal: str, has_jobs: bool) -> bool:
    """Whether sbatch takes no more jobs until some have ended. It need not say which limit."""
    is_unnamed = _ANY_LIMIT.search(refusal) and not _LASTING.search(refusal)
    return bool(_FULL.search(refusal) or (is_unnamed and has_jobs))


def not_taken(refusal: str) -> str:
    """What to say while a job is held back."""
    said = (line.partition("error: ")[2] for line in refusal.splitlines())
    return f"Slurm takes no job for now ({next(filter(None, said), refusal.strip())[:200]})"


def inherited() -> dict[str, str]:
    """What describes the job that this process is itself in. sbatch would pass it on to ours."""
    if "SLURM_JOB_ID" not in os.environ:
        return {}
    names = (name for name in os.environ if name.startswith("SLURM_"))
    return {name: os.environ[name] for name in names if not _SETTINGS.match(name)}
