"""A run that can be driven, kept and resumed: the optimizer, its journal and its store."""

from typing import TYPE_CHECKING

from .._core import on_first_use
from . import correcting
from .corrections import WITHDRAWN, Rows
from .entries import Entry
from .journal import Journal
from .optimizer import DEFAULT_EVALUATIONS, DEFAULT_POPULATION, Optimizer, journal_of, optimizer_on
from .standing import result_of
from .warm_start import KnownPoints, read_warm_start

if TYPE_CHECKING:
    from .database import Database
    from .durable import DurableJournal, attach, stored_problem
    from .following import Follower
    from .locks import sole_run
    from .migrations import STUDY_STORE
    from .store import Store
else:
    # SQLite is slow to import.
    __getattr__ = on_first_use(
        __name__,
        {"Database": "database", "STUDY_STORE": "migrations", "Store": "store", "sole_run": "locks"}
        | {"Follower": "following"}
        | dict.fromkeys(["DurableJournal", "attach", "stored_problem"], "durable"),
    )

__all__ = [
    "DEFAULT_EVALUATIONS",
    "DEFAULT_POPULATION",
    "STUDY_STORE",
    "WITHDRAWN",
    "Database",
    "DurableJournal",
    "Entry",
    "Follower",
    "Journal",
    "KnownPoints",
    "Optimizer",
    "Rows",
    "Store",
    "attach",
    "correcting",
    "journal_of",
    "optimizer_on",
    "read_warm_start",
    "result_of",
    "sole_run",
    "stored_problem",
]
