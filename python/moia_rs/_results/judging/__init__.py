"""Making objectives and constraints of raw results, when they come and after a revision."""

from .designs import judge_row, judged
from .records import FAILED, check_whole, failures_in, is_kept_apart, keyed, lengths_in, record_of
from .revision import translated_outputs
