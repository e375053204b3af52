"""Results that a run had in hand when it ended, and that its store would not take."""

import contextlib
import json
import os
from pathlib import Path

import numpy as np

from .._core import plain
from .._results import Evaluations, Outputs, RawOutputs
from .locks import LOG
from .protocol import Storage
from .telling import pending_rows, tell


def set_aside(path: Path, identity: str | None, entry: Evaluations, why: Exception) -> None:
    """Appends them to a file, as a line of JSON each."""
    outputs, text = entry.outputs, ""
    for row, id_ in enumerate(entry.ids.tolist()):
        notes = outputs.extras.get(row), outputs.reasons.get(row), outputs.durations.get(row)
        cells = identity, id_, entry.X[row], outputs.values[row], *notes
        text += f"\n{json.dumps(plain(cells))}"
    told = (values or outputs.extras.get(row) for row, values in enumerate(outputs.values.tolist()))
    results = dict(zip(entry.ids.tolist(), told, strict=True))
    try:
        with open(path, "a", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
    except OSError:
        LOG.error("%s. These results, by id, could not be stored: %s", why, results)
    else:
        LOG.warning("%s. The results of ids %s wait in %s for the next run.", why, [*results], path)


def take_up(path: Path, storage: Storage) -> None:
    """Tells what an earlier run set aside, unless it has been told since."""
    if not path.exists():
        return
    with storage.transaction():
        problem, (ids, X) = storage.state.problem, pending_rows(storage)
        points = dict(zip(ids.tolist(), problem.expansion.rows(ids, X).tolist(), strict=True))
        for line in path.read_text("utf-8", "replace").splitlines():
            # A full disk may have cut a line short.
            with contextlib.suppress(json.JSONDecodeError):
                identity, id_, x, values, extras, reason, seconds = json.loads(line)
                if identity == storage.identity and points.pop(id_, None) == x:
                    notes = ({0: note} if note else {} for note in (extras, reason, seconds))
                    outputs = (Outputs if values else RawOutputs)(np.array([values], float), *notes)
                    tell(storage, np.array([id_], np.int64), outputs, [])
    path.unlink(missing_ok=True)
