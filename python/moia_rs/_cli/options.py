"""Arguments that several commands share."""

import math
import os
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias, TypedDict

import click

from .. import _run, _text
from .._core import brief, need, one_of, unknown
from .._optimizer import Optimizer
from .._problem import Algorithm, Auto, Benchmark, Choice, Problem, is_auto
from .._storage import Store, stored_problem

Action: TypeAlias = Callable[..., None]

FILE = click.Path(dir_okay=False, path_type=Path)
EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
_NO_BUDGET = (
    "This campaign has no budget. Give --evaluations, now or at any later ask, so that the search "
    "can plan for about as many as you can afford."
)


class RunOptions(TypedDict):
    """What `run_options` gives a command."""

    algorithm: str | Algorithm
    evaluations: int | None
    population: int | None
    seed: int | None
    initial: Path | None
    related: dict[str, Path]
    repeats: bool | None
    patience: int | None


def problem_from(given: str) -> Problem:
    is_file = given.lower().endswith(".toml") or os.path.isfile(given)
    return _run.read_problem(given) if is_file else Benchmark(given)


def stored_optimizer(store: Path, problem: str | None, run: RunOptions) -> Optimizer:
    """Opens a store, or creates it."""
    if problem is None and not store.exists():
        raise ValueError(f"{store} does not exist; create it with --problem")
    if run["initial"] and store.exists():
        click.echo(f"{store} exists, so --initial is not added again.", err=True)
    if problem is not None:
        is_unplanned = (
            not store.exists() and is_auto(run["algorithm"]) and run["evaluations"] is None
        )
        if is_unplanned:
            # Whoever carries points and results in files has slow evaluations.
            run = run | {"algorithm": Auto(slow=True)}
        optimizer = Optimizer(problem_from(problem), store=store, reoffer=False, **run)
        if is_unplanned:
            click.echo(_NO_BUDGET, err=True)
        return optimizer
    opened = Store(store)
    return Optimizer(stored_problem(opened), store=opened, reoffer=False, **run)


def assignment(text: str) -> tuple[str, str]:
    name, has_sign, value = text.partition("=")
    if not has_sign:
        raise click.UsageError(f"{brief(text)} is not like NAME=VALUE")
    return name.strip(), value.strip()


def assignments_of(option: str, texts: Sequence[str]) -> dict[str, str]:
    if len(given := dict(map(assignment, texts))) < len(texts):
        raise click.UsageError(f"give {option} once for each name")
    return given


def variable_values(problem: Problem, assignments: Iterable[tuple[str, str]]) -> dict[str, object]:
    """The number or the option that each text stands for, by the heading of its column."""
    values: dict[str, object] = {}
    for name, text in assignments:
        kind = problem.space.flat[one_of("variable", name, problem.space.flat)]
        if isinstance(kind, Choice):
            options = _text.Options(kind)
            found = options.named(text) or options.equal_to(_text.number_or_nan(text))
            if len(found) != 1:
                raise ValueError(unknown(f"option of {name}", text, map(str, kind.labels)))
            values[name] = kind.options[found[0]]
        else:
            values[name] = _text.numbers.parse_number(text, {"."})
    return values


def _read_related(context: click.Context, option: click.Parameter, texts: Sequence[str]) -> object:
    files = assignments_of("--related", texts).items()
    return {source: EXISTING_FILE.convert(path, option, context) for source, path in files}


sheet_option = click.option("--sheet", help="The sheet of a workbook, if several could be meant.")


def output_option(name: str, description: str) -> Callable[[Action], Action]:
    """A file to write, whose folder is checked before the work and not after it."""

    def check(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
        if path is not None and not os.access(path.absolute().parent, os.W_OK):
            raise click.BadParameter(f"the folder of {path} does not exist or is read-only")
        if path is not None and _text.names_a_workbook(path):
            need("openpyxl", "xlsx")
        return path

    return click.option(name, type=FILE, callback=check, help=description)


def hypervolume_option(command: Action) -> Action:
    def read(_: click.Context, __: click.Parameter, text: str | None) -> list[float] | None:
        if text is None:
            return None
        try:
            values = [float(part) for part in text.split(",")]
        except ValueError:
            values = [math.nan]
        if not all(map(math.isfinite, values)):
            raise click.BadParameter("give a number for each objective, such as 2.5,100")
        return values

    about = "Show the front's hypervolume up to these worst values of the objectives."
    return click.option("--hypervolume", metavar="A,B,...", callback=read, help=about)(command)


def reference_point(values: list[float] | None, problem: Problem) -> list[float] | None:
    """What `--hypervolume` gave, once it is known to suit the problem."""
    if values is not None and len(values) != problem.n_obj:
        names = ", ".join(problem.objectives)
        raise click.UsageError(f"--hypervolume needs a number for each of these, in order: {names}")
    return values


def run_options(command: Action) -> Action:
    """What `Optimizer` takes."""
    options = [
        click.option("--algorithm", default="auto", help="See `moia list`.  [default: auto]"),
        click.option("--evaluations", type=int, help="The budget.  [default: 25000]"),
        click.option("--population", type=int, help="Also caps the front.  [default: 100]"),
        click.option("--seed", type=int, help="Drawn, and reported, if not given."),
        click.option("--initial", type=EXISTING_FILE, help="A table of points to start from."),
        click.option(
            "--related",
            multiple=True,
            metavar="SOURCE=FILE",
            callback=_read_related,
            help="A table of related results, which only teach the models.",
        ),
        click.option("--repeats", is_flag=True, default=None, help="Allow a point to recur."),
        click.option("--patience", type=int, help="Stop after this many evaluations with no gain."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def write_columns(
    out: Path | None, problem: Problem, columns: Mapping[str, Sequence[object]]
) -> None:
    columns = problem.units.labelled(columns)
    if out is not None:
        return _text.write_table(out, columns)
    text = _text.csv_text(columns).replace("\r\n", "\n")
    try:
        text.encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except UnicodeEncodeError:
        # A table must be read back, so none of it may be replaced.
        return click.echo(text.encode("utf-8-sig", "backslashreplace"), nl=False)
    return click.echo(text, nl=False)
