"""Ask and tell from the shell, for cluster queues and laboratories."""

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

import click
import numpy as np

from .. import _text
from .._core import Array, brief, whole
from .._optimizer import Hold, Optimizer, RunState, as_hold, correcting, raw, state_of
from .._problem import Problem
from .._results import Batch, spare_name
from .._storage import Part, attach, pending_rows
from .options import (
    EXISTING_FILE,
    FILE,
    RunOptions,
    assignments_of,
    output_option,
    problem_from,
    run_options,
    sheet_option,
    stored_optimizer,
    variable_values,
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
@click.option("-n", "--count", type=int, help="How many designs.  [default: a generation]")
@click.option("--pending", is_flag=True, help="List the outstanding points again instead.")
@click.option(
    "--same", multiple=True, metavar="NAME", help="Give all the points one value of this."
)
@click.option(
    "--fixed", multiple=True, metavar="NAME=VALUE", help="Give all the points this value."
)
@run_options
@output_option("--out", "A .csv or .xlsx file.  [default: standard output]")
def ask(
    store: Path,
    problem: str | None,
    count: int | None,
    pending: bool,
    same: tuple[str, ...],
    fixed: tuple[str, ...],
    out: Path | None,
    **run: Unpack[RunOptions],
) -> None:
    """Write points to evaluate, with blank columns for their results."""
    if pending and (same or fixed):
        raise click.UsageError("--same and --fixed are for new points, and not for --pending")

    def hold_in(described: Problem) -> Hold | None:
        values = variable_values(described, assignments_of("--fixed", fixed).items())
        return as_hold(described, same, values)

    if (same or fixed) and problem is not None and not store.exists():
        hold_in(problem_from(problem))  # So that a slip creates no store.
    optimizer = stored_optimizer(store, problem, run)
    hold = hold_in(described := optimizer.problem)
    if out is not None and out.is_file():
        _protect_untold(out, optimizer)
    state = state_of(optimizer)
    count = None if count is None else whole("n", count)
    asking = (
        contextlib.nullcontext(state.current().pending()) if pending else state.asking(count, hold)
    )
    # If the file cannot be written, the points were never asked for.
    with asking as batch:
        rows = state.batch(batch.ids, batch.x)
        write_columns(out, described, _sheet(described, rows))
    counted = (
        f"{len(batch.ids)} designs, in {len(rows)} rows"
        if described.scenarios
        else f"{len(rows)} points"
    )
    click.echo(f"{counted}. {optimizer}", err=True)


def _sheet(problem: Problem, batch: Batch) -> dict[str, Sequence[object]]:
    columns: dict[str, Sequence[object]] = {"id": batch.ids.tolist()}
    if problem.scenarios:
        columns |= {
            spare_name("design", problem.names): batch.designs.tolist(),
            spare_name("scenario", problem.names): batch.scenarios,
        }
    columns |= problem.per_scenario.columns(batch._evaluated, flat=True)
    return columns | {name: [None] * len(batch) for name in problem.results}


def _told(state: RunState, ids: list[int]) -> dict[int, tuple[Array, Array | Part]]:
    """For each that has a result, its design's row of X, and that result."""
    if state.problem.is_raw:
        return {**raw.told_parts(state.storage, ids)}
    told = state.rows(ids).entry
    return dict(zip(told.ids.tolist(), zip(told.X, told.outputs.values, strict=True), strict=True))


def _new_rows(state: RunState, returned: "_text.Returned", is_edited: bool) -> list[int]:
    """Checks every row, notes where it was evaluated, and picks those that are not told yet."""
    problem, corrections, outputs = state.problem, state.corrections, returned.outputs
    told, (waiting, X) = _told(state, returned.ids), pending_rows(state.storage)
    designs = {id_: problem.scenarios.designs(id_) for id_ in returned.ids}
    points = {
        i: np.array(corrections.point(problem, d))
        for i, d in designs.items()
        if d in corrections.cancelled
    }
    points |= dict(zip(waiting.tolist(), X, strict=True)) | {id_: x for id_, (x, _) in told.items()}
    known = {id_: result for id_, (_, result) in told.items()}
    new, used = [], np.full((len(returned.ids), problem.n_var), np.nan)
    for index, (row, id_) in enumerate(zip(returned.rows, returned.ids, strict=True)):
        if id_ not in points:
            raise returned.table.error(row, f"id {id_} was never asked for, or is cancelled")
        if not np.isnan(points[id_]).any():
            [evaluated] = problem.expansion.rows(np.array([id_]), points[id_][None])
            used[index] = returned.used_point(row, evaluated, is_edited)[: problem.n_var]
        if id_ not in known:
            known[id_] = Part.of(outputs, index) if problem.is_raw else outputs.values[index]
            points[id_] = points[id_] if np.isnan(used[index, 0]) else used[index]
            new.append(index)
            continue
        if isinstance(result := known[id_], Part):
            is_same, shown = (
                returned.restates_raw(index, result.results, result.reason),
                brief(result.results),
            )
        else:
            is_same, shown = returned.restates(index, result), str(result.tolist())
        if not is_same or not np.isnan(used[index, 0]):
            what = f"results, {shown}" if np.isnan(used[index, 0]) else "settings"
            cause = f"id {id_} already has other {what}; remove the row, or use `moia amend`"
            raise returned.table.error(row, cause)
    correcting.evaluated_at(outputs, used)
    return new


@click.command()
@click.argument("store", type=EXISTING_FILE)
@click.argument("results", type=EXISTING_FILE)
@click.option("--keep", multiple=True, metavar="COLUMN", help="Store this column as an extra.")
@click.option("--edited", is_flag=True, help="Record the variables as the file has them.")
@sheet_option
def tell(
    store: Path, results: Path, keep: tuple[str, ...], edited: bool, sheet: str | None
) -> None:
    """Read RESULTS, a CSV file or a workbook of ids and results: all of it, or nothing.

    Blank rows stay pending, and rows that were told before are passed over. Write "failed" for an
    evaluation that failed.
    """
    state = RunState(attach(store))
    returned = _text.Returned(results, state.problem, keep, sheet)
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
