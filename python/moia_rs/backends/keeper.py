"""Runs a command's steps and notes how they ended, so that the news outlives a run that crashes.

This is a script, run in the evaluation's folder by a bare Python. It imports nothing of ours. Its
arguments are the files for the news, for its pulse and for a request to stop, and then those of all
the steps. The environment variable `PLAN` says how many each step has, and the rest.
"""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys
import threading
import time

PLAN = "MOIA_PLAN"
PULSE_SECONDS = 1
_programs: list[subprocess.Popen[bytes]] = []


def _end_all() -> None:
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    for program in _programs:
        program.kill()


def _beat(pulse: str, stop: str) -> None:
    """Another machine can see no process of this one, but it can see files."""
    while not os.path.exists(stop):
        time.sleep(PULSE_SECONDS)
        with contextlib.suppress(OSError):
            os.utime(pulse)
    _end_all()


def _write(news: str, ending: dict[str, object]) -> None:
    with open(f"{news}.new", "w", encoding="utf-8") as file:
        json.dump(ending, file)
    os.replace(f"{news}.new", news)


def _has_complained(patterns: list[str]) -> bool:
    for name in ("stdout.txt", "stderr.txt") if patterns else ():
        with contextlib.suppress(OSError), open(name, encoding="utf-8", errors="replace") as log:
            while line := log.readline(2**20):
                if any(re.search(pattern, line.rstrip("\n")) for pattern in patterns):
                    return True
    return False


def keep(news: str, pulse: str, stop: str, *arguments: str) -> None:
    plan, start = json.loads(os.environ.pop(PLAN)), time.perf_counter()
    ending: dict[str, object] = {}

    def interrupt(number: int, _: object) -> None:
        # A solver that is told to stop may still exit with 0, and leave half a result.
        _write(news, {"status": -number, "seconds": time.perf_counter() - start})
        _end_all()

    signal.signal(signal.SIGTERM, interrupt)
    threading.Thread(target=_beat, args=(pulse, stop), daemon=True).start()
    for step, length in enumerate(plan["lengths"]):
        if step and (ending["status"] != 0 or _has_complained(plan["fail_on"])):
            break
        own, arguments = arguments[:length], arguments[length:]
        try:
            _programs.append(subprocess.Popen(own, env=os.environ | plan["env"]))
        except OSError as error:
            ending = {"errno": error.errno or 0, "step": step}
            break
        status = _programs[-1].wait()
        ending = {"status": status, "seconds": time.perf_counter() - start, "step": step}
    if sys.platform != "win32":
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
    _write(news, ending)


if __name__ == "__main__":
    keep(*sys.argv[1:])
