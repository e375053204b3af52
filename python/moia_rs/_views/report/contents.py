"""The data that the report shows. Names are never keys in it, so that any name will do."""

import json
from pathlib import Path

import numpy as np

from ..._core import Array, plain
from ..._problem import Problem
from ..._results import Result
from ..._storage import Storage
from ..explanation import Explanation
from ..explanation.failures import place
from ..explanation.phrases import bare_limit, exact, with_unit
from .columns import columns_of, download
from .designs import designs
from .responses import ranked_constraints, ranked_variables

_FAILURES_LISTED = 200
_OTHERS_DRAWN = 1200
_MOST_STATED = 2000
_ROLES = "objective constraint rule repair variable scenarios formula penalty baseline"


def _others(result: Result) -> Array:
    """The objectives of some feasible evaluations that are not on the front."""
    assert result.trail is not None
    rows = result.trail.native.objectives()[: None if result.problem.n_obj > 1 else 0]
    rows, front = rows[:: len(rows) // _OTHERS_DRAWN + 1], set(map(tuple, result.F.tolist()))
    return rows[[tuple(row) not in front for row in rows.tolist()]]


def _statement(problem: Problem) -> list[list[str]]:
    """What was asked, as rows of a role, a name, a unit and a text."""
    parts, unit, rows = problem._statement(), problem.units.of, []
    parts["constraint"] = [(name, bare_limit(problem, name)) for name in problem.constraints]
    # Only corners need the summary, as each load case gets a row of its own.
    parts["scenarios"] *= problem.scenarios.corners is not None
    for case, settings in problem.scenarios.cases.items():
        said = (f"{name} {with_unit(exact(plain(x)), unit(name))}" for name, x in settings.items())
        parts["scenarios"].append((case, ", ".join(said)))
    for role in _ROLES.split():
        for name, text in parts[role][:_MOST_STATED]:
            rows.append([role, name, unit(name) * (role != "scenarios"), text])
        if (rest := len(parts[role]) - _MOST_STATED) > 0:
            rows.append([role, "", "", f"and {rest:,} more"])
    return rows


def contents(why: Explanation, storage: Storage | None = None, store: Path | None = None) -> str:
    """It is strict JSON. It has pictures if it is told where the `store` is."""
    result, problem = why.result, why.result.problem
    shown = result if result.closest is None else result.closest
    columns = columns_of(shown, result.trail)
    # Without a front, the nearest point comes first.
    scores = result._shortfalls() if len(result) else np.arange(len(shown), dtype=float)
    data = {
        "summary": result.summary(),
        "topics": why.topics,
        "isFeasible": shown is result,
        "columns": columns,
        "replicates": None if shown.replicates is None else shown.replicates.tolist(),
        "download": download(shown, columns),
        "scores": scores.tolist(),
        "knee": None if why.knee is None else why.knee.index,
        "others": _others(result).T.tolist(),
        "variables": list(problem.variables),
        "rankedVariables": ranked_variables(why),
        "binding": [[name, why.binding[name] > 0] for name in ranked_constraints(why)],
        "statement": _statement(problem),
        "importance": [
            {
                "shares": list(shares.values()),
                "model": name in why.models and why.models[name]._asdict(),
            }
            for name, shares in why.importance.items()
        ],
        "progress": why.progress._asdict(),
        "failed": sum(failure.evaluations for failure in why.failures),
        "failures": [
            failure._asdict() | {"zone": place(problem, failure.zone) if failure.zone else ""}
            for failure in why.failures[:_FAILURES_LISTED]
        ],
    }
    return json.dumps(data | designs(why, shown, scores, storage, store), allow_nan=False)
