"""Which of the statements about a name is its result, if any clearly is."""

import bisect
import itertools
import re
from collections.abc import Mapping, Sequence

from ..._core import ProgramOutputError, brief
from ..._text import numbers
from .names import RESULT_WORDS, ROUND_WORDS, Statement, Weight
from .values import are_alike

_ROUND = re.compile(
    rf"(?:\[[^\]]{{0,60}}\]|[\W\d]|INFO|DEBUG)*+(?:({ROUND_WORDS})|step|time|pass|round)"
    r"[\s=:#.]*+(\d{1,18}(?:\.\d{1,18})?(?:e[+-]?\d{1,3})?)",
    re.IGNORECASE,
)
_CONVERGED = re.compile(r"(?<!not )\bconverged", re.IGNORECASE)


def unclear(name: str, lines: Sequence[str], line: int, why: str) -> ProgramOutputError:
    return ProgramOutputError(f"has no clear number for {name}: {brief(lines[line].strip())} {why}")


def _shape(text: str) -> str:
    return re.sub(r"[-+]?\d[\d.]*+(?:e[-+]?\d++)?|\s++", "", text[: numbers.LONGEST].lower())


def settled(said: Sequence[Statement], lines: Sequence[str], marks: set[str]) -> Statement:
    """The last and weightiest of a name's statements, unless a later one casts doubt on it."""
    name = said[0].name
    if any(statement.is_exact for statement in said):
        # In a symbol such as Cd, letter case tells quantities apart.
        said = [s for s in said if s.is_exact or len(name) > 2]
        said = [s if s.is_exact else s._replace(weight=Weight.LIGHT) for s in said]
    last = said[-1]
    best = max(reversed(said), key=lambda statement: (statement.is_exact, statement.weight))
    if last.cell is None:
        raise unclear(name, [last.shown or lines[last.line]], 0, "is the last word on it")
    if best.cell is None:
        return last
    if not are_alike(best.cell, last.cell, marks):
        raise unclear(name, lines, last.line, f"follows the value {_shown(best.cell)}")
    if best.section and not re.search(RESULT_WORDS, best.section, re.IGNORECASE):
        for other in said:
            if _shape(other.section) != _shape(best.section) and other.cell != best.cell:
                why = f"is under {best.section!r}, and another value is not"
                raise unclear(name, lines, best.line, why)
    return best


def _shown(cell: str) -> str:
    return re.sub(r"\.?0+e", "e", cell) if len(cell) > 20 else cell


def check_fresh(
    finals: Mapping[str, Statement], said: Mapping[str, Sequence[Statement]], lines: Sequence[str]
) -> None:
    """Refuses a result that is from an earlier round than the last."""
    oldest = min(finals.values(), key=lambda statement: said[statement.name][-1].line)
    own = said[oldest.name]
    later = None if oldest.weight == Weight.OBJECT else _restated_without(own, said)
    if later := later or _new_round(own[-1].line, said, lines):
        why = f"is followed by {brief(lines[later].strip())}, with no new {oldest.name}"
        raise unclear(oldest.name, lines, oldest.line, why)


def _restated_without(
    own: Sequence[Statement], said: Mapping[str, Sequence[Statement]]
) -> int | None:
    """The line at which a name that kept step with `own` goes on alone."""
    count = len(own)
    for other in said.values():
        if len(other) <= count or other[-1].cell == other[count - 1].cell:
            continue
        first, second = (other, own) if other[0].line <= own[0].line else (own, other)
        turns = [s.line for pair in zip(first, second, strict=False) for s in pair]
        keeps_step = all(a <= b for a, b in itertools.pairwise([*turns, other[count].line]))
        if keeps_step and (count > 1 or first is other):
            return other[count].line
    return None


def _new_round(
    line: int, said: Mapping[str, Sequence[Statement]], lines: Sequence[str]
) -> int | None:
    """The line that starts another round, after one at `line` that stated every name."""
    starts = ((n, _ROUND.match(lines[n], 0, numbers.LONGEST)) for n in range(line, -1, -1))
    start, current = next((pair for pair in starts if pair[1]), (0, None))
    if current is None:
        return None
    for number in range(line + 1, len(lines)):
        text = lines[number][: numbers.LONGEST]
        if not (found := _ROUND.match(text)) or float(found[2]) <= float(current[2]):
            continue
        # "Step 2" may be a new task, unless its whole line is like that of step 1.
        is_alike = _shape(text) == _shape(lines[start]) or (
            found[1] and found[1].lower() == (current[1] or "").lower()
        )
        if is_alike and not _CONVERGED.search(text):
            return number if all(_within(s, start, number) for s in said.values()) else None
    return None


def _within(said: Sequence[Statement], start: int, end: int) -> bool:
    first = bisect.bisect_left(said, start, key=lambda statement: statement.line)
    return first < len(said) and said[first].line < end
