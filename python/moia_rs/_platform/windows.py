"""Windows. `posix` says what each name is for."""

from collections.abc import Callable

LONGEST_WAIT = 2e6
REMOVES_OPEN_FILES = False
REUSES_PORTS = False


def kill_group(pid: int) -> None:
    """There are no groups, so a tree is ended by its family alone."""


def handle_of(pid: int) -> int | None:
    return None


def leave_terminal() -> None:
    """No process is stopped for touching the console."""


def keep_from_children(file: int) -> None:
    """Handles are not inherited."""


def has_parent(parent: int) -> bool:
    import psutil

    return psutil.pid_exists(parent)


def after_fork(action: Callable[[], None]) -> None:
    """There is no fork."""


def can_lock(file: int) -> bool:
    return True
