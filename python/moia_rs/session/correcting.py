"""Changing what a run has been told, or what it is for. The search then starts afresh."""

import datetime
import json
import math

import numpy as np

from .._core import Array, Ids, NotPendingError, _native, brief, plain, warn
from ..model import EVALUATED_AT, Outputs, Problem, Screen, has_code, translation
from .corrections import OUTSIDE, WITHDRAWN, Amendment, Corrections, Revision, Rows
from .entries import Entry
from .journal import Journal


def _now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


def _check_distinct(ids: list[int]) -> None:
    seen: set[int] = set()
    for id_ in ids:
        if id_ in seen:
            raise ValueError(f"id {id_} is given twice; give each id once")
        seen.add(id_)


def _held(journal: Journal) -> list[Entry]:
    """Each era's evaluations, with those that are so old that only the Rust optimizer has them."""
    eras, known = journal.eras(), journal.native.knowledge()
    ledger = Entry(known.told.ids, known.told.x, Outputs(known.values))
    is_older = ~np.isin(ledger.ids, np.concatenate([era.ids for era in eras]))
    older = ledger.select(np.flatnonzero(is_older).tolist())
    older.outputs.extras.update(enumerate(journal.extras(older.ids)))
    return [*eras[:-1], Entry.joined(journal.problem, [older, eras[-1]])]


def _restarted(
    native: _native.Optimizer,
    spec: str | None,
    before: Rows,
    after: Rows,
    open_points: list[tuple[Ids, Array]] | None = None,
) -> _native.Optimizer:
    known, (ids, X, outputs) = native.knowledge(), after.counted()
    pending, queued = open_points or [(b.ids, b.x) for b in (known.pending, known.queued)]
    knowledge = _native.Knowledge(
        told=(ids, X), values=outputs.values, pending=pending, queued=queued
    )
    restarted = native.restarted(spec, knowledge)
    failed, had_failed = after.failed_ids(), before.failed_ids()
    restarted.recount_failures([*failed - had_failed], [*had_failed - failed])
    return restarted


def _named(problem: Problem, values: Array) -> dict[str, float]:
    return dict(zip(problem.outputs, values.tolist(), strict=True))


def amend(journal: Journal, ids: Ids, outputs: Outputs, withdrawn: set[int]) -> None:
    """`withdrawn` has rows of `outputs`, whose extras may say where a point was evaluated."""
    _check_distinct(ids.tolist())
    if not len(ids):
        return
    with journal.correcting():
        problem, eras = journal.problem, _held(journal)
        before = journal.corrections.applied(problem, eras)
        places = {id_: row for row, id_ in enumerate(before.entry.ids.tolist())}
        (moved, outputs), records = outputs.relocations(), []
        failed = {row: outputs.reason(problem, row) for row in outputs.failed_rows()}
        for row, id_ in enumerate(ids.tolist()):
            if (place := places.get(id_)) is None:
                raise ValueError(_why_not_told(journal, id_))
            was = _named(problem, before.entry.outputs.values[place])
            records.append(
                Amendment(
                    _now(),
                    id_,
                    was=None if before.aside.get(place) == WITHDRAWN else was,
                    results=None if row in withdrawn else _named(problem, outputs.values[row]),
                    extras={name: plain(x) for name, x in outputs.extras.get(row, {}).items()},
                    reason=None if row in withdrawn else failed.get(row),
                    variables=np.array(moved[row], float).tolist() if row in moved else None,
                )
            )
        corrections = journal.corrections.plus(*records)
        after = corrections.applied(problem, eras)
        native = _restarted(journal.native, None, before, after)
        _warn_if_partial(journal, eras)
        journal.adopt(problem, corrections, native, after)


def _why_not_told(journal: Journal, id_: int) -> str:
    if id_ in journal.native.pending().ids:
        return f"id {id_} is pending, so it has no result to amend; tell it, or cancel it"
    return (
        f"id {id_} has no result to amend" + ", or it is too old to be held" * journal.is_partial()
    )


def _warn_if_partial(journal: Journal, eras: list[Entry]) -> None:
    if journal.is_partial():
        warn(
            f"only {sum(len(era.ids) for era in eras):,} of the evaluations are still held, so an "
            "older one that was beaten cannot return to the front; a store holds them all"
        )


def revise(journal: Journal, problem: Problem) -> None:
    with journal.revising():
        old, spec = journal.problem, problem.native_form()
        if json.loads(old.native_form()) != json.loads(journal.native.spec()):
            raise ValueError(
                "the optimizer's own problem was edited in place, so its results can no longer be "
                "read; undo that, and give `revise` a new Problem"
            )
        translation.check_revisable(old, problem)
        if not has_code(problem) and not translation.differences(old, problem):
            journal.problem = problem
            return
        screen, known, eras = Screen(problem), journal.native.knowledge(), _held(journal)
        open_points, dropped = [], []
        for batch in known.pending, known.queued:
            X = translation.translated_points(old, problem, batch.x)
            is_inside = screen.inside(X)
            open_points.append((batch.ids[is_inside], X[is_inside]))
            ids, points = batch.ids[~is_inside].tolist(), batch.x[~is_inside].tolist()
            dropped.append(dict(zip(map(str, ids), points, strict=True)))
        form = json.loads(json.dumps(old.stored_form()))
        revision = Revision(_now(), journal.count(), form, [], dropped[0])
        before, eras = journal.corrections.applied(old, eras), [*eras, Entry.joined(problem, [])]
        outside = _outside(journal.corrections.plus(revision), problem, eras)
        corrections = journal.corrections.plus(revision._replace(outside=outside))
        after = corrections.applied(problem, eras)
        _check_lacking(after)
        native = _restarted(journal.native, spec, before, after, open_points)
        native.prepare(Screen.for_the_crate(problem))
        _warn_if_partial(journal, eras)
        if ids := [int(id_) for points in dropped for id_ in points]:
            warn(
                f"the points with ids {brief(ids)} lie outside the revised problem, and are "
                "cancelled. If one is being evaluated, you can still tell its result"
            )
        journal.adopt(problem, corrections, native, after)


def _outside(corrections: Corrections, problem: Problem, eras: list[Entry]) -> list[int]:
    ids, X, _ = corrections.applied(problem, eras).entry
    untold = sorted(corrections.cancelled.difference(ids.tolist()))
    X = np.vstack([X, *([corrections.point(problem, id_)] for id_ in untold)])
    return list(np.append(ids, np.array(untold, np.int64))[~Screen(problem).inside(X)].tolist())


def _check_lacking(rows: Rows) -> None:
    """A new constraint is judged by the extra of its name."""
    lacking = [why for why in rows.aside.values() if why not in (OUTSIDE, WITHDRAWN)]
    counted = rows.counted()
    if lacking and len(counted.ids) == len(counted.outputs.reasons):
        raise ValueError(
            f"each evaluation so far {lacking[0]}, neither as a constraint nor as an extra, so "
            "none could stay on the front; check the name, or start a new run"
        )
    if lacking:
        warn(f"{len(lacking)} of the evaluations leave the front, as each {lacking[0]}")


def tell(journal: Journal, ids: Ids, outputs: Outputs) -> None:
    """Tells results, among them those of points that a revision has cancelled."""
    with journal.together():
        if journal.corrections.cancelled.isdisjoint(ids.tolist()):
            return journal.tell(ids, outputs.values, outputs)
    _check_distinct(ids.tolist())
    with journal.correcting():
        is_late = np.isin(ids, list(journal.corrections.cancelled))
        problem, late = journal.problem, np.flatnonzero(is_late).tolist()
        for id_ in journal.rows(ids[late].tolist()).entry.ids.tolist():
            raise NotPendingError(f"id {id_} is not pending: it is already told")
        timely = outputs.select(np.flatnonzero(~is_late).tolist())
        journal.tell(ids[~is_late], timely.values, timely)
        before = journal.corrections.applied(problem, _held(journal))
        ids, outputs = ids[late], outputs.select(late)
        X = np.array([journal.corrections.point(problem, id_) for id_ in ids.tolist()])
        moved, bare = outputs.relocations()
        journal.record(Entry(ids, X, bare).packed(), bare)
        journal.native.count_late(ids.tolist())
        after = journal.corrections.applied(problem, _held(journal))
        native = _restarted(journal.native, None, before, after)
        journal.adopt(problem, journal.corrections, native, after)
        return amend(journal, ids[list(moved)], outputs.select(list(moved)), set())


def evaluated_at(outputs: Outputs, X: Array) -> None:
    """Notes, for each row of `X` that is not NaN, that its results belong to that point."""
    for row, point in enumerate(X.tolist()):
        if not math.isnan(point[0]):
            outputs.extras[row] = outputs.extras.get(row, {}) | {EVALUATED_AT: point}
