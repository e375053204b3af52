"""Keeps the module paths of earlier releases working, for imports and for pickles."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import TYPE_CHECKING

from ._core import on_first_use

if TYPE_CHECKING:
    from importlib.abc import Loader
else:
    Loader = object  # importlib.abc is slow to import, and only its methods are needed.

# Each released module that has gone, and the modules that now have its names. A package has none.
MOVED = {
    "_native": "_core._native",
    "adapters": "model.recognition integrations.pymoo integrations.pygmo",
    "algorithms": "model.algorithms",
    "arguments": "_core.arguments _core.types _core.loading",
    "batch": "model.batch",
    "benchmarks": "model.benchmarks",
    "constraints": "model.constraints",
    "convergence": "views.convergence",
    "decision": "model.decision",
    "display": "_core.display",
    "evaluation": "",
    "evaluation.backends": "backends.protocol backends.workers backends.executors",
    "evaluation.calling": "backends.calling backends.sending driver.policy _core.errors",
    "evaluation.command": "backends.command",
    "evaluation.loops": "driver.loop",
    "evaluation.pool": "driver.loop",
    "evaluation.processes": "backends.processes",
    "evaluation.program_output": "backends.program_output",
    "evaluation.supervisor": "driver.supervisor",
    "optimizer": "session.optimizer",
    "outputs": "model.outputs _core.errors",
    "plots": "views.plots",
    "points": "model.points",
    "problem": "model.problem",
    "problem_file": "driver.problem_file",
    "progress": "driver.progress",
    "ranking": "model.ranking",
    "report": "views.report",
    "result": "model.result model.points",
    "running": "driver.running",
    "storage": "",
    "storage.database": "session.database",
    "storage.durable": "session.durable",
    "storage.journal": "session.journal",
    "storage.store": "session.store",
    "variables": "model.variables",
    "warm_start": "session.warm_start",
}
_PREFIX = "moia_rs."


class _Importer(Loader):
    """Makes a module of `MOVED` when it is first imported."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        homes = MOVED.get(name.removeprefix(_PREFIX)) if name.startswith(_PREFIX) else None
        return None if homes is None else ModuleSpec(name, self, is_package=not homes)

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        names = vars(module)
        names["__getattr__"] = on_first_use(module.__name__, {})
        for home in MOVED[module.__name__.removeprefix(_PREFIX)].split():
            found = vars(importlib.import_module(_PREFIX + home))
            kept = (name for name in found if not name.startswith("__") or name == "__version__")
            names.update({name: found[name] for name in kept})


def install() -> None:
    # It goes first, so that a folder which an upgrade left behind is not taken for the module.
    sys.meta_path.insert(0, _Importer())
