"""What a problem knows of a function that is an external program."""

from typing import Self

from .space import Space


class Program:
    """The base of `Command`, by which one is known without importing all that programs need."""

    #: Whether it needs to know the variables even if none is compound.
    _needs_space = False

    def _for_space(self, space: Space) -> Self:
        """A copy that knows the variables, and so how to write them and calculate with them."""
        raise NotImplementedError
