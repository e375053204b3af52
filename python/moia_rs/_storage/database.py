"""An SQLite file of a known kind and format version, with errors that say what to do."""

import contextlib
import os
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from .._core import PathLike, StoreError
from .locks import (
    IS_LOCKED,
    PATIENCE_SECONDS,
    TURN_SECONDS,
    Wait,
    address,
    error_code,
    file_id,
    require_locks,
)
from .migrations import Format

_CAUSES = {
    "SQLITE_FULL": "is whole, but its disk is full; free some space and run again",
    "SQLITE_IOERR": "cannot be read or written; is the disk full? Mend that and run again",
    "SQLITE_READONLY": "is read-only; allow writing to it and to its folder, or use a copy",
    "SQLITE_CANTOPEN": "cannot be opened; check that its folder exists and may be written to",
    "SQLITE_BUSY": IS_LOCKED,
    "SQLITE_PERM": "may not be locked; check its permissions, or use a copy",
}
# Without fullfsync, macOS leaves a commit in the drive's own cache, where a power cut loses it.
_SETTINGS = "trusted_schema = OFF", "synchronous = EXTRA", "fullfsync = ON"


class ReadOnlyStoreError(StoreError):
    """A store, or its folder, may not be written to."""


class DamagedStoreError(StoreError):
    """A store does not hold what it should."""


class Database:
    """Uses a rollback journal, so that a store is one file whenever no write is under way."""

    #: If it does, an older file is left as it is until something is written to it.
    reads_older_versions = False
    #: Whether opening it goes through all of its pages.
    checks_pages = True

    def __init__(self, path: PathLike, form: Format, create: bool) -> None:
        #: As the user gave it, for messages, and as it holds in any working folder.
        self.path, self.file = Path(path), Path(os.path.realpath(path))
        self._form = form
        self.lock = threading.RLock()
        if not create and not self.path.exists():
            raise FileNotFoundError(f"{path} does not exist; check the path of the {form.what}")
        self._connect(address(self.file, "rwc" if create else "rw"))
        self._file_id, self._modified = file_id(self.file), 0
        with self.transaction(write=False):
            version = form.version if create and self.is_empty() else self.checked_version()
        if version < form.version and not self.reads_older_versions:
            try:
                self._migrate()
            except ReadOnlyStoreError:
                self._migrate_in_memory()

    def __fspath__(self) -> str:
        return str(self.path)

    def _connect(self, uri: str) -> None:
        with self.translated():
            self._connection = sqlite3.connect(
                uri, timeout=TURN_SECONDS, isolation_level=None, check_same_thread=False, uri=True
            )
        self._is_open, self._is_set_up = True, False

    def is_in_place(self) -> bool:
        """Whether the path still leads to the file that is open."""
        return self._is_open and file_id(self.file) == self._file_id

    def is_up_to_date(self) -> bool:
        # The version is read each time, as another process may migrate, or a copy be put back.
        return self.number("PRAGMA user_version") == self._form.version

    def migrate(self) -> None:
        """Call it in a write."""
        if not self.is_up_to_date():
            for migration in self._form.migrations[self.checked_version() - 1 :]:
                try:
                    migration.apply(self._connection)
                except (ValueError, TypeError) as error:
                    raise self.damaged(error) from None
            self.execute(f"PRAGMA user_version = {self._form.version}")
            self.checked_version()

    def _migrate(self) -> None:
        with self.transaction(write=True):
            self.migrate()

    def _migrate_in_memory(self) -> None:
        """An older file that cannot be written to can still be read, through a copy."""
        with contextlib.closing(self._connection) as file, self.translated():
            self._connect(":memory:")
            file.backup(self._connection)
        self._migrate()
        self.execute("PRAGMA query_only = ON")

    def execute(self, statement: str, *parameters: object) -> sqlite3.Cursor:
        return self._connection.execute(statement, parameters)

    def execute_many(self, statement: str, rows: Iterable[Sequence[object]]) -> None:
        self._connection.executemany(statement, rows)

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
        return not any(map(self.number, marks)) and os.path.getsize(self.file) != 1

    def create_tables(self, version: int | None = None) -> None:
        version = version or self._form.version
        self.execute(f"PRAGMA application_id = {self._form.application_id}")
        self.execute(f"PRAGMA user_version = {version}")
        for statement in self._form.tables_of(version).values():
            self.execute(statement)

    def drop_tables(self) -> None:
        for name in self._form.tables:
            self.execute(f"DROP TABLE IF EXISTS {name}")

    def data_version(self) -> int:
        """A number that changes when another connection commits."""
        return self.number("PRAGMA data_version")

    @property
    def changes(self) -> int:
        """How many rows this connection has written."""
        return self._connection.total_changes

    def damaged(self, how: object) -> StoreError:
        return DamagedStoreError(f"{self.path} is damaged or is not a {self._form.what}: {how}")

    def checked_version(self) -> int:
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
        verdict = self.execute("PRAGMA quick_check(1)").fetchone()[0] if self.checks_pages else "ok"
        if verdict != "ok":
            raise self.damaged(verdict)
        return version

    @contextlib.contextmanager
    def translated(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            if (code := error_code(error)) not in _CAUSES:
                raise self.damaged(error) from None
            if getattr(error, "sqlite_errorname", "") == "SQLITE_READONLY_DBMOVED":
                raise StoreError(
                    f"{self.path} was moved or deleted while in use; run again"
                ) from None
            if code in ("SQLITE_IOERR", "SQLITE_PERM"):
                require_locks(self.path, self.file.parent)
            kind = ReadOnlyStoreError if code == "SQLITE_READONLY" else StoreError
            raise kind(f"{self.path} {_CAUSES[code]}") from None

    def try_begin(self, write: bool, *, waits: bool = True, beside_readers: bool = False) -> bool:
        """Takes at once every lock that a transaction needs, so that its commit never waits."""
        with self.translated():
            try:
                if not waits:
                    self.execute("PRAGMA busy_timeout = 0")
                for setting in () if self._is_set_up else _SETTINGS:
                    self.execute(f"PRAGMA {setting}")
                self._is_set_up = True
                self._forget_if_modified()
                kind = "IMMEDIATE" if beside_readers else "EXCLUSIVE" if write else "DEFERRED"
                self.execute(f"BEGIN {kind}")
                self.data_version()
            except sqlite3.Error as error:
                self.roll_back()
                if error_code(error) != "SQLITE_BUSY":
                    raise
                return False
            finally:
                if not waits:
                    self.execute(f"PRAGMA busy_timeout = {round(1000 * TURN_SECONDS)}")
        return True

    def _forget_if_modified(self) -> None:
        """SQLite trusts its cache while a counter in the file stays the same, as a copy's may."""
        with contextlib.suppress(OSError):
            if (modified := self.file.stat().st_mtime_ns) != self._modified:
                self._modified = modified
                self.execute("PRAGMA shrink_memory")

    @contextlib.contextmanager
    def finishing(self) -> Iterator[None]:
        """Commits the transaction that has begun, or else undoes it."""
        with self.translated():
            try:
                yield
                self.execute("COMMIT")
            finally:
                self.roll_back()

    def roll_back(self) -> None:
        if self._is_open and self._connection.in_transaction:
            self.execute("ROLLBACK")

    @contextlib.contextmanager
    def transaction(self, write: bool) -> Iterator[None]:
        """All or nothing. A write shuts out every other process from its start."""
        with self.lock:
            try:
                wait = Wait(self.path, self.file.parent, PATIENCE_SECONDS)
                while not self.try_begin(write):
                    wait.go_on()
                with self.finishing():
                    yield
            finally:
                self.roll_back()

    def close(self) -> None:
        if hasattr(self, "_connection"):
            self._is_open = False
            self._connection.close()

    __del__ = close
