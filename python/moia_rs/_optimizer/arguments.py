"""Checks on what an optimizer is given."""

from collections.abc import Iterable

import numpy as np

from .._core import Ids, brief, whole


def as_switch(name: str, given: bool | None) -> bool:
    if given is not None and not isinstance(given, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, not {brief(given)}")
    return bool(given)


def as_patience(given: int | None) -> int | None:
    return None if given is None else whole("patience", given, 1)


def as_ids(given: Iterable[int] | int) -> Ids:
    listed = given if isinstance(given, np.ndarray) or not isinstance(given, Iterable) else [*given]
    ids = np.array(listed, ndmin=1)
    if ids.ndim == 1 and ids.dtype.kind in "iu":
        return ids.astype(np.int64, copy=False)
    if (
        ids.ndim == 1
        and ids.dtype.kind == "f"
        and np.all((abs(ids) < 2**53) & (ids == ids.round()))
    ):
        return ids.astype(np.int64)
    raise ValueError(f"ids must be whole numbers from batch.ids, not {brief(given)}")
