"""Reading what an evaluation gives, if formulas or scenarios have yet to make a result of it."""

import copy
import math
from collections.abc import Iterable, Mapping

import numpy as np

from .._core import Extras, brief, is_missing, numeric
from .._problem import Problem, is_list, penalties
from .named import fields_of
from .outputs import Outputs


class RawOutputs(Outputs):
    """Each row's results are its extras. It has no values, so it cannot pass for finished ones."""

    def failed_rows(self) -> list[int]:
        return sorted(self.reasons)

    def unanswered_rows(self, problem: Problem) -> list[int]:
        """Those too that have NaN or a penalty for a number which every scenario must give."""
        needed = list(set.intersection(*map(set, problem.judge.needs)))
        declared = list(penalties.ranges(problem.penalties, needed))

        def is_unusable(record: Extras) -> bool:
            own = (record.get(name) for name in needed)
            numbers = {
                at: float(x) for at, x in enumerate(own) if isinstance(x, float | np.floating)
            }
            marked = (
                own.excess(np.array(numbers[at])) <= 0 for at, own in declared if at in numbers
            )
            return not all(map(math.isfinite, numbers.values())) or any(marked)

        return sorted({*self.reasons, *(row for row, e in self.extras.items() if is_unusable(e))})

    def fail_penalties(self, problem: Problem) -> list[int]:
        """Raw results are kept as they are, and their penalties count when they are judged."""
        return []

    def fill(self, problem: Problem, row: int, given: object) -> None:
        if is_missing(given):
            self.reasons[row] = "no result"
        elif isinstance(given, BaseException):
            self.fail(row, given)
        elif isinstance(given, float) and not math.isfinite(given):
            self.reasons[row] = f"the result is {given}"
        else:
            record = _record(problem, given)
            # A function may fill the same array again.
            lists = (name for name in problem.judge.results if is_list(record.get(name)))
            self.extras[row] = record | {name: copy.copy(record[name]) for name in lists}


def awaited(problem: Problem, count: int) -> Outputs:
    """Rows for what some evaluations give."""
    return RawOutputs(np.empty((count, 0))) if problem.is_raw else Outputs.blank(problem, count)


def in_order(problem: Problem, outputs: Outputs) -> Outputs:
    """For a function that can give only rows of numbers."""
    if not problem.is_raw:
        return outputs
    rows = enumerate(outputs.values.tolist())
    extras: dict[int, Extras] = {
        row: dict(zip(problem.results, cells, strict=True))
        for row, cells in rows
        if row not in outputs.reasons
    }
    return RawOutputs(outputs.values[:, :0], extras, outputs.reasons, outputs.durations)


def _by_name(problem: Problem, given: object) -> Extras | None:
    if isinstance(given, Mapping):
        return {str(name): value for name, value in given.items()}
    fields = {str(name): value for name, value in fields_of(given) or ()}
    return fields if not fields.keys().isdisjoint(problem.judge.results) else None


def _record(problem: Problem, given: object) -> Extras:
    if (record := _by_name(problem, given)) is not None:
        return record
    problem._check_order()
    names, parts = problem.results, given if isinstance(given, tuple | list) else [given]
    if len(parts) == len(names):
        # An array of one number is that number, as it is for a problem without formulas.
        return {name: _unwrapped(part) for name, part in zip(names, parts, strict=True)}
    numbers = np.concatenate([[], *(numeric("a result", part).ravel() for part in parts)])
    if len(names) == 1:
        return {names[0]: numbers}
    if len(numbers) == len(problem.outputs) and not problem.formulas:
        names = problem.outputs
    if len(numbers) != len(names):
        raise ValueError(f"a result has {len(numbers)} values; give {brief(names)}")
    return dict(zip(names, numbers.tolist(), strict=True))


def _unwrapped(value: object) -> object:
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value


def read_raw_columns(problem: Problem, given: object, count: int) -> Outputs | None:
    """Results that come as a column for each name. A list is a row of its column."""
    if type(given) is tuple:
        problem._check_order()
        if len(given) != len(problem.results):
            raise ValueError(f"there are {len(given)} columns; give {brief(problem.results)}")
        given = dict(zip(problem.results, given, strict=True))
    if (columns := _by_name(problem, given)) is None:
        return None
    outputs, records = awaited(problem, count), [dict(columns) for _ in range(count)]
    for name, column in columns.items():
        cells = list(column) if is_list(column) and isinstance(column, Iterable) else []
        if len(cells) == count:
            for record, cell in zip(records, cells, strict=True):
                record[name] = _unwrapped(cell)
        elif name in problem.judge.results and count != 1:
            raise ValueError(f"{name} is {brief(column)}; give a value for each of {count} points")
    for row, record in enumerate(records):
        outputs.fill(problem, row, record)
    return outputs
