"""What is optimised, and with which settings."""

from . import translation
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
from .benchmarks import Benchmark, benchmark, benchmark_names
from .compiled import Compiled
from .compounds import Permutation, Shares, Subset
from .constraints import EQUALITY_TOLERANCE, Constraint
from .problem import Declaration, Problem, StoredProblem, goal_of
from .program import Program
from .recognition import ProblemLike, as_problem
from .rule_callbacks import RuleCallbacks, absent_code, has_code
from .rules import formula
from .space import CELL_WIDTH, Space
from .variables import Choice, Integer, Real, Variable, decoded

__all__ = [
    "AIMA",
    "CELL_WIDTH",
    "DCSS",
    "DE",
    "EQUALITY_TOLERANCE",
    "HEIA",
    "MOEAD",
    "NCMO",
    "NNIA",
    "NSGA2",
    "SBX",
    "SPEA2",
    "Algorithm",
    "Auto",
    "Benchmark",
    "Choice",
    "Compiled",
    "Constraint",
    "Declaration",
    "Guided",
    "Integer",
    "Mosaic",
    "Permutation",
    "Problem",
    "ProblemLike",
    "Program",
    "Real",
    "RuleCallbacks",
    "Shares",
    "Space",
    "StoredProblem",
    "Subset",
    "Variable",
    "absent_code",
    "algorithm_names",
    "as_problem",
    "benchmark",
    "benchmark_names",
    "decoded",
    "formula",
    "from_native_form",
    "goal_of",
    "has_code",
    "is_auto",
    "native_form",
    "resolve",
    "translation",
]
