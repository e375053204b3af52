"""`moia amend`."""

import math
from pathlib import Path

import click
import numpy as np

from .. import _text
from .._core import EvaluationError, brief, one_of, printable
from .._optimizer import RunState, correcting, optimizer_on, raw
from .._results import Evaluations, Outputs, read_rows
from .._storage import WITHDRAWN, attach
from .options import (
    EXISTING_FILE,
    assignment,
)

_CHANGES_SHOWN = 20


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
            amend_from = _amend_raw_from if state.problem.is_raw else _amend_from
            amend_from(state, _text.Returned(what[0], state.problem), edited)
        else:
            raise click.UsageError("give a CSV file, an id and NAME=VALUE, or ids and --withdraw")
    records = state.corrections.records[known:]
    for record in records[:_CHANGES_SHOWN]:
        click.echo(printable(str(record)))
    click.echo(f"Amended {len(records)} results.")


def _amend_values(state: RunState, id_: int, assignments: tuple[str, ...]) -> None:
    problem, told = state.problem, state.rows([id_]).entry
    if problem.is_raw:
        names = [*problem.results, *problem.formulas]
        given = {
            one_of("result", name, names): _raw_value(text)
            for name, text in map(assignment, assignments)
        }
        for name in given.keys() - problem.results:
            raise ValueError(
                f"{name} is worked out by a formula; amend {brief(problem.results)} instead"
            )
        return optimizer_on(state.storage).amend(id_, given)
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
    return optimizer_on(state.storage).amend(id_, results)


def _raw_value(text: str) -> float | list[float]:
    numbers = [
        _text.numbers.parse_number(item.strip(), {"."})
        for item in (text.strip("[]").split(",") if text.startswith("[") else [text])
    ]
    return numbers if text.startswith("[") else numbers[0]


def _amend_raw_from(state: RunState, returned: "_text.Returned", is_edited: bool) -> None:
    """The file has a row for each scenario, as that of `ask` does, or for each design."""
    problem, table, step = state.problem, returned.table, state.problem.scenarios.step
    endings = [f".{name}" for name in problem.scenarios]
    is_by_design = any(
        name + end in table or f"{name}{end}.1" in table
        for name in problem.results
        for end in endings
    )
    endings = endings if is_by_design else [""]
    known = raw.told_parts(
        state.storage, [id_ + at for id_ in returned.ids for at in range(len(endings))]
    )
    stored = state.rows([id_ for id_ in returned.ids if not id_ % step])
    finished = dict(zip(stored.entry.ids.tolist(), stored.entry.outputs.values, strict=True))
    aside = {int(stored.entry.ids[row]): why for row, why in stored.aside.items()}
    results: dict[int, object] = {
        id_: None for id_ in returned.withdrawn if state.rows([id_]).aside.get(0) != WITHDRAWN
    }
    moved: dict[int, list[float]] = {}
    for index, (row, id_) in enumerate(zip(returned.rows, returned.ids, strict=True)):
        if id_ not in known:
            raise table.error(row, f"id {id_} has no result to amend")
        if id_ not in aside and not is_by_design:
            [point] = problem.expansion.rows(np.array([id_]), known[id_][0][None])
            if not math.isnan((used := returned.used_point(row, point, is_edited))[0]):
                moved[id_], results[id_] = used.tolist(), {}
        changed = {}
        for at, ending in enumerate(endings):
            if own := returned.changes(index, *known[id_ + at][1][:2], ending):
                changed[id_ + at] = (
                    EvaluationError(own["failure"])
                    if "failure" in own.keys() - problem.results
                    else own
                )
        if not changed and id_ in finished and (is_by_design or step == 1):
            returned.check_finished(index, finished[id_])
        results |= changed
    outputs = read_rows(problem, list(results.values()), len(results))
    used = np.array([moved.get(id_, [math.nan] * problem.n_var) for id_ in results])
    correcting.evaluated_at(outputs, used)
    withdrawn = {row for row, result in enumerate(results.values()) if result is None}
    correcting.amend(state, np.array(list(results), np.int64), outputs, withdrawn)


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
