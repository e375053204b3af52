"""Commands that add to a stored run, or revise its problem."""

import functools
from pathlib import Path
from typing import Unpack

import click

from .._core import printable
from .._optimizer import RunState, adding, optimizer_on, read_warm_start, state_of
from .._problem import translation
from .._storage import attach
from .options import (
    EXISTING_FILE,
    FILE,
    RunOptions,
    assignments_of,
    problem_from,
    run_options,
    sheet_option,
    stored_optimizer,
    variable_values,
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
@click.option(
    "--source", help="Take them as related results from here, which only teach the models."
)
@sheet_option
@run_options
def add(
    store: Path,
    points: Path,
    problem: str | None,
    columns: tuple[str, ...],
    source: str | None,
    sheet: str | None,
    **run: Unpack[RunOptions],
) -> None:
    """Add POINTS, a CSV file or a workbook of your own designs, with or without their results.

    Results cost no budget, and the other points are evaluated first. A row that the store has
    already, with the same results or with ones that you have since amended, is passed over.
    """
    headings, start = assignments_of("--column", columns), None
    read = functools.partial(
        read_warm_start, given=points, columns=headings, source=source, sheet=sheet
    )
    if problem is not None and not store.exists():  # So that a bad file creates no store.
        start = read(problem_from(problem))
    optimizer = stored_optimizer(store, problem, run)
    state = state_of(optimizer)
    start = start or read(optimizer.problem)
    with state.transaction():
        known = adding.stored_ids(state, start)
        queued = len(adding.add_new(state, start, known)) - len(known)
    new = int((known < 0).sum())
    related = int((known[len(start.evaluated) :] < 0).sum())
    counted = f"{new - related} results" + f", {related} related results" * bool(related)
    click.echo(
        f"Added {counted} and {queued} points to evaluate; "
        f"{len(known) - new + len(start.unevaluated) - queued} rows were known already."
    )


@click.command()
@click.argument("store", type=EXISTING_FILE)
@click.argument("problem")
@click.option(
    "--earlier",
    multiple=True,
    metavar="NAME=VALUE",
    help="The value that a new variable had in the points so far.",
)
def revise(store: Path, problem: str, earlier: tuple[str, ...]) -> None:
    """Go on with PROBLEM, a TOML file with more variables, or other bounds, limits or rules.

    Every evaluation is kept, and those outside the new problem leave the front.
    """
    state, new = RunState(attach(store)), problem_from(problem)
    changes = translation.differences(state.problem, new)
    optimizer = optimizer_on(state.storage)
    optimizer.revise(
        new, earlier=variable_values(new, assignments_of("--earlier", earlier).items())
    )
    for change in changes or ["the problem is the same as before"]:
        click.echo(printable(f"{change[0].upper()}{change[1:]}."))
    rows = state.rows()
    own = len(rows.entry.ids) - len(state.corrections.sources)
    click.echo(f"{rows.count_outside()} of the {own} evaluations are outside the problem.")
    click.echo(printable(optimizer._result().summary()))
