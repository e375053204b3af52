"""Numbers and lists, as a sentence has them."""

import itertools
import math
from collections.abc import Iterable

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
    if 10**digits <= abs(value) < 1e15:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}"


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
