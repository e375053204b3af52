"""A sampler for Optuna, which must be installed."""

from .integrations.optuna import MoiaSampler
from .integrations.optuna import _Search as _Search  # Released pickles name it here.

__all__ = ["MoiaSampler"]
