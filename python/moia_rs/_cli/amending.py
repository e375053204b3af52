"""`moia amend`."""

import math
from pathlib import Path

import click
import numpy as np

from .. import _text
from .._core import Array, EvaluationError, brief, one_of, printable, warn
from .._optimizer import RunState, correcting, optimizer_on, raw
from .._results import Evaluations, Outputs, read_rows
from .._storage import WITHDRAWN, Part, Rows, attach
from .options import EXISTING_FILE, assignment, sheet_option

_CHANGES_SHOWN = 20


@click.command()
@click.argument("store", type=EXISTING_FILE)
@click.argument("what", nargs=-1, required=True, metavar="FILE | ID NAME=VALUE... | IDS")
@click.option("--withdraw", is_flag=True, help="Forget the results of IDS.")
@click.option("--edited", is_flag=True, help="Take the variables in FILE as corrected too.")
@sheet_option
def amend(
    store: Path, what: tuple[str, ...], withdraw: bool, edited: bool, sheet: str | None
) -> None:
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
            amend_values = _amend_raw_values if state.problem.is_raw else _amend_values
            amend_values(state, int(what[0]), what[1:])
        elif not withdraw and len(what) == 1 and not what[0].isdecimal():
            amend_from = _amend_raw_from if state.problem.is_raw else _amend_from
            amend_from(
                state, returned := _text.Returned(what[0], state.problem, sheet=sheet), edited
            )
            if returned.related:
                warn(
                    "the related results in the file are passed over; amend any of those by its id"
                )
        else:
            raise click.UsageError("give a table, an id and NAME=VALUE, or ids and --withdraw")
    records = state.corrections.records[known:]
    for record in records[:_CHANGES_SHOWN]:
        click.echo(printable(str(record)))
    click.echo(f"Amended {len(records)} results.")


def _amend_values(state: RunState, id_: int, assignments: tuple[str, ...]) -> None:
    problem, told = state.problem, state.rows([id_]).entry
    results: dict[str, object] = {}
    for values in told.outputs.values.tolist():
        pairs = zip(problem.outputs, values, strict=True)
        may_lack = id_ in state.corrections.sources
        results = {name: value for name, value in pairs if may_lack or math.isfinite(value)}
    for name, text in map(assignment, assignments):
        results[one_of("result", name, problem.outputs)] = _text.numbers.parse_number(text, {"."})
    if lacking := [name for name in problem.outputs if name not in results]:
        if not len(told.ids):
            raise ValueError(f"id {id_} has no result to amend among the store's rows")
        raise ValueError(f"id {id_} has no value for {brief(lacking)}; give those too")
    optimizer_on(state.storage).amend(id_, results)


def _amend_raw_values(state: RunState, id_: int, assignments: tuple[str, ...]) -> None:
    problem, results = state.problem, dict[str, object]()
    for name, text in map(assignment, assignments):
        if one_of("result", name, [*problem.results, *problem.judge.texts]) not in problem.results:
            raise ValueError(f"{name} is worked out by a formula; amend {brief(problem.results)}")
        items = text.strip("[]").split(",") if text.startswith("[") else [text]
        numbers = [_text.numbers.parse_number(item.strip(), {"."}) for item in items]
        results[name] = numbers if text.startswith("[") else numbers[0]
    optimizer_on(state.storage).amend(id_, results)


def _stored(state: RunState, returned: "_text.Returned") -> tuple[Rows, dict[int, int], list[int]]:
    """The rows that a file is about, the place of each id, and the ids that it newly withdraws."""
    rows = state.rows([*returned.ids, *returned.withdrawn])
    places = {id_: place for place, id_ in enumerate(rows.entry.ids.tolist())}
    gone = [id_ for id_ in returned.withdrawn if rows.aside.get(places.get(id_, -1)) != WITHDRAWN]
    return rows, places, gone


def _amend_raw_from(state: RunState, returned: "_text.Returned", is_edited: bool) -> None:
    """The file has a row for each scenario, as that of `ask` does, or for each design."""
    problem, endings = state.problem, returned.scenario_endings()
    known = raw.told_parts(
        state.storage, [i + at for i in returned.ids for at in range(len(endings) or 1)]
    )
    rows, places, gone = _stored(state, returned)
    results: dict[int, object] = dict.fromkeys(gone)
    used: dict[int, Array] = {}
    for index, (row, id_) in enumerate(zip(returned.rows, returned.ids, strict=True)):
        if id_ not in known:
            raise returned.table.error(row, f"id {id_} has no result to amend")
        if not endings and places.get(id_) not in rows.origins:
            [point] = problem.expansion.rows(np.array([id_]), known[id_][0][None])
            used[id_] = returned.used_point(row, point, is_edited)[: problem.n_var]
        changes = _raw_changes(returned, index, known, endings)
        if not changes and id_ in places and (endings or not problem.scenarios):
            returned.check_finished(index, rows.entry.outputs.values[places[id_]])
        is_moved = id_ in used and not math.isnan(used[id_][0])
        results |= changes or ({id_: {}} if is_moved else {})
    outputs = read_rows(problem, list(results.values()), len(results))
    unmoved = np.full(problem.n_var, np.nan)
    correcting.evaluated_at(outputs, np.array([used.get(id_, unmoved) for id_ in results]))
    correcting.amend(state, np.array(list(results), np.int64), outputs, set(range(len(gone))))


def _raw_changes(
    returned: "_text.Returned", index: int, known: dict[int, tuple[Array, Part]], endings: list[str]
) -> dict[int, object]:
    """What one row says anew, for each id that it covers."""
    id_, reason = returned.ids[index], returned.outputs.reasons.get(index)
    parts = [known[id_ + at][1] for at in range(len(endings) or 1)]
    if reason is not None:
        is_known = any(returned.restates_raw(index, own.results, own.reason) for own in parts)
        return {} if is_known else {id_: EvaluationError(reason)}
    pairs = enumerate(zip(parts, endings or [""], strict=True))
    changes = {
        id_ + at: returned.changed(index, own.results, ending) for at, (own, ending) in pairs
    }
    return {id_: own for id_, own in changes.items() if own}


def _amend_from(state: RunState, returned: "_text.Returned", is_edited: bool) -> None:
    """Rows that say what the store says are passed over, so an export can be edited and given."""
    problem, (rows, places, gone) = state.problem, _stored(state, returned)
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
    parts = [
        Evaluations(np.array(returned.ids, np.int64), used, outputs).select(changed),
        Evaluations(np.array(gone, np.int64), used[:0], Outputs.blank(problem, len(gone))),
    ]
    ids, _, outputs = Evaluations.joined(problem, parts)
    correcting.amend(state, ids, outputs, set(range(len(changed), len(ids))))
