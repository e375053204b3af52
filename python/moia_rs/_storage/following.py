"""Reading a store that a run may be writing to, without keeping that run waiting.

While anyone reads a store, nobody can write to it. So its rows are only copied, a few hundred at a
time, and all the work is done on the copy.
"""

import os
from pathlib import Path
from typing import NamedTuple

from .._core import PathLike
from .guard import StoreGuard
from .migrations import RUN_STORE
from .sqlite import SqliteStorage
from .store import Row, Store

_ROWS_AT_ONCE = 250


class _Source(Store):
    # That would hold the lock for as long as the file is large. Rows have checksums of their own.
    checks_pages = False


class _Copy(Store):
    """A private database, which SQLite keeps in memory, or in a temporary file with no name."""

    def __init__(self, path: PathLike, version: int) -> None:
        super().__init__(os.devnull, create=True)
        self.path = Path(path)
        with self.transaction(write=True):
            self.create_tables(version)

    def _connect(self, uri: str) -> None:
        super()._connect("")

    def add(self, tables: dict[str, list[Row]]) -> None:
        """Adds evaluations, and replaces any other table."""
        with self.transaction(write=True):
            for name, rows in tables.items():
                if name != "evaluations":
                    self.execute(f"DELETE FROM {name}")
                if rows:
                    marks = ", ".join("?" * len(rows[0]))
                    self.execute_many(f"INSERT INTO {name} VALUES ({marks})", rows)


class _Origin(NamedTuple):
    """While this stays the same, a store only gains rows."""

    version: int
    identity: str | None
    missed: int


class Follower:
    def __init__(self, path: PathLike) -> None:
        self._path, self._guard = path, StoreGuard(_Source(path))
        self._origin: _Origin | None = None
        self._last_row: Row | None = None
        self._stamp: object = None
        self._problem: list[Row] = []
        self._storage: SqliteStorage | None = None

    def has_news(self) -> bool:
        with self._guard.transaction(write=False) as store:
            return store.stamp() != self._stamp

    def storage(self) -> SqliteStorage:
        """A copy of the run as it now stands."""
        tables, stamp = self._copy_rows()
        while stamp is None:
            tables, stamp = self._copy_rows()
        # Format 1 has no count of revisions, by which a storage would notice them.
        if self._storage is None or tables["problem"] != self._problem or "ledger" not in tables:
            with self._copy.transaction(write=False):
                problem = self._copy.problem()
            self._storage, self._problem = SqliteStorage(self._copy, problem), tables["problem"]
        self._stamp = stamp
        return self._storage

    def _copy_rows(self) -> tuple[dict[str, list[Row]], object]:
        """With the last evaluations it copies the other tables too, and returns a stamp."""
        with self._guard.transaction(write=False) as store:
            version, counts = store.checked_version(), store.counts()
            origin = _Origin(version, counts.identity, counts.recorded - counts.kept)
            last = self._last_row if origin == self._origin else None
            last = last if last is not None and store.has_row(last) else None
            query = "SELECT * FROM evaluations WHERE position > ? ORDER BY position LIMIT ?"
            rows = store.execute(query, last[0] if last else 0, _ROWS_AT_ONCE).fetchall()
            tables, stamp = {"evaluations": rows}, None
            if len(rows) < _ROWS_AT_ONCE:
                for name in RUN_STORE.tables_of(version).keys() - tables:
                    tables[name] = store.execute(f"SELECT * FROM {name}").fetchall()
                stamp = store.stamp()
        if last is None:
            self._copy, self._storage = _Copy(self._path, version), None
        self._origin = None  # If the copy is not made whole, it is begun again.
        self._copy.add(tables)
        self._origin, self._last_row = origin, rows[-1] if rows else last
        return tables, stamp
