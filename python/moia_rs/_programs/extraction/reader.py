"""All that is read from an evaluation's folder."""

import itertools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from ..._core import Json, ProgramOutputError, brief, nearest, plain, warn
from ..._problem import Problem
from ..program_output import read_results
from .formulas import OwnFormulas
from .lines import lines_of
from .pictures import find_picture, wanted_picture
from .scanning import Finding, find
from .searches import Lookup, compiled, files_called

#: By name: a formula, or a mapping with the keys of a `Lookup`.
OutputsGiven: TypeAlias = Mapping[str, str | Mapping[str, object]]
LOGS = ("stdout.txt", "stderr.txt")
MOST_OUTPUTS = 10_000


class Reader:
    #: The case's links to what all evaluations share.
    shared: Sequence[str] = ()
    #: The outputs that have had their warning.
    _doubted: frozenset[str] = frozenset()
    #: The name, or wildcard, of each picture's file.
    _pictures: Mapping[str, str] = {}

    def __init__(
        self, outputs: OutputsGiven | None, fail_on: str | Sequence[str], output: str | None
    ) -> None:
        self._file = output or LOGS[0]
        if not isinstance(fail_on, Sequence):
            raise TypeError(f"fail_on is {brief(fail_on)}; give a list of regular expressions")
        listed = [fail_on] if isinstance(fail_on, str) else fail_on
        self.fail_on = [compiled("fail_on", pattern) for pattern in listed]
        if not isinstance(outputs, Mapping | None) or len(outputs or {}) > MOST_OUTPUTS:
            raise TypeError(f"outputs is {brief(outputs)}; give up to {MOST_OUTPUTS:,}, by name")
        self.given = plain([outputs, listed])
        self.names = list(outputs or {})
        self.texts: dict[str, str] = {}
        self._searches: dict[str, Lookup] = {}
        self._pictures = {}
        for name, given in (outputs or {}).items():
            try:
                if not isinstance(name, str) or name.strip().lower() in ("", "id", "folder"):
                    raise ValueError("that name is taken; choose another")
                if isinstance(given, str):
                    self.texts[name] = given
                elif isinstance(given, Mapping) and "picture" in given:
                    self._pictures[name] = wanted_picture(given)
                elif isinstance(given, Mapping):
                    self._searches[name] = Lookup.of(given, self._file)
                else:
                    raise ValueError(f"{brief(given)} is neither a formula nor a table of keys")
            except (ValueError, TypeError) as error:
                raise ValueError(f"output {brief(name)}: {error}") from None

    def files(self) -> list[str]:
        """The names, or wildcards, of those that the program is to write."""
        return [*self._text_files(), *self._pictures.values()]

    def _text_files(self) -> list[str]:
        return list(dict.fromkeys([*LOGS, self._file, *(s.file for s in self._searches.values())]))

    def looked_up(self) -> list[str]:
        return list(self._searches)

    def check_names(self, problem: Problem) -> None:
        for name in self.names:
            if name in problem.variables or name in problem.space.flat:
                raise ValueError(f"{name!r} names both a variable and an output; rename one")
            if name in problem.scenarios.settings:
                raise ValueError(f"{name!r} names both a setting and an output; rename one")
            if name in self._pictures and name in problem.outputs:
                raise ValueError(f"{name!r} is a picture, so it is no objective or constraint")

    def check(self, problem: Problem, formulas: OwnFormulas | None) -> None:
        self.check_names(problem)
        read = {*problem.outputs, *(formulas.names_read() if formulas else ())}
        spare = [name for name in self.names if name not in read]
        for name in self._unlisted(problem)[:100]:
            if alike := nearest(name, spare[:100], 0.8):
                raise ValueError(f"no output is called {name!r}; is {alike!r} meant for it?")

    def _unlisted(self, problem: Problem) -> list[str]:
        return [name for name in dict.fromkeys(problem.results) if name not in self.names]

    def complaint(self, folder: Path) -> str | None:
        """The first line that `fail_on` matches, in the logs or in a file that is read."""
        names = self._text_files() if self.fail_on else ()
        for path in itertools.chain.from_iterable(files_called(folder, name) for name in names):
            for line in lines_of(path, cuts_long=True):
                for pattern in self.fail_on:
                    if pattern.search(line.text):
                        place = f"{path.relative_to(folder)}, {line}"
                        return f"fail_on '{pattern.pattern}' matches {place}"
        return None

    def findings(
        self,
        folder: Path,
        problem: Problem | None,
        formulas: OwnFormulas | None,
        params: Mapping[str, object],
        stops_early: bool = False,
    ) -> dict[str, Finding | ProgramOutputError]:
        """Each output, or why it is not there. A formula that lacks a part is left out.

        So are all formulas if the problem is to judge the results.
        """
        found: dict[str, Finding | ProgramOutputError] = {}
        for name, search in self._searches.items():
            try:
                found[name] = finding = find(search, folder, self.shared)
                if finding.doubt and name not in self._doubted:
                    self._doubted |= {name}
                    warn(f"{name}: {finding.doubt}")
            except ProgramOutputError as error:
                found[name] = ProgramOutputError(f"{name}: {error}")
                if stops_early:
                    return found
        if problem is not None and (unlisted := self._unlisted(problem)):
            found |= self._by_name(folder, problem, unlisted)
        if formulas and not (problem and problem.is_raw):
            values = {name: x.value for name, x in found.items() if isinstance(x, Finding)}
            for name, value in formulas.values(params, values).items():
                found[name] = Finding(value, f"= {formulas.texts[name]}")
        return found

    def pictures(self, folder: Path) -> dict[str, str | ProgramOutputError]:
        """The path of each from the folder, or why it is not there."""
        found: dict[str, str | ProgramOutputError] = {}
        for name, wanted in self._pictures.items():
            try:
                found[name] = find_picture(folder, wanted)
            except ProgramOutputError as error:
                found[name] = ProgramOutputError(f"{name}: {error}")
        return found

    def _by_name(
        self, folder: Path, problem: Problem, names: list[str]
    ) -> Mapping[str, Finding | ProgramOutputError]:
        places: dict[str, str] = {}
        try:
            results = read_results(
                folder / self._file, problem, names if self.names else None, places
            )
        except ProgramOutputError as error:
            advice = f"{names[0]} is not among the outputs, and " * bool(self.names)
            return {names[0]: ProgramOutputError(f"{advice}{error}")}
        assert isinstance(results, dict)
        values: dict[str, Any] = results
        return {name: Finding(values[name], f"{self._file}, {places[name]}") for name in names}

    def results(
        self,
        folder: Path,
        problem: Problem | None,
        formulas: OwnFormulas | None,
        params: Mapping[str, object],
    ) -> Json:
        if not self.names:
            return read_results(folder / self._file, problem)
        values: dict[str, Json] = {}
        for name, found in self.findings(
            folder, problem, formulas, params, stops_early=True
        ).items():
            if isinstance(found, ProgramOutputError):
                raise found
            values[name] = [*found.value] if isinstance(found.value, list) else found.value
        for name, picture in self.pictures(folder).items():
            if isinstance(picture, str):
                values[name] = picture
            elif name not in self._doubted:
                self._doubted |= {name}
                warn(f"{picture}, in {folder}; the evaluation counts without it")
        return values
