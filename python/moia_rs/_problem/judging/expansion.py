"""From designs to what is evaluated: a row for each design and scenario.

A design's id is a multiple of the number of scenarios, and its rows have that id and the next ones.
"""

import json

import numpy as np

from ..._core import Array, Ids, plain
from ..space import Space
from ..variables import Choice, Real, Variable
from .corners import Shift
from .scenarios import Scenarios


class Expansion:
    def __init__(self, scenarios: Scenarios, space: Space, is_named: bool) -> None:
        self._scenarios, self._columns = scenarios, {name: j for j, name in enumerate(space.flat)}
        self.is_named = is_named
        ends = scenarios.corners._ends() if scenarios.corners else {}
        variables = space.variables | {name: widened(space.flat[name], ends[name]) for name in ends}
        #: The value of each option, for a choice that has a tolerance.
        self._options = {
            name: np.array(kind.options, float)
            for name in ends
            if isinstance(kind := space.flat[name], Choice)
        }
        self._settings = np.empty((scenarios.step, len(scenarios.settings)))
        for column, (name, values) in enumerate(scenarios.settings.items()):
            variables[name], self._settings[:, column] = _setting(values, is_named)
        #: The variables as the function sees them, and then the settings.
        self.space = Space(variables, space.when) if scenarios else space

    def ids(self, designs: Ids) -> Ids:
        return (designs[:, None] + np.arange(self._scenarios.step)).ravel()

    def rows(self, ids: Ids, X: Array) -> Array:
        """The rows of `space` for some ids, each of which has its design's row in `X`."""
        if not self._scenarios:
            return X
        places = ids % self._scenarios.step
        rows = np.hstack([X, self._settings[places]])
        for name, options in self._options.items():
            rows[:, self._columns[name]] = options[X[:, self._columns[name]].astype(int)]
        for place in np.unique(places).tolist() if self._scenarios.corners else ():
            for name, shift in self._scenarios.each[place].shifts.items():
                cells = places == place, self._columns[name]
                rows[cells] = shift.applied(rows[cells])
        return rows

    def shifted(self, ids: Ids, X: Array) -> Array:
        """The same as rows of X, where an option stays an index."""
        rows, kept = self.rows(ids, X)[:, : X.shape[1]], [self._columns[n] for n in self._options]
        rows[:, kept] = X[:, kept]
        return np.ascontiguousarray(rows)


def widened(kind: Variable, ends: tuple[Shift, Shift]) -> Real:
    """A variable that has every value within a tolerance of those of `kind`."""
    own = np.array(kind.options if isinstance(kind, Choice) else (kind.low, kind.high), float)
    low, high = float(ends[0].applied(own).min()), float(ends[1].applied(own).max())
    return Real(low, high, log=low > 0 and not isinstance(kind, Choice) and kind.log)


def _setting(values: list[object], is_named: bool) -> tuple[Variable, list[float]]:
    """Its kind, and its number in each scenario. As an option, a whole number stays one."""
    if not is_named:
        numbers = np.array(values, float).tolist()
        return Real(min(numbers), max(numbers)), numbers
    keys = [
        float(v) if isinstance(v, int | float | np.number) else json.dumps(plain(v)) for v in values
    ]
    firsts = list(dict.fromkeys(keys))
    return Choice([values[keys.index(key)] for key in firsts]), list(map(firsts.index, keys))
