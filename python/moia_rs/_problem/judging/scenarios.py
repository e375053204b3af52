"""The conditions in which each design is evaluated."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ..._core import Ids, _native, brief, numeric, plain, unknown
from ..space import Space
from ..variables import Choice
from .corners import Corners, Shift

IdOrIds = TypeVar("IdOrIds", int, Ids)
GivenScenarios: TypeAlias = Mapping[str, Mapping[str, object]] | Corners | None
StoredScenarios: TypeAlias = dict[str, Any]
# Results are kept under keys such as drag.cruise, and these endings have another meaning.
_RESERVED = "raw", "scenario"


class Scenario(NamedTuple):
    name: str
    settings: dict[str, object]
    shifts: dict[str, Shift]


class Scenarios(Mapping[str, Mapping[str, object]]):
    """A problem's scenarios. As a mapping, it has the settings of each."""

    def __init__(
        self, given: GivenScenarios = None, aliases: Mapping[str, str] | None = None
    ) -> None:
        """`aliases` has further names by which formulas may call some."""
        self.corners = given if isinstance(given, Corners) else None
        self.cases = _checked(given.cases if isinstance(given, Corners) else given)
        self.aliases = dict(aliases or {})
        corners = self.corners._shifts() if self.corners else {}
        if (count := max(len(self.cases), 1) * max(len(corners), 1)) > _native.MAX_SCENARIOS:
            raise ValueError(
                f"a problem may have at most {_native.MAX_SCENARIOS} scenarios, not {count}"
            )
        self.each = [
            Scenario(", ".join(filter(None, [case, corner])), settings, shifts)
            for case, settings in (self.cases or {"": {}}).items()
            for corner, shifts in (corners or {"": {}}).items()
            if case or corner
        ]
        #: From one design's id to the next.
        self.step = max(len(self.each), 1)
        #: Each setting's value in each scenario.
        self.settings = {
            name: [own.settings[name] for own in self.each]
            for name in next(iter(self.cases.values()), ())
        }

    @staticmethod
    def of(given: GivenScenarios) -> "Scenarios":
        return given if isinstance(given, Scenarios) else Scenarios(given)

    def __getitem__(self, name: str) -> Mapping[str, object]:
        return {own.name: own.settings for own in self.each}[name]

    def __iter__(self) -> Iterator[str]:
        return (own.name for own in self.each)

    def __len__(self) -> int:
        return len(self.each)

    def __repr__(self) -> str:
        return self.described({})

    def described(self, units: Mapping[str, str]) -> str:
        """With the unit of each tolerance that is an amount."""

        def written(name: str, end: Shift) -> str:
            has_unit = name in units and not end.is_relative
            return f"{end.written()} {units[name]}" if has_unit else str(end.written())

        cases = ", ".join(self.cases)
        if self.corners is None:
            return cases or "none"
        ends = self.corners._ends().items()
        listed = ", ".join(
            f"{name} {written(name, low)} to {written(name, high)}" for name, (low, high) in ends
        )
        nominal = ", and the nominal design" * self.corners.nominal
        return (
            f"{self.corners._described()} of {listed}{nominal}"
            + f", for each of {cases}" * bool(cases)
        )

    def designs(self, ids: IdOrIds) -> IdOrIds:
        """The id of the design that each belongs to."""
        return ids - ids % self.step

    def numbers(self) -> list[str]:
        """The settings that are numbers in every scenario."""
        return [name for name, values in self.settings.items() if all(map(_is_number, values))]

    def check(self, space: Space, outputs: list[str], is_named: bool) -> None:
        for name in self.settings:
            if name in space.variables or name in space.flat:
                raise ValueError(
                    f"the scenarios set {name!r}, which is a variable; give the setting another "
                    "name, or for tolerances use Corners"
                )
            if name in outputs:
                raise ValueError(f"{name!r} names both a setting and a result; rename one")
            if not is_named and name not in self.numbers():
                raise ValueError(f"the setting {name!r} is no number, so the variables need names")
        for name in self.corners.tolerances if self.corners else ():
            if name not in space.variables:
                raise ValueError(
                    f"the corners have an {unknown('variable', name, space.variables)}"
                )
            kind = space.variables[name]
            has_numbers = (
                isinstance(kind, Choice) and is_named and all(map(_is_number, kind.options))
            )
            if name in space.compounds or (isinstance(kind, Choice) and not has_numbers):
                raise ValueError(f"{name} is not a number, so it can have no tolerance")
            if name in space.conditions.deciding:
                raise ValueError(
                    f"a condition reads {name}, so a tolerance on it could change which variables "
                    "a design has; leave it out of the corners"
                )

    def native_form(self, space: Space) -> list[dict[str, object]]:
        columns, numbers, forms = {name: j for j, name in enumerate(space.flat)}, self.numbers(), []
        for own in self.each:
            form: dict[str, object] = {
                "name": own.name,
                "settings": [[name, numeric(name, own.settings[name]).item()] for name in numbers],
                "shifts": [[columns[name], by.native_form()] for name, by in own.shifts.items()],
            }
            aliases = [alias for alias, name in self.aliases.items() if name == own.name]
            forms.append(form | {"aliases": aliases} if aliases else form)
        return forms

    def stored_form(self) -> StoredScenarios:
        form: StoredScenarios = {"cases": plain(self.cases)}
        if corners := self.corners:
            ends = {name: [end.written() for end in both] for name, both in corners._ends().items()}
            form["corners"] = {"tolerances": ends, "most": corners.most, "nominal": corners.nominal}
        return form | {"aliases": self.aliases} if self.aliases else form

    @staticmethod
    def from_stored_form(form: StoredScenarios) -> "Scenarios":
        cases = form.get("cases") or None
        given = Corners(**form["corners"], cases=cases) if "corners" in form else cases
        return Scenarios(given, form.get("aliases"))

    def is_like(self, other: "Scenarios") -> bool:
        """Whether both have the same scenarios, in the same order."""
        return json.dumps(plain(self.each), sort_keys=True) == json.dumps(
            plain(other.each), sort_keys=True
        )


def _is_number(value: object) -> bool:
    return isinstance(own := plain(value), int | float) and abs(own) < 1e308


def _is_data(value: object, depth: int = 0) -> bool:
    if isinstance(value, list | tuple | np.ndarray) and depth < 5:
        return all(_is_data(item, depth + 1) for item in value)
    return value is None or isinstance(value, str) or _is_number(value)


def _checked(given: object) -> dict[str, dict[str, object]]:
    example = '{"cold": {"temp": -40}, "hot": {"temp": 125}}'
    if given is None:
        return {}
    if not isinstance(given, Mapping) or not all(isinstance(s, Mapping) for s in given.values()):
        raise TypeError(
            f"scenarios is {brief(given)}; give Corners, or settings by name as in {example}"
        )
    first = next(iter(given), None)
    for name, settings in given.items():
        if not isinstance(name, str) or name.strip() in ("", *_RESERVED):
            raise ValueError(f"a scenario cannot be called {brief(name)}; rename it")
        for key, value in settings.items():
            if not isinstance(key, str) or key.strip().lower() in ("", "id", "design", "scenario"):
                raise ValueError(f"the scenario {name} sets {brief(key)}; rename that setting")
            if key not in given[first]:
                lacking = (
                    unknown("name", key, given[first]) if given[first] else f"unknown name {key!r}"
                )
                raise ValueError(
                    f"the scenario {name} sets an {lacking} (all must set what {first} does)"
                )
            if not _is_data(value):
                raise ValueError(
                    f"in the scenario {name}, {key} is {brief(value)}; give a finite number, "
                    "a text or a list of those, which a store can hold"
                )
        for key in given[first].keys() - settings.keys():
            raise ValueError(f"the scenario {name} does not set {key!r}, as {first} does; all must")
    return {name: dict(settings) for name, settings in given.items()}
