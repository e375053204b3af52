"""Putting off the imports that are optional or slow."""

import importlib
from collections.abc import Callable
from types import ModuleType


def need(module: str, extra: str) -> ModuleType:
    """Imports an optional dependency, or says how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f"this needs {package}: run `pip install {package}`, or, in a clone of moia_rs, "
            f'`pip install ".[{extra}]"` (the extra moia_rs[{extra}])'
        ) from error


def on_first_use(package: str, /, **names: str) -> Callable[[str], object]:
    """A package's `__getattr__`, which imports a submodule, or one of its names, when it is used.

    Each keyword is a submodule, and has its names with spaces between.
    """
    homes = {name: module for module, listed in names.items() for name in listed.split()}

    def load(name: str) -> object:
        if name in homes:
            return getattr(importlib.import_module(f"{package}.{homes[name]}"), name)
        if name.isidentifier() and not name.startswith("__"):
            try:
                return importlib.import_module(f"{package}.{name}")
            except ModuleNotFoundError as error:
                if error.name != f"{package}.{name}":
                    raise
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return load
