"""Other programs lock, read, move and overwrite a store, and no result is lost or made twice."""

import contextlib
import errno
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path, PurePosixPath, PureWindowsPath

import moia_rs as moia
import numpy as np
import pytest
from moia_rs._platform import system
from moia_rs._storage import Store, cells, locks, rescue
from support import (
    Recorded,
    assert_same,
    exported,
    finish,
    small,
    start_python,
    wait_until,
    zdt1,
)

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="needs signals and POSIX files"),
]
SIZE = {"evaluations": 40, "population": 10, "seed": 1}


@contextlib.contextmanager
def holding(statement, path="a.db"):
    """Another process runs a statement, and keeps whatever lock that takes."""
    code = """
import sqlite3
rows = sqlite3.connect(sys.argv[1], 30, isolation_level=None).execute(sys.argv[2])
print(flush=True), input()
"""
    with start_python(code, path, statement, stdin=subprocess.PIPE) as other:
        try:
            assert other.stdout.readline()
            yield
        finally:
            other.kill()


def reading():
    return holding("SELECT * FROM sqlite_master")


def disturbed(actions):
    """A function that takes an action during each of some calls."""

    def function(x):
        actions.get(len(recorded.calls), lambda: None)()
        return zdt1(x)

    recorded = Recorded(function)
    return recorded


def files():
    return sorted(path.name for path in Path().iterdir())


def test_a_second_run_is_refused_until_the_first_has_ended_or_died():
    code = """
from support import *
moia.run(small(lambda x: (print(flush=True), input())), store="a.db")
"""
    function = Recorded()
    with start_python(code, stdin=subprocess.PIPE) as first:
        first.stdout.readline()
        os.symlink("a.db", "link.db")
        for name in "a.db", "link.db":
            with pytest.raises(moia.StoreError, match="in use by another run"):
                moia.run(small(function), store=name)
        assert not function.calls
        assert len(moia.Optimizer.load("a.db").pending) > 0
        first.kill()
    assert moia.run(small(), store="a.db", evaluations=120).evaluations == 120
    assert files() == ["a.db", "link.db"]


@pytest.mark.parametrize(
    ("number", "workers"), [(signal.SIGINT, 1), (signal.SIGTERM, 1), (signal.SIGTERM, 2)]
)
def test_a_result_that_waits_for_a_lock_survives_a_signal(number, workers):
    code = """
from support import *
def function(x):
    Path("began").touch()
    wait_until(Path("locked").exists)
    return {"f1": -1, "f2": -2, "note": "dear"}
moia.run(small(function), evaluations=1, store="a.db", workers=int(sys.argv[1]))
"""
    with start_python(code, workers, stderr=subprocess.PIPE) as process:
        wait_until(Path("began").exists)
        with holding("BEGIN EXCLUSIVE"):
            Path("locked").touch()
            assert "Waiting for a.db, which another program has locked" in process.stderr.readline()
            process.send_signal(number)
            assert process.wait(30) != 0
    function = Recorded()
    [best] = moia.run(small(function), store="a.db", evaluations=5).solutions
    assert (best["f1"], best["note"], len(function.calls)) == (-1, "dear", 4)
    assert files() == ["a.db", "began", "locked"]


def test_a_reader_that_comes_and_goes_leaves_no_trace(caplog):
    with contextlib.ExitStack() as reader:
        seen = []
        function = disturbed(
            {
                5: lambda: reader.enter_context(reading()),
                20: lambda: seen.append(len(exported("a.db"))),
                30: reader.close,
            }
        )
        result = moia.run(small(function), store="a.db", **SIZE)
    assert "open for reading" in caplog.text
    assert (seen, len(function.calls), files()) == ([19], 40, ["a.db"])
    assert_same(result, moia.run(small(), **SIZE))
    assert_same(result, moia.Optimizer.load("a.db").result())


def test_processes_share_a_store_that_a_reader_keeps_taking():
    code = """
from support import *
optimizer = moia.Optimizer(small(), store="a.db", reoffer=False)
while batch := optimizer.ask(2):
    time.sleep(0.02)
    optimizer.tell(batch.ids, zdt1(batch.X))
    print(*batch)
"""
    moia.Optimizer(small(), "mosaic", evaluations=400, seed=1, store="a.db")
    with reading():
        processes = [start_python(code) for _ in range(3)]
        wait_until(Path("a.db-detour").exists)
    while any(process.poll() is None for process in processes):
        with reading():
            time.sleep(0.7)
    ids = [id_ for process in processes for id_ in process.communicate()[0].split()]
    assert [process.returncode for process in processes] == [0, 0, 0]
    assert sorted(ids) == sorted(row["id"] for row in exported("a.db"))
    assert len(set(ids)) == 400


def test_a_detour_outlives_its_run_and_is_merged_by_the_next_write():
    moia.run(small(), store="a.db", **SIZE | {"evaluations": 20})
    with reading():
        expected = moia.run(small(), store="a.db", **SIZE)
    assert files() == ["a.db", "a.db-detour"]
    assert_same(moia.Optimizer.load("a.db").result(), expected)
    moia.Optimizer.load("a.db", durable=True).budget = 50
    assert (files(), len(exported("a.db"))) == (["a.db"], 40)


def test_the_detour_of_a_deleted_store_is_not_taken_for_that_of_a_new_one():
    moia.run(small(), store="a.db", **SIZE | {"evaluations": 20})
    with reading():
        moia.run(small(), store="a.db", **SIZE)
    os.remove("a.db")
    assert moia.run(small(), store="a.db", evaluations=7).evaluations == 7
    assert [len(exported(name)) for name in files()] == [7, 40]


def copy(source, target):
    # Closing a file in this process would release SQLite's locks on it.
    return lambda: subprocess.run(["cp", source, target], check=True)


@pytest.mark.parametrize(
    "disturb",
    [
        lambda: os.remove("out/a.db"),
        lambda: os.rename("out/a.db", "b.db"),
        lambda: shutil.rmtree("out"),
        lambda: os.replace("older.db", "out/a.db"),
        lambda: os.replace("other.db", "out/a.db"),
        copy("older.db", "out/a.db"),
        copy("other.db", "out/a.db"),
        copy(__file__, "out/a.db"),
        lambda: os.truncate("out/a.db", 0),
    ],
)
def test_a_store_that_is_taken_away_is_rescued_with_the_result_in_hand(disturb):
    os.mkdir("out")
    moia.run(small(), store="other.db", **SIZE | {"seed": 2})
    function = disturbed({3: copy("out/a.db", "older.db"), 15: disturb})
    with pytest.raises(moia.StoreError, match=r"in use\. The run is now in") as caught:
        moia.run(small(function), store="out/a.db", **SIZE)
    [rescued] = Path().rglob("a.rescued.db")
    assert str(rescued) in str(caught.value)
    assert len(exported(rescued)) == 15
    assert_same(moia.run(small(function), store=rescued), moia.run(small(), **SIZE))
    assert len(function.calls) == 40


def test_a_store_that_is_replaced_by_its_exact_copy_goes_on():
    def replace():
        copy("a.db", "b.db")()
        os.replace("b.db", "a.db")

    moia.run(small(disturbed({15: replace})), store="a.db", **SIZE)
    assert (len(exported("a.db")), files()) == (40, ["a.db"])


def test_a_rescue_beyond_what_memory_holds_still_goes_on(monkeypatch):
    monkeypatch.setattr(rescue, "_MOST_ROWS", 20)
    size = SIZE | {"evaluations": 600}
    function = disturbed({500: lambda: os.truncate("a.db", 0)})
    with pytest.raises(moia.StoreError, match=r"with its last \d+ evaluations"):
        moia.run(small(function), store="a.db", **size)
    assert_same(moia.run(small(), store="a.rescued.db"), moia.run(small(), **size))


def test_an_optimizer_goes_on_in_the_rescued_store():
    optimizer = moia.Optimizer(small(), store="a.db", **SIZE)
    batch = optimizer.ask()
    os.remove("a.db")
    with pytest.raises(moia.StoreError, match="deleted"):
        optimizer.tell(batch.ids, zdt1(batch.X))
    optimizer.tell(batch.ids, zdt1(batch.X))
    assert_same(finish(optimizer), moia.Optimizer.load("a.rescued.db").result())


def test_a_function_may_change_the_working_folder():
    os.mkdir("elsewhere")
    moia.run(small(disturbed({3: lambda: os.chdir("elsewhere")})), store="a.db", **SIZE)
    assert (files(), len(exported("../a.db"))) == ([], 40)


def test_any_values_are_stored_as_strict_json_and_come_back():
    rng = np.random.default_rng(1)
    words = [np.nan, np.inf, -np.inf, None, 1.5, "NaN", 'a"Infinity', "\\", "null", {"NaN": np.nan}]
    for _ in range(300):
        texts = [json.dumps([words[i] for i in rng.integers(len(words), size=3)]) for _ in "ab"]
        strict, note = cells.strict(*texts)
        for text in *strict, note or "0":
            json.loads(text, parse_constant=pytest.fail)
        assert list(cells.original(strict, note)) == texts


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (PureWindowsPath(r"\\server\share\a b.db"), "file:////server/share/a%20b.db"),
        (PureWindowsPath(r"C:\runs\a.db"), "file:///C:/runs/a.db"),
        (PurePosixPath("/runs/a?#%.db"), "file:///runs/a%3F%23%25.db"),
    ],
)
def test_an_address_has_no_host_for_sqlite_to_refuse(path, uri):
    assert locks.address(path, "rw") == f"{uri}?mode=rw"


def test_a_commit_is_flushed_on_macos_too():
    with contextlib.closing(Store("a.db", create=True)) as store:
        assert (store.number("PRAGMA fullfsync"), store.number("PRAGMA synchronous")) == (1, 3)


def test_a_file_system_without_locks_is_named_and_can_be_used(monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    moia.run(small(), store="a.db", **SIZE)
    monkeypatch.setattr(system.fcntl, "lockf", refuse)
    monkeypatch.setattr(locks, "_SPEAK_AFTER_SECONDS", 0)
    # To SQLite, a lock that is not available looks like one that is taken.
    with holding("BEGIN EXCLUSIVE"):
        with pytest.raises(moia.StoreError, match=r"has no locks.*MOIA_STORE_LOCKS=off"):
            moia.Optimizer.load("a.db")
        monkeypatch.setenv("MOIA_STORE_LOCKS", "off")
        assert moia.run(small(), store="a.db", evaluations=50).evaluations == 50


def test_save_tells_a_twin_from_a_run_with_other_results():
    def told(count, shift):
        optimizer = moia.Optimizer(small(), **SIZE)
        batch = optimizer.ask(count)
        optimizer.tell(batch.ids, zdt1(batch.X) + shift)
        return optimizer

    told(4, 0).save("a.db")
    with pytest.raises(moia.StoreError, match="evaluations that this optimizer lacks"):
        told(6, 1e-9).save("a.db")
    told(6, 0).save("a.db")
    assert len(exported("a.db")) == 6
