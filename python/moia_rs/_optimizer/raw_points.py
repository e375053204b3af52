"""Earlier points, for a problem that has formulas or scenarios."""

import math
from collections.abc import Callable, Mapping

from .._core import Array, Extras, brief, is_blank, warn
from .._problem import Problem, is_list, translation
from .._results import Outputs, judging

SCENARIO = "scenario"


def judged_points(
    problem: Problem, X: Array, known: list[int], raw: Outputs, place: Callable[[int], str]
) -> tuple[list[int], Outputs, list[int]]:
    """The rows of `X` whose results count, those results, and the rows that others stand for.

    Without scenarios, a point that lacks raw results may give the finished values instead. With
    them it is evaluated again, since its values may be of one condition alone.
    """
    records = records_of(problem, X, known, raw, place)
    spare = [row for row in known if row not in records]
    outputs, whole, again = Outputs.blank(problem, len(records)), [], []
    for index, (row, record) in enumerate(records.items()):
        try:
            lacking = judging.judge_row(problem, X[row], record, outputs, index).lacking
        except ValueError as error:
            raise ValueError(f"{place(row)}: {error}") from None
        if lacking and not judging.failures_in(problem.judge, record):
            if problem.scenarios:
                again.append(f"{place(row)} has no result for {lacking[0]}")
                continue
            if not _take_finished(problem, record, outputs, index):
                raise ValueError(f"{place(row)} has no result for {brief(lacking)}; give those too")
        whole.append(index)
    if again:
        more = f", and {len(again) - 1} more lack some" * (len(again) > 1)
        warn(f"{again[0]}{more}. Such points are evaluated again, in every scenario")
    rows = list(records)
    return [rows[index] for index in whole], outputs.select(whole), spare


def _take_finished(problem: Problem, record: Extras, outputs: Outputs, row: int) -> bool:
    for column, name in enumerate(problem.outputs):
        if math.isnan(outputs.values[row, column]):
            if (value := translation.as_result(record.get(name))) is None:
                return False
            outputs.values[row, column] = value
    outputs.reasons.pop(row, None)
    return True


def records_of(
    problem: Problem, X: Array, known: list[int], raw: Outputs, place: Callable[[int], str]
) -> dict[int, Extras]:
    """Each design's record, by its first row. A table may have a row for each of its scenarios."""
    formulas, names = problem.judge, list(problem.scenarios)
    records: dict[int, Extras] = {}
    firsts: dict[bytes, int] = {}
    for index, row in enumerate(known):
        cells, reason = raw.extras.get(index, {}).items(), raw.reasons.get(index)
        given = {key: cell for key, cell in cells if is_list(cell) or not is_blank(cell)}
        if not names:
            records[row] = judging.keyed(formulas, 0, given, reason)
        elif (name := given.pop(SCENARIO, None)) is None:
            records[row] = _flattened(problem, given, reason)
        elif str(name) not in names or problem.scenarios.corners:
            why = "its variables are shifted" if str(name) in names else "the problem has none such"
            raise ValueError(
                f"{place(row)} is of the scenario {brief(name)}, but {why}; give a row for each "
                "design, as `moia export` writes them"
            )
        else:
            own = judging.keyed(formulas, names.index(str(name)), given, reason)
            first = firsts.setdefault(X[row].tobytes(), row)
            if not own.keys().isdisjoint(records.get(first, ())):
                first = firsts[X[row].tobytes()] = row  # The design was evaluated again.
            records.setdefault(first, {}).update(own)
    return records


def _flattened(problem: Problem, given: Extras, reason: str | None) -> Extras:
    """The results of a scenario may be a dict under its name. A failure may name no scenario."""
    record = dict(given)
    for at, name in enumerate(problem.scenarios):
        if isinstance(own := given.get(name), Mapping):
            del record[name]
            record |= judging.keyed(problem.judge, at, dict(own))
    if reason and not judging.failures_in(problem.judge, record):
        record |= judging.keyed(problem.judge, 0, {}, reason)
    return record
