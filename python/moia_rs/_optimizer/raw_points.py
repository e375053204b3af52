"""Earlier points, for a problem that has formulas or scenarios."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from .._core import Array, Extras, brief, is_blank, warn
from .._problem import Problem, translation
from .._results import Outputs, judging

SCENARIO = "scenario"


def judged_points(
    problem: Problem, X: Array, known: list[int], raw: Outputs, place: Callable[[int], str]
) -> tuple[list[int], Outputs, list[int]]:
    """The rows of `X` whose results count, those results, and the rows that others stand for.

    Without scenarios, a point that lacks raw results may give the finished values instead. With
    them it is evaluated again, since its values may be of one condition alone.
    """
    records, spare = _records(problem, X, known, raw, place)
    outputs, whole, again = Outputs.blank(problem, len(records)), [], []
    for index, (row, (record, reason)) in enumerate(records.items()):
        try:
            lacking = judging.judge_row(problem, X[row], record, outputs, index).lacking
        except ValueError as error:
            raise ValueError(f"{place(row)}: {error}") from None
        has_failed = any(record.get(f"{judging.FAILED}.{name}") for name in problem.scenarios)
        if reason and not has_failed:
            outputs.values[index], outputs.reasons[index] = np.nan, reason
        elif lacking and problem.scenarios and not has_failed:
            again.append(f"{place(row)} has no result for {lacking[0]}")
            continue
        elif lacking and not has_failed and not _take_finished(problem, record, outputs, index):
            raise ValueError(f"{place(row)} has no result for {brief(lacking)}; give those too")
        whole.append(index)
    if again:
        more = f", and {len(again) - 1} more lack some" * (len(again) > 1)
        warn(f"{again[0]}{more}. Such points are evaluated again, in every scenario")
    return [list(records)[index] for index in whole], outputs.select(whole), spare


def _take_finished(problem: Problem, record: Extras, outputs: Outputs, row: int) -> bool:
    for column, name in enumerate(problem.outputs):
        if math.isnan(outputs.values[row, column]):
            if (value := translation.as_result(record.get(name))) is None:
                return False
            outputs.values[row, column] = value
    outputs.reasons.pop(row, None)
    return True


def _records(
    problem: Problem, X: Array, known: list[int], raw: Outputs, place: Callable[[int], str]
) -> tuple[dict[int, tuple[Extras, str | None]], list[int]]:
    """Each design's record and reason. A table may have a row for each design and scenario."""
    formulas, names = problem.judge, list(problem.scenarios)
    records: dict[int, tuple[Extras, str | None]] = {}
    firsts: dict[bytes, int] = {}
    for index, row in enumerate(known):
        given = {
            key: x
            for key, x in raw.extras.get(index, {}).items()
            if np.ndim(np.array(x, object)) or not is_blank(x)
        }
        reason = raw.reasons.get(index)
        if not names:
            records[row] = judging.keyed(formulas, 0, given), reason
        elif (name := given.pop(SCENARIO, None)) is None:
            for at, name in enumerate(names):
                if isinstance(own := given.get(name), Mapping):
                    given = {k: v for k, v in given.items() if k != name} | judging.keyed(
                        formulas, at, dict(own)
                    )
            records[row] = given, reason
        elif str(name) not in names or problem.scenarios.corners:
            why = "its variables are shifted" if str(name) in names else "the problem has none such"
            raise ValueError(
                f"{place(row)} is of the scenario {brief(name)}, but {why}; give a row for each "
                "design, as `moia export` writes them"
            )
        else:
            own = judging.keyed(formulas, names.index(str(name)), given, reason)
            first = firsts.setdefault(X[row].tobytes(), row)
            if first != row and not own.keys().isdisjoint(records[first][0]):
                first = firsts[X[row].tobytes()] = row  # The design was evaluated again.
            records.setdefault(first, ({}, None))[0].update(own)
    return records, [row for row in known if row not in records]
