"""Dicts and DataFrames whose keys are not the problem's names."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

from ... import _text
from ..._core import brief, one_of, unknown, warn
from ..._problem import Problem

Record: TypeAlias = Mapping[str, object]


def _names(problem: Problem) -> dict[str, None]:
    own = *problem.variables, *problem.space.flat, *_text.result_headings(problem)
    return dict.fromkeys([*own, *_text.NoteColumns.of(problem)[:2]])


def as_headings(problem: Problem, columns: object) -> dict[str, str]:
    """The argument `columns`: for some of our names, the table's heading."""
    if columns is None:
        return {}
    if not isinstance(columns, Mapping) or not all(isinstance(h, str) for h in columns.values()):
        raise TypeError(f"columns is {brief(columns)}; give a heading for each name, as a dict")
    names = _names(problem)
    for name, heading in columns.items():
        if name not in names and heading in names:
            raise ValueError(f"columns has {name!r}: {heading!r}; put the problem's name first")
        one_of("name", name, names)
    if len(set(columns.values())) < len(columns):
        raise ValueError(f"columns gives one heading to two names: {brief(dict(columns))}")
    return dict(columns)


def other_columns(problem: Problem, records: Sequence[Record]) -> dict[str, list[object]]:
    names = _names(problem)
    others = [key for key in records[0] if isinstance(key, str) and key not in names]
    return {key: [record.get(key) for record in records] for key in others}


def under_own_names(
    problem: Problem, records: Sequence[Record], headings: Mapping[str, str], has_status: bool
) -> Sequence[Record]:
    """With the keys that `headings` gives, or that other tools use, renamed."""
    first, names = records[0], _names(problem)
    for heading in headings.values():
        if not any(heading in record for record in records):
            raise ValueError(f"the table has an {unknown('heading', heading, map(str, first))}")
    own = {heading: name for name, heading in headings.items()}
    others = {k: cells for k, cells in other_columns(problem, records).items() if k not in own}
    for heading in others:
        is_own = (name := problem.units.unlabelled(heading)) != heading
        name = name if is_own else _text.bare(heading)
        if (is_own or name in names) and name not in first and name not in headings:
            if name in own.values():
                raise ValueError(f"two columns may be {name!r}; {_text.SAY_WHICH}")
            problem.units.check_stated(name, _text.stated_unit(heading) * (not is_own), "the table")
            if not is_own:
                warn(f"{brief(heading)} is read as {name}, with no conversion")
            own[heading] = name
    status = _text.NoteColumns.of(problem).status
    is_open = has_status and status not in first and status not in own.values()
    if is_open and (other := _text.status_among(others)):
        own[other] = status
    if not own:
        return records
    replaced = set(own.values()).difference(own)
    return [{own.get(k, k): v for k, v in r.items() if k not in replaced} for r in records]
