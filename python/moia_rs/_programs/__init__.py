"""External programs as functions: their decks, their folders and their output.

Their grammars are slow to compile, so all load on first use.
"""

from typing import TYPE_CHECKING

from .._core import on_first_use

if TYPE_CHECKING:
    from .cleaning import KEEPS, Cleaner, Keep
    from .command import Command
    from .evaluator import ProgramEvaluator
    from .extraction import Finding
    from .trial import Trial
else:
    __getattr__ = on_first_use(
        __name__,
        cleaning="KEEPS Cleaner Keep",
        command="Command",
        evaluator="ProgramEvaluator",
        extraction="Finding",
        trial="Trial",
    )
