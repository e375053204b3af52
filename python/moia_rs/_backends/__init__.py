"""Places to evaluate: inline, on native threads, in workers or on an executor.

Every one is a `Backend`. Most need modules that are slow to import, so they load on first use.
"""

from typing import TYPE_CHECKING

from .._core import on_first_use
from .calling import FunctionEvaluator
from .inline import Inline
from .native import OnNativeThreads, native_function
from .protocol import Backend, Executor, Report, Task

if TYPE_CHECKING:
    from .cluster import Cluster
    from .executors import OnExecutor
    from .futures import OnThreads
    from .workers import Workers
else:
    __getattr__ = on_first_use(
        __name__, cluster="Cluster", executors="OnExecutor", futures="OnThreads", workers="Workers"
    )
