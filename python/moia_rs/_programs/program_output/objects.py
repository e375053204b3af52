"""JSON objects in an output, also with comments or spare commas, or as Python prints them."""

import json
import math
import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from ..._core import MOST_NESTING, Json, brief
from ..._text import numbers
from .names import RESULT_WORDS, Names, Statement, Weight
from .values import leading_number

_START = re.compile(r"""\{(?=\s*+(?:["']|/[/*]))""")
_TOKEN = re.compile(
    r"""\s*+(?:
        (?P<skip>//[^\n]*+|/\*(?:[^*\n]|\*(?!/)){0,400}+\*/)
      | (?P<call>np\.\w{1,12}\(|array\()
      | (?P<text>"(?:[^"\\\n]|\\.)*+")
      | '(?P<quoted>(?:[^'\\\n]|\\.)*+)'
      | (?P<word>(?ai:[+-]?(?:nan|inf(?:inity)?)|true|false|null|none))\b
      | (?P<number>(?a:[+-]?(?:\d++\.?+\d*+|\.\d++)(?:[eEdD][+-]?\d++)?))
      | (?P<mark>[][{}(),:])
    )""",
    re.VERBOSE,
)
_WORDS = {"true": "true", "false": "false", "null": "null", "none": "null"}
_LABEL = re.compile(rf"(?i:.*\b(?:{RESULT_WORDS}|info|debug)\b)?[\W\d]*+")
_GOES_ON = re.compile(r"\s*+[],}]")


class Found(NamedTuple):
    line: int
    data: dict[str, Json]


def _whole_number(text: str) -> float:
    return int(text) if len(text) < 300 else float(text)


def parsed(text: str) -> Json:
    """What strict JSON holds, or None."""
    try:
        data: Json = json.loads(text, parse_int=_whole_number, strict=False)
    except (ValueError, RecursionError):
        return None
    return data


def _scan(text: str, start: int) -> tuple[Json, int]:
    """The object at `start`, or None if it is broken, and how far it reaches."""
    parts, depth, at = [""], 0, start
    # Whether each open parenthesis is that of a call, as in np.float64(1), and not of a tuple.
    calls: list[bool] = []
    while token := _TOKEN.match(text, at):
        at, kind = token.end(), token.lastgroup or ""
        part = token[kind]
        if kind == "call" or part == "(":
            calls.append(kind == "call")
        if kind == "call" or (part == ")" and calls and calls.pop()):
            continue
        if kind == "mark":
            part = {"(": "[", ")": "]"}.get(part, part)
            depth += (part in "[{") - (part in "]}")
            if part in "]}" and parts[-1] == ",":
                parts.pop()
        elif kind == "quoted":
            part = json.dumps(part)
        elif kind == "word":
            part = _WORDS.get(part.lower()) or json.dumps(float(part))
        elif kind == "number" and not part.isdigit():
            part = json.dumps(float(part.lower().replace("d", "e")))
        if kind != "skip" and depth <= MOST_NESTING:
            parts.append("null" if depth == MOST_NESTING and part in ("]", "}") else part)
        if not depth:
            return parsed(" ".join(parts)), at
    return None, max(at, start + 1)


def take_objects(text: str) -> tuple[list[Found], str, bool]:
    """The objects, the text with blank lines in their place, and whether it ends inside one."""
    found: list[Found] = []
    kept: list[str] = []
    copied, at, line, is_cut = 0, 0, 0, False
    while opening := _START.search(text, at):
        start, reached = opening.start(), at
        data, at = _scan(text, start)
        is_cut = data is None and "}" not in text[start:at] and len(text) - at < numbers.LONGEST
        is_cut = is_cut and "\n" not in text[at:].rstrip()
        if isinstance(data, dict) and not _GOES_ON.match(text, at):
            # What is labelled as something else, such as "settings: {...}", is only set aside.
            label = text[max(reached, start - numbers.LONGEST) : start].rpartition("\n")[2]
            line += text.count("\n", copied, at)
            if _LABEL.fullmatch(label):
                found.append(Found(line, data))
            kept += text[copied:start], "\n" * text.count("\n", start, at), "{}"
            copied = at
    return found, "".join([*kept, text[copied:]]), is_cut


def holder(data: dict[str, Json], names: Names) -> dict[str, Json]:
    """The object itself, or else the one under a key such as "results"."""
    inner = [
        value
        for key, value in data.items()
        if isinstance(value, dict) and re.fullmatch(RESULT_WORDS, key, re.IGNORECASE)
    ]
    is_outer = len(inner) != 1 or any(map(names.meant_by_heading, data))
    return data if is_outer else inner[0]


def stated_in(line: int, data: Mapping[str, Json], names: Names) -> Iterator[Statement]:
    meant = {key: found for key in data if (found := names.meant_by_heading(key))}
    exact = {name for name, is_exact in meant.values() if is_exact}
    is_whole = len({name for name, _ in meant.values()}) == len(names.wanted)
    for key, (name, is_exact) in meant.items():
        if is_exact or name not in exact:
            weight = Weight.OBJECT if is_whole else Weight.PAIR
            cell = _cell(data[key])
            shown = "" if cell else f"{key}: {brief(data[key])}"
            yield Statement(line, name, cell, weight, is_exact, shown=shown)


def _cell(value: Json) -> str | None:
    if isinstance(value, list) and len(value) == 1:
        [value] = value
    if value is None or isinstance(value, int | float):
        # An exponent keeps 1.234 from being taken for digits in groups.
        return f"{math.nan if value is None else value:.17e}"
    found = leading_number(value.strip()) if isinstance(value, str) else None
    return found and found[1]
