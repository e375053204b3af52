"""Formulas as far as one evaluation can work them out: for its placeholders, and as its outputs."""

import re
from collections.abc import Collection, Mapping, Sequence

from ..._core import _native
from ..._problem import Choice, Formulas, Real, Scenarios, Space

# The crate wants an objective. No name can be this one.
_NONE = ""


class OwnFormulas:
    def __init__(
        self,
        texts: Mapping[str, str],
        space: Space,
        scenarios: Collection[str] = (),
        outputs: Sequence[str] | None = None,
    ) -> None:
        """It takes its evaluation to be of each of the `scenarios`.

        If `outputs` are given, the formulas are a command's, and may read no other results.
        """
        self._space, self.texts = space, dict(texts)
        one = Scenarios({"own": {}}, dict.fromkeys(scenarios, "own")) if scenarios else Scenarios()
        try:
            self._formulas = Formulas(
                {**texts, _NONE: "0"}, space, one, {_NONE: "min"}, {}, outputs
            )
        except ValueError as error:
            kind = "formula" if outputs is None else "output"
            raise ValueError(str(error).replace("the formula", f"the {kind}", 1)) from None

    def names_read(self) -> set[str]:
        return {name for text in self.texts.values() for name in _native.names_in(text)}

    def known_beforehand(self) -> list[str]:
        """Those that need nothing from the program."""
        return [name for name in self._formulas.known if name != _NONE]

    def values(
        self, params: Mapping[str, object], found: Mapping[str, object]
    ) -> dict[str, float | list[float]]:
        """The value of each whose parts are all there."""
        formulas, present = self._formulas, {*found, *self._space.variables}
        ready = {
            name: at
            for at, name in enumerate(self.texts)
            if all(part in present for part, _ in formulas.reads[name])
        }
        raw = formulas.raw({formulas.key(name, 0): value for name, value in found.items()})
        verdict = formulas.bound(raw.lengths).judge(
            self._space.point(params), raw.rows, [*ready.values()]
        )
        rows = (numbers[0].tolist() for numbers in verdict.named)
        return {
            name: row if len(row) > 1 else row[0] for name, row in zip(ready, rows, strict=True)
        }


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
