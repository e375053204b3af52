"""Checks on what users pass in."""

import functools
import math
import numbers
import os
from collections.abc import Callable, Iterable
from typing import Any, ParamSpec, TypeGuard, TypeVar

import numpy as np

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


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """A message for a name that does not exist, with the nearest one that does."""
    import difflib

    known = list(known)
    lower = str(name).lower()
    nearest = difflib.get_close_matches(SYNONYMS.get(lower, lower), known, n=1)
    hint = f"did you mean {nearest[0]!r}?" if nearest else f"use one of: {', '.join(known[:30])}"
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
    # Longer waits overflow the system's timers.
    return min(limit, 2e6 if os.name == "nt" else 1e9)


def numeric(name: str, values: Any) -> Array:
    try:
        if np.iscomplexobj(values):
            raise ValueError("they are complex")
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        return np.require(values, np.float64, ["ALIGNED", "ENSUREARRAY"])
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be real numbers, in rows of one length: {error}") from None


def matrix(name: str, values: object) -> Array:
    """A float64 array with a row per point."""
    array = numeric(name, values)
    if array.shape == (0,):
        return array.reshape(0, 0)
    if array.ndim != 2:
        raise ValueError(f"{name} must have a row per point, but its shape is {array.shape}")
    return array


def is_frame(value: object) -> TypeGuard[Frame]:
    """Whether this is a DataFrame, without importing pandas to find out."""
    return not isinstance(value, type) and hasattr(value, "columns") and hasattr(value, "to_numpy")
