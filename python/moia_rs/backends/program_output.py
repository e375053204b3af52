"""Finding the results in what a program wrote."""

import contextlib
import json
import re
from pathlib import Path

from .._core import Json, ProgramOutputError
from ..model import Problem

# Results are looked for in this much of the end of a file.
_TAIL_BYTES = 2**20
_NUMBER = r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?|(?i:nan|inf(?:inity)?))"
_ASSIGNMENT = re.compile(rf"([^=:]+)[=:]\s*({_NUMBER})(?:\s+[^\d\s].*|[,;])?")


def _tail(path: Path) -> str:
    with open(path, "rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL_BYTES))
        return file.read().decode("utf-8-sig", "replace").strip()


def last_words(folder: Path) -> str:
    """The end of a failed program's output, to follow its exit status."""
    with contextlib.suppress(OSError):
        if text := _tail(folder / "stderr.txt") or _tail(folder / "stdout.txt"):
            return ": " + text.splitlines()[-1].strip()[-300:]
    return ""


def _number(text: str) -> float:
    # Fortran writes 1.0D+03.
    return float(text.lower().replace("d", "e"))


def _candidates(text: str) -> list[Json]:
    """Readings of the text, the surest first."""
    lines = [line.strip() for line in text.splitlines()]
    found: list[Json] = []
    for part in [text, *(line for line in reversed(lines) if line.startswith(("{", "[")))]:
        with contextlib.suppress(ValueError, RecursionError):
            if isinstance(data := json.loads(part), dict | list):
                found.append(data)
    matches = filter(None, map(_ASSIGNMENT.fullmatch, lines))
    assigned: dict[str, Json] = {match[1].strip(): _number(match[2]) for match in matches}
    for numbers in re.split(r"[\s,;]+", text), re.split(r"[\s,;]+", lines[-1] if lines else ""):
        if all(re.fullmatch(_NUMBER, number) for number in numbers):
            found.append(list(map(_number, numbers)))
    return [*found, assigned] if assigned else found


def read_results(path: Path, problem: Problem | None) -> Json:
    """The results by name, or, if the problem is not at hand, as the program gave them."""
    try:
        text = _tail(path)
    except OSError:
        raise ProgramOutputError(f"the program wrote no {path.name}") from None
    candidates = _candidates(text)
    if problem is None and candidates:
        return candidates[0]
    names = problem.outputs if problem else []
    for data in sorted(candidates, key=lambda data: isinstance(data, list)):
        if isinstance(data, list) and len(data) == len(names):
            data = dict(zip(names, data, strict=True))
        if isinstance(data, dict) and all(
            isinstance(data.get(n, ""), int | float | None) for n in names
        ):
            return data
    wanted = f" for {', '.join(names)}" if names else ""
    raise ProgramOutputError(f"{path.name} holds no numbers{wanted}; it ends with {text[-120:]!r}")
