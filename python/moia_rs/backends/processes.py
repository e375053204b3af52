"""Starting and ending process trees, on POSIX and on Windows."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator


def kill_tree(pid: int) -> None:
    """Ends a process that leads its own group, and all that it started."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
    else:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


def lead_group_until_orphaned(parent: int) -> None:
    """Puts this process in a group of its own, which ends when the parent does."""
    if sys.platform == "win32":
        return
    os.setpgid(0, 0)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        kill_tree(os.getpid())

    threading.Thread(target=watch, daemon=True).start()


@contextlib.contextmanager
def cleanup_on_termination() -> Iterator[None]:
    """Turns SIGTERM and SIGHUP into SystemExit, unless the program has its own use for them."""

    def leave(number: int, _: object) -> None:
        raise SystemExit(128 + number)

    is_main = threading.current_thread() is threading.main_thread()
    known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    taken = [number for number in known if is_main and signal.getsignal(number) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, leave)
    try:
        yield
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
