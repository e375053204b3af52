"""Problems described in a TOML file."""

import dataclasses
import os
import re
import tomllib
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import Any, TypeAlias

from .._backends import Cluster
from .._core import PathLike, brief, unknown
from .._problem import (
    Choice,
    Compiled,
    Corners,
    Declaration,
    GivenPenalties,
    GivenScenarios,
    Integer,
    Permutation,
    Problem,
    Real,
    Shares,
    Subset,
)
from .._programs import Command
from .._text import read_text

_Document: TypeAlias = dict[str, Any]
_KEYS: tuple[str, ...] = ("name", "rules", "penalties", "variables", "objectives", "constraints")
_KEYS += ("when", "formulas", "scenarios", "corners", "command", "outputs", "cluster", "compiled")
_KEYS += ("units", "baseline")
# Each kind of variable: its class, the options that it may have, and an example.
_KINDS: dict[str, tuple[Callable[..., Declaration], tuple[str, ...], str]] = {
    "real": (Real, ("log", "step"), "{ real = [0.1, 2], log = true }"),
    "integer": (Integer, ("log", "step"), "{ integer = [8, 512], step = 8 }"),
    "choice": (Choice, ("ordered",), '{ choice = ["a", "b"], ordered = true }'),
    "permutation": (Permutation, (), '{ permutation = ["a", "b"] }'),
    "subset": (Subset, ("size",), '{ subset = ["a", "b", "c"], size = 2 }'),
    "shares": (Shares, ("low", "high", "total"), '{ shares = ["a", "b"], low = 0.1 }'),
}
_COMMAND_KEYS: tuple[str, ...] = ("run", "template", "input", "output", "timeout", "folder")
_COMMAND_KEYS += ("case", "steps", "env", "fail_on", "markers", "keep")
_MOST_BYTES = 2**26
# The memory that tomllib needs for a dotted key grows with the square of its parts.
_MOST_PARTS = 32
_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?)"""
_KEY = re.compile(
    r"#.*+"
    r'|"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    rf"|{_PART}(?P<dotted>(?:[ \t]*+\.[ \t]*+{_PART}){{{_MOST_PARTS}}})?"
)


def read_problem(path: PathLike) -> Problem:
    """Reads a problem from a TOML file. docs/reference/toml.md describes the format.

    Args:
        path: A file with the sections [variables] and [objectives], and perhaps `rules`,
            [when], [constraints], [formulas], [scenarios], [corners], [penalties], [command],
            [outputs], [cluster], [compiled], [units] and [baseline]. Paths in it start from its
            folder.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("beam.toml").write_text('''
        ... variables.width = { real = [30, 150] }
        ... objectives = { mass = "min", stiffness = "max" }
        ... ''')
        >>> moia.read_problem("beam.toml").names
        ['width', 'mass', 'stiffness']
    """
    text = read_text(path, _MOST_BYTES).replace("\r\n", "\n").replace("\r", "\n")
    try:
        if any(found["dotted"] for found in _KEY.finditer(text)):
            raise ValueError(f"a key has more than {_MOST_PARTS} parts")
        data = tomllib.loads(text)
        _check_keys("the file", data, _KEYS)
        rules = _rules(data)
        for section in "variables", "objectives":
            if not isinstance(data.get(section), dict):
                raise ValueError(f"a [{section}] section is needed")
        when = _conditions(data)
        variables = {name: _variable(name, given) for name, given in data["variables"].items()}
        function = _compiled(data, Path(path).parent) or _command(data, Path(path).parent)
        outputs = data["objectives"], data.get("constraints")
        name = data.get("name", Path(path).stem)
        penalties = _penalties(data)
        problem = Problem(
            function,
            variables,
            *outputs,
            formulas=data.get("formulas"),
            scenarios=_scenarios(data),
            when=when,
            rules=rules,
            penalties=penalties,
            units=data.get("units"),
            baseline=data.get("baseline"),
            name=name,
        )
        if isinstance(problem.function, Command):
            problem.function._check_problem(problem.per_scenario)
        problem._file = os.path.realpath(path)
        return problem
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        raise ValueError(f"{path}: {error}") from None


def _check_keys(
    where: str, table: object, known: Collection[str], required: Iterable[str] = ()
) -> None:
    if not isinstance(table, dict):
        raise ValueError(f"{where} must be a table, not {brief(table)}")
    for key in table.keys() - known:
        raise ValueError(f"{where} has an {unknown('key', key, known)}")
    for key in required:
        if key not in table:
            raise ValueError(f"{where} lacks {key!r}")


def _variable(name: str, given: object) -> Declaration:
    where = f"variable {name!r}"
    if isinstance(given, list):
        return given
    options = {option: None for _, own, _ in _KINDS.values() for option in own}
    _check_keys(where, given, [*_KINDS, *options, "when"])
    assert isinstance(given, dict)
    if len(kinds := [kind for kind in _KINDS if kind in given]) != 1:
        raise ValueError(f"{where} is {brief(given)}; give it one of the keys {', '.join(_KINDS)}")
    make, allowed, example = _KINDS[kinds[0]]
    rest = {key: value for key, value in given.items() if key != "when"}
    first, has_bounds = rest.pop(kinds[0]), make in (Real, Integer)
    is_sound = (
        rest.keys() <= set(allowed)
        and all(rest.get(flag, True) in (True, False) for flag in ("log", "ordered"))
        and isinstance(first, list if has_bounds or make is Choice else list | int)
        and not (has_bounds and len(given[kinds[0]]) != 2)
    )
    if not is_sound:
        raise ValueError(f"{where} is {brief(given)}; write it like {example}")
    try:
        return make(*first, **rest) if has_bounds else make(first, **rest)
    except (ValueError, TypeError) as error:
        raise ValueError(f"{where}: {error}") from None


def _conditions(data: _Document) -> dict[str, str]:
    """Those in [when], and those that stand with their variables."""
    if not isinstance(when := data.get("when", {}), dict):
        raise ValueError(f'when is {brief(when)}; give a [when] section, as with rows = "n >= 2"')
    own = {
        name: given["when"]
        for name, given in data["variables"].items()
        if isinstance(given, dict) and "when" in given
    }
    for name in own.keys() & when.keys():
        raise ValueError(f"{name} has a condition in both [variables] and [when]; keep one")
    return own | when


def _rules(data: _Document) -> list[str]:
    for section, table in data.items():
        strayed = table.get("rules") if isinstance(table, dict) else None
        if isinstance(strayed, list) and all(isinstance(rule, str) for rule in strayed):
            raise ValueError(f"rules stands in [{section}]; move it above the first section")
    if not isinstance(rules := data.get("rules", []), list):
        raise ValueError(f'rules is {brief(rules)}; write it like rules = ["wall <= width / 4"]')
    return rules


def _scenarios(data: _Document) -> GivenScenarios:
    if (table := data.get("corners")) is None:
        return data.get("scenarios")
    if not isinstance(table, dict):
        raise ValueError(f'corners is {brief(table)}; give a [corners] section, as with r = "5%"')
    options = {
        key: table[key] for key in ("most", "nominal") if key in table.keys() - data["variables"]
    }
    if not isinstance(options.get("nominal", True), bool):
        raise ValueError(f"nominal in [corners] is {brief(options['nominal'])}; give true or false")
    tolerances = {name: given for name, given in table.items() if name not in options}
    return Corners(tolerances, cases=data.get("scenarios"), **options)


def _penalties(data: _Document) -> GivenPenalties:
    """TOML has no None, so a file says "none"."""
    for section in "variables", "objectives", "constraints":
        table = data.get(section)
        if isinstance(table, dict) and table.get("penalties") in ("auto", "none"):
            raise ValueError(f"penalties stands in [{section}]; move it above the first section")
    if isinstance(given := data.get("penalties", "auto"), dict):
        return given
    if given not in ("auto", "none"):
        raise ValueError(
            f'penalties is {brief(given)}; give "auto", "none" or a [penalties] section'
        )
    return "auto" if given == "auto" else None


def _compiled(data: _Document, here: Path) -> Compiled | None:
    if (table := data.get("compiled")) is None:
        return None
    for section in data.keys() & {"command", "outputs", "cluster"}:
        raise ValueError(f"[compiled] and [{section}] do not go together; keep one")
    keys = "library", "function"
    _check_keys("[compiled]", table, keys, required=keys)
    for key in keys:
        if not isinstance(table[key], str):
            raise ValueError(f"{key} in [compiled] must be text, not {brief(table[key])}")
    return Compiled((here / table["library"]).absolute(), table["function"])


def _command(data: _Document, here: Path) -> Command | None:
    if (table := data.get("command")) is None:
        for section in data.keys() & {"outputs", "cluster"}:
            raise ValueError(f"[{section}] needs a [command]")
        return None
    has_steps = isinstance(table, dict) and "steps" in table
    _check_keys("[command]", table, _COMMAND_KEYS, required=[] if has_steps else ["run"])
    options = {key: value for key, value in table.items() if key != "run"}
    command = Command(table.get("run"), here=here, outputs=data.get("outputs"), **options)
    if "cluster" in data:
        _check_keys("[cluster]", data["cluster"], [f.name for f in dataclasses.fields(Cluster)])
        command.cluster = Cluster(**data["cluster"])
    return command
