"""Multi-objective optimisation with immune algorithms.

Describe a `Problem`, and give it to `run`, or drive an `Optimizer` by ask and tell. The examples in
this package's help assume `import moia_rs as moia` and `import numpy as np`.
"""

from typing import TYPE_CHECKING

from . import _core, _released, indicators
from ._core import (
    BackendError,
    EvaluationError,
    EvaluationTimeoutError,
    GaveUpError,
    NotPendingError,
    ProgramExitError,
    ProgramOutputError,
    StopReason,
    StoreError,
)
from ._core._native import __version__, instruction_set
from ._optimizer import Optimizer
from ._problem import (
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
    Benchmark,
    Choice,
    Compiled,
    Corners,
    Guided,
    Integer,
    Mosaic,
    Permutation,
    Problem,
    Real,
    Shares,
    Subset,
    algorithm_names,
    benchmark,
    benchmark_names,
)
from ._results import Batch, Result, Solution, crowding_distance, nondominated, pareto_rank
from ._run import run

_released.install()

if TYPE_CHECKING:
    from ._backends import Cluster
    from ._integrations import from_pymoo
    from ._programs import Command
    from ._run import Verification, read_problem, verify
    from ._studies import Study, reproduce, study
    from ._views import Explanation, explain
else:
    __getattr__ = _core.on_first_use(
        __name__,
        _backends="Cluster",
        _integrations="from_pymoo",
        _programs="Command",
        _run="Verification read_problem verify",
        _studies="Study reproduce study",
        _views="Explanation explain",
    )


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


__all__ = [
    "AIMA",
    "DCSS",
    "DE",
    "HEIA",
    "MOEAD",
    "NCMO",
    "NNIA",
    "NSGA2",
    "SBX",
    "SPEA2",
    "Algorithm",
    "Auto",
    "BackendError",
    "Batch",
    "Benchmark",
    "Choice",
    "Cluster",
    "Command",
    "Compiled",
    "Corners",
    "EvaluationError",
    "EvaluationTimeoutError",
    "Explanation",
    "GaveUpError",
    "Guided",
    "Integer",
    "Mosaic",
    "NotPendingError",
    "Optimizer",
    "Permutation",
    "Problem",
    "ProgramExitError",
    "ProgramOutputError",
    "Real",
    "Result",
    "Shares",
    "Solution",
    "StopReason",
    "StoreError",
    "Study",
    "Subset",
    "Verification",
    "__version__",
    "algorithm_names",
    "benchmark",
    "benchmark_names",
    "crowding_distance",
    "explain",
    "from_pymoo",
    "indicators",
    "instruction_set",
    "nondominated",
    "pareto_rank",
    "read_problem",
    "reproduce",
    "run",
    "study",
    "verify",
]
