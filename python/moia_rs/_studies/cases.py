"""A problem as a study runs and scores it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from .._core import Array, PathLike
from .._problem import Algorithm, Benchmark, Problem
from .._results import indicators
from .._text import read_objectives

INDICATORS = ("igd", "igd_plus", "gd", "spread", "spacing", "hv")


@dataclass
class Case:
    label: str
    problem: Problem
    algorithms: Mapping[str, Algorithm]
    evaluations: int
    population: int
    #: Hypervolume's reference point. Without one, objectives are scaled by the reference front.
    corner: tuple[float, ...] | None = None
    #: The papers' figures, by algorithm and indicator.
    published: Mapping[tuple[str, str], float] = field(default_factory=dict)

    def score(self, indicator: str, front: Array, reference: Array) -> float:
        """Both fronts are minimised. An empty front has the worst score."""
        if not len(front):
            return 0.0 if indicator == "hv" else math.inf
        if indicator == "spacing":
            return indicators.spacing(front)
        if indicator != "hv":
            return float(getattr(indicators, indicator)(front, reference))
        if self.corner is not None:
            return indicators.dominated_volume(front, np.array(self.corner))
        span = np.ptp(reference, axis=0)
        scaled = (front - reference.min(axis=0)) / np.where(span > 0, span, 1)
        return indicators.dominated_volume(scaled, 1.1)


def read_front(folder: PathLike, problem: Problem) -> Array:
    """A reference front from a folder of files named as jMetal's are, such as DTLZ2.3D.csv."""
    name = problem.name.lower()
    if isinstance(problem, Benchmark):
        name = name.replace("lz", "lz09_f", name.startswith("lz")).replace("-", "")
    files = {path.name.lower(): path for path in Path(folder).iterdir()}
    stems = f"{name}.{problem.n_obj}d", name
    wanted = [stem + suffix for stem in stems for suffix in (".csv", ".pf", ".xlsx")]
    path = next((files[file] for file in wanted if file in files), None)
    if path is None:
        raise ValueError(f"{folder} has no front for {problem.name}; add {name}.csv")
    return read_objectives(path, list(problem.objectives), problem.units)
