"""What is to be optimised."""

import copy
import json
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Self, TypeAlias, TypeVar

import numpy as np

from .._core import Array, Mask, Params, Sheet, _native, brief, suggests_options, whole
from . import penalties as penalising
from . import rules as ruling
from . import stored
from . import variables as kinds
from .compiled import Compiled, is_bare_pointer
from .compounds import Compound
from .conditions import checked_conditions
from .constraints import Constraint, goal_of
from .judging import (
    GivenScenarios,
    Scenarios,
    checked_formulas,
)
from .parts import ProblemParts
from .penalties import GivenPenalties
from .rules import Absent, OfParams, Rule
from .stored import StoredProblem
from .units import Units
from .variables import Variable

T = TypeVar("T")
Declaration: TypeAlias = Variable | Compound | Sequence[float]


class Program:
    """The base of `Command`, by which one is known without importing all that programs need."""

    def _for_problem(self, problem: "Problem") -> Self:
        """One that knows the variables, and so how to write them and calculate with them."""
        raise NotImplementedError

    def _formula_texts(self) -> Mapping[str, str]:
        raise NotImplementedError

    def _output_names(self) -> list[str]:
        raise NotImplementedError


class Problem(ProblemParts):
    """What is to be optimised: variables, objectives, constraints and, usually, a function.

    Variables, objectives and constraints that have no names are called x1, f1, g1 and so on.

    Args:
        function: Evaluates a point. It receives a dict if the variables have names, and otherwise
            a row of `X`. It returns the objectives and then the constraints, or a mapping by name,
            whose other keys are kept as extras. It may also be `Compiled`, or a `Command`. Leave it
            out for ask and tell.
        variables: A list, or a mapping by name, of `Real`, `Integer`, `Choice`, `Permutation`,
            `Subset`, `Shares` or `(low, high)`.
        objectives: How many are minimised, or a list or mapping by name of "min" and "max".
        constraints: How many values must be at or below 0, or a list or mapping by name of limits
            such as "<= 250", ">= 0", "6.5 .. 7.5" and "== 1 +- 1e-3". One may be on an objective.
        formulas: Objectives, constraints and other values that are worked out, by name, such as
            {"ripple": "max(gain) - min(gain)"}. They read variables, other formulas and the
            function's results by name, which may be lists. Guided then models those raw results.
        scenarios: The settings of each load case by name, such as {"cold": {"temp": -40}}, or
            `Corners`. Each design is evaluated in all of them, and the function gets the settings
            beside the variables. Each objective and constraint takes its worst scenario.
        when: The condition under which a variable exists, by its name, such as
            {"rows": 'sink == "pins"'}. Elsewhere it is idle: it is left out of the function's dict
            and of solutions, is blank in tables, and has its lower bound or first option in `X`.
        rules: What a point must meet to be evaluated at all. Each is a text such as
            "wall <= width / 4", or a function of one point that returns True if it is allowed.
        repair: Changes each point before the rules are checked. It receives one point as `function`
            would, and returns the point that is evaluated and kept.
        penalties: The values that the function returns in place of failing, by the name of their
            result. Each is a number, a limit such as ">= 1e6", or a list of those, and counts as
            NaN does. With "auto", models leave out what looks like a penalty, and warn. They do
            the same with wild readings, unless this is None.
        units: The unit of any variable, result, formula or setting, by its name, such as
            {"mass": "kg"}. Sentences, plots and tables show them. Nothing is converted.
        baseline: Today's design, with each variable's value by its name. It is evaluated first,
            and the explanation and the report compare the front with it. It must lie within the
            bounds and meet the rules, but it may break a constraint.
        vectorized: Whether the function takes many points at once, as a row each or as a dict of
            columns. It then returns a row for each point, a tuple of columns, or columns by name.
        name: What summaries and plots call the problem; the function's name by default.

    Examples:
        >>> problem = moia.Problem(
        ...     lambda p: {"mass": p["width"], "stiffness": p["width"] ** 3},
        ...     variables={"width": (0.1, 2)},
        ...     objectives={"mass": "min", "stiffness": "max"},
        ...     constraints={"mass": "<= 1.5"},
        ... )
        >>> moia.run(problem, evaluations=200).choose()["mass"] <= 1.5
        True
    """

    @suggests_options
    def __init__(
        self,
        function: OfParams | None = None,
        variables: Mapping[str, Declaration] | Iterable[Declaration] = (),
        objectives: int | Sequence[str] | Mapping[str, str] = 2,
        constraints: int | Sequence[str] | Mapping[str, str] | None = 0,
        *,
        formulas: Mapping[str, str] | None = None,
        scenarios: GivenScenarios = None,
        when: Mapping[str, str] | None = None,
        rules: Iterable[Rule] | None = None,
        repair: OfParams | None = None,
        penalties: GivenPenalties = "auto",
        units: Mapping[str, str] | None = None,
        baseline: Mapping[str, object] | Sequence[float] | None = None,
        vectorized: bool = False,
        name: str | None = None,
    ) -> None:
        if function is not None and not callable(function):
            raise TypeError(f"function must be callable, not {brief(function)}")
        self.function = Compiled(function) if is_bare_pointer(function) else function
        self.vectorized = bool(vectorized)
        self.name = str(name or getattr(function, "__name__", "problem")).replace(
            "<lambda>", "problem"
        )
        self.named = isinstance(variables, Mapping)
        declared = _by_name("variables", variables, "x", 1, _native.MAX_VARIABLES)
        self.variables = {
            key: given if isinstance(given, Compound) else kinds.checked(f"variable {key!r}", given)
            for key, given in declared.items()
        }
        goals = _by_name("objectives", objectives, "f", 1, _native.MAX_OBJECTIVES, "min")
        self.objectives = {key: goal_of(key, goal) for key, goal in goals.items()}
        constraints = 0 if constraints is None else constraints
        limits = _by_name("constraints", constraints, "g", 0, _native.MAX_CONSTRAINTS, "<= 0")
        self.constraints = {key: Constraint.parse(key, text) for key, text in limits.items()}
        #: The names of an evaluation's values. A constraint may be on an objective.
        self.outputs = [*self.objectives, *self.constraints]
        #: Every name, once.
        self.names = [*self.variables, *dict.fromkeys(self.outputs)]
        if when is not None:
            self.when = checked_conditions(when)
        space = self.space
        if self.when:
            _ = space.conditions  # It refuses a condition that cannot be read.
        for key in self.outputs:
            if key in self.variables or key in space.flat:
                raise ValueError(f"{key!r} names both a variable and a result; rename one")
        if not self.named:
            space.warn_of_indices()
        if formulas is not None or scenarios is not None:
            self.formulas, self.scenarios = checked_formulas(formulas), Scenarios.of(scenarios)
            self.scenarios.check(space, self.outputs, self.named)
        if isinstance(function, Program):
            self.function = function._for_problem(self)
            self._output_formulas = function._formula_texts()
        results = self.judge.results if self.has_formulas else []
        if isinstance(self.function, Compiled):
            self._check_order()
        self.penalties = penalising.checked(penalties, self.outputs + results * self.is_raw)
        self.rules, self.repair = ruling.checked(rules), ruling.checked_repair(repair)
        if units is not None:
            self.units = Units(units, self._declared_names())
            self.units.check_names(self._declared_names() | dict.fromkeys(space.flat))
        if baseline is not None:
            self.baseline = self._as_baseline(baseline)
        if self.rules:
            texts = _native.Space(self.native_form())  # It refuses a text that cannot be read.
            row = self._baseline_row()
            if row is not None and (broken := texts.check_text(row).broken) is not None:
                raise ValueError(f"the baseline breaks rule {broken + 1} ({self.rules[broken]})")

    def _declared_names(self) -> dict[str, None]:
        results = self.judge.results if self.has_formulas else []
        outputs: list[str] = (
            self.function._output_names() if isinstance(self.function, Program) else []
        )
        own = *self.names, *self._texts, *self.scenarios.settings
        return dict.fromkeys([*own, *results, *outputs])

    @property
    def per_scenario(self) -> "Problem":
        """The problem as its function sees it: settings are variables there. It is not public."""
        if not self.scenarios:
            return self
        own = copy.copy(self)
        own._judge, own._space = self.judge, self.expansion.space
        own.variables, own.rules, own.repair, own.baseline = own._space.variables, (), None, None
        return own

    @property
    def n_var(self) -> int:
        """The number of columns of X: one for each variable, or for each item of a compound one."""
        return len(self._current_space().flat)

    @property
    def n_obj(self) -> int:
        """The number of objectives."""
        return len(self.objectives)

    @property
    def n_con(self) -> int:
        """The number of constraints."""
        return len(self.constraints)

    @property
    def bounds(self) -> Array:
        """The lowest and highest value of each column of X: n rows of two."""
        return np.array(
            [kinds.bounds(variable) for variable in self._current_space().flat.values()], float
        )

    @property
    def signs(self) -> Array:
        """What to multiply the objectives by, so that all are minimised."""
        return np.array([-1.0 if goal == "max" else 1.0 for goal in self.objectives.values()])

    def true_front(self) -> Array | None:
        """Points on the best possible front, if it is known. Only plots and studies use it.

        Examples:
            >>> moia.benchmark("zdt1").true_front().shape
            (1000, 2)
        """
        return None

    def is_feasible(self, values: Array) -> Mask:
        """Which results are finite and meet every constraint.

        Args:
            values: A row for each point, with its objectives and then its constraints.

        Examples:
            >>> problem = moia.Problem(None, [(0, 1)], objectives=1, constraints=["<= 5"])
            >>> problem.is_feasible(np.array([[1, 4], [1, 6]])).tolist()
            [True, False]
        """
        feasible: Mask = np.all(np.isfinite(values), axis=1)
        for column, constraint in enumerate(self.constraints.values(), self.n_obj):
            feasible &= constraint.excess(values[:, column]) <= 0
        return feasible

    def columns(self, X: Array, flat: bool = False) -> dict[str, list[object]]:
        """Each variable's values by name, with whole integers and the options of choices.

        An idle variable's is None.

        Args:
            X: A row of variables for each point.
            flat: Whether a compound variable has a column for each item, as it does in a CSV file.

        Examples:
            >>> problem = moia.Problem(None, {"alloy": moia.Choice(["steel", "brass"])})
            >>> problem.columns(np.array([[1.0], [0.0]]))
            {'alloy': ['brass', 'steel']}
        """
        space = self.space
        return space.conditions.blanked(space.flat_columns(X) if flat else space.columns(X), X)

    def params(self, X: Array) -> list[Params]:
        """What a function of one point receives, for each point.

        Args:
            X: A row of variables for each point.

        Examples:
            >>> problem = moia.Problem(None, {"alloy": moia.Choice(["steel", "brass"])})
            >>> problem.params(np.array([[1.0], [0.0]]))
            [{'alloy': 'brass'}, {'alloy': 'steel'}]
        """
        space = self.space
        maker = space.as_dicts if self.named else space.as_arrays
        params = None if maker is None else maker.of(X)
        if not self.named:
            return list(space.rows(X)) if params is None else params
        if params is None:
            columns = space.columns(X)
            rows = zip(*columns.values(), strict=True)
            params = [dict(zip(columns, row, strict=True)) for row in rows]
        if space.when:
            space.conditions.drop_idle(params, X)
        return params

    def native_form(self) -> str:
        """The description as the JSON that the Rust crate's `Spec` reads.

        Examples:
            >>> moia.Problem(None, [(0, 1)], objectives=1).native_form()
            '{"variables": [{"real": [0.0, 1.0]}], "objectives": ["min"], "constraints": []}'
        """
        form: dict[str, object] = {"objectives": list(self.objectives.values())}
        variables = self._current_space().native_text
        form["constraints"] = [limit.native_form() for limit in self.constraints.values()]
        if self.when or any(isinstance(rule, str) for rule in self.rules):
            form["names"] = self.space.names_form()
        if self.has_formulas:
            form |= self.judge.native_form
        if self.rules:
            form["rules"] = list(map(ruling.form, self.rules))
        if self.repair is not None:
            form["repair"] = ruling.name_of(self.repair)
        if self.penalties != "auto":
            form["penalties"] = penalising.native_form(self.penalties, self.outputs)
        if self.baseline is not None:
            form["baseline"] = self._baseline_row()
        return f"{variables[:-1]}, {json.dumps(form)[1:]}"

    def stored_form(self) -> StoredProblem:
        """The description as plain data, which is how a store holds it.

        Examples:
            >>> moia.Problem(None, {"ribs": moia.Integer(2, 12)}).stored_form()["variables"]
            {'ribs': {'integer': [2, 12]}}
        """
        return stored.described(self)

    @staticmethod
    def from_stored_form(form: StoredProblem) -> "Problem":
        """The problem that some plain data describes. It has no function, nor any other code.

        Args:
            form: What `stored_form` gave.

        Examples:
            >>> moia.Problem.from_stored_form(moia.Problem(None, [(0, 1)]).stored_form()).names
            ['x1', 'f1', 'f2']
        """
        problem = Problem.__new__(Problem)
        problem._output_formulas = form.get("output_formulas", {})
        Problem.__init__(problem, None, **stored.arguments_of(form))
        problem.named = form["named"]
        if "units" in form:  # Some may be of a command's outputs, which only that knows.
            problem.units = Units(form["units"], problem._declared_names())
        return problem

    def without_function(self) -> "Problem":
        """A copy that can be pickled whatever the function holds. Other code keeps only its name.

        Examples:
            >>> moia.Problem(lambda x: x, [(0, 1)] * 2).without_function().function is None
            True
        """
        bare = copy.copy(self)
        bare.function = None
        bare.rules = tuple(ruling.from_form(ruling.form(rule)) for rule in self.rules)
        bare.repair = None if self.repair is None else Absent(ruling.name_of(self.repair))
        return bare

    def _sheet(self) -> Sheet:
        label, rows = self.units.label, list[list[str]]()
        for role, items in self._statement().items():
            own = [[label(name), role, text[:200]] for name, text in items]
            rows += own if role in ("objective", "constraint") else _shortened(own)
        counts = (
            f"{len(self.variables)} variables, {self.n_obj} objectives, {self.n_con} constraints"
        )
        return Sheet(f"Problem {self.name!r}: {counts}", ["name", "role", "range or goal"], rows)


def _shortened(rows: list[list[str]]) -> list[list[str]]:
    return rows if len(rows) <= 12 else [*rows[:6], ["...", "", ""]]


def _by_name(
    what: str,
    given: int | Iterable[T] | Mapping[str, T],
    prefix: str,
    least: int,
    most: int,
    default: T | None = None,
) -> dict[str, T]:
    if default is not None and not isinstance(given, Iterable):
        given = [default] * whole(what, given, least, most)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(f"{what} must be a list or a mapping by name, not {brief(given)}")
    if not isinstance(given, Sized):
        given = [item for _, item in zip(range(most + 1), given, strict=False)]
    if not least <= len(given) <= most:
        raise ValueError(f"a problem must have {least} to {most} {what}, not {len(given)}")
    if not isinstance(given, Mapping):
        return {f"{prefix}{number}": item for number, item in enumerate(given, 1)}
    for name in given:
        if not isinstance(name, str) or name.strip().lower() in ("", "id"):
            raise ValueError(f'{what} need names that are text, and not "id"; rename {brief(name)}')
    return dict(given)
