"""Runs a command's steps and notes how they ended, so that the news outlives a run that crashes.

This is a script, run in the evaluation's folder by a bare Python. It imports nothing of ours, and
little else, since it starts for every evaluation. Its arguments are the files for the news, for its
pulse and for a request to stop, and then those of all the steps. The environment variable `PLAN`
says how many each step has, and the rest.
"""

import _thread
import marshal
import os
import signal
import sys
import time

PLAN = "MOIA_PLAN"
PULSE_SECONDS = 1
_RECORD_WAITS = 60_000

if sys.platform == "win32":
    import subprocess

    _programs: list[subprocess.Popen[bytes]] = []

    def _status_of(arguments: tuple[str, ...]) -> int:
        _programs.append(subprocess.Popen(arguments))
        return _programs[-1].wait()

    def _end_all() -> None:
        for program in _programs:
            program.kill()

else:

    def _status_of(arguments: tuple[str, ...]) -> int:
        ignored = signal.SIGPIPE, signal.SIGXFSZ  # By Python, but not for the program.
        pid = os.posix_spawnp(arguments[0], arguments, os.environ, setsigdef=ignored)
        return os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])

    def _end_all() -> None:
        os.killpg(0, signal.SIGKILL)


def _beat(pulse: str, stop: str) -> None:
    """Another machine can see no process of this one, but it can see files."""
    while not os.path.exists(stop):
        time.sleep(PULSE_SECONDS)
        try:
            os.utime(pulse)
        except OSError:
            continue
    _end_all()


def _is_recorded(record: str, parent: int) -> bool:
    """Waits for the run to note this job. If it died first, no later run would find the results."""
    for _ in range(_RECORD_WAITS):
        has_gone = os.getppid() != parent and sys.platform != "win32"
        if os.path.exists(record) and os.path.getsize(record):
            return True
        if has_gone:
            break
        time.sleep(0.005)
    return False


def _write(news: str, ending: dict[str, float]) -> None:
    with open(f"{news}.new", "wb") as file:
        file.write(repr(ending).replace("'", '"').encode())
    os.replace(f"{news}.new", news)


def _has_complained(patterns: list[str]) -> bool:
    import re

    for name in filter(os.path.isfile, ("stdout.txt", "stderr.txt")):
        with open(name, encoding="utf-8", errors="replace") as log:
            while line := log.readline(2**20):
                if any(re.search(pattern, line.rstrip("\n")) for pattern in patterns):
                    return True
    return False


def keep(news: str, pulse: str, stop: str, *arguments: str) -> None:
    plan, start = marshal.loads(bytes.fromhex(os.environ.pop(PLAN))), time.perf_counter()
    if plan["recorder"] and not _is_recorded(pulse, plan["recorder"]):
        return
    os.environ.update(plan["env"])
    ending: dict[str, float] = {}

    def interrupt(number: int, _: object) -> None:
        # A solver that is told to stop may still exit with 0, and leave half a result.
        _write(news, {"status": -number, "seconds": time.perf_counter() - start})
        _end_all()

    signal.signal(signal.SIGTERM, interrupt)
    _thread.start_new_thread(_beat, (pulse, stop))
    for step, length in enumerate(plan["lengths"]):
        if step and (ending["status"] or (plan["fail_on"] and _has_complained(plan["fail_on"]))):
            break
        own, arguments = arguments[:length], arguments[length:]
        try:
            status = _status_of(own)
        except OSError as error:
            ending = {"errno": error.errno or 0, "step": step}
            break
        ending = {"status": status, "seconds": time.perf_counter() - start, "step": step}
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    _write(news, ending)


if __name__ == "__main__":
    keep(*sys.argv[1:])
