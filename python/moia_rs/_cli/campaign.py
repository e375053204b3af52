"""Commands that add to a stored run, or revise its problem."""

from pathlib import Path
from typing import Unpack

import click

from .._core import printable
from .._optimizer import RunState, adding, optimizer_on, read_warm_start, state_of
from .._problem import translation
from .._storage import WITHDRAWN, attach
from .options import (
    EXISTING_FILE,
    FILE,
    RunOptions,
    assignments_of,
    problem_from,
    run_options,
    stored_optimizer,
)


@click.command()
@click.argument("store", type=FILE)
@click.argument("points", type=EXISTING_FILE)
@click.option("--problem", help="A TOML file or a benchmark; needed to create the store.")
@click.option(
    "--column",
    "columns",
    multiple=True,
    metavar="NAME=HEADING",
    help="The file's heading for a variable, a result or the status.",
)
@run_options
def add(
    store: Path,
    points: Path,
    problem: str | None,
    columns: tuple[str, ...],
    **run: Unpack[RunOptions],
) -> None:
    """Add POINTS, a CSV file of your own designs, with or without their results.

    Results cost no budget, and the other points are evaluated first. A row that the store has
    already, with the same results or with ones that you have since amended, is passed over.
    """
    headings, start = assignments_of("--column", columns), None
    if problem is not None and not store.exists():  # So that a bad file creates no store.
        start = read_warm_start(problem_from(problem), points, columns=headings)
    optimizer = stored_optimizer(store, problem, run)
    state = state_of(optimizer)
    start = start or read_warm_start(optimizer.problem, points, columns=headings)
    with state.transaction():
        known = adding.stored_ids(state, start)
        queued = len(adding.add_new(state, start, known)) - len(known)
    new = int((known < 0).sum())
    click.echo(
        f"Added {new} results and {queued} points to evaluate; "
        f"{len(known) - new + len(start.unevaluated) - queued} rows were known already."
    )


@click.command()
@click.argument("store", type=EXISTING_FILE)
@click.argument("problem")
def revise(store: Path, problem: str) -> None:
    """Go on with PROBLEM, a TOML file with other bounds, options, constraints, formulas or rules.

    Every evaluation is kept, and those outside the new problem leave the front.
    """
    state, new = RunState(attach(store)), problem_from(problem)
    changes = translation.differences(state.problem, new)
    optimizer = optimizer_on(state.storage)
    optimizer.revise(new)
    for change in changes or ["the problem is the same as before"]:
        click.echo(printable(f"{change[0].upper()}{change[1:]}."))
    rows = state.rows()
    outside = sum(why != WITHDRAWN for why in rows.aside.values())
    click.echo(f"{outside} of the {len(rows.entry.ids)} evaluations are outside the problem.")
    click.echo(printable(optimizer._result().summary()))
