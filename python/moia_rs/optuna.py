"""A sampler for Optuna, which must be installed."""

from ._integrations.optuna import MoiaSampler
from ._integrations.optuna import _Search as _Search

__all__ = ["MoiaSampler"]
