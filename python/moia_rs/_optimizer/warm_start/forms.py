"""Reading points and their results from rows, dicts and DataFrames."""

from collections.abc import Container, Mapping, Sequence

import numpy as np

from ... import _text
from ..._core import Array, EvaluationError, brief, is_blank, is_frame, matrix, warn
from ..._problem import Problem, Space
from ..._results import Outputs, awaited


def result_keys(problem: Problem) -> list[str]:
    """The results of a scenario may also be a dict under its name."""
    return [*_text.result_headings(problem), *problem.scenarios]


def is_table(given: object) -> bool:
    if isinstance(given, list) and given:
        return isinstance(given[0], Mapping | list | tuple | np.ndarray)
    return is_frame(given) or (isinstance(given, np.ndarray) and given.ndim == 2)


def as_records(given: object) -> Sequence[Mapping[str, object]]:
    if is_frame(given) and any(isinstance(name, str) for name in given.columns):
        return list(given.to_dict("records"))
    if isinstance(given, Mapping):
        return [given]
    if isinstance(given, list | tuple) and all(isinstance(row, Mapping) for row in given):
        return list(given)
    return []


def _point(space: Space, row: int, record: Mapping[str, object]) -> list[float]:
    try:
        return space.point(record)
    except ValueError as error:
        raise ValueError(f"row {row}: {error}") from None


def from_records(
    problem: Problem,
    records: Sequence[Mapping[str, object]],
    has_status: bool,
    partial: Container[int] = (),
) -> tuple[Array, list[int], Outputs]:
    """The rows that are `partial` may lack some results."""
    points, unclear, space = [], [], problem.space
    results: dict[int, object] = {}
    notes, names = _text.NoteColumns.of(problem), result_keys(problem)
    heading = notes.status
    for row, record in enumerate(records):
        has_results = not all(is_blank(record.get(name)) for name in names)
        keys, needed = dict.fromkeys(space.keys_in(record)), problem.outputs * (not problem.is_raw)
        record = dict.fromkeys(needed, np.nan) | dict(record) if row in partial else record
        for name in *keys, *(needed if has_results else ()):
            if name not in record and name not in space.conditions.columns:
                raise ValueError(
                    f"row {row} lacks {name!r}; it has {brief(list(record))} (for another "
                    f"heading, {_text.SAY_WHICH})"
                )
        points.append(_point(space, row, record))
        status = record.get(heading, record.get(heading.title())) if has_status else None
        if _text.is_failure(status):
            results[row] = EvaluationError(f"reported as {status}")
        elif has_results and not _text.is_withdrawn(status):
            is_related = _text.is_related(status)
            unclear += [status] * (not (is_blank(status) or _text.is_success(status) or is_related))
            passed = {"id", *keys, *(notes if is_related else ())}
            results[row] = {k: v for k, v in record.items() if k not in passed}
    if unclear:
        warn(f'points whose status is {brief(unclear[0])} are taken as sound; if not, say "failed"')
    outputs = awaited(problem, len(results))
    for index, (row, result) in enumerate(results.items()):
        try:
            outputs.fill(problem, index, result)
            if problem.scenarios and "scenario" in records[row]:
                outputs.extras.setdefault(index, {})["scenario"] = records[row]["scenario"]
        except ValueError as error:
            raise ValueError(f"row {row}: {error}") from None
    return np.array(points, float), list(results), outputs


def from_rows(problem: Problem, given: object) -> tuple[Array, list[int], Outputs]:
    n, width = problem.n_var, 0 if problem.is_raw else len(problem.outputs)
    cells = given if isinstance(given, np.ndarray) else np.array(given, object)
    if cells.ndim == 1 and cells.size and all(map(np.isscalar, cells)):
        cells = cells[None]
    if not cells.size:
        cells = np.empty((0, n))
    if cells.ndim != 2 or cells.shape[1] not in (n, n + width):
        hint = ", or give each point as a dict" if problem.space.compounds else ""
        results = f"with or without their {width} results" if width else "and their results by name"
        raise ValueError(
            f"the points have shape {cells.shape}; give rows of {n} variables, {results}{hint}"
        )
    # Numbers alone are rows of X, where a choice is an index. Among text, it is the option.
    if cells.dtype.kind in "OU" and any(isinstance(cell, str) for cell in cells.flat):
        space = problem.space
        records = (dict(zip(space.flat, point, strict=False)) for point in cells.tolist())
        X = np.array([_point(space, row, record) for row, record in enumerate(records)])
    else:
        X = matrix("the points", cells[:, :n])
    known = list(range(len(X))) if cells.shape[1] > n else []
    values = matrix("values", cells[known, n:]).reshape(len(known), width)
    return X.astype(float), known, awaited(problem, 0) if problem.is_raw else Outputs(values)
