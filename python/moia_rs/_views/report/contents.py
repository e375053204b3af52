"""The data that the report shows. Names are never keys in it, so that any name will do."""

import itertools
import json
import math
from typing import Any

import numpy as np

from ..._core import Array, Json, plain
from ..._problem import Choice, is_list
from ..._results import Points, Result, is_detail
from ..._text import csv_cell, spared_columns
from ..explanation import Explanation, words

_FAILURES_LISTED = 200
_OTHERS_DRAWN = 1200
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
            "role": "id" if name == "id" else "extra",
            "cells": cells[name] if is_plain else list(map(_cell, cells[name])),
            "isNumeric": is_plain,
        }
        if name in problem.constraints:
            column |= {"role": "constraint", "about": words.limit_of(problem, name)}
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

    return [
        [csv_cell(name), cells(name, values)]
        for name, values in spared_columns(points).items()
        if not (any(map(is_list, values)) and is_detail(points.problem, name, values))
    ]


def _others(result: Result) -> Array:
    """The objectives of some feasible evaluations that are not on the front."""
    assert result.trail is not None
    rows = result.trail.native.objectives()[: None if result.problem.n_obj > 1 else 0]
    rows, front = rows[:: len(rows) // _OTHERS_DRAWN + 1], set(map(tuple, result.F.tolist()))
    return rows[[tuple(row) not in front for row in rows.tolist()]]


def contents(why: Explanation) -> str:
    """It is strict JSON."""
    result, problem = why.result, why.result.problem
    shown = result if result.closest is None else result.closest
    columns = _columns(shown)
    # Without a front, the nearest point comes first.
    scores = result._shortfalls() if len(result) else np.arange(len(shown))
    data = {
        "summary": result.summary(),
        "topics": why.topics,
        "isFeasible": shown is result,
        "columns": columns,
        "download": _download(shown, columns),
        "scores": scores.tolist(),
        "knee": None if why.knee is None else why.knee.index,
        "others": _others(result).T.tolist(),
        "variables": list(problem.variables),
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
            failure._asdict() | {"zone": words.place(failure.zone) if failure.zone else ""}
            for failure in why.failures[:_FAILURES_LISTED]
        ],
    }
    return json.dumps(data, allow_nan=False)
