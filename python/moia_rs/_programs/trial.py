"""One evaluation of a command, with all that can be shown of it."""

import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from .._core import EvaluationError, ProgramOutputError
from .._platform import cleanup_on_termination
from .._problem import Problem
from .command import Command
from .extraction import Finding
from .jobs import Job


class Filled(NamedTuple):
    name: str
    #: The lines that differ from the template's, by their numbers.
    lines: dict[int, str]


class Trial:
    def __init__(self, problem: Problem, command: Command, params: Mapping[str, object]) -> None:
        """It makes the folder, and runs nothing yet."""
        self._problem, self._command = problem, command
        #: What is wrong, so far.
        self.faults = [
            f"{name} reaches neither the program nor a result"
            for name in command._check_problem(problem)
        ]
        #: The path of each in the folder, once it has run.
        self.pictures: dict[str, str] = {}
        root = command._root(None) / "checks"
        self.job: Job = command._job_in(root, params, 0)

    def filled_files(self) -> Iterator[Filled]:
        command, templates = self._command, self._command._templates()
        for name in dict.fromkeys([*templates, *[command.input] * command._writes_input]):
            template = templates.get(name)
            data = (self.job.folder / name).read_bytes()
            lines = data.decode(template.encoding if template else "utf-8", "replace").splitlines()
            kept = template.text if template else ""
            old = set(kept.encode(errors="surrogateescape").decode(errors="replace").splitlines())
            yield Filled(name, {at: line for at, line in enumerate(lines, 1) if line not in old})

    def run(self) -> dict[str, Finding]:
        job, command, before = self.job, self._command, self._shared_files()
        try:
            with cleanup_on_termination():
                job.execute()
        except EvaluationError as error:
            self.faults.append(str(error))
            return {}
        self.faults += [
            f"the program changed {path}, which all evaluations share; move that file away, or "
            "name it as {folder}/" + path.name
            for path, changed in self._shared_files().items()
            if before.get(path) != changed
        ]
        found = command._reader.findings(
            job.folder, self._problem, command._formulas_for(job.params), job.params
        )
        pictures = command._reader.pictures(job.folder)
        self.pictures = {name: path for name, path in pictures.items() if isinstance(path, str)}
        self.faults += [
            str(error)
            for error in (*found.values(), *pictures.values())
            if isinstance(error, ProgramOutputError)
        ]
        values = {name: each for name, each in found.items() if isinstance(each, Finding)}
        self.faults += [
            f"{name} is {each.value}"
            for name, each in values.items()
            if name in self._problem.results
            and isinstance(each.value, float)
            and not math.isfinite(each.value)
        ]
        return values

    def _shared_files(self) -> dict[Path, int]:
        """The files beside the problem that a step names, with when each was last changed."""
        paths = (Path(part) for step in self.job.steps for part in step if os.path.isfile(part))
        here, own = self._command.here, self.job.folder
        shared = (p for p in paths if p.is_relative_to(here) and not p.is_relative_to(own))
        return {path: path.stat().st_mtime_ns for path in shared}
