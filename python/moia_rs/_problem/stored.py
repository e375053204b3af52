"""A problem as plain data, which is how a store holds it."""

from typing import Any, NotRequired, TypedDict

from . import compounds
from . import rules as ruling
from .judging import Scenarios, StoredScenarios
from .parts import ProblemParts
from .penalties import Penalties
from .rules import Absent
from .variables import StoredVariable


class StoredProblem(TypedDict):
    """A problem as a store describes it."""

    name: str
    named: bool
    variables: dict[str, StoredVariable]
    objectives: dict[str, str]
    constraints: dict[str, str]
    when: NotRequired[dict[str, str]]
    rules: NotRequired[list[dict[str, str]]]
    #: The name of the function.
    repair: NotRequired[str]
    penalties: NotRequired[Penalties]
    formulas: NotRequired[dict[str, str]]
    #: Those among a command's outputs.
    output_formulas: NotRequired[dict[str, str]]
    scenarios: NotRequired[StoredScenarios]
    units: NotRequired[dict[str, str]]
    #: A row of X.
    baseline: NotRequired[list[float]]
    #: The arguments of `Benchmark`.
    benchmark: NotRequired[list[str | int | None]]


def described(problem: ProblemParts) -> StoredProblem:
    form: StoredProblem = {
        "name": problem.name,
        "named": problem.named,
        "variables": problem._current_space().stored_form(),
        "objectives": problem.objectives,
        "constraints": {key: str(limit) for key, limit in problem.constraints.items()},
    }
    if problem.when:
        form["when"] = dict(problem.when)
    if problem.rules:
        form["rules"] = list(map(ruling.form, problem.rules))
    if problem.repair is not None:
        form["repair"] = ruling.name_of(problem.repair)
    if problem.penalties != "auto":
        form["penalties"] = problem.penalties
    if problem.formulas:
        form["formulas"] = dict(problem.formulas)
    if problem._output_formulas:
        form["output_formulas"] = dict(problem._output_formulas)
    if problem.scenarios:
        form["scenarios"] = problem.scenarios.stored_form()
    if problem.units:
        form["units"] = dict(problem.units)
    if baseline := problem._baseline_row():
        form["baseline"] = baseline
    return form


def arguments_of(form: StoredProblem) -> dict[str, Any]:
    """Those of `Problem`. Code is there only by name."""
    variables, scenarios = form["variables"].items(), form.get("scenarios")
    return {
        "variables": {key: compounds.from_stored_form(kind) for key, kind in variables},
        "objectives": form["objectives"],
        "constraints": form["constraints"],
        "formulas": form.get("formulas"),
        "scenarios": None if scenarios is None else Scenarios.from_stored_form(scenarios),
        "when": form.get("when"),
        "rules": map(ruling.from_form, form.get("rules", ())),
        "repair": Absent(form["repair"]) if "repair" in form else None,
        "penalties": form.get("penalties", "auto"),
        "baseline": form.get("baseline"),
        "name": form["name"],
    }
