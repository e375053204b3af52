"""Applying a problem's rules and repair to single points."""

import functools
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from ..._core import Array, Mask, _native, brief, numeric
from ..problem import Problem
from . import Absent, describe, name_of


class RuleCallbacks:
    """The crate calls `allows` and `repaired` while it breeds."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._space = problem.space
        self._last: tuple[list[float], object] = [], None

    @staticmethod
    def for_the_crate(problem: Problem) -> "RuleCallbacks | None":
        """None if there is no code to call, or if it is absent, which the crate then says."""
        return RuleCallbacks(problem) if has_code(problem) and not absent_code(problem) else None

    def _params(self, point: list[float]) -> object:
        space = self._space
        return space.record(point) if self._problem.named else space.rows(np.array(point))

    def allows(self, rule: int, point: list[float]) -> bool:
        function = self._problem.rules[rule]
        assert callable(function)
        # Rules follow each other on one point, and making its params is most of their cost.
        if point != self._last[0]:
            self._last = point, self._params(point)
        answer = function(self._last[1])
        if answer is True or answer is False:
            return answer
        # A number could as well mean a constraint that is met at or below 0.
        is_several = isinstance(answer, Iterable) and getattr(answer, "size", None) != 1
        if answer is None or isinstance(answer, float | np.floating) or is_several:
            raise TypeError(
                f"rule {rule + 1} ({name_of(function)}) returned {brief(answer)}; it must return "
                "True if the point is allowed, and False if not"
            )
        return bool(answer)

    def repaired(self, point: list[float]) -> list[float]:
        assert self._problem.repair is not None
        given = self._problem.repair(self._params(point))
        try:
            row = self._read(given)
        except ValueError as error:
            raise ValueError(f"in {self._repairs_answer(0)}, {error}") from None
        if (accepted := self._space.native.accept_point(row)) is not None:
            return accepted
        # Arithmetic that should end on a bound may pass it by a rounding.
        low, high = self._problem.bounds.T
        clipped = np.clip(row, low, high)
        X = np.where(abs(clipped - row) <= 1e-12 * (high - low), clipped, row)
        return list(self._space.accepted(X, self._repairs_answer)[0])

    def _repairs_answer(self, row: int) -> str:
        return f"what the repair {name_of(self._problem.repair)} returned"

    def _read(self, given: object) -> list[float]:
        if isinstance(given, Mapping):
            try:
                return self._space.point(given)
            except KeyError as error:
                raise ValueError(f"{error} is missing; return every variable") from None
        if given is None or self._problem.named:
            raise ValueError(f"there is {brief(given)}; return the params, as they were given")
        if (row := numeric("the values", given)).shape != (width := len(self._space.flat),):
            raise ValueError(f"the shape is {row.shape}; return {width} values")
        numbers: list[float] = row.tolist()
        return numbers

    def supplied(self, X: Array, known: list[int], place: Callable[[int], str]) -> Array:
        """Repairs the rows whose results are not `known`, and refuses any that breaks a rule."""
        problem, points, is_known = self._problem, X.tolist(), set(known)
        for row, point in enumerate(points):
            if problem.repair is not None and row not in is_known:
                point = self.repaired(point)
            points[row], broken = self._checked(point)
            if broken is not None:
                rule = describe(problem.rules[broken])
                raise ValueError(f"{place(row)} breaks rule {broken + 1} ({rule}); leave it out")
        return np.array(points).reshape(X.shape)

    def check_baseline(self) -> None:
        """A problem checks its text rules, but calls none of the user's code."""
        row = self._problem._baseline_row()
        if row is not None and RuleCallbacks.for_the_crate(self._problem):
            try:
                self.supplied(np.array([row]), [0], lambda _: "the baseline")
            except ValueError as error:
                raise ValueError(str(error).removesuffix("; leave it out")) from None

    def inside(self, X: Array) -> Mask:
        """Which rows are points of the space that meet the rules."""
        points = map(self._space.native.accept_point, X.tolist())
        return np.array([x is not None and self._checked(x)[1] is None for x in points], bool)

    @functools.cached_property
    def _texts(self) -> _native.Space:
        return _native.Space(self._problem.native_form())

    def _checked(self, point: list[float]) -> tuple[list[float], int | None]:
        """The point with its roundings put right, and the first rule that it breaks."""
        checked = self._texts.check_text(point)
        if checked.broken is not None:
            return checked.point, checked.broken
        functions = (index for index, rule in enumerate(self._problem.rules) if callable(rule))
        return checked.point, next(
            (i for i in functions if not self.allows(i, checked.point)), None
        )


def has_code(problem: Problem) -> bool:
    """Whether there is a repair, or a rule that is a function."""
    return problem.repair is not None or any(map(callable, problem.rules))


def absent_code(problem: Problem) -> list[str]:
    """The rules and the repair that are known only by name."""
    roles = [*(("rule", rule) for rule in problem.rules), ("repair", problem.repair)]
    return [f"the {role} {part.name}" for role, part in roles if isinstance(part, Absent)]
