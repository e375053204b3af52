"""Numbers and lists, as a sentence has them."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping

import numpy as np

from ..._problem import Problem
from ..._results import Points

MOST_SENTENCES = 5
_LONGEST_TEXT = 160
_LONGEST_LIST = 240


def percent(share: float) -> str:
    """It never rounds to none or to all what is neither."""
    if 0 < share < 0.0095:
        return "under 0.1%" if share < 0.001 else f"{share:.1%}"
    return "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"


def number(value: float, digits: int = 4, spread: float = 0.0) -> str:
    """It has more digits if they are needed to tell apart values that have this spread."""
    if 0 < spread < abs(value):
        digits = max(digits, min(3 + math.ceil(math.log10(abs(value)) - math.log10(spread)), 15))
    if not math.isfinite(value):
        return str(value)
    figures, _, power = f"{value + 0.0:.{digits - 1}e}".partition("e")
    if not -4 <= int(power) < max(digits, 6):
        return f"{_trimmed(figures)}e{int(power)}"
    grouping, places = "," * (int(power) > 3), max(digits - 1 - int(power), 0)
    return _trimmed(f"{float(f'{figures}e{power}'):{grouping}.{places}f}")


def _trimmed(text: str) -> str:
    return text.rstrip("0").removesuffix(".") if "." in text else text


def with_unit(text: str, unit: str) -> str:
    return text + " " * (unit not in ("", "%", "°")) + unit


def amount(problem: Problem, name: str, value: float, digits: int = 4, spread: float = 0.0) -> str:
    return with_unit(number(value, digits, spread), problem.units.of(name))


def difference(problem: Problem, name: str, value: float, digits: int = 3) -> str:
    """A difference of percentages must not pass for a share of one."""
    text, unit = number(value, digits), problem.units.of(name)
    return with_unit(text, f"percentage point{'s' * (text != '1')}" if unit == "%" else unit)


def limit_of(problem: Problem, name: str) -> str:
    return with_unit(bare_limit(problem, name), problem.units.of(name))


def bare_limit(problem: Problem, name: str) -> str:
    return re.sub(r"\.0\b", "", str(problem.constraints[name]))


def beyond(problem: Problem, name: str, value: float) -> str:
    """A constraint's value, with enough digits not to look like its limit."""
    limit = problem.constraints[name]
    spread = min(abs(value - limit.limit), abs(value - limit.upper)) * 100
    return amount(problem, name, value, spread=spread)


def broken_by(problem: Problem, values: Mapping[str, float]) -> list[str]:
    limits = problem.constraints.items()
    return [name for name, limit in limits if limit.excess(np.array(values[name])) > 0]


def objective(points: Points, name: str, value: float) -> str:
    """With enough digits to tell it from the others of a front."""
    column = points.F[:, list(points.problem.objectives).index(name)].tolist() or [value]
    spread = max(column) - min(column)
    return amount(points.problem, name, value, 4 if spread else 6, spread)


def objectives(points: Points, values: Mapping[str, float]) -> str:
    return listed(f"{n} {objective(points, n, values[n])}" for n in points.problem.objectives)


def exact(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else shortened(str(value))


def shortened(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _LONGEST_TEXT else line[: _LONGEST_TEXT - 3] + "..."


def listed(things: Iterable[str], most: int = 8) -> str:
    """The rest are only counted, from `most` on, or once long names have made it hard to read."""
    parts = list(things)
    lengths = itertools.accumulate(map(len, parts))
    most = min(most, max(sum(length <= _LONGEST_LIST for length in lengths), 2))
    if len(parts) > most + 1:
        parts[most:] = [f"{len(parts) - most:,} more"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def agreeing(things: list[str], one: str, several: str) -> str:
    """A list, and the verb that goes with it."""
    return f"{listed(things)} {one if len(things) == 1 else several}"
