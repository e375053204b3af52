"""Problems and helpers that several test files share.

Many tests start a Python that imports this, so what is slow to import is put off.
"""

import csv
import os
import re
import shlex
import shutil
import subprocess
import sys
import time
from pathlib import Path

import moia_rs as moia
import numpy as np

ROOT = Path(__file__).parent.parent


def zdt1(X):
    g = 1 + 9 * X[..., 1:].mean(axis=-1)
    return np.stack([X[..., 0], g * (1 - np.sqrt(X[..., 0] / g))], axis=-1)


def small(function=zdt1, variables=4, **options):
    return moia.Problem(function, [(0, 1)] * variables, **options)


def beam_values(p):
    mass = p["width"] * p["ribs"] * len(p["alloy"])
    return {"mass": mass, "stiffness": p["width"] ** 2 * p["ribs"], "stress": 100 / p["width"]}


def beam(function=beam_values):
    return moia.Problem(
        function,
        variables={
            "width": moia.Real(0.1, 2.0),
            "ribs": moia.Integer(2, 12),
            "alloy": moia.Choice(["steel", "aluminium", "=Ti"]),
        },
        objectives={"mass": "min", "stiffness": "max"},
        constraints={"stress": "<= 250"},
        name="beam",
    )


def plant_values(p):
    cost = p["wall"] * p["pipe"] + p["mix"]["Ni"] + len(p["sites"]) + p["route"].index("drill")
    flow = p["pipe"] * p["mix"]["Cr"] + np.log(p["n"]) + p["cells"] / 100
    return {"cost": cost, "flow": flow, "ph": 6 + 2 * p["mix"]["Fe"]}


def plant(function=plant_values, **options):
    """A problem with every kind of variable that `beam` lacks, a range and rules."""
    return moia.Problem(
        function,
        variables={
            "wall": moia.Real(0.5, 6, step=0.1),
            "cells": moia.Integer(8, 512, step=8),
            "n": moia.Integer(1, 10**6, log=True),
            "pipe": moia.Choice([4, 5, 6, 8, 10], ordered=True),
            "route": moia.Permutation(["cut", "drill", "paint"]),
            "sites": moia.Subset(["A", "B", "=C"], size=(1, 2)),
            "mix": moia.Shares(["Ni", "Cr", "Fe"], low=0.05, high={"Cr": 0.3}),
        },
        objectives={"cost": "min", "flow": "max"},
        constraints={"ph": "6.5 .. 7.5"},
        name="plant",
        **{"rules": ["wall <= pipe / 4", "mix.Ni >= 1.5 * mix.Cr"]} | options,
    )


class Recorded:
    """A function that keeps what it was given."""

    def __init__(self, function=zdt1):
        self.function, self.calls = function, []

    def __call__(self, x):
        self.calls.append(tuple(x.values() if isinstance(x, dict) else x))
        return self.function(x)


def finish(optimizer, function=zdt1):
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch.ids, [function(p) for p in batch.params])
    return optimizer.result()


def assert_same(a, b):
    assert len(a) > 0
    for part in "ids", "X", "F", "G", "evaluations", "failures":
        np.testing.assert_array_equal(getattr(a, part), getattr(b, part), strict=True)


def cli(*arguments, fails=False):
    from click.testing import CliRunner
    from moia_rs._cli import main

    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert (result.exit_code != 0) == fails, result.output
    return result.output if fails else result.stdout


def exported(store):
    return list(csv.DictReader(cli("export", store).splitlines()))


def start_python(code, *arguments, **options):
    prelude = f"import sys; sys.path.insert(0, {str(ROOT / 'tests')!r})\n"
    command = [sys.executable, "-c", prelude + code, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)


def python(code, *arguments, **options):
    with start_python(code, *arguments, **options) as process:
        try:
            output, _ = process.communicate(timeout=200)
        finally:
            process.kill()
    assert process.returncode == 0
    return output


def run_script(path):
    return subprocess.run(
        [sys.executable, path], stdout=subprocess.PIPE, text=True, check=True
    ).stdout


def examples_in(page):
    return re.findall(r"^```(python|bash|toml)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def run_examples(page, examples):
    """Runs the `python`, `bash` and `toml` blocks of a page, and returns how many there are."""
    shutil.copytree(examples, "examples")
    blocks, names = examples_in(page), {"__name__": "page"}
    for language, code in blocks:
        if language == "python":
            exec(code, names)
        elif language == "bash":
            for line in code.splitlines():
                cli(*shlex.split(line, comments=True)[1:])
        else:
            path = Path("examples", "bracket" if "case = " in code else "beam", "page.toml")
            path.write_text(code)
            problem = moia.read_problem(path)
            assert bool(problem.function) == ("[command]" in code)
    return len(blocks)


def needs(program):
    """Skips a test if a solver is missing, except where all are required."""
    import pytest

    is_optional = not shutil.which(program) and not os.environ.get("MOIA_NEEDS_SOLVERS")
    return pytest.mark.skipif(is_optional, reason=f"needs {program}")


def peer_pygmo():
    """It has no build for Python 3.15, so there a test that needs it is skipped."""
    import importlib

    import pytest

    return (pytest.importorskip if sys.version_info >= (3, 15) else importlib.import_module)(
        "pygmo"
    )


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_gone(pid):
    import psutil

    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def on(*places):
    """Runs a test in each of some places, which it gets as the fixture `where`."""
    import pytest

    return pytest.mark.parametrize("where", places, indirect=True)


def local_dask(workers, threads=1):
    from dask.distributed import Client

    local = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": "127.0.0.1:0"}
    return Client(n_workers=workers, threads_per_worker=threads, processes=False, **local)


def affordable(algorithm, evaluations):
    """A budget for a test. Guided does with far fewer evaluations, and takes longer over each."""
    return max(evaluations // 40, 60) if algorithm == "guided" else evaluations


def thrifty(algorithm):
    """The settings for a test that needs a long run, in which Guided's models choose few points."""
    return moia.Guided(proposals=100) if algorithm == "guided" else algorithm
