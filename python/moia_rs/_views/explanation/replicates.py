"""How far the means of a design's replicates can be trusted."""

from collections import defaultdict

import numpy as np

from ..._core import Array
from ..._results import Points, Trail


def standard_errors(points: Points, trail: Trail) -> Array:
    """That of each objective and constraint of each point. It is NaN for a single evaluation.

    Of a long run, the deviation is that of the replicates which the trail still has.
    """
    errors = np.full(points.values.shape, np.nan)
    if points.replicates is None:
        return errors
    readings = defaultdict(list)
    for x, values in zip(*trail.native.sample(), strict=True):
        readings[tuple(x.tolist())].append(values)
    for row in np.flatnonzero(points.replicates > 1).tolist():
        if len(own := readings[tuple(points.X[row].tolist())]) > 1:
            with np.errstate(all="ignore"):
                # From the first, so that equal readings have no error at all.
                errors[row] = np.std(own - own[0], axis=0, ddof=1) / points.replicates[row] ** 0.5
    return np.where(np.isfinite(errors), errors, np.nan)
