"""Saying why nothing is happening. It goes to the log, since no filter should make it an error."""

import logging
import time

from .._platform import stopped_descendants

_LOG = logging.getLogger("moia_rs")
# Seconds with no result before a cause is looked for, and before the wait itself is worth a word.
_SUSPICIOUS_SECONDS = 5.0
_LONG_SECONDS = 60.0
_TIMES_THE_SLOWEST = 10


class StallWatch:
    def __init__(self) -> None:
        self._said: set[str] = set()
        self._slowest = 0.0
        self.note_progress(0.0)

    def note_progress(self, seconds_taken: float) -> None:
        self._slowest = max(self._slowest, seconds_taken)
        self._since = time.monotonic()
        self._look_after = _SUSPICIOUS_SECONDS
        self._speak_after = max(_LONG_SECONDS, _TIMES_THE_SLOWEST * self._slowest)

    def say(self, news: str) -> None:
        if news not in self._said:
            self._said.add(news)
            _LOG.warning("The run is waiting: %s.", news)

    def check(self, in_flight: int, obstacle: str | None) -> None:
        """Call it while there is no result. An `obstacle` is a cause that the backend knows of."""
        waited = time.monotonic() - self._since
        if waited >= self._look_after:
            self._look_after = waited + min(waited, _LONG_SECONDS)
            for process in stopped_descendants():
                self.say(f"{process} is suspended; send it SIGCONT, or end it")
            if obstacle:
                self.say(obstacle)
        if waited >= self._speak_after:
            self._speak_after *= _TIMES_THE_SLOWEST
            self.say(
                f"none of the {in_flight} evaluations in flight has ended for {waited:.0f} s. If "
                "they should not take so long, set evaluation_timeout"
            )
