"""The formulas of a problem, and the raw results that they read. The crate works them out.

A design's *record* has its raw results by name, and with scenarios by keys such as drag.cruise.
"""

import functools
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._core import Array, _native, brief, is_missing, numeric
from ..constraints import Constraint
from ..space import Space
from .scenarios import Scenarios

#: The number of items of each raw result that has come. It is 0 for a number.
Lengths: TypeAlias = dict[str, int]
#: These end the key of a raw result whose own name is taken, and that of a governing scenario.
RAW, GOVERNING = ".raw", ".scenario"
_MOST_BOUND = 8


def checked_formulas(given: object) -> dict[str, str]:
    if not isinstance(given, Mapping | None):
        raise TypeError(
            f'formulas is {brief(given)}; give them by name, as {{"peak": "max(gain)"}}'
        )
    for name, text in (given or {}).items():
        if not isinstance(name, str) or name.strip().lower() in ("", "id", "folder"):
            raise ValueError(f"a formula cannot be called {brief(name)}; rename it")
        if not isinstance(text, str):
            raise TypeError(
                f'the formula {name} is {brief(text)}; give a text, such as "max(gain)"'
            )
    return dict(given or {})


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


class Raw(NamedTuple):
    """A record as numbers."""

    lengths: Lengths
    #: A row for each scenario, with NaN for what is missing.
    rows: Array
    #: The columns of each result.
    spans: dict[str, slice]


class Formulas:
    def __init__(
        self,
        texts: Mapping[str, str],
        space: Space,
        scenarios: Scenarios,
        objectives: Mapping[str, str],
        constraints: Mapping[str, Constraint],
        results: Sequence[str] | None = None,
    ) -> None:
        """Unless the `results` are given, they are all the names that stand for nothing else."""
        self.texts, self.space, self.scenarios = dict(texts), space, scenarios
        self.goals = dict(objectives), dict(constraints)
        self.outputs = outputs = [*objectives, *constraints]
        #: What the crate's `Spec` gains by them.
        self.native_form: dict[str, object] = {
            "names": space.names_form(),
            "formulas": {"outputs": outputs, "texts": list(map(list, texts.items()))},
        }
        if scenarios:
            self.native_form["scenarios"] = scenarios.native_form(space)
        self._bound: dict[tuple[int | None, ...], _native.Judge] = {}
        others = scenarios.settings.keys() - scenarios.numbers()
        for name, text in texts.items():
            for setting in others.intersection([name, *_native.names_in(text)]):
                raise ValueError(f"the formula {name} uses {setting}, a setting that is no number")
        self.results: list[str] = self._made(
            None if results is None else dict.fromkeys(results)
        ).results

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_bound": {}}

    def _made(self, lengths: Mapping[str, int | None] | None) -> _native.Judge:
        spec, (objectives, constraints) = self.space.native_form | self.native_form, self.goals
        spec["objectives"] = list(objectives.values())
        spec["constraints"] = [limit.native_form() for limit in constraints.values()]
        if lengths is not None:
            kinds: dict[int | None, str] = {None: "unknown", 0: "number"}
            results = [[name, kinds.get(n, {"list": n})] for name, n in lengths.items()]
            spec["formulas"] = {
                "outputs": self.outputs,
                "texts": list(self.texts.items()),
                "results": results,
            }
        return _native.Judge(json.dumps(spec))

    def bound(self, lengths: Lengths) -> _native.Judge:
        """The formulas for results of these lengths. It refuses those that do not suit them."""
        if (key := tuple(map(lengths.get, self.results))) not in self._bound:
            if len(self._bound) >= _MOST_BOUND:
                self._bound = {}
            self._bound[key] = self._made(dict(zip(self.results, key, strict=True)))
        return self._bound[key]

    @functools.cached_property
    def reads(self) -> dict[str, set[tuple[str, int]]]:
        """For each formula and output, the variables and results that it is made of, in the end.

        Each comes with the place of its scenario.
        """
        owners = [(name, 0) for name, headings in self.space.headings.items() for _ in headings]
        owners += [(name, at) for at in range(self.scenarios.step) for name in self.results]
        pairs = zip([*self.texts, *self.outputs], self.bound({}).columns(), strict=True)
        return {name: {owners[column] for column in columns} for name, columns in pairs}

    @functools.cached_property
    def needs(self) -> list[list[str]]:
        """The results that each scenario must give."""
        read = set().union(*self.reads.values())
        return [[n for n in self.results if (n, at) in read] for at in range(self.scenarios.step)]

    @functools.cached_property
    def known(self) -> list[str]:
        """The formulas that need no result."""
        variables = self.space.variables
        return [name for name in self.texts if all(n in variables for n, _ in self.reads[name])]

    @functools.cached_property
    def shown(self) -> dict[str, int]:
        """The places of the formulas whose values may be extras, as their keys are free."""
        hidden = {*self.results, *(() if self.scenarios else self.outputs)}
        return {name: at for at, name in enumerate(self.texts) if name not in hidden}

    def needed_by(self, name: str) -> str | None:
        """A formula that names a result."""
        return next(
            (own for own, text in self.texts.items() if name in _native.names_in(text)), None
        )

    def definition(self, name: str) -> dict[str, str]:
        """The texts of all the formulas that an output is made of."""
        found, waiting = {}, [name]
        while waiting:
            if (name := waiting.pop()) in self.texts and name not in found:
                found[name] = "".join(self.texts[name].split())
                waiting += _native.names_in(self.texts[name])
        return found

    def key(self, name: str, scenario: int, value: object = None) -> str:
        """That under which a record has something that an evaluation gave."""
        if self.scenarios:
            return f"{name}.{self.scenarios.each[scenario].name}"
        is_taken = name in self.texts or (name in self.outputs and is_list(value))
        return name + RAW * (is_taken and name in self.results)

    def found(self, record: Mapping[str, object], name: str, scenario: int) -> object:
        """A raw result, or None."""
        if self.scenarios:
            return record.get(self.key(name, scenario))
        return record.get(name) if (value := record.get(name + RAW)) is None else value

    def lacking(self, record: Mapping[str, object]) -> list[str]:
        """The keys of the results that are needed, and are not there."""
        needed = ((name, at) for at, names in enumerate(self.needs) for name in names)
        return [self.key(name, at) for name, at in needed if self.found(record, name, at) is None]

    def _numbers(self, record: Mapping[str, object]) -> Iterator[tuple[str, int, Array]]:
        for scenario, names in enumerate(self.needs):
            for name in names:
                if not is_missing(value := self.found(record, name, scenario)):
                    numbers = numeric(name, value)
                    # NaN may stand for a whole list.
                    if numbers.ndim or math.isfinite(numbers):
                        yield name, scenario, numbers

    def lengths(self, record: Mapping[str, object]) -> Lengths:
        return {
            name: numbers.size * bool(numbers.ndim) for name, _, numbers in self._numbers(record)
        }

    def raw(self, record: Mapping[str, object], lengths: Lengths | None = None) -> Raw:
        """It refuses results that have other lengths in some scenario, or than are given."""
        found, is_given = list(self._numbers(record)), lengths is not None
        lengths = dict(lengths or {})
        for name, scenario, numbers in found:
            length = numbers.size * bool(numbers.ndim)
            if not numbers.size:
                raise ValueError(f"{self.key(name, scenario)} is an empty list")
            if length != (lengths.get(name) if is_given else lengths.setdefault(name, length)):
                raise ValueError(f"{name} does not have the same length in every scenario")
        spans, end = {}, 0
        for name in self.results:
            spans[name] = slice(end, end := end + (lengths.get(name) or 1))
        rows = np.full((self.scenarios.step, end), np.nan)
        for name, scenario, numbers in found:
            rows[scenario, spans[name]] = numbers.ravel()
        return Raw(lengths, rows, spans)
