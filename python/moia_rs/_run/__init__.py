"""`run`: one loop over ask, submit, poll and tell, with its policy and its progress bar."""

from typing import TYPE_CHECKING

from .._core import on_first_use
from .progress import ProgressBar
from .running import MAX_WORKERS, run

if TYPE_CHECKING:
    from .problem_file import read_problem
    from .verification import Verification
    from .verifying import carried_out, planned, verify
else:
    __getattr__ = on_first_use(
        __name__,
        problem_file="read_problem",
        verification="Verification",
        verifying="carried_out planned verify",
    )
