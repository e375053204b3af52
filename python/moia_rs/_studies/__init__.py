"""Comparing algorithms over problems and seeds."""

from .cases import INDICATORS
from .formats import Table
from .papers import PAPERS, reproduce
from .results import Statistic, Study
from .running import study
