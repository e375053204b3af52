"""Finding the results in what a program wrote. docs/how-to/programs.md has the rules.

A number is taken only where it is clearly the named result. Otherwise the evaluation fails, with a
message that shows what was seen. Time and memory are linear in the size of the text.
"""

from collections.abc import Sequence
from pathlib import Path

from ..._core import Json, ProgramOutputError
from ..._problem import Problem
from .files import DOCUMENT_BYTES, TAIL_BYTES, last_words, tail
from .names import Names
from .objects import parsed
from .reading import Printout


def read_results(
    path: Path,
    problem: Problem | None,
    only: Sequence[str] | None = None,
    places: dict[str, str] | None = None,
) -> Json:
    """The results by name, or, if the problem is not at hand, as the program gave them.

    If `only` some are wanted, bare numbers will not do. `places` gets the line of each.
    """
    try:
        size, text = path.stat().st_size, tail(path)
        document = parsed(tail(path, DOCUMENT_BYTES)) if _may_be_whole(path, size) else None
    except OSError:
        raise ProgramOutputError(f"the program wrote no {path.name}") from None
    # pandas writes a table of one row as a list of one object.
    if size <= TAIL_BYTES and text.lstrip().startswith("["):
        records = parsed(text)
        document = records[0] if isinstance(records, list) and len(records) == 1 else None
    output = Printout(text, document if isinstance(document, dict) else None)
    try:
        if problem is None:
            return output.as_given()
        order = only or problem.results
        lists = output.lists(
            [name for name in order if problem.is_raw or name not in problem.objectives]
        )
        needs_names = bool(only or lists) or not problem.has_plain_order
        numbers = [name for name in order if name not in lists]
        results = (
            output.results(Names(numbers, problem.variables), numbers, needs_names)
            if numbers
            else {}
        )
        results |= lists
    except ProgramOutputError as error:
        part = f"the last {TAIL_BYTES >> 20} MB of " if size > TAIL_BYTES else ""
        raise ProgramOutputError(f"{part}{path.name} {error}") from None
    if places is not None:
        places.update((name, output.place_of(name, size <= TAIL_BYTES)) for name in order)
    return results


def _may_be_whole(path: Path, size: int) -> bool:
    """Whether a file that is longer than its tail may be a single JSON object."""
    if not TAIL_BYTES < size <= DOCUMENT_BYTES:
        return False
    with open(path, "rb") as file:
        return b"{" in file.read(20)
