"""The words that people write in a status column, and beside a table's totals."""

import re

from .._core import loose

_SUCCESS = re.compile(
    "|ok|okay|success|successful|succeeded|done|completed?|finished|converged|solved|optimal"
    "|pass|passed|good|valid"
)
_FAILURE = re.compile(
    "fail|failed|failure|error|crash|crashed|diverged|not converged|unconverged|timed? ?out"
    "|aborted|killed|cancell?ed|pruned|invalid|broken|bad|out of memory"
    "|abandoned|(?:early )?stopped|errored|rejected|discarded"
)
_WITHDRAWN = re.compile("withdrawn?")
_RELATED = re.compile("related")
_WAITING = re.compile("pending|running|queued|waiting|submitted|to ?do|staged|candidate")
_HEADING = re.compile("(?:(?:trial|run|job|eval|evaluation|design|case) )?(?:status|state|outcome)")
_SUMMARY = re.compile(
    r"(?:.*\b)?(?:(?:sub|grand)?tota(?:ls?|le|ux|al)|sum(?:me|a|ma)?|somme|gesamt\w*|overall"
    r"|mean|averages?|avg|median|mittelwert|durchschnitt|moyenne|promedio|合计|合計|平均|итого)\b.*"
    r"|(?:max|min)(?:imum)?|all|count|std?\.? ?dev\w*|standard dev\w*|std|sd|var(?:iance)?|rms"
)


def is_summary(label: str) -> bool:
    """Whether a row with this label sums up the others."""
    return _SUMMARY.fullmatch(loose(label[:80]).strip(" :.=*")) is not None


def _is_one_of(words: re.Pattern[str], status: object) -> bool:
    text = "" if status is None else str(status)[:80]
    return bool(words.fullmatch(loose(text.replace("-", " "))))


def is_success(status: object) -> bool:
    """A blank status leaves it to the results."""
    return _is_one_of(_SUCCESS, status)


def is_failure(status: object) -> bool:
    return _is_one_of(_FAILURE, status)


def is_withdrawn(status: object) -> bool:
    return _is_one_of(_WITHDRAWN, status)


def is_related(status: object) -> bool:
    """`moia export` says so of a result from a related source."""
    return _is_one_of(_RELATED, status)


def is_waiting(status: object) -> bool:
    return _is_one_of(_WAITING, status)


def heads_statuses(heading: str) -> bool:
    """Whether other tools keep statuses under this heading, as Optuna does under "state"."""
    return _HEADING.fullmatch(loose(heading[:80].replace("-", " "))) is not None


def is_unsound(status: object) -> bool:
    """Whether it is a known word for anything but a result."""
    return is_failure(status) or is_waiting(status) or is_withdrawn(status)


def casts_doubt(heading: str, cell: object) -> bool:
    """Whether a cell of any other column says that its row's results are not to be trusted."""
    flag = str(cell).strip().casefold()
    if flag in ("false", "no", "true", "yes"):
        is_bad = is_failure(heading) if flag in ("true", "yes") else is_success(heading)
        return is_bad and bool(heading.strip())
    return isinstance(cell, str) and is_failure(cell)
