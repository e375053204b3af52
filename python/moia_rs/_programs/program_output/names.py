"""Finding the names of results in a line, and what is said of them."""

import enum
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..._core import loose
from ..._text import without_unit

#: Words that announce results, and words that number the rounds of a computation.
RESULT_WORDS = "results?|final|outputs?|objectives?|summary|solution|answer|fitness|values"
ROUND_WORDS = "iteration|iter|cycle|epoch|increment|generation|time ?step"
_TOKEN = re.compile(r"[^\W_]++|[^\w\s]")


class Weight(enum.IntEnum):
    """How clearly a statement gives a result. A lighter one cannot overrule a heavier one."""

    #: `mass 3.2`, a table's row, or a pair that follows other things in its line.
    LIGHT = 1
    #: `mass = 3.2`
    PAIR = 2
    #: A JSON object that has every result.
    OBJECT = 3


class Statement(NamedTuple):
    line: int
    name: str
    #: The number as it was written, or None if what stands in its place is not clearly one.
    cell: str | None
    weight: Weight
    #: Whether the name is spelt exactly.
    is_exact: bool = True
    #: The heading that it stands under.
    section: str = ""
    #: What to show of it, if its line would not do.
    shown: str = ""


class Mention(NamedTuple):
    name: str
    start: int
    end: int
    is_exact: bool


class Names:
    """The wanted names. Letter case and underscores may differ, unless that gives another name."""

    def __init__(self, wanted: Iterable[str], others: Iterable[str] = ()) -> None:
        self.wanted = list(dict.fromkeys(wanted))
        self._spelt = {unicodedata.normalize("NFC", name).strip(): name for name in self.wanted}
        self._others = set(others)
        self._by_form: dict[str, list[str]] = {}
        #: For a name's first token: how far into the name it is, and the name's length.
        self._spans: dict[str, list[tuple[int, int]]] = {}
        for text, name in self._spelt.items():
            self._by_form.setdefault(loose(text), []).append(name)
            if first := _TOKEN.search(text):
                self._spans.setdefault(first[0].casefold(), []).append((first.start(), len(text)))
        for token, spans in self._spans.items():
            self._spans[token] = sorted(set(spans), key=lambda span: -span[1])

    @property
    def are_made_up(self) -> bool:
        """Whether they are f1, g1 and so on, which a program need not know."""
        return all(re.fullmatch(r"[fg]\d+", name) for name in self.wanted)

    def meant_by(self, label: str) -> tuple[str, bool] | None:
        """The name that a label stands for, and whether it is spelt exactly."""
        if label in self._spelt:
            return self._spelt[label], True
        alike = self._by_form.get(loose(label), [])
        is_clear = len(alike) == 1 and len(label) > 1 and label not in self._others
        return (alike[0], False) if is_clear else None

    def meant_by_heading(self, heading: str) -> tuple[str, bool] | None:
        heading = heading.strip()
        return self.meant_by(heading) or self.meant_by(without_unit(heading))

    def mentions(self, line: str) -> Iterator[Mention]:
        reached = 0
        for token in _TOKEN.finditer(line):
            for offset, length in self._spans.get(token[0].casefold(), ()):
                start, end = token.start() - offset, token.start() - offset + length
                around = line[max(start - 1, 0) : start] + line[end : end + 1]
                if start < reached or any(c.isalnum() or c == "_" for c in around):
                    continue
                if meant := self.meant_by(line[start:end]):
                    reached = end
                    yield Mention(meant[0], start, end, meant[1])
