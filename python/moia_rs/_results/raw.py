"""Reading what an evaluation gives, if formulas or scenarios have yet to make a result of it."""

import copy
import math
from collections.abc import Iterable, Mapping, Sized

import numpy as np

from .._core import Array, Extras, brief, is_frame, is_missing, numeric
from .._problem import Problem, is_list, penalties
from .named import fields_of
from .outputs import Outputs


class RawOutputs(Outputs):
    """Each row's results are its extras. It has no values, so it cannot pass for finished ones."""

    def __init__(
        self,
        values: Array,
        extras: dict[int, Extras] | None = None,
        reasons: dict[int, str] | None = None,
        durations: dict[int, float] | None = None,
    ) -> None:
        super().__init__(values[:, :0], extras, reasons, durations)

    def failed_rows(self) -> list[int]:
        return sorted(self.reasons)

    def unanswered_rows(self, problem: Problem) -> list[int]:
        """Those too that have NaN or a penalty for a number which every scenario must give."""
        needed = list(set.intersection(*map(set, problem.judge.needs)))
        declared = list(penalties.ranges(problem.penalties, needed))

        def is_unusable(record: Extras) -> bool:
            numbers = [
                x if isinstance(x := record.get(name), int | float) else None for name in needed
            ]
            return not all(math.isfinite(x) for x in numbers if x is not None) or any(
                values.excess(np.array(numbers[at], float)) <= 0 for at, values in declared
            )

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
    return RawOutputs(outputs.values, extras, outputs.reasons, outputs.durations)


def _by_name(problem: Problem, given: object) -> Extras | None:
    if isinstance(given, Mapping):
        return {str(name): value for name, value in given.items()}
    fields = {str(name): value for name, value in fields_of(given) or ()}
    return fields if not fields.keys().isdisjoint(problem.judge.results) else None


def _record(problem: Problem, given: object) -> Extras:
    if (record := _by_name(problem, given)) is not None:
        return record
    names = problem.results
    problem._check_order()
    if len(set(names)) == 1 and not (isinstance(given, tuple | list) and len(given) == len(names)):
        numbers = numeric("a result", given)
        return {names[0]: numbers.item() if numbers.size == 1 else given}
    if not (isinstance(given, Sized) and isinstance(given, Iterable) and len(given) == len(names)):
        raise ValueError(
            f"a result is {brief(given)}; give {brief(names)}, in that order or by name"
        )
    return dict(zip(names, given.tolist() if isinstance(given, np.ndarray) else given, strict=True))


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
        is_one_list = (
            count == 1 and not is_frame(given) and np.shape(np.array(column, object))[:1] != (1,)
        )
        if (
            is_list(column)
            and isinstance(column, Sized)
            and isinstance(column, Iterable)
            and len(column) == count
        ):
            is_column = getattr(column, "shape", None) == (count, 1)
            for record, cell in zip(
                records, np.ravel(column) if is_column else column, strict=True
            ):  # type: ignore[call-overload]
                record[name] = cell
        elif name in problem.judge.results and not is_one_list:
            raise ValueError(f"{name} is {brief(column)}; give a value for each of {count} points")
    for row, record in enumerate(records):
        outputs.fill(problem, row, record)
    return outputs
