"""Changing what a run has been told, or what it is for. The search then starts afresh."""

import json
import math

import numpy as np

from .._core import Array, Ids, NotPendingError, _native, brief, plain, warn
from .._problem import Problem, RuleCallbacks, has_code, is_same_unit, translation
from .._results import EVALUATED_AT, OUTSIDE, Evaluations, Outputs, RawOutputs
from .._storage import (
    RELATED,
    WITHDRAWN,
    Amendment,
    Assembly,
    Corrections,
    Relation,
    Revision,
    Rows,
    State,
    now,
)
from . import raw
from .related import RelatedResults
from .state import RunState


def _check_distinct(ids: list[int]) -> None:
    seen: set[int] = set()
    for id_ in ids:
        if id_ in seen:
            raise ValueError(f"id {id_} is given twice; give each id once")
        seen.add(id_)


def _held(state: RunState) -> list[Evaluations]:
    """Each era's evaluations, with those that are so old that only the Rust optimizer has them."""
    eras, archived = state.storage.read(), Evaluations.of_arrays(*state.native.archived())
    is_older = ~np.isin(archived.ids, np.concatenate([era.ids for era in eras]))
    older = archived.select(np.flatnonzero(is_older).tolist())
    older.outputs.extras.update(enumerate(state.storage.extras(older.ids)))
    return [*eras[:-1], Evaluations.joined(state.problem, [older, eras[-1]])]


def _restarted(
    native: _native.Optimizer,
    spec: str | None,
    before: Rows,
    after: Rows,
    open_points: list[tuple[Ids, Array]] | None = None,
) -> _native.Optimizer:
    """The crate decides what a correction does to a run. Only names and notes are Python's."""
    reasons, aside = after.entry.outputs.reasons, after.aside
    unusable = set(after.entry.outputs.failed_rows())
    return native.restarted(
        spec,
        after.entry.arrays(),
        withdrawn={row for row, why in aside.items() if why == WITHDRAWN},
        incomplete=unusable.intersection(aside).difference(reasons),
        outside={row for row, why in aside.items() if why != WITHDRAWN},
        had_failed=before.failed_ids(),
        open=open_points or [(b.ids, b.x) for b in (native.pending(), native.queued())],
    )


def _named(problem: Problem, values: Array) -> dict[str, float]:
    return dict(zip(problem.outputs, values.tolist(), strict=True))


def amend(state: RunState, ids: Ids, outputs: Outputs, withdrawn: set[int]) -> None:
    """`withdrawn` has rows of `outputs`, whose extras may say where a point was evaluated."""
    _check_distinct(ids.tolist())
    if not len(ids):
        return
    if isinstance(outputs, RawOutputs):
        with state.correcting():
            assembly = Assembly(state.storage)
            amend(state, *raw.amended(state.storage, assembly, ids, outputs, withdrawn))
            assembly.keep()
        return
    with state.correcting():
        problem, eras = state.problem, _held(state)
        before = state.corrections.applied(problem, eras)
        places = {id_: row for row, id_ in enumerate(before.entry.ids.tolist())}
        (moved, outputs), records = outputs.relocations(), []
        failed = {row: outputs.reason(problem, row) for row in outputs.failed_rows()}
        for row, id_ in enumerate(ids.tolist()):
            if (place := places.get(id_)) is None:
                raise ValueError(_why_not_told(state, id_))
            was = _named(problem, before.entry.outputs.values[place])
            records.append(
                Amendment(
                    now(),
                    id_,
                    was=None if before.aside.get(place) == WITHDRAWN else was,
                    results=None if row in withdrawn else _named(problem, outputs.values[row]),
                    extras={name: plain(x) for name, x in outputs.extras.get(row, {}).items()},
                    reason=None if row in withdrawn else failed.get(row),
                    variables=np.array(moved[row], float).tolist() if row in moved else None,
                )
            )
        corrections = state.corrections.plus(*records)
        after = corrections.applied(problem, eras)
        native = _restarted(state.native, None, before, after)
        _warn_if_partial(state, eras)
        state.storage.correct(State(problem, native, corrections), after)


def _why_not_told(state: RunState, id_: int) -> str:
    if state.problem.scenarios.designs(id_) in state.native.pending().ids:
        return f"id {id_} is pending, so it has no result to amend; tell it, or cancel it"
    return f"id {id_} has no result to amend" + ", or it is too old to be held" * state.is_partial()


def _warn_if_partial(state: RunState, eras: list[Evaluations]) -> None:
    if state.is_partial():
        warn(
            f"only {sum(len(era.ids) for era in eras):,} of the evaluations are still held, so an "
            "older one that was beaten cannot return to the front; a store holds them all"
        )


def revise(state: RunState, problem: Problem, given: object) -> None:
    with state.correcting(is_revision=True):
        old, spec = state.problem, problem.native_form()
        if json.loads(old.native_form()) != json.loads(state.native.spec()):
            raise ValueError(
                "the optimizer's own problem was edited in place, so its results can no longer be "
                "read; undo that, and give `revise` a new Problem"
            )
        translation.check_revisable(old, problem)
        earlier = translation.earlier_values(old, problem, given)
        if not has_code(problem) and not translation.differences(old, problem):
            state.storage.state = state.storage.state._replace(problem=problem)
            return
        rules, eras = RuleCallbacks(problem), _held(state)
        rules.check_baseline()
        for name in old.units.keys() & problem.units.keys():
            if not is_same_unit(old.units[name], problem.units[name]):
                warn(f"the unit of {name} has changed, but the numbers so far are not converted")
        open_points, dropped = [], []
        for batch in state.native.pending(), state.native.queued():
            X = translation.translated_points(old, problem, batch.x, earlier)
            translation.check_known(old, problem, X)
            is_inside = rules.inside(X)
            open_points.append((batch.ids[is_inside], X[is_inside]))
            ids, points = batch.ids[~is_inside].tolist(), batch.x[~is_inside].tolist()
            dropped.append(dict(zip(map(str, ids), points, strict=True)))
        form = json.loads(json.dumps(old.stored_form()))
        revision = Revision(now(), state.storage.extent()[0], form, [], dropped[0], earlier or None)
        before, eras = (
            state.corrections.applied(old, eras),
            [*eras, Evaluations.joined(problem, [])],
        )
        outside = _outside(state.corrections.plus(revision), problem, eras)
        corrections = state.corrections.plus(revision._replace(outside=outside))
        after = corrections.applied(problem, eras)
        translation.check_known(old, problem, after.entry.X)
        _check_lacking(after)
        native = _restarted(state.native, spec, before, after, open_points)
        native.prepare(RuleCallbacks.for_the_crate(problem))
        _warn_if_partial(state, eras)
        if ids := [int(id_) for points in dropped for id_ in points]:
            warn(
                f"the points with ids {brief(ids)} lie outside the revised problem, and are "
                "cancelled. If one is being evaluated, you can still tell its result"
            )
        state.storage.correct(State(problem, native, corrections), after)


def add_outside(state: RunState, X: Array, outputs: Outputs) -> Ids:
    """Keeps results that lie beyond the bounds, as a revision that changes nothing else would."""
    with state.correcting():
        problem, known = state.problem, state.corrections
        outputs.fail_penalties(problem)
        ids = np.array(state.native.add_outside(X, outputs.values), np.int64)
        state.storage.append(Evaluations(ids, X, outputs))
        form, outside = (
            json.loads(json.dumps(problem.stored_form())),
            [*known.outside, *ids.tolist()],
        )
        corrections = known.plus(
            Revision(now(), state.storage.extent()[0], form, sorted(outside), {})
        )
        after = corrections.applied(problem, [*_held(state), Evaluations.joined(problem, [])])
        native = _restarted(state.native, None, after, after)
        state.storage.correct(State(problem, native, corrections), after)
    return ids


def add_related(state: RunState, related: RelatedResults) -> Ids:
    with state.correcting():
        problem, corrections, native = state.problem, state.corrections, state.native
        ids = np.empty(len(related.X), np.int64)
        related.outputs.fail_penalties(problem)
        sources = np.array(related.sources, object)
        groups = {name: np.flatnonzero(sources == name) for name in dict.fromkeys(related.sources)}
        if len({*groups, *corrections.sources.values()}) > _native.MAX_SOURCES:
            raise ValueError(f"a run may have {_native.MAX_SOURCES} sources of related results")
        for name, rows in groups.items():
            ids[rows] = native.add_related(name, related.X[rows], related.outputs.values[rows])
        relations = (Relation(now(), name, ids[rows].tolist()) for name, rows in groups.items())
        corrections = corrections.plus(*relations)
        state.storage.state = State(problem, native, corrections)
        told = Evaluations(ids, related.X, related.outputs)
        state.storage.append(told.select(np.argsort(ids).tolist()))
        after = corrections.applied(problem, _held(state))
        native = _restarted(native, None, after, after)
        state.storage.correct(State(problem, native, corrections), after)
    return ids


def _outside(corrections: Corrections, problem: Problem, eras: list[Evaluations]) -> list[int]:
    ids, X, _ = corrections.applied(problem, eras).entry
    untold = sorted(corrections.cancelled.difference(ids.tolist()))
    X = np.vstack([X, *([corrections.point(problem, id_)] for id_ in untold)])
    return list(
        np.append(ids, np.array(untold, np.int64))[~RuleCallbacks(problem).inside(X)].tolist()
    )


def _check_lacking(rows: Rows) -> None:
    """A new constraint is judged by the extra of its name."""
    lacking = [why for why in rows.aside.values() if why not in (OUTSIDE, WITHDRAWN, RELATED)]
    counted = rows.counted()
    if lacking and len(counted.ids) == len(counted.outputs.reasons):
        where = ", neither as a constraint nor as an extra" * lacking[0].startswith("has no")
        raise ValueError(
            f"each evaluation so far {lacking[0]}{where}, so none could stay on the front; check "
            "the name, or start a new run"
        )
    if lacking:
        warn(f"{len(lacking)} of the evaluations leave the front, as each {lacking[0]}")


def tell(state: RunState, ids: Ids, outputs: Outputs) -> None:
    """Tells results, among them those of points that a revision has cancelled."""
    with state.transaction():
        if state.corrections.cancelled.isdisjoint(state.problem.scenarios.designs(ids).tolist()):
            state.tell(ids, outputs)
            return
    _check_distinct(ids.tolist())
    with state.correcting():
        assembly = Assembly(state.storage)
        ids, outputs = assembly.designs(ids, outputs)
        is_late = np.isin(ids, list(state.corrections.cancelled))
        problem, late = state.problem, np.flatnonzero(is_late).tolist()
        for id_ in state.rows(ids[late].tolist()).entry.ids.tolist():
            raise NotPendingError(f"id {id_} is not pending: it is already told")
        timely = outputs.select(np.flatnonzero(~is_late).tolist())
        state.tell(ids[~is_late], timely)
        ids, outputs = ids[late], outputs.select(late)
        X = np.array([state.corrections.point(problem, id_) for id_ in ids.tolist()])
        X = X.reshape(len(ids), problem.n_var)
        outputs.fail_penalties(problem)
        moved, bare = outputs.relocations()
        state.native.tell_late((ids, X, bare.values))
        state.storage.append(Evaluations(ids, X, bare))
        after = state.corrections.applied(problem, _held(state))
        native = _restarted(state.native, None, after, after)
        state.storage.correct(State(problem, native, state.corrections), after)
        amend(state, ids[list(moved)], outputs.select(list(moved)), set())
        assembly.keep()


def evaluated_at(outputs: Outputs, X: Array) -> None:
    """Notes, for each row of `X` that is not NaN, that its results belong to that point."""
    for row, point in enumerate(X.tolist()):
        if not math.isnan(point[0]):
            outputs.extras[row] = outputs.extras.get(row, {}) | {EVALUATED_AT: point}
