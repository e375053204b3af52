"""Sending functions, results and errors between processes."""

import pickle
import traceback
from typing import Any, NamedTuple

from .._core import WorkerDiedError, plain
from .calling import Evaluator
from .protocol import Task


def pickled(value: object) -> bytes:
    """A form that can go to another process, even of a lambda or a notebook's function."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise TypeError(
            f"the function cannot be sent to other processes ({error}); create such objects "
            "inside it, or pass executor=concurrent.futures.ThreadPoolExecutor()"
        ) from error


class RemoteError(Exception):
    """The traceback of an error in another process."""


class Raised(NamedTuple):
    exception: BaseException
    trace: str

    @classmethod
    def of(cls, error: BaseException) -> "Raised":
        trace = "".join(traceback.format_exception(error))
        if isinstance(error, SystemExit):
            error = WorkerDiedError(f"the worker exited with {error.code}")
        elif not _survives(error):
            error = RuntimeError(f"{type(error).__name__}: {error}")
        return cls(error, trace)


def _survives(value: object) -> bool:
    try:
        pickle.loads(pickled(value))
    except Exception:
        return False
    return True


def attempt(evaluator: Evaluator, task: Task) -> bytes:
    """A task's outputs or its error, in a form that is sure to arrive."""
    try:
        outputs = evaluator.evaluate(task)
    except BaseException as error:
        return pickled(Raised.of(error))
    for extras in outputs.extras.values() if outputs.extras and not _survives(outputs) else ():
        extras.update((name, plain(kept)) for name, kept in extras.items() if not _survives(kept))
    return pickled(outputs)


def unpacked(data: bytes) -> Any:
    """What was sent. If that is an error, it is raised here."""
    value = pickle.loads(data)
    if isinstance(value, Raised):
        raise value.exception from RemoteError(f"in another process\n{value.trace}")
    return value
