"""`run`: one loop over ask, submit, poll and tell, with its policy and its progress bar."""

from typing import TYPE_CHECKING

from .._core import on_first_use
from .progress import ProgressBar
from .running import MAX_WORKERS, run

if TYPE_CHECKING:
    from .problem_file import read_problem
    from .trials import planned
    from .verification import Verification
    from .verifying import carried_out, verify
else:
    __getattr__ = on_first_use(
        __name__,
        problem_file="read_problem",
        verification="Verification",
        trials="planned",
        verifying="carried_out verify",
    )
