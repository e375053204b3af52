"""The bottom layer: the native module and its types, argument checks, errors and display."""

from . import _native
from .arguments import (
    as_threads,
    brief,
    finite,
    is_blank,
    is_frame,
    is_missing,
    loose,
    matrix,
    nearest,
    numeric,
    one_of,
    seconds,
    suggests_options,
    unknown,
    warn,
    whole,
)
from .display import MOST_NESTING, ROWS_SHOWN, Displayed, Sheet, plain, printable
from .errors import (
    BackendError,
    EvaluationError,
    EvaluationTimeoutError,
    GaveUpError,
    JobLostError,
    NotPendingError,
    ProgramExitError,
    ProgramOutputError,
    StoreError,
    WorkerDiedError,
)
from .loading import need, on_first_use
from .types import Array, Extras, Frame, Ids, Json, Mask, Params, PathLike, StopReason
