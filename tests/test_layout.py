"""Rules of the layout that import-linter's contract, in pyproject.toml, cannot state."""

import ast
import graphlib
import tomllib
from collections import Counter
from importlib.util import resolve_name
from typing import NamedTuple

from support import ROOT

PACKAGE = ROOT / "python/moia_rs"
OPTIONAL_OR_SLOW = "cloudpickle difflib hashlib html loky moocore psutil pygmo re rich"
[CONTRACT] = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"][
    "contracts"
]
UPWARD = {tuple(call.split(" -> ")) for call in CONTRACT["ignored_imports"]}


class Import(NamedTuple):
    by: str
    of: str
    is_in_function: bool
    name: str = ""


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def imports():
    modules = {module_name(path): path for path in PACKAGE.rglob("*.py")}
    for name, path in modules.items():
        tree, package = ast.parse(path.read_text("utf-8")), module_name(path.parent)
        functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
        inner = {node for function in functions for node in ast.walk(function)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                yield from (Import(name, alias.name, node in inner) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), package)
                for alias in node.names:
                    is_module = (whole := f"{base}.{alias.name}") in modules and not node.module
                    yield Import(name, whole if is_module else base, node in inner, alias.name)


IMPORTS = list(imports())


def layer(module):
    return module.split(".")[1:2]


def test_only_conveniences_and_slow_dependencies_are_imported_in_functions():
    hidden = {(found.by, found.of) for found in IMPORTS if found.is_in_function}
    assert hidden >= UPWARD
    assert {module for _, module in hidden - UPWARD} == set(OPTIONAL_OR_SLOW.split())


def test_a_layer_is_used_only_through_its_interface():
    between = [
        found
        for found in IMPORTS
        if found.of.startswith("moia_rs.")
        and layer(found.by) != layer(found.of)
        and any((PACKAGE / name).is_dir() for name in layer(found.by))
    ]
    assert len(between) > 50
    inner = {found.of for found in between if found.of.count(".") > 1}
    # These two are part of their layer's interface, as whole modules.
    assert inner <= {"moia_rs._text.cells", "moia_rs._text.numbers"}


def test_there_is_no_import_cycle():
    sorter = graphlib.TopologicalSorter()
    for found in IMPORTS:
        # `system` is whichever of the platform's modules suits this machine.
        if found.by != found.of and (found.by, found.of) not in UPWARD and found.name != "system":
            sorter.add(found.by, found.of)
    order = list(sorter.static_order())
    assert order.index("moia_rs._problem.problem") < order.index("moia_rs._run.running")


def test_the_top_of_the_package_stays_small():
    assert 0 < len(list(PACKAGE.glob("*.py*"))) <= 6


def test_no_folder_of_source_has_more_than_sixteen_files():
    sources = [*ROOT.glob("src/**/*.rs"), *PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.pyi")]
    [(folder, files)] = Counter(path.parent for path in sources).most_common(1)
    assert files <= 16, folder
