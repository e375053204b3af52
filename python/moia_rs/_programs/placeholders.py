"""Finding the slips in a command's placeholders before anything is run."""

import itertools
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from .._core import brief, nearest, unknown, warn
from . import spice
from .templates import BUILT_IN, Syntax, Template, check_width, is_mapping, spellings

# How many unknown names in braces are compared with the variables'.
_MOST_COMPARED = 200


class Known(NamedTuple):
    variables: Collection[str]
    #: The variable of each column's heading.
    parts: Mapping[str, str]
    #: Outputs that are worked out from the variables alone.
    derived: Collection[str] = ()
    #: Variables that reach the program in another way, and those that a formula reads.
    used: Collection[str] = ()
    calculated: Collection[str] = ()
    #: Those of the variables that are the scenarios' settings.
    settings: Collection[str] = ()


def check_placeholders(templates: Sequence[Template], known: Known) -> list[str]:
    """Refuses a misspelling that keeps a variable from the program, and warns of other slips.

    It returns the variables that go nowhere.
    """
    variables, parts = known.variables, known.parts
    names = spellings([*variables, *parts, *known.derived, *BUILT_IN])
    used, others = set(known.used), {}
    remarks: list[str] = []
    for template in templates:
        found = list(template.syntax.pattern.finditer(template.text))
        own = {names[m[1]] for m in found if m[1] in names and not is_mapping(m)}
        used |= own | {parts[heading] for heading in own & parts.keys()}
        remarks += _of_notation(found, names, template.syntax)
        theirs = spice.parameters(template.text) if template.syntax.opening == "{" else {}
        if theirs:
            spice.check_rivals(template.text, own, BUILT_IN)
        for match in found:
            if match[1] not in names and not is_mapping(match):
                is_theirs = match[1].strip().lower() in theirs or bool({*match[1]} & {*"*/+-();"})
                others[match[1]] = template.syntax, is_theirs
    unused = [name for name in variables if name not in used]
    for other, (syntax, is_theirs) in itertools.islice(others.items(), _MOST_COMPARED):
        label, shown = other.strip(), brief(syntax.around(other))
        if siblings := [h for h, n in parts.items() if label.startswith((f"{n}.", f"{n}["))]:
            raise ValueError(f"the command has an {unknown('placeholder', label, siblings)}")
        if meant := nearest(label, unused, 0.7):
            advice = f"did you mean {syntax.around(meant)}?"
            raise ValueError(f"{shown} is no placeholder, and {meant} goes nowhere; {advice}")
        if not is_theirs and (
            meant := nearest(label, [*variables, *known.derived, *BUILT_IN], 0.8)
        ):
            remarks.append(f"{shown} is left as it is; did you mean {syntax.around(meant)}?")
    if unused := [name for name in unused if name not in known.calculated]:
        example = templates[-1].syntax.around(unused[0])
        for name in (name for name in unused if name in known.settings):
            raise ValueError(
                f"the scenarios set {name!r}, which no placeholder or formula names; "
                f"add {templates[-1].syntax.around(name)}, or check the name"
            )
        remarks.append(f"no placeholder gives the program {brief(unused)}; add {example}")
    for remark in itertools.islice(dict.fromkeys(remarks), 10):
        warn(remark)
    return unused


def _of_notation(
    found: Iterable[re.Match[str]], names: Collection[str], syntax: Syntax
) -> Iterator[str]:
    """Remarks on placeholders that look as if they were written for another tool."""
    for match in found:
        if match[1] not in names:
            continue
        start, end = match.span()
        before, after = match.string[max(start - 1, 0) : start], match.string[end : end + 1]
        if is_mapping(match):
            yield f"{brief(match[0])} is left as it is; a placeholder has no space after its colon"
            continue
        check_width(match)
        if syntax.opening == "{" and (before == "$" or before + after == "{}"):
            around = before + match[0] + after * (before == "{")
            yield f"in {brief(around)}, only {match[0]} is replaced, and the rest stays"
