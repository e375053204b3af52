"""Starting and ending process trees."""

import contextlib
import os
import select
import threading
import time
from collections.abc import Callable, Iterator

from . import system

#: An environment variable by which a descendant is known even after its parent has ended.
FAMILY = "MOIA_FAMILY"
# A tree that is still growing after this many rounds of freezing is ended as far as it is known.
_FREEZING_ROUNDS = 20
_LONGER_PAUSE = 6


def new_token() -> str:
    return os.urandom(8).hex()


def kill_tree(pid: int, family: str | None = None) -> None:
    """Ends the leader of a group, its descendants in any group, and those of its `family`."""
    import psutil

    def kin() -> Iterator[psutil.Process]:
        for other in psutil.pids():
            with contextlib.suppress(psutil.Error, OSError):
                if (process := psutil.Process(other)).environ().get(FAMILY) == family:
                    yield process

    # Freezing them first keeps any from starting a child that would be missed.
    found: set[psutil.Process] = set()
    for _ in range(_FREEZING_ROUNDS):
        tree = set(kin() if family else ())
        with contextlib.suppress(psutil.Error):
            tree.update([psutil.Process(pid), *psutil.Process(pid).children(recursive=True)])
        if not (new := {process for process in tree - found if process.pid != os.getpid()}):
            break
        found |= new
        for process in new:
            with contextlib.suppress(psutil.Error):
                process.suspend()
    for process in found:
        with contextlib.suppress(psutil.Error):
            process.kill()
    system.kill_group(pid)


def is_running(pid: int, started: float) -> bool:
    """Whether the process that began at about that time still has this id, and has not ended."""
    import psutil

    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        return abs(process.create_time() - started) < 60 and process.status() != "zombie"
    return False


@contextlib.contextmanager
def pause_until_end(pid: int) -> Iterator[Callable[[float], object]]:
    """A pause between looks at a child. Where its end can cut the pause short, that is longer.

    Hundreds of threads that each look twenty times a second would keep a processor busy.
    """
    handle = system.handle_of(pid)
    if handle is None:
        yield time.sleep
        return
    try:
        (poller := select.poll()).register(handle, select.POLLIN)
        yield lambda seconds: poller.poll(1000 * _LONGER_PAUSE * seconds)
    finally:
        os.close(handle)


def stopped_descendants() -> list[str]:
    """The name and id of each process of this run that a signal has suspended."""
    import psutil

    found = []
    for process in psutil.Process().children(recursive=True):
        with contextlib.suppress(psutil.Error):
            if process.status() == psutil.STATUS_STOPPED:
                found.append(f"{process.name()} (process {process.pid})")
    return found


def detach_until_orphaned(parent: int) -> None:
    """Takes this process off the terminal, and ends it and its descendants when the parent ends."""
    system.leave_terminal()

    def watch() -> None:
        while system.has_parent(parent):
            time.sleep(0.1)
        end_own_tree()

    threading.Thread(target=watch, daemon=True).start()


def end_own_tree() -> None:
    kill_tree(os.getpid(), os.environ.get(FAMILY))
    os._exit(1)
