"""Points and results of one problem, in the terms of a revised one."""

import contextlib
import copy
import json
import math
from collections.abc import Iterator, Mapping
from typing import TypeAlias

import numpy as np

from .._core import Array, Json, brief, plain
from .benchmarks import Benchmark
from .compounds import Shares
from .problem import Problem
from .rules import describe
from .rules.callbacks import has_code
from .space import Space
from .stored import StoredProblem
from .variables import Choice, Integer, Label, Real

#: The number or the option that each of some columns had in the points before a revision.
Earlier: TypeAlias = dict[str, Label]

_PARTS = {"variables": "variable", "objectives": "objective", "constraints": "constraint"}


def problem_of(form: StoredProblem) -> Problem:
    """The problem that a store describes."""
    if arguments := form.get("benchmark"):
        name, *sizes = arguments
        return Benchmark(str(name), *(None if size is None else int(size) for size in sizes))
    return Problem.from_stored_form(form)


def differences(old: Problem, new: Problem) -> list[str]:
    """What a store would hold differently, in words. Names of problems do not count."""
    return list(_differences(old, new))


def _differences(old: Problem, new: Problem) -> Iterator[str]:
    forms: list[Mapping[str, object]] = [old.stored_form(), new.stored_form()]
    for part, role in _PARTS.items():
        before, after = (_texts(form[part]) for form in forms)
        for name in before | after:
            if before.get(name) != after.get(name):
                was, now = (_described(problem, part, name) for problem in (old, new))
                if was == now:  # A long list of options is shown in part.
                    was, now = brief(before[name]), brief(after[name])
                yield f"the {role} {name} was {was}, and is now {now}"
        if before.keys() == after.keys() and list(before) != list(after):
            yield f"the {part} were in the order {brief(list(before))}"
    for name in {**old.when, **new.when}:
        if old.when.get(name) != new.when.get(name) and name in old.variables:
            was, now = (
                brief(own.when[name]) if name in own.when else "absent" for own in (old, new)
            )
            yield f"the condition of {name} was {was}, and is now {now}"
    texts = old._texts, new._texts
    for name in texts[0] | texts[1]:
        was, now = (brief(own[name]) if name in own else "absent" for own in texts)
        if texts[0].get(name) != texts[1].get(name):
            yield f"the formula {name} was {was}, and is now {now}"
    if texts[0] == texts[1] and (list(texts[0]), old.is_raw) != (list(texts[1]), new.is_raw):
        yield f"the formulas were in the order {brief(list(texts[0]))}, or in another section"
    if not old.scenarios.is_like(new.scenarios):
        yield _scenario_change(old, new)
    rules = [[describe(rule) for rule in problem.rules] for problem in (old, new)]
    yield from (f"the rule {brief(rule)} is gone" for rule in rules[0] if rule not in rules[1])
    yield from (f"the rule {brief(rule)} is new" for rule in rules[1] if rule not in rules[0])
    if set(rules[0]) == set(rules[1]) and forms[0].get("rules") != forms[1].get("rules"):
        yield f"the rules were in the order {brief(rules[0])}"
    for part in "repair", "benchmark":
        was, now = (json.dumps(form.get(part, "absent")) for form in forms)
        if was != now:
            yield f"the {part} was {was}, and is now {now}"
    for name in {**old.units, **new.units}:
        was, now = (brief(own.units[name]) if name in own.units else "absent" for own in (old, new))
        if old.units.get(name) != new.units.get(name):
            yield f"the unit of {name} was {was}, and is now {now}"
    baselines = _baseline_by_labels(old), _baseline_by_labels(new)
    if json.dumps(baselines[0], sort_keys=True) != json.dumps(baselines[1], sort_keys=True):
        was, now = (brief(own) if own else "absent" for own in baselines)
        yield f"the baseline was {was}, and is now {now}"
    if old.penalties != new.penalties:
        yield f"the penalties were {old.penalties!r}, and are now {new.penalties!r}"


def _baseline_by_labels(problem: Problem) -> Json:
    return (
        plain(Problem.from_stored_form(problem.stored_form()).baseline)
        if problem.baseline
        else None
    )


def _scenario_change(old: Problem, new: Problem) -> str:
    was, now = (problem.scenarios for problem in (old, new))
    if repr(was) == repr(now):
        for name in (n for n in was.cases if plain(was.cases[n]) != plain(now.cases[n])):
            before, after = (brief(own.cases[name]) for own in (was, now))
            return f"the scenario {name} set {before}, and now sets {after}"
    return f"the scenarios were {was!r}, and are now {now!r}"


def as_stored(problem: Problem, stored: Problem) -> Problem:
    """A run goes on with or without a command's formulas, as it began, until it is revised."""
    both = problem, stored
    if any(own.is_raw for own in both) or bool(problem._output_formulas) == bool(
        stored._output_formulas
    ):
        return problem
    return _with_output_formulas(problem, stored)


def _with_output_formulas(problem: Problem, of: Problem) -> Problem:
    problem = copy.copy(problem)
    problem._output_formulas, problem._judge = of._output_formulas, None
    return problem


def _texts(part: object) -> dict[str, str]:
    """Comparable, even where an option is NaN."""
    assert isinstance(part, Mapping)
    return {name: json.dumps(item) for name, item in part.items()}


def _described(problem: Problem, part: str, name: str) -> str:
    if name not in (items := getattr(problem, part)):
        return "absent"
    return Space({name: items[name]}).describe(name) if part == "variables" else str(items[name])


def check_revisable(old: Problem, new: Problem) -> None:
    for role, before, after in (
        ("variables", old.variables, [name for name in new.variables if name in old.variables]),
        ("objectives", old.objectives, new.objectives),
    ):
        if lacking := [name for name in (*before, *after) if (name in before) != (name in after)]:
            raise ValueError(
                f"only one of the two problems has {brief(lacking)} among its {role}. A revision "
                "can add variables, and change bounds, options, conditions, goals, constraints, "
                f"formulas and rules; for other {role}, start a new run with the earlier points as "
                "`initial`"
            )
    if not old.scenarios.is_like(new.scenarios):
        raise ValueError(
            f"{_scenario_change(old, new)}. A revision cannot change them, as the results so far "
            "are of other conditions; start a new run with the earlier points as `initial`"
        )


def _by_labels(problem: Problem) -> Space:
    """Options that are objects are known to a store only by their labels."""
    return Problem.from_stored_form(problem.stored_form()).space


def earlier_values(old: Problem, new: Problem, given: object) -> Earlier:
    """The argument `earlier` of a revision."""
    if not isinstance(given, Mapping | None):
        raise TypeError(f"earlier is {brief(given)}; give a dict, with a value for each name")
    numbers, found = new.space.values_of("earlier", given or {}), {}
    for name, headings in new.space.headings.items():
        if headings[0] in numbers and name in old.variables and name not in old.when:
            raise ValueError(
                f"earlier has {name}, but each result so far has its own value of that"
            )
    for heading, number in numbers.items():
        if not math.isfinite(number):
            raise ValueError(f"earlier: {heading} is {number}; give a finite number")
        kind = new.space.flat[heading]
        found[heading] = kind.labels[int(number)] if isinstance(kind, Choice) else number
    return found


def check_known(old: Problem, new: Problem, X: Array) -> None:
    """Refuses translated points in which a new variable is active, and has no value."""
    is_unknown = dict(zip(new.space.flat, np.isnan(X).sum(axis=0), strict=True))
    for name, headings in new.space.headings.items():
        if name not in old.variables and any(map(is_unknown.get, headings)):
            raise ValueError(
                f"{name} is a new variable. Give the value that it had in the points so far, with "
                f"earlier={{{name!r}: ...}} or --earlier {name}=..."
            )


def translated_points(
    old: Problem, new: Problem, X: Array, earlier: Earlier | None = None
) -> Array:
    """The same designs as rows of the new problem's X. What it has no number for is NaN.

    A variable that was absent or idle takes its `earlier` value.
    """
    if old is new:
        return X
    source, target = _by_labels(old), _by_labels(new)
    forms = _texts(source.stored_form()), _texts(target.stored_form())
    places = [{heading: j for j, heading in enumerate(s.flat)} for s in (source, target)]
    moved = np.full((len(X), len(target.flat)), np.nan)
    X = np.where(is_idle := source.conditions.is_idle(X), np.nan, X)
    for name, kind in target.variables.items():
        if name not in source.variables:
            continue
        given = X[:, [places[0][heading] for heading in source.headings[name]]]
        columns = [places[1][heading] for heading in target.headings[name]]
        are_numbers = all(isinstance(k, Real | Integer) for k in (kind, source.variables[name]))
        if are_numbers or forms[0][name] == forms[1][name]:
            moved[:, columns] = given
            continue
        rows = np.flatnonzero(~np.isnan(given).any(axis=1))
        values = Space({name: source.variables[name]}).columns(given[rows])[name]
        for row, value in zip(rows.tolist(), values, strict=True):
            if isinstance(kind, Shares) and isinstance(value, dict):
                value = dict.fromkeys(kind.items, 0.0) | {k: v for k, v in value.items() if v}
            with contextlib.suppress(ValueError):
                moved[row, columns] = target.encoded(name, value)
    for heading in places[1].keys() & (earlier or {}):
        lacks = is_idle[:, places[0][heading]] if heading in places[0] else np.ones(len(X), bool)
        with contextlib.suppress(ValueError):
            [moved[lacks, places[1][heading]]] = target.encoded(heading, (earlier or {})[heading])
    return target.conditions.rested(moved)


def as_result(extra: object) -> float | None:
    """An extra's value, if it can stand for a constraint's."""
    if isinstance(extra, int | float | np.number | str) and not isinstance(extra, bool):
        with contextlib.suppress(ValueError, TypeError, OverflowError):
            return number if math.isfinite(number := float(extra)) else None
    return None


def followed(own: Problem, stored: Problem) -> Problem | None:
    """The revised problem with the function and options of `own`, unless columns have changed."""
    kinds = dict(own.variables)
    forms = _texts(own.stored_form()["variables"]), _texts(stored.stored_form()["variables"])
    if has_code(stored) or own.outputs != stored.outputs or list(kinds) != list(stored.variables):
        return None
    for name, kind in stored.variables.items():
        if forms[0][name] != forms[1][name]:
            if not all(isinstance(k, Real | Integer) for k in (kind, kinds[name])):
                return None
            kinds[name] = kind
    limits = {name: str(limit) for name, limit in stored.constraints.items()}
    problem = Problem(
        None,
        kinds,
        stored.objectives,
        limits,
        formulas=stored.formulas,
        scenarios=own.scenarios,
        when=stored.when,
        rules=stored.rules,
        baseline=stored._baseline_row(),
    )
    problem.units = stored.units
    problem.function, problem.penalties = own.function, stored.penalties
    problem.name, problem.named, problem.vectorized = own.name, own.named, own.vectorized
    return _with_output_formulas(problem, stored)
