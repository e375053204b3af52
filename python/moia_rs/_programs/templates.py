"""Placeholders, such as {width} and {width:.3f}, in a program's arguments and its input files."""

import contextlib
import itertools
import math
import os
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from .._core import brief, warn
from .._problem import Choice, Integer, Real, Shares, Space, Subset
from .._text import read_bytes, wide_encoding
from . import fields

BUILT_IN = ("id", "folder", "python", "here")
_BRACED = r"\{([^{}:\n]++)(?::([^{}\n]*+))?\}"
# A space may stand for the sign in a format, but in `{n: 40}` it starts a value of YAML.
_SIGNED_FORMAT = re.compile(r" z?#?\d*+[,_]?(?:\.\d++)?[deEfFgG%]")
_WIDEST = 1000


class Syntax(NamedTuple):
    """How a placeholder is written. Its pattern has a group for the name and one for the format."""

    pattern: re.Pattern[str] = re.compile(_BRACED)
    opening: str = "{"
    closing: str = "}"
    #: Whether a number must fit its field, and ${name} is left alone.
    is_deck: bool = False

    @classmethod
    def of(cls, markers: Sequence[str] | None, is_deck: bool) -> "Syntax":
        if markers is None or markers in (["{", "}"], ("{", "}")):
            # In OpenFOAM and in shell scripts, ${name} is the file's own variable.
            return cls(re.compile(r"(?<!\$)" * is_deck + _BRACED), is_deck=is_deck)
        is_pair = isinstance(markers, list | tuple) and len(markers) == 2
        if not is_pair or not all(
            isinstance(m, str) and re.fullmatch(r"\S{1,8}", m) for m in markers
        ):
            raise ValueError(f'markers is {brief(markers)}; give two, such as ["<<", ">>"]')
        opening, closing = map(re.escape, markers)
        name = rf"(?:(?!{opening}|{closing})[^\s:]){{1,200}}"
        name += rf"(?: {name}){{0,9}}" * (opening != closing)
        pattern = rf"{opening}({name})(?::([^\n]{{0,100}}?))?{closing}"
        return cls(re.compile(pattern), markers[0], markers[1], is_deck)

    def around(self, name: str) -> str:
        return f"{self.opening}{name}{self.closing}"


BRACES = Syntax()


class Template(NamedTuple):
    text: str
    syntax: Syntax = BRACES
    #: That in which the text gives its file's bytes back.
    encoding: str = "utf-8"
    is_program: bool = False

    def filled(self, values: Mapping[str, object]) -> bytes:
        text = filled(self.text, values, self.syntax)
        return text.encode(self.encoding, _handler(self.encoding))


def read_template(path: Path, syntax: Syntax) -> Template:
    if not (data := read_bytes(path)).strip():
        raise ValueError(f"the template {path} is empty")
    encoding = wide_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding, _handler(encoding))
    except UnicodeDecodeError:
        raise ValueError(f"{path} is not whole {encoding.upper()}; save it again") from None
    return Template(text, syntax, encoding, os.access(path, os.X_OK))


def _handler(encoding: str) -> str:
    return "surrogateescape" if encoding == "utf-8" else "surrogatepass"


def spellings(names: Collection[str]) -> dict[str, str]:
    """Each name, also as it reads in a file from macOS or in Windows-1252."""
    spelt: dict[str, str] = {}
    for name in itertools.filterfalse(str.isascii, names):
        spelt |= {unicodedata.normalize(form, name): name for form in ("NFC", "NFD")}
        with contextlib.suppress(UnicodeEncodeError):
            spelt[name.encode("cp1252").decode(errors="surrogateescape")] = name
    return spelt | {name: name for name in names}


def is_mapping(match: re.Match[str]) -> bool:
    return (match[2] or "").startswith(" ") and not _SIGNED_FORMAT.fullmatch(match[2])


def filled(text: str, values: Mapping[str, object], syntax: Syntax = BRACES) -> str:
    names = spellings(values)

    def field(match: re.Match[str]) -> str:
        if match[1] not in names or is_mapping(match):
            return match[0]
        check_width(match)
        try:
            return _field(values[names[match[1]]], match[2] or "", syntax.is_deck)
        except (ValueError, TypeError, OverflowError) as error:
            raise ValueError(f"{brief(match[0])} cannot be filled: {error}") from None

    return syntax.pattern.sub(field, text)


def _field(value: object, spec: str, is_deck: bool) -> str:
    if isinstance(value, _Joined):
        return value.joined(spec, is_deck)
    text = fields.formatted(value, spec)
    if is_deck and not spec and isinstance(value, float) and len(text) > fields.LONGEST_FREE:
        return fields.shortened(value, fields.LONGEST_FREE)
    if overflow := fields.overflow(text, spec):
        if is_deck:
            raise ValueError(f"{text} is {overflow}")
        warn(f"a value with the format {spec} is {overflow}")
    return text


def check_width(match: re.Match[str]) -> None:
    if any(len(n) > 9 or int(n) > _WIDEST for n in re.findall(r"\d+", match[2] or "")):
        raise ValueError(f"{brief(match[0])} is wider than the limit of {_WIDEST} characters")


class _Joined(NamedTuple):
    """The cells of a compound variable. Its format is each cell's, and after "|" a separator."""

    cells: Sequence[object]

    def joined(self, spec: str, is_deck: bool) -> str:
        each, has_own, separator = spec.partition("|")
        separator = separator.replace("\\n", "\n").replace("\\t", "\t") if has_own else " "
        texts = [_field(cell, each, is_deck) for cell in self.cells]
        for text in texts:
            if separator and separator in text.strip():
                raise ValueError(
                    f"{brief(text)} holds the separator {separator!r}; end the placeholder with "
                    "another, as in {name:|;}"
                )
        return separator.join(texts)


def compound_values(space: Space, params: Mapping[str, object]) -> dict[str, object]:
    """What fills the placeholders of the compound variables, and of their columns."""
    values: dict[str, object] = {}
    for name in space.compounds.keys() & params.keys():
        numbers, labels = space.encoded(name, params[name]), space.labels(name)
        kind = space.variables[name]
        if isinstance(kind, Subset):
            cells: list[object] = list(map(int, numbers))
            values[name] = _Joined(list(itertools.compress(labels, cells)))
        else:
            cells = [x if isinstance(kind, Shares) else labels[int(x)] for x in numbers]
            values[name] = _Joined(cells)
        values.update(zip(space.headings[name], cells, strict=True))
    return values


def check_separators(templates: Iterable[Template], space: Space) -> None:
    """Refuses now what would make some point's items run together."""
    lists = (name for name, kind in space.compounds.items() if not isinstance(kind, Shares))
    values = {name: _Joined(space.labels(name)) for name in lists}
    for template in templates:
        template.filled(values)


def check_fields(templates: Iterable[Template], space: Space) -> None:
    """Refuses now a format that a bound, an option or a long fraction would not fit."""
    trials: dict[str, Sequence[object]] = {}
    for name, kind in space.variables.items():
        if isinstance(kind, Real):
            inner = kind.low + (kind.step or (kind.high - kind.low) / math.pi)
            trials[name] = kind.low, kind.high, inner if kind.step is None else round(inner, 12)
        elif isinstance(kind, Integer | Choice):
            trials[name] = space.labels(name) if isinstance(kind, Choice) else (kind.low, kind.high)
    for template in templates:
        found = template.syntax.pattern.finditer(template.text)
        for text, name in {m[0]: m[1] for m in found if m[2] and m[1] in trials}.items():
            for value in trials[name]:
                filled(text, {name: value}, template.syntax)
