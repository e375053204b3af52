"""SPICE writes its own parameters in braces, just as placeholders are written."""

import re
from collections.abc import Collection

_DEFINITIONS = re.compile(r"^[ \t]*+\.param\b.*+(?:\n[ \t]*+\+.*+)*+", re.IGNORECASE | re.MULTILINE)
_DEFINITION = re.compile(r"(?<![\w.])([^\W\d]\w*+)[ \t]*+=(?!=)[ \t]*+([^\s]*+)")
_EXPRESSION = re.compile(r"\{([^{}\n]*+)\}|'([^'\n]*+)'")


def parameters(deck: str) -> dict[str, str]:
    """What each `.param` sets, by its name in lower case."""
    pairs = (pair for lines in _DEFINITIONS.findall(deck) for pair in _DEFINITION.findall(lines))
    return {name.lower(): value for name, value in pairs}


def check_rivals(deck: str, placeholders: Collection[str], built_in: Collection[str]) -> None:
    """Refuses a placeholder whose name the deck sets to a value of its own, and goes on to use."""
    own = parameters(deck)
    for name in placeholders:
        if (value := own.get(name.lower())) is None or re.search(
            rf"\{{{re.escape(name)}[:}}]", value
        ):
            continue
        word = re.compile(rf"(?<![\w.]){re.escape(name)}(?!\w)", re.IGNORECASE)
        uses = (braced or quoted for braced, quoted in _EXPRESSION.findall(deck))
        if name in built_in or any(word.search(u) and u.partition(":")[0] != name for u in uses):
            raise ValueError(
                f"{{{name}}} is a placeholder, but the deck sets {name} = {value} too. If it is to "
                f'vary, write .param {name}={{{name}}}; if not, set markers, such as ["<<", ">>"]'
            )
