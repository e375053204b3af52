"""A progress bar that appears only once there has been something to wait for."""

import math
import sys
import time
from typing import TYPE_CHECKING

from .._core import printable

if TYPE_CHECKING:
    import rich.progress


class ProgressBar:
    """`wanted=None` shows it on a terminal, after a second."""

    def __init__(self, title: str, wanted: bool | None) -> None:
        self._title = printable(title)
        self._bar: rich.progress.Progress | None = None
        if wanted is None:
            delay = 1.0 if sys.stderr is not None and sys.stderr.isatty() else math.inf
        else:
            delay = 0.0 if wanted else math.inf
        #: When `show` next has something to do.
        self.due = time.monotonic() + delay

    def show(self, done: int, total: int, is_last: bool = False) -> None:
        if time.monotonic() < self.due and not (is_last and self._bar):
            return
        if self._bar is None:
            from rich import console, progress

            self._bar = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.MofNCompleteColumn(),
                progress.TimeRemainingColumn(),
                console=console.Console(stderr=True),
                redirect_stdout=False,
            )
            self._bar.add_task(self._title, completed=done, total=total)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], completed=done, total=total)
        self.due = time.monotonic() + 0.1

    def close(self) -> None:
        if self._bar is not None:
            self._bar.stop()
