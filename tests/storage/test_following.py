"""Reading a store while a run writes to it."""

import contextlib
import os
import shutil
import sqlite3
from pathlib import Path

import moia_rs as moia
import pytest
from moia_rs._optimizer import result_of
from moia_rs._storage import Follower, following, store
from support import ROOT, assert_same, small, zdt1


def go_on(optimizer, count):
    batch = optimizer.ask(count)
    optimizer.tell(batch.ids, zdt1(batch.X))


def assert_follows(follower, optimizer):
    assert follower.has_news()
    result, own = result_of(follower.storage()), optimizer.result()
    assert_same(result, own)
    assert result.trail.native.to_bytes() == own.trail.native.to_bytes()
    assert not follower.has_news()


def test_it_follows_results_corrections_and_another_run_in_the_same_file():
    optimizer = moia.Optimizer(small(), "nsga2", store="a.db", seed=1)
    follower = Follower("a.db")
    assert len(result_of(follower.storage())) == 0
    for count in 1, 249, 250, 2100:
        go_on(optimizer, count)
        assert_follows(follower, optimizer)
    optimizer.amend(3, (-1, 0.5))
    assert_follows(follower, optimizer)
    optimizer.revise(small(constraints={"f1": ">= 0.5"}))
    assert_follows(follower, optimizer)
    other = moia.Optimizer(small(variables=2), "heia", seed=2)
    go_on(other, 30)
    other.save("a.db", overwrite=True)
    assert_follows(follower, other)
    go_on(other, 30)
    other.save("b.db")
    os.replace("b.db", "a.db")
    assert_follows(follower, other)


def test_no_lock_is_held_while_rows_are_stored_or_parsed(monkeypatch):
    optimizer = moia.Optimizer(small(), "nsga2", store="a.db", seed=1)
    go_on(optimizer, 1000)
    locks = []

    def locking(method):
        def wrapped(*arguments):
            with contextlib.closing(sqlite3.connect("a.db", timeout=0)) as writer:
                locks.append(writer.execute("BEGIN EXCLUSIVE"))
            return method(*arguments)

        return wrapped

    monkeypatch.setattr(following._Copy, "add", locking(following._Copy.add))
    monkeypatch.setattr(store.Store, "_select", locking(store.Store._select))
    assert result_of(Follower("a.db").storage()).evaluations == 1000
    assert len(locks) > 5


def test_it_sees_results_that_have_taken_a_detour():
    optimizer = moia.Optimizer(small(), "nsga2", store="a.db", seed=1)
    go_on(optimizer, 10)
    follower = Follower("a.db")
    assert_follows(follower, optimizer)
    with contextlib.closing(sqlite3.connect("a.db")) as reader:
        reader.execute("BEGIN").execute("SELECT * FROM progress").fetchall()
        go_on(optimizer, 10)
        assert Path("a.db-detour").exists()
        assert_follows(follower, optimizer)
    go_on(optimizer, 10)
    assert_follows(follower, optimizer)


RUNS = sorted(p for p in ROOT.glob("tests/fixtures/format-*/*.db") if "study" not in p.name)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("path", RUNS, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_a_store_of_any_format_is_explained_and_left_as_it_is(path):
    shutil.copy(path, "a.db")
    assert moia.explain("a.db").to_dict() == moia.explain(moia.Optimizer.load("a.db")).to_dict()
    assert os.listdir() == ["a.db"]
    assert Path("a.db").read_bytes() == path.read_bytes()


def test_a_changed_row_is_refused_by_the_stores_own_name():
    go_on(moia.Optimizer(small(), "nsga2", store="a.db"), 10)
    with contextlib.closing(sqlite3.connect("a.db")) as editor, editor:
        editor.execute("UPDATE evaluations SET results = '[0, 0]' WHERE id = 3")
    with pytest.raises(moia.StoreError, match=r"a\.db is damaged.*id 3 was changed"):
        moia.explain("a.db")


def test_a_changed_row_that_the_run_no_longer_needs_does_not_cost_it_its_result():
    first = moia.run(small(), "nsga2", evaluations=500, seed=1, store="a.db")
    assert 0 not in first.ids
    with contextlib.closing(sqlite3.connect("a.db")) as editor, editor:
        editor.execute("UPDATE evaluations SET results = '[0, 0]' WHERE id = 0")
    with pytest.warns(UserWarning, match="cannot be explained.*id 0 was changed"):
        result = moia.run(small(), evaluations=510, store="a.db")
    assert (result.evaluations, result.trail, os.listdir()) == (510, None, ["a.db"])
