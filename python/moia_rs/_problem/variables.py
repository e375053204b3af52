"""The kinds of variable that are one number in X. A choice is its option's index."""

import itertools
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeAlias, TypedDict

import numpy as np

from .._core import _native, brief, finite, suggests_options, unknown, whole

MOST_OPTIONS = 1_000_000
#: An option of a choice, as files hold it.
Label: TypeAlias = str | int | float | bool | None


class StoredVariable(TypedDict, total=False):
    """It has one of the keys of the first group, and those of the second that belong to that."""

    real: list[float]
    log_real: list[float]
    integer: list[int]
    log_integer: list[int]
    choice: list[Label]
    ordered_choice: list[Label]
    permutation: list[Label]
    subset: list[Label]
    shares: list[Label]

    step: float
    size: list[int]
    low: list[float]
    high: list[float]
    total: float


@dataclass(frozen=True, init=False)
class Real:
    """A variable that is any number within bounds. A bare pair `(low, high)` means the same.

    Args:
        low: The least value, which is included.
        high: The greatest value, which is included. If it equals `low`, the variable is fixed.
        log: Whether to search evenly in the logarithm, as suits a range of many decades.
        step: If given, the values are `low` plus whole steps. They are summed in decimal, so steps
            of 0.1 give 0.8, and never 0.7999999999999999.

    Examples:
        >>> rate, wall = moia.Real(1e-5, 1, log=True), moia.Real(0.5, 6, step=0.1)
        >>> problem = moia.Problem(variables={"rate": rate, "wall": wall})
    """

    low: float
    high: float
    log: bool
    step: float | None = None

    @suggests_options
    def __init__(
        self, low: float, high: float, log: bool = False, step: float | None = None
    ) -> None:
        vars(self).update(low=low, high=high, log=log, step=step)
        if step is not None:
            checked("the Real", self)


@dataclass(frozen=True, init=False)
class Integer:
    """A variable that is a whole number within bounds.

    Args:
        low: The least value, which is included.
        high: The greatest value, which is included.
        log: Whether to search evenly in the logarithm, as suits a range of many decades.
        step: The values are `low` plus whole steps.

    Examples:
        >>> ribs, cells = moia.Integer(2, 12), moia.Integer(8, 512, step=8)
        >>> problem = moia.Problem(variables={"ribs": ribs, "cells": cells})
    """

    low: int
    high: int
    log: bool = False
    step: int = 1

    @suggests_options
    def __init__(self, low: int, high: int, log: bool = False, step: int = 1) -> None:
        vars(self).update(low=low, high=high, log=log, step=step)
        if log or step != 1:
            checked("the Integer", self)


@dataclass(frozen=True, init=False)
class Choice:
    """A variable that is one of some options.

    A function of named variables receives the option itself. Arrays hold the option's index: that
    is so in `X`, and in what a function of unnamed variables receives.

    Args:
        options: A list of up to a million different things, of any type.
        ordered: Whether neighbours in the list are alike, as standard sizes are.

    Examples:
        >>> problem = moia.Problem(variables={"alloy": moia.Choice(["steel", "aluminium"])})
    """

    options: tuple[object, ...]
    ordered: bool = False

    @suggests_options
    def __init__(self, options: Iterable[object], ordered: bool = False) -> None:
        options = listed(options, "a Choice takes a list of options")
        vars(self).update(options=options, ordered=bool(ordered))

    @property
    def labels(self) -> list[Label]:
        """The options as data for files: text, numbers, booleans and None stay as they are."""
        return [_label(option, index) for index, option in enumerate(self.options)]

    def index(self, value: object) -> int:
        """The number that stands for an option in arrays.

        Args:
            value: An option, or its label.

        Examples:
            >>> moia.Choice(["steel", "aluminium"]).index("aluminium")
            1
        """
        for known in self.options, self.labels:
            equal = [i for i, option in enumerate(known) if _same(option, value)]
            if equal:
                return next((i for i in equal if type(known[i]) is type(value)), equal[0])
        raise ValueError(unknown("option", value, map(str, self.labels)))


Variable: TypeAlias = Real | Integer | Choice
_PLAIN = str, int, float, bool


def listed(given: Iterable[object], what_is_wanted: str) -> tuple[object, ...]:
    # A set's order changes between processes, and with it the meaning of a stored index.
    if isinstance(given, str | bytes | set | frozenset) or not isinstance(given, Iterable):
        raise TypeError(f"{what_is_wanted}, not {brief(given)}")
    things = tuple(itertools.islice(given, MOST_OPTIONS + 1))
    if len(things) > MOST_OPTIONS:
        raise ValueError(f"{what_is_wanted}, but no more than {MOST_OPTIONS:,}")
    return tuple(thing.item() if isinstance(thing, np.generic) else thing for thing in things)


def finder(choice: Choice, what: str) -> Callable[[object], int]:
    """`choice.index`, in constant time for plain options. Its error calls an option `what`."""
    plain = (pair for pair in enumerate(choice.options) if type(pair[1]) in _PLAIN)
    places = {(type(option), option): place for place, option in plain}

    def index(value: object) -> int:
        value = value.item() if isinstance(value, np.generic) else value
        if type(value) in _PLAIN and (type(value), value) in places:
            return places[type(value), value]
        try:
            return choice.index(value)
        except ValueError:
            raise ValueError(unknown(what, value, map(str, choice.labels))) from None

    return index


def _same(option: object, value: object) -> bool:
    return option is value or bool(np.isscalar(equal := option == value) and equal)


def _label(option: object, index: int) -> Label:
    # A subclass, such as an enum, would not come back from a file as itself.
    if option is None or (isinstance(option, str | int | float) and type(option) in _PLAIN):
        return option
    text: str = getattr(option, "__name__", None) or str(option)
    return f"{type(option).__name__} {index}" if " at 0x" in text or text == "<lambda>" else text


def checked(name: str, given: object) -> Variable:
    """The variable that a declaration or a pair of bounds stands for. Errors call it `name`."""
    if type(given) is tuple and len(given) == 2 and {*map(type, given)} <= {int, float}:
        # A problem may have thousands of these, so they have a quick way in.
        low, high = given
        if -1e300 < low <= high < 1e300:
            return Real(float(low), float(high))
    if not isinstance(given, Variable):
        if not isinstance(given, tuple | list | np.ndarray) or np.size(given) != 2:
            raise TypeError(
                f"{name} is {brief(given)}; give (low, high), Real, Integer, Choice, Permutation, "
                "Subset or Shares"
            )
        given = Real(*given)
    # __init__ is passed over, as it may be what has called this.
    variable: Variable = object.__new__(type(given))
    vars(variable).update(vars(given))
    if isinstance(variable, Real):
        low, high = (finite(f"a bound of {name}", end) for end in (variable.low, variable.high))
        step = None if variable.step is None else finite(f"the step of {name}", variable.step)
        vars(variable).update(low=low, high=high, log=bool(variable.log), step=step)
    elif isinstance(variable, Integer):
        ends = variable.low, variable.high
        low, high = (whole(f"a bound of {name}", end, -(2**62), 2**62) for end in ends)
        step = whole(f"the step of {name}", variable.step, 1, 2**62)
        vars(variable).update(low=low, high=high, log=bool(variable.log), step=step)
    elif len(set(map(repr, variable.labels))) < len(variable.options):
        raise ValueError(f"{name} lists an option twice: {brief(variable.options)}")
    check(name, variable)
    return variable


def _step(variable: Real | Integer) -> float | None:
    """None unless it is given, and says more than the kind does."""
    return None if isinstance(variable, Integer) and variable.step == 1 else variable.step


def check(name: str, variable: Variable) -> None:
    is_plain = isinstance(variable, Real) and not variable.log and variable.step is None
    if is_plain and 0 <= bounds(variable)[1] - bounds(variable)[0] < np.inf:
        return
    if not isinstance(variable, Choice) and variable.log and _step(variable) is not None:
        raise ValueError(
            f"{name} has both a step and a log scale; keep one, or list the values in a Choice "
            "with ordered=True"
        )
    _native.check_variable(json.dumps(native_form(variable)), name)


def native_form(variable: Variable) -> Mapping[str, object]:
    """Rust needs only the number of a choice's options."""
    if isinstance(variable, Choice):
        return {"ordered_choice" if variable.ordered else "choice": len(variable.options)}
    if _step(variable) is None:
        return stored_form(variable)
    kind = "stepped_real" if isinstance(variable, Real) else "stepped_integer"
    return {kind: [variable.low, variable.high, variable.step]}


def stored_form(variable: Variable) -> StoredVariable:
    form: StoredVariable
    if isinstance(variable, Choice):
        labels = variable.labels
        return {"ordered_choice": labels} if variable.ordered else {"choice": labels}
    if isinstance(variable, Integer):
        whole_ends = [variable.low, variable.high]
        form = {"log_integer": whole_ends} if variable.log else {"integer": whole_ends}
    else:
        ends = [variable.low, variable.high]
        form = {"log_real": ends} if variable.log else {"real": ends}
    if (step := _step(variable)) is not None:
        form["step"] = step
    return form


def from_stored_form(form: StoredVariable) -> Variable:
    if "choice" in form:
        return Choice(form["choice"])
    if "ordered_choice" in form:
        return Choice(form["ordered_choice"], ordered=True)
    if "integer" in form or "log_integer" in form:
        least, most = form.get("integer") or form["log_integer"]
        return Integer(least, most, "log_integer" in form, step=int(form.get("step", 1)))
    low, high = form.get("real") or form["log_real"]
    return Real(low, high, "log_real" in form, step=form.get("step"))


def describe(variable: Variable) -> str:
    if isinstance(variable, Choice):
        return f"one of {', '.join(map(str, variable.labels))}{', in order' * variable.ordered}"
    kind = "integer" if isinstance(variable, Integer) else "real"
    kind = kind if not variable.log else "log-scaled" + " integer" * (kind == "integer")
    steps = f" in steps of {variable.step:g}" if _step(variable) else ""
    return f"{kind}, {variable.low:g} to {variable.high:g}{steps}"


def bounds(variable: Variable) -> tuple[float, float]:
    if isinstance(variable, Choice):
        return 0, len(variable.options) - 1
    return variable.low, variable.high


def decoder(variable: Variable) -> Callable[[float], object]:
    """What turns a number of X into the value that the user's function sees."""
    if isinstance(variable, Choice):
        return lambda number: variable.options[int(number)]
    return int if isinstance(variable, Integer) else float


def decoded(variable: Variable, numbers: list[float]) -> list[object]:
    return list(map(decoder(variable), numbers))
