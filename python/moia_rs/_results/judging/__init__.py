"""Making objectives and constraints of raw results, when they come and after a revision."""

from .designs import FAILED, check_whole, judge_row, keyed, length_changes, lengths_in, record_of
from .revision import translated_outputs
