"""Outputs that are worked out from the variables and from other outputs."""

import graphlib
import re
from collections.abc import Mapping, Sequence

from ..._core import _native, brief
from ..._problem import Choice, Real, Space, formula


class Formulas:
    def __init__(self, texts: Mapping[str, str], outputs: Sequence[str], space: Space) -> None:
        """`outputs` has every name that they may use besides the variables, their own too."""
        self._space, self._outputs = space, list(outputs)
        self._parsed: dict[str, _native.Formula] = {}
        for name, text in texts.items():
            try:
                self._parsed[name] = formula(text, space, self._outputs)
            except ValueError as error:
                raise ValueError(f"in the output {name}, {error}") from None
        owners = [name for name, headings in space.headings.items() for _ in headings]
        names = [*owners, *outputs]
        self._reads = {n: {names[j] for j in parsed.columns} for n, parsed in self._parsed.items()}
        try:
            order = graphlib.TopologicalSorter(self._reads).static_order()
            self._order = [name for name in order if name in texts]
        except graphlib.CycleError as error:
            raise ValueError(f"the outputs {brief(error.args[1][1:])} need each other") from None

    def names_read(self) -> set[str]:
        return set().union(*self._reads.values())

    def known_beforehand(self) -> list[str]:
        """Those that need nothing from the program."""
        known = dict.fromkeys(self._space.variables)
        for name in self._order:
            if self._reads[name] <= known.keys():
                known[name] = None
        return [name for name in known if name in self._parsed]

    def values(self, params: Mapping[str, object], found: Mapping[str, float]) -> dict[str, float]:
        """The value of each whose parts are all there."""
        point, known = self._space.point(params), dict(found)
        for name in self._order:
            if all(part in known or part in self._space.variables for part in self._reads[name]):
                outputs = [known.get(output, 0.0) for output in self._outputs]
                known[name] = self._parsed[name].evaluate(point, outputs)
        return {name: known[name] for name in self._parsed if name in known}


def space_around(params: Mapping[str, object], texts: Mapping[str, str]) -> Space:
    """For a command that is called with no problem. Each quoted word may be an option."""
    words = [w for text in texts.values() for _, w in re.findall(r"""(["'])(.*?)\1""", text)]
    return Space(
        {
            name: Real(0, 1)
            if isinstance(value, int | float)
            else Choice([value, *(word for word in dict.fromkeys(words) if word != value)])
            for name, value in params.items()
        }
    )
