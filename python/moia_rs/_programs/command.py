"""An external program as the function."""

import contextlib
import copy
import functools
import json
import os
import re
import shutil
import sys
from collections.abc import Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from .._backends import Cluster
from .._core import (
    BackendError,
    PathLike,
    brief,
    numeric,
    one_of,
    plain,
    seconds,
    suggests_options,
    unknown,
    warn,
)
from .._problem import Problem, Program, Space
from .cases import SUFFIX, Case
from .cleaning import KEEPS, Keep
from .extraction import OutputsGiven, OwnFormulas, Reader, inside, space_around
from .folders import DEFAULT_FOLDER, attempt_folders
from .jobs import Job
from .placeholders import Known, check_placeholders
from .precision import check_precision, ranges_of
from .templates import (
    BUILT_IN,
    Syntax,
    Template,
    check_fields,
    check_separators,
    compound_values,
    filled,
    read_template,
)


class Command(Program):
    """An external program as a problem's function.

    It runs without a shell, in a new folder for each evaluation, which keeps stdout.txt and
    stderr.txt. In the arguments and templates, {name} or {name:.3f} stands for a variable, or a
    scenario's setting. {id} and {folder} stand for the evaluation's, {python} for this Python, and
    {here} for `here`.
    A compound variable gives its items with spaces between, and {mix.Ni} gives one of its columns.

    Args:
        arguments: The program and its arguments. One that names a file in `here` is made absolute.
        template: A file that is filled in for each evaluation.
        input: The name of the filled template, which is by default the template's own without
            ".template". With no template, the variables go there as JSON ("input.json").
        output: The file that has the results; standard output by default. They may be JSON,
            `name = value` lines, a table with headings, or a last line of numbers.
        timeout: The seconds after which the program is ended, and its evaluation has failed.
        folder: Where the evaluations' folders go. By default that is the store's path with ".runs"
            added, or "moia-runs" if there is no store.
        here: The folder that relative paths start from.
        case: A folder that is copied for each evaluation. Each file in it that ends in
            ".template" is filled in, and loses that ending.
        steps: In place of `arguments`, several such lists, which run in turn.
        env: Environment variables to set, by name. They may hold placeholders.
        fail_on: Regular expressions. The evaluation has failed if one matches a line of what the
            steps print, or of a file that results are read from.
        outputs: Where each result is, by name: a formula, or a dict with some of the keys "file",
            "pattern", "after", "before", "column", "rows" and "take". docs/reference/toml.md has
            them. {"picture": "post/stress.png"} names an image, which the report shows.
        markers: What stands around a placeholder in the templates, such as ("<<", ">>"), if braces
            will not do.
        keep: Which of these folders a run keeps: "all", the "front" and the failures, or "none".

    Examples:
        >>> solver = moia.Command(["{python}", "-c", "print({width}, 1 / {width})"], timeout=60)
        >>> problem = moia.Problem(solver, variables={"width": (1, 2)}, objectives=2)
        >>> moia.run(problem, evaluations=4, workers=2).failures
        0
    """

    # These stand in for what a pickle of the first release lacks.
    _encoding = "utf-8"
    _syntax = Syntax()
    _case: Case | None = None
    _later_steps: Sequence[list[str]] = ()
    _writes_input = True
    env: Mapping[str, str] = {}
    keep: Keep = "all"
    #: Where `run` evaluates it if it is given no executor. A TOML file sets it.
    cluster: Cluster | None = None
    #: The problem's variables, if it needs to know them.
    _space: Space | None = None
    _needs_space = False
    #: Its own formulas and the problem's, if it knows the problem.
    _formulas: OwnFormulas | None = None

    @suggests_options
    def __init__(
        self,
        arguments: Sequence[PathLike] | None = None,
        *,
        template: PathLike | None = None,
        input: str | None = None,
        output: str | None = None,
        timeout: float | None = None,
        folder: PathLike | None = None,
        here: PathLike = ".",
        case: PathLike | None = None,
        steps: Sequence[Sequence[PathLike]] | None = None,
        env: Mapping[str, str | int | float] | None = None,
        fail_on: Sequence[str] = (),
        outputs: OutputsGiven | None = None,
        markers: Sequence[str] | None = None,
        keep: Keep = "all",
    ) -> None:
        given = _as_steps(arguments, steps)
        self.here = Path(here).absolute()
        self.output = output and inside("output", output)
        self.timeout = seconds("timeout", timeout)
        self.folder = None if folder is None else self.here / folder
        self.env, self.keep = _as_env(env), one_of("keep", keep, KEEPS)
        self._outputs, self._fail_on = outputs, fail_on
        results = self._reader.files()
        if case is not None:
            self._case = Case(self.here / case, Syntax.of(markers, True), results, self.folder)
            self._reader.shared = self._case.shared_links()
        # A template that the first release could have run is filled as it was then.
        self.template, self._syntax = None, Syntax.of(markers, bool(self._case or outputs))
        if template is not None:
            self.template, _, self._encoding, _ = read_template(self.here / template, self._syntax)
            input = input or re.sub(r"\.(template|tmpl|tpl)$", "", Path(template).name)
        self._writes_input = bool(input) or not (self._case and self._case.templates)
        self.input = inside("input", input or "input.json")
        self._needs_space = bool(self._case or outputs)
        own = {self.input, *results[2:], *(self._case.names() if self._case else ())}
        self.arguments, *self._later_steps = [self._located(step, own) for step in given]
        self.__name__ = Path(self.arguments[0]).stem.strip("{}")

    def _located(self, step: list[str], own: set[str]) -> list[str]:
        """The program runs elsewhere, so a path to a file that is only here becomes absolute."""
        located = [
            str(self.here / part)
            if os.path.normpath(part) not in own and os.path.isfile(self.here / part)
            else part
            for part in step
        ]
        is_own = self._case and step[0] in own and not (self._case.path / step[0]).is_dir()
        if is_own and not shutil.which(step[0]):
            located[0] = os.path.join(os.curdir, step[0])
        return located

    @functools.cached_property
    def _reader(self) -> Reader:
        return Reader(vars(self).get("_outputs"), vars(self).get("_fail_on", ()), self.output)

    def _for_problem(self, problem: Problem) -> Self:
        is_plain = not (problem.space.compounds or problem.when or problem.is_raw)
        if is_plain and not (self._needs_space or self._space):
            return self
        bound, reader, names = copy.copy(self), self._reader, list(problem.scenarios)
        bound._space, bound._formulas = problem.expansion.space, None
        names += problem.scenarios.aliases
        reader.check_names(problem)
        if reader.texts:
            bound._formulas = OwnFormulas(reader.texts, bound._space, names, reader.looked_up())
        if problem.formulas:
            bound._formulas = OwnFormulas({**reader.texts, **problem.formulas}, bound._space, names)
        return bound

    def _formula_texts(self) -> Mapping[str, str]:
        return self._reader.texts

    def _output_names(self) -> list[str]:
        return self._reader.names

    def _formulas_for(self, params: Mapping[str, object]) -> OwnFormulas | None:
        if self._formulas or not (texts := self._reader.texts):
            return self._formulas
        return OwnFormulas(
            texts, self._space or space_around(params, texts), (), self._reader.looked_up()
        )

    def _steps(self) -> list[list[str]]:
        return [self.arguments, *self._later_steps]

    def _templates(self) -> dict[str, Template]:
        """By the name of the filled file."""
        own = self.template and {self.input: Template(self.template, self._syntax, self._encoding)}
        return {**(self._case.templates if self._case else {}), **(own or {})}

    @property
    def _gives_json(self) -> bool:
        """With no template of its own, `input` gets every variable as JSON."""
        return self._writes_input and self.template is None

    def _filled_texts(self) -> list[Template]:
        """All that may hold placeholders."""
        texts = [*(part for step in self._steps() for part in step), *self.env.values()]
        return [*map(Template, texts), *self._templates().values()]

    def _root(self, store: PathLike | None) -> Path:
        return self.folder or Path(DEFAULT_FOLDER if store is None else f"{store}.runs").absolute()

    def _recipe(self) -> list[object]:
        """All but the point that decides what a program is given."""
        recipe: list[object] = [self.arguments, self.template, self.input]
        if (
            self._case
            or self._later_steps
            or self.env
            or self._reader.texts
            or self._derived_texts()
        ):
            texts = {name: (t.text, t.syntax.opening) for name, t in self._templates().items()}
            files = self._case.state() if self._case else None
            recipe += [self._later_steps, self.env, texts, files, self._derived_texts()]
        return recipe

    def _derived_texts(self) -> dict[str, str]:
        """The formulas that may fill a placeholder."""
        if self._space is None or (formulas := self._formulas_for({})) is None:
            return {}
        return {name: formulas.texts[name] for name in formulas.known_beforehand()}

    def _check_problem(self, problem: Problem) -> list[str]:
        """Returns the variables that go nowhere. The problem is that of one scenario."""
        formulas = self._formulas_for({}) if self._space else None
        self._reader.check(problem, formulas)
        unused = self._check(list(problem.variables), problem.scenarios.settings)
        if self._syntax.is_deck:
            check_fields(self._templates().values(), problem.space)
        derived = self._derived_texts()
        ranges = ranges_of(problem.space, formulas if derived else None)
        check_precision(self._filled_texts(), ranges, derived, self._gives_json)
        return unused

    def _check_placeholders(
        self, variables: list[str], settings: Collection[str] = ()
    ) -> list[str]:
        space, files = self._space, self._templates()
        parts = {h: name for name in space.compounds for h in space.headings[name]} if space else {}
        templates = self._filled_texts()
        used = set(variables) if self._gives_json else set()
        formulas = self._formulas_for({}) if space else None
        calculated = formulas.names_read() if formulas else ()
        derived = self._derived_texts() if space else self._reader.texts
        unused = check_placeholders(
            templates, Known(variables, parts, derived, used, calculated, settings)
        )
        if space:
            check_separators(templates, space)
        if self._case and not files:
            self._warn_of_unmarked(self._case, variables)
        return unused

    def _warn_of_unmarked(self, case: Case, variables: list[str]) -> None:
        marked = [self._syntax.around(name).encode() for name in variables[:100]]
        for path in case.small_files():
            if any(map(path.read_bytes().__contains__, marked)):
                warn(f"{path} is copied as it is; to have it filled in, add {SUFFIX} to its name")

    def check(self, names: Iterable[str]) -> None:
        """Refuses a misspelt placeholder, and warns of a variable that no placeholder names.

        Args:
            names: The names of the variables.

        Examples:
            >>> moia.Command(["solver", "{widht}"]).check(["width"])
            Traceback (most recent call last):
            ValueError: the command has an unknown placeholder 'widht'; did you mean 'width'?
        """
        self._check(list(names))

    def _check(self, variables: list[str], settings: Collection[str] = ()) -> list[str]:
        known = [*variables, *BUILT_IN, *self._reader.texts, *self._derived_texts()]
        for argument in (part for step in self._steps() for part in step):
            match = re.fullmatch(r"(?:[-\w]+=)?\{(\w+)(:\S.*|:)?\}", argument)
            if match and match[1] not in known:
                raise ValueError(f"the command has an {unknown('placeholder', match[1], known)}")
        return self._check_placeholders(variables, settings)

    def job(self, params: Mapping[str, object], id_: int, default_root: Path) -> Job:
        """Makes one evaluation's folder and input file, and runs nothing.

        Args:
            params: The variables, by name.
            id_: The evaluation's id, which names its folder.
            default_root: Where that folder goes, unless the command has a `folder`.

        Examples:
            >>> from pathlib import Path
            >>> moia.Command(["solver", "{width}"]).job({"width": 2}, 7, Path("runs")).arguments
            ['solver', '2']
        """
        return self._job_in(self.folder or default_root, params, id_)

    def _job_in(self, root: Path, params: Mapping[str, object], id_: int) -> Job:
        try:
            root.mkdir(parents=True, exist_ok=True)
            for folder in attempt_folders(root, id_):
                with contextlib.suppress(FileExistsError):
                    folder.mkdir()
                    break
            values = self._values(params, id_, folder)
            if self._case:
                self._case.copy_to(folder, values)
            if self._writes_input:
                own = self._templates()[self.input].filled(values) if self.template else None
                variables = {str(name): plain(value) for name, value in params.items()}
                (folder / self.input).parent.mkdir(parents=True, exist_ok=True)
                (folder / self.input).write_bytes(
                    json.dumps(variables).encode() if own is None else own
                )
            first, *later = [[filled(part, values) for part in step] for step in self._steps()]
            env = {name: filled(text, values) for name, text in self.env.items()}
            return Job(self, folder, first, later_steps=later, env=env, params=params)
        except (OSError, ValueError) as error:
            raise BackendError(f"an evaluation cannot be prepared in {root}: {error}") from error

    def _values(self, params: Mapping[str, object], id_: int, folder: Path) -> dict[str, object]:
        """What fills each placeholder."""
        values = dict(zip(BUILT_IN, (id_, folder, sys.executable, self.here), strict=True))
        values |= {str(name): plain(value) for name, value in params.items()}
        if self._space:
            values |= compound_values(self._space, params)
        if formulas := self._formulas_for(params):
            values |= formulas.values(params, {})
        return values

    def _earlier_job(self, folder: Path, params: Mapping[str, object]) -> Job:
        """One whose folder is there already."""
        return Job(self, folder, self.arguments, later_steps=[*self._later_steps], params=params)

    def __call__(self, params: Mapping[str, object] | Iterable[object]) -> Any:
        """Runs the program once, and returns what it reports, as a dict or a list.

        If it fails, this raises `ProgramExitError`, `ProgramOutputError` or
        `EvaluationTimeoutError`, whose `folder` has its files.

        Args:
            params: The variables, by name or in order.

        Examples:
            >>> moia.Command(["{python}", "-c", "print({x1} * 2, 5)"])([3])
            [6.0, 5.0]
        """
        if not isinstance(params, Mapping) and self._space:
            params = self._space.record(numeric("params", list(params)).tolist())
        elif not isinstance(params, Mapping):
            params = {f"x{number}": value for number, value in enumerate(params, 1)}
        if self._space:
            params = self._space.completed(params)
        self._check_placeholders(list(map(str, params)))
        id_ = int.from_bytes(os.urandom(8)) % 10**9
        return self.job(params, id_, self.here / DEFAULT_FOLDER).run()


def _as_steps(arguments: object, steps: object) -> list[list[str]]:
    if arguments is not None and steps is not None:
        raise TypeError("a command has both arguments to run and steps; give one or the other")
    if not isinstance(steps, list | tuple | None) or steps in ([], ()):
        raise TypeError(f'steps is {brief(steps)}; give a list such as [["mesh"], ["solve"]]')
    listed = []
    for step in steps or [arguments]:
        if isinstance(step, str) or not isinstance(step, Sequence) or not step:
            what = "each step" if steps else "a command"
            raise TypeError(f'{what} is a list, such as ["solver", "{{width}}"], not {brief(step)}')
        listed.append(list(map(str, step)))
    return listed


def _as_env(given: object) -> dict[str, str]:
    if not isinstance(given, Mapping | None):
        raise TypeError(f"env is {brief(given)}; give each variable's value by its name")
    for name, value in (given or {}).items():
        is_plain = isinstance(value, str | int | float | os.PathLike) and type(value) is not bool
        if not (is_plain and re.fullmatch(r"[^=\0]+", str(name))) or "\0" in str(value):
            raise ValueError(f"env has {brief(name)} = {brief(value)}; give a name and a text")
    return {str(name): str(value) for name, value in (given or {}).items()}
