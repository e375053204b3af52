"""Commands that only look."""

import collections
from pathlib import Path

import click
import numpy as np

from .. import _text
from .._core import Sheet, _native, printable
from .._optimizer import RunState, optimizer_on
from .._problem import Benchmark, benchmark_names
from .._results import Points, group_failures, spare_name
from .._storage import RELATED, WITHDRAWN, attach
from .optimising import overview
from .options import (
    EXISTING_FILE,
    hypervolume_option,
    output_option,
    reference_point,
    write_columns,
)

_CAUSES_SHOWN = 10


@click.command()
@click.argument("store", type=EXISTING_FILE)
@hypervolume_option
def status(store: Path, hypervolume: list[float] | None) -> None:
    """Show how far a stored run is, its front, and why evaluations failed."""
    state = RunState(attach(store))
    optimizer = optimizer_on(state.storage)
    ref = reference_point(hypervolume, optimizer.problem)
    click.echo(f"{optimizer}\n{overview(optimizer._result(), ref)}")
    if pending := list(optimizer.pending):
        click.echo(f"Pending ids: {' '.join(map(str, pending[:50]))}{' ...' * (len(pending) > 50)}")
    corrections = state.corrections
    if not (corrections.records or optimizer.failures):
        return
    told = state.rows()
    related = (told.entry.ids[row] for row, why in told.aside.items() if why == RELATED)
    for source, count in collections.Counter(map(corrections.sources.get, related)).items():
        click.echo(printable(f"Related results from {source!r}: {count}."))
    if corrections.amendments or corrections.revisions:
        aside = list(told.aside.values())
        records = corrections.amendments.values()
        amended = sum(not all(each.only_notes for _, each in own) for own in records)
        click.echo(
            f"Amended: {amended}. Withdrawn: {aside.count(WITHDRAWN)}. "
            f"Revisions: {corrections.count_revisions(state.problem)}. "
            f"Outside the problem: {told.count_outside()}."
        )
    if optimizer.failures:
        groups = group_failures(told.entry.outputs.reasons)
        rows = [(len(group.rows), group.reason) for group in groups[:_CAUSES_SHOWN]]
        if rest := sum(len(group.rows) for group in groups[_CAUSES_SHOWN:]):
            rows.append((rest, "other reasons; `moia export` has each"))
        click.echo(Sheet("Failures", ["count", "reason"], rows).text())


@click.command()
@click.argument("store", type=EXISTING_FILE)
@click.option("--front", is_flag=True, help="Only the front, not every evaluation.")
@click.option("--archive", is_flag=True, help="Only the non-dominated points, but all of them.")
@output_option("--out", "A .csv or .xlsx file.  [default: standard output]")
def export(store: Path, front: bool, archive: bool, out: Path | None) -> None:
    """Write every evaluation as a table, with its extras, status, reason and duration."""
    if front and archive:
        raise click.UsageError("give --front or --archive, not both")
    state = RunState(attach(store))
    if front or archive:
        if archive and not state.native.options.archive:
            (state := state.in_memory()).set_archive(True)
        result = optimizer_on(state.storage)._result()
        chosen = result if front or result.archive is None else result.archive
        write_columns(out, state.problem, _text.spared_columns(chosen))
        return
    with state.transaction(write=False):
        columns = _every_evaluation(state)
    write_columns(out, state.problem, columns)


def _every_evaluation(state: RunState) -> dict[str, list[object]]:
    problem, told = state.problem, state.rows()
    (ids, _, outputs), variables = told.entry, told.variable_columns(problem)
    rows, (F, G) = range(len(ids)), np.hsplit(outputs.values, [problem.n_obj])
    extras = [outputs.extras.get(row, {}) for row in rows]
    anywhere = np.tile(problem.bounds[:, 0], (len(ids), 1))
    columns = Points(problem, ids, anywhere, F, G, extras).columns(flat=True) | variables
    notes = _text.NoteColumns.of(problem)
    sources = state.corrections.sources
    # An extra must not pass for one of the notes.
    for name in columns.keys() & (notes if sources else notes[:-1]):
        columns[spare_name(name, {*columns, *notes})] = columns.pop(name)
    columns[notes.status] = ["failed" if row in outputs.reasons else "ok" for row in rows]
    columns[notes.reason] = [outputs.reasons.get(row) or told.aside.get(row) for row in rows]
    columns[notes.duration] = [outputs.durations.get(row) for row in rows]
    if sources:
        columns[notes.source] = [sources.get(id_) for id_ in ids.tolist()]
    for row in (row for row, why in told.aside.items() if why == RELATED):
        columns[notes.status][row], columns[notes.reason][row] = RELATED, None
        for name, value in zip(problem.outputs, outputs.values[row].tolist(), strict=True):
            columns[name][row] = None if np.isnan(value) else value
    for row in (row for row, why in told.aside.items() if why == WITHDRAWN):
        columns[notes.status][row] = WITHDRAWN
        for name in *problem.outputs, notes.reason:
            columns[name][row] = None
    if amendments := state.corrections.amendments:
        earlier = ([a.was for _, a in amendments.get(id_, ())] for id_ in ids.tolist())
        columns[spare_name("amended from", columns)] = [values or None for values in earlier]
    return columns


@click.command("list")
def list_names() -> None:
    """List the algorithms and the benchmarks."""
    entries = [(entry.name, entry.about) for entry in _native.algorithms()]
    click.echo(Sheet("Algorithms", ["name", "about"], entries).text())
    rows = [(b.name, b.n_var, b.n_obj, b.n_con) for b in map(Benchmark, benchmark_names())]
    click.echo(Sheet("Benchmarks", ["name", "variables", "objectives", "constraints"], rows).text())
