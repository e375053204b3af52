"""Functions whose total Sobol indices have closed forms. The last variable of each is idle."""

import moia_rs as moia
import numpy as np

WEIGHTS, SHAPES = np.array([4, 3, 2, 1]), np.array([0, 1, 4.5, 9, 99, 99])


def linear(x):
    return x[..., :4] @ WEIGHTS


def ishigami(x):
    a, b, c = np.moveaxis(np.pi * (2 * x[..., :3] - 1), -1, 0)
    return np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)


def sobol_g(x):
    return np.prod((abs(4 * x[..., :6] - 2) + SHAPES) / (1 + SHAPES), axis=-1)


def _scaled(variances):
    return np.append(variances, 0) / np.sum(variances)


_JOINT, _PARTS = 0.08 * np.pi**8 / 225, 1 / 3 / (1 + SHAPES) ** 2
SHARES = {
    linear: _scaled(WEIGHTS**2),
    ishigami: _scaled([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2 + _JOINT, 49 / 8, _JOINT]),
    sobol_g: _scaled(_PARTS / (1 + _PARTS)),
}


def problem_of(function, objectives):
    """A second objective pulls the variables elsewhere, so that there is a front."""

    def values(x):
        return [function(x), ((x[:-1] - 0.7) ** 2).sum()][:objectives]

    return moia.Problem(values, [(0, 1)] * len(SHARES[function]), objectives)
