"""Constraints, written as "<= 250", ">= 0" or "== 1 +- 1e-3"."""

import math
import re
from dataclasses import dataclass

from .._core import Array, Json, brief

EQUALITY_TOLERANCE = 1e-4
_FORM = re.compile(r"\s*(<=|>=|==|≤|≥)(.+?)(?:(?:\+/?-|±|within)(.+))?", re.DOTALL)


@dataclass(frozen=True)
class Constraint:
    relation: str = "<="
    limit: float = 0.0
    tolerance: float = 0.0

    @classmethod
    def parse(cls, name: str, text: object) -> "Constraint":
        try:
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
                'write it like "<= 250", ">= 0" or "== 1 +- 1e-3"'
            ) from None
        return cls(relation, limit, tolerance)

    def __str__(self) -> str:
        tolerance = f" +- {self.tolerance!r}" if self.relation == "==" else ""
        return f"{self.relation} {self.limit!r}{tolerance}"

    def excess(self, values: Array) -> Array:
        """How far values are past the limit; at or below 0 where they meet it."""
        if self.relation == "==":
            return abs(values - self.limit) - self.tolerance
        return values - self.limit if self.relation == "<=" else self.limit - values

    def native_form(self) -> dict[str, Json]:
        if self.relation == "==":
            return {"equal": [self.limit, self.tolerance]}
        return {"at_most" if self.relation == "<=" else "at_least": self.limit}
