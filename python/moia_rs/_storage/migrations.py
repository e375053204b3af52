"""The formats of stores, and the steps that bring an older file up to date.

To change a format, append a `Migration` that holds its tables as they are now and a function that
turns those into the new ones. Then change `tables`, and add fixtures in tests/fixtures/format-N.
`Database` applies the steps all in one transaction.
"""

import os
import sqlite3
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from .cells import checksum, strict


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


_RUN_TABLES_1 = {
    "problem": "CREATE TABLE problem (description TEXT, checksum INTEGER)",
    "snapshot": "CREATE TABLE snapshot (state BLOB)",
    "progress": (
        "CREATE TABLE progress (absorbed INTEGER, offered INTEGER, recorded INTEGER, kept INTEGER)"
    ),
    "evaluations": (
        "CREATE TABLE evaluations (position INTEGER PRIMARY KEY, id INTEGER UNIQUE, "
        "variables TEXT, results TEXT, extras TEXT, status TEXT, reason TEXT, duration REAL, "
        "checksum INTEGER)"
    ),
}
_ADDED_IN_2 = {
    "problem": ["nulls TEXT"],
    "progress": ["identity TEXT", "revision INTEGER", "snapshots INTEGER"],
    "evaluations": ["nulls TEXT"],
}
_RUN_TABLES_2 = {
    name: ", ".join([statement.removesuffix(")"), *_ADDED_IN_2.get(name, ())]) + ")"
    for name, statement in _RUN_TABLES_1.items()
} | {"ledger": "CREATE TABLE ledger (position INTEGER, tidyings INTEGER, state BLOB)"}
_RUN_TABLES_3 = _RUN_TABLES_2 | {
    "progress": _RUN_TABLES_2["progress"].removesuffix(")") + ", corrections INTEGER)",
    "corrections": (
        "CREATE TABLE corrections (number INTEGER PRIMARY KEY, kind TEXT, details TEXT, "
        "checksum INTEGER, nulls TEXT)"
    ),
}
_RUN_TABLES_4 = _RUN_TABLES_3 | {
    "scenarios": (
        "CREATE TABLE scenarios (id INTEGER PRIMARY KEY, results TEXT, reason TEXT, duration REAL, "
        "checksum INTEGER, nulls TEXT)"
    ),
}


def new_identity() -> str:
    return os.urandom(12).hex()


def _run_store_1_to_2(connection: sqlite3.Connection) -> None:
    """Makes the JSON strict, and adds an identity and a ledger that is still to be filled."""
    for table, columns in _ADDED_IN_2.items():
        for column in columns:
            connection.execute(f"ALTER TABLE {table} ADD COLUMN {column}")
    connection.execute(_RUN_TABLES_2["ledger"])
    connection.execute("INSERT INTO ledger VALUES (0, NULL, NULL)")
    connection.execute(
        "UPDATE progress SET identity = ?, revision = 0, snapshots = 0", [new_identity()]
    )
    for (text,) in connection.execute("SELECT description FROM problem").fetchall():
        [description], nulls = strict(text)
        connection.execute("UPDATE problem SET description = ?, nulls = ?", (description, nulls))
    changes = []
    for *cells, stated, _ in connection.execute("SELECT * FROM evaluations"):
        if checksum(*cells) != stated:
            raise ValueError(f"the evaluation with id {cells[1]} was changed")
        (results, extras), nulls = strict(*cells[3:5])
        if nulls is not None:
            changes.append((results, extras, nulls, cells[0]))
    connection.executemany(
        "UPDATE evaluations SET results = ?, extras = ?, nulls = ? WHERE position = ?", changes
    )


def _run_store_2_to_3(connection: sqlite3.Connection) -> None:
    connection.execute(_RUN_TABLES_3["corrections"])
    connection.execute("ALTER TABLE progress ADD COLUMN corrections INTEGER")
    connection.execute("UPDATE progress SET corrections = 0")


def _run_store_3_to_4(connection: sqlite3.Connection) -> None:
    connection.execute(_RUN_TABLES_4["scenarios"])


def _run_store_4_to_5(_: sqlite3.Connection) -> None:
    """The tables stay. They may now hold conditions and related results, which 4 would misread."""


def _run_store_5_to_6(_: sqlite3.Connection) -> None:
    """The tables stay. A problem may now have units and a baseline, which 5 would lose."""


RUN_STORE = Format(
    "moia_rs store",
    int.from_bytes(b"MOIA"),
    _RUN_TABLES_4,
    migrations=[
        Migration(_RUN_TABLES_1, _run_store_1_to_2),
        Migration(_RUN_TABLES_2, _run_store_2_to_3),
        Migration(_RUN_TABLES_3, _run_store_3_to_4),
        Migration(_RUN_TABLES_4, _run_store_4_to_5),
        Migration(_RUN_TABLES_4, _run_store_5_to_6),
    ],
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
