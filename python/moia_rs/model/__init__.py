"""What is optimised, with which settings, and what comes of it."""

from . import indicators, translation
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
from .batch import Batch
from .benchmarks import Benchmark, benchmark, benchmark_names
from .compiled import Compiled
from .compounds import Permutation, Shares, Subset
from .constraints import EQUALITY_TOLERANCE
from .decision import shortfalls
from .failures import group_failures
from .outputs import EVALUATED_AT, Outputs, read_columns, read_rows
from .points import Points, Solution, spare_name
from .problem import Declaration, Problem, StoredProblem
from .program import Program
from .ranking import crowding_distance, nondominated, pareto_rank
from .recognition import ProblemLike, as_problem
from .result import Result
from .rules import formula
from .screen import Screen, absent_code, has_code
from .space import Space
from .trail import Trail
from .variables import Choice, Integer, Real, Variable, decoded

__all__ = [
    "AIMA",
    "DCSS",
    "DE",
    "EQUALITY_TOLERANCE",
    "EVALUATED_AT",
    "HEIA",
    "MOEAD",
    "NCMO",
    "NNIA",
    "NSGA2",
    "SBX",
    "SPEA2",
    "Algorithm",
    "Auto",
    "Batch",
    "Benchmark",
    "Choice",
    "Compiled",
    "Declaration",
    "Guided",
    "Integer",
    "Mosaic",
    "Outputs",
    "Permutation",
    "Points",
    "Problem",
    "ProblemLike",
    "Program",
    "Real",
    "Result",
    "Screen",
    "Shares",
    "Solution",
    "Space",
    "StoredProblem",
    "Subset",
    "Trail",
    "Variable",
    "absent_code",
    "algorithm_names",
    "as_problem",
    "benchmark",
    "benchmark_names",
    "crowding_distance",
    "decoded",
    "formula",
    "from_native_form",
    "group_failures",
    "has_code",
    "indicators",
    "is_auto",
    "native_form",
    "nondominated",
    "pareto_rank",
    "read_columns",
    "read_rows",
    "resolve",
    "shortfalls",
    "spare_name",
    "translation",
]
