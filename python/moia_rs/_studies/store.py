"""The file in which a study keeps the front of each finished run."""

import json
import zlib

import numpy as np

from .._core import Array, PathLike
from .._problem import Benchmark, native_form
from .._storage import STUDY_STORE, Database
from .cases import Case

# Settings that came after the first release. At their defaults, they must not change a key.
_LATER_SETTINGS = ', "lineages": true, "leaps": true, "gap_filling": true, "trends": true'


def setup_key(case: Case, algorithm: str) -> str:
    """All that decides a run but its seed, so that a changed setting never finds an old result."""
    import hashlib

    settings = native_form(case.algorithms[algorithm]).replace(_LATER_SETTINGS, "")
    setup = [case.problem.stored_form(), settings, case.evaluations, case.population]
    if not isinstance(case.problem, Benchmark):
        setup.append(case.label)  # Two functions may have one description.
    return hashlib.sha256(json.dumps(setup).encode()).hexdigest()


class StudyStore(Database):
    def __init__(self, path: PathLike) -> None:
        super().__init__(path, STUDY_STORE, create=True)
        with self.transaction(write=True):
            if self.is_empty():
                self.create_tables()

    def finished(self, case: Case, algorithm: str) -> dict[int, tuple[Array, float]]:
        """The front and duration of each seed's run."""
        query = "SELECT seed, objectives, checksum, seconds FROM runs WHERE setup = ?"
        with self.transaction(write=False):
            rows = self.execute(query, setup_key(case, algorithm)).fetchall()
        runs = {}
        for seed, data, checksum, seconds in rows:
            if not isinstance(data, bytes) or zlib.crc32(data + str(seed).encode()) != checksum:
                raise self.damaged(f"a front of {case.label} was changed")
            runs[int(seed)] = np.frombuffer(data, "<f8").reshape(-1, case.problem.n_obj), seconds
        return runs

    def has_runs_labelled(self, case: Case, algorithm: str) -> bool:
        """Whether some run of this setup was made under this very label."""
        query = "SELECT count(*) FROM runs WHERE setup = ? AND algorithm = ?"
        with self.transaction(write=False):
            return bool(self.execute(query, setup_key(case, algorithm), algorithm).fetchone()[0])

    def keep(self, case: Case, algorithm: str, seed: int, front: Array, seconds: float) -> None:
        data = front.astype("<f8").tobytes()
        checksum = zlib.crc32(data + str(seed).encode())
        row = setup_key(case, algorithm), str(seed), case.label, algorithm, data, checksum, seconds
        with self.transaction(write=True):
            self.execute("INSERT OR REPLACE INTO runs VALUES (?, ?, ?, ?, ?, ?, ?)", *row)
