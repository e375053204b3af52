"""The kinds of variable. Rust sees each as one number: a choice is its option's index."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypedDict

import numpy as np

from .._core import _native, brief, finite, suggests_options, unknown, whole

#: An option of a choice, as files hold it.
Label: TypeAlias = str | int | float | bool | None


class StoredVariable(TypedDict, total=False):
    """It has exactly one of these keys."""

    real: list[float]
    log_real: list[float]
    integer: list[int]
    choice: list[Label]


@dataclass(frozen=True, init=False)
class Real:
    """A variable that is any number within bounds. A bare pair `(low, high)` means the same.

    Args:
        low: The least value, which is included.
        high: The greatest value, which is included. If it equals `low`, the variable is fixed.
        log: Whether to search evenly in the logarithm, as suits a range of many decades.

    Example:
        >>> problem = moia.Problem(variables={"rate": moia.Real(1e-5, 1, log=True)})
    """

    low: float
    high: float
    log: bool

    @suggests_options
    def __init__(self, low: float, high: float, log: bool = False) -> None:
        vars(self).update(low=low, high=high, log=log)


@dataclass(frozen=True)
class Integer:
    """A variable that is a whole number within bounds.

    Args:
        low: The least value, which is included.
        high: The greatest value, which is included.

    Example:
        >>> problem = moia.Problem(variables={"ribs": moia.Integer(2, 12)})
    """

    low: int
    high: int


@dataclass(frozen=True, init=False)
class Choice:
    """A variable that is one of some options, which have no order.

    A function of named variables receives the option itself. Arrays hold the option's index: that
    is so in `X`, and in what a function of unnamed variables receives.

    Args:
        options: A list of different things, of any type.

    Example:
        >>> problem = moia.Problem(variables={"alloy": moia.Choice(["steel", "aluminium"])})
    """

    options: tuple[Any, ...]

    @suggests_options
    def __init__(self, options: Iterable[object]) -> None:
        # A set's order changes between processes, and with it the meaning of a stored index.
        if isinstance(options, str | bytes | set | frozenset) or not isinstance(options, Iterable):
            raise TypeError(f"a Choice takes a list of options, not {brief(options)}")
        plain = (option.item() if isinstance(option, np.generic) else option for option in options)
        object.__setattr__(self, "options", tuple(plain))

    @property
    def labels(self) -> list[Label]:
        """The options as data for files: text, numbers, booleans and None stay as they are."""
        return [_label(option, index) for index, option in enumerate(self.options)]

    def index(self, value: object) -> int:
        """The number that stands for an option in arrays.

        Args:
            value: An option, or its label.

        Example:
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


def _same(option: object, value: object) -> bool:
    return option is value or bool(np.isscalar(equal := option == value) and equal)


def _label(option: object, index: int) -> Label:
    # A subclass, such as an enum, would not come back from a file as itself.
    if option is None or (isinstance(option, str | int | float) and type(option) in _PLAIN):
        return option
    text: str = getattr(option, "__name__", None) or str(option)
    return f"{type(option).__name__} {index}" if " at 0x" in text or text == "<lambda>" else text


def checked(name: str, given: object) -> Variable:
    """The variable that a declaration or a pair of bounds stands for."""
    name = f"variable {name!r}"
    if not isinstance(given, Variable):
        if not isinstance(given, tuple | list | np.ndarray) or np.size(given) != 2:
            raise TypeError(f"{name} is {brief(given)}; give (low, high), Real, Integer or Choice")
        given = Real(*given)
    variable: Variable = given
    if isinstance(given, Real):
        low, high = (finite(f"a bound of {name}", end) for end in (given.low, given.high))
        variable = Real(low, high, bool(given.log))
        if not given.log and 0 <= high - low < np.inf:
            return variable
    elif isinstance(given, Integer):
        ends = given.low, given.high
        variable = Integer(*(whole(f"a bound of {name}", end, -(2**62), 2**62) for end in ends))
    elif len(set(map(repr, given.labels))) < len(given.options):
        raise ValueError(f"{name} lists an option twice: {brief(given.options)}")
    _native.check_variable(json.dumps(native_form(variable)), name)
    return variable


def native_form(variable: Variable) -> Mapping[str, object]:
    """Rust needs only the number of a choice's options."""
    if isinstance(variable, Choice):
        return {"choice": len(variable.options)}
    return stored_form(variable)


def stored_form(variable: Variable) -> StoredVariable:
    if isinstance(variable, Choice):
        return {"choice": variable.labels}
    if isinstance(variable, Integer):
        return {"integer": [variable.low, variable.high]}
    ends = [variable.low, variable.high]
    return {"log_real": ends} if variable.log else {"real": ends}


def from_stored_form(form: StoredVariable) -> Variable:
    if "choice" in form:
        return Choice(form["choice"])
    if "integer" in form:
        return Integer(*form["integer"])
    low, high = form["log_real"] if "log_real" in form else form["real"]
    return Real(low, high, log="log_real" in form)


def bounds(variable: Variable) -> tuple[float, float]:
    if isinstance(variable, Choice):
        return 0, len(variable.options) - 1
    return variable.low, variable.high


def decoded(variable: Variable, numbers: list[float]) -> list[Any]:
    """A column of X as the user's function sees it."""
    if isinstance(variable, Choice):
        return [variable.options[int(number)] for number in numbers]
    return list(map(int, numbers)) if isinstance(variable, Integer) else numbers
