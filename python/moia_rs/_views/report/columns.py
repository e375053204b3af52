"""Designs as the columns of the report's table, and of its download."""

import itertools
import json
import math
from typing import Any

import numpy as np

from ..._core import Json, plain
from ..._problem import Choice, is_list
from ..._results import Points, Trail, is_detail
from ..._text import csv_cell, spared_columns
from ..explanation.phrases import bare_limit
from ..explanation.replicates import standard_errors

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


def columns_of(points: Points, trail: Trail | None) -> list[dict[str, Any]]:
    problem = points.problem
    cells, columns = problem.space.readable(points.columns()), []
    conditions = problem.space.conditions
    is_idle = conditions.is_idle(points.X)
    places = {name: place for place, name in enumerate(problem.space.flat)}
    errors = {}
    if trail is not None and points.replicates is not None:
        errors = dict(zip(problem.outputs, standard_errors(points, trail).T, strict=True))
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
        if name in errors:
            column["errors"] = [error if error > 0 else None for error in errors[name].tolist()]
        columns.append(column)
    return columns


def download(points: Points, columns: list[dict[str, Any]]) -> list[list[object]]:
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
