"""A design's record: all that its evaluations gave, by the keys under which it stays as extras."""

from collections.abc import Sequence

from ..._core import Extras, brief, is_missing, nearest
from ..._problem import RAW, Formulas, Lengths, Problem

#: The name under which a record has the reason why an evaluation failed.
FAILED = "failed because"


def keyed(formulas: Formulas, scenario: int, given: Extras, reason: str | None = None) -> Extras:
    """What one evaluation gave, as a part of its design's record."""
    given = given | {FAILED: reason} if reason else given
    if formulas.scenarios:
        return {formulas.key(name, scenario): value for name, value in given.items()}
    keys = {name: formulas.key(name, 0, given[name]) for name in formulas.results if name in given}
    # A table of earlier results has both keys, and then the bare name is the finished value.
    return {
        key: value
        for name, value in given.items()
        if (key := keys.get(name, name)) == name or is_missing(given.get(key))
    }


def record_of(problem: Problem, values: Sequence[float], extras: Extras) -> Extras:
    """That of a stored design. A raw number that is an output itself is among its values."""
    pairs = zip(problem.outputs, values, strict=True) if not problem.scenarios else ()
    return {name: value for name, value in pairs if name not in problem.judge.texts} | extras


def failures_in(formulas: Formulas, record: Extras) -> dict[int, str]:
    """The reason for each scenario that failed, by its place."""
    found = (record.get(formulas.key(FAILED, at)) for at in range(formulas.scenarios.step))
    return {at: str(reason) for at, reason in enumerate(found) if reason}


def check_whole(problem: Problem, scenario: int, given: Extras) -> None:
    """Refuses one evaluation's results if they lack any that is needed."""
    formulas = problem.judge
    for name in formulas.needs[scenario]:
        if name in given or name + RAW in given:
            continue
        reader = formulas.needed_by(name)
        others = [
            key for key in (*given, *formulas.texts) if key not in (reader, *formulas.results)
        ]
        alike = nearest(name, [*others, *problem.variables, *problem.scenarios.settings])
        need = f", which the formula {reader} reads" if reader else ""
        hint = f"; is {alike!r} meant?" if alike else ""
        raise ValueError(f"a result lacks {name!r}{need}; it has {brief(list(given))}{hint}")


def is_kept_apart(formulas: Formulas, name: str) -> bool:
    """Whether a raw result is among the extras even if it is one number."""
    return bool(formulas.scenarios) or name in formulas.texts or name not in formulas.outputs


def lengths_in(formulas: Formulas, record: Extras) -> Lengths:
    """Those that later results must have too.

    One number may stand for a constraint's list, as the worst of its items.
    """
    found = formulas.lengths(record).items()
    return {name: length for name, length in found if length or is_kept_apart(formulas, name)}
