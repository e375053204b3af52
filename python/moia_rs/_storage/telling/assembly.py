"""Gathering the results of a design's scenarios, and judging the design once all have come."""

import contextlib

import numpy as np

from ..._core import Array, Extras, Ids, NotPendingError
from ..._problem import RAW, Lengths, Problem
from ..._results import Outputs, RawOutputs, judging
from ..protocol import Part, Storage

# How many of the best results, and of the latest, are looked at to learn the lengths of lists.
_CONSULTED = 20
_LENGTH_ADVICE = (
    ". A result must keep its length: give a list's largest item in its place, or fill it up. If "
    "the earlier results are the wrong ones, withdraw them with `amend`"
)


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


def known_lengths(storage: Storage, wanted: Lengths | None = None) -> Lengths:
    """Those of the results so far. They are looked up again if any that is `wanted` is unknown."""
    (problem, native, corrections), (known_at, lengths) = storage.state, storage.lengths
    version = storage.identity, len(corrections.records)
    if known_at != version or not (wanted or {}).keys() <= lengths.keys():
        rows = corrections.applied(
            problem, storage.read(storage.extent()[0] - _CONSULTED)
        ).counted()
        records = [e for row, e in rows.outputs.extras.items() if row not in rows.outputs.reasons]
        lengths = {}
        for record in *records, *storage.extras(np.array(native.best_ids()[:_CONSULTED], np.int64)):
            with contextlib.suppress(ValueError):
                lengths |= judging.lengths_in(problem.judge, record)
        storage.lengths = version, lengths
    return lengths


class Assembly:
    """One call's results. Nothing is changed until `keep` is called.

    A fault raises `ValueError`, unless there is a list for `faults`. Then its design fails, and the
    results are kept all the same, so that a revision can judge them anew.
    """

    def __init__(self, storage: Storage, faults: list[str] | None = None) -> None:
        self._storage, self._problem, self._faults = storage, storage.state.problem, faults
        #: The lengths that are new: of whole designs, and with those of their parts.
        self._learnt: Lengths = {}
        self._seen: Lengths = {}
        self._parts: dict[int, Part] = {}
        self._closed: list[int] = []

    def _fault(self, what: str, advice: str = "") -> None:
        if self._faults is None:
            raise ValueError(what + advice) from None
        self._faults.append(what + advice)

    def _known(self, own: Lengths) -> Lengths:
        storage, formulas = self._storage, self._problem.judge
        if not own.keys() <= self._seen.keys():
            self._seen |= known_lengths(storage, own)
        if not own.keys() <= self._seen.keys():
            for id_, part in storage.parts(storage.part_ids()[:_CONSULTED]).items():
                record = judging.keyed(formulas, id_ % formulas.scenarios.step, part.results)
                with contextlib.suppress(ValueError):
                    self._seen |= {} if part.reason else judging.lengths_in(formulas, record)
        return self._seen

    def with_usual_lengths(
        self, id_: int | None, results: Extras, record: Extras
    ) -> tuple[Extras, str | None]:
        """The results, where a list of another length has a key that no formula reads, and why."""
        formulas, own = self._problem.judge, self._problem.judge.lengths(record)
        if not (changes := judging.length_changes(formulas, own, self._known(own))):
            self._seen |= judging.lengths_in(formulas, record)
            return results, None
        reason = next(iter(changes.values()))
        self._fault(self._of(id_) + reason, _LENGTH_ADVICE)
        keys = {key: f"{n} (length {own[n] or 1})" for n in changes for key in (n, n + RAW)}
        return {keys.get(key, key): value for key, value in results.items()}, reason

    def _of(self, id_: int | None) -> str:
        each = self._problem.scenarios.each
        scenario = f" (the scenario {each[(id_ or 0) % len(each)].name!r})" if each else ""
        return "" if id_ is None else f"id {id_}{scenario}: "

    def checked(self, ids: Ids | None, outputs: Outputs) -> Outputs:
        """Results that are finished already, with the lengths of their lists checked."""
        problem = self._problem
        keys = [name + RAW for name in problem.constraints]
        for row, extras in outputs.extras.items():
            if row in outputs.reasons or not (
                problem.has_formulas or any(map(extras.__contains__, keys))
            ):
                continue
            try:
                problem.judge.lengths(extras)
            except ValueError:
                continue  # Extras may hold anything.
            kept, reason = self.with_usual_lengths(
                None if ids is None else int(ids[row]), extras, extras
            )
            if reason:
                outputs.extras[row], outputs.reasons[row], outputs.values[row] = (
                    kept,
                    reason,
                    np.nan,
                )
            else:
                self._learnt |= judging.lengths_in(problem.judge, extras)
        return outputs

    def _checked_part(self, id_: int, part: Part) -> Part:
        problem, scenario = self._problem, id_ % self._problem.scenarios.step
        results, reason, duration = part
        if reason is None:
            record = judging.keyed(problem.judge, scenario, results)
            try:
                judging.check_whole(problem, scenario, results)
                problem.judge.bound(problem.judge.raw(record).lengths)
            except ValueError as error:
                self._fault(f"{self._of(id_)}{error}")
            else:
                results, reason = self.with_usual_lengths(id_, results, record)
        return Part(results, reason, duration)

    def designs(self, ids: Ids, outputs: Outputs) -> tuple[Ids, Outputs]:
        """The designs that these results complete, and their objectives and constraints."""
        if not isinstance(outputs, RawOutputs):
            return ids, self.checked(ids, outputs)
        storage, problem, step = self._storage, self._problem, self._problem.scenarios.step
        designs = np.array(list(dict.fromkeys((ids - ids % step).tolist())), np.int64)
        points = dict(zip(designs.tolist(), _points(storage, designs), strict=True))
        parts = storage.parts(problem.expansion.ids(designs).tolist()) if step > 1 else {}
        for row, id_ in enumerate(ids.tolist()):
            if id_ in self._parts:
                raise ValueError(f"id {id_} is given twice; give each id once")
            if id_ in parts or points[id_ - id_ % step] is None:
                raise NotPendingError(
                    f"id {id_} is not pending: it was never asked for, or is already told or cancelled"
                )
            part = Part(
                outputs.extras.get(row, {}), outputs.reasons.get(row), outputs.durations.get(row)
            )
            self._parts[id_] = self._checked_part(id_, part)
        parts |= self._parts
        whole = [first for first in points if all(first + at in parts for at in range(step))]
        judged = Outputs.blank(problem, len(whole))
        for row, first in enumerate(whole):
            x, own = points[first], [parts[first + at] for at in range(step)]
            assert x is not None
            self.judge(first, x, _merged(problem, own), judged, row)
            if step == 1 and own[0].reason:
                judged.values[row], judged.reasons[row] = np.nan, own[0].reason
            if seconds := [part.duration for part in own if part.duration is not None]:
                judged.durations[row] = sum(seconds)
            self._closed += range(first, first + step)
        return np.array(whole, np.int64), judged

    def judge(self, id_: int, x: Array, record: Extras, into: Outputs, row: int) -> list[str]:
        """Fills in a row for one design, and returns the raw results that it lacks."""
        try:
            found = judging.judge_row(self._problem, x, record, into, row)
        except ValueError as error:
            into.extras[row], into.reasons[row] = record, str(error).partition("\n")[0]
            self._fault(f"id {id_}: {error}")
            return []
        if found.reason is None:
            self._learnt |= judging.lengths_in(self._problem.judge, record)
        return found.lacking

    def replace(self, id_: int, part: Part | None) -> None:
        """Corrects a part, or with None makes its id pending again."""
        if part is None:
            self._closed.append(id_)
        else:
            self._parts[id_] = self._checked_part(id_, part)

    def keep(self) -> None:
        """Call it once the designs have been told."""
        storage, closed = self._storage, set(self._closed)
        if self._problem.scenarios:
            storage.keep_parts(
                {i: part for i, part in self._parts.items() if i not in closed}, closed
            )
        if self._learnt:
            storage.lengths = storage.lengths[0], self._learnt | storage.lengths[1]


def _points(storage: Storage, designs: Ids) -> list[Array | None]:
    """The row of X of each design that can still be told."""
    problem, native, corrections = storage.state
    points: list[Array | None] = [None] * len(designs)
    for at, id_ in enumerate(designs.tolist()):
        if id_ >= 0 and not np.isnan(x := native.pending_points(designs[at : at + 1])[0]).any():
            points[at] = x
        elif id_ in corrections.cancelled and not any(
            len(era.ids) for era in storage.read(ids=[id_])
        ):
            points[at] = np.array(corrections.point(problem, id_))
    return points


def _merged(problem: Problem, parts: list[Part]) -> Extras:
    record: Extras = {}
    for at, part in enumerate(parts):
        record |= judging.keyed(problem.judge, at, part.results, part.reason)
    # The folder that a message about the failure points to.
    folders = [part.results.get("folder") for part in parts if part.reason]
    return record | {"folder": folders[0]} if folders and folders[0] else record
