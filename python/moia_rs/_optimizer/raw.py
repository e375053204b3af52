"""What an optimizer does about raw results: it lends them to the models, and corrects them."""

import contextlib

import numpy as np

from .._core import Array, Extras, Ids, NotPendingError, _native, brief
from .._problem import RAW, Problem
from .._results import EVALUATED_AT, Outputs, judging
from .._storage import Assembly, Part, Storage, known_lengths


def lend(storage: Storage, native: _native.Optimizer) -> None:
    """Gives the models the raw results that they lack. A snapshot has none, as they can be large."""
    problem, _, corrections = storage.state
    if not (native.is_modelled and (problem.has_formulas or problem.constraints)):
        return
    with storage.transaction(write=False):
        lengths = known_lengths(
            storage, dict.fromkeys(problem.judge.results, 0) if problem.has_formulas else None
        )
        if not (problem.has_formulas or lengths):
            return
        formulas = problem.judge
        lengths = dict.fromkeys(formulas.results, 0) | lengths
        try:
            ids = native.lacking_raw(formulas.bound(lengths))
        except ValueError:
            return  # No result so far suits the formulas, and each has said so.
        records = dict(zip(ids, storage.extras(np.array(ids, np.int64)), strict=True))
        if problem.has_formulas and not problem.scenarios:
            told = corrections.applied(problem, storage.read(ids=ids)).entry
            for id_, values in zip(told.ids.tolist(), told.outputs.values.tolist(), strict=True):
                records[id_] = judging.record_of(problem, values, records[id_])
    rows = np.full((len(ids), formulas.raw({}, lengths).rows.size), np.nan)
    for row, record in enumerate(records.values()):
        with contextlib.suppress(ValueError):
            rows[row] = formulas.raw(record, lengths).rows.ravel()
    native.lend_raw(ids, rows)


def told_parts(storage: Storage, ids: list[int]) -> dict[int, tuple[Array, Part]]:
    """For each id that has a result: its design's row of X, and the raw results that count."""
    with storage.transaction(write=False):
        (problem, native, corrections), found = storage.state, {}
        step, formulas = problem.scenarios.step, problem.judge
        for id_, part in storage.parts(ids).items():
            found[id_] = native.pending_points(np.array([id_ - id_ % step]))[0], part
        told = corrections.applied(
            problem, storage.read(ids=sorted({i - i % step for i in ids}))
        ).entry
    for row, first in enumerate(told.ids.tolist()):
        record = judging.record_of(
            problem, told.outputs.values[row].tolist(), told.outputs.extras.get(row, {})
        )
        for at in range(step):
            results = {name: formulas.found(record, name, at) for name in formulas.needs[at]}
            reason = record.get(formulas.key(judging.FAILED, at))
            if step == 1 and not formulas.lengths(record):
                reason = told.outputs.reasons.get(row)
            found[first + at] = (
                told.X[row],
                Part(results, None if reason is None else str(reason), None),
            )
    return {id_: found[id_] for id_ in ids if id_ in found}


def amended(
    storage: Storage, ids: Ids, outputs: Outputs, withdrawn: set[int]
) -> tuple[Ids, Outputs, set[int], Assembly]:
    """The designs that some corrected raw results belong to, judged anew, and those withdrawn.

    A raw result that is left out keeps its value. The assembly is to be kept afterwards.
    """
    (problem, _, corrections), assembly = storage.state, Assembly(storage)
    step, formulas = problem.scenarios.step, problem.judge
    waiting = storage.parts(ids.tolist())
    told = corrections.applied(
        problem, storage.read(ids=sorted(set((ids - ids % step).tolist())))
    ).entry
    places = {id_: row for row, id_ in enumerate(told.ids.tolist())}
    records: dict[int, Extras | None] = {}
    failures: dict[int, str] = {}
    for row, id_ in enumerate(ids.tolist()):
        first, given, reason = (
            id_ - id_ % step,
            outputs.extras.get(row, {}),
            outputs.reasons.get(row),
        )
        if id_ in waiting:
            part = Part(waiting[id_].results | given, reason, waiting[id_].duration)
            assembly.replace(id_, None if row in withdrawn else part)
        elif row in withdrawn or first not in places:
            records[first if first in places else id_] = None
        elif (
            record := records.setdefault(first, _stored(problem, told.outputs, places[first]))
        ) is not None:
            _check_raw(problem, given)
            # What is given now takes the place of either form of its key.
            gone = (
                formulas.needs[id_ % step]
                if reason
                else [n for n in formulas.results if n in given]
            )
            record.update(
                dict.fromkeys(
                    key
                    for name in gone
                    for key in _keys(problem, name, id_ % step)
                    if key in record
                )
            )
            record.update(dict.fromkeys({formulas.key(judging.FAILED, id_ % step)} & record.keys()))
            record.update(judging.keyed(formulas, id_ % step, given, reason))
            if reason:
                failures[first] = reason
            else:
                assembly.with_usual_lengths(id_, given, judging.keyed(formulas, id_ % step, given))
    judged = Outputs.blank(problem, len(records))
    for row, (first, record) in enumerate(records.items()):
        if record is not None:
            lacking = assembly.judge(first, told.X[places[first]], record, judged, row)
            if first in failures and step == 1:
                judged.values[row], judged.reasons[row] = np.nan, failures[first]
            elif lacking and step == 1:
                raise ValueError(f"id {first} has no value for {brief(lacking)}; give those too")
    gone_rows = {row for row, record in enumerate(records.values()) if record is None}
    return np.array(list(records), np.int64), judged, gone_rows, assembly


def _stored(problem: Problem, outputs: Outputs, row: int) -> Extras:
    record = judging.record_of(problem, outputs.values[row].tolist(), outputs.extras.get(row, {}))
    return {key: value for key, value in record.items() if key != EVALUATED_AT}


def _keys(problem: Problem, name: str, scenario: int) -> list[str]:
    return [problem.judge.key(name, scenario)] if problem.scenarios else [name, name + RAW]


def _check_raw(problem: Problem, given: Extras) -> None:
    formulas = problem.judge
    if given and not any(name in given or name + RAW in given for name in formulas.results):
        for name in given.keys() & formulas.texts.keys():
            raise ValueError(
                f"{name} is worked out by a formula; amend {brief(formulas.results)} instead"
            )


def designs_to_cancel(storage: Storage, ids: Ids) -> Ids:
    """Any id of a design cancels it whole, unless that would drop a result."""
    if (step := storage.state.problem.scenarios.step) == 1:
        return ids
    designs = list(dict.fromkeys((ids - ids % step).tolist()))
    for id_ in storage.part_ids():
        if id_ - id_ % step in designs:
            raise NotPendingError(
                f"id {id_} has a result, so the other scenarios of its design cannot be cancelled; "
                f"tell them as failed, or first withdraw id {id_} with `amend`"
            )
    return np.array(designs, np.int64)
