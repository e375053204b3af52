"""What is kept in memory of a store, and where it goes if the file is lost."""

import collections
import contextlib
import itertools
import tempfile
from pathlib import Path

from .._core import StoreError
from .store import Contents, Row, Store

# The latest evaluations are kept, up to both of these.
_MOST_ROWS = 10_000
_MOST_CHARACTERS = 2**26


def _size(row: Row) -> int:
    return sum(len(cell) for cell in row if isinstance(cell, str))


class Mirror:
    """A store as it was after this process's last transaction."""

    def __init__(self, news: Contents, older: "Mirror | None") -> None:
        self._rest: Contents = news._replace(rows=[])
        self._rows: collections.deque[Row] = older._rows if older else collections.deque()
        self._rows.extend(news.rows)
        self._size: int = (older._size if older else 0) + sum(map(_size, news.rows))
        # The rows that the ledger lacks are needed to restore the run.
        while len(self._rows) > _MOST_ROWS or self._size > _MOST_CHARACTERS:
            if len(self._rows) <= max(1, news.counts.recorded - news.ledger.position):
                break
            self._size -= _size(self._rows.popleft())

    @staticmethod
    def news_in(store: Store, mirror: "Mirror | None") -> Contents:
        if mirror is not None:
            return store.contents(mirror._rest.counts.recorded, mirror._rest)
        return store.contents(min(store.recorded() - _MOST_ROWS, store.archive_position()))

    def is_part_of(self, store: Store) -> bool:
        """Whether a store has the same run, at the same point or a later one."""
        identity, revision = store.stamp()
        if identity != self._rest.counts.identity or revision < self._rest.counts.revision:
            return False
        return not self._rows or store.has_row(self._rows[-1])

    def contents(self) -> Contents:
        return self._rest._replace(rows=list(self._rows))


def spare_path(store: Path, folder: Path) -> Path:
    numbers = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    paths = (folder / f"{store.stem}.rescued{number}{store.suffix}" for number in numbers)
    return next(path for path in paths if not path.exists())


def write_anywhere(contents: Contents, lost: Path) -> Store | None:
    """A new store, as near to where the lost one was as can be written."""
    for folder in *lost.parents[:-1][:3], Path(), Path(tempfile.gettempdir()):
        with contextlib.suppress(StoreError, OSError):
            return Store.made_of(contents, spare_path(lost, folder))
    return None
