"""`verify`: trying chosen designs at the ends of their tolerances, or within them.

Each trial is a design of a problem with wider bounds, which `run` evaluates and stores as any other.
"""

import os
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._core import Array, PathLike, StoreError, brief, one_of, whole
from .._optimizer import KnownPoints, Optimizer, read_variables, state_of
from .._problem import Choice, GivenScenarios, Problem, Scenarios, widened
from .._results import Points
from .running import run
from .verification import Verification, verified

MOST_TRIALS = 10_000
_OPTIONS = (
    "workers",
    "executor",
    "threads",
    "evaluation_timeout",
    "retries",
    "on_error",
    "progress",
    "keep",
)


class Plan(NamedTuple):
    """The trials of some designs: for each design in turn, a row of `X` for each label."""

    problem: Problem
    X: Array
    labels: list[str]
    is_random: bool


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
        one_of("option", name, _OPTIONS)
    if not isinstance(problem, Problem):
        raise TypeError(f"problem is {brief(problem)}; give a Problem that has its function")
    X = read_variables(problem, designs)
    given = [designs] if isinstance(designs, Mapping) else getattr(designs, "solutions", designs)
    ids = (
        [own.get("id") if isinstance(own, Mapping) else None for own in given]
        if isinstance(given, list | tuple)
        else []
    )
    has_ids = len(ids) == len(X) and all(isinstance(id_, int) for id_ in ids)
    plan = planned(problem, X, scenarios, samples, seed)
    return carried_out(
        plan, [id_ or 0 for id_ in ids] if has_ids else list(range(len(X))), store, options
    )


def planned(
    problem: Problem, X: Array, given: GivenScenarios, samples: int | None, seed: int
) -> Plan:
    own, further = problem.scenarios, Scenarios.of(given)
    further.check(problem.space, problem.outputs, problem.named)
    corners = further.corners or own.corners
    if corners is None and (samples is not None or not further):
        raise ValueError(
            'there are no tolerances to try; give some, as in Corners({"width": "5%"})'
        )
    if not len(X):
        raise ValueError("there is no design to verify")
    count = len(corners._shifts()) if corners else 1
    count = count if samples is None else whole("samples", samples, 2, MOST_TRIALS)
    if count * len(X) > MOST_TRIALS:
        raise ValueError(
            f"that is {count * len(X):,} trials, and at most {MOST_TRIALS:,} are made at once"
        )
    trials, labels, variables = np.repeat(X[:, None], count, axis=1), [""], dict(problem.variables)
    shares = np.random.default_rng(whole("seed", seed, 0, 2**64 - 1))
    for name, ends in corners._ends().items() if corners else ():
        assert corners is not None
        kind, values = problem.space.flat[name], trials[:, :, list(problem.space.flat).index(name)]
        variables[name] = widened(kind, ends)
        if isinstance(kind, Choice):
            values[:] = np.array(kind.options, float)[values.astype(int)]
        if samples is None:
            labels = list(corners._shifts())
            for at, shifts in enumerate(corners._shifts().values()):
                values[:, at] = (
                    shifts[name].applied(values[:, at]) if name in shifts else values[:, at]
                )
        else:
            labels, (low, high) = (
                [f"sample {n + 1}" for n in range(count)],
                (end.applied(values) for end in ends),
            )
            values[:] = np.minimum(low + shares.random(count) * (high - low), high)
    wider = Problem(
        problem.function,
        variables,
        problem.objectives,
        {name: str(limit) for name, limit in problem.constraints.items()},
        formulas=problem.formulas,
        scenarios=_load_cases(problem, further),
        penalties=None if problem.penalties == "auto" else problem.penalties,
        vectorized=problem.vectorized,
        name=problem.name,
    )
    wider.named, wider._expansion = problem.named, None
    return Plan(wider, trials.reshape(-1, problem.n_var), labels, samples is not None)


def _load_cases(problem: Problem, further: Scenarios) -> Scenarios:
    """A formula that names a corner gets the trial's own parts."""
    own, texts = problem.scenarios, " ".join(problem.judge.texts.values())
    cases = own.cases | further.cases
    firsts = list(own.cases) or list(cases)[:1] or ["nominal"]
    corners = enumerate(own if own.corners else ())
    aliases = {name: firsts[at * len(firsts) // len(own)] for at, name in corners if name in texts}
    return Scenarios(cases or ({"nominal": {}} if aliases else None), aliases)


def carried_out(
    plan: Plan, ids: list[int], store: PathLike | None, options: dict[str, Any]
) -> Verification:
    count, seen = len(plan.X), list[Optimizer]()
    settings: dict[str, Any] = {"population": 2, "seed": 0, "repeats": True, "initial": plan.X}
    if store is not None and os.path.exists(store):
        _check_own(Optimizer.load(store), plan, store)
    with warnings.catch_warnings():
        # They are about a search, and trials that break a constraint or fail are what is looked for.
        warnings.filterwarnings("ignore", "no feasible point|every evaluation failed")
        run(
            plan.problem,
            "nsga2",
            evaluations=count,
            store=store,
            callback=seen.append,
            **settings,
            **options,
        )
    told = state_of(seen[-1] if store is None else Optimizer.load(store)).rows().entry
    told = told.select(np.argsort(told.ids).tolist())
    problem, count, found = plan.problem.without_function(), len(plan.labels), []
    for at, id_ in enumerate(ids):
        own, X, outputs = told.select(list(range(at * count, (at + 1) * count)))
        extras = [
            {"trial": label} | outputs.extras.get(row, {}) for row, label in enumerate(plan.labels)
        ]
        F, G = np.hsplit(outputs.values, [problem.n_obj])
        failures = [outputs.reason(problem, row) for row in outputs.failed_rows()]
        found.append(verified(id_, Points(problem, own, X, F, G, extras), failures, plan.is_random))
    return Verification(found)


def _check_own(stored: Optimizer, plan: Plan, store: PathLike) -> None:
    state = state_of(stored)
    told, waiting = state.rows().entry, (state.native.pending(), state.native.queued())
    ids, X = (
        np.concatenate([told.ids, *(b.ids for b in waiting)]),
        np.vstack([told.X, *(b.x for b in waiting)]),
    )
    if X.shape != plan.X.shape or not np.allclose(X[np.argsort(ids)], plan.X, 1e-12, 0):
        raise StoreError(
            f"{store} holds a search, or other trials than these; give verify a store of its own"
        )
