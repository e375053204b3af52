"""What comes of a run: batches, evaluations, fronts and their measures."""

from . import indicators
from .batch import Batch
from .decision import NoneWithinError
from .evaluations import Evaluations, Notes
from .failures import group_failures
from .guesses import Warned
from .outputs import EVALUATED_AT, OUTSIDE, Outputs, read_columns, read_rows
from .points import Points, Solution, spare_name
from .ranking import crowding_distance, nondominated, pareto_rank
from .result import Result
from .trail import Trail
