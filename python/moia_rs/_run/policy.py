"""What a run does when an evaluation fails."""

from typing import NamedTuple

from .._core import BackendError, EvaluationError


class Policy(NamedTuple):
    skips_errors: bool
    retries: int

    def tolerates(self, error: BaseException, retries_left: int = 0) -> bool:
        """Whether an error is only a failed evaluation, and not the end of the run."""
        if isinstance(error, BackendError) or not isinstance(error, Exception):
            return False
        return self.skips_errors or retries_left > 0 or isinstance(error, EvaluationError)
