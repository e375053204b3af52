"""Other optimisation packages. None is imported until it is used, so neither is `optuna` here."""

from .._problem import Problem
from .pygmo import from_pygmo, is_from_pygmo
from .pymoo import from_pymoo, is_from_pymoo


def from_other_package(given: object) -> Problem | None:
    """Our form of a pymoo or pygmo problem, or None if it is neither."""
    if isinstance(given, type):
        return None
    if is_from_pymoo(given):
        return from_pymoo(given)
    return from_pygmo(given) if is_from_pygmo(given) else None
