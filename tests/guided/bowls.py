"""Two bowls, and variations on them that have troubled Gaussian-process optimisers."""

import moia_rs as moia
import numpy as np
from moia_rs.indicators import hypervolume

SEEDS = range(1, 6)


def bowls(x):
    x = np.asarray(x)
    return np.stack([4 * ((x - centre) ** 2).mean(axis=-1) for centre in (0.25, 0.75)], axis=-1)


def share(X):
    """The true hypervolume of some points, over that of the true front, √f1 + √f2 = 1."""
    return hypervolume(bowls(X), 1.1) / (1.21 - 1 / 6)


def problem(function=bowls, variables=4, **options):
    return moia.Problem(function, [(0, 1)] * variables, **options)


def results(function=bowls, algorithm="guided", evaluations=60, constraints=(), **options):
    task = problem(function, constraints=constraints)
    return [moia.run(task, algorithm, evaluations=evaluations, seed=s, **options) for s in SEEDS]


def mean_share(found):
    return np.mean([share(result.X) for result in found])


def least_gap(X):
    X = np.asarray(X)
    gaps = np.linalg.norm(X[:, None] - X[None], axis=-1)
    return gaps[np.triu_indices(len(X), 1)].min()
