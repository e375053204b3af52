"""Keeping a run's store usable and whole, whatever other programs do to its file.

A reader that stays open shuts out every write. SQLite's WAL mode would avoid that, but it is unsafe
on network file systems. So writes then take a detour: a copy beside the store, which every process
of ours uses while it exists, and which is merged back when the reader has gone.
"""

import contextlib
import os
import threading
import time
from collections.abc import Iterator
from pathlib import Path

from .._core import StoreError
from .database import DamagedStoreError
from .locks import LOG, PATIENCE_SECONDS, Wait, file_id, remove_locked
from .rescue import Mirror, spare_path, write_anywhere
from .store import Store

_DETOUR_AFTER_SECONDS = 0.5


class _Quiet:
    """How long nobody has written. Writers that take turns can keep us out too, but they commit."""

    def __init__(self) -> None:
        self.end()

    def end(self) -> None:
        self._version: int | None = None
        self._since = 0.0

    def seconds(self, version: int) -> float:
        if version != self._version:
            self._version, self._since = version, time.monotonic()
        return time.monotonic() - self._since


class StoreGuard:
    def __init__(self, store: Store) -> None:
        self.main = store
        self.lock = threading.RLock()
        self.patience = PATIENCE_SECONDS
        self._detour: Store | None = None
        self._may_merge = True
        self.is_closed = False
        #: It starts with the first write, since a mere reader has nothing to lose.
        self._mirror: Mirror | None = None

    @property
    def has_written(self) -> bool:
        return self._mirror is not None

    @property
    def has_detour(self) -> bool:
        return self._detour is not None

    def close(self) -> None:
        """From now on the file is open only while it is being read."""
        with self.lock:
            self.is_closed, self._mirror = True, None
            for store in filter(None, (self.main, self._detour)):
                store.close()

    def beside(self, suffix: str) -> Path:
        return Path(f"{self.main.file}-{suffix}")

    @contextlib.contextmanager
    def transaction(self, write: bool) -> Iterator[Store]:
        with self.lock:
            if self.is_closed and (write or file_id(self.main.file) is None):
                raise StoreError(f"{self.main.path} is closed; open it again with Optimizer.open")
            try:
                store = self._begin(write)
                with store.finishing():
                    if self._mirror is not None and not self._mirror.is_part_of(store):
                        raise DamagedStoreError("it has an older or another run")
                    if write:
                        store.migrate()
                    yield store
                    is_mirrored = write or self._mirror is not None
                    news = Mirror.news_in(store, self._mirror) if is_mirrored else None
                if news is not None:
                    self._mirror = Mirror(news, self._mirror)
            except StoreError as error:
                if self._mirror is not None and isinstance(error, DamagedStoreError):
                    raise self._rescue("was overwritten or damaged") from None
                if write and not self.main.is_in_place():
                    raise self._rescue("was moved, deleted or replaced") from None
                raise
            finally:
                self._roll_back()
                if self.is_closed:
                    self.close()

    def _roll_back(self) -> None:
        self.main.roll_back()
        if self._detour is not None:
            self._detour.roll_back()

    def _begin(self, write: bool) -> Store:
        wait = Wait(self.main.path, self.main.file.parent, self.patience)
        quiet = _Quiet()
        while True:
            self._follow_path(write)
            if (detour := self._open_detour(write)) is not None:
                is_ours = detour.try_begin(write) and detour.is_in_place()
                if is_ours and not (write and self._merge(detour)):
                    return detour
                detour.roll_back()
            elif self.main.try_begin(write):
                # A detour is made under the store's lock, so none can appear after this look.
                if not (write and self.beside("detour").exists()):
                    return self.main
                self.main.roll_back()
            elif write and self._make_detour(quiet):
                continue
            wait.go_on()

    def _follow_path(self, write: bool) -> None:
        """A file that has taken the store's name is the store, if it has the same history."""
        if self.main.is_in_place():
            return
        if file_id(self.main.file) is None:
            if write:
                raise StoreError("the file has gone")
            return  # What is open can still be read.
        with contextlib.suppress(StoreError, OSError):
            other = self.main.reopened()
            with other.transaction(write=False):
                if self._mirror is None or self._mirror.is_part_of(other):
                    self.main = other
                    return
        raise self._rescue("was replaced")

    def _open_detour(self, write: bool) -> Store | None:
        if self._detour is not None and self._detour.is_in_place():
            return self._detour
        self._detour, path = None, self.beside("detour")
        if not path.exists():
            return None
        try:
            detour = Store(path)
            with detour.transaction(write=False), self.main.transaction(write=False):
                theirs, ours = detour.stamp(), self.main.stamp()
        except (StoreError, OSError):
            if path.exists():
                raise
            return None  # Another process has just merged it.
        if not detour.is_in_place():
            return None
        if theirs.identity == ours.identity and theirs.revision >= ours.revision:
            self._detour = detour
        elif write:
            detour.close()
            os.replace(path, spare := spare_path(self.main.file, path.parent))
            LOG.warning("%s was left by another run, and is now %s.", path, spare)
        return self._detour

    def _make_detour(self, quiet: _Quiet) -> bool:
        """It succeeds only if a reader has held the store for a while."""
        main, path, draft = self.main, self.beside("detour"), self.beside("draft")
        if not main.try_begin(write=True, beside_readers=True):
            quiet.end()
            return False
        try:
            with main.translated():
                if quiet.seconds(main.data_version()) < _DETOUR_AFTER_SECONDS:
                    return False
                if path.exists() or not main.has_archive():
                    return path.exists()
                draft.unlink(missing_ok=True)
                Store.made_of(main.contents(), draft).close()
            os.replace(draft, path)
        finally:
            main.roll_back()
        LOG.warning(
            "Another program is keeping %s open for reading. Until it lets go, results are kept "
            "in %s, so keep the two files together.",
            main.path,
            path.name,
        )
        return True

    def _merge(self, detour: Store) -> bool:
        may_merge, self._may_merge = self._may_merge, True
        if not may_merge or not self.main.try_begin(write=True, waits=False):
            return False
        with self.main.finishing(), detour.translated():
            self.main.migrate()
            self.main.put(detour.contents(after=self.main.recorded()))
        self._detour = None
        # One that Windows will not remove stays in use, and is merged again later.
        self._may_merge = remove_locked(detour.file, detour.close)
        return True

    def _rescue(self, what: str) -> StoreError:
        """Goes over to a new file that has all that is known of the run."""
        lost, contents = self.main, self._mirror.contents() if self._mirror else None
        self._roll_back()
        if contents is None or contents.is_partial():
            # A file that has only lost its name can still be read.
            with (
                contextlib.suppress(StoreError),
                (source := self._detour or lost).transaction(False),
            ):
                if source.has_archive() and (not self._mirror or self._mirror.is_part_of(source)):
                    contents = source.contents()
        if contents is None or (rescued := write_anywhere(contents, lost.file)) is None:
            return StoreError(f"{lost.path} {what} while in use; put it back, and run again")
        self.main, self._detour = rescued, None
        with rescued.transaction(write=False):
            self._mirror = Mirror(Mirror.news_in(rescued, None), None)
        part = f", with its last {len(contents.rows):,} evaluations," * contents.is_partial()
        return StoreError(
            f"{lost.path} {what} while in use. The run{part} is now in {rescued.file}; "
            "go on with that as the store"
        )
