"""External programs as functions: their decks, their folders and their output."""

from .cleaning import KEEPS, Cleaner, Keep
from .command import Command
from .evaluator import ProgramEvaluator
from .trial import Trial

__all__ = ["KEEPS", "Cleaner", "Command", "Keep", "ProgramEvaluator", "Trial"]
