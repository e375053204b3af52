"""Starting and ending process trees, on POSIX and on Windows."""

import contextlib
import os
import select
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator

#: An environment variable by which a descendant is known even after its parent has ended.
FAMILY = "MOIA_FAMILY"
_TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
# A tree that is still growing after this many rounds of freezing is ended as far as it is known.
_FREEZING_ROUNDS = 20
_LONGER_PAUSE = 6
# Half of the usual limit on open files.
_MOST_HANDLES = 512


def new_token() -> str:
    return os.urandom(8).hex()


def kill_group(pid: int) -> None:
    """Ends what is left in the group of a process that led one."""
    if sys.platform != "win32":
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(pid, signal.SIGKILL)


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
    kill_group(pid)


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
    handle = None
    if sys.platform == "linux":
        with contextlib.suppress(OSError, AttributeError):
            handle = os.pidfd_open(pid)
    if handle is not None and handle > _MOST_HANDLES:
        os.close(handle)
        handle = None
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


def signal_name(number: int) -> str:
    return next((known.name for known in signal.Signals if known == number), f"signal {number}")


def likely_cause(number: int) -> str:
    """What to add to the news that a signal ended a process."""
    return ", which often means that memory ran out" * (signal_name(number) == "SIGKILL")


def detach_until_orphaned(parent: int) -> None:
    """Takes this process off the terminal, and ends it and its descendants when the parent ends."""
    if sys.platform != "win32":
        # In a mere group of its own, it would be stopped if it or a child touched the terminal.
        os.setsid()
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        while _has_parent(parent):
            time.sleep(0.1)
        end_own_tree()

    threading.Thread(target=watch, daemon=True).start()


def _has_parent(parent: int) -> bool:
    if sys.platform != "win32":
        return os.getppid() == parent
    import psutil

    return psutil.pid_exists(parent)


def end_own_tree() -> None:
    kill_tree(os.getpid(), os.environ.get(FAMILY))
    os._exit(1)


def _leave(number: int, _: object) -> None:
    raise SystemExit(128 + number)


def _give_signals_back() -> None:
    for number in _TERMINATIONS:
        if signal.getsignal(number) is _leave:
            signal.signal(number, signal.SIG_DFL)


if sys.platform != "win32":
    # An executor may fork its workers during a run, and they outlive it.
    os.register_at_fork(after_in_child=_give_signals_back)


@contextlib.contextmanager
def interrupts_put_off() -> Iterator[None]:
    """Ctrl-C and the like take effect only when the block has ended."""
    is_main, caught = threading.current_thread() is threading.main_thread(), []
    numbers = [n for n in (signal.SIGINT, *_TERMINATIONS) if callable(signal.getsignal(n))]
    usual = {n: signal.signal(n, lambda n, _: caught.append(n)) for n in numbers if is_main}
    try:
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
        if caught:
            signal.raise_signal(caught[0])


@contextlib.contextmanager
def cleanup_on_termination() -> Iterator[None]:
    """Turns SIGTERM and SIGHUP into SystemExit, unless the program has its own use for them."""
    is_main = threading.current_thread() is threading.main_thread()
    taken = [n for n in _TERMINATIONS if is_main and signal.getsignal(n) == signal.SIG_DFL]
    for number in taken:
        signal.signal(number, _leave)
    try:
        yield
    finally:
        if taken:
            _give_signals_back()
