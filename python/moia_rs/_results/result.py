"""What a run has found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from .._core import Array, StopReason, brief, suggests_options
from .._problem import Algorithm
from . import indicators
from .decision import NoneWithinError, choose_row, shortfalls
from .guesses import Warned
from .points import Points, Solution
from .trail import Trail

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Result(Points):
    """The front that a run has found, and how the run went.

    Its points are feasible, and none dominates another. They come in order of the first objective,
    best first, and keep the problem's signs and units.

    Args:
        problem: The problem, without its function.
        ids: The id under which each point was asked for or added.
        X: A row of variables for each point.
        F: A row of objectives for each point.
        G: A row of the constraints' values for each point.
        extras: For each point, what its evaluation gave besides those.
        evaluations: How many evaluations were made, failures included.
        failures: How many of them failed.
        stop_reason: "budget", "exhausted" (no point is left), "converged" (see `patience` in
            `run`), "timeout" or "callback". It is None while the run goes on.
        seed: The seed that repeats the run.
        algorithm: The algorithm, with its settings.
        closest: The points that violate the constraints least if none is feasible, or else None.
        history: With `run(history=True)`, the count of evaluations and the front's objectives at
            moments on the way.
        archive: With `run(archive=True)`, every feasible point that no evaluated point dominates,
            or else None.
        trail: A sample of the evaluations, from which `explain` works. It is no table of them.
        replicates: With `repeats=True`, how many evaluations each row is the mean of, or else None.

    Examples:
        >>> result = moia.run("zdt1", evaluations=200, population=20, seed=1)
        >>> result.F.shape, result.stop_reason
        ((20, 2), 'budget')
    """

    evaluations: int
    failures: int
    stop_reason: StopReason | None
    seed: int
    algorithm: Algorithm
    closest: Points | None
    history: Sequence[tuple[int, Array]] = ()
    archive: Points | None = None
    trail: Trail | None = None
    # If a model chose the front, its means and deviations.
    _smoothed: tuple[Array, Array] | None = field(default=None, kw_only=True)
    _warned: Warned | None = field(default=None, kw_only=True)

    @property
    def expected(self) -> Array:
        """Like `F`, but what a model of all the results makes of each point, without its noise."""
        return self._estimate[0]

    @property
    def deviation(self) -> Array:
        """The standard deviation of each value of `expected`."""
        return self._estimate[1]

    @cached_property
    def _estimate(self) -> tuple[Array, Array]:
        if self._smoothed is not None:
            return self._smoothed
        if not len(self):
            return self.F, self.F
        if self.trail is None:
            raise ValueError(
                "this result has no trail of its evaluations, so no model can be fitted"
            )
        found, guesses = self.trail.native.estimate(self.problem.native_form(), self)
        (self._warned or Warned(self.problem)).of(self.problem, guesses, has_ids=False)
        return found.mean, found.deviation

    @property
    def _judged(self) -> Array:
        """The values that a choice goes by. With noise, the measured ones would favour luck."""
        return self.values if self._smoothed is None else np.hstack([self.expected, self.G])

    def _shortfalls(self) -> Array:
        return shortfalls(self.problem, self._judged)

    @suggests_options
    def choose(
        self,
        weights: Mapping[str, float] | Sequence[float] | None = None,
        limits: Mapping[str, str | float] | None = None,
    ) -> Solution:
        """The best compromise: the point whose worst shortfall from the best values is least.

        A shortfall is measured as a share of its objective's range on the front. If a model has
        chosen the front of a noisy run, it goes by `expected`.

        Args:
            weights: What each objective's shortfall is multiplied by, in order or by name. An
                objective that a mapping leaves out has weight 0.
            limits: Limits such as {"mass": "<= 3", "alloy": "steel"}, on objectives, constraints
                or variables. A bare number is the worst value allowed. If no point of the front
                meets them, one is chosen from `archive`, if there is that, and its `index` is a row
                of that.

        Examples:
            >>> result = moia.run("zdt1", evaluations=200, seed=1)
            >>> result.choose(weights={"f1": 1, "f2": 3}, limits={"f1": 0.5})["f1"] <= 0.5
            True
        """
        try:
            return self.solutions[choose_row(self, self._judged, weights, limits)]
        except NoneWithinError:
            if self.archive is None:
                raise
        return self.archive.solutions[
            choose_row(self.archive, self.archive.values, weights, limits)
        ]

    def hypervolume(self, ref: Mapping[str, float] | Sequence[float] | float) -> float:
        """The volume that the front dominates, in the problem's signs and units. More is better.

        Args:
            ref: The worst value of interest in each objective, in order or by name.

        Examples:
            >>> result = moia.run("zdt1", evaluations=10_000, seed=1)
            >>> round(result.hypervolume({"f1": 1, "f2": 1}), 1)
            0.7
        """
        goals = self.problem.objectives
        if isinstance(ref, Mapping):
            if ref.keys() != goals.keys():
                raise ValueError(f"ref names {brief(list(ref))}; name each of {brief(list(goals))}")
            ref = [ref[name] for name in goals]
        return indicators.hypervolume(self.F, ref, goals)

    @suggests_options
    def plot(
        self, ax: "Axes | None" = None, *, chosen: Mapping[str, object] | bool = True
    ) -> "Axes":
        """Draws the front: a scatter for two or three objectives, and else parallel coordinates.

        Args:
            ax: The matplotlib axes to draw on. New ones are made by default.
            chosen: The solution to mark: that of `choose()` by default, or False for none.

        Examples:
            >>> moia.run("zdt3", evaluations=200).plot().figure.savefig("front.png")
        """
        from .._views import plot_front

        if isinstance(chosen, bool):
            row = self.choose().index if chosen and len(self) else None
        elif chosen["id"] in self.ids:
            row = self.ids.tolist().index(chosen["id"])
        else:
            raise ValueError(f"chosen has id {chosen['id']}, which is not in this front")
        baseline = self.trail and self.trail.native.baseline()
        return plot_front(
            self, row, ax, np.array(baseline[: self.problem.n_obj]) if baseline else None
        )

    def plot_convergence(self, ax: "Axes | None" = None) -> "Axes":
        """Draws hypervolume against evaluations. It needs `run(..., history=True)`.

        Args:
            ax: The matplotlib axes to draw on. New ones are made by default.

        Examples:
            >>> ax = moia.run("zdt1", evaluations=200, history=True).plot_convergence()
        """
        from .._views import plot_convergence

        if not self.history:
            raise ValueError("this result has no history; pass history=True to run()")
        return plot_convergence(self.problem, self.history, ax)

    def summary(self) -> str:
        """The outcome in one line.

        Examples:
            >>> moia.run("zdt1", "heia", evaluations=900, population=5, seed=1).summary()
            'zdt1: 5 points on the front after 900 evaluations; heia, seed 1, stopped: budget'
        """
        failed = f", {self.failures:,} failed" if self.failures else ""
        stopped = f"stopped: {self.stop_reason}" if self.stop_reason else "not finished"
        few = {0: "no feasible point", 1: "1 point on the front"}
        found = few.get(len(self), f"{len(self)} points on the front")
        return (
            f"{self.problem.name}: {found} after {self.evaluations:,} evaluations{failed}; "
            f"{self.algorithm.name}, seed {self.seed}, {stopped}"
        )
