"""The loop that drives every backend: ask, submit, poll and tell."""

import collections
import contextlib
import math
import time

from .. import _platform, _programs
from .._backends import Backend, Report, Task
from .._core import StoreError
from .._results import Evaluations, Outputs, awaited
from .policy import Policy
from .supervisor import Supervisor

# The longest wait for a report, after which the clock and the progress bar are seen to.
_POLL_SECONDS = 0.2


class Loop:
    """Unless it is `asynchronous`, a generation ends before the next is bred, so that timing cannot
    change the result. A task is one point, or if it is `batched`, one slot's share of a batch.
    """

    def __init__(
        self,
        supervisor: Supervisor,
        backend: Backend,
        policy: Policy,
        *,
        asynchronous: bool,
        batched: bool,
        cleaner: "_programs.Cleaner | None" = None,
    ) -> None:
        self._supervisor = supervisor
        self._backend = backend
        self._policy = policy
        self._asynchronous = asynchronous
        self._batched = batched
        self._cleaner = cleaner
        self._store = supervisor.state.storage.identity
        self._waiting: collections.deque[Task] = collections.deque()
        self._in_flight = 0
        # A report stays here until it is dealt with, so that an interruption cannot lose it.
        self._reports: collections.deque[Report] = collections.deque()
        self._is_round_open = False

    def run(self) -> None:
        try:
            while self._fill_slots():
                self._collect()
            if self._is_round_open:
                self._supervisor.end_round()
        except Exception:
            # What is in flight may have taken hours, and a store can still keep it.
            while self._in_flight and self._store:
                self._salvage(_POLL_SECONDS)
            raise
        finally:
            try:
                self._backend.cancel()
            finally:
                self._salvage(0)
            if self._cleaner:
                with contextlib.suppress(StoreError):
                    self._cleaner.sweep(is_last=True)

    def _fill_slots(self) -> bool:
        """Says whether anything is in flight."""
        while (free := self._backend.slots - self._in_flight) > 0 and self._supervisor.goes_on():
            if not self._waiting and (self._asynchronous or not self._in_flight):
                self._ask(free)
            if not self._waiting:
                break
            self._submit(self._waiting.popleft())
        return self._in_flight > 0

    def _ask(self, free: int) -> None:
        supervisor = self._supervisor
        designs = -(-free // supervisor.state.problem.scenarios.step)
        batch = supervisor.optimizer.ask(designs) if self._asynchronous else supervisor.generation()
        ids, X = batch.ids, batch._evaluated
        if self._batched and self._backend.slots == 1 and len(ids):
            self._waiting.append(Task(ids, X, self._policy.retries))
            return
        size = max(1, math.ceil(len(ids) / self._backend.slots)) if self._batched else 1
        for at in range(0, len(ids), size):
            self._waiting.append(Task(ids[at : at + size], X[at : at + size], self._policy.retries))

    def _submit(self, task: Task) -> None:
        task.submitted, task.store = time.perf_counter(), self._store
        task.owner = self._cleaner.owner if self._cleaner else ""
        self._backend.submit(task)
        self._in_flight += 1

    def _poll(self, seconds: float) -> None:
        reports = self._backend.poll(seconds)
        self._reports.extend(reports)
        for report in reports:
            self._in_flight -= report.is_last

    def _collect(self) -> None:
        self._poll(_POLL_SECONDS)
        while self._reports:
            final, retry = self._split(self._reports[0])
            self._tell(final)
            self._reports.popleft()
            self._is_round_open = True
            if retry is not None:
                self._submit(retry)
        if self._cleaner:
            self._cleaner.sweep()
        self._supervisor.check_failures(self._policy.skips_errors)
        if self._is_round_open and (self._asynchronous or not (self._in_flight or self._waiting)):
            self._is_round_open = False
            self._supervisor.end_round()

    def _tell(self, final: Evaluations) -> None:
        if not len(final.ids):
            return
        if self._store:
            # Even an inline run must not die of SIGTERM while a result waits for a store's lock.
            with _platform.cleanup_on_termination():
                told = self._supervisor.tell(final)
        else:
            told = self._supervisor.tell(final)
        if len(told.ids) and self._cleaner:
            self._cleaner.note_told(told)

    def _split(self, report: Report) -> tuple[Evaluations, Task | None]:
        """The results that are final, and a task for the points to try again."""
        task, outcome = report.task, report.outcome
        if isinstance(outcome, BaseException):
            if not self._policy.tolerates(outcome, task.retries_left):
                raise outcome
            outcome = self._failures(task, outcome)
        problem = self._supervisor.state.problem
        outcome.fail_penalties(problem)
        failed = outcome.unanswered_rows(problem) if task.retries_left else []
        if not failed:
            return Evaluations(task.ids, task.X, outcome), None
        rest = sorted(set(range(len(task.ids))).difference(failed))
        final = Evaluations(task.ids[rest], task.X[rest], outcome.select(rest))
        return final, Task(task.ids[failed], task.X[failed], task.retries_left - 1)

    def _failures(self, task: Task, error: BaseException) -> Outputs:
        count = len(task.ids)
        outputs = awaited(self._supervisor.state.problem, count)
        for row in range(count):
            outputs.fail(row, error)
        outputs.durations = dict.fromkeys(range(count), task.age() / count)
        return outputs

    def _salvage(self, seconds: float) -> None:
        """Tells what it can of a run that is ending. A point that is due a retry stays pending."""
        self._poll(seconds)
        while self._reports:
            report = self._reports.popleft()
            task, outcome = report.task, report.outcome
            if isinstance(outcome, Outputs) or self._policy.tolerates(outcome, task.retries_left):
                with contextlib.suppress(Exception):
                    self._supervisor.state.storage.salvage(self._split(report)[0])
