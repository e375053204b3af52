"""Linux and macOS. `windows` has the same names."""

import contextlib
import fcntl
import os
import signal
import sys
from collections.abc import Callable

#: In seconds. Longer waits overflow the system's timers.
LONGEST_WAIT = 1e9
REMOVES_OPEN_FILES = True
#: Whether a server may take a port that has just been let go, without sharing it with others.
REUSES_PORTS = True
# Half of the usual limit on open files.
_MOST_HANDLES = 512


def kill_group(pid: int) -> None:
    """Ends what is left in the group of a process that led one."""
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)


def handle_of(pid: int) -> int | None:
    """A file that can be read once a process has ended, if the system has one to spare."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError, AttributeError):
            if (handle := os.pidfd_open(pid)) <= _MOST_HANDLES:
                return handle
            os.close(handle)
    return None


def leave_terminal() -> None:
    # In a mere group of its own, a process would be stopped if it or a child touched the terminal.
    os.setsid()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)


def keep_from_children(file: int) -> None:
    os.set_inheritable(file, False)


def has_parent(parent: int) -> bool:
    return os.getppid() == parent


def after_fork(action: Callable[[], None]) -> None:
    os.register_at_fork(after_in_child=action)


def can_lock(file: int) -> bool:
    with contextlib.suppress(OSError):
        fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        return True
    return False
