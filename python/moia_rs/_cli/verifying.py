"""`moia verify`."""

import json
import os
import zlib
from pathlib import Path
from typing import Any

import click

from .. import _programs, _run, _text
from .._core import brief, printable
from .._optimizer import RunState, designs_of, read_variables
from .._problem import Corners, Problem, translation
from .._results import spare_name
from .._storage import attach
from .options import EXISTING_FILE, assignments_of, output_option, write_columns

_NAME_OF_THE_STORE = "{}.verify-{:08x}"


def _corners(tolerances: tuple[str, ...], most: int | None, own: Corners | None) -> Corners | None:
    given = assignments_of("--tolerance", tolerances)
    ends = {name: text.split("..") if ".." in text else text for name, text in given.items()}
    if not (every := {**(own.tolerances if own else {}), **ends}):
        raise click.UsageError(
            "the problem has no [corners]; give some, as in --tolerance width=5%"
        )
    return Corners(every, most=most or (own.most if own else 32), nominal=bool(own and own.nominal))


def _own_file(stored: Problem) -> Path:
    if stored._file is None or not os.path.isfile(stored._file):
        lack = f"{stored._file} is gone" if stored._file else "the store does not name one"
        raise click.UsageError(printable(f"give the TOML file with --problem, as {lack}"))
    click.echo(printable(f"The problem is read from {stored._file}."), err=True)
    return Path(stored._file)


def _problem(path: Path, stored: Problem) -> Problem:
    """The file may have other conditions and limits than the store, but not other variables."""
    problem = _run.read_problem(path)
    if problem.function is None:
        raise ValueError(f"{path} has no [command] or [compiled], so it cannot evaluate")
    if lacking := sorted(problem.variables.keys() ^ stored.variables.keys()):
        raise ValueError(f"only one of {path} and the store has the variable {brief(lacking[0])}")
    for change in translation.differences(stored, translation.as_stored(problem, stored))[:5]:
        click.echo(printable(f"{path} is not quite the store's problem: {change}."), err=True)
    return problem


@click.command()
@click.argument("store", type=EXISTING_FILE)
@click.argument("ids", type=int, nargs=-1, required=True)
@click.option("--problem", type=EXISTING_FILE, help="The TOML file, if not the store's own.")
@click.option(
    "--tolerance",
    "tolerances",
    multiple=True,
    metavar="NAME=TOLERANCE",
    help="As in r=5%, gap=0.02 or c=-20%..80%. The file's [corners] count too.",
)
@click.option("--samples", type=int, help="Draw this many trials, and not one for each corner.")
@click.option(
    "--most", type=int, help="With more corners than this, try a fraction.  [default: 32]"
)
@click.option("--seed", default=0, help="That of the random trials.  [default: 0]")
@click.option("--workers", type=int, help="How many evaluations run at once.")
@click.option("--retries", default=0, help="How often to try a failed evaluation again.")
@click.option("--evaluation-timeout", type=float, help="End an evaluation after this many seconds.")
@output_option("--out", "Write every trial as CSV.")
def verify(
    store: Path,
    ids: tuple[int, ...],
    problem: Path | None,
    tolerances: tuple[str, ...],
    samples: int | None,
    most: int | None,
    seed: int,
    out: Path | None,
    **options: Any,
) -> None:
    """Try the designs IDS at the corners of their tolerances, or at random within them.

    Each trial is evaluated in all the file's [scenarios]. STORE and its budget stay as they are.
    The trials are kept beside it, so the same command goes on where it was stopped.
    """
    state = RunState(attach(store))
    described = _problem(problem or _own_file(state.problem), state.problem)
    X = read_variables(described, designs_of(state, list(ids)))
    own, is_asked = described.scenarios, bool(tolerances or samples or most)
    corners = _corners(tolerances, most, own.corners) if is_asked or not own else None
    plan = _run.planned(described, X, corners or own, samples, seed)
    command = plan.problem.function
    recipe = (
        [command._recipe(), command._reader.given]
        if isinstance(command, _programs.Command)
        else None
    )
    purpose = json.dumps([plan.problem.stored_form(), plan.X.tolist(), recipe], default=str)
    kept = _NAME_OF_THE_STORE.format(store, zlib.crc32(purpose.encode()))
    found = _run.carried_out(plan, list(ids), kept, options)
    click.echo(f"{found!r}\n\n{printable(f'The trials are kept in {kept}.')}")
    if out is not None:
        tables = [
            {spare_name("design", described.names): [d.id] * len(d.trials)}
            | _text.spared_columns(d.trials)
            for d in found
        ]
        names = dict.fromkeys(name for table in tables for name in table)
        blanks = [None] * len(plan.labels)
        write_columns(
            out,
            described,
            {n: [cell for table in tables for cell in table.get(n, blanks)] for n in names},
        )
