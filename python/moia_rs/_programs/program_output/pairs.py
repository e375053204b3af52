"""Results that stand beside their names: `mass = 3.2`, `mass 3.2` and `3.2 mass`."""

import contextlib
import math
import re
from collections.abc import Iterator, Sequence

from ..._core import Json
from ..._text import AFTER_A_NAME, UNIT, numbers
from .names import RESULT_WORDS, ROUND_WORDS, Mention, Names, Statement, Weight
from .values import leading_number, starts_as_a_number

# What may come before a name. Another word, as in "initial mass", makes it another quantity.
_HARMLESS = rf"""[\s*|>=+,;:"'(-]|(?i:{RESULT_WORDS}|and)\b"""
_LOGGED = (
    rf"\[[^\]]{{0,60}}\]|\w++=[^\s,;]++|[^=:,;\s][^=:,;]{{0,40}}[=:]\s*+{numbers.IN_TEXT}"
    rf"(?: ?{UNIT})?"
    rf"|\d[\d:./TZ,+-]*+|(?i:{ROUND_WORDS}|step|time)\b"
)
_PLAIN_LEAD = re.compile(rf"(?:{_HARMLESS})*+")
_LEAD = re.compile(
    rf"(?:.{{0,80}}?\b(?:INFO|DEBUG|NOTICE)\b(?::[\w.]++(?=:))?)?(?:{_HARMLESS}|{_LOGGED})*+"
)
_REMARK = re.compile(rf"""["'\])]*+(?:[^,;|=:]{{0,40}}[,;|]| ?{UNIT})?""")
_SIGN = re.compile(rf"""(["']?){AFTER_A_NAME}?["']?[ \t.]*+(?::=|=>|=|:|->|\bis\b)\s*+""")
_GAP = re.compile(rf"""["']?{AFTER_A_NAME}?["']?(?:[\s,;|]|\.{{2,}}+)++""")
_NUMBER_FIRST = re.compile(rf"\s*+(\S++(?: ?{UNIT})?)[\s,;|=:#!]++")
_LINE_END = re.compile(rf"(?:{AFTER_A_NAME}| {UNIT})?\s*+")
_SECTION = re.compile(r"\[([^\W\d][\w .-]{0,60})\]|([^\W\d][\w .-]{0,60}):")
_ANY_PAIR = re.compile(r"([^=:]++)[=:]\s*+(.*)")
_FURTHER_PAIR = re.compile(rf"[,;\s]([^\W\d]\w*+)\s*+=\s*+(?={numbers.IN_TEXT})")


def stated_pairs(lines: Sequence[str], names: Names) -> list[Statement]:
    statements: list[Statement] = []
    latest: dict[str, Weight] = {}
    section, indent = "", -1
    for number, line in enumerate(lines):
        text, depth = line.strip(), len(line) - len(line.lstrip())
        if text and depth <= indent:
            section, indent = "", -1
        for found, is_prose in _in_line(lines, number, names):
            # "mass diverged" takes the place of "mass 3.2", but is no rival to "mass = 3.2".
            if not is_prose or latest.get(found.name) == Weight.LIGHT:
                statements.append(found._replace(section=section))
                latest[found.name] = found.weight
        if heading := _SECTION.fullmatch(text):
            section, indent = (heading[1], -1) if heading[1] else (heading[2], depth)
    return statements


def _in_line(lines: Sequence[str], number: int, names: Names) -> Iterator[tuple[Statement, bool]]:
    """Each statement, and whether it has words in the place of a number."""
    line, read_to, weight = lines[number], 0, Weight.PAIR
    for mention in names.mentions(line):
        if mention.start < read_to:
            continue
        name, end = mention.name, mention.end
        sign = _SIGN.match(line, end, end + numbers.LONGEST)
        if sign and sign[1] and sign[0].rstrip().endswith(":"):
            # A key of a JSON object that is cut off, broken, or part of a larger one.
            yield Statement(number, name, None, Weight.PAIR, mention.is_exact), False
            continue
        if not sign and not read_to and (reverse := _before_name(line, number, mention)):
            yield reverse, False
            return
        lead = line[read_to : mention.start] if mention.start - read_to < numbers.LONGEST else "?"
        if not _PLAIN_LEAD.fullmatch(lead):
            weight = Weight.LIGHT
            if not _LEAD.fullmatch(lead) or (not sign and re.fullmatch(r"[\d\s.,+-]+", lead)):
                continue
        if not (joint := sign or _GAP.match(line, end, end + numbers.LONGEST)):
            continue
        weight = weight if sign else Weight.LIGHT
        text = line[joint.end() : joint.end() + 2 * numbers.LONGEST]
        if sign and not text:
            text = _below(lines, number)
        elif joint[0].endswith(";"):
            text = numbers.ungrouped(text.rstrip())
        value = leading_number(text)
        is_prose = weight == Weight.LIGHT and not starts_as_a_number(text)
        if sign or not is_prose or len(text.split()) == 1:
            yield Statement(number, name, value and value[1], weight, mention.is_exact), is_prose
        if value and (remark := _REMARK.match(text, value.end())):
            read_to = joint.end() + remark.end()


def _before_name(line: str, number: int, mention: Mention) -> Statement | None:
    if len(line) > numbers.LONGEST or not _LINE_END.fullmatch(line, mention.end):
        return None
    if not (first := _NUMBER_FIRST.fullmatch(line, 0, mention.start)) or not starts_as_a_number(
        first[1]
    ):
        return None
    value = leading_number(first[1])
    return Statement(number, mention.name, value and value[1], Weight.LIGHT, mention.is_exact)


def _below(lines: Sequence[str], number: int) -> str:
    """A lone value under its name, where MATLAB prints it."""
    first, second, *_ = *filter(None, map(str.strip, lines[number + 1 : number + 6])), "", ""
    return "" if starts_as_a_number(second) else first[: numbers.LONGEST]


def every_pair(lines: Sequence[str]) -> dict[str, Json]:
    """The last number under each label. It is NaN if the last statement has none."""
    found: dict[str, Json] = {}

    def note(label: str, text: str) -> None:
        if label in found:
            found[label] = math.nan
        if value := leading_number(text):
            with contextlib.suppress(ValueError):
                found[label] = numbers.printed_number(value[1], {"."})

    for line in lines:
        if len(line) < 10 * numbers.LONGEST and (pair := _ANY_PAIR.match(line)) and pair[1].strip():
            note(pair[1].strip(), pair[2])
            for further in _FURTHER_PAIR.finditer(pair[2]) if starts_as_a_number(pair[2]) else ():
                before = pair[2][: further.start() + 1].rstrip()
                if before.endswith((",", ";")) or before[-1:].isdigit():
                    note(further[1], pair[2][further.end() :])
    return found
