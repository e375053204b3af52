"""Correcting and cancelling, where a result is raw or is that of one scenario."""

import numpy as np

from .._core import Array, Extras, Ids, NotPendingError, brief
from .._problem import RAW, Problem
from .._results import Evaluations, Outputs, judging
from .._storage import Assembly, Part, Storage


def _designs_of(storage: Storage, ids: list[int]) -> Evaluations:
    """Those that some ids belong to and that are told, as they now stand."""
    problem, _, corrections = storage.state
    designs = sorted(set(map(problem.scenarios.designs, ids)))
    return corrections.applied(problem, storage.read(ids=designs)).entry


def told_parts(storage: Storage, ids: list[int]) -> dict[int, tuple[Array, Part]]:
    """For each id that has a result: its design's row of X, and the raw results that count."""
    with storage.transaction(write=False):
        (problem, native, _), told, found = storage.state, _designs_of(storage, ids), {}
        for id_, part in storage.parts(ids).items():
            found[id_] = native.pending_points(np.array([problem.scenarios.designs(id_)]))[0], part
    formulas = problem.judge
    for row, (first, record) in enumerate(told.records(problem).items()):
        failures = judging.failures_in(formulas, record)
        if row in told.outputs.reasons and not (problem.scenarios or formulas.lengths(record)):
            failures[0] = told.outputs.reasons[row]
        for at, names in enumerate(formulas.needs):
            results = {name: formulas.found(record, name, at) for name in names}
            found[first + at] = told.X[row], Part(results, failures.get(at), None)
    return {id_: found[id_] for id_ in ids if id_ in found}


def amended(
    storage: Storage, assembly: Assembly, ids: Ids, outputs: Outputs, withdrawn: set[int]
) -> tuple[Ids, Outputs, set[int]]:
    """The designs that some corrected raw results belong to, judged anew, and the withdrawn rows.

    The assembly takes the corrections of scenarios whose designs are not yet whole.
    """
    problem, waiting = storage.state.problem, storage.parts(ids.tolist())
    told = _designs_of(storage, ids.tolist())
    stored, points = told.records(problem), dict(zip(told.ids.tolist(), told.X, strict=True))
    records: dict[int, Extras] = {}
    gone: dict[int, None] = {}
    for row, id_ in enumerate(ids.tolist()):
        first, part = problem.scenarios.designs(id_), Part.of(outputs, row)
        if id_ in waiting:
            merged = Part(waiting[id_].results | part.results, part.reason, waiting[id_].duration)
            assembly.replace(id_, None if row in withdrawn else merged)
        elif first not in stored or row in withdrawn:
            # One that was never told is refused later.
            gone[first if first in stored else id_] = None
        else:
            part = assembly.checked(id_, part, is_whole=False)
            _merge(problem, records.setdefault(first, stored[first]), id_ - first, part)
    kept = [first for first in records if first not in gone]
    judged = Outputs.blank(problem, len(kept) + len(gone))
    for row, first in enumerate(kept):
        lacking = assembly.judge(points[first], records[first], judged, row)
        if lacking and not judging.failures_in(problem.judge, records[first]):
            raise ValueError(f"id {first} has no value for {brief(lacking)}; give those too")
    return np.array([*kept, *gone], np.int64), judged, set(range(len(kept), len(judged.values)))


def _merge(problem: Problem, record: Extras, scenario: int, part: Part) -> None:
    """A raw result that is left out keeps its value. An amendment removes a key with None."""
    formulas, given = problem.judge, part.results
    named = [name for name in formulas.results if name in given or name + RAW in given]
    for name in given.keys() & formulas.texts.keys() if not named else ():
        raise ValueError(
            f"{name} is worked out by a formula; amend {brief(formulas.results)} instead"
        )
    for name in *named, judging.FAILED:
        keys = [formulas.key(name, scenario)] if problem.scenarios else [name, name + RAW]
        record.update(dict.fromkeys(record.keys() & keys))
    record.update(judging.keyed(formulas, scenario, given, part.reason))


def designs_to_cancel(storage: Storage, ids: Ids) -> Ids:
    """Any id of a design cancels it whole, unless that would drop a result."""
    if not (scenarios := storage.state.problem.scenarios):
        return ids
    designs = list(dict.fromkeys(scenarios.designs(ids).tolist()))
    for id_ in storage.part_ids():
        if scenarios.designs(id_) in designs:
            raise NotPendingError(
                f"id {id_} has a result, so the other scenarios of its design cannot be cancelled; "
                f"tell them as failed, or first withdraw id {id_} with `amend`"
            )
    return np.array(designs, np.int64)
