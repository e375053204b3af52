"""The bottom layer: the native module and its types, argument checks, errors and display."""

from . import _native
from .arguments import (
    brief,
    finite,
    is_frame,
    matrix,
    numeric,
    one_of,
    seconds,
    suggests_options,
    unknown,
    whole,
)
from .display import ROWS_SHOWN, Displayed, Sheet, plain, printable
from .errors import (
    BackendError,
    EvaluationError,
    EvaluationTimeoutError,
    GaveUpError,
    NotPendingError,
    ProgramExitError,
    ProgramOutputError,
    StoreError,
    WorkerDiedError,
)
from .loading import need, on_first_use
from .types import Array, Extras, Frame, Ids, Json, Mask, PathLike, StopReason

__all__ = [
    "ROWS_SHOWN",
    "Array",
    "BackendError",
    "Displayed",
    "EvaluationError",
    "EvaluationTimeoutError",
    "Extras",
    "Frame",
    "GaveUpError",
    "Ids",
    "Json",
    "Mask",
    "NotPendingError",
    "PathLike",
    "ProgramExitError",
    "ProgramOutputError",
    "Sheet",
    "StopReason",
    "StoreError",
    "WorkerDiedError",
    "_native",
    "brief",
    "finite",
    "is_frame",
    "matrix",
    "need",
    "numeric",
    "on_first_use",
    "one_of",
    "plain",
    "printable",
    "seconds",
    "suggests_options",
    "unknown",
    "whole",
]
