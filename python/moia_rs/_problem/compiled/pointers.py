"""The addresses behind the function pointers and data of Numba, ctypes and cffi."""

import _ctypes
import contextlib
import ctypes
import os
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._core import PathLike, brief

SIGNATURE = "int f(int n_x, const double *x, int n_values, double *values, void *data)"
# What each argument may be. ctypes programs often declare any pointer as `void *`.
_INT, _DOUBLES, _VOID = "int", "double *", "void *"
_ARGUMENTS = [{_INT}, {_DOUBLES, _VOID}, {_INT}, {_DOUBLES, _VOID}]


class Pointer(NamedTuple):
    address: int
    #: The C types of the result and then of the arguments, as far as they are declared.
    result: str = _INT
    arguments: Sequence[str] | None = None
    #: Whether it is a Python function behind a callback.
    calls_python: bool = False
    needs_gil: bool = False


def _ffi(thing: object) -> Any:
    """None unless the thing is cffi's, which has then been imported."""
    backend = sys.modules.get("_cffi_backend")
    return backend.FFI() if backend and isinstance(thing, backend.FFI.CData | backend.Lib) else None


def _ctypes_name(kind: Any) -> str:
    if kind is None:
        return "void"
    if (dtype := getattr(kind, "_dtype_", None)) is not None:  # numpy.ctypeslib.ndpointer
        return _DOUBLES if dtype == np.float64 else f"{dtype} *"
    if isinstance(kind, type) and issubclass(kind, ctypes._Pointer):
        return f"{_ctypes_name(kind._type_)} *"
    if isinstance(kind, type) and issubclass(kind, ctypes.c_void_p):
        return _VOID
    if kind is ctypes.c_char_p:
        return "char *"
    return _INT if kind is ctypes.c_int else getattr(kind, "__name__", "?").removeprefix("c_")


def _of_ctypes(function: Any) -> Pointer:
    declared = None if function.argtypes is None else list(map(_ctypes_name, function.argtypes))
    kept = (function._objects or {}).values()
    is_callback = any(type(thing).__name__ == "CThunkObject" for thing in kept)
    address = ctypes.cast(function, ctypes.c_void_p).value or 0
    needs_gil = bool(function._flags_ & _ctypes.FUNCFLAG_PYTHONAPI)
    return Pointer(address, _ctypes_name(function.restype), declared, is_callback, needs_gil)


def _of_cffi(ffi: Any, function: object) -> Pointer | None:
    if (kind := ffi.typeof(function)).kind != "function":
        return None
    result, *arguments = (part.cname.replace("int32_t", _INT) for part in (kind.result, *kind.args))
    address, is_callback = int(ffi.cast("size_t", function)), " calling " in repr(function)
    return Pointer(address, result, arguments + ["..."] * kind.ellipsis, is_callback)


def pointer_to(function: Any) -> Pointer | None:
    """None if it is no compiled function."""
    if type(function).__name__ == "CFunc" and hasattr(function, "ctypes"):
        return _of_ctypes(function.ctypes)
    if isinstance(function, _ctypes.CFuncPtr):
        return _of_ctypes(function)
    if ffi := _ffi(function):
        return _of_cffi(ffi, function)
    # A module that cffi has compiled wraps its functions.
    if ffi := _ffi(library := getattr(function, "__self__", None)):
        return _of_cffi(ffi, ffi.addressof(library, function.__name__))
    return None


def checked(pointer: Pointer) -> Pointer:
    if not pointer.address:
        raise ValueError("the function is a null pointer")
    if pointer.needs_gil:
        raise TypeError("the function needs the GIL; load it with CDLL, and not with PyDLL")
    given = pointer.arguments
    are_right = given is None or (
        len(given) == len(_ARGUMENTS) + 1
        and all(kind in allowed for kind, allowed in zip(given, _ARGUMENTS, strict=False))
        and given[-1].endswith("*")
    )
    if pointer.result != _INT or not are_right:
        raise TypeError(
            f"the function is declared as `{pointer.result} f({', '.join(given or ['...'])})`, but "
            f"a compiled function must be `{SIGNATURE}`"
        )
    return pointer


def full_path(library: PathLike) -> str:
    """A bare name that is no file here is left for the system to look for."""
    path = os.fspath(library)
    return os.path.abspath(path) if os.path.dirname(path) or os.path.exists(path) else path


def loaded(path: str, name: str) -> object:
    try:
        return ctypes.CDLL(path)[name]
    except OSError as error:
        raise ValueError(f"the library {path} cannot be loaded: {error}") from None
    except AttributeError:
        raise ValueError(
            f'{path} has no function {name!r}; declare it extern "C" in C++, or bind(C) in Fortran'
        ) from None


def address_of(data: Any) -> int:
    """Where the data is, or where it points if it is a pointer."""
    if data is None:
        return 0
    if isinstance(data, np.ndarray) and not data.dtype.hasobject:
        if not (data.flags.c_contiguous and data.flags.aligned):
            raise ValueError("data must lie in one piece, row after row; use np.ascontiguousarray")
        return int(data.ctypes.data)
    if isinstance(data, ctypes._Pointer | ctypes.c_void_p | ctypes.c_char_p):
        return ctypes.cast(data, ctypes.c_void_p).value or 0
    if isinstance(data, ctypes.Structure | ctypes.Array | ctypes._SimpleCData):
        return ctypes.addressof(data)
    if (ffi := _ffi(data)) and ffi.typeof(data).kind in ("pointer", "array"):
        return int(ffi.cast("size_t", data))
    raise TypeError(
        f"data is {brief(data)}; give a NumPy array of numbers, a ctypes object or a cffi pointer"
    )


def _number_type(name: str) -> "np.dtype[Any] | None":
    """That of a C type, as ctypes, cffi or NumPy names it. Bytes may hold anything."""
    name = name.removesuffix("_t").replace("unsigned ", "u").replace(" ", "")
    name = {"float64": "double", "float32": "float"}.get(name, name)
    if (kind := getattr(ctypes, f"c_{name}", None)) is None:
        return None
    with contextlib.suppress(TypeError, ValueError):
        found = np.dtype(kind)
        return found if found.kind in "iuf" and found.itemsize > 1 else None
    return None


def _held_type(data: Any) -> "np.dtype[Any] | None":
    if isinstance(data, np.ndarray):
        return data.dtype if data.dtype.kind in "biuf" else None
    if ffi := _ffi(data):
        return _number_type(ffi.typeof(data).item.cname)
    kind: Any = type(data)
    while issubclass(kind, ctypes.Array | ctypes._Pointer):
        kind = kind._type_
    return _number_type(_ctypes_name(kind))


def check_data(pointer: Pointer, data: object) -> None:
    """Refuses numbers that the function would read as another type."""
    declared = pointer.arguments[-1] if pointer.arguments else _VOID
    wanted = _number_type(declared.removesuffix(" *"))
    if wanted is None or data is None or (held := _held_type(data)) is None:
        return
    # Signed and unsigned integers agree on the numbers that both have.
    if held.str.replace("u", "i") != wanted.str.replace("u", "i"):
        raise TypeError(
            f"data holds {held}, but the function takes `{declared}`; "
            f"give np.asarray(data, {str(wanted)!r})"
        )
