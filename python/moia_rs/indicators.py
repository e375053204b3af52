"""Measures of a front's quality. Every objective is minimised, and nothing is normalised."""

from ._results.indicators import gd, hypervolume, igd, igd_plus, spacing, spread

__all__ = ["gd", "hypervolume", "igd", "igd_plus", "spacing", "spread"]
