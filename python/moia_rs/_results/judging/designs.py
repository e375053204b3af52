"""Making a design's objectives and constraints of its record."""

import math
from typing import NamedTuple

import numpy as np

from ..._core import Array, Extras, warn
from ..._problem import GOVERNING, Problem, penalties
from ..outputs import EVALUATED_AT, Outputs
from .records import FAILED, failures_in


class Judged(NamedTuple):
    values: list[float]
    extras: Extras
    #: Why the design has failed, if it has.
    reason: str | None
    #: The keys of the raw results that are missing.
    lacking: list[str]


def judged(problem: Problem, x: list[float], record: Extras) -> Judged:
    """It raises `ValueError` if the formulas do not suit the results, or those are no numbers."""
    formulas, raw = problem.judge, problem.judge.raw(record)
    for at, marked in penalties.ranges(problem.penalties, formulas.results):
        cells = raw.rows[:, raw.spans[formulas.results[at]]]
        cells[marked.excess(cells) <= 0] = np.nan
    verdict = formulas.bound(raw.lengths).judge(x, raw.rows, list(formulas.shown.values()))
    values, governing, lacking = verdict.values, verdict.governing, formulas.lacking(record)
    reason = None
    if failures := failures_in(formulas, record):
        values, reason = [math.nan] * len(values), _in_scenario(problem, *min(failures.items()))
    elif undefined := [k for k, value in enumerate(values) if math.isnan(value)]:
        name, scenario = problem.outputs[undefined[0]], governing[undefined[0]]
        reason = (
            f"it has no result for {lacking[0]}"
            if lacking
            else _unusable(problem, name, record, raw.rows)
        )
        reason = reason or _in_scenario(problem, scenario, f"{name} is nan")
    extras = _extras(problem, record, verdict.named, [None] * len(values) if reason else governing)
    if not (problem.scenarios or raw.lengths):
        extras.pop(FAILED, None)  # With no result, nothing could judge it anew.
    return Judged(values, extras, reason, lacking)


def _extras(
    problem: Problem, record: Extras, named: list[Array], governing: list[int | None]
) -> Extras:
    """The governing scenarios, then the record, and then the formulas that give numbers."""
    names, outputs = list(problem.scenarios), problem.outputs
    # A constraint on an objective has its name, and then it is the objective's that is shown.
    firsts = {name + GOVERNING: governing[outputs.index(name)] for name in outputs if names}
    extras: Extras = {key: None if at is None else names[at] for key, at in firsts.items()}
    extras |= {
        key: value for key, value in record.items() if key not in firsts and key not in outputs
    }
    for name, numbers in zip(problem.judge.shown, named, strict=True):
        if numbers.shape[1] == 1 and not (len(numbers) == 1 and name in outputs):
            keys = [name] if len(numbers) == 1 else [f"{name}.{own}" for own in names]
            extras.update(zip(keys, numbers.ravel().tolist(), strict=True))
    return extras


def _in_scenario(problem: Problem, scenario: int | None, why: str) -> str:
    if scenario is None or not problem.scenarios:
        return why
    return f"in the scenario {problem.scenarios.each[scenario].name!r}: {why}"


def _unusable(problem: Problem, output: str, record: Extras, rows: Array) -> str | None:
    """The first raw number that has kept an output from having a value. `rows` has it as NaN."""
    _, told, spans = problem.judge.raw(record)
    for at, name in sorted((at, name) for name, at in problem.judge.reads[output] if name in spans):
        is_unusable = ~np.isfinite(rows[at, spans[name]])
        if is_unusable.any():
            item = int(is_unusable.argmax())
            value = told[at, spans[name]][item].item()
            index = "" if is_unusable.all() else f"[{item}]"
            kind = "the penalty " if math.isfinite(value) else ""
            return _in_scenario(problem, at, f"{name}{index} is {kind}{value!r}")
    return None


def judge_row(problem: Problem, x: Array, record: Extras, into: Outputs, row: int) -> Judged:
    """As `judged`, for a row of some outputs, and at the point that was really evaluated."""
    point = record.get(EVALUATED_AT)
    found = judged(problem, point if isinstance(point, list) else x.tolist(), record)
    into.values[row], into.extras[row] = found.values, found.extras
    if found.reason:
        into.reasons[row] = found.reason
    for name, value in zip(problem.outputs, found.values, strict=True):
        stated = record.get(name) if name in problem.judge.texts else None
        if isinstance(stated, int | float) and abs(stated - value) > 1e-6 * abs(value):
            warn(f"a result has its own value for {name}, but it is the formula's that counts")
    return found
