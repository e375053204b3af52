"""The form that every problem of the suites is brought to."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import moia_rs as moia
import numpy as np


class Case(NamedTuple):
    """`evaluate` maps rows to objectives that are minimised, then constraints met at 0 or less."""

    bounds: np.ndarray
    objectives: int
    constraints: int
    evaluate: Callable[[np.ndarray], np.ndarray]
    #: As `moia.Problem` takes them, if they are more than reals within the bounds.
    variables: Sequence | Mapping | None = None
    rules: Sequence[str] = ()

    def problem(self):
        """It has no function, and is for ask and tell."""
        variables = self.variables or self.bounds
        return moia.Problem(None, variables, self.objectives, self.constraints, rules=self.rules)

    def decoded(self, unit):
        """Valid points for rows of the unit cube, which is what a peer searches."""
        low, high = self.bounds.T
        X = low + unit * (high - low)
        for j, kind in enumerate(self.problem().variables.values()):
            step = kind.step if isinstance(kind, moia.Real) else 1
            if step:
                level = np.floor(unit[:, j] * ((high[j] - low[j]) / step + 1))
                X[:, j] = np.minimum(low[j] + step * level, high[j])
            elif kind.log:
                X[:, j] = np.minimum(low[j] * (high[j] / low[j]) ** unit[:, j], high[j])
        return X


def row_by_row(bounds, objectives, constraints, simulate):
    def evaluate(X):
        return np.array([simulate(x) for x in X], float)

    return Case(np.array(bounds, float), objectives, constraints, evaluate)
