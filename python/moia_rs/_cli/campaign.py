"""Commands that add to a stored run, or correct it."""

import math
from pathlib import Path
from typing import Unpack

import click
import numpy as np

from .. import _text
from .._core import brief, one_of, printable
from .._optimizer import RunState, adding, correcting, optimizer_on, read_warm_start, state_of
from .._problem import translation
from .._results import Evaluations, Outputs
from .._storage import WITHDRAWN, attach
from .options import (
    EXISTING_FILE,
    FILE,
    RunOptions,
    assignment,
    problem_from,
    run_options,
    stored_optimizer,
)

_CHANGES_SHOWN = 20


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
    if len(headings := dict(map(assignment, columns))) < len(columns):
        raise click.UsageError("give --column once for each name")
    start = None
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
@click.argument("what", nargs=-1, required=True, metavar="FILE | ID NAME=VALUE... | IDS")
@click.option("--withdraw", is_flag=True, help="Forget the results of IDS.")
@click.option("--edited", is_flag=True, help="Take the variables in FILE as corrected too.")
def amend(store: Path, what: tuple[str, ...], withdraw: bool, edited: bool) -> None:
    """Correct results, or withdraw them. The store keeps the earlier values too.

    \b
    moia amend run.db 17 mass=3.2       corrects one value
    moia amend run.db 17 18 --withdraw  withdraws two results
    moia amend run.db corrected.csv     takes a file like that of `tell` or `export`
    """
    state = RunState(attach(store))
    with state.transaction():
        known = len(state.corrections.records)
        if withdraw and all(map(str.isdecimal, what)):
            optimizer_on(state.storage).amend(map(int, what), None)
        elif not withdraw and len(what) > 1 and what[0].isdecimal():
            _amend_values(state, int(what[0]), what[1:])
        elif not withdraw and len(what) == 1 and not what[0].isdecimal():
            _amend_from(state, _text.Returned(what[0], state.problem), edited)
        else:
            raise click.UsageError("give a CSV file, an id and NAME=VALUE, or ids and --withdraw")
    records = state.corrections.records[known:]
    for record in records[:_CHANGES_SHOWN]:
        click.echo(printable(str(record)))
    click.echo(f"Amended {len(records)} results.")


def _amend_values(state: RunState, id_: int, assignments: tuple[str, ...]) -> None:
    problem, told = state.problem, state.rows([id_]).entry
    results: dict[str, object] = {}
    for values in told.outputs.values.tolist():
        pairs = zip(problem.outputs, values, strict=True)
        results = {name: value for name, value in pairs if math.isfinite(value)}
    for name, text in map(assignment, assignments):
        results[one_of("result", name, problem.outputs)] = _text.numbers.parse_number(text, {"."})
    if lacking := [name for name in problem.outputs if name not in results]:
        if not len(told.ids):
            raise ValueError(f"id {id_} has no result to amend among the store's rows")
        raise ValueError(f"id {id_} has no value for {brief(lacking)}; give those too")
    optimizer_on(state.storage).amend(id_, results)


def _amend_from(state: RunState, returned: "_text.Returned", is_edited: bool) -> None:
    """Rows that say what the store says are passed over, so an export can be edited and given."""
    problem, rows = state.problem, state.rows([*returned.ids, *returned.withdrawn])
    places = {id_: place for place, id_ in enumerate(rows.entry.ids.tolist())}
    outputs, changed = returned.outputs, []
    used = np.full((len(returned.ids), problem.n_var), np.nan)
    for index, (row, id_) in enumerate(zip(returned.rows, returned.ids, strict=True)):
        if (place := places.get(id_)) is None:
            raise returned.table.error(row, f"id {id_} has no result to amend")
        point, values = rows.entry.X[place], rows.entry.outputs.values[place]
        if place not in rows.origins:
            used[index] = returned.used_point(row, point, is_edited)
        returned.undo_rounding(index, values)
        is_same = returned.restates(index, values) and rows.aside.get(place) != WITHDRAWN
        if not is_same or not math.isnan(used[index, 0]):
            changed.append(index)
    correcting.evaluated_at(outputs, used)
    gone = [id_ for id_ in returned.withdrawn if rows.aside.get(places.get(id_, -1)) != WITHDRAWN]
    parts = [
        Evaluations(np.array(returned.ids, np.int64), used, outputs).select(changed),
        Evaluations(np.array(gone, np.int64), used[:0], Outputs.blank(problem, len(gone))),
    ]
    ids, _, outputs = Evaluations.joined(problem, parts)
    correcting.amend(state, ids, outputs, set(range(len(changed), len(ids))))


@click.command()
@click.argument("store", type=EXISTING_FILE)
@click.argument("problem")
def revise(store: Path, problem: str) -> None:
    """Go on with PROBLEM, a TOML file with other bounds, options, constraints or rules.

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
