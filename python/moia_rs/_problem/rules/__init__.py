"""Rules and repairs as a problem declares them. The crate parses and applies them."""

import functools
import itertools
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NoReturn, TypeAlias

from ..._core import Params, StoreError, _native, brief

#: A function of what a problem's function receives for one point.
OfParams: TypeAlias = Callable[[Params], object]
Rule: TypeAlias = str | OfParams


@dataclass(frozen=True)
class Absent:
    """Stands for a function that a store or a result knows only by name."""

    name: str

    def __call__(self, params: object) -> NoReturn:
        raise StoreError(
            f"this run was made with the rule or repair {self.name}, and code is never saved; give "
            "the whole problem again to ask for new points or add any"
        )


def name_of(function: object) -> str:
    while isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        function = function.func
    if isinstance(function, Absent):
        return function.name
    return str(getattr(function, "__name__", type(function).__name__))


def checked(rules: Rule | Iterable[Rule] | None) -> tuple[Rule, ...]:
    if isinstance(rules, str) or callable(rules):
        return (rules,)
    if isinstance(rules, Mapping | set | frozenset) or not isinstance(rules, Iterable | None):
        raise TypeError(f"rules must be a list of texts and functions, not {brief(rules)}")
    listed = tuple(itertools.islice(() if rules is None else rules, _native.MAX_RULES + 1))
    if len(listed) > _native.MAX_RULES:
        raise ValueError(f"a problem may have at most {_native.MAX_RULES} rules")
    for number, rule in enumerate(listed, 1):
        if not isinstance(rule, str) and not callable(rule):
            raise TypeError(f"rule {number} is {brief(rule)}; give a text or a function")
    return listed


def checked_repair(repair: OfParams | None) -> OfParams | None:
    if hasattr(repair, "_do"):
        raise TypeError("give a repair of pymoo's to moia.from_pymoo(problem, repair=...)")
    if repair is not None and not callable(repair):
        raise TypeError(f"repair must be callable, not {brief(repair)}")
    return repair


def form(rule: Rule) -> dict[str, str]:
    """As both a store and the crate hold it."""
    return {"text": rule} if isinstance(rule, str) else {"function": name_of(rule)}


def from_form(form: Mapping[str, str]) -> Rule:
    return form["text"] if "text" in form else Absent(form["function"])


def describe(rule: Rule) -> str:
    return rule if isinstance(rule, str) else name_of(rule)
