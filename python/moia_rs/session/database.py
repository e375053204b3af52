"""An SQLite file of a known kind and format version, with errors that say what to do."""

import contextlib
import os
import sqlite3
import threading
from collections.abc import Iterator
from pathlib import Path

from .._core import PathLike, StoreError
from .migrations import Format

# How long to wait for another process to finish writing.
_PATIENCE_SECONDS = 120
_CAUSES = {
    "SQLITE_FULL": "is whole, but its disk is full; free some space and run again",
    "SQLITE_IOERR": "cannot be read or written; is the disk full? Mend that and run again",
    "SQLITE_READONLY": "is read-only; allow writing to it and to its folder, or use a copy",
    "SQLITE_CANTOPEN": "cannot be opened; check that its folder exists and may be written to",
    "SQLITE_BUSY": "is locked by another process; close that and run again",
}


class ReadOnlyStoreError(StoreError):
    """A store, or its folder, may not be written to."""


class Database:
    """Uses a rollback journal, so that a store is one file whenever no write is under way."""

    def __init__(self, path: PathLike, form: Format, create: bool) -> None:
        self.path = Path(path)
        self._form = form
        self.lock = threading.RLock()
        if not create and not self.path.exists():
            raise FileNotFoundError(f"{path} does not exist; check the path of the {form.what}")
        mode = "rwc" if create else "rw"
        self._connection = self._connect(f"{self.path.absolute().as_uri()}?mode={mode}")
        with self.transaction(write=False):
            version = form.version if create and self.is_empty() else self._checked_version()
        if version < form.version:
            try:
                self._migrate()
            except ReadOnlyStoreError:
                self._migrate_in_memory()

    def __fspath__(self) -> str:
        return str(self.path)

    def _connect(self, address: str) -> sqlite3.Connection:
        with self._translated():
            connection = sqlite3.connect(
                address, _PATIENCE_SECONDS, isolation_level=None, check_same_thread=False, uri=True
            )
            connection.execute("PRAGMA trusted_schema = OFF")
            connection.execute("PRAGMA synchronous = EXTRA")
        return connection

    def _migrate(self) -> None:
        with self.transaction(write=True):
            # Another process may have been quicker, so the version is read again.
            for migration in self._form.migrations[self._checked_version() - 1 :]:
                migration.apply(self._connection)
            self.execute(f"PRAGMA user_version = {self._form.version}")
            self._checked_version()

    def _migrate_in_memory(self) -> None:
        """An older file that cannot be written to can still be read, through a copy."""
        with contextlib.closing(self._connection) as file, self._translated():
            self._connection = self._connect(":memory:")
            file.backup(self._connection)
        self._migrate()
        self.execute("PRAGMA query_only = ON")

    def execute(self, statement: str, *parameters: object) -> sqlite3.Cursor:
        return self._connection.execute(statement, parameters)

    def number(self, query: str) -> int:
        number: int = self.execute(query).fetchone()[0]
        return number

    def is_empty(self) -> bool:
        marks = (
            "PRAGMA application_id",
            "PRAGMA user_version",
            "SELECT count(*) FROM sqlite_master",
        )
        # SQLite takes a file of one byte for an empty database.
        return not any(map(self.number, marks)) and os.path.getsize(self.path) != 1

    def create_tables(self) -> None:
        self.execute(f"PRAGMA application_id = {self._form.application_id}")
        self.execute(f"PRAGMA user_version = {self._form.version}")
        for statement in self._form.tables.values():
            self.execute(statement)

    def drop_tables(self) -> None:
        for name in self._form.tables:
            self.execute(f"DROP TABLE IF EXISTS {name}")

    def data_version(self) -> int:
        """A number that changes when another connection commits."""
        return self.number("PRAGMA data_version")

    def damaged(self, how: object) -> StoreError:
        return StoreError(f"{self.path} is damaged or is not a {self._form.what}: {how}")

    def _checked_version(self) -> int:
        """The version of a file that is whole, and is laid out as that version says."""
        form = self._form
        if self.number("PRAGMA application_id") != form.application_id:
            raise StoreError(f"{self.path} is not a {form.what}; give another path")
        if (version := self.number("PRAGMA user_version")) > form.version:
            raise StoreError(
                f"{self.path} has format version {version}, newer than this release, which reads "
                f"version {form.version}; upgrade moia_rs"
            )
        if version < 1:
            raise self.damaged(f"its format version is {version}")
        found = self.execute(
            "SELECT name, sql FROM sqlite_master WHERE type IN ('table', 'trigger')"
        )
        tables = {name: sql for name, sql in found if not name.startswith("sqlite_")}
        if tables != form.tables_of(version):
            raise self.damaged("its tables were changed")
        if (verdict := self.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
            raise self.damaged(verdict)
        return version

    @contextlib.contextmanager
    def _translated(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            code = "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])
            if code not in _CAUSES:
                raise self.damaged(error) from None
            kind = ReadOnlyStoreError if code == "SQLITE_READONLY" else StoreError
            raise kind(f"{self.path} {_CAUSES[code]}") from None

    @contextlib.contextmanager
    def transaction(self, write: bool) -> Iterator[None]:
        """All or nothing. A write shuts out other writers from its start."""
        with self.lock, self._translated():
            try:
                self.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                yield
                self.execute("COMMIT")
            finally:
                if self._connection.in_transaction:
                    self.execute("ROLLBACK")

    def close(self) -> None:
        if hasattr(self, "_connection"):
            self._connection.close()

    __del__ = close
