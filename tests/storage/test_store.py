"""No evaluation is lost: to a kill, a full disk, another process or a slip of the hand."""

import contextlib
import os
import random
import shutil
import sqlite3
import time
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from support import (
    ROOT,
    assert_same,
    beam,
    beam_values,
    cli,
    finish,
    python,
    small,
    start_python,
    zdt1,
)

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and users")
SIZE = {"evaluations": 80, "population": 10, "seed": 1}


def sql(statement, path="a.db"):
    with contextlib.closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement).fetchall()


@pytest.mark.slow
def test_twenty_kills_change_nothing():
    code = """
import time, numpy as np, moia_rs as moia
def slow(x):
    print(x.tolist(), flush=True)
    time.sleep(0.002)
    return x[0], 1 - x[0] + x[1]
moia.run(moia.Problem(slow, [(0, 1)] * 4), evaluations=1200, population=20, seed=1, store="a.db")
"""
    rng, calls = random.Random(1), []
    for _ in range(20):
        with start_python(code) as process:
            lines = [process.stdout.readline()]
            time.sleep(rng.uniform(0, 0.08))
            process.kill()
            lines += process.stdout.readlines()
        assert process.returncode != 0
        # Only the evaluation that was in flight may come again.
        assert not set(lines[1:]) & set(calls)
        assert lines[0] not in calls[:-1] or lines[0] == calls[-1]
        calls += [line for line in lines if line.endswith("\n")]
    calls += python(code).splitlines(keepends=True)
    assert len(set(calls)) == 1200 >= len(calls) - 20
    unbroken = small(lambda x: (x[0], 1 - x[0] + x[1]))
    expected = moia.run(unbroken, evaluations=1200, population=20, seed=1)
    assert_same(moia.Optimizer.load("a.db").result(), expected)


@posix_only
def test_a_full_disk_keeps_earlier_results():
    code = """
import resource
from support import *
function = Recorded()
resource.setrlimit(resource.RLIMIT_FSIZE, (90_000, 90_000))
try:
    moia.run(small(function), "heia", evaluations=600, population=10, seed=1, store="a.db")
except moia.StoreError as error:
    print(len(function.calls), error)
"""
    calls, message = python(code).split(" ", 1)
    assert "disk" in message
    assert 20 < int(calls) - 1 <= moia.Optimizer.load("a.db").evaluations <= int(calls)
    expected = moia.run(small(), "heia", evaluations=600, population=10, seed=1)
    assert_same(moia.run(small(), store="a.db"), expected)


@posix_only
def test_a_read_only_store_is_refused_before_any_evaluation():
    code = """
import os, tempfile
from support import *
function = Recorded()
with tempfile.TemporaryDirectory() as folder:
    store = f"{folder}/a.db"
    moia.run(small(), store=store, callback=lambda optimizer: len(optimizer.ask(3)))
    os.chmod(store, 0o444), os.chmod(folder, 0o755)
    user, before = os.geteuid(), Path(store).read_bytes()
    os.seteuid(user or 65534)
    try:
        moia.run(small(function), store=store)
    except moia.StoreError as error:
        print(error, len(function.calls), len(moia.Optimizer.load(store).pending))
    assert Path(store).read_bytes() == before
    os.seteuid(user)
"""
    output = python(code)
    assert "read-only" in output
    assert output.endswith(" 0 3\n")


def truncate(size):
    Path("a.db").write_bytes(Path("a.db").read_bytes()[:size])


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda: sql("PRAGMA user_version = 99"), "newer.*upgrade"),
        (lambda: sql("PRAGMA application_id = 5"), "not a moia_rs store"),
        (lambda: sql("UPDATE snapshot SET state = substr(state, 1, 99)"), "damaged"),
        (lambda: sql("UPDATE problem SET description = '{}'"), "damaged"),
        (lambda: sql("UPDATE progress SET offered = 999999999999"), "damaged"),
        (lambda: sql("UPDATE evaluations SET results = '[0, 0]'"), "damaged"),
        (lambda: sql("DELETE FROM evaluations WHERE position = 80"), "damaged"),
        (lambda: sql("DELETE FROM evaluations WHERE position = 5"), "damaged"),
        (lambda: sql("CREATE TRIGGER t AFTER INSERT ON snapshot BEGIN SELECT 1; END"), "damaged"),
        (lambda: truncate(10_000), "damaged"),
        (lambda: truncate(1), "not a moia_rs store"),
        (lambda: Path("a.db").write_text("my notes\n" * 99), "not a moia_rs store"),
    ],
)
def test_a_bad_store_is_refused_and_left_alone(spoil, message):
    moia.run(small(), store="a.db", **SIZE)
    spoil()
    before = Path("a.db").read_bytes()
    for use in (
        lambda: moia.run(small(), evaluations=200, store="a.db"),
        lambda: moia.Optimizer.load("a.db"),
        lambda: moia.Optimizer(small(), **SIZE).save("a.db"),
    ):
        with pytest.raises(moia.StoreError, match=message):
            use()
    assert Path("a.db").read_bytes() == before


@pytest.mark.slow
def test_altered_bytes_give_an_error_or_the_same_run():
    expected = moia.run(beam(), store="a.db", **SIZE)
    data, rng, refused = Path("a.db").read_bytes(), random.Random(1), 0
    for _ in range(300):
        altered = bytearray(data)
        altered[rng.randrange(len(data))] ^= 1 << rng.randrange(8)
        Path("b.db").write_bytes(altered)
        try:
            assert_same(moia.Optimizer.load("b.db").result(), expected)
        except moia.StoreError:
            refused += 1
    assert refused > 50


@pytest.mark.parametrize(
    "other",
    [
        {"problem": small(variables=5)},
        {"problem": small(objectives=["min", "max"])},
        {"problem": moia.benchmark("zdt1", 4)},
        {"seed": 2},
        {"population": 11},
        {"algorithm": "nnia"},
        {"evaluations": 5},
    ],
)
def test_a_store_of_another_run_is_refused(other):
    moia.run(small(), "heia", store="a.db", **SIZE)
    before = Path("a.db").read_bytes()
    with pytest.raises(ValueError, match=r"another|at least"):
        moia.run(**{"problem": small(), "store": "a.db", "evaluations": 99} | other)
    assert Path("a.db").read_bytes() == before


def test_save_and_load(algorithm):
    optimizer = moia.Optimizer(beam(), algorithm, **SIZE)
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.save("a.db")
        optimizer = moia.Optimizer.load("a.db")
        assert optimizer.ask().params == batch.params
        optimizer.tell(batch.ids, map(beam_values, batch.params))
    optimizer.save("b.db")
    assert sql("SELECT count(*) FROM evaluations", "b.db") == [(80,)]
    assert_same(optimizer.result(), moia.run(beam(), algorithm, **SIZE))


@pytest.mark.slow
def test_saving_often_keeps_more_than_memory_does():
    optimizer = moia.Optimizer(small(), "nsga2", evaluations=14_000, population=7000, seed=1)
    for _ in range(2):
        batch = optimizer.ask()
        optimizer.tell(batch.ids, zdt1(batch.X))
        optimizer.save("a.db")
    optimizer.budget = 21_000
    finish(optimizer)
    optimizer.save("a.db"), optimizer.save("b.db")
    assert [sql("SELECT count(*) FROM evaluations", f)[0][0] for f in ("a.db", "b.db")] == [
        21_000,
        14_000,
    ]
    assert_same(moia.Optimizer.load("b.db").result(), optimizer.result())


def test_save_does_not_replace_other_evaluations():
    moia.run(small(), store="a.db", **SIZE)
    fresh = moia.Optimizer(small(), **SIZE)
    with pytest.raises(moia.StoreError, match="overwrite=True"):
        fresh.save("a.db")
    fresh.save("a.db", overwrite=True)
    assert moia.Optimizer.load("a.db").evaluations == 0
    moia.run(small(), store="a.db")
    assert "database" in cli("export", "a.db", "--out", "a.db", fails=True)


def test_initial_points_are_added_once():
    X = np.random.default_rng(0).random((7, 4))
    for _ in range(2):
        moia.run(small(), store="a.db", initial=(X, zdt1(X)), **SIZE)
    assert sql("SELECT count(*) FROM evaluations") == [(87,)]


@pytest.mark.slow
def test_several_processes_share_a_store():
    code = """
from support import *
optimizer = moia.Optimizer(small(), evaluations=400, seed=1, store="a.db", reoffer=False)
while batch := optimizer.ask(3):
    optimizer.tell(batch.ids, zdt1(batch.X))
    print(*batch)
"""
    processes = [start_python(code) for _ in range(3)]
    ids = [id_ for process in processes for id_ in process.communicate()[0].split()]
    assert [process.returncode for process in processes] == [0, 0, 0]
    assert len(ids) == len(set(ids)) == 400
    result = moia.Optimizer.load("a.db").result()
    assert result.stop_reason == "budget"
    np.testing.assert_array_equal(result.F, zdt1(result.X))


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("tests/fixtures/format-*/run-*.db")), ids=lambda p: p.stem
)
def test_stores_of_every_format_open_whole_and_go_on(path):
    shutil.copy(path, "a.db")
    assert cli("export", "a.db") == path.with_suffix(".csv").read_text()
    optimizer = moia.Optimizer.load("a.db", durable=True)
    assert optimizer.algorithm.name == path.stem.removeprefix("run-")
    assert (optimizer.evaluations, optimizer.failures, len(optimizer.pending)) == (30, 1, 2)
    assert all(beam_values(p).items() <= p.items() for p in optimizer.result().solutions)
    assert finish(optimizer, beam_values).evaluations == 60
