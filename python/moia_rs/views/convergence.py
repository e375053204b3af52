"""How a front grew, measured without knowing the true one."""

from collections.abc import Sequence

import numpy as np

from .._core import Array, _native
from ..model import Problem, indicators

# Exact hypervolume is too slow above this many objectives.
_EXACT_UP_TO = 4


def relative_hypervolumes(problem: Problem, history: Sequence[tuple[int, Array]]) -> list[float]:
    """Each front's hypervolume as a share of the last one's."""
    fronts = [front * problem.signs / 2 for _, front in history]
    if not fronts or not len(fronts[-1]):
        return [0.0] * len(fronts)
    # The median keeps one wild early point from flattening the curve.
    worsts = [_native.usual_worst(front) for front in fronts if len(front)]
    best, worst = fronts[-1].min(axis=0), np.maximum(worsts[-1], np.median(worsts, axis=0))
    span = np.where(worst > best, worst - best, 1.0)
    # A penalty, which the usual worst values leave out, would overflow.
    volumes = [_volume(np.minimum((front - best) / 2, span) / span * 2) for front in fronts]
    return [volume / volumes[-1] for volume in volumes]


def _volume(front: Array) -> float:
    inside = front[(front < 1.1).all(axis=1)]
    if front.shape[1] <= _EXACT_UP_TO or not len(inside):
        return indicators.dominated_volume(inside, 1.1)
    # The mean reach along fixed random rays, to the power m, is proportional to the volume.
    rays = abs(np.random.default_rng(0).normal(size=(1000, front.shape[1])))
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    reach = np.array([((1.1 - inside) / ray).min(axis=1).max() for ray in rays])
    return float(np.mean(reach ** front.shape[1]))
