"""The exact results of some seeded runs, so that no change to an algorithm goes unnoticed.

Each has two parts: a digest of the points that the search would try next, and one of the result.

A paper's algorithm changes its fingerprints only to correct a wrong result, and the commit says
so. Mosaic's change when it improves. To record those of one algorithm again:

    MOIA_RECORD=1 pytest tests/algorithms/test_fingerprints.py -k mosaic
"""

import collections
import hashlib
import json
import os
import shutil
from pathlib import Path

import moia_rs as moia
import pytest
from support import ROOT, affordable, beam_values, finish

PINNED = Path(__file__).with_name("fingerprints.json")


def mixed_values(p):
    """Only arithmetic that every platform rounds alike."""
    if p["ribs"] == 7:
        return None
    density, modulus = {"steel": (7.8, 210), "aluminium": (2.7, 69), "oak": (0.7, 11)}[p["stuff"]]
    area = p["width"] * p["wall"] * (10 + p["ribs"])
    return density * area, modulus * area * p["width"] * p["ribs"], 1 / area


MIXED = moia.Problem(
    mixed_values,
    variables={
        "width": moia.Real(0.1, 2),
        "wall": moia.Real(0.001, 0.1, log=True),
        "ribs": moia.Integer(1, 12),
        "stuff": moia.Choice(["steel", "aluminium", "oak"]),
    },
    objectives={"mass": "min", "stiffness": "max"},
    constraints={"stress": "<= 5"},
)


def finished(*arguments, **options):
    seen = []
    moia.run(*arguments, callback=seen.append, **options)
    return seen[-1]


def plain(name):
    return finished("zdt3", name, evaluations=affordable(name, 3000), population=30, seed=1)


def three_objectives_with_repeats(name):
    return finished("dtlz2", name, evaluations=affordable(name, 4000), seed=2, repeats=True)


def constrained(name):
    budget = affordable(name, 2000)
    return finished("car-side-impact", name, evaluations=budget, population=40, seed=3)


def mixed(name):
    return finished(MIXED, name, evaluations=600, population=20, seed=4)


def resumed(name):
    """The store is left in mid-generation with points outstanding, and its budget is raised."""
    first = moia.Optimizer(MIXED, name, evaluations=90, population=12, seed=5, store="a.db")
    for count, told in (25, 25), (20, 20), (9, 4):
        batch = first.ask(count)
        first.tell(batch.ids[:told], map(mixed_values, batch.params[:told]))
    return finished(MIXED, evaluations=120, store="a.db")


def asked_ahead(name):
    """Three batches are always outstanding, as with asynchronous workers."""
    optimizer = moia.Optimizer(MIXED, name, evaluations=400, population=16, seed=6)
    batches = collections.deque(optimizer.ask(7) for _ in range(3))
    while not optimizer.done:
        batches.append(optimizer.ask(7))
        batch = batches.popleft()
        optimizer.tell(batch.ids, map(mixed_values, batch.params))
    return optimizer


def resumed_from_format_1(name):
    shutil.copy(ROOT / f"tests/fixtures/format-1/run-{name}.db", "a.db")
    finish(optimizer := moia.Optimizer.load("a.db"), beam_values)
    return optimizer


NAMES = [name for name in moia.algorithm_names() if name != "auto"]
RUNS = plain, three_objectives_with_repeats, constrained, mixed, resumed, asked_ahead
CASES = {f"{name}.{run.__name__}": (name, run) for name in NAMES for run in RUNS}
for path in sorted(ROOT.glob("tests/fixtures/format-1/run-*.db")):
    stored = path.stem.removeprefix("run-")
    CASES[f"{stored}.resumed_from_format_1"] = stored, resumed_from_format_1


def digest(*arrays):
    return hashlib.sha256(b"".join(a.astype("<f8").tobytes() for a in arrays)).hexdigest()[:16]


def fingerprint(optimizer):
    result = optimizer.result()
    assert len(result) > 0
    optimizer.budget += 50
    course, front = digest(optimizer.ask(50).X), digest(result.ids, result.X, result.F, result.G)
    return f"{course} {front}: {len(result)} of {result.evaluations}, {result.failures} failed"


@pytest.mark.parametrize("case", CASES)
def test_a_seeded_run_has_its_pinned_result(case):
    name, run = CASES[case]
    found, pinned = fingerprint(run(name)), json.loads(PINNED.read_text())
    if os.environ.get("MOIA_RECORD"):
        pinned[case] = found
        PINNED.write_text(json.dumps(pinned, indent=1, sort_keys=True) + "\n")
        pytest.skip("recorded")
    assert found == pinned[case]


@pytest.mark.parametrize(("name", "total"), [("dcss", 1_407_688), ("nsga2", 1_508_165)])
def test_a_long_run_of_many_objectives_returns_the_points_that_it_did(name, total):
    result = moia.run(moia.benchmark("dtlz5", n_obj=6), name, evaluations=25_000, seed=2)
    assert result.ids.sum() == total
