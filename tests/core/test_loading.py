"""What is imported, and when."""

import ast
import importlib
import re
import sys
from pathlib import Path

import moia_rs as moia
import pytest
from support import python


def test_only_numpy_is_imported():
    loaded = python("import moia_rs; moia_rs.run('zdt1', evaluations=200); print(*sys.modules)")
    heavy = "pandas scipy matplotlib rich click loky moocore pymoo pygmo optuna sqlite3"
    assert not set(loaded.split()) & set(heavy.split())
    # Our own parsers take longer to load than all the rest.
    assert not re.search(r"moia_rs\._(programs|text|views)\.", loaded)


def test_a_missing_extra_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        moia.run("zdt1", evaluations=10).to_pandas()


def test_a_name_that_does_not_exist_is_an_ordinary_error():
    for module in moia, moia.backends, moia.evaluation, moia.problem:
        assert not hasattr(module, "nothing")
        with pytest.raises(ModuleNotFoundError):
            importlib.import_module(f"{module.__name__}.nothing")


@pytest.mark.parametrize(
    "layer", ["", "._backends", "._programs", "._run", "._storage", "._text", "._views"]
)
def test_each_name_that_is_typed_loads_on_first_use(layer):
    module = importlib.import_module(f"moia_rs{layer}")
    tree = ast.parse(Path(module.__file__).read_text("utf-8"))
    [typed] = [node.body for node in tree.body if isinstance(node, ast.If)]
    names = [alias.name for node in typed for alias in node.names]
    assert names
    assert [name for name in names if not hasattr(module, name)] == []
