"""Describes the installed package's public interface as data.

At a release, `python tests/released/interface.py > tests/released/VERSION/interface.json` records
it. A record never changes afterwards. 0.1.0 is commit bb657bf. 0.2.0 is commit a184e7d, whose
`__version__` was still "0.1.0".
"""

import dataclasses
import functools
import importlib
import inspect
import json
import subprocess
import sys

import click
import moia_rs as moia
from moia_rs.cli import main

# The documented modules. Every other module is private, whatever an old record holds.
MODULES = "moia_rs", "moia_rs.gest", "moia_rs.indicators", "moia_rs.optuna"
MIXINS = "Displayed", "Readable"
PROTOCOLS = "__call__", "__contains__", "__getitem__", "__iter__", "__len__", "_repr_html_"
# The modules that a bare `import moia_rs` makes reachable as attributes.
LOADED = "import sys, moia_rs; print(*sorted(m for m in sys.modules if m.startswith('moia_rs.')))"


def find(path):
    module, _, name = path.partition(":")
    if module == "returned":
        return type(returned()[name])
    return getattr(importlib.import_module(module), name)


def parameters(function):
    """The name, kind and default of each. Settings take their fields."""
    if inspect.isclass(function) and issubclass(function, moia.Algorithm | moia.SBX | moia.DE):
        return [f"{f.name} KEYWORD_ONLY {f.default!r}" for f in dataclasses.fields(function)]
    return [
        f"{p.name} {p.kind.name} {'required' if p.default is p.empty else repr(p.default)}"
        for p in inspect.signature(function).parameters.values()
    ]


def flaky(x):
    return None if x[0] > 0.7 else (x[0], 1 - x[0] + x[1])


@functools.cache
def returned():
    """One of each thing that a public call returns, and whose class has no public name."""
    study = moia.study("heia", "zdt1", 1, evaluations=10)
    problem, table = moia.Problem(flaky, [(0, 1)] * 2), study.table()
    result = moia.run(problem, "heia", evaluations=300, seed=1, archive=True)
    why = moia.explain(result)
    return {
        "Cell": table.rows["zdt1"]["heia"],
        "Constraint": moia.Problem(None, [(0, 1)], constraints=1).constraints["g1"],
        "Failure": why.failures[0],
        "Model": why.models["f1"],
        "Points": result.archive,
        "Progress": why.progress,
        "Run": study.runs[0],
        "Side": why.failures[0].zone.sides[0],
        "Table": table,
        "Trade": why.trades[0],
        "Zone": why.failures[0].zone,
    }


def samples():
    """An instance of each class whose attributes are set when it is made."""
    result = moia.run("zdt1", evaluations=10)
    things = (
        *returned().values(),
        moia.study("heia", "zdt1", 1, evaluations=10),
        result,
        result.problem,
        result.choose(),
        moia.explain(result),
        moia.Problem(None, [(0, 1)]),
        moia.Optimizer("zdt1").ask(1),
        moia.Real(0, 1),
        moia.Integer(0, 1),
        moia.Choice([1]),
        moia.Permutation([1, 2]),
        moia.Subset([1, 2]),
        moia.Shares(["a", "b"]),
        moia.Command(["solver"]),
        moia.Cluster(),
    )
    return {type(thing): thing for thing in things}


def describe(thing, instances):
    if inspect.isfunction(thing) or inspect.isbuiltin(thing):
        return {"parameters": parameters(thing)}
    if not inspect.isclass(thing):
        return {}
    bases = [kind.__name__ for kind in thing.__mro__[1:-1] if kind.__name__ not in MIXINS]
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
    paths = [f"{m}:{name}" for m in MODULES for name in importlib.import_module(m).__all__]
    paths += [f"returned:{name}" for name in returned()]
    loaded = subprocess.check_output([sys.executable, "-c", LOADED], text=True).split()
    return {
        "modules": MODULES[1:],
        "loaded": [module for module in loaded if module in MODULES],
        "names": {path: describe(find(path), instances) for path in sorted(paths)},
        "homes": {},
        "commands": {name: flags(c) for name, c in {"moia": main, **main.commands}.items()},
        "algorithms": moia.algorithm_names(),
        "benchmarks": moia.benchmark_names(),
    }


if __name__ == "__main__":
    json.dump(record(), sys.stdout, indent=1)
    print()
