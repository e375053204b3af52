"""The trials of `verify`: designs of a problem with wider bounds, which `run` evaluates."""

from typing import NamedTuple

import numpy as np

from .._core import Array, whole
from .._problem import Choice, Corners, Declaration, GivenScenarios, Problem, Scenarios, widened

MOST_TRIALS = 10_000


class Plan(NamedTuple):
    """For each design in turn, `X` has a row for each label."""

    problem: Problem
    X: Array
    labels: list[str]
    is_random: bool


def planned(
    problem: Problem, X: Array, given: GivenScenarios, samples: int | None, seed: int
) -> Plan:
    further = Scenarios.of(given)
    further.check(problem.space, problem.outputs, problem.named)
    corners = further.corners or problem.scenarios.corners
    if corners is None and (samples is not None or not further):
        raise ValueError('there are no tolerances to try; give some, as in Corners({"r": "5%"})')
    labels = list(corners._shifts()) if corners else [""]
    if samples is not None:
        labels = [f"sample {n + 1}" for n in range(whole("samples", samples, 2, MOST_TRIALS))]
    if not 0 < (count := len(labels) * len(X)) <= MOST_TRIALS:
        raise ValueError(f"that is {count:,} trials; give from 1 to {MOST_TRIALS:,} at once")
    trials, seed = np.repeat(X[:, None], len(labels), axis=1), whole("seed", seed, 0, 2**64 - 1)
    draws = None if samples is None else np.random.default_rng(seed)
    moved = _shift(problem, trials, corners, draws) if corners else {}
    wider = Problem(
        problem.function,
        {**problem.variables, **moved},
        problem.objectives,
        {name: str(limit) for name, limit in problem.constraints.items()},
        formulas=problem.formulas,
        scenarios=_load_cases(problem, further),
        when=problem.when,
        penalties=problem.penalties,
        vectorized=problem.vectorized,
        name=problem.name,
    )
    wider.named, wider.units = problem.named, problem.units
    X = wider.space.conditions.rested(trials.reshape(count, problem.n_var))
    return Plan(wider, X, labels, samples is not None)


def _shift(
    problem: Problem, trials: Array, corners: Corners, draws: "np.random.Generator | None"
) -> dict[str, Declaration]:
    """Moves each design's trials to the corners, or at random. It returns the wider variables."""
    variables: dict[str, Declaration] = {}
    shifts = list(corners._shifts().values())
    for name, ends in corners._ends().items():
        kind, values = problem.space.flat[name], trials[:, :, list(problem.space.flat).index(name)]
        variables[name] = widened(kind, ends)
        if isinstance(kind, Choice):
            values[:] = np.array(kind.options, float)[values.astype(int)]
        if draws is not None:
            low, high = (end.applied(values) for end in ends)
            values[:] = np.minimum(low + draws.random(values.shape[1]) * (high - low), high)
            continue
        for at, own in enumerate(shifts):
            if name in own:
                values[:, at] = own[name].applied(values[:, at])
    return variables


def _load_cases(problem: Problem, further: Scenarios) -> Scenarios:
    """A formula that names a corner gets the trial's own parts."""
    own, texts = problem.scenarios, " ".join(problem.judge.texts.values())
    cases = own.cases | further.cases
    firsts = list(own.cases) or list(cases)[:1] or ["nominal"]
    corners = enumerate(own if own.corners else ())
    aliases = {name: firsts[at * len(firsts) // len(own)] for at, name in corners if name in texts}
    return Scenarios(cases or ({"nominal": {}} if aliases else None), aliases)
