"""Every name, argument, module path, command and flag of each release is still there."""

import importlib
import inspect
import json
from pathlib import Path

import moia_rs as moia
import pytest
from interface import find, flags, parameters, samples
from moia_rs.cli import main
from support import python

RECORDS = {
    path.parent.name: json.loads(path.read_text())
    for path in sorted(Path(__file__).parent.glob("*/interface.json"))
}


def each(part):
    cases = {
        f"{version} {key}": (key, value)
        for version, record in RECORDS.items()
        for key, value in record[part].items()
    }
    return pytest.mark.parametrize(("key", "released"), cases.values(), ids=cases)


@pytest.fixture(params=RECORDS)
def record(request):
    return RECORDS[request.param]


@pytest.fixture(scope="module")
def instances():
    return samples()


def assert_takes(function, released):
    """Every call that the released parameters allowed still binds, and means the same."""
    now = {text.split()[0]: text.split(" ", 2)[1:] for text in parameters(function)}
    order = list(now)
    for place, text in enumerate(released):
        name, kind, default = text.split(" ", 2)
        kind_now, default_now = now.pop(name)
        assert kind_now in (kind, "POSITIONAL_OR_KEYWORD"), name
        assert default in ("required", default_now), name
        assert kind == "KEYWORD_ONLY" or order[place] == name, name
    assert not [name for name, (kind, default) in now.items() if default == "required"]


@each("names")
def test_a_name_remains_with_its_arguments(key, released, instances):
    thing = find(key)
    if "parameters" in released:
        assert_takes(thing, released["parameters"])
    if "bases" in released:
        assert set(released["bases"]) <= {kind.__name__ for kind in thing.__mro__}
    for name, arguments in released.get("members", {}).items():
        inspect.getattr_static(instances.get(thing, thing), name)
        if arguments is not None:
            assert_takes(getattr(thing, name), arguments)


@each("homes")
def test_a_name_is_still_found_where_it_was_defined(key, released):
    assert find(key) is find(released)


def test_a_star_import_gives_every_name(record):
    released = {path.removeprefix("moia_rs:") for path in record["names"] if "moia_rs:" in path}
    assert released <= set(moia.__all__) & set(dir(moia))


def test_every_module_path_imports(record):
    for path in record["modules"]:
        parent, _, name = path.rpartition(".")
        assert importlib.import_module(path) is getattr(importlib.import_module(parent), name)


def test_modules_that_came_with_the_package_need_no_import(record):
    uses = "; ".join(f"print({path}.__name__)" for path in record["loaded"])
    assert len(python(f"import moia_rs; {uses}").split()) == len(record["loaded"]) > 0


@each("commands")
def test_a_command_remains_with_its_flags(key, released):
    now = flags(main if key == "moia" else main.commands[key])
    for flag, facts in released.items():
        facts_now = now.pop(flag)
        assert set(facts["choices"]) <= set(facts_now["choices"]), flag
        assert facts["required"] or not facts_now["required"], flag
        for fact in "nargs", "multiple", "is_flag", "type", "default":
            assert facts_now[fact] == facts[fact], flag
    assert not [flag for flag, facts in now.items() if facts["required"]]


def test_algorithms_and_benchmarks_keep_their_names(record):
    assert set(record["algorithms"]) <= set(moia.algorithm_names())
    assert set(record["benchmarks"]) <= set(moia.benchmark_names())
