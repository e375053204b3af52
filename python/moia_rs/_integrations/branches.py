"""Finding the conditions of variables, from points that show where each is active."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._core import Array, Mask
from .._problem import Choice, Integer, Space

# The most tests that are joined with "and", and the most such terms that are joined with "or".
_MOST_TESTS, _MOST_TERMS = 4, 8
# A threshold on a real variable is believed if chance would part the points so this seldom.
_LEAST_ODDS = 1000


class _Test(NamedTuple):
    text: str
    passes: Mask
    #: Whether it reads a variable that is itself idle in some rows.
    is_nested: bool = False


def conditions_of(space: Space, X: Array, has_thresholds: bool) -> dict[str, str | None]:
    """A condition for each variable that is NaN in some rows, or None if none is found.

    It reads variables that come earlier, or are always there. It holds in just the rows that have
    the variable, and in as little else as can be. Real ones are read only if it `has_thresholds`.
    """
    names, is_there = list(space.variables), ~np.isnan(X)
    always = np.flatnonzero(is_there.all(axis=0)).tolist()
    found: dict[str, str | None] = {}
    for column in np.flatnonzero(~is_there.all(axis=0)).tolist():
        earlier = [j for j in reversed(range(column)) if found.get(names[j], "") is not None]
        parents = list(dict.fromkeys([*earlier, *always]))
        search = _Search(space, X, parents, has_thresholds)
        found[names[column]] = search.condition(is_there[:, column])
    return found


class _Search:
    def __init__(self, space: Space, X: Array, parents: list[int], has_thresholds: bool) -> None:
        kinds, items = list(space.variables.values()), [own["items"] for own in space.names_form()]
        self._names, self._X = list(space.variables), X
        self._options = {j: items[j] for j in parents if isinstance(kinds[j], Choice)}
        self._whole = [j for j in parents if isinstance(kinds[j], Integer)]
        reals = [j for j in parents if j not in self._options and j not in self._whole]
        self._reals = reals * has_thresholds

    def condition(self, is_active: Mask) -> str | None:
        if not is_active.any():
            return None
        if (term := self._term(is_active, ~is_active)) is not None:
            return term.text
        for column in [*self._options, *self._whole]:
            cells = self._X[:, column]
            values = np.unique(cells[is_active])
            terms: list[_Test] = []
            for value in values if len(values) <= 4 * _MOST_TERMS else ():
                own = is_active & (np.isnan(cells) if math.isnan(value) else cells == value)
                if not any(known.passes[own].all() for known in terms):
                    if (term := self._term(own, ~is_active)) is None:
                        break
                    terms.append(term)
            else:
                if 0 < len(terms) <= _MOST_TERMS:
                    return " or ".join(term.text for term in terms)
        return None

    def _term(self, wanted: Mask, unwanted: Mask) -> _Test | None:
        """Tests that all the `wanted` rows pass, and no `unwanted` one passes together."""
        texts, passes = list[str](), np.ones(len(wanted), bool)
        while (left := unwanted & passes).any():
            tests = self._tests(wanted, left)
            best = min(tests, key=lambda own: (own.passes[left].sum(), own.is_nested), default=None)
            if best is None or best.passes[left].all() or len(texts) == _MOST_TESTS:
                return None
            texts.append(best.text)
            passes &= best.passes
        return _Test(" and ".join(texts), passes)

    def _tests(self, wanted: Mask, unwanted: Mask) -> Iterator[_Test]:
        """The strictest on each variable that all the `wanted` rows pass."""
        for column in [*self._options, *self._whole, *self._reals]:
            name, cells = f"`{self._names[column]}`", self._X[:, column]
            name = name.strip("`") if name.strip("`").isidentifier() else name
            if np.isnan(values := np.unique(cells[wanted])).any():
                continue
            is_nested = bool(np.isnan(cells).any())
            if column in self._options:
                shown = [_literal(self._options[column][int(at)]) for at in values]
                text = f"== {shown[0]}" if len(shown) == 1 else f"in [{', '.join(shown)}]"
                yield _Test(f"{name} {text}", np.isin(cells, values), is_nested)
                continue
            for sign, relation, end in (1, ">=", values[0]), (-1, "<=", values[-1]):
                beyond = sign * cells[unwanted & (sign * cells < sign * end)]
                if column in self._whole:
                    yield _Test(
                        f"{name} {relation} {int(end)}", sign * cells >= sign * end, is_nested
                    )
                elif math.comb(len(beyond) + int(wanted.sum()), min(len(beyond), 20)) > _LEAST_ODDS:
                    middle = float(end / 2 + sign * beyond.max() / 2)
                    yield _Test(
                        f"{name} {relation} {middle!r}", sign * cells >= sign * middle, is_nested
                    )


def _literal(item: float | str) -> str:
    return repr(item).removesuffix(".0")
