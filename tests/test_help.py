"""`help` shows and explains each public function's arguments, and has an example that runs."""

import dataclasses
import doctest
import functools
import inspect
import pydoc
import re
import typing

import matplotlib.pyplot as plt
import moia_rs as moia
import numpy as np
import pytest
from moia_rs._studies import Table
from moia_rs._views import write_report
from moia_rs.gest import MoiaGenerator
from moia_rs.optuna import MoiaSampler


def public():
    things = [getattr(moia, name) for name in moia.__all__]
    things += [getattr(moia.indicators, name) for name in moia.indicators.__all__]
    for thing in *things, MoiaSampler, MoiaGenerator, write_report, Table:
        if inspect.isroutine(thing) or (
            inspect.isclass(thing) and not issubclass(thing, Exception)
        ):
            yield thing
        # The sampler's methods are Optuna's to document.
        if inspect.isclass(thing) and not issubclass(thing, Exception | MoiaSampler):
            for name, method in inspect.getmembers(thing, inspect.isroutine):
                is_ours = (getattr(method, "__module__", None) or "").startswith("moia_rs")
                is_ours = is_ours and not isinstance(method, functools.cached_property)
                if is_ours and (name == "__call__" or not name.startswith("_")):
                    yield method
    yield moia.EvaluationError


PUBLIC = {thing.__qualname__: thing for thing in public()}


def arguments(thing):
    is_builtin_kind = inspect.isclass(thing) and issubclass(thing, dict | Exception)
    names = [] if is_builtin_kind else inspect.signature(thing).parameters
    return [name for name in names if name != "self" and not name.startswith("_")]


@pytest.mark.parametrize("name", PUBLIC)
def test_every_argument_is_explained(name):
    listed = inspect.getdoc(PUBLIC[name]).partition("Args:\n")[2].partition("\n\n")[0]
    assert re.findall(r"^    (\w+):", listed, re.MULTILINE) == arguments(PUBLIC[name])


@pytest.mark.parametrize("name", PUBLIC)
def test_there_is_an_example_that_runs(name):
    text, names = inspect.getdoc(PUBLIC[name]), {"moia": moia, "np": np}
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example)
    plt.close("all")
    assert failed == 0 < attempted


@pytest.mark.parametrize("kind", [moia.SBX, moia.DE, *moia.Algorithm.__subclasses__()])
def test_settings_show_their_fields_as_arguments(kind):
    # Since Python 3.13, every dataclass has __replace__(self, /, **changes).
    assert "**" not in pydoc.render_doc(kind, renderer=pydoc.plaintext).replace("**changes", "")
    shown = inspect.signature(kind).parameters.values()
    assert [(p.name, p.default, p.annotation) for p in shown] == [
        (field.name, field.default, field.type) for field in dataclasses.fields(kind)
    ]


@pytest.mark.parametrize("function", [moia.run, moia.study, moia.Optimizer.__init__])
def test_annotations_can_be_read_at_run_time(function):
    assert set(arguments(function)) < set(typing.get_type_hints(function))
