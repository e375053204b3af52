"""Bringing together what an output says in its several forms."""

import re
from collections.abc import Mapping, Sequence

from ..._core import Json, ProgramOutputError, brief, nearest
from ..._text import numbers
from .bare import Row, final_row
from .columns import tables_in
from .names import Names, Statement, Weight
from .objects import Found, holder, stated_in, take_objects
from .pairs import every_pair, stated_pairs
from .settling import check_fresh, settled, unclear
from .values import are_alike

# How many of an output's last words are searched for a name that is misspelt.
_WORDS_COMPARED = 500


class Printout:
    """Its errors are `ProgramOutputError`, with a message that goes after the file's name."""

    def __init__(self, text: str, document: dict[str, Json] | None = None) -> None:
        self._text = text
        #: The lines as they were written, for messages, and without their JSON objects.
        self._shown = text.split("\n")
        if document is None:
            self._objects, rest, self._is_cut = take_objects(text)
        else:
            self._objects, rest, self._is_cut = [Found(0, document)], "", False
        self._lines = rest.split("\n")
        self._places: dict[str, int] = {}

    def place_of(self, name: str, is_whole: bool) -> str:
        """Where a result was found. Lines have their numbers only if the text `is_whole`."""
        line = self._places[name]
        return f"line {line + 1}: " * is_whole + brief(self._shown[line].strip())

    def as_given(self) -> Json:
        self._check_whole()
        if self._objects:
            return self._objects[-1].data
        row, pairs = final_row(self._lines, Names(["f1"]), None), every_pair(self._lines)
        if row and row.label is None:
            return list(self._numbers(["a result"] * len(row.cells), row.cells, row.line))
        if not pairs:
            raise ProgramOutputError(f"holds no numbers; {self._ending()}")
        return pairs

    def lists(self, wanted: Sequence[str]) -> dict[str, Json]:
        """Those that are lists of numbers in the last JSON object that has their exact name."""
        self._check_whole()
        found: dict[str, Json] = {}
        names = Names(wanted) if wanted and self._objects else None
        for line, data in self._objects:
            for name, value in holder(data, names).items() if names else ():
                if name in wanted:
                    found[name], self._places[name] = value, line
        return {
            name: value
            for name, value in found.items()
            if isinstance(value, list) and len(value) > 1
            if all(item is None or type(item) in (int, float) for item in value)
        }

    def results(
        self, names: Names, order: Sequence[str], needs_names: bool = False
    ) -> dict[str, Json]:
        """The results and extras. Numbers without names are in `order`."""
        self._check_whole()
        objects = {line: holder(data, names) for line, data in self._objects}
        tables = tables_in(self._lines, names)
        statements = stated_pairs(self._lines, names)
        statements += (s for table in tables for s in table.statements())
        for line, data in self._objects:
            statements += stated_in(line, holder(data, names), names)
        said: dict[str, list[Statement]] = {}
        for statement in sorted(statements, key=lambda statement: statement.line):
            said.setdefault(statement.name, []).append(statement)
        marks = _marks([all_said[-1].cell or "" for all_said in said.values()])
        finals = {name: settled(all_said, self._shown, marks) for name, all_said in said.items()}
        row = None if needs_names else final_row(self._lines, names, len(order))
        if len(finals) < len(names.wanted):
            return self._by_position(row, names, order, finals)
        check_fresh(finals, said, self._shown)
        if row and row.label is None and row.line > max(s.line for s in finals.values()):
            self._check_no_rival(row, order, finals, marks)

        results: dict[str, Json] = {}
        for name, final in finals.items():
            [results[name]] = self._numbers([name], [final.cell or ""], final.line, marks)
            self._places[name] = final.line
        lines = {final.line for final in finals.values()}
        if all(final.weight == Weight.OBJECT for final in finals.values()):
            extras = self._outer(max(lines)) | objects[max(lines)]
        else:
            extras = every_pair(self._lines) | (tables[-1].extras() if tables else {})
        return {k: v for k, v in extras.items() if not _repeats(k, names, finals)} | results

    def _outer(self, line: int) -> dict[str, Json]:
        return next(data for at, data in reversed(self._objects) if at == line)

    def _check_whole(self) -> None:
        if self._is_cut:
            raise ProgramOutputError(f"ends inside a JSON object: {self._text.rstrip()[-80:]!r}")

    def _by_position(
        self, row: Row | None, names: Names, order: Sequence[str], finals: Mapping[str, Statement]
    ) -> dict[str, Json]:
        missing = [name for name in names.wanted if name not in finals]
        if row is None or row.label is not None or not _agrees(row, order, finals, {"."}):
            raise ProgramOutputError(self._lacking(missing, names, row))
        results: dict[str, Json] = {}
        for name, value in zip(order, self._numbers(order, row.cells, row.line), strict=True):
            results[name], self._places[name] = value, row.line
        return results

    def _check_no_rival(
        self, row: Row, order: Sequence[str], finals: Mapping[str, Statement], marks: set[str]
    ) -> None:
        """A last row of numbers yields to results with a line each, but not to a progress log."""
        weights = {final.weight for final in finals.values()}
        has_lines = len({final.line for final in finals.values()}) == len(finals)
        is_plain = weights == {Weight.OBJECT} or (weights == {Weight.PAIR} and has_lines)
        if not is_plain and not _agrees(row, order, finals, marks):
            why = f"is followed by other numbers, {brief(self._shown[row.line].strip())}"
            raise unclear(order[0], self._shown, finals[order[0]].line, why)

    def _numbers(
        self, names: Sequence[str], cells: Sequence[str], line: int, marks: set[str] | None = None
    ) -> list[float]:
        found, marks = [], marks or _marks(cells)
        for name, cell in zip(names, cells, strict=True):
            try:
                found.append(numbers.printed_number(cell, marks))
            except ValueError as error:
                raise unclear(name, self._shown, line, f"is unclear, as {error}") from None
        return found

    def _lacking(self, missing: list[str], names: Names, row: Row | None) -> str:
        listed = ", ".join(missing[:10]) + ", ..." * (len(missing) > 10)
        return f"holds no numbers for {listed}; {self._clue(missing[0], names, row)}"

    def _clue(self, name: str, names: Names, row: Row | None) -> str:
        own = Names([name])
        for line in reversed(self._shown):
            if re.search(r"\d", line) and any(own.mentions(line[: numbers.LONGEST])):
                return f"{brief(line.strip())} does not clearly give it. Print `{name} = 1.5`"
        words = re.findall(r"[^\W\d]\w*+", self._text)[::-1]
        others = [word for word in dict.fromkeys(words) if not names.meant_by(word)]
        if alike := nearest(name, others[:_WORDS_COMPARED], 0.75):
            return f"is {alike!r} meant for {name}?"
        if row is not None and row.label is not None:
            shown = brief(self._shown[row.line].strip())
            return f"{shown} may be something else, as it follows {brief(row.label)}"
        return self._ending()

    def _ending(self) -> str:
        text = self._text.strip()
        return f"it ends with {text[-120:]!r}" if text else "it is empty"


def _marks(cells: Sequence[str]) -> set[str]:
    return numbers.decimal_marks(cells) or {"."}


def _agrees(
    row: Row, order: Sequence[str], finals: Mapping[str, Statement], marks: set[str]
) -> bool:
    cells = dict(zip(order, row.cells, strict=True))
    return all(are_alike(cells[name], final.cell or "", marks) for name, final in finals.items())


def _repeats(label: str, names: Names, finals: Mapping[str, Statement]) -> bool:
    """Whether an extra is only a result under the program's own spelling."""
    meant = names.meant_by_heading(label)
    return meant is not None and (meant[1] or not finals[meant[0]].is_exact)
