"""Waiting for a store's lock, and keeping a second run off a store."""

import contextlib
import logging
import os
import sqlite3
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path, PurePath

from .._core import PathLike, StoreError
from .._platform import system

LOG = logging.getLogger("moia_rs")
#: SQLite hears no signal while it waits, so it waits only this long at a time.
TURN_SECONDS = 0.2
PATIENCE_SECONDS = 120.0
_SPEAK_AFTER_SECONDS = 3.0
_TO_ANOTHER_RUN = (
    "wait for it, or use another store. To evaluate more points at once, give that run more workers"
)
IS_LOCKED = "is locked by another process; close that and run again"


def address(file: PurePath, mode: str) -> str:
    """The URI of an absolute path. SQLite refuses a host, so a UNC path goes whole after none."""
    uri = file.as_uri()
    if not uri.startswith("file:///"):
        uri = "file:////" + uri.removeprefix("file://")
    return f"{uri}?mode={mode}" + "&nolock=1" * (os.environ.get("MOIA_STORE_LOCKS") == "off")


def error_code(error: sqlite3.Error) -> str:
    """Its name without the detail, such as SQLITE_BUSY."""
    return "_".join(getattr(error, "sqlite_errorname", "").split("_")[:2])


def require_locks(path: Path, folder: Path) -> None:
    """Refuses a file system that has no locks, which SQLite reports as busy or as broken."""
    with contextlib.suppress(OSError), tempfile.TemporaryFile(dir=folder) as probe:
        if not system.can_lock(probe.fileno()):
            raise StoreError(
                f"{path} is on a file system that has no locks. Move it to one that has, or, if "
                "only one process will use it at a time, set MOIA_STORE_LOCKS=off in the "
                "environment"
            )


class Wait:
    """One wait for a lock, which says that it is waiting and does not go on for ever."""

    def __init__(self, path: Path, folder: Path, patience: float) -> None:
        self._path, self._folder, self._patience = path, folder, patience
        self._start = time.monotonic()
        self._has_spoken = False

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._start

    def go_on(self) -> None:
        if self.seconds >= _SPEAK_AFTER_SECONDS and not self._has_spoken:
            self._has_spoken = True
            require_locks(self._path, self._folder)
            LOG.warning(
                "Waiting for %s, which another program has locked. Close it there, or commit or "
                "undo its changes.",
                self._path,
            )
        if self.seconds >= self._patience:
            raise StoreError(f"{self._path} {IS_LOCKED}")
        time.sleep(0.01)


def file_id(file: Path) -> tuple[int, int] | None:
    """What tells a file from another that takes its name, or None if there is no such file."""
    try:
        found = file.stat()
    except OSError:
        return None
    return found.st_dev, found.st_ino


def remove_locked(file: Path, close: Callable[[], None]) -> bool:
    """Removes a file before its lock is released, if the system allows. Says if it has gone."""
    if not system.REMOVES_OPEN_FILES:
        close()
    with contextlib.suppress(OSError):
        file.unlink()
    close()
    return not file.exists()


@contextlib.contextmanager
def sole_run(store: PathLike, advice: str = _TO_ANOTHER_RUN) -> Iterator[None]:
    """Holds a lock beside a store. The system releases it if this process dies."""
    file = Path(f"{os.path.realpath(store)}-run")
    connection = None
    try:
        # The run that held the lock removes its file, perhaps just as this one has opened it.
        while connection is None:
            with contextlib.suppress(FileExistsError):
                file.touch(exist_ok=False)
            opened = file_id(file)
            connection = sqlite3.connect(
                address(file, "rwc"), timeout=1, isolation_level=None, uri=True
            )
            connection.execute("PRAGMA journal_mode = OFF")
            connection.execute("BEGIN EXCLUSIVE")
            if file_id(file) != opened:
                connection.close()
                connection = None
    except (sqlite3.Error, OSError) as error:
        if connection is not None:
            connection.close()
            connection = None
        if isinstance(error, sqlite3.Error) and error_code(error) == "SQLITE_BUSY":
            require_locks(Path(store), file.parent)
            raise StoreError(f"{os.fspath(store)} is in use by another run; {advice}") from None
        # Whatever else is wrong with the folder, opening the store will say.
    try:
        yield
    finally:
        if connection is not None:
            remove_locked(file, connection.close)
