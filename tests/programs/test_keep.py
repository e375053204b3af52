"""`keep` removes the folders that it should, and nothing else."""

import os
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from moia_rs._storage import Store
from support import exported, on, small

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs sh")
SCRIPT = "mkdir d; touch d/big; ln -s ../../precious link; test $0 != 3 && echo $1 $2"


def problem(**options):
    return small(moia.Command(["sh", "-c", SCRIPT, "{id}", "{x1}", "{x2}"], **options))


def left(root="a.db.runs"):
    return {path.name for path in Path(root).glob("[0-9]*")}


@pytest.fixture(autouse=True)
def _precious(_in_own_folder):
    Path("precious").mkdir()
    Path("precious/file").touch()
    yield
    assert Path("precious/file").exists()


@on("inline", "threads")
@pytest.mark.slow
def test_the_front_and_the_failures_stay(where):
    options = {"evaluations": 30, "population": 2, "retries": 1, "seed": 1, "store": "a.db"}
    moia.run(problem(keep="front"), "nsga2", archive=True, **options, **where)
    rows = [row for row in exported("a.db") if row["status"] == "ok"]
    is_best = moia.nondominated(np.array([[row["f1"], row["f2"]] for row in rows], float))
    best = {Path(row["folder"]).name for row, mark in zip(rows, is_best, strict=True) if mark}
    assert left() == best | {"000003", "000003-2"}
    assert len(best) < 20


def test_only_what_the_evaluations_made_is_removed():
    moia.run(problem(), evaluations=6, store="a.db")
    assert len(left()) == 6
    Path("a.db.runs/000001/d/notes.txt").write_text("mine")
    Path("a.db.runs/000002/stdout.txt").write_text("edited by hand")
    Path("a.db.runs/000004-2").mkdir()
    Path("a.db.runs/000004-2/mine").touch()
    moia.run(problem(), evaluations=8, store="a.db", keep="none")
    files = {str(p.relative_to("a.db.runs")) for p in Path("a.db.runs").rglob("*") if p.is_file()}
    assert files == {"000001/d/notes.txt", "000002/stdout.txt", "000004-2/mine"}
    assert left() == {"000001", "000002", "000004-2"}


@pytest.mark.parametrize("stores", [("a.db", "b.db"), (None, None)])
def test_another_runs_folders_stay(stores):
    for store, keep in zip(stores, ["all", "none"], strict=True):
        moia.run(problem(folder="shared"), evaluations=3, store=store, keep=keep)
    assert left("shared") == {"000000", "000001", "000002"}


def test_a_folder_stays_until_its_result_is_in_the_store(monkeypatch):
    def full(*_):
        raise moia.StoreError("the disk is full")

    moia.Optimizer(problem(), store="a.db")
    with monkeypatch.context() as patch:
        patch.setattr(Store, "append", full)
        with pytest.raises(moia.StoreError):
            moia.run(problem(keep="none"), evaluations=1, store="a.db")
    assert left() == {"000000"}
    assert moia.run(problem(keep="none"), store="a.db").evaluations == 1
    assert not left()


def test_keep_needs_a_command():
    with pytest.raises(ValueError, match="has none"):
        moia.run(small(), keep="none")
