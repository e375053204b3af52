"""What is to be optimised."""

import copy
import json
from collections.abc import Callable, Iterable, Mapping, Sequence, Sized
from typing import Any, NotRequired, TypeAlias, TypedDict, TypeVar

import numpy as np

from .._core import Array, Displayed, Mask, Sheet, _native, brief, suggests_options, warn, whole
from . import variables as kinds
from .constraints import Constraint
from .variables import Choice, Integer, StoredVariable, Variable

T = TypeVar("T")
Declaration: TypeAlias = Variable | Sequence[float]


class StoredProblem(TypedDict):
    """A problem as a store describes it."""

    name: str
    named: bool
    variables: dict[str, StoredVariable]
    objectives: dict[str, str]
    constraints: dict[str, str]
    #: The arguments of `Benchmark`.
    benchmark: NotRequired[list[str | int | None]]


class Problem(Displayed):
    """What is to be optimised: variables, objectives, constraints and, usually, a function.

    Variables, objectives and constraints that have no names are called x1, f1, g1 and so on.

    Args:
        function: Evaluates a point. It receives a dict if the variables have names, and otherwise
            an array of floats. It returns the objectives and then the constraints, or a mapping by
            name, whose other keys are kept as extras. Leave it out for ask and tell.
        variables: A list, or a mapping by name, of `Real`, `Integer`, `Choice` or `(low, high)`.
        objectives: How many are minimised, or a list or mapping by name of "min" and "max".
        constraints: How many values must be at or below 0, or a list or mapping by name of limits
            such as "<= 250", ">= 0" and "== 1 +- 1e-3". A limit may be on an objective.
        vectorized: Whether the function takes many points at once, as a row each or as a dict of
            columns. It then returns a row for each point, a tuple of columns, or columns by name.
        name: What summaries and plots call the problem; the function's name by default.

    Example:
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
        function: Callable[[Any], object] | None = None,
        variables: Mapping[str, Declaration] | Iterable[Declaration] = (),
        objectives: int | Sequence[str] | Mapping[str, str] = 2,
        constraints: int | Sequence[str] | Mapping[str, str] | None = 0,
        *,
        vectorized: bool = False,
        name: str | None = None,
    ) -> None:
        if function is not None and not callable(function):
            raise TypeError(f"function must be callable, not {brief(function)}")
        self.function = function
        self.vectorized = bool(vectorized)
        self.name = str(name or getattr(function, "__name__", "problem")).replace(
            "<lambda>", "problem"
        )
        self.named = isinstance(variables, Mapping)
        declared = _by_name("variables", variables, "x", 1, _native.MAX_VARIABLES)
        self.variables = {key: kinds.checked(key, given) for key, given in declared.items()}
        goals = _by_name("objectives", objectives, "f", 1, _native.MAX_OBJECTIVES, "min")
        self.objectives = {key: goal_of(key, goal) for key, goal in goals.items()}
        constraints = 0 if constraints is None else constraints
        limits = _by_name("constraints", constraints, "g", 0, _native.MAX_CONSTRAINTS, "<= 0")
        self.constraints = {key: Constraint.parse(key, text) for key, text in limits.items()}
        #: The names of an evaluation's values. A constraint may be on an objective.
        self.outputs = [*self.objectives, *self.constraints]
        #: Every name, once.
        self.names = [*self.variables, *dict.fromkeys(self.outputs)]
        for key in self.outputs:
            if key in self.variables:
                raise ValueError(f"{key!r} names both a variable and a result; rename one")
        if not self.named:
            _warn_of_numeric_options(self.variables)

    @property
    def n_var(self) -> int:
        """The number of variables."""
        return len(self.variables)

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
        """The lowest and highest value of each variable: n rows of two."""
        return np.array([kinds.bounds(variable) for variable in self.variables.values()], float)

    @property
    def signs(self) -> Array:
        """What to multiply the objectives by, so that all are minimised."""
        return np.array([-1.0 if goal == "max" else 1.0 for goal in self.objectives.values()])

    def true_front(self) -> Array | None:
        """Points on the best possible front, if it is known. Only plots and studies use it.

        Example:
            >>> moia.benchmark("zdt1").true_front().shape
            (1000, 2)
        """
        return None

    def is_feasible(self, values: Array) -> Mask:
        """Which results are finite and meet every constraint.

        Args:
            values: A row for each point, with its objectives and then its constraints.

        Example:
            >>> problem = moia.Problem(None, [(0, 1)], objectives=1, constraints=["<= 5"])
            >>> problem.is_feasible(np.array([[1, 4], [1, 6]])).tolist()
            [True, False]
        """
        feasible: Mask = np.all(np.isfinite(values), axis=1)
        for column, constraint in enumerate(self.constraints.values(), self.n_obj):
            feasible &= constraint.excess(values[:, column]) <= 0
        return feasible

    def columns(self, X: Array) -> dict[str, list[Any]]:
        """Each variable's values by name, with whole integers and the options of choices.

        Args:
            X: A row of variables for each point.

        Example:
            >>> problem = moia.Problem(None, {"alloy": moia.Choice(["steel", "brass"])})
            >>> problem.columns(np.array([[1.0], [0.0]]))
            {'alloy': ['brass', 'steel']}
        """
        pairs = zip(self.variables.items(), X.T.tolist(), strict=True)
        return {name: kinds.decoded(variable, numbers) for (name, variable), numbers in pairs}

    def params(self, X: Array) -> list[Any]:
        """What a function of one point receives, for each point.

        Args:
            X: A row of variables for each point.

        Example:
            >>> problem = moia.Problem(None, {"alloy": moia.Choice(["steel", "brass"])})
            >>> problem.params(np.array([[1.0], [0.0]]))
            [{'alloy': 'brass'}, {'alloy': 'steel'}]
        """
        if not self.named:
            return list(X.copy())
        rows = zip(*self.columns(X).values(), strict=True)
        return [dict(zip(self.variables, row, strict=True)) for row in rows]

    def native_form(self) -> str:
        """The description as the JSON that the Rust crate's `Spec` reads.

        Example:
            >>> moia.Problem(None, [(0, 1)], objectives=1).native_form()
            '{"variables": [{"real": [0.0, 1.0]}], "objectives": ["min"], "constraints": []}'
        """
        return json.dumps(
            {
                "variables": [kinds.native_form(variable) for variable in self.variables.values()],
                "objectives": list(self.objectives.values()),
                "constraints": [limit.native_form() for limit in self.constraints.values()],
            }
        )

    def stored_form(self) -> StoredProblem:
        """The description as plain data, which is how a store holds it.

        Example:
            >>> moia.Problem(None, {"ribs": moia.Integer(2, 12)}).stored_form()["variables"]
            {'ribs': {'integer': [2, 12]}}
        """
        return {
            "name": self.name,
            "named": self.named,
            "variables": {key: kinds.stored_form(kind) for key, kind in self.variables.items()},
            "objectives": self.objectives,
            "constraints": {key: str(limit) for key, limit in self.constraints.items()},
        }

    @staticmethod
    def from_stored_form(form: StoredProblem) -> "Problem":
        """The problem that some plain data describes. It has no function.

        Args:
            form: What `stored_form` gave.

        Example:
            >>> moia.Problem.from_stored_form(moia.Problem(None, [(0, 1)]).stored_form()).names
            ['x1', 'f1', 'f2']
        """
        variables = {key: kinds.from_stored_form(kind) for key, kind in form["variables"].items()}
        problem = Problem(
            None, variables, form["objectives"], form["constraints"], name=form["name"]
        )
        problem.named = form["named"]
        return problem

    def without_function(self) -> "Problem":
        """A copy that can be pickled whatever the function holds.

        Example:
            >>> moia.Problem(lambda x: x, [(0, 1)] * 2).without_function().function is None
            True
        """
        bare = copy.copy(self)
        bare.function = None
        return bare

    def _sheet(self) -> Sheet:
        rows = [[key, "variable", _describe(kind)] for key, kind in self.variables.items()]
        rows = rows if len(rows) <= 12 else [*rows[:6], ["...", "", ""]]
        rows += [[key, "objective", goal] for key, goal in self.objectives.items()]
        rows += [[key, "constraint", str(limit)] for key, limit in self.constraints.items()]
        counts = f"{self.n_var} variables, {self.n_obj} objectives, {self.n_con} constraints"
        return Sheet(f"Problem {self.name!r}: {counts}", ["name", "role", "range or goal"], rows)


def _warn_of_numeric_options(variables: Mapping[str, Variable]) -> None:
    """An index looks like an option if both are numbers, so a mix-up would go unnoticed."""
    for name, kind in variables.items():
        labels = kind.labels if isinstance(kind, Choice) else []
        is_numeric = all(isinstance(label, int | float) for label in labels)
        if is_numeric and labels != list(range(len(labels))):
            warn(
                f"the variables have no names, so for {name} a function receives an index from 0 "
                f"to {len(labels) - 1}, and not one of {brief(labels)}; give the variables as a "
                "dict by name to receive the options"
            )


def _describe(variable: Variable) -> str:
    if isinstance(variable, Choice):
        return "one of " + ", ".join(map(str, variable.labels))
    kind = "integer" if isinstance(variable, Integer) else "log-scaled" if variable.log else "real"
    return f"{kind}, {variable.low:g} to {variable.high:g}"


def goal_of(name: str, goal: object) -> str:
    word = str(goal).lower()
    if word not in ("min", "max", "minimize", "maximize", "minimise", "maximise"):
        raise ValueError(f'objective {name!r} is {brief(goal)}; give "min" or "max"')
    return word[:3]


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
