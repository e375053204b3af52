"""Adding the user's own points, without undoing what has been corrected."""

import numpy as np

from .._core import Array, Ids, brief, warn
from .._problem import Problem, Real
from .._results import Evaluations
from .._storage import Corrections
from . import correcting
from .state import RunState
from .warm_start import WarmStart

# A spreadsheet keeps at least this many digits of a number.
_KEPT_DIGITS = 9


def add(state: RunState, start: WarmStart) -> Ids:
    """The id of each result, related ones last, and then of each new point to evaluate.

    A result that was amended or withdrawn is not added again, and keeps its id.
    """
    with state.transaction():
        ids = np.full(start.count_results(), -1)
        if amended := list(state.corrections.amendments):
            current, earlier = _stored_as(state, start, amended)
            ids = np.where(current >= 0, -1, earlier)
        if corrected := ids[ids >= 0].tolist():
            warn(
                f"the results with ids {brief(corrected)} were amended or withdrawn, so their "
                "earlier values are not added again; to bring those back, amend them"
            )
        return add_new(state, start, ids)


def add_new(state: RunState, start: WarmStart, known: Ids) -> Ids:
    """Adds the results whose place in `known` is negative, and the points to evaluate."""
    X, outputs, unevaluated, outside, related = start
    ids, related_ids = np.split(known.copy(), [len(X)])
    if new := np.flatnonzero(related_ids < 0).tolist():
        related_ids[new] = correcting.add_related(state, related.select(new))
    new = np.flatnonzero(ids < 0).tolist()
    within = [row for row in new if row not in outside]
    added = state.add(X[within], outputs.select(within), unevaluated)
    ids[within] = added[: len(within)]
    if beyond := [row for row in new if row in outside]:
        ids[beyond] = correcting.add_outside(state, X[beyond], outputs.select(beyond))
    return np.concatenate([ids, related_ids, added[len(within) :]])


def stored_ids(state: RunState, start: WarmStart) -> Ids:
    """For each result, the id under which it is stored or once was, or else -1."""
    current, earlier = _stored_as(state, start, None)
    return np.where(current >= 0, current, earlier)


def _stored_as(state: RunState, start: WarmStart, among: list[int] | None) -> tuple[Ids, Ids]:
    """For each result, an id of its source that now has it, and one that had it as told."""
    problem, corrections, related = state.problem, state.corrections, start.related
    eras = state.storage.read(ids=among)
    now = corrections.applied(problem, eras).entry
    as_told = Corrections(corrections.revisions).applied(problem, eras).entry
    earlier = Evaluations.joined(problem, [as_told, *_amended_versions(problem, corrections, now)])
    parts = [start.evaluated, start.outputs.values], [related.X, related.outputs.values]
    given, sources = np.block(list(parts)), [None] * len(start.evaluated) + related.sources
    found = np.full((2, len(given)), -1)
    for source in dict.fromkeys(sources):
        rows = [row for row, own in enumerate(sources) if own == source]
        for ids, known in zip(found, (now, earlier), strict=True):
            own = enumerate(map(corrections.sources.get, known.ids.tolist()))
            ids[rows] = _matches(
                problem, given[rows], known.select([at for at, s in own if s == source])
            )
    return found[0], found[1]


def _amended_versions(
    problem: Problem, corrections: Corrections, now: Evaluations
) -> list[Evaluations]:
    """What each amendment made of its result, which a later one may have replaced."""
    versions = []
    for row, id_ in enumerate(now.ids.tolist()):
        for _, amendment in corrections.amendments.get(id_, ())[:-1]:
            if results := amendment.results:
                ids, X, outputs = now.select([row])
                values = np.array([[results.get(name, np.nan) for name in problem.outputs]])
                versions.append(Evaluations(ids, X, outputs.with_values(values)))
    return versions


def _matches(problem: Problem, given: Array, known: Evaluations) -> Ids:
    """The id of a known row that each given row is, but for rounding, or else -1."""
    rows = np.hstack([known.X, known.outputs.values])
    is_real = [isinstance(kind, Real) for kind in problem.space.flat.values()]
    is_rounded = np.array(is_real + [True] * len(problem.outputs))
    given, rows = (np.where(np.isfinite(each), each, np.nan) for each in (given, rows))
    # Rows that are nearly equal have nearly equal signatures, so few need to be compared.
    weights = np.sqrt(np.arange(2, rows.shape[1] + 2))
    theirs, ours = (np.arcsinh(np.nan_to_num(each)) @ weights for each in (rows, given))
    order, reach = np.argsort(theirs), 10.0 ** (1 - _KEPT_DIGITS) * weights.sum()
    ends = (np.searchsorted(theirs[order], ours + side * reach).tolist() for side in (-1, 1))
    found = np.full(len(given), -1)
    for row, (first, last) in enumerate(zip(*ends, strict=True)):
        near, cells = order[first:last], given[row]
        slacks = is_rounded * np.array(list(map(_slack, cells.tolist()))) if len(near) else 0
        is_same = (abs(rows[near] - cells) <= slacks) | (np.isnan(rows[near]) & np.isnan(cells))
        for match in near[is_same.all(axis=1)][:1]:
            found[row] = known.ids[match]
    return found


def _slack(value: float) -> float:
    """Half a unit in its last digit, if it was written with as few as a spreadsheet keeps."""
    if not value or value != value:
        return 0.0
    digits, _, exponent = np.format_float_scientific(value).partition("e")
    count = max(len(digits.lstrip("-").replace(".", "")), _KEPT_DIGITS)
    return 0.51 * 10.0 ** (int(exponent) - count + 1)
