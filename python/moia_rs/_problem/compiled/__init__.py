"""A function that is machine code."""

import os
import re
import sys
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ..._core import Array, PathLike, _native, brief, numeric, suggests_options, whole
from . import pointers


class Compiled:
    """A compiled function, which `run` evaluates on every core, without the GIL. In C it is

        int f(int n_x, const double *x, int n_values, double *values, void *data)

    `x` is one row of X. The function sets the objectives and then the constraints, and returns 0.
    Another status, an exception, or a value that is NaN or was not set, makes it a failure.

    The function must be thread-safe, unless you pass `threads=1` to `run`. Its signature is checked
    where Numba, ctypes or cffi knows it. A wrong one that is not known can crash Python.

    Args:
        function: A Numba `cfunc`, a ctypes or cffi function pointer, or the path of a shared
            library. `Problem` also takes the first three as they are.
        name: The function's name in that library.
        data: What the last argument points to: a NumPy array, a ctypes object or a cffi pointer.
            All threads share it. Its numbers must be of the type that the function declares. By
            default that argument is null.

    Examples:
        >>> import ctypes as c
        >>> doubles = c.POINTER(c.c_double)
        >>> @c.CFUNCTYPE(c.c_int, c.c_int, doubles, c.c_int, doubles, doubles)
        ... def line(n_x, x, n_values, values, data):
        ...     values[0], values[1] = x[0], data[0] - x[0]
        ...     return 0
        >>> problem = moia.Problem(moia.Compiled(line, data=np.array([5.0])), [(0, 1)])
        >>> moia.run(problem, evaluations=20).F.sum(axis=1).round(9).max().item()
        5.0
    """

    @suggests_options
    def __init__(self, function: object, name: str | None = None, *, data: object = None) -> None:
        self._library: str | None = None
        if isinstance(function, str | os.PathLike):
            if not isinstance(name, str):
                raise TypeError(f"give the name of the function in {function}, not {brief(name)}")
            self._library = pointers.full_path(function)
            function = pointers.loaded(self._library, name)
        elif name is not None:
            raise TypeError("name is for a function in a library, but no library's path is given")
        if (pointer := pointers.pointer_to(function)) is None:
            raise TypeError(
                f"function is {brief(function)}; give a Numba cfunc, a ctypes or cffi function "
                "pointer, or the path of a shared library"
            )
        self._function, self._pointer = function, pointers.checked(pointer)
        self._data = data
        pointers.address_of(data)
        pointers.check_data(self._pointer, data)
        self.__name__ = name or str(getattr(function, "__name__", "compiled"))

    def _native_form(self, variables: int, outputs: int) -> _native.NativeFunction:
        _hear_of_exceptions()
        return _native.NativeFunction(
            address=self._pointer.address,
            data=pointers.address_of(self._data),
            variables=variables,
            outputs=outputs,
            calls_python=self._pointer.calls_python,
            owner=self,
        )

    def __call__(self, X: ArrayLike, n_values: int = 2) -> Array:
        """Evaluates one point, or each row, on this thread. A failure's values are NaN.

        Args:
            X: The variables of one point, or a row of them for each point.
            n_values: How many objectives and constraints the function sets.

        Examples:
            >>> import ctypes as c
            >>> kind = c.CFUNCTYPE(c.c_int, *[c.c_int, c.c_void_p] * 2, c.c_void_p)
            >>> moia.Compiled(kind(lambda *arguments: 1))([0.5], n_values=3).tolist()
            [nan, nan, nan]
        """
        points = numeric("X", X)
        if points.ndim not in (1, 2) or not points.shape[-1]:
            raise ValueError(f"X has shape {points.shape}; give one point, or a row for each")
        native = self._native_form(points.shape[-1], whole("n_values", n_values, 1, 10**6))
        evaluated = native.evaluate(np.atleast_2d(points))
        values = evaluated.values
        values[[row for row, _ in evaluated.failures]] = np.nan
        return values if points.ndim == 2 else values.ravel()

    def __reduce__(self) -> tuple[object, ...]:
        if self._library is None:
            raise TypeError("only a function that is given by its library's path can be pickled")
        return _from_library, (self._library, self.__name__, self._data)

    def __deepcopy__(self, memo: object) -> "Compiled":
        return self

    def __repr__(self) -> str:
        return f"<compiled function {self.__name__}>"


class _Hook:
    """A callback cannot return an exception, so Numba, ctypes and cffi pass it to Python's hook."""

    def __init__(self, usual: Callable[["sys.UnraisableHookArgs"], object]) -> None:
        self._usual = usual

    def __call__(self, unraisable: "sys.UnraisableHookArgs") -> None:
        origin = unraisable.object if isinstance(unraisable.object, str) else ""
        if re.search("ctypes|cffi|numba", f"{unraisable.err_msg} {origin}"):
            _native.note_raised()
        self._usual(unraisable)


def _hear_of_exceptions() -> None:
    if not isinstance(sys.unraisablehook, _Hook):
        sys.unraisablehook = _Hook(sys.unraisablehook)


def _from_library(path: PathLike, name: str, data: object) -> Compiled:
    return Compiled(path, name, data=data)


def is_bare_pointer(function: object) -> bool:
    """One that is declared with a single argument can be called as any function of a point is."""
    pointer = pointers.pointer_to(function)
    return pointer is not None and (pointer.arguments is None or len(pointer.arguments) != 1)
