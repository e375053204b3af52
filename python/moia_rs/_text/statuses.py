"""The words that people write in a status column."""

import re

from .._core import loose

_SUCCESS = re.compile(
    "|ok|okay|success|successful|succeeded|done|completed?|finished|converged|solved|optimal"
    "|pass|passed|good|valid"
)
_FAILURE = re.compile(
    "fail|failed|failure|error|crash|crashed|diverged|not converged|unconverged|timed? ?out"
    "|aborted|killed|cancell?ed|pruned|invalid|broken|bad|out of memory"
)
_WITHDRAWN = re.compile("withdrawn?")
_WAITING = re.compile("pending|running|queued|waiting|submitted|to ?do")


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


def is_waiting(status: object) -> bool:
    return _is_one_of(_WAITING, status)
