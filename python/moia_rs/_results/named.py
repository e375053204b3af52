"""Results that carry names: mappings, named tuples, dataclasses, records, Series and DataFrames."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._core import Extras, brief, is_frame, loose, nearest, warn
from .._problem import Problem


class Named(NamedTuple):
    #: A part for each of the problem's outputs, in their order.
    parts: list[object]
    extras: Extras


def by_name(problem: Problem, given: object) -> Named | None:
    """The parts of a result that carries names, or None if it is to be read by position."""
    if isinstance(given, Mapping):
        return _picked(given, problem.outputs)
    if (fields := fields_of(given)) is None:
        return None
    labels = [label for label, _ in fields]
    found = [_label_of(name, labels) for name in problem.outputs]
    if None not in found:
        return _picked(dict(fields), found)
    if dataclasses.is_dataclass(given):
        return _picked(dict(fields), problem.outputs)
    _check_order(problem, labels, found)
    is_record = isinstance(given, np.ndarray | np.void)
    return Named([part for _, part in fields], {}) if is_record else None


def fields_of(given: Any) -> list[tuple[object, object]] | None:
    if isinstance(given, tuple):
        return list(zip(given._fields, given, strict=True)) if hasattr(given, "_fields") else None
    if isinstance(given, np.ndarray | np.void):
        return [(name, given[name]) for name in given.dtype.names or ()] or None
    if hasattr(given, "iloc"):
        return list(given.items())
    if is_frame(given):
        return [(name, given[name]) for name in given.columns]
    if dataclasses.is_dataclass(given) and not isinstance(given, type):
        return [(field.name, getattr(given, field.name)) for field in dataclasses.fields(given)]
    return None


def _label_of(name: str, labels: list[object]) -> str | None:
    texts = [label for label in labels if isinstance(label, str)]
    alike = [text for text in texts if text == name] or [
        text for text in texts if loose(text) == loose(name)
    ]
    if len(alike) > 1:
        raise ValueError(f"a result has {name!r} twice, as {brief(alike)}; rename one")
    return alike[0] if alike else None


def _picked(given: Mapping[object, object], names: Sequence[str | None]) -> Named:
    for name in names:
        if name not in given:
            others = (str(key) for key in given if key not in names)
            alike = nearest(str(name), others)
            hint = f"; is {alike!r} meant for it?" if alike else ""
            raise ValueError(f"a result lacks {name!r}; it has {brief(list(given))}{hint}")
    extras = {str(key): value for key, value in given.items() if key not in names}
    return Named([given[name] for name in names], extras)


def _check_order(problem: Problem, labels: list[object], found: list[str | None]) -> None:
    """Labels that are not all the problem's leave only the order, and must not contradict it."""
    lacking = problem.outputs[found.index(None)]
    pairs = zip(problem.outputs, found, labels, strict=False)
    is_moved = any(
        label not in (None, there) and problem.outputs.count(name) == 1
        for name, label, there in pairs
    )
    if is_moved or (any(found) and len(labels) != len(found)):
        raise ValueError(
            f"a result lacks {lacking!r}; it has {brief(labels)}. Name each of "
            f"{brief(problem.outputs)}, or give bare numbers in that order"
        )
    is_own_name = not all(name[0] in "fg" and name[1:].isdigit() for name in problem.outputs)
    if is_own_name and len(labels) == len(found) and all(isinstance(x, str) for x in labels):
        warn(
            f"a result's {brief(labels)} are read, in that order, as {brief(problem.outputs)}; "
            "use the problem's names to be sure of that"
        )
