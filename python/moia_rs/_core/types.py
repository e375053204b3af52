"""Types that every layer uses."""

import os
from collections.abc import Callable, Hashable, Iterable
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Ids: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
PathLike: TypeAlias = str | os.PathLike[str]
Json: TypeAlias = "bool | int | float | str | list[Json] | dict[str, Json] | None"
#: What an evaluation gave besides its objectives and constraints, by name.
Extras: TypeAlias = dict[str, object]
#: What the function receives: a dict or an array, which only the problem's value can tell.
Params: TypeAlias = Any
#: Why a run is over. These are plain strings, since libraries for YAML and HDF5 refuse an enum.
StopReason: TypeAlias = Literal["budget", "exhausted", "converged", "timeout", "callback"]


class Frame(Protocol):
    """As much of a DataFrame as is used."""

    columns: Iterable[Hashable]

    def __getitem__(self, column: Hashable, /) -> object: ...

    def rename(self, *, columns: Callable[[Hashable], Hashable]) -> "Frame": ...

    def to_numpy(self) -> NDArray[np.generic]: ...

    def to_dict(self, orient: Literal["records"]) -> list[dict[str, object]]: ...
