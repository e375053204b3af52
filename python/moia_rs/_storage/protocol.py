"""What a run asks of the place where it is kept."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Literal, NamedTuple, Protocol, TypeAlias

from .._core import Extras, Ids, _native
from .._problem import Lengths, Problem
from .._results import Evaluations, Outputs, Trail
from .corrections import Corrections, Rows

Ask: TypeAlias = Callable[[_native.Optimizer], _native.Batch]
Purpose: TypeAlias = Literal["run", "correction", "revision"]


class State(NamedTuple):
    problem: Problem
    native: _native.Optimizer
    corrections: Corrections = Corrections()


class Part(NamedTuple):
    """What one scenario has given, of a design that waits for others."""

    results: Extras
    reason: str | None
    duration: float | None

    @staticmethod
    def of(outputs: Outputs, row: int) -> "Part":
        return Part(
            outputs.extras.get(row, {}), outputs.reasons.get(row), outputs.durations.get(row)
        )


class Storage(Protocol):
    """It holds the state of a run, and its evaluations as they were told.

    Whoever changes `state.native` does so in a transaction, and then says what has changed.
    """

    state: State
    #: What tells this run's store from any other, if it has one.
    identity: str | None
    #: It is open while asks and tells need not pass through here.
    fast_path: _native.FastPath
    #: The lengths of the raw results as far as they were looked up, and what the run then was.
    lengths: tuple[object, Lengths]

    def transaction(self, write: bool = True) -> AbstractContextManager[object]:
        """Brings `state` up to date, and makes all that is done within one step. It may nest."""

    def claimed(self, purpose: Purpose) -> AbstractContextManager[object]:
        """Lasts as long as something that has needs of its own. It comes before a transaction."""

    def asking(self, ask: Ask) -> AbstractContextManager[_native.Batch]:
        """Asks for points. A store counts them as asked only if the block ends well."""

    def append(self, told: Evaluations) -> None:
        """Keeps results that have just been told or added."""

    def part_ids(self) -> list[int]:
        """Those of all the parts that it holds."""

    def parts(self, ids: Sequence[int]) -> dict[int, Part]:
        """Those that it holds of some ids."""

    def keep_parts(self, parts: Mapping[int, Part], dropped: Collection[int] = ()) -> None:
        """Keeps or replaces some, and lets go of others."""

    def salvage(self, told: Evaluations) -> None:
        """Tells results as a run ends, when there is no time to wait for anything."""

    def checkpoint(self, with_archive: bool = False) -> None:
        """Keeps a change that is neither an ask nor a result."""

    def correct(self, state: State, rows: Rows) -> None:
        """Goes on with an optimizer that was restarted from `rows`."""

    def extent(self) -> tuple[int, int]:
        """How many evaluations were ever told or added, and how many of the latest it has."""

    def read(self, after: int = 0, ids: Sequence[int] | None = None) -> list[Evaluations]:
        """The evaluations after a position as they were told, for each problem the run has had."""

    def extras(self, ids: Ids) -> list[Extras]:
        """Those of some points of a result, as they now stand."""

    def close(self) -> None:
        """Lets go of any file. The run can then be read, but a stored one cannot be changed."""

    def trail(self) -> Trail:
        """That of the evaluations that count, as it now stands."""
