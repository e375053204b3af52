"""What is optimised, and with which settings."""

from . import penalties, translation
from .algorithms import (
    AIMA,
    DCSS,
    DE,
    HEIA,
    MOEAD,
    NCMO,
    NNIA,
    NSGA2,
    SBX,
    SPEA2,
    Algorithm,
    Auto,
    Guided,
    Mosaic,
    algorithm_names,
    from_native_form,
    is_auto,
    native_form,
    resolve,
)
from .benchmarks import Benchmark, benchmark, benchmark_names, is_built_in
from .compiled import Compiled
from .compounds import Permutation, Shares, Subset
from .constraints import EQUALITY_TOLERANCE, Constraint, goal_of
from .judging import (
    GOVERNING,
    RAW,
    Corners,
    Formulas,
    GivenScenarios,
    Lengths,
    Scenarios,
    is_list,
    widened,
)
from .penalties import GivenPenalties
from .problem import Declaration, Problem, Program
from .recognition import ProblemLike, as_problem
from .rules.callbacks import RuleCallbacks, absent_code, has_code
from .space import CELL_WIDTH, Space
from .stored import StoredProblem
from .units import Units, is_same_unit
from .variables import Choice, Integer, Real, Variable, bounds, decoded
