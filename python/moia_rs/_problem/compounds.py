"""The kinds of variable that take a column of X for each of their items."""

import json
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeAlias

from .._core import _native, brief, finite, suggests_options, unknown, whole
from . import variables as kinds
from .variables import Choice, Integer, Real, StoredVariable, Variable

Bound: TypeAlias = float | Mapping[Any, float] | Sequence[float]


@dataclass(frozen=True, init=False)
class Compound:
    """The methods serve `Space`, and are no part of the public interface."""

    items: tuple[object, ...]

    def _start(self, given: Iterable[object] | int, **fields: object) -> None:
        what = f"a {type(self).__name__}"
        if not isinstance(given, Iterable):
            given = range(whole(f"the number of items of {what}", given, 1, _native.MAX_VARIABLES))
        if isinstance(given, Sized) and len(given) > _native.MAX_VARIABLES:
            raise ValueError(f"{what} may have {_native.MAX_VARIABLES} items, not {len(given)}")
        vars(self).update(items=kinds.listed(given, f"{what} takes a list of items"), **fields)
        if len({str(label).strip() for label in self._choice.labels}) < len(self.items):
            raise ValueError(f"{what} lists an item twice: {brief(self.items)}")

    def _check(self) -> None:
        name, columns = f"the {type(self).__name__}", self._parts().values()
        for key, column in self._parts().items():
            if isinstance(column, Real):
                kinds.check(f"{key!r} of {name}", column)
        _native.check_group(
            json.dumps(self._group(0)), json.dumps([self._column(c) for c in columns]), name
        )

    @cached_property
    def _choice(self) -> Choice:
        return Choice(self.items)

    @cached_property
    def _index(self) -> Callable[[object], int]:
        return kinds.finder(self._choice, "item")

    def __getstate__(self) -> dict[str, object]:
        return {name: part for name, part in vars(self).items() if not name.startswith("_")}

    def _group(self, first: int) -> Mapping[str, object]:
        """The crate's `Group`."""
        return {"first": first, "count": len(self.items), "kind": self._kind()}

    def _column(self, part: Variable) -> Mapping[str, object]:
        """The crate's `Variable` for one of the parts."""
        return kinds.native_form(part)

    def _indices(self, value: object) -> list[int]:
        if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
            raise ValueError("it must be a list of items")
        indices = list(map(self._index, value))
        if len(set(indices)) < len(indices):
            raise ValueError("it has an item twice")
        return indices

    def _kind(self) -> object:
        raise NotImplementedError

    def _parts(self) -> dict[str, Variable]:
        """What each column holds, by the end of its heading."""
        raise NotImplementedError

    def _decoded(self, numbers: list[float]) -> object:
        raise NotImplementedError

    def _encoded(self, value: object) -> list[float]:
        raise NotImplementedError

    def _stored(self) -> StoredVariable:
        raise NotImplementedError

    def _described(self) -> str:
        raise NotImplementedError

    def _listed(self) -> str:
        labels = list(map(str, self._choice.labels))
        return ", ".join(labels if len(labels) <= 12 else [*labels[:3], "...", labels[-1]])


@dataclass(frozen=True, init=False)
class Permutation(Compound):
    """A variable that is an order of some items. A function of named variables receives a list.

    In `X`, its first column holds the index of the item that comes first, and so on.

    Args:
        items: A list of different things, of any type, or a number n for `range(n)`.

    Examples:
        >>> problem = moia.Problem(variables={"steps": moia.Permutation(["cut", "drill", "paint"])})
        >>> problem.params(np.array([[2.0, 0.0, 1.0]]))
        [{'steps': ['paint', 'cut', 'drill']}]
    """

    @suggests_options
    def __init__(self, items: Iterable[object] | int) -> None:
        self._start(items)
        self._check()

    def _kind(self) -> object:
        return "permutation"

    def _parts(self) -> dict[str, Variable]:
        return {str(place + 1): self._choice for place in range(len(self.items))}

    def _column(self, part: Variable) -> Mapping[str, object]:
        return {"integer": [0, len(self.items) - 1]}

    def _decoded(self, numbers: list[float]) -> object:
        return [self.items[int(number)] for number in numbers]

    def _encoded(self, value: object) -> list[float]:
        if isinstance(value, set | frozenset):
            raise ValueError("a set has no order; give a list")
        if len(indices := self._indices(value)) < len(self.items):
            raise ValueError(f"it has {len(indices)} of the {len(self.items)} items")
        return list(map(float, indices))

    def _stored(self) -> StoredVariable:
        return {"permutation": self._choice.labels}

    def _described(self) -> str:
        return f"an order of {self._listed()}"


@dataclass(frozen=True, init=False)
class Subset(Compound):
    """A variable that is some of a list's items. A function of named variables receives a list.

    The chosen items keep their order. In `X`, each item has a column, which is 1 if it is chosen.

    Args:
        items: A list of different things, of any type, or a number n for `range(n)`.
        size: How many are chosen, or the fewest and the most. By default it is any number.

    Examples:
        >>> problem = moia.Problem(variables={"sites": moia.Subset(["A", "B", "C"], size=2)})
        >>> problem.params(np.array([[1.0, 0.0, 1.0]]))
        [{'sites': ['A', 'C']}]
    """

    size: tuple[int, int]

    @suggests_options
    def __init__(
        self, items: Iterable[object] | int, size: int | Sequence[int] | None = None
    ) -> None:
        self._start(items)
        sizes = (0, len(self.items)) if size is None else size
        sizes = sizes if isinstance(sizes, tuple | list) else (sizes, sizes)
        if len(sizes) != 2:
            raise ValueError(f"the size of a Subset is {brief(size)}; give one, or (fewest, most)")
        vars(self).update(size=tuple(whole("the size of a Subset", end) for end in sizes))
        self._check()

    def _kind(self) -> object:
        return {"subset": list(self.size)}

    def _parts(self) -> dict[str, Variable]:
        return dict.fromkeys(map(str, self._choice.labels), Integer(0, 1))

    def _decoded(self, numbers: list[float]) -> object:
        return [item for item, number in zip(self.items, numbers, strict=True) if number]

    def _encoded(self, value: object) -> list[float]:
        chosen = set(self._indices(value))
        return [float(index in chosen) for index in range(len(self.items))]

    def _stored(self) -> StoredVariable:
        return {"subset": self._choice.labels, "size": list(self.size)}

    def _described(self) -> str:
        return f"{' to '.join(map(str, dict.fromkeys(self.size)))} of {self._listed()}"


@dataclass(frozen=True, init=False)
class Shares(Compound):
    """A variable that shares a total among items. A function of named variables receives a dict.

    In `X`, each item has a column, which holds its share.

    Args:
        items: A list of different names, or a number n for `range(n)`.
        low: The least share: one number for all, a list, or a dict for some of the items.
        high: The greatest share, in the same forms. By default it is the total.
        total: What the shares sum to.

    Examples:
        >>> alloy = moia.Shares(["Ni", "Cr", "Fe"], low=0.05, high={"Cr": 0.3})
        >>> [point] = moia.Optimizer(moia.Problem(variables={"alloy": alloy})).ask(1).params
        >>> round(sum(point["alloy"].values()), 12)
        1.0
    """

    low: tuple[float, ...]
    high: tuple[float, ...]
    total: float

    @suggests_options
    def __init__(
        self,
        items: Iterable[Hashable] | int,
        low: Bound = 0.0,
        high: Bound | None = None,
        total: float = 1.0,
    ) -> None:
        total = finite("the total of a Shares", total)
        self._start(items, total=total)
        if len(set(self.items)) < len(self.items):
            raise ValueError(f"a Shares lists an item twice: {brief(self.items)}")
        lows = self._each("low", low, 0.0)
        highs = self._each("high", {} if high is None else high, float("inf"))
        highs = [min(most, max(total, least)) for least, most in zip(lows, highs, strict=True)]
        vars(self).update(low=tuple(lows), high=tuple(highs))
        self._check()

    def _each(self, name: str, given: Bound, default: float) -> list[float]:
        name, count = f"{name} of a Shares", len(self.items)
        if hasattr(given, "items"):
            # A key in a TOML file is text, whatever the item is.
            places = {key: place for place, key in enumerate(map(str, self._choice.labels))}
            bounds = [default] * count
            for item, bound in given.items():
                if item not in self.items and item not in places:
                    raise ValueError(f"{name} has an {unknown('item', item, places)}")
                place = places[item] if item in places else self._index(item)
                bounds[place] = finite(name, bound)
            return bounds
        each = [given] * count if not isinstance(given, Iterable) else list(given)
        if len(each) != count:
            raise ValueError(f"{name} has {len(each)} values for {count} items")
        return [finite(name, bound) for bound in each]

    def _kind(self) -> object:
        return {"shares": self.total}

    def _parts(self) -> dict[str, Variable]:
        parts = map(Real, self.low, self.high)
        return dict(zip(map(str, self._choice.labels), parts, strict=True))

    def _decoded(self, numbers: list[float]) -> object:
        return dict(zip(self.items, numbers, strict=True))

    def _encoded(self, value: object) -> list[float]:
        if not hasattr(value, "items"):
            raise ValueError("it must be a dict with a share for each item")
        shares = {self._index(item): float(share) for item, share in value.items()}
        for index, item in enumerate(self.items):
            if index not in shares:
                raise ValueError(f"it lacks {brief(item)}")
        return [shares[index] for index in range(len(self.items))]

    def _stored(self) -> StoredVariable:
        low, high = list(self.low), list(self.high)
        return {"shares": self._choice.labels, "low": low, "high": high, "total": self.total}

    def _described(self) -> str:
        return f"shares of {self.total:g} among {self._listed()}"


def from_stored_form(form: StoredVariable) -> Variable | Compound:
    if "permutation" in form:
        return Permutation(form["permutation"])
    if "subset" in form:
        return Subset(form["subset"], form["size"])
    if "shares" in form:
        return Shares(form["shares"], form["low"], form["high"], form["total"])
    return kinds.from_stored_form(form)
