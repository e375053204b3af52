"""The units of a problem's quantities. They are labels, and nothing is ever converted."""

import unicodedata
from collections.abc import Collection, Iterator, Mapping
from typing import TypeVar

from .._core import brief, loose, unknown
from .judging import GOVERNING

T = TypeVar("T")
LONGEST_UNIT = 40
_WIDE_BRACKETS = str.maketrans("\uff08\uff09", "()")


def is_same_unit(one: str, other: str) -> bool:
    """Letter case counts only where it could be a prefix, as mPa is not MPa."""
    first, second = ("".join(unicodedata.normalize("NFKC", own).split()) for own in (one, other))
    prefixes = [
        [own[at] for at in range(len(own)) if own[at] in "mMpP" and not own[at - 1 : at].isalpha()]
        for own in (first, second)
    ]
    return first.casefold() == second.casefold() and prefixes[0] == prefixes[1]


class Units(Mapping[str, str]):
    """The unit of each name that has one, and the headings that are made of the two."""

    def __init__(self, given: object = None, names: Collection[str] = ()) -> None:
        """`names` are those that the problem declares, which never take another's unit."""
        if not isinstance(given, Mapping | None):
            raise TypeError(f'units is {brief(given)}; give a dict, such as {{"mass": "kg"}}')
        for name, unit in (given or {}).items():
            if not (isinstance(unit, str) and unit.isprintable() and len(unit) <= LONGEST_UNIT):
                raise ValueError(
                    f"the unit of {brief(name)} is {brief(unit)}; give one line of text, of up to "
                    f"{LONGEST_UNIT} characters"
                )
        self._units: dict[str, str] = {
            str(n): unit.strip() for n, unit in (given or {}).items() if unit.strip()
        }
        self._without = {name for name in names if self._units and name not in self._units}
        self._spellings = {loose(name): name for name in self._units}
        for name in self._units:
            if (label := self.label(name)) != name and label in names:
                raise ValueError(f"{label!r} is both a name, and {name} with its unit; rename one")

    def check_names(self, known: Collection[str]) -> None:
        for name in self._units:
            if name not in known:
                raise ValueError(f"units has an {unknown('name', name, known)}")

    def __getitem__(self, name: str) -> str:
        return self._units[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._units)

    def __len__(self) -> int:
        return len(self._units)

    def __repr__(self) -> str:
        return repr(self._units)

    def of(self, heading: str) -> str:
        """That of a name, or of one of its items or scenarios. It is empty if there is none."""
        while heading not in self._units:
            if "." not in heading or heading in self._without or heading.endswith(GOVERNING):
                return ""
            heading = heading.rpartition(".")[0]
        return self._units[heading]

    def label(self, heading: str, *more: str) -> str:
        """As in "mass (kg)", or with more to say, "mass (kg, min)"."""
        unit = self.of(heading)
        parts = [unit] * (bool(unit) and not heading.endswith((f"({unit})", f"[{unit}]"))) + [*more]
        return f"{heading} ({', '.join(parts)})" if parts else heading

    def labelled(self, columns: Mapping[str, T]) -> dict[str, T]:
        """The columns of a table, with units in their headings. An extra gives way to one."""
        labels = {self.label(name) for name in columns if self.label(name) != name}

        def heading(name: str) -> str:
            own = self.label(name)
            while own in labels and (own != self.label(name) or own == name):
                own += "_"
            return own

        return {heading(name): cells for name, cells in columns.items()}

    def unlabelled(self, heading: T) -> T | str:
        """A heading without the unit in brackets that ends it, if that is its own."""
        text = (
            heading.strip().translate(_WIDE_BRACKETS)
            if isinstance(heading, str) and self._units
            else ""
        )
        opening = {")": "(", "]": "["}.get(text[-1:])
        for at in range(max(len(text) - 2 * LONGEST_UNIT, 1), len(text) if opening else 0):
            if text[at] == opening:
                name = text[:at].rstrip()
                own = self.of(name) or self.of(self._spellings.get(loose(name.lstrip("'")), ""))
                if own and is_same_unit(own, text[at + 1 : -1]):
                    return name
        return heading

    def check_stated(self, name: str, stated: str, where: str) -> None:
        """Refuses a unit that is not the one that the problem has for a name."""
        if (own := self.of(name)) and stated and not is_same_unit(own, stated):
            raise ValueError(
                f"{where} has {name} in {stated}, but the problem has it in {own}, and nothing is "
                f"converted; give the values in {own}, and say so"
            )
