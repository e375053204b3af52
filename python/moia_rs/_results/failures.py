"""Failures that have the same cause."""

import re
from collections.abc import Mapping
from typing import NamedTuple

# A number that is no part of a name such as f2, with the nan or inf that may take its place.
_NUMBER = re.compile(
    r"[-+]?(?:0x[\da-f]++|(?<![^\W_])\.?\d[\d.,]*+(?:e[-+]?\d++)?|(?<=[=:] )(?:nan|inf)\b)",
    re.IGNORECASE,
)
VARIED = " (the numbers vary)"


def cause_of(reason: str) -> str:
    """It is the same for reasons that differ only in their numbers."""
    return " ".join(_NUMBER.sub("#", reason).split())


class FailureGroup(NamedTuple):
    reason: str
    rows: list[int]


def group_failures(reasons: Mapping[int, str]) -> list[FailureGroup]:
    """The rows whose reasons differ only in their numbers, the commonest first."""
    groups: dict[str, list[int]] = {}
    for row, reason in reasons.items():
        groups.setdefault(cause_of(reason), []).append(row)
    found = []
    for rows in sorted(groups.values(), key=len, reverse=True):
        is_varied = any(reasons[row] != reasons[rows[0]] for row in rows)
        found.append(FailureGroup(reasons[rows[0]] + VARIED * is_varied, rows))
    return found
