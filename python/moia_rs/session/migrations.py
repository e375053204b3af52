"""The formats of stores, and the steps that bring an older file up to date.

To change a format, append a `Migration` that holds its tables as they are now and a function that
turns those into the new ones. Then change `tables`, and add fixtures in tests/fixtures/format-N.
`Database` applies the steps when it opens a file, all in one transaction.
"""

import sqlite3
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple


class Migration(NamedTuple):
    """The step from one version of a format to the next."""

    #: The statement that made each table of the older version.
    tables: Mapping[str, str]
    #: It must not commit, so it must not call `executescript`.
    apply: Callable[[sqlite3.Connection], object]


class Format(NamedTuple):
    what: str
    application_id: int
    #: The statement that makes each table.
    tables: Mapping[str, str]
    #: The first leads from version 1 to 2, and so on.
    migrations: Sequence[Migration]

    @property
    def version(self) -> int:
        return len(self.migrations) + 1

    def tables_of(self, version: int) -> Mapping[str, str]:
        return self.tables if version == self.version else self.migrations[version - 1].tables


RUN_STORE = Format(
    "moia_rs store",
    int.from_bytes(b"MOIA"),
    {
        "problem": "CREATE TABLE problem (description TEXT, checksum INTEGER)",
        "snapshot": "CREATE TABLE snapshot (state BLOB)",
        "progress": (
            "CREATE TABLE progress (absorbed INTEGER, offered INTEGER, recorded INTEGER, "
            "kept INTEGER)"
        ),
        "evaluations": (
            "CREATE TABLE evaluations (position INTEGER PRIMARY KEY, id INTEGER UNIQUE, "
            "variables TEXT, results TEXT, extras TEXT, status TEXT, reason TEXT, duration REAL, "
            "checksum INTEGER)"
        ),
    },
    migrations=(),
)

STUDY_STORE = Format(
    "moia_rs study",
    int.from_bytes(b"MOIS"),
    {
        "runs": (
            "CREATE TABLE runs (setup TEXT, seed TEXT, problem TEXT, algorithm TEXT, "
            "objectives BLOB, checksum INTEGER, seconds REAL, PRIMARY KEY (setup, seed))"
        )
    },
    migrations=(),
)
