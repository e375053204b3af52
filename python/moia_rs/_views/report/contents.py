"""The data that the report shows. Names are never keys in it, so that any name will do."""

import itertools
import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from ..._core import Array, Json, plain
from ..._problem import Choice, Problem, is_list
from ..._results import Points, Result, is_detail
from ..._storage import Storage
from ..._text import csv_cell, spared_columns
from ..explanation import Explanation
from ..explanation.baseline import change
from ..explanation.failures import place
from ..explanation.phrases import bare_limit, exact, with_unit
from ..explanation.replicates import standard_errors
from .pictures import pictures
from .responses import MOST_DESIGNS, ranked_constraints, ranked_variables, responses

_FAILURES_LISTED = 200
_OTHERS_DRAWN = 1200
_MOST_PICTURED, _MOST_STATED = 500, 2000
_STATED = [
    "objective",
    "constraint",
    "rule",
    "repair",
    "variable",
    "scenarios",
    "formula",
    "penalty",
    "baseline",
]
#: JavaScript holds whole numbers exactly up to this.
_EXACT = 2**53


def _is_number(value: object) -> bool:
    return (
        math.isfinite(value) if type(value) is float else type(value) is int and abs(value) < _EXACT
    )


def _cell(given: object) -> Json:
    value = plain(given)
    if _is_number(value):
        return value
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else str(value)


def _columns(points: Points) -> list[dict[str, Any]]:
    problem = points.problem
    cells, columns = problem.space.readable(points.columns()), []
    conditions = problem.space.conditions
    is_idle = conditions.is_idle(points.X)
    places = {name: place for place, name in enumerate(problem.space.flat)}
    for name in dict.fromkeys(["id", *problem.outputs, *cells]):
        if is_detail(problem, name, cells[name]):
            continue
        # An idle variable's cell is blank, and it has no place on its axis.
        idle = is_idle[:, conditions.columns[name]].tolist() if name in conditions.columns else None
        active = (
            cells[name] if idle is None else itertools.compress(cells[name], np.logical_not(idle))
        )
        is_plain = all(map(_is_number, active)) and name not in problem.space.compounds
        column: dict[str, Any] = {
            "name": name,
            "unit": problem.units.of(name) if problem.units.label(name) != name else "",
            "role": "id" if name == "id" else "extra",
            "cells": cells[name] if is_plain else list(map(_cell, cells[name])),
            "isNumeric": is_plain,
        }
        if name in problem.constraints:
            column |= {"role": "constraint", "about": bare_limit(problem, name)}
        if name in problem.objectives:
            column |= {"role": "objective", "about": problem.objectives[name]}
        if name in problem.variables:
            column["role"] = "variable"
            if isinstance(problem.variables[name], Choice):
                column["options"] = list(map(str, problem.space.labels(name)))
                column["places"] = points.X[:, places[name]].tolist()
            if idle is not None:
                column["idle"] = idle
        columns.append(column)
    return columns


def _download(points: Points, columns: list[dict[str, Any]]) -> list[list[object]]:
    """The columns of `to_csv`: each heading, with its cells or the place of the same ones.

    Raw lists are left out, as they could make the page too large to open.
    """
    numeric = {column["name"]: at for at, column in enumerate(columns) if column["isNumeric"]}

    def cells(name: str, values: list[object]) -> object:
        is_known = name in numeric and columns[numeric[name]]["cells"] == values
        return numeric[name] if is_known else list(map(csv_cell, values))

    kept = {
        name: cells(name, values)
        for name, values in spared_columns(points).items()
        if not (any(map(is_list, values)) and is_detail(points.problem, name, values))
    }
    return [
        [csv_cell(heading), own] for heading, own in points.problem.units.labelled(kept).items()
    ]


def _others(result: Result) -> Array:
    """The objectives of some feasible evaluations that are not on the front."""
    assert result.trail is not None
    rows = result.trail.native.objectives()[: None if result.problem.n_obj > 1 else 0]
    rows, front = rows[:: len(rows) // _OTHERS_DRAWN + 1], set(map(tuple, result.F.tolist()))
    return rows[[tuple(row) not in front for row in rows.tolist()]]


def _baseline_point(why: Explanation, storage: Storage | None) -> Points | None:
    problem, found = why.result.problem, why.baseline
    if found is None or found.values is None:
        return None
    ids, values = np.array([found.id]), np.array([[found.values[n] for n in problem.outputs]])
    X, (F, G) = np.array([problem._baseline_row()]), np.hsplit(values, [problem.n_obj])
    return Points(problem, ids, X, F, G, storage.extras(ids) if storage else [{}])


def _baseline(why: Explanation, point: Points) -> dict[str, Any]:
    assert why.baseline is not None
    problem, [own] = point.problem, point.solutions
    changes = (
        [
            [name, change(problem, name, own[name], why.suggested[name])]
            for name in problem.objectives
        ]
        if why.suggested
        else []
    )
    return {
        "id": own.id,
        "values": [[column["name"], column["cells"][0]] for column in _columns(point)],
        "numbers": [
            [c["name"], c.get("places", c["cells"])[0]]
            for c in _columns(point)
            if c["isNumeric"] or "places" in c
        ],
        "isFeasible": why.baseline.is_feasible,
        "beatenBy": why.baseline.beaten_by,
        "changes": changes,
    }


def _noted_means(
    why: Explanation, shown: Points, columns: list[dict[str, Any]]
) -> list[int] | None:
    """Gives the results' columns their standard errors, and returns the counts of replicates."""
    if shown.replicates is None or why.result.trail is None:
        return None
    errors = dict(
        zip(shown.problem.outputs, standard_errors(shown, why.result.trail).T, strict=True)
    )
    for column in (column for column in columns if column["name"] in errors):
        column["errors"] = [
            error if error > 0 else None for error in errors[column["name"]].tolist()
        ]
    return list(shown.replicates.tolist())


def _by_priority(scores: Array, most: int) -> list[int]:
    """Some rows: the best, and then ever finer even samples, so that any first part is even too."""
    rows = np.arange(len(scores))
    spread = np.argsort(-(rows & -rows | (rows == 0) << 62), kind="stable")[:most].tolist()
    return list(dict.fromkeys([*np.argsort(scores)[:1].tolist(), *spread]))[:most]


def _reviewed(
    why: Explanation, shown: Points, scores: Array, storage: Storage | None, store: Path | None
) -> dict[str, Any]:
    """The parts that are about single designs, among which the baseline comes second."""
    baseline, rows = _baseline_point(why, storage), _by_priority(scores, _MOST_PICTURED)
    designs = [(shown, row) for row in rows]
    designs[1:1] = (
        []
        if baseline is None or baseline.ids[0] in shown.ids[rows[:MOST_DESIGNS]]
        else [(baseline, 0)]
    )
    extras = {int(points.ids[row]): points.extras[row] for points, row in designs}
    asked = designs[: MOST_DESIGNS + (len(designs) > len(rows))]
    X = np.array([points.X[row] for points, row in asked])
    values = np.array([[*points.F[row], *points.G[row]] for points, row in asked])
    return {
        "baseline": baseline and _baseline(why, baseline),
        "pictures": pictures(shown.problem, store, extras) if store else [],
        "responses": responses(why, [int(points.ids[row]) for points, row in asked], X, values),
    }


def _statement(problem: Problem) -> list[list[str]]:
    """What was asked, as rows of a role, a name, a unit and a text."""
    parts, unit = problem._statement(), problem.units.of
    parts["constraint"] = [(name, bare_limit(problem, name)) for name in problem.constraints]
    parts["scenarios"] *= problem.scenarios.corners is not None
    parts["scenarios"] += [
        (
            name,
            ", ".join(
                f"{key} {with_unit(exact(plain(x)), unit(key))}" for key, x in settings.items()
            ),
        )
        for name, settings in problem.scenarios.cases.items()
    ]
    return [
        [role, name, "" if role == "scenarios" else unit(name), text]
        for role in _STATED
        for name, text in parts[role][:_MOST_STATED]
        + [("", f"and {len(parts[role]) - _MOST_STATED:,} more")]
        * (len(parts[role]) > _MOST_STATED)
    ]


def contents(why: Explanation, storage: Storage | None = None, store: Path | None = None) -> str:
    """It is strict JSON. It has pictures if it is told where the `store` is."""
    result, problem = why.result, why.result.problem
    shown = result if result.closest is None else result.closest
    columns = _columns(shown)
    # Without a front, the nearest point comes first.
    scores = result._shortfalls() if len(result) else np.arange(len(shown), dtype=float)
    data = {
        "summary": result.summary(),
        "topics": why.topics,
        "isFeasible": shown is result,
        "columns": columns,
        "replicates": _noted_means(why, shown, columns),
        "download": _download(shown, columns),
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
    return json.dumps(data | _reviewed(why, shown, scores, storage, store), allow_nan=False)
