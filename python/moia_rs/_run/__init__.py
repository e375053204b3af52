"""`run`: one loop over ask, submit, poll and tell, with its policy and its progress bar."""

from typing import TYPE_CHECKING

from .._core import on_first_use
from .progress import ProgressBar
from .running import MAX_WORKERS, run

if TYPE_CHECKING:
    from .problem_file import read_problem
else:
    __getattr__ = on_first_use(__name__, problem_file="read_problem")
