"""Keeps the module paths of earlier releases working, for imports and for pickles."""

import importlib
import os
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

# Each module of 0.1.0, and the modules that now have its names. A package has none.
_FIRST_RELEASE = {
    "_native": "_core._native",
    "adapters": "_problem.recognition _integrations.pymoo _integrations.pygmo",
    "algorithms": "_problem.algorithms",
    "arguments": "_core.arguments _core.types _core.loading",
    "batch": "_results.batch",
    "benchmarks": "_problem.benchmarks",
    "constraints": "_problem.constraints",
    "convergence": "_views.plots",
    "decision": "_results.decision",
    "display": "_core.display",
    "evaluation": "",
    "evaluation.backends": "_backends.protocol _backends.workers _backends.executors",
    "evaluation.calling": "_backends.calling _backends.sending _run.policy _core.errors",
    "evaluation.command": "_programs.command",
    "evaluation.loops": "_run.loop",
    "evaluation.pool": "_run.loop",
    "evaluation.processes": "_platform.processes _platform.signals",
    "evaluation.program_output": "_programs.program_output",
    "evaluation.supervisor": "_run.supervisor",
    "optimizer": "_optimizer.optimizer",
    "outputs": "_results.outputs _results.tables _core.errors",
    "plots": "_views.plots",
    "points": "_results.points",
    "problem": "_problem.problem",
    "problem_file": "_run.problem_file",
    "progress": "_run.progress",
    "ranking": "_results.ranking",
    "report": "_views.report",
    "result": "_results.result _results.points",
    "running": "_run.running",
    "storage": "",
    "storage.database": "_storage.database",
    "storage.durable": "_storage.sqlite _storage.saving",
    "storage.journal": "_optimizer.old_pickles",
    "storage.store": "_storage.store",
    "tables.text": "_text.decoding",
    "variables": "_problem.variables",
    "warm_start": "_optimizer.warm_start",
}
# The modules of 0.2.0 that have another name now. Its pickles name them.
MOVED = _FIRST_RELEASE | {
    "backends.cluster": "_backends.cluster",
    "session.journal": "_optimizer.old_pickles",
}
# Each package of 0.2.0, and those that now have its names, and its modules under their own names.
_PACKAGES = {
    "backends": "_backends _programs",
    "cli": "_cli",
    "driver": "_run",
    "integrations": "_integrations",
    "model": "_problem _results",
    "session": "_optimizer _storage",
    "studies": "_studies",
    "tables": "_text",
    "views": "_views",
}
_RENAMED = {"Search": "Lookup"}
_PREFIX = "moia_rs."


def _homes(old: str) -> list[str] | None:
    if old in MOVED:
        return MOVED[old].split()
    package, *rest = old.split(".")
    homes = [".".join([new, *rest]) for new in _PACKAGES.get(package, "").split()]
    paths = {home: os.path.join(os.path.dirname(__file__), *home.split(".")) for home in homes}
    return [
        h for h, path in paths.items() if any(map(os.path.exists, (path, f"{path}.py")))
    ] or None


class _Importer(Loader):
    """Makes a module of an earlier release when it is first imported."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        is_old = name.startswith(_PREFIX) and _homes(name.removeprefix(_PREFIX)) is not None
        return ModuleSpec(name, self, is_package=True) if is_old else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        homes = _homes(module.__name__.removeprefix(_PREFIX)) or ()
        found = [importlib.import_module(_PREFIX + home) for home in homes]
        submodule = on_first_use(module.__name__)

        def missing(name: str) -> object:
            """A name that was renamed, or that loads on first use."""
            name = _RENAMED.get(name, name)
            owners = (home for home in found if hasattr(home, name))
            is_module = _homes(f"{module.__name__}.{name}".removeprefix(_PREFIX)) is not None
            owner = None if is_module or name.startswith("__") else next(owners, None)
            return submodule(name) if owner is None else getattr(owner, name)

        for home in found:
            for name, value in vars(home).items():
                is_own = name.startswith("__") and name != "__version__"
                if not is_own and not isinstance(value, ModuleType):
                    setattr(module, name, value)
        vars(module)["__getattr__"] = missing


def install() -> None:
    # It goes first, so that a folder which an upgrade left behind is not taken for the module.
    sys.meta_path.insert(0, _Importer())
