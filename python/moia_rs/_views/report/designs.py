"""What the report shows of single designs: the baseline, pictures, and the answers to "what if"."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._core import Array
from ..._results import Points
from ..._storage import Storage
from ..explanation import Explanation
from ..explanation.baseline import change
from .columns import columns_of
from .pictures import pictures
from .responses import responses

#: The most designs of the front that have pictures, and that have answers.
_MOST_PICTURED, _MOST_ANSWERED = 500, 100


def _baseline_point(why: Explanation, storage: Storage | None) -> Points | None:
    problem, found = why.result.problem, why.baseline
    if found is None or found.values is None:
        return None
    ids, values = np.array([found.id]), np.array([[found.values[n] for n in problem.outputs]])
    X, (F, G) = np.array([problem._baseline_row()]), np.hsplit(values, [problem.n_obj])
    extras = storage.extras(ids) if storage else [{}]
    return Points(problem, ids, X, F, G, extras, replicates=np.array([found.replicates]))


def _baseline(why: Explanation, point: Points) -> dict[str, Any]:
    assert why.baseline is not None
    problem, [own], columns = point.problem, point.solutions, columns_of(point, why.result.trail)
    placed = [column for column in columns if column["isNumeric"] or "places" in column]
    return {
        "id": own.id,
        "values": [[column["name"], column["cells"][0]] for column in columns],
        "errors": [[c["name"], c["errors"][0]] for c in columns if "errors" in c],
        "numbers": [
            [c["name"], c.get("places", c["cells"])[0]]
            for c in placed
            if not any(c.get("idle", ()))
        ],
        "replicates": why.baseline.replicates,
        "isFeasible": why.baseline.is_feasible,
        "beatenBy": why.baseline.beaten_by,
        "changes": [
            [name, change(problem, name, own[name], why.suggested[name])]
            for name in problem.objectives
            if why.suggested
        ],
    }


def _by_priority(scores: Array) -> list[int]:
    """Some rows: the best, and then ever finer even samples, so that any first part is even too."""
    rows, step = np.argsort(scores)[:1].tolist(), 1 << len(scores).bit_length()
    while step and len(rows) < 2 * _MOST_PICTURED:
        rows, step = [*rows, *range(0, len(scores), step)], step // 2
    return list(dict.fromkeys(rows))[:_MOST_PICTURED]


def designs(
    why: Explanation, shown: Points, scores: Array, storage: Storage | None, store: Path | None
) -> dict[str, Any]:
    baseline, rows = _baseline_point(why, storage), _by_priority(scores)
    listed = [(shown, row) for row in rows]
    if baseline is not None and baseline.ids[0] not in shown.ids[rows[:_MOST_ANSWERED]]:
        listed.insert(1, (baseline, 0))
    extras = {int(points.ids[row]): points.extras[row] for points, row in listed}
    asked = listed[: _MOST_ANSWERED + len(listed) - len(rows)]
    X = np.array([points.X[row] for points, row in asked])
    values = np.array([[*points.F[row], *points.G[row]] for points, row in asked])
    return {
        "baseline": None if baseline is None else _baseline(why, baseline),
        "pictures": pictures(shown.problem, store, extras) if store else [],
        "responses": responses(why, [int(points.ids[row]) for points, row in asked], X, values),
    }
