"""What a revision makes of the results that were told before it."""

import math

import numpy as np

from ..._core import Array, Extras
from ..._problem import GOVERNING, RAW, Problem, translation
from ..outputs import Outputs
from .designs import judged
from .records import failures_in, keyed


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
        rejudge = _Rejudging(old, new)
        for row in range(count):
            moved.values[row], moved.extras[row], why, lacks = rejudge.row(X[row], outputs, row)
            lacking.pop(row, None)
            if why is not None:
                (lacking if lacks else moved.reasons)[row] = why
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


class _Rejudging:
    """Works out rows from their raw results.

    A row that has none keeps each value that means the same. So does any row of a problem to which
    finished values can be told, since one of those may have been amended by itself.
    """

    def __init__(self, old: Problem, new: Problem) -> None:
        self._old, self._new = old, new
        endings = ["", *(f".{name}" for name in old.scenarios)]
        self._derived = {name + ending for name in old.judge.shown for ending in endings}
        self._sources = {has_choice: self._same_columns(has_choice) for has_choice in (False, True)}

    def _same_columns(self, has_choice: bool) -> dict[int, int]:
        """For each new output that means what an old one did, the column of that."""
        old, new = self._old, self._new
        before, after = _meanings(old, has_choice), _meanings(new, has_choice)
        columns = {k: before.index(meaning) for k, meaning in enumerate(after) if meaning in before}
        if not (new.is_raw or has_choice):
            # A command's formulas were there all along, though the store did not know of them.
            told = {name: j for j, name in enumerate(old.outputs) if name not in old.judge.texts}
            columns |= {k: told[name] for k, name in enumerate(new.outputs) if name in told}
        return columns

    def _record(self, values: list[float], extras: Extras) -> Extras:
        old, texts = self._old, self._new.judge.texts
        record = {key: value for key, value in extras.items() if key not in self._derived}
        if old.scenarios:
            return {key: value for key, value in record.items() if not key.endswith(GOVERNING)}
        # An old value may be a raw result now, unless it is of a formula that is still there.
        own = dict(zip(old.outputs, values, strict=True))
        own = {
            name: x for name, x in own.items() if name not in texts or name not in old.judge.texts
        }
        return keyed(self._new.judge, 0, own | record)

    def row(self, x: Array, outputs: Outputs, row: int) -> tuple[Array, Extras, str | None, bool]:
        """Its values, its extras, why a value is missing, and whether that is no failure."""
        old, values = self._old, outputs.values[row].tolist()
        record = self._record(values, outputs.extras.get(row, {}))
        sources = self._sources[bool(old.scenarios) or any(n + RAW in record for n in old.outputs)]
        try:
            found, extras, why, lacking = judged(self._new, x.tolist(), record)
            lacks = bool(lacking) and not failures_in(self._new.judge, record)
        except ValueError as error:
            found, extras, lacking = [math.nan] * len(self._new.outputs), record, ["all"]
            why, lacks = f"does not suit the formulas ({error})", True
        is_undefined = outputs.reasons.get(row, " is nan").endswith(" is nan")
        own = np.array(found)
        if row in outputs.reasons and (lacking or not (old.is_raw or is_undefined)):
            own[:] = math.nan  # It stays a failure, whatever is known.
        if lacking or not old.is_raw:
            own[list(sources)] = [values[column] for column in sources.values()]
        why = None if np.isfinite(own).all() else why and why.removeprefix("it ")
        return own, extras, why, lacks
