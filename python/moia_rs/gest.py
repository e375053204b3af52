"""A generator for libEnsemble, Optimas and Xopt. It needs gest-api."""

from ._integrations.gest import MoiaGenerator

__all__ = ["MoiaGenerator"]
