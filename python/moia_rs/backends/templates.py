"""Placeholders, such as {width} and {width:.3f}, in a program's arguments and its input file."""

import contextlib
import itertools
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from .._core import brief, nearest, warn
from ..tables import read_bytes, wide_encoding

BUILT_IN = ("id", "folder", "python", "here")
_PLACEHOLDER = re.compile(r"\{([^{}:\n]++)(?::([^{}\n]*+))?\}")
# A space may stand for the sign in a format, but in `{n: 40}` it starts a value of YAML.
_SIGNED_FORMAT = re.compile(r" z?#?\d*+[,_]?(?:\.\d++)?[deEfFgG%]")
_WIDEST = 1000
# How many unknown names in braces are compared with the variables'.
_MOST_COMPARED = 200


def read_template(path: Path) -> tuple[str, str]:
    """The text, and the encoding in which `encoded` gives the same bytes back."""
    if not (data := read_bytes(path)).strip():
        raise ValueError(f"the template {path} is empty")
    encoding = wide_encoding(data) or "utf-8"
    try:
        return data.decode(encoding, _handler(encoding)), encoding
    except UnicodeDecodeError:
        raise ValueError(f"{path} is not whole {encoding.upper()}; save it again") from None


def encoded(text: str, encoding: str) -> bytes:
    return text.encode(encoding, _handler(encoding))


def _handler(encoding: str) -> str:
    return "surrogateescape" if encoding == "utf-8" else "surrogatepass"


def _spellings(names: Collection[str]) -> dict[str, str]:
    """Each name, also as it reads in a file from macOS or in Windows-1252."""
    spelt: dict[str, str] = {}
    for name in itertools.filterfalse(str.isascii, names):
        spelt |= {unicodedata.normalize(form, name): name for form in ("NFC", "NFD")}
        with contextlib.suppress(UnicodeEncodeError):
            spelt[name.encode("cp1252").decode(errors="surrogateescape")] = name
    return spelt | {name: name for name in names}


def _is_mapping(match: re.Match[str]) -> bool:
    return (match[2] or "").startswith(" ") and not _SIGNED_FORMAT.fullmatch(match[2])


def filled(text: str, values: Mapping[str, object]) -> str:
    names = _spellings(values)

    def value(match: re.Match[str]) -> str:
        if match[1] not in names or _is_mapping(match):
            return match[0]
        _check_width(match)
        try:
            return format(values[names[match[1]]], match[2] or "")
        except (ValueError, TypeError, OverflowError) as error:
            raise ValueError(f"{brief(match[0])} cannot be filled: {error}") from None

    return _PLACEHOLDER.sub(value, text)


def _check_width(match: re.Match[str]) -> None:
    if any(len(n) > 9 or int(n) > _WIDEST for n in re.findall(r"\d+", match[2] or "")):
        raise ValueError(f"{brief(match[0])} is wider than the limit of {_WIDEST} characters")


def check_placeholders(
    arguments: Sequence[str], template: str | None, variables: Collection[str]
) -> None:
    """Refuses a misspelling that keeps a variable from the program, and warns of other slips."""
    names = _spellings([*variables, *BUILT_IN])
    found = [m for text in (*arguments, template or "") for m in _PLACEHOLDER.finditer(text)]
    known = [match for match in found if match[1] in names]
    used = {names[match[1]] for match in known if not _is_mapping(match)}
    # With no template, every variable goes to the program as JSON.
    unused = [name for name in variables if name not in used and template is not None]
    others = dict.fromkeys(m[1] for m in found if m[1] not in names and not _is_mapping(m))
    remarks = list(_of_notation(known))
    for other in itertools.islice(others, _MOST_COMPARED):
        label, shown = other.strip(), brief(f"{{{other}}}")
        if meant := nearest(label, unused, 0.7):
            raise ValueError(
                f"{shown} is no placeholder, and {meant} goes nowhere; did you mean {{{meant}}}?"
            )
        if meant := nearest(label, [*variables, *BUILT_IN], 0.8):
            remarks.append(f"{shown} is left as it is; did you mean {{{meant}}}?")
    if unused:
        remarks.append(f"no placeholder gives the program {brief(unused)}; add {{{unused[0]}}}")
    for remark in itertools.islice(dict.fromkeys(remarks), 10):
        warn(remark)


def _of_notation(known: Iterable[re.Match[str]]) -> Iterator[str]:
    """Remarks on placeholders that look as if they were written for another tool."""
    for match in known:
        start, end = match.span()
        before, after = match.string[max(start - 1, 0) : start], match.string[end : end + 1]
        if _is_mapping(match):
            yield f"{brief(match[0])} is left as it is; a placeholder has no space after its colon"
            continue
        _check_width(match)
        if before == "$" or before + after == "{}":
            around = before + match[0] + after * (before == "{")
            yield f"in {brief(around)}, only {match[0]} is replaced, and the rest stays"
