"""Pareto ranking of any table of objectives: a row per point, every column minimised."""

from numpy.typing import ArrayLike

from .._core import Array, Ids, Mask, _native, matrix


def nondominated(F: ArrayLike) -> Mask:
    """Marks the rows that no other row dominates.

    One row dominates another if it is nowhere worse and somewhere better, so equal rows are all
    kept or all dropped. For N rows it takes O(N log N) with up to three objectives, and at worst
    O(N²) with more.

    Args:
        F: A row of finite objectives for each point, all to be minimised.

    Examples:
        >>> moia.nondominated([(1, 2), (2, 1), (2, 2)]).tolist()
        [True, True, False]
    """
    return _native.nondominated(matrix("F", F))


def pareto_rank(F: ArrayLike) -> Ids:
    """Each row's rank: 0 if nothing dominates it, 1 if only rows of rank 0 do, and so on.

    Equal rows share a rank. For N rows it takes O(N log N) with two objectives, about O(N log² N)
    with three, and O(N²) with more.

    Args:
        F: A row of finite objectives for each point, all to be minimised.

    Examples:
        >>> moia.pareto_rank([(1, 2), (2, 1), (2, 2), (3, 3)]).tolist()
        [0, 0, 1, 2]
    """
    return _native.pareto_rank(matrix("F", F))


def crowding_distance(F: ArrayLike) -> Array:
    """How much room each row has: the gaps between its two neighbours, summed over the objectives.

    Each gap is a share of its objective's range. End points get infinity, and an objective that
    does not vary adds nothing. Equal rows count as each other's neighbours. For N rows of m
    objectives it takes O(m N log N).

    Args:
        F: A row of finite objectives for each point.

    Examples:
        >>> moia.crowding_distance([(0, 4), (1, 2), (4, 0)]).tolist()
        [inf, 2.0, inf]
    """
    return _native.crowding_distance(matrix("F", F))
