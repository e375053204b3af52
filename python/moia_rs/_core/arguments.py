"""Checks on what users pass in."""

import functools
import math
import numbers
import sys
import warnings
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, TypeGuard, TypeVar

import numpy as np

from .._platform import system
from ._native import MAX_THREADS
from .types import Array, Frame

P = ParamSpec("P")
T = TypeVar("T")
Word = TypeVar("Word", bound=str)

# What other packages call our options.
SYNONYMS = {
    "pop_size": "population",
    "popsize": "population",
    "n_eval": "evaluations",
    "n_evals": "evaluations",
    "max_evals": "evaluations",
    "budget": "evaluations",
    "n_jobs": "workers",
    "random_state": "seed",
    "bounds": "variables",
    "n_obj": "objectives",
}


def brief(value: object) -> str:
    """A value, as a message shows it."""
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def loose(name: str) -> str:
    """What is left of a name when letter case, spaces and underscores are set aside."""
    return " ".join(name.replace("_", " ").split()).casefold()


def nearest(name: str, known: Iterable[str], likeness: float = 0.6) -> str | None:
    """The known name that is most like this one, if any has that `likeness`, from 0 to 1."""
    import difflib

    # The comparison's time is quadratic, so long names are cut.
    by_form = {other[:80].casefold(): other for other in known}
    found = difflib.get_close_matches(name[:80].casefold(), by_form, 1, likeness)
    return by_form[found[0]] if found else None


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """A message for a name that does not exist, with the nearest one that does."""
    known = list(known)
    meant = nearest(SYNONYMS.get(str(name).lower(), str(name)), known)
    hint = f"did you mean {meant!r}?" if meant else f"use one of: {', '.join(known[:30])}"
    return f"unknown {kind} {brief(name)}; {hint}"


def one_of(name: str, value: object, known: Iterable[Word]) -> Word:
    known = list(known)
    if value not in known:
        raise ValueError(unknown(name, value, known))
    return known[known.index(value)]


def suggests_options(function: Callable[P, T]) -> Callable[P, T]:
    """Makes a misspelt keyword's error suggest the nearest one."""
    code = function.__code__
    known = [
        n for n in code.co_varnames[: code.co_argcount + code.co_kwonlyargcount] if n != "self"
    ]

    @functools.wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> T:
        for name in kwargs:
            if name not in known:
                raise TypeError(unknown("option", name, known))
        return function(*args, **kwargs)

    return checked


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, (float, int, numbers.Real)) and not isinstance(value, bool)


def whole(name: str, value: object, least: int = 0, most: int = 2**63 - 1) -> int:
    """An integer within limits. A float such as 1e5 counts as one."""
    if not _is_number(value):
        raise TypeError(f"{name} must be a whole number, not {brief(value)}")
    if not least <= value <= most or value != int(value):
        span = f"of at least {least}" if value < least else f"from {least} to {most}"
        raise ValueError(f"{name} must be a whole number {span}, not {brief(value)}")
    return int(value)


def as_threads(given: int | None) -> int | None:
    return None if given is None else whole("threads", given, 1, MAX_THREADS)


def finite(name: str, value: object) -> float:
    if not _is_number(value):
        raise TypeError(f"{name} must be a number, not {brief(value)}")
    if not abs(float(value)) < math.inf:
        raise ValueError(f"{name} must be finite, not {value}")
    return float(value)


def seconds(name: str, value: object) -> float | None:
    """A time limit, or None for no limit."""
    if value is None or value == math.inf:
        return None
    if (limit := finite(name, value)) <= 0:
        raise ValueError(f"{name} must be above 0 seconds, not {value}")
    return min(limit, system.LONGEST_WAIT)


def is_missing(value: object) -> bool:
    """Whether this is None, or what NumPy or pandas put in the place of an absent value."""
    if isinstance(value, np.datetime64 | np.timedelta64):
        return bool(np.isnat(value))
    return value is None or type(value).__name__ in ("MaskedConstant", "NAType", "NaTType")


def is_blank(value: object) -> bool:
    """Whether a table's cell is missing, or is the NaN that pandas leaves in an empty one."""
    return is_missing(value) or str(value) == "nan"


_NUMBERS = frozenset([float, int, np.float64])


def _with_nan(values: Any, depth: int = 3) -> object:
    """NaN for each absent value. Left to itself, NumPy would read what lies under a mask."""
    if hasattr(values, "iloc"):
        values = np.asarray(values)
    if isinstance(values, np.ndarray):
        if isinstance(values, np.ma.MaskedArray):
            hidden, values = np.ma.getmaskarray(values), values.data.astype(object)
            values[hidden] = None
        elif values.dtype.kind in "mM":
            return np.where(np.isnat(values), np.nan, values.astype(np.float64))
        if values.dtype != object or not values.size:
            return values
        values = values.tolist()
    if isinstance(values, list | tuple) and depth and not _NUMBERS.issuperset(map(type, values)):
        return [_with_nan(value, depth - 1) for value in values]
    return math.nan if is_missing(values) else values


def numeric(name: str, values: object) -> Array:
    try:
        array = np.asarray(values if _is_plain_array(values) else _with_nan(values))
        if array.dtype.kind == "c":
            raise ValueError("they are complex")
        return np.require(array, np.float64, ["ALIGNED", "ENSUREARRAY"])
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be real numbers, in rows of one length: {error}") from None


def _is_plain_array(values: object) -> bool:
    return type(values) is np.ndarray and values.dtype.kind in "fiub"


def matrix(name: str, values: object) -> Array:
    """A float64 array with a row per point."""
    array = numeric(name, values)
    if array.shape == (0,):
        return array.reshape(0, 0)
    if array.ndim != 2:
        raise ValueError(f"{name} must have a row per point, but its shape is {array.shape}")
    return array


def warn(message: str) -> None:
    """Warns at the line of the user's code that led here, however deep in the package this is."""
    frame, level = sys._getframe(), 1
    inner = "moia_rs.", "contextlib"
    while frame.f_back and str(frame.f_globals.get("__name__")).startswith(inner):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def is_frame(value: object) -> TypeGuard[Frame]:
    """Whether this is a DataFrame, without importing pandas to find out."""
    return not isinstance(value, type) and hasattr(value, "columns") and hasattr(value, "to_numpy")
