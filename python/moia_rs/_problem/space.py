"""A problem's variables together: how they lie in the columns of X, and in a table."""

import json
import math
from collections.abc import Callable, Container, Iterable, Mapping
from functools import cached_property, partial
from typing import Any, NamedTuple, TypedDict

import numpy as np

from .._core import Array, _native, brief, is_blank, one_of, warn
from . import variables as kinds
from .compounds import Compound, Permutation, Shares, Subset
from .conditions import Conditions
from .variables import Choice, Variable

#: The most characters of a compound value in a summary.
CELL_WIDTH = 48
_NO_CONDITIONS = Conditions({}, {}, None)


class _Field(NamedTuple):
    """A variable, as `_native.Params` takes it."""

    name: str
    span: int | None
    decode: Callable[[Any], object] | None


class _Name(TypedDict):
    name: str
    items: list[float | str]


class Space:
    def __init__(
        self, variables: Mapping[str, Variable | Compound], when: Mapping[str, str] | None = None
    ) -> None:
        self.variables, self.when = dict(variables), dict(when or {})
        self.compounds = {n: kind for n, kind in variables.items() if isinstance(kind, Compound)}
        #: What each column of X holds, by its heading in a table.
        self.flat: dict[str, Variable] = {}
        #: The columns of each compound variable.
        self.spans: dict[str, slice] = {}
        for name, kind in variables.items():
            first = len(self.flat)
            if isinstance(kind, Compound):
                self._add_parts(name, kind)
                self.spans[name] = slice(first, len(self.flat))
            else:
                self.flat[name] = kind

    def _add_parts(self, name: str, kind: Compound) -> None:
        for end, part in kind._parts().items():
            if (heading := f"{name}.{end}") in self.flat or heading in self.variables:
                raise ValueError(f"{heading!r} names a part of {name!r} and another; rename one")
            self.flat[heading] = part
        if len(self.flat) > _native.MAX_VARIABLES:
            raise ValueError(f"the variables have more than {_native.MAX_VARIABLES} columns")

    def __reduce__(self) -> tuple[type["Space"], tuple[object, ...]]:
        return Space, (self.variables, self.when)

    @cached_property
    def headings(self) -> dict[str, list[str]]:
        """Those of each variable's columns."""
        flat = list(self.flat)
        return {n: flat[self.spans[n]] if n in self.spans else [n] for n in self.variables}

    @cached_property
    def native_form(self) -> dict[str, object]:
        """The variables, groups and conditions of the crate's `Spec`."""
        columns: list[Mapping[str, object]] = []
        for kind in self.variables.values():
            if isinstance(kind, Compound):
                columns += map(kind._column, kind._parts().values())
            else:
                columns.append(kinds.native_form(kind))
        groups = [kind._group(self.spans[name].start) for name, kind in self.compounds.items()]
        form: dict[str, object] = {"variables": columns} | ({"groups": groups} if groups else {})
        return form | ({"when": sorted(self.when.items())} if self.when else {})

    def names_form(self) -> list[_Name]:
        """What texts call the variables, and their options or items."""
        return [{"name": n, "items": list(map(_item, self.labels(n)))} for n in self.variables]

    @cached_property
    def native_text(self) -> str:
        """That as JSON, which for many variables is slow to write."""
        return json.dumps(self.native_form)

    def stored_form(self) -> dict[str, kinds.StoredVariable]:
        return {
            name: kind._stored() if isinstance(kind, Compound) else kinds.stored_form(kind)
            for name, kind in self.variables.items()
        }

    def labels(self, name: str) -> list[kinds.Label]:
        """Those of a variable's options or items, if it has any."""
        kind = self.variables[name]
        choice = kind._choice if isinstance(kind, Compound) else kind
        return choice.labels if isinstance(choice, Choice) else []

    def describe(self, name: str) -> str:
        kind = self.variables[name]
        own = kind._described() if isinstance(kind, Compound) else kinds.describe(kind)
        return f"{own}, when {self.when[name]}" if name in self.when else own

    @cached_property
    def conditions(self) -> Conditions:
        return Conditions(self.when, self.headings, self.native) if self.when else _NO_CONDITIONS

    def completed(self, params: Mapping[str, object]) -> Mapping[str, object]:
        """A function's dict as a deck needs it, with the idle variables too."""
        if self.when.keys() <= params.keys():
            return params
        cells = self.columns(np.array([self.point(params)]))
        return {name: cell for name, [cell] in cells.items()} | dict(params)

    def flat_columns(self, X: Array) -> dict[str, list[object]]:
        columns = dict(zip(self.flat, X.T.tolist(), strict=True))
        for name in self._discrete:
            columns[name] = kinds.decoded(self.flat[name], columns[name])
        return columns

    @cached_property
    def _discrete(self) -> list[str]:
        """The columns whose values are not their numbers in X."""
        return [name for name, kind in self.flat.items() if not isinstance(kind, kinds.Real)]

    def columns(self, X: Array) -> dict[str, list[object]]:
        if not self.compounds:
            return self.flat_columns(X)
        return {n: list(map(decode, X[:, place].tolist())) for n, place, decode in self._decoders}

    @cached_property
    def _decoders(self) -> list[tuple[str, int | slice, Callable[[Any], object]]]:
        places = {heading: column for column, heading in enumerate(self.flat)}
        return [
            (name, self.spans[name], kind._decoded)
            if isinstance(kind, Compound)
            else (name, places[name], kinds.decoder(kind))
            for name, kind in self.variables.items()
        ]

    @cached_property
    def as_dicts(self) -> _native.Params:
        """What makes the params of named variables."""
        fields = [
            _Field(name, place.stop - place.start, decode)
            if isinstance(place, slice)
            else _Field(name, None, None if isinstance(self.flat[name], kinds.Real) else decode)
            for name, place, decode in self._decoders
        ]
        return _native.Params(len(self.flat), fields)

    @cached_property
    def as_arrays(self) -> _native.Params | None:
        """The same for unnamed ones, unless they come as integers."""
        return None if self._is_all_orders else _native.Params(len(self.flat), [])

    def record(self, point: list[float]) -> dict[str, object]:
        """One row of X by name, without its idle variables."""
        record = {name: decode(point[place]) for name, place, decode in self._decoders}
        if self.when:
            self.conditions.drop_idle([record], np.array([point]))
        return record

    def readable(self, columns: dict[str, list[Any]], width: int = 0) -> dict[str, list[Any]]:
        """The same columns with each compound value as text, cut to a `width` if one is given.

        An idle variable is blank.
        """
        columns = columns | {
            name: ["" if cell is None else cell for cell in columns[name]]
            for name in self.when.keys() & columns.keys()
        }
        compounds = self.compounds.keys() & columns.keys()
        return columns | {n: [_in_words(v, width) for v in columns[n]] for n in compounds}

    def arrays(self, X: Array) -> dict[str, object]:
        """What a vectorized function of named variables receives."""
        arrays: dict[str, object] = {}
        for name, cells in self.columns(X).items():
            kind = self.variables[name]
            if isinstance(kind, Shares):
                arrays[name] = dict(zip(kind.items, X[:, self.spans[name]].T.copy(), strict=True))
            elif isinstance(kind, Subset) and kind.size[0] < kind.size[1]:
                arrays[name] = cells
            else:
                arrays[name] = np.array(cells)
        return arrays

    @cached_property
    def _is_all_orders(self) -> bool:
        return all(isinstance(kind, Permutation) for kind in self.variables.values())

    def rows(self, X: Array) -> Array:
        """What a function of unnamed variables receives. Orders alone come as integers."""
        return X.astype(np.int64 if self._is_all_orders else X.dtype)

    @cached_property
    def _numbers(self) -> dict[str, Callable[[Any], float]]:
        """What turns a value into the number in each column."""
        finders = {id(kind): kind for kind in self.flat.values() if isinstance(kind, Choice)}
        by_id = {key: kinds.finder(kind, "option") for key, kind in finders.items()}
        return {name: by_id.get(id(kind), float) for name, kind in self.flat.items()}

    def encoded(self, name: str, value: object) -> list[float]:
        """The numbers in X for the value of a variable, or of one column."""
        try:
            if name in self.compounds:
                return self.compounds[name]._encoded(value)
            return [self._numbers[name](value)]
        except (TypeError, ValueError, OverflowError) as error:
            raise ValueError(f"{name} is {brief(value)}: {error}") from None

    def keys_in(self, record: Container[str]) -> Iterable[str]:
        """The keys to read of a point by name. A compound may have one for each column."""
        for name, headings in self.headings.items():
            yield from headings if name not in record and headings[0] in record else [name]

    def point(self, record: Mapping[str, object]) -> list[float]:
        """An idle variable may be missing, or have any value."""
        if not self.when:
            return [x for key in self.keys_in(record) for x in self.encoded(key, record[key])]
        readers = {key: partial(self._given, record, key) for key in self.keys_in(record)}
        return self.conditions.read_point(readers)

    def _given(self, record: Mapping[str, object], key: str) -> list[float]:
        if key not in self.conditions.columns or not is_blank(record.get(key)):
            return self.encoded(key, record[key])
        if key in record and key in self.variables and None in self.labels(key):
            return self.encoded(key, None)
        raise ValueError(f"{key} has no value, though its condition holds")

    def values_of(self, what: str, given: Mapping[str, object]) -> dict[str, float]:
        """The number in each column of some whole variables, which may be given by column."""
        for key in given:
            one_of("variable", key, {**self.variables, **self.flat})
        values: dict[str, float] = {}
        for name, headings in self.headings.items():
            if not (keys := [key for key in dict.fromkeys([name, *headings]) if key in given]):
                continue
            if keys not in ([name], headings):
                raise ValueError(
                    f"{what} has {brief(keys)}; give {name} whole, or each of its columns"
                )
            try:
                numbers = [x for key in keys for x in self.encoded(key, given[key])]
            except ValueError as error:
                raise ValueError(f"{what}: {error}") from None
            values.update(zip(headings, numbers, strict=True))
        return values

    @cached_property
    def native(self) -> _native.Space:
        """It refuses conditions that cannot be read."""
        form = self.native_form | ({"names": self.names_form()} if self.when else {})
        return _native.Space(json.dumps(form | {"objectives": [], "constraints": []}))

    def accepted(self, X: Array, place: Callable[[int], str]) -> Array:
        """Refuses values that a variable cannot take. A mere rounding is put right."""
        accepted = self.native.accept(np.require(X.reshape(-1, len(self.flat)), np.float64, "A"))
        if (fault := accepted.fault) is None:
            return accepted.x
        name = list(self.flat)[fault.column]
        if fault.is_of_group:
            name = next(name for name, span in self.spans.items() if span.start == fault.column)
        raise ValueError(f"{place(fault.row)}: {name} {fault.why}")

    def warn_of_indices(self) -> None:
        """An index looks like an option if both are numbers, so a mix-up would go unnoticed."""
        for name, kind in self.variables.items():
            if not isinstance(kind, (Choice, Permutation)):
                continue
            labels = self.labels(name)
            is_numeric = all(isinstance(label, int | float) for label in labels)
            if is_numeric and labels != list(range(len(labels))):
                warn(
                    f"the variables have no names, so for {name} a function receives an index from "
                    f"0 to {len(labels) - 1}, and not one of {brief(labels)}; give the variables "
                    "as a dict by name to receive the options"
                )


def _item(label: kinds.Label) -> float | str:
    is_number = isinstance(label, int | float) and abs(label) < 1e308 and not math.isnan(label)
    return float(label or 0) if is_number else str(label)


def _in_words(value: Mapping[object, float] | list[object], width: int) -> str:
    if isinstance(value, Mapping):
        value = [f"{item} {share:.4g}" for item, share in value.items()]
    text = ", ".join(map(str, value))
    return text[: width - 3] + "..." if 0 < width < len(text) else text
