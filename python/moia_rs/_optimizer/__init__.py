"""A run that can be driven, corrected and resumed."""

from . import adding, correcting, raw
from .holding import Hold, as_hold
from .optimizer import (
    DEFAULT_EVALUATIONS,
    DEFAULT_POPULATION,
    Optimizer,
    optimizer_on,
    reopened,
    state_of,
)
from .reading import designs_of, result_of
from .state import RunState
from .warm_start import KnownPoints, read_variables, read_warm_start
