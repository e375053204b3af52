"""Finding a placeholder whose format loses too much of its number, as {gap:.3f} does of 2e-5."""

import contextlib
import itertools
import math
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from .._core import brief, warn
from .._problem import Choice, Integer, Real, Space
from . import fields
from .extraction import OwnFormulas
from .templates import Template, is_mapping

# A format is coarse if it moves a value by more than this share of its range.
_COARSE = 0.05
_SHARES = (0, 1, *(turn * (math.sqrt(5) - 1) / 2 % 1 for turn in range(1, 15)))


class Range(NamedTuple):
    #: Some of the values that a name can have.
    values: list[float]
    #: How far each may be moved.
    slacks: list[float]


def _spread(values: list[float], step: float = math.inf) -> Range:
    return Range(values, [min(_COARSE * (max(values) - min(values)), step / 2)] * len(values))


def _of_variable(kind: Real | Integer | Choice) -> Range | None:
    if isinstance(kind, Choice):
        values = sorted(x for x in kind.labels[:1000] if type(x) is int or type(x) is float)
        steps = (b - a for a, b in itertools.pairwise(values))
        return _spread([*values], min(steps)) if len(values) > 1 else None
    low, high = kind.low, kind.high
    if kind.log and not kind.step and isinstance(kind, Real):
        inner = [low ** (1 - share) * high**share for share in _SHARES]
        return Range(inner, [min(_COARSE * math.log(high / low), 0.25) * x for x in inner])
    inner = [low * (1 - share) + high * share for share in _SHARES]
    if step := kind.step or int(isinstance(kind, Integer)):
        return _spread([low + step * round((x - low) // step) for x in inner], step)
    return _spread(inner)


def ranges_of(space: Space, derived: OwnFormulas | None) -> dict[str, Range]:
    """Those of the variables that are numbers, and of the formulas that need no others."""
    kinds = {name: kind for name, kind in space.flat.items() if name in space.variables}
    ranges = {name: found for name, kind in kinds.items() if (found := _of_variable(kind))}
    results: dict[str, list[float]] = {}
    for turn in range(len(_SHARES)) if derived and not space.compounds else ():
        params: dict[str, object] = {}
        for place, (name, kind) in enumerate(kinds.items()):
            pool = kind.options if isinstance(kind, Choice) else ranges[name].values
            params[name] = pool[(turn + place * (turn > 1)) % len(pool)]
        for name, value in derived.values(params, {}).items() if derived else ():
            if isinstance(value, float) and math.isfinite(value):
                results.setdefault(name, []).append(value)
    return ranges | {name: _spread(values) for name, values in results.items() if values}


def check_precision(
    templates: Iterable[Template],
    ranges: Mapping[str, Range],
    derived: Collection[str],
    is_json: bool,
) -> None:
    """It warns. If placeholders are a value's only way in, and all are constant, it refuses."""
    found: dict[str, dict[str, str]] = {}
    for template in templates:
        for match in template.syntax.pattern.finditer(template.text):
            if match[1] in ranges and not is_mapping(match):
                found.setdefault(match[1], {})[match[2] or ""] = match[0]
    is_only_way = not is_json and found.keys().isdisjoint(derived)
    for name, placeholders in found.items():
        values, slacks = ranges[name]
        texts = {spec: _written(values, spec) for spec in placeholders}
        if len(set(values)) == 1:
            continue
        for spec, shown in placeholders.items():
            advice = f"give it more digits, as in {shown.replace(spec, '.6g', 1)}"
            if is_only_way and all(len(set(each)) == 1 for each in texts.values()):
                raise ValueError(f"{shown} writes every {name} as {texts[spec][0]}; {advice}")
            for value, slack, text in zip(values, slacks, texts[spec], strict=False):
                if spec and _distance(text, value) > slack:
                    warn(
                        f"{brief(shown)} writes {value:.6g} as {text}, so the program is given "
                        f"another {name} than is stored; {advice}"
                    )
                    break


def _written(values: list[float], spec: str) -> list[str]:
    """Nothing if the format is unfit, which is refused elsewhere."""
    with contextlib.suppress(ValueError, TypeError, OverflowError):
        return [fields.formatted(value, spec).strip() for value in values]
    return []


def _distance(text: str, value: float) -> float:
    """It is 0 for a form that is not a decimal number."""
    with contextlib.suppress(ValueError):
        if not (isinstance(value, int) and text.isalnum()):
            return abs(float(text) - value)
    return 0.0
