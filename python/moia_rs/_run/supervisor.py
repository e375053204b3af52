"""What watches a run: the clock, the callback, early failures, the history and the progress bar."""

import math
import time
from collections.abc import Callable

import numpy as np

from .._core import Array, GaveUpError, Ids, NotPendingError, StopReason, brief, warn
from .._optimizer import Optimizer, state_of
from .._results import Batch, Evaluations, Outputs
from .._storage import tell_pending
from .progress import ProgressBar

# A history has about this many moments.
_MOMENTS = 50


class Supervisor:
    def __init__(
        self,
        optimizer: Optimizer,
        progress: ProgressBar,
        timeout: float | None,
        callback: Callable[[Optimizer], object] | None,
        give_up_after: int,
        history: bool,
    ) -> None:
        self.optimizer = optimizer
        self.state = state_of(optimizer)
        self.stop_reason: StopReason | None = None
        self.first_failure: str | None = None
        self.history: list[tuple[int, Array]] = []
        self._progress = progress
        self._deadline = time.monotonic() + (timeout or math.inf)
        self._callback = callback
        self._next_moment = 0.0 if history else math.inf
        self._failures = 0
        #: What was wrong with the latest results, which were kept all the same.
        self._faults: list[str] = []
        has_succeeded = optimizer.evaluations > optimizer.failures
        self._give_up_after = 0 if has_succeeded else give_up_after

    @property
    def watches_failures(self) -> bool:
        return self._give_up_after > 0

    def seconds_granted(self) -> float:
        """How long evaluations may be started before this is asked again; 0 if the time is up."""
        now = time.monotonic()
        if now >= self._progress.due:
            self._progress.show(self.optimizer.evaluations, self.optimizer.budget)
        if now >= self._deadline:
            self.stop_reason = self.stop_reason or "timeout"
            return 0.0
        return min(self._deadline, self._progress.due) - now

    def goes_on(self) -> bool:
        return not self.optimizer.done and self.seconds_granted() > 0 and self.stop_reason is None

    def seconds_unwatched(self) -> float:
        """How long Rust may go on by itself."""
        return 0.0 if self._next_moment < math.inf else self._deadline - time.monotonic()

    def generation(self) -> Batch:
        batch = self.optimizer.ask()
        # At the end of the budget, only points that another process asked for can be left.
        return batch if len(batch.ids) else self.optimizer.pending

    def tell(self, results: Evaluations) -> Evaluations:
        """Returns the designs that are now told. Another process may have taken some ids."""
        try:
            results = self.state.tell(results.ids, results.outputs, self._faults) or results
        except NotPendingError:
            results = self._tell_pending(results)
        if len(results.ids):
            self._watch(results.ids, results.outputs)
        return results

    def _tell_pending(self, results: Evaluations) -> Evaluations:
        taken, designs = tell_pending(self.state.storage, results, self._faults)
        others = results.ids[~np.isin(results.ids, [*taken, *self.state.storage.part_ids()])]
        firsts = self.state.problem.scenarios.designs(others)
        if cancelled := others[
            ~np.isin(firsts, self.state.rows(firsts.tolist()).entry.ids)
        ].tolist():
            warn(f"the ids {brief(cancelled)} were cancelled, so their results are dropped")
        return designs

    def _watch(self, ids: Ids, outputs: Outputs) -> None:
        if self.first_failure is None or self._give_up_after:
            failed = outputs.failed_rows() if self.state.native.failures else []
            if failed and self.first_failure is None:
                self.first_failure = outputs.reason(self.state.problem, failed[0])
                if folder := outputs.extras.get(failed[0], {}).get("folder"):
                    self.first_failure += f" (see {folder})"
            self._failures += len(failed)
            if not failed or len(outputs.unanswered_rows(self.state.problem)) < len(ids):
                self._give_up_after = 0

    def check_failures(self, skips_errors: bool) -> None:
        if self._faults and not skips_errors:
            is_stored = self.state.storage.identity is not None
            raise ValueError(self._faults[0] + "\nThe store has kept these results." * is_stored)
        self._faults.clear()
        if 0 < self._give_up_after <= self._failures:
            raise GaveUpError(
                f"the first {self._failures} evaluations all failed, so the run stops (to go on, "
                f"set give_up_after to 0). The first: {self.first_failure}"
            )

    def end_round(self) -> None:
        if self._next_moment < math.inf:
            count = self.optimizer.evaluations
            if count >= self._next_moment or self.optimizer.done:
                self.history.append((count, self.state.current().result().front.objectives))
                self._next_moment = count + self.optimizer.budget / _MOMENTS
        if self._callback is not None and self._callback(self.optimizer):
            self.stop_reason = self.stop_reason or "callback"
