"""Measures of a front's quality. Unless told otherwise they minimise, and they never normalise."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._core import Array, _native, matrix, numeric, warn
from .._problem import goal_of

_MOST_IN_A_VOLUME = 31


def igd(F: ArrayLike, reference: ArrayLike) -> float:
    """Inverted generational distance: how far, on average, a reference point is from `F`.

    Smaller is better, and an empty `F` scores infinity. Repeated rows of `F` change nothing. With a
    few objectives, N rows and R reference points take about O((N + R) log N).

    Args:
        F: A row of objectives for each point that was found.
        reference: Points spread over the true front, or over the best one known.

    Examples:
        >>> moia.indicators.igd([(0, 1)], reference=[(0, 1), (0, 0)])
        0.5
    """
    return _native.igd(matrix("F", F), matrix("reference", reference))


def igd_plus(F: ArrayLike, reference: ArrayLike) -> float:
    """IGD that counts only the objectives in which a row is worse than the reference point.

    Unlike IGD, it never prefers a front that another dominates. Repeated rows of `F` change
    nothing. N rows and R reference points take O(N R).

    Args:
        F: A row of objectives for each point that was found.
        reference: Points spread over the true front, or over the best one known.

    Examples:
        >>> moia.indicators.igd_plus([(0, 3)], reference=[(1, 1)])
        2.0
    """
    return _native.igd_plus(matrix("F", F), matrix("reference", reference))


def gd(F: ArrayLike, reference: ArrayLike) -> float:
    """Generational distance: how far, on average, a row of `F` is from the reference points.

    Smaller is better. It measures closeness and not coverage, and a repeated row counts each time.
    With a few objectives, N rows and R reference points take about O((N + R) log R).

    Args:
        F: A row of objectives for each point that was found.
        reference: Points spread over the true front, or over the best one known.

    Examples:
        >>> moia.indicators.gd([(0, 1), (1, 1)], reference=[(0, 1), (1, 0)])
        0.5
    """
    return _native.gd(matrix("F", F), matrix("reference", reference))


def spread(F: ArrayLike, reference: ArrayLike) -> float:
    """Deb's Delta, for two objectives: 0 for even gaps that reach the ends of the reference.

    It grows as the gaps between neighbours differ and as the ends fall short. A repeated row is a
    gap of 0, and fewer than two rows score 1. The cost is that of sorting both sets.

    Args:
        F: A row of two objectives for each point that was found.
        reference: Points of the true front, of which only the two ends are used.

    Examples:
        >>> moia.indicators.spread([(0, 2), (1, 1), (2, 0)], reference=[(0, 2), (2, 0)])
        0.0
    """
    return _native.spread(matrix("F", F), matrix("reference", reference))


def spacing(F: ArrayLike) -> float:
    """Schott's spacing: the standard deviation of each row's distance to its nearest neighbour.

    Distances are city-block ones, and 0 is perfectly even. A repeated row is at distance 0, and
    fewer than two rows score 0. N rows take O(N²) at worst.

    Args:
        F: A row of objectives for each point that was found.

    Examples:
        >>> moia.indicators.spacing([(0, 2), (1, 1), (2, 0)])
        0.0
    """
    return _native.spacing(matrix("F", F))


def hypervolume(
    F: ArrayLike, ref: ArrayLike, goals: str | Sequence[str] | Mapping[str, str] = "min"
) -> float:
    """The volume that `F` dominates, up to the point `ref`. Larger is better.

    Repeated rows, dominated rows and rows beyond `ref` add nothing. If every row is beyond `ref` in
    one objective, there is a warning. The volume is exact, for up to 31 objectives, at a cost that
    grows steeply above six. Ctrl-C ends it.

    Args:
        F: A row of objectives for each point.
        ref: The worst value of interest in each objective, or one number for all.
        goals: "min" or "max" for each objective, as in `problem.objectives`, or one for all.

    Examples:
        >>> moia.indicators.hypervolume([(1, 2), (2, 1)], ref=[3, 3])
        3.0
        >>> moia.indicators.hypervolume([(1, 2), (2, 1)], ref=0, goals="max")
        3.0
    """
    front, corner = matrix("F", F), numeric("ref", ref)
    if not len(front):
        return 0.0
    count = front.shape[1]
    if corner.shape not in ((), (count,)) or not count:
        raise ValueError(f"ref has shape {corner.shape}, but F has {count} objectives")
    listed = [goals] * count if isinstance(goals, str) else goals
    named = listed if isinstance(listed, Mapping) else {f"f{j}": g for j, g in enumerate(listed, 1)}
    if len(named) != count:
        raise ValueError(f"there are {len(named)} goals, but F has {count} objectives")
    signs = np.array([-1 if goal_of(*pair) == "max" else 1 for pair in named.items()])
    volume = dominated_volume(front * signs, corner * signs)
    for j in np.flatnonzero((front * signs >= corner * signs).all(axis=0))[:1]:
        goal, other = ("maximised", "min") if signs[j] < 0 else ("minimised", "max")
        warn(
            f"the hypervolume is 0, as no point is better than ref in {list(named)[j]}, which is "
            f'taken to be {goal}; give a worse ref, or "{other}" in goals'
        )
    return volume


def dominated_volume(front: Array, corner: Array | float) -> float:
    """That of minimised objectives, with no warning."""
    import moocore

    if front.shape[1] > _MOST_IN_A_VOLUME:
        raise ValueError(
            f"a hypervolume can have up to {_MOST_IN_A_VOLUME} objectives, not {front.shape[1]}; "
            "compare such fronts by igd_plus"
        )
    if not (np.isfinite(front).all() and np.isfinite(corner).all()):
        raise ValueError("F and ref must be finite; drop the rows with NaN or infinity")
    inside = front[(front < corner).all(axis=1)]
    corner = np.full(front.shape[1], corner)
    # moocore is far quicker with few objectives. Where it would take long, the crate is as quick,
    # and Ctrl-C can end it.
    if front.shape[1] > 5 and len(inside) ** (front.shape[1] - 2) > 4e10:
        return _native.hypervolume(inside, np.asarray(corner, float).tolist())
    return float(moocore.hypervolume(inside, ref=corner)) if len(inside) else 0.0
