"""Describes the installed package's public interface as data.

At a release, `python tests/released/interface.py > tests/released/VERSION/interface.json` records
it. A record never changes afterwards.
"""

import dataclasses
import importlib
import inspect
import json
import pkgutil
import subprocess
import sys

import click
import moia_rs as moia
from moia_rs.cli import main

# Public names that `moia_rs.__all__` lacks: those of the documented modules, the types that public
# calls return or raise, and what the benchmark scripts use.
BESIDE_THE_TOP = {
    "cli": "main",
    "constraints": "Constraint EQUALITY_TOLERANCE",
    "evaluation.calling": "BackendError",
    "indicators": "gd hypervolume igd igd_plus spacing spread",
    "optimizer": "DEFAULT_EVALUATIONS DEFAULT_POPULATION",
    "optuna": "MoiaSampler",
    "points": "Points",
    "report": "write_report",
    "result": "Solution",
    "studies.cases": "Case INDICATORS read_front",
    "studies.formats": "Cell Table",
    "studies.papers": "PAPERS Paper paper_cases published",
    "studies.results": "Run",
    "studies.running": "run_cases",
    "variables": "Variable",
}
PROTOCOLS = "__call__", "__contains__", "__getitem__", "__iter__", "__len__", "_repr_html_"
# The modules that a bare `import moia_rs` makes reachable as attributes.
LOADED = "import sys, moia_rs; print(*sorted(m for m in sys.modules if m.startswith('moia_rs.')))"


def find(path):
    module, _, name = path.partition(":")
    return getattr(importlib.import_module(module), name)


def parameters(function):
    """The name, kind and default of each. Settings take their fields."""
    if inspect.isclass(function) and issubclass(function, moia.Algorithm | moia.SBX | moia.DE):
        return [f"{f.name} KEYWORD_ONLY {f.default!r}" for f in dataclasses.fields(function)]
    return [
        f"{p.name} {p.kind.name} {'required' if p.default is p.empty else repr(p.default)}"
        for p in inspect.signature(function).parameters.values()
    ]


def samples():
    """An instance of each class whose attributes are set when it is made."""
    study = moia.study("heia", "zdt1", 1, evaluations=10)
    result, table = moia.run("zdt1", evaluations=10), study.table()
    problem, batch = moia.Problem(None, [(0, 1)]), moia.Optimizer("zdt1").ask(1)
    others = moia.Real(0, 1), moia.Integer(0, 1), moia.Choice([1]), moia.Command(["solver"])
    things = study, table, table.rows["zdt1"]["heia"], result, result.problem, result.choose()
    return {type(thing): thing for thing in (*things, problem, batch, *others)}


def describe(thing, instances):
    if inspect.isfunction(thing) or inspect.isbuiltin(thing):
        return {"parameters": parameters(thing)}
    if not inspect.isclass(thing):
        return {}
    bases = [kind.__name__ for kind in thing.__mro__[1:-1] if kind.__name__ != "Displayed"]
    description = {"bases": [name for name in bases if not name.startswith("_")], "members": {}}
    if not issubclass(thing, BaseException | dict):
        description["parameters"] = parameters(thing)
    ours = [kind for kind in thing.__mro__ if kind.__module__.startswith("moia_rs")]
    names = {name for kind in ours for name in vars(kind)}
    for name in sorted({*names, *getattr(instances.get(thing), "__dict__", ())}):
        if name in PROTOCOLS or not name.startswith("_"):
            member = getattr(thing, name, None)
            has_arguments = inspect.isroutine(member) and callable(member)
            description["members"][name] = parameters(member) if has_arguments else None
    return description


def flags(command):
    """What a shell script relies on, for each flag and each positional argument."""
    described, arguments = {}, 0
    for option in command.get_params(click.Context(command, **main.context_settings)):
        info = option.to_info_dict()
        facts = {key: info.get(key) for key in ("required", "nargs", "multiple", "is_flag")}
        facts |= {"type": info["type"]["name"], "default": repr(info["default"])}
        facts["choices"] = list(info["type"].get("choices", ()))
        arguments += isinstance(option, click.Argument)
        names = option.opts if isinstance(option, click.Option) else [f"argument {arguments}"]
        described |= dict.fromkeys(sorted(names), facts)
    return described


def record():
    instances = samples()
    paths = {f"moia_rs.{m}:{name}" for m, names in BESIDE_THE_TOP.items() for name in names.split()}
    paths |= {f"moia_rs:{name}" for name in moia.__all__}
    described, homes = {}, {}
    for path in sorted(paths):
        thing = find(path)
        described[path] = describe(thing, instances)
        if inspect.isclass(thing) or inspect.isroutine(thing):
            homes[f"{thing.__module__}:{thing.__name__}"] = path
    modules = [module.name for module in pkgutil.walk_packages(moia.__path__, "moia_rs.")]
    return {
        "modules": modules,
        "loaded": subprocess.check_output([sys.executable, "-c", LOADED], text=True).split(),
        "names": described,
        "homes": {home: path for home, path in homes.items() if home != path},
        "commands": {name: flags(c) for name, c in {"moia": main, **main.commands}.items()},
        "algorithms": moia.algorithm_names(),
        "benchmarks": moia.benchmark_names(),
    }


if __name__ == "__main__":
    json.dump(record(), sys.stdout, indent=1)
    print()
