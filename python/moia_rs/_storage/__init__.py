"""Where a run is kept: in memory, or in a SQLite file. SQLite is slow to import."""

from typing import TYPE_CHECKING

from .._core import on_first_use
from .corrections import RELATED, WITHDRAWN, Amendment, Corrections, Relation, Revision, Rows, now
from .memory import MemoryStorage
from .protocol import Part, State, Storage
from .telling import Assembly, known_lengths, open_rows, pending_rows, tell, tell_pending

if TYPE_CHECKING:
    from .database import Database
    from .following import Follower
    from .locks import sole_run
    from .migrations import STUDY_STORE
    from .saving import attach, attach_or_create, save, stored_problem
    from .store import Store
else:
    __getattr__ = on_first_use(
        __name__,
        database="Database",
        following="Follower",
        locks="sole_run",
        migrations="STUDY_STORE",
        saving="attach attach_or_create save stored_problem",
        store="Store",
    )
