"""Goals, and constraints, which are written as "<= 250", ">= 0", "6.5 .. 7.5" or "== 1 +- 1e-3"."""

import math
import re
from dataclasses import dataclass

import numpy as np

from .._core import Array, Json, brief

EQUALITY_TOLERANCE = 1e-4
_FORM = re.compile(r"\s*(<=|>=|==|≤|≥)(.+?)(?:(?:\+/?-|±|within)(.+))?", re.DOTALL)


@dataclass(frozen=True)
class Constraint:
    relation: str = "<="
    limit: float = 0.0
    tolerance: float = 0.0
    #: The upper end of a range, whose relation is ".." and whose lower end is `limit`.
    upper: float = 0.0

    @classmethod
    def parse(cls, name: str, text: object) -> "Constraint":
        try:
            if isinstance(text, str) and ".." in text:
                return cls._parse_range(text)
            match = _FORM.fullmatch(text) if isinstance(text, str) else None
            if match is None or (match[3] and match[1] != "=="):
                raise ValueError
            relation, limit = {"≤": "<=", "≥": ">="}.get(match[1], match[1]), float(match[2])
            tolerance = float(match[3] or (EQUALITY_TOLERANCE if relation == "==" else 0))
            if not (math.isfinite(limit + tolerance) and tolerance >= 0):
                raise ValueError
        except ValueError:
            raise ValueError(
                f"the constraint on {name!r} is {brief(text)}; "
                'write it like "<= 250", ">= 0", "== 1 +- 1e-3" or, lower end first, "6.5 .. 7.5"'
            ) from None
        return cls(relation, limit, tolerance)

    @classmethod
    def _parse_range(cls, text: str) -> "Constraint":
        low, high = map(float, text.split(".."))
        # "1...5" may end at 5 or at .5.
        if "..." in text or not 0 <= high - low < math.inf:
            raise ValueError
        return cls("..", low, upper=high)

    def __str__(self) -> str:
        if self.relation == "..":
            return f"{self.limit!r} .. {self.upper!r}"
        tolerance = f" +- {self.tolerance!r}" if self.relation == "==" else ""
        return f"{self.relation} {self.limit!r}{tolerance}"

    def excess(self, values: Array) -> Array:
        """How far values are past the limit; at or below 0 where they meet it."""
        if self.relation == "..":
            return np.maximum(self.limit - values, values - self.upper)
        if self.relation == "==":
            return abs(values - self.limit) - self.tolerance
        return values - self.limit if self.relation == "<=" else self.limit - values

    def side(self) -> str | float:
        """What decides which of several values is the worst: a relation, or a range's middle."""
        if self.relation == "..":
            return 0.5 * self.limit + 0.5 * self.upper
        return self.limit if self.relation == "==" else self.relation

    def native_form(self) -> dict[str, Json]:
        if self.relation == "..":
            return {"between": [self.limit, self.upper]}
        if self.relation == "==":
            return {"equal": [self.limit, self.tolerance]}
        return {"at_most" if self.relation == "<=" else "at_least": self.limit}


def goal_of(name: str, goal: object) -> str:
    word = str(goal).lower()
    if target := re.fullmatch(r"\s*(?:=*|target\W*)\s*([-+]?\.?\d[\d.]*(?:e[-+]?\d+)?)\s*", word):
        raise ValueError(_how_to_aim(name, float(target[1])))
    if word not in ("min", "max", "minimize", "maximize", "minimise", "maximise"):
        raise ValueError(f'objective {name!r} is {brief(goal)}; give "min" or "max"')
    return word[:3]


def _how_to_aim(name: str, target: float) -> str:
    low, high = (target + side * (0.05 * abs(target) or 0.1) for side in (-1, 1))
    read = name if name.isidentifier() else f"`{name}`"
    return (
        f'objective {name!r} is {target:g}, but an objective is "min" or "max". To come as near to '
        f'{target:g} as can be, make the objective off = "min", with the formula off = '
        f'"abs({read} {"-+"[target < 0]} {abs(target):g})". To stay near it, give the constraint '
        f'{name} = "{low:.3g} .. {high:.3g}"'
    )
