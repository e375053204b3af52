"""Problems described in a TOML file."""

import re
import tomllib
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

from .._core import PathLike, brief, unknown
from ..backends import Command
from ..model import Choice, Declaration, Integer, Problem, Real
from ..tables import read_text

_COMMAND_KEYS = ("run", "template", "input", "output", "timeout", "folder")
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
    """Reads a problem from a TOML file. docs/programs.md describes the format.

    Args:
        path: A file with the sections [variables] and [objectives], and perhaps [constraints] and
            [command]. Paths in it are relative to its folder.

    Example:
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
        _check_keys("the file", data, ["name", "variables", "objectives", "constraints", "command"])
        for section in "variables", "objectives":
            if not isinstance(data.get(section), dict):
                raise ValueError(f"a [{section}] section is needed")
        variables = {name: _variable(name, given) for name, given in data["variables"].items()}
        command = _command(data["command"], Path(path).parent) if "command" in data else None
        if command:
            command.check(variables)
        name = data.get("name", Path(path).stem)
        return Problem(command, variables, data["objectives"], data.get("constraints"), name=name)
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
    _check_keys(where, given, ["real", "integer", "choice", "log"])
    match given:
        case {"real": [low, high], **rest} if rest in ({}, {"log": True}, {"log": False}):
            return Real(low, high, rest == {"log": True})
        case {"integer": [low, high], **rest} if not rest:
            return Integer(low, high)
        case {"choice": list(options), **rest} if not rest:
            return Choice(options)
    raise ValueError(
        f"{where} is {brief(given)}; write it like {{ real = [0.1, 2], log = true }}, "
        '{ integer = [2, 12] } or { choice = ["a", "b"] }'
    )


def _command(table: dict[str, Any], here: Path) -> Command:
    _check_keys("[command]", table, _COMMAND_KEYS, required=["run"])
    options = {key: value for key, value in table.items() if key != "run"}
    return Command(table["run"], here=here, **options)
