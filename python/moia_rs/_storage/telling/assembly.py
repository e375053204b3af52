"""Gathering the results of a design's scenarios, and judging the design once all have come."""

import numpy as np

from ..._core import Array, Extras, Ids, NotPendingError
from ..._problem import RAW, Problem
from ..._results import Outputs, RawOutputs, judging
from ..protocol import Part, Storage
from .lengths import ADVICE, LengthCheck


def pending_rows(storage: Storage) -> tuple[Ids, Array]:
    """The ids that wait for a result, each with its design's row of X."""
    with storage.transaction(write=False):
        pending = storage.state.native.pending()
        return open_rows(storage, pending.ids, pending.x)


def open_rows(storage: Storage, designs: Ids, X: Array) -> tuple[Ids, Array]:
    """The same for some of the pending designs."""
    if not (problem := storage.state.problem).scenarios:
        return designs, X
    ids = problem.expansion.ids(designs)
    is_open = ~np.isin(ids, storage.part_ids())
    return ids[is_open], np.repeat(X, problem.scenarios.step, axis=0)[is_open]


class Assembly:
    """One call's results. Nothing is changed until `keep` is called.

    A fault raises `ValueError`, unless there is a list for `faults`. Then its design fails, and the
    results are kept all the same, so that a revision can judge them anew.
    """

    def __init__(self, storage: Storage, faults: list[str] | None = None) -> None:
        self._storage, self._problem, self._faults = storage, storage.state.problem, faults
        self._lengths = LengthCheck(storage)
        self._parts: dict[int, Part] = {}
        self._closed: set[int] = set()

    def _fault(self, id_: int | None, what: str) -> None:
        if id_ is not None:
            each = self._problem.scenarios.each
            scenario = f" (the scenario {each[id_ % len(each)].name!r})" if each else ""
            what = f"id {id_}{scenario}: {what}"
        if self._faults is None:
            raise ValueError(what) from None
        self._faults.append(what)

    def finished(self, ids: Ids | None, outputs: Outputs) -> Outputs:
        """Checks the lists among the extras of results that need no judging."""
        if not outputs.extras:
            return outputs
        problem = self._problem
        keys = {name + RAW for name in problem.constraints}
        for row, extras in outputs.extras.items():
            if row in outputs.reasons or (keys.isdisjoint(extras) and not problem.has_formulas):
                continue
            try:
                kept, reason = self._lengths.checked(extras, extras)
            except ValueError:
                continue  # Extras may hold anything.
            if reason:
                self._fault(None if ids is None else int(ids[row]), reason + ADVICE)
                outputs.values[row] = np.nan
                outputs.extras[row], outputs.reasons[row] = kept, reason
            else:
                self._lengths.learn(extras)
        return outputs

    def checked(self, id_: int, part: Part, is_whole: bool = True) -> Part:
        """One evaluation's raw results. Those of an amendment need not be whole."""
        problem, scenario = self._problem, id_ % self._problem.scenarios.step
        if part.reason:
            return part
        record = judging.keyed(problem.judge, scenario, part.results)
        try:
            if is_whole:
                judging.check_whole(problem, scenario, part.results)
            results, reason = self._lengths.checked(part.results, record)
            if reason is None:
                problem.judge.bound(problem.judge.raw(record).lengths)
        except ValueError as error:
            self._fault(id_, str(error))
            return part
        if reason:
            self._fault(id_, reason + ADVICE)
        return Part(results, reason, part.duration)

    def designs(self, ids: Ids, outputs: Outputs) -> tuple[Ids, Outputs]:
        """The designs that these results complete, and their objectives and constraints."""
        if not isinstance(outputs, RawOutputs):
            return ids, self.finished(ids, outputs)
        problem, step = self._problem, self._problem.scenarios.step
        points = _open_points(self._storage, problem.scenarios.designs(ids).tolist())
        rows = problem.expansion.ids(np.array(list(points), np.int64))
        parts = self._storage.parts(rows.tolist()) if problem.scenarios else {}
        for row, id_ in enumerate(ids.tolist()):
            if id_ in self._parts:
                raise ValueError(f"id {id_} is given twice; give each id once")
            if id_ in parts or problem.scenarios.designs(id_) not in points:
                why = "it was never asked for, or is already told or cancelled"
                raise NotPendingError(f"id {id_} is not pending: {why}")
            self._parts[id_] = self.checked(id_, Part.of(outputs, row))
        parts |= self._parts
        whole = [first for first in points if all(first + at in parts for at in range(step))]
        judged = Outputs.blank(problem, len(whole))
        for row, first in enumerate(whole):
            own = [parts[first + at] for at in range(step)]
            self.judge(points[first], _merged(problem, own), judged, row)
            if seconds := [part.duration for part in own if part.duration is not None]:
                judged.durations[row] = sum(seconds)
            self._closed.update(range(first, first + step))
        return np.array(whole, np.int64), judged

    def judge(self, x: Array, record: Extras, into: Outputs, row: int) -> list[str]:
        """Fills in a row for one design, and returns the raw results that it lacks."""
        try:
            found = judging.judge_row(self._problem, x, record, into, row)
        except ValueError as error:
            into.extras[row], into.reasons[row] = record, str(error).partition("\n")[0]
            self._fault(None, str(error))
            return []
        if found.reason is None:
            self._lengths.learn(record)
        return found.lacking

    def replace(self, id_: int, part: Part | None) -> None:
        """Corrects a part, or with None makes its id pending again."""
        if part is None:
            self._closed.add(id_)
        else:
            self._parts[id_] = self.checked(id_, part)

    def keep(self) -> None:
        """Call it once the designs have been told."""
        if self._problem.scenarios:
            waiting = {id_: part for id_, part in self._parts.items() if id_ not in self._closed}
            self._storage.keep_parts(waiting, self._closed)
        self._lengths.keep()


def _open_points(storage: Storage, designs: list[int]) -> dict[int, Array]:
    """The row of X of each that can still be told."""
    (problem, native, corrections), points = storage.state, {}
    designs = [id_ for id_ in dict.fromkeys(designs) if id_ >= 0]
    for id_, x in zip(designs, native.pending_points(np.array(designs, np.int64)), strict=True):
        if not np.isnan(x[0]):
            points[id_] = x
        elif id_ in corrections.cancelled and not any(len(e.ids) for e in storage.read(ids=[id_])):
            points[id_] = np.array(corrections.point(problem, id_))
    return points


def _merged(problem: Problem, parts: list[Part]) -> Extras:
    record: Extras = {}
    for at, part in enumerate(parts):
        record |= judging.keyed(problem.judge, at, part.results, part.reason)
    # The folder that a message about the failure points to.
    folders = [part.results.get("folder") for part in parts if part.reason]
    return record | {"folder": folders[0]} if folders and folders[0] else record
