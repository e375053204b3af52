"""Where evaluations happen: inline, on native threads, in workers, on an executor or in a program.

Every one is a `Backend`. Most need modules that are slow to import, so they load on first use.
"""

from typing import TYPE_CHECKING

from .._core import on_first_use
from .inline import Inline
from .native import OnNativeThreads, native_function
from .protocol import Backend, Executor, Report, Task

if TYPE_CHECKING:
    from .choosing import concurrent_backend
    from .cluster import Cluster
    from .command import Command
    from .janitor import KEEPS, Janitor
    from .processes import cleanup_on_termination
    from .trial import Trial
else:
    __getattr__ = on_first_use(
        __name__,
        {
            "concurrent_backend": "choosing",
            "Cluster": "cluster",
            "Command": "command",
            "Trial": "trial",
            "cleanup_on_termination": "processes",
        }
        | dict.fromkeys(["KEEPS", "Janitor"], "janitor"),
    )

__all__ = [
    "KEEPS",
    "Backend",
    "Cluster",
    "Command",
    "Executor",
    "Inline",
    "Janitor",
    "OnNativeThreads",
    "Report",
    "Task",
    "Trial",
    "cleanup_on_termination",
    "concurrent_backend",
    "native_function",
]
