"""What comes of a run: batches, evaluations, fronts and their measures."""

from . import indicators, judging
from .batch import Batch
from .decision import NoneWithinError
from .evaluations import Evaluations, Notes
from .failures import group_failures
from .guesses import Warned
from .judging import translated_outputs
from .outputs import EVALUATED_AT, OUTSIDE, Outputs
from .pictures import PICTURE_SUFFIXES, picture_in
from .points import Points, Solution, is_detail, spare_name
from .ranking import crowding_distance, nondominated, pareto_rank
from .raw import RawOutputs, awaited, in_order
from .result import Result
from .tables import read_columns, read_rows
from .trail import Trail
