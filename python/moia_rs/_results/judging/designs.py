"""Making a design's objectives and constraints of its raw results, which stay as its extras."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ..._core import Array, Extras, brief, is_missing, nearest, warn
from ..._problem import GOVERNING, RAW, Formulas, Lengths, Problem, is_list, penalties
from ..outputs import EVALUATED_AT, Outputs

#: The name under which a design keeps the reason why one of its scenarios failed.
FAILED = "failed because"


class Judged(NamedTuple):
    values: list[float]
    extras: Extras
    #: Why the design has failed, if it has.
    reason: str | None
    #: The keys of the raw results that are missing.
    lacking: list[str]


def keyed(formulas: Formulas, scenario: int, given: Extras, reason: str | None = None) -> Extras:
    """What one evaluation gave, under the keys of its design's record."""
    if formulas.scenarios:
        given = given | {FAILED: reason} if reason else given
        return {formulas.key(name, scenario): value for name, value in given.items()}
    keys = {name: formulas.key(name, 0, given[name]) for name in formulas.results if name in given}
    # A table of earlier results has both, and then the bare name is that of the finished value.
    return {
        key: value
        for name, value in given.items()
        if (key := keys.get(name, name)) == name or is_missing(given.get(key))
    }


def record_of(problem: Problem, values: Sequence[float], extras: Extras) -> Extras:
    """A stored design's record. A raw number that is an output itself is among its values."""
    pairs = zip(problem.outputs, values, strict=True) if not problem.scenarios else ()
    return {name: value for name, value in pairs if name not in problem.judge.texts} | extras


def check_whole(problem: Problem, scenario: int, given: Extras) -> None:
    """Refuses one evaluation's results if they lack any that is needed."""
    formulas = problem.judge
    for name in formulas.needs[scenario]:
        if name in given or name + RAW in given:
            continue
        known = [*(key for key in given if key not in formulas.results), *formulas.texts]
        alike = nearest(name, [*known, *problem.variables, *problem.scenarios.settings])
        formula = formulas.needed_by(name)
        raise ValueError(
            f"a result lacks {name!r}{f', which the formula {formula} reads' if formula else ''}; "
            f"it has {brief(list(given))}"
            + f"; is {alike!r} meant?"
            * bool(alike and alike != formula)
        )


def length_changes(formulas: Formulas, own: Lengths, known: Lengths) -> dict[str, str]:
    """What is wrong with each result whose length is not the known one.

    A number may stand for a constraint's list, as the worst of its items.
    """

    def size(length: int) -> str:
        return f"a list of {length:,}" if length else "one number"

    return {
        name: f"{name} is {size(length)}, but earlier it was {size(known[name])}"
        for name, length in own.items()
        if known.get(name, length) != length and (length or _is_kept_apart(formulas, name))
    }


def _is_kept_apart(formulas: Formulas, name: str) -> bool:
    return bool(formulas.scenarios) or name in formulas.texts or name not in formulas.outputs


def lengths_in(formulas: Formulas, record: Extras) -> Lengths:
    """Those that later results must have too."""
    found = formulas.lengths(record).items()
    return {name: length for name, length in found if length or _is_kept_apart(formulas, name)}


def judged(problem: Problem, x: list[float], record: Extras) -> Judged:
    """It raises `ValueError` if the formulas do not suit the results, or those are no numbers."""
    formulas, names = problem.judge, list(problem.scenarios)
    raw, shown = formulas.raw(record), problem.judge.shown
    told = raw.rows.copy() if isinstance(problem.penalties, dict) else raw.rows
    for at, values in penalties.ranges(problem.penalties, formulas.results):
        cells = raw.rows[:, raw.spans[formulas.results[at]]]
        cells[values.excess(cells) <= 0] = np.nan
    verdict = formulas.bound(raw.lengths).judge(x, raw.rows, list(shown.values()))
    # The governing scenarios are to be the first columns after the outputs.
    extras: Extras = dict.fromkeys(name + GOVERNING for name in problem.outputs if names)
    extras.update((key, value) for key, value in record.items() if key not in formulas.outputs)
    for name, numbers in zip(shown, verdict.named, strict=True):
        if numbers.shape[1] == 1 and not (len(numbers) == 1 and name in formulas.outputs):
            keys = [name] if len(numbers) == 1 else [f"{name}.{own}" for own in names]
            extras.update(zip(keys, numbers.ravel().tolist(), strict=True))
    values, governing = verdict.values, verdict.governing
    lacking = [
        formulas.key(name, at)
        for at, needed in enumerate(formulas.needs)
        for name in needed
        if formulas.found(record, name, at) is None
    ]
    reason = next((_in(n, why) for n in names if (why := record.get(f"{FAILED}.{n}"))), None)
    if reason:
        values = [math.nan] * len(values)
    elif undefined := [k for k, value in enumerate(values) if math.isnan(value)]:
        name, at = problem.outputs[undefined[0]], governing[undefined[0]]
        reason = f"it has no result for {lacking[0]}" if lacking else None
        reason = reason or _unusable(problem, name, raw.rows, told, raw.spans)
        reason = reason or _in(None if at is None else names[at], f"{name} is nan")
    # A constraint on an objective has its name, and then it is the objective's that is shown.
    for name in problem.outputs if names else ():
        at = governing[problem.outputs.index(name)]
        extras[name + GOVERNING] = None if at is None or reason else names[at]
    return Judged(values, extras, reason, lacking)


def _in(scenario: str | None, why: object) -> str:
    return f"in the scenario {scenario!r}: {why}" if scenario else str(why)


def _unusable(
    problem: Problem, output: str, rows: Array, told: Array, spans: Mapping[str, slice]
) -> str | None:
    """The first raw number that has kept an output from having a value."""
    names = list(problem.scenarios) or [""]
    for at, name in sorted((at, name) for name, at in problem.judge.reads[output] if name in spans):
        if len(items := np.flatnonzero(~np.isfinite(rows[at, spans[name]]))):
            value = told[at, spans[name]][items[0]].item()
            item = f"[{items[0]}]" if len(items) < len(rows[at, spans[name]]) else ""
            return _in(
                names[at], f"{name}{item} is {'the penalty ' * math.isfinite(value)}{value!r}"
            )
    return None


def judge_row(problem: Problem, x: Array, record: Extras, into: Outputs, row: int) -> Judged:
    """The same, as a row of some outputs, and at the point that was really evaluated."""
    point = record.get(EVALUATED_AT)
    found = judged(problem, point if isinstance(point, list) else x.tolist(), record)
    into.values[row] = found.values
    into.extras[row] = found.extras
    if found.reason:
        into.reasons[row] = found.reason
    for name, value in zip(problem.outputs, found.values, strict=True):
        stated = record.get(name) if name in problem.judge.texts else None
        is_number = isinstance(stated, int | float) and not is_list(stated)
        if is_number and math.isfinite(value) and not math.isclose(stated, value, rel_tol=1e-6):  # type: ignore[arg-type]
            warn(f"a result has its own value for {name}, but it is the formula's that counts")
    return found
