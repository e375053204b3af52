"""What a revision makes of the results that were told before it."""

import math

import numpy as np

from ..._core import Array
from ..._problem import GOVERNING, RAW, Problem, translation
from ..outputs import Outputs
from . import designs


def translated_outputs(
    old: Problem, new: Problem, X: Array, outputs: Outputs
) -> tuple[Outputs, dict[int, str]]:
    """The results by name, and the rows that lack one. Constraints and extras may change places.

    `X` has the points in the terms of the new problem.
    """
    count, places = len(outputs.values), {name: j for j, name in enumerate(old.outputs)}
    moved, lacking = Outputs.blank(new, count), {}
    moved.extras, moved.durations = dict(outputs.extras), outputs.durations
    gained = {name: j for j, name in enumerate(new.outputs) if name not in places}
    lost = [name for name in places if name not in new.outputs]
    for j, name in enumerate(new.outputs):
        if name in places:
            moved.values[:, j] = outputs.values[:, places[name]]
    for row in range(count) if gained or lost else ():
        moved.extras[row] = extras = dict(outputs.extras.get(row, {}))
        extras.update((name, float(outputs.values[row, places[name]])) for name in lost)
        for name, j in gained.items():
            if (value := translation.as_result(extras.pop(name, None))) is None:
                lacking[row] = f"has no result for {name}"
            else:
                moved.values[row, j] = value
    if old is not new and (old.has_formulas or new.has_formulas or _has_lists(old, outputs)):
        _judge_anew(old, new, X, outputs, (moved, lacking))
    for row in set(outputs.failed_rows()).intersection(moved.failed_rows()):
        moved.reasons[row] = outputs.reason(old, row)
        lacking.pop(row, None)
    for row in moved.fail_penalties(new):
        lacking.pop(row, None)
    return moved, lacking


def _has_lists(problem: Problem, outputs: Outputs) -> bool:
    keys = {name + RAW for name in problem.constraints}
    return not all(map(keys.isdisjoint, outputs.extras.values()))


def _meanings(problem: Problem, has_choice: bool) -> list[object]:
    """All that decides each output's value. Its goal does if there is a worst one to choose."""
    goals = [
        *problem.objectives.values(),
        *(limit.side() for limit in problem.constraints.values()),
    ]
    pairs = zip(problem.outputs, goals, strict=True)
    return [(name, problem.judge.definition(name), has_choice and goal) for name, goal in pairs]


def _judge_anew(
    old: Problem, new: Problem, X: Array, outputs: Outputs, into: tuple[Outputs, dict[int, str]]
) -> None:
    """Works out each row from its raw results.

    A row that has none keeps each value that means the same. Where finished values can be told, any
    row keeps those, and those that were of no formula, since one may have been amended by itself.
    """
    (moved, lacking), meanings = (
        into,
        [[_meanings(p, flag) for p in (old, new)] for flag in (False, True)],
    )
    derived = {name + GOVERNING for name in old.outputs} if old.scenarios else set()
    derived |= {
        name + end for name in old.judge.shown for end in ("", *(f".{s}" for s in old.scenarios))
    }
    for row, values in enumerate(outputs.values.tolist()):
        record = {
            key: value for key, value in outputs.extras.get(row, {}).items() if key not in derived
        }
        finished = {} if old.scenarios else dict(zip(old.outputs, values, strict=True))
        if finished:
            own = {
                name: x
                for name, x in finished.items()
                if name not in old.judge.texts or name not in new.judge.texts
            }
            record = designs.keyed(
                new.judge,
                0,
                {n: x for n, x in own.items() if n in new.judge.results or n not in new.judge.texts}
                | record,
            )
        before, after = meanings[
            bool(old.scenarios) or any(name + RAW in record for name in old.outputs)
        ]
        given = {
            n: x
            for n, x in finished.items()
            if not (new.is_raw or n in old.judge.texts or n + RAW in record)
        }
        pairs = zip(new.outputs, after, strict=True)
        kept = np.array(
            [values[before.index(m)] if m in before else given.get(n, math.nan) for n, m in pairs]
        )
        lacking.pop(row, None)
        try:
            found = designs.judged(new, X[row].tolist(), record)
        except ValueError as error:
            moved.values[row], lacking[row] = math.nan, f"does not suit the formulas ({error})"
            continue
        is_kept = np.isfinite(kept) & (not new.is_raw or bool(found.lacking))
        has_no_raw = row in outputs.reasons and bool(found.lacking)
        moved.values[row] = kept if has_no_raw else np.where(is_kept, kept, found.values)
        moved.extras[row] = found.extras
        if found.reason and not np.isfinite(moved.values[row]).all():
            (lacking if found.lacking else moved.reasons)[row] = found.reason.removeprefix("it ")
