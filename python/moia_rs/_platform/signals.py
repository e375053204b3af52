"""Signals: their names, and what a run does when one comes."""

import contextlib
import signal
import threading
from collections.abc import Iterator

from . import system

_TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def signal_name(number: int) -> str:
    return next((known.name for known in signal.Signals if known == number), f"signal {number}")


def likely_cause(number: int) -> str:
    """What to add to the news that a signal ended a process."""
    return ", which often means that memory ran out" * (signal_name(number) == "SIGKILL")


def _leave(number: int, _: object) -> None:
    raise SystemExit(128 + number)


def _give_signals_back() -> None:
    for number in _TERMINATIONS:
        if signal.getsignal(number) is _leave:
            signal.signal(number, signal.SIG_DFL)


# An executor may fork its workers during a run, and they outlive it.
system.after_fork(_give_signals_back)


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
