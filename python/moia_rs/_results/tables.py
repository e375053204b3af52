"""Reading the results of several points, given as rows or as columns."""

from collections.abc import Iterable

import numpy as np

from .._core import Extras, brief, is_frame, is_missing, numeric
from .._problem import Problem
from .named import by_name
from .outputs import Outputs, joined, shared_out, table_of
from .raw import awaited, read_raw_columns


def read_rows(problem: Problem, given: object, count: int) -> Outputs:
    """Reads results given as an array, a list of rows, a DataFrame or columns by name."""
    if problem.units and is_frame(given):
        given = given.rename(columns=problem.units.unlabelled)
    if problem.is_raw:
        if type(given) is not tuple and (outputs := read_raw_columns(problem, given, count)):
            return outputs
        given = given.to_numpy() if is_frame(given) else given
    elif isinstance(given, np.ndarray) and given.dtype.kind not in "OV":
        return Outputs(table_of(problem, given, count))
    elif (named := by_name(problem, given)) is not None:
        extras: dict[int, Extras] = shared_out(named, count)
        return Outputs(joined(problem, named.parts, count, extras), extras)
    elif is_frame(given):
        return Outputs(table_of(problem, given.to_numpy(), count))
    if isinstance(given, tuple) and hasattr(given, "_fields"):
        return read_columns(problem, tuple(given), count)
    if isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
        raise TypeError(f"values must hold a result for each point, in order, not {brief(given)}")
    rows = list(given)
    if len(rows) != count:
        if count == 1 and all(np.isscalar(cell) or is_missing(cell) for cell in rows):
            return read_rows(problem, [rows], 1)
        hint = "; join columns with np.column_stack" * (len(rows) == len(problem.results))
        raise ValueError(f"there are {count} points but {len(rows)} rows of values{hint}")
    outputs = awaited(problem, count)
    for row, result in enumerate(rows):
        try:
            outputs.fill(problem, row, result)
        except ValueError as error:
            raise ValueError(f"row {row} of the values: {error}") from None
    return outputs


def read_columns(problem: Problem, given: object, count: int) -> Outputs:
    """Reads what a vectorized function returns. There, `return f1, f2` gives columns."""
    if type(given) is not tuple:
        return read_rows(problem, given, count)
    if problem.is_raw and (outputs := read_raw_columns(problem, given, count)):
        return outputs
    table = np.column_stack([numeric("values", column) for column in given])
    return Outputs(table_of(problem, table, count))
