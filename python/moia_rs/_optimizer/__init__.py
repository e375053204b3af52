"""A run that can be driven, corrected and resumed."""

from . import adding, correcting
from .optimizer import (
    DEFAULT_EVALUATIONS,
    DEFAULT_POPULATION,
    Optimizer,
    optimizer_on,
    reopened,
    state_of,
)
from .reading import result_of
from .state import RunState
from .warm_start import KnownPoints, read_warm_start
