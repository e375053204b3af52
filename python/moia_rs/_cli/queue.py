"""Ask and tell from the shell, for cluster queues and laboratories."""

import contextlib
from pathlib import Path
from typing import Unpack

import click
import numpy as np

from .. import _text
from .._core import whole
from .._optimizer import Optimizer, RunState, correcting, state_of
from .._storage import attach
from .options import (
    EXISTING_FILE,
    FILE,
    RunOptions,
    output_option,
    run_options,
    stored_optimizer,
    write_columns,
)


def _protect_untold(out: Path, optimizer: Optimizer) -> None:
    try:
        pending = set(optimizer.pending)
        is_spent = not out.stat().st_size or pending.isdisjoint(
            _text.Returned(out, optimizer.problem).ids
        )
    except ValueError:
        is_spent = False
    if not is_spent:
        raise ValueError(f"{out} may hold results that are not told yet; tell it, or name another")


@click.command()
@click.argument("store", type=FILE)
@click.option("--problem", help="A TOML file or a benchmark; needed to create the store.")
@click.option("-n", "--count", type=int, help="How many points.  [default: a generation]")
@click.option("--pending", is_flag=True, help="List the outstanding points again instead.")
@run_options
@output_option("--out", "The CSV file.  [default: standard output]")
def ask(
    store: Path,
    problem: str | None,
    count: int | None,
    pending: bool,
    out: Path | None,
    **run: Unpack[RunOptions],
) -> None:
    """Write points to evaluate, with blank columns for their results."""
    optimizer = stored_optimizer(store, problem, run)
    described = optimizer.problem
    if out is not None and out.is_file():
        _protect_untold(out, optimizer)
    state = state_of(optimizer)
    count = None if count is None else whole("n", count)
    asking = contextlib.nullcontext(state.current().pending()) if pending else state.asking(count)
    # If the file cannot be written, the points were never asked for.
    with asking as batch:
        ids = batch.ids.tolist()
        blanks = {name: [None] * len(ids) for name in described.outputs}
        write_columns(out, {"id": ids, **described.columns(batch.x, flat=True), **blanks})
    click.echo(f"{len(ids)} points. {optimizer}", err=True)


def _new_rows(state: RunState, returned: "_text.Returned", is_edited: bool) -> list[int]:
    """Checks every row, notes where it was evaluated, and picks those that are not told yet."""
    problem, told = state.problem, state.rows(returned.ids).entry
    known = dict(zip(told.ids.tolist(), told.outputs.values, strict=True))
    pending, corrections = state.native.pending(), state.corrections
    late = corrections.cancelled.intersection(returned.ids)
    points = {id_: np.array(corrections.point(problem, id_)) for id_ in late}
    points.update(zip([*pending.ids.tolist(), *known], [*pending.x, *told.X], strict=True))
    new, used = [], np.full((len(returned.ids), problem.n_var), np.nan)
    for index, (row, id_) in enumerate(zip(returned.rows, returned.ids, strict=True)):
        if id_ not in points:
            raise returned.table.error(row, f"id {id_} was never asked for, or is cancelled")
        if not np.isnan(points[id_]).any():
            used[index] = returned.used_point(row, points[id_], is_edited)
        if id_ not in known:
            known[id_] = returned.outputs.values[index]
            points[id_] = points[id_] if np.isnan(used[index, 0]) else used[index]
            new.append(index)
        elif not returned.restates(index, known[id_]) or not np.isnan(used[index, 0]):
            what = f"results, {known[id_].tolist()}" if np.isnan(used[index, 0]) else "settings"
            cause = f"id {id_} already has other {what}; remove the row, or use `moia amend`"
            raise returned.table.error(row, cause)
    correcting.evaluated_at(returned.outputs, used)
    return new


@click.command()
@click.argument("store", type=EXISTING_FILE)
@click.argument("results", type=EXISTING_FILE)
@click.option("--keep", multiple=True, metavar="COLUMN", help="Store this column as an extra.")
@click.option("--edited", is_flag=True, help="Record the variables as the file has them.")
def tell(store: Path, results: Path, keep: tuple[str, ...], edited: bool) -> None:
    """Read RESULTS, a CSV file of ids and results: all of it, or nothing.

    Blank rows stay pending, and rows that were told before are passed over. Write "failed" for an
    evaluation that failed.
    """
    state = RunState(attach(store))
    returned = _text.Returned(results, state.problem, keep)
    with state.transaction():
        new = _new_rows(state, returned, edited)
        outputs = returned.outputs.select(new)
        correcting.tell(state, np.array(returned.ids, np.int64)[new], outputs)
    click.echo(
        f"Told {len(new)} results, {len(outputs.failed_rows())} of them failures; "
        f"{len(returned.ids) - len(new)} rows were told before and {returned.blank} are blank."
    )


@click.command()
@click.argument("store", type=EXISTING_FILE)
@click.argument("ids", type=int, nargs=-1, required=True)
def cancel(store: Path, ids: tuple[int, ...]) -> None:
    """Withdraw pending points, and return their share of the budget."""
    Optimizer.open(store).cancel(ids)
    click.echo(f"Cancelled {len(ids)} points.")
