"""Runs a program and notes how it ended, so that the news outlives a run that crashes.

This is a script, run in the evaluation's folder by a bare Python. It imports nothing of ours. Its
arguments are the files for the news, for its pulse and for a request to stop, and then the program.
"""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
import time

PULSE_SECONDS = 1


def _beat(pulse: str, stop: str, program: subprocess.Popen[bytes]) -> None:
    """Another machine can see no process of this one, but it can see files."""
    while not os.path.exists(stop):
        time.sleep(PULSE_SECONDS)
        with contextlib.suppress(OSError):
            os.utime(pulse)
    if sys.platform != "win32":
        os.killpg(0, signal.SIGKILL)
    program.kill()


def keep(news: str, pulse: str, stop: str, *arguments: str) -> None:
    start = time.perf_counter()
    try:
        program = subprocess.Popen(arguments)
    except OSError as error:
        ending: dict[str, object] = {"errno": error.errno or 0}
    else:
        threading.Thread(target=_beat, args=(pulse, stop, program), daemon=True).start()
        ending = {"status": program.wait(), "seconds": time.perf_counter() - start}
    with open(f"{news}.new", "w", encoding="utf-8") as file:
        json.dump(ending, file)
    os.replace(f"{news}.new", news)


if __name__ == "__main__":
    keep(*sys.argv[1:])
