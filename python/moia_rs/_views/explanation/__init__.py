"""Why a front is as it is, for the one who must choose a design from it."""

import functools
import html
import math
import os
from collections.abc import Mapping, Sequence

from ... import _storage
from ..._core import Json, PathLike, _native, as_threads, brief, plain, printable
from ..._optimizer import Optimizer, read_variables, result_of, state_of
from ..._results import Result, Solution
from . import words
from .findings import Baseline, Forecast, Price, Unexplored
from .reading import Findings
from .what_if import Response, responses

_NO_PARTS = "result", "_model", "_threads"


class Explanation:
    """What `explain` returns. Printed, it is a few plain sentences.

    `importance` has each variable's share of each objective's variation, and `models` how far those
    can be trusted. `binding` has the share of the front that each constraint holds back, and
    `binding_rules` the same for each text rule. `at_bounds` has the variables that most of the
    front holds at a bound, and `prices` what it would gain to relax any of these. If nothing is
    feasible, `conflicts` has the groups of constraints that are to blame, and `closest` the nearest
    points. With scenarios, `governing` has the share of those on which each one decides an
    objective or a constraint. There are also `suggested`, `baseline`, `knee`, `trades`,
    `trade_makers`, `is_converged`, `progress`, `forecast`, `unexplored` and `failures`.

    Args:
        result: What is to be explained.
        threads: The most threads that fit models; one for each core by default.

    Examples:
        >>> why = moia.explain(moia.run(moia.benchmark("zdt1", n_var=3), seed=1))
        >>> why.at_bounds, why.is_converged
        ({'x2': 'low', 'x3': 'low'}, True)
    """

    governing: Mapping[str, Mapping[str, float]] = {}
    # A pickle of an earlier release lacks these.
    binding_rules: Mapping[str, float] = {}
    trade_makers: Mapping[str, float] = {}
    prices: Sequence[Price] = ()
    unexplored: Sequence[Unexplored] = ()
    baseline: Baseline | None = None
    forecast: Forecast | None = None
    _threads: int | None = None

    def __init__(self, result: Result, threads: int | None = None) -> None:
        if result.trail is None:
            raise ValueError(
                "this result has no trail of its evaluations; explain its store or its optimizer"
            )
        self.result, self._threads = result, as_threads(threads)
        self.suggested = result.choose() if len(result) else None
        found = Findings(result, result.trail, self._model, self._threads)
        self.importance, self.models = found.shares, found.models
        self.binding, self.conflicts = found.binding, found.conflicts
        self.binding_rules, self.prices = found.rules, found.prices
        self.baseline, self.trade_makers = found.baseline, found.trade_makers
        self.forecast, self.unexplored = found.forecast, found.unexplored
        if result.problem.scenarios:
            self.governing = found.governing
        self.at_bounds = {name: bound.end for name, bound in found.bounds.items()}
        self.closest: list[Solution] = [] if result.closest is None else result.closest.solutions
        self.knee = None if found.knee is None else result.solutions[found.knee]
        self.trades, self.failures = found.trades, found.failures
        self.is_converged, self.progress = found.is_converged, found.progress
        self.topics = words.topics(result, found, self.suggested)

    @functools.cached_property
    def _model(self) -> _native.Model | None:
        result = self.result
        assert result.trail is not None
        spec, is_noisy = result.problem.native_form(), result._smoothed is not None
        return result.trail.native.model(spec, result, is_noisy, self._threads)

    def __getstate__(self) -> dict[str, object]:
        return {name: part for name, part in vars(self).items() if name != "_model"}

    def what_if(self, design: Mapping[str, object] | None = None) -> dict[str, Response]:
        """How a model expects the results to move with each variable, while the others stay.

        Each variable has some `values` over its range. For each objective and constraint, `mean`
        has what is expected at those, and `deviation` its standard deviation. `is_allowed` says
        where the text rules hold, and `is_near` where an evaluation is near enough to trust the
        model. Idle variables, orders and subsets are left out.

        Args:
            design: A solution, or any design by name. It is the suggested one by default.

        Examples:
            >>> problem = moia.Problem(lambda p: p["a"] + 2 * p["b"], {"a": (0, 1), "b": (0, 1)}, 1)
            >>> why = moia.explain(moia.run(problem, evaluations=30, seed=1))
            >>> round(why.what_if({"a": 0.5, "b": 0})["b"].mean["f1"][-1], 1)
            2.5
        """
        design = design if design is not None else next(iter(self.closest), self.suggested)
        if self._model is None or design is None:
            raise ValueError("there is no model: the results are too few, or the problem too large")
        if not isinstance(design, Mapping):
            raise TypeError(f"design is {brief(design)}; give a solution, or a dict by name")
        [x] = read_variables(self.result.problem, design)
        return responses(self.result.problem, self._model, x)

    def to_dict(self) -> dict[str, Json]:
        """All of it as data that strict JSON can hold, with the sentences under "topics".

        Examples:
            >>> why = moia.explain(moia.run(moia.benchmark("zdt1", n_var=3), seed=1))
            >>> round(why.to_dict()["importance"]["f1"]["x1"], 2)
            1.0
        """
        parts = {name: part for name, part in vars(self).items() if name not in _NO_PARTS}
        if units := self.result.problem.units:
            parts["units"] = units
        return {"summary": self.result.summary()} | {n: _as_json(p) for n, p in parts.items()}

    def __repr__(self) -> str:
        lines = [self.result.summary()]
        for title, sentences in self.topics:
            lines += ["", title, *(f"  {sentence}" for sentence in sentences)]
        return "\n".join(map(printable, lines))

    def _repr_html_(self) -> str:
        # In a notebook, text between two dollar signs would be typeset.
        parts = [f"<p>{html.escape(self.result.summary())}</p>"]
        for title, sentences in self.topics:
            parts.append(f"<p><strong>{title}.</strong> {html.escape(' '.join(sentences))}</p>")
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _as_json(value: object) -> Json:
    if isinstance(value, Solution):
        return _finite(plain(value))
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {name: _as_json(part) for name, part in value.items()}
    return list(map(_as_json, value)) if isinstance(value, list) else _finite(plain(value))


def _finite(value: Json) -> Json:
    if isinstance(value, dict):
        return {name: _finite(part) for name, part in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def explain(source: PathLike | Optimizer | Result) -> Explanation:
    """Says which variables matter, what holds the front back, and whether more would be gained.

    It evaluates nothing, and does not change the run.

    Args:
        source: The path of a store, an `Optimizer` or a `Result`.

    Examples:
        >>> problem = moia.Problem(
        ...     lambda p: {"mass": p["width"] * p["depth"], "sag": 1 / p["depth"] ** 3},
        ...     variables={"width": (1, 2), "depth": (1, 4)},
        ...     objectives={"mass": "min", "sag": "min"},
        ... )
        >>> why = moia.explain(moia.run(problem, evaluations=60, seed=1))
        >>> round(why.importance["sag"]["depth"], 2), why.at_bounds
        (1.0, {'width': 'low'})
    """
    if isinstance(source, str | os.PathLike):
        source = result_of(_storage.Follower(source).storage())
    elif isinstance(source, Optimizer):
        source = result_of(state_of(source).storage)
    elif not isinstance(source, Result):
        raise TypeError(f"give the path of a store, an Optimizer or a Result, not {brief(source)}")
    return Explanation(source)
