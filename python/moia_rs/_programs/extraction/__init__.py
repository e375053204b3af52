"""A command's `outputs` and `fail_on`. docs/how-to/decks.md has the rules.

Files are read as streams. What is missing, or can be read in two ways, fails the evaluation.
"""

from .formulas import OwnFormulas, space_around
from .reader import OutputsGiven, Reader
from .scanning import Finding
from .searches import inside
