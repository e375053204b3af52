"""The generator interface of gest-api, on the ask/tell core."""

import math
import os
import sys
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._core import PathLike, brief, is_blank, need, suggests_options, warn, whole
from .._optimizer import Optimizer, adding, read_warm_start, reopened, state_of
from .._problem import Algorithm, Choice, Integer, Problem, Real, Variable, translation
from .._results import Result

need("gest_api", "gest")

from gest_api import vocs as kinds  # noqa: E402

if TYPE_CHECKING:
    Generator = object  # gest-api ships no types.
else:
    from gest_api import Generator

_USUAL_EVALUATIONS = 200


def _variable(name: str, given: kinds.BaseVariable) -> Variable:
    if isinstance(given, kinds.DiscreteVariable):
        # A set has no order of its own, and one seed must give one run.
        is_numeric = all(isinstance(value, int | float) for value in given.values)
        return Choice(sorted(given.values, key=float if is_numeric else str), ordered=is_numeric)
    is_array = isinstance(given.dtype, tuple)
    if is_array or type(given) is not kinds.ContinuousVariable:
        raise ValueError(f"{name} is an array or is contextual; give a range or a set of values")
    low, high = given.domain
    if given.dtype is not None and np.dtype(given.dtype).kind in "iu":
        return Integer(math.ceil(low), math.floor(high))
    return Real(low, high)


def _goal(name: str, given: kinds.BaseObjective) -> str:
    if not isinstance(given, kinds.MinimizeObjective | kinds.MaximizeObjective):
        raise ValueError(f"the objective {name} must be minimised or maximised")
    return "min" if isinstance(given, kinds.MinimizeObjective) else "max"


def _limit(given: kinds.BaseConstraint, is_strict: bool) -> str:
    """In gest-api, a range has its ends, but LESS_THAN and GREATER_THAN lack their limits."""
    if isinstance(given, kinds.BoundsConstraint):
        low, high = given.range
        if math.isfinite(high - low):
            return f"{low!r} .. {high!r}"
        return f"<= {high!r}" if math.isfinite(high) else f">= {max(low, -sys.float_info.max)!r}"
    relation, inward = ("<=", -1) if isinstance(given, kinds.LessThanConstraint) else (">=", 1)
    limit = math.nextafter(given.value, inward * math.inf) if is_strict else given.value
    return f"{relation} {limit!r}"


def _problem(vocs: kinds.VOCS, is_strict: bool = True) -> Problem:
    return Problem(
        None,
        {name: _variable(name, given) for name, given in vocs.variables.items()},
        {name: _goal(name, given) for name, given in vocs.objectives.items()},
        {name: _limit(given, is_strict) for name, given in vocs.constraints.items()},
    )


def _exclude_limits(store: PathLike, vocs: kinds.VOCS) -> None:
    """Revises a store of an earlier release, in which each constraint included its limit."""
    with Optimizer.open(store) as stored:
        earlier, problem = _problem(vocs, is_strict=False), _problem(vocs)
        if not translation.differences(stored.problem, earlier):
            stored.revise(problem)


class MoiaGenerator(Generator):
    """A generator of gest-api, for libEnsemble and the other programs that take one.

    Args:
        vocs: The variables, objectives, constraints and constants. Observables are kept as extras.
        algorithm: One of `algorithm_names()`, or settings such as `HEIA()`.
        evaluations: About how many there will be, which decides what "auto" is and how the search
            is paced; 200 by default. It is no cap, as the calling program says when to stop.
        population: The size of the population, and the most points in a result; 100 by default.
        seed: The same seed, and the same order of calls, give the same points.
        store: A file in which each result is safe once it is ingested. If it exists, its run goes
            on, and the points that were outstanding are suggested again. A copy shares the file.

    Examples:
        >>> from gest_api.vocs import VOCS
        >>> from moia_rs.gest import MoiaGenerator
        >>> vocs = VOCS(variables={"x": [0, 1]}, objectives={"a": "MINIMIZE", "b": "MAXIMIZE"})
        >>> generator = MoiaGenerator(vocs, seed=1)
        >>> generator.ingest([p | {"a": p["x"], "b": p["x"]} for p in generator.suggest(5)])
        >>> len(generator.result())
        5
    """

    returns_id = True

    @suggests_options
    def __init__(
        self,
        vocs: kinds.VOCS,
        algorithm: str | Algorithm = "auto",
        *,
        evaluations: int = _USUAL_EVALUATIONS,
        population: int | None = None,
        seed: int | None = None,
        store: PathLike | None = None,
    ) -> None:
        self.vocs = vocs
        is_resumed = store is not None and os.path.exists(store) and os.path.getsize(store) > 0
        if is_resumed and store is not None and vocs.constraints:
            _exclude_limits(store, vocs)
        self._store = None if store is None else os.path.abspath(store)
        #: The `Optimizer` behind it.
        self.optimizer = Optimizer(
            _problem(vocs),
            algorithm,
            evaluations=None if is_resumed else evaluations,
            population=population,
            seed=seed,
            store=store,
        )

    def __setstate__(self, own: dict[str, Any]) -> None:
        """Xopt works on a copy of its generator, so a copy goes on in the same store."""
        vars(self).update(own)
        if (store := own.get("_store")) is None:
            return
        if os.path.exists(store):
            self.optimizer = reopened(self.optimizer, store)
        else:
            warn(f"{store} is not there, so this copy of the generator keeps results in memory")

    def _validate_vocs(self, vocs: kinds.VOCS) -> None:
        _problem(vocs)

    def suggest(self, num_points: int | None = None) -> list[dict[str, object]]:
        """Points to evaluate, each with the constants and an "_id".

        Args:
            num_points: How many; by default, the rest of the current generation. If a finite space
                has fewer left, this raises `ValueError`.

        Examples:
            >>> from gest_api.vocs import VOCS
            >>> from moia_rs.gest import MoiaGenerator
            >>> vocs = VOCS(variables={"x": {7}}, objectives={"a": "MINIMIZE"})
            >>> MoiaGenerator(vocs).suggest(1)
            [{'x': 7, '_id': 0}]
        """
        optimizer, count = self.optimizer, None if num_points is None else whole("n", num_points)
        needed = optimizer.evaluations + len(optimizer.pending) + (1 if count is None else count)
        if needed > optimizer.budget:
            optimizer.budget = needed + needed // 4
        batch = optimizer.ask(count)
        if len(batch) < (count or 0):
            optimizer.cancel(batch.ids)
            raise ValueError(f"only {len(batch)} points are left to suggest, not {count}")
        constants = {name: constant.value for name, constant in self.vocs.constants.items()}
        return [p | constants | {"_id": id_} for id_, p in zip(batch, batch.params, strict=True)]

    def ingest(self, results: Sequence[Mapping[str, object]]) -> None:
        """Takes evaluated points. One with no objective, or with NaN, is a failed evaluation.

        Args:
            results: A dict for each, with the variables as they were used. One that was not
                suggested has no "_id".

        Examples:
            >>> from gest_api.vocs import VOCS
            >>> from moia_rs.gest import MoiaGenerator
            >>> vocs = VOCS(variables={"x": [0, 1]}, objectives={"a": "MINIMIZE"})
            >>> generator = MoiaGenerator(vocs)
            >>> generator.ingest([{"x": 0.5, "a": 3}])
            >>> generator.result().F.tolist()
            [[3.0]]
        """
        optimizer, problem = self.optimizer, self.optimizer.problem
        own = [result for result in results if not is_blank(result.get("_id"))]
        others = [result for result in results if is_blank(result.get("_id"))]
        points = [{name: r[name] for name in problem.variables if name in r} for r in others]
        added = others and read_warm_start(problem, points, list(map(self._values, others)))
        state = state_of(optimizer)
        with state.transaction():
            pending = optimizer.pending
            asked = dict(zip(pending, pending.params, strict=True))
            ids = [whole("_id", result["_id"]) for result in own]
            if unknown := [id_ for id_ in ids if id_ not in asked]:
                raise ValueError(f"_id {brief(unknown)} was not suggested, or is ingested already")
            used = [_as_used(asked[id_], result) for id_, result in zip(ids, own, strict=True)]
            if own:
                optimizer.tell(ids, list(map(self._values, own)), X=used)
            if added:
                adding.add(state, added)

    def _values(self, result: Mapping[str, object]) -> dict[str, object] | None:
        names = self.vocs.output_names
        has_any = any(name in result for name in self.optimizer.problem.outputs)
        return {name: result[name] for name in names if name in result} if has_any else None

    def result(self) -> Result:
        """The front so far.

        Examples:
            >>> from gest_api.vocs import VOCS
            >>> from moia_rs.gest import MoiaGenerator
            >>> vocs = VOCS(variables={"x": [0, 1]}, objectives={"a": "MINIMIZE"})
            >>> MoiaGenerator(vocs).result().evaluations
            0
        """
        return self.optimizer.result()


def _as_used(asked: Mapping[str, object], result: Mapping[str, object]) -> dict[str, object]:
    """A value that has only passed through single precision is the one that was asked."""
    used = {}
    for name, value in asked.items():
        given = result.get(name, value)
        if isinstance(value, float) and isinstance(given, float | np.floating):
            given = value if math.isclose(given, value, rel_tol=1e-6) else given
        used[name] = given
    return used
