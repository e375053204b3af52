"""`verify`: trying chosen designs at the ends of their tolerances, or within them."""

import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core import PathLike, StoreError, brief, one_of
from .._optimizer import KnownPoints, Optimizer, RunState, read_variables, state_of
from .._problem import GivenScenarios, Problem
from .._results import Points
from .running import run
from .trials import Plan, planned
from .verification import Verification, verified

_OPTIONS = "workers executor threads evaluation_timeout retries on_error progress keep"


def verify(
    problem: Problem,
    designs: KnownPoints,
    scenarios: GivenScenarios = None,
    *,
    samples: int | None = None,
    seed: int = 0,
    store: PathLike | None = None,
    **options: Any,
) -> Verification:
    """Tries some designs at the corners of their tolerances, or at random values within them.

    A trial is one set of parts, which is evaluated in every load case. No search's budget is spent.

    Args:
        problem: The problem, with its function. It need not have scenarios.
        designs: One solution or several, a `Result`, or points in any form that `add` takes.
        scenarios: `Corners`, which take the place of any that the problem has, or load cases, which
            are added to its own. By default the problem's own are used.
        samples: How many trials are drawn, evenly from within the tolerances. Without it there is
            a trial for each corner.
        seed: The same seed draws the same shifts, which are alike for every design.
        store: A file of its own that keeps each result, so that a call which is cut short goes on.
        options: Those of `run` that say where and how to evaluate: `workers`, `executor`,
            `threads`, `evaluation_timeout`, `retries`, `on_error`, `progress` and `keep`.

    Examples:
        >>> problem = moia.Problem(lambda p: (p["r"], p["r"]), {"r": (1, 9)}, ["max"], ["<= 5"])
        >>> best = moia.run(problem, evaluations=20, seed=1).choose()
        >>> [found] = moia.verify(problem, best, moia.Corners({"r": "5%"}), samples=200)
        >>> found.interval[0] < 0.5 < found.interval[1]
        True
    """
    for name in options:
        one_of("option", name, _OPTIONS.split())
    if not isinstance(problem, Problem):
        raise TypeError(f"problem is {brief(problem)}; give a Problem that has its function")
    X = read_variables(problem, designs)
    plan = planned(problem, X, scenarios, samples, seed)
    return carried_out(plan, _ids(designs) or list(range(len(X))), store, options)


def _ids(designs: KnownPoints) -> list[int]:
    """None, unless each has its own."""
    if isinstance(designs, Points):
        return list(designs.ids.tolist())
    listed = designs if isinstance(designs, list | tuple) else [designs]
    ids = [own.get("id") if isinstance(own, Mapping) else None for own in listed]
    known = [id_ for id_ in ids if isinstance(id_, int)]
    return known if len(known) == len(ids) else []


def carried_out(
    plan: Plan, ids: list[int], store: PathLike | None, options: dict[str, Any]
) -> Verification:
    if store is not None and os.path.exists(store):
        _check_own(state_of(Optimizer.load(store)), plan, store)
    seen: list[Optimizer] = []
    options = options | {"population": 2, "seed": 0, "repeats": True, "callback": seen.append}
    with warnings.catch_warnings():
        # Those are about a search. Here, trials that are infeasible or fail are what is looked for.
        warnings.filterwarnings("ignore", "no feasible point|every evaluation failed")
        run(plan.problem, "nsga2", evaluations=len(plan.X), initial=plan.X, store=store, **options)
    told = state_of(seen[-1] if store is None else Optimizer.load(store)).rows().entry
    rows = np.argsort(told.ids).reshape(len(ids), -1).tolist()
    return Verification(
        [verified(id_, plan, told.select(own)) for id_, own in zip(ids, rows, strict=True)]
    )


def _check_own(state: RunState, plan: Plan, store: PathLike) -> None:
    told, waiting = state.rows().entry, (state.native.pending(), state.native.queued())
    ids = np.concatenate([told.ids, *(batch.ids for batch in waiting)])
    X = np.vstack([told.X, *(batch.x for batch in waiting)])
    if X.shape != plan.X.shape or not np.allclose(X[np.argsort(ids)], plan.X, 1e-12, 0):
        raise StoreError(f"{store} holds a search, or other trials; give verify a store of its own")
