"""A type for each way in which an evaluation, a run or a store can fail."""

from ._native import NotPendingError as NotPendingError
from ._native import StoreError as StoreError


class EvaluationError(RuntimeError):
    """One evaluation failed. Raise this in a function to record the reason and go on.

    Examples:
        >>> def simulate(x):
        ...     if x[0] > 0.9:
        ...         raise moia.EvaluationError("the mesh is tangled")
        ...     return x[0], 1 - x[0]
        >>> moia.run(moia.Problem(simulate, [(0, 1)]), evaluations=100, seed=1).failures > 0
        True
    """

    #: Where a program left its files. It is kept with the failure, as the extra "folder".
    folder: str | None = None


class EvaluationTimeoutError(EvaluationError):
    """An evaluation took longer than it was allowed."""

    @classmethod
    def after(cls, seconds: float) -> "EvaluationTimeoutError":
        return cls(f"timed out after {seconds:g} s")


class WorkerDiedError(EvaluationError):
    """The process that was evaluating a point ended before it gave a result."""


class JobLostError(WorkerDiedError):
    """A cluster's job was cancelled or pre-empted, through no fault of its point."""


class ProgramExitError(EvaluationError):
    """A program exited with a status other than 0, or was killed by a signal."""


class ProgramOutputError(EvaluationError):
    """A program exited with 0, but its results cannot be found in its output."""


class GaveUpError(EvaluationError):
    """The run stopped because its first `give_up_after` evaluations all failed."""


class BackendError(RuntimeError):
    """Nothing can be evaluated, so neither a retry nor `on_error="skip"` would help."""


# Tracebacks and pickles then give the path from which users import these.
for _public in (
    EvaluationError,
    EvaluationTimeoutError,
    ProgramExitError,
    ProgramOutputError,
    GaveUpError,
    BackendError,
):
    _public.__module__ = "moia_rs"
