"""Which job has which task, so that a run that goes on finds the jobs of one that was killed."""

import contextlib
import json
from pathlib import Path
from typing import NamedTuple


class Sent(NamedTuple):
    job: str
    #: A digest of the task and of what evaluates it.
    signature: str


class Roster:
    """A file with a line of JSON for each job."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._earlier: dict[int, Sent] = {}
        with contextlib.suppress(OSError):
            for line in path.read_text("utf-8", "replace").splitlines():
                # A kill may have cut a line short.
                with contextlib.suppress(ValueError, TypeError):
                    id_, job, signature = json.loads(line)
                    self._earlier[id_] = Sent(str(job), signature)

    def __contains__(self, id_: int) -> bool:
        return id_ in self._earlier

    def take(self, id_: int) -> Sent | None:
        """An earlier run's job for a point. It is given once, so that a retry starts anew."""
        return self._earlier.pop(id_, None)

    def note(self, id_: int, sent: Sent) -> None:
        with contextlib.suppress(OSError), open(self._path, "a", encoding="utf-8") as file:
            file.write(f"\n{json.dumps([id_, *sent])}")
