"""External programs as functions: their decks, their folders and their output."""

from .cleaning import KEEPS, Cleaner, Keep
from .command import Command
from .evaluator import ProgramEvaluator
from .trial import Trial
