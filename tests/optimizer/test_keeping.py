"""What is told, added or corrected lasts, and the user hears of it where it would not."""

import logging
import time
import warnings
from pathlib import Path

import moia_rs as moia
import psutil
import pytest
from moia_rs._storage import Store
from support import cli, exported, small, zdt1

PLAIN = moia.Problem(None, {"x": (0, 10)}, {"a": "min", "b": "min"})
CHANGES = {
    "tell": lambda optimizer: optimizer.tell(optimizer.ask(1).ids, [(1, 2)]),
    "add": lambda optimizer: optimizer.add([[3, 1, 2]]),
    "amend": lambda optimizer: optimizer.amend(0, (1, 2)),
    "revise": lambda optimizer: optimizer.revise(
        moia.Problem(None, {"x": (0, 11)}, PLAIN.objectives)
    ),
    "budget": lambda optimizer: setattr(optimizer, "budget", 77),
}


@pytest.fixture(params=CHANGES)
def change(request):
    moia.Optimizer(PLAIN, "mosaic", initial=[[1, 5, 5]], store="lab.db").close()
    return CHANGES[request.param]


def is_open(name):
    return any(Path(file.path) == Path(name).resolve() for file in psutil.Process().open_files())


def test_a_loaded_copy_warns_at_its_first_change_only(change):
    before, optimizer = Path("lab.db").read_bytes(), moia.Optimizer.load("lab.db")
    with warnings.catch_warnings(action="error"):
        optimizer.result(), optimizer.ask(1)
    with pytest.warns(UserWarning, match="copy of lab.db .* use Optimizer.open") as caught:
        change(optimizer), change(optimizer)
    assert [warning.filename for warning in caught] == [__file__]
    assert Path("lab.db").read_bytes() == before
    assert not is_open("lab.db")


@pytest.mark.filterwarnings("error")
def test_an_opened_store_gets_each_change_until_it_is_closed(change):
    before = Path("lab.db").read_bytes()
    with moia.Optimizer.open("lab.db") as optimizer:
        change(optimizer)
        assert is_open("lab.db")
    after = Path("lab.db").read_bytes()
    assert optimizer.result().F.tolist() == moia.Optimizer.load("lab.db").result().F.tolist()
    with pytest.raises(moia.StoreError, match="is closed"):
        change(optimizer)
    optimizer.close()
    assert before != after == Path("lab.db").read_bytes()
    assert not is_open("lab.db")


def test_only_a_store_that_exists_is_opened():
    with pytest.raises(FileNotFoundError):
        moia.Optimizer.open("lab.db")
    assert not Path("lab.db").exists()


@pytest.mark.parametrize("correction", [["a=2", "b=1"], ["--withdraw"]])
def test_adding_a_file_again_leaves_a_correction_as_it_is(correction):
    moia.Optimizer(PLAIN, store="lab.db")
    Path("known.csv").write_text("x,a,b\n1,1,5\n2,0.2,0.1\n")
    cli("add", "lab.db", "known.csv")
    cli("amend", "lab.db", 1, *correction)
    corrected = exported("lab.db")
    assert "Added 0 results" in cli("add", "lab.db", "known.csv")
    with pytest.warns(UserWarning, match=r"ids \[1\] were amended or withdrawn"):
        assert moia.Optimizer.open("lab.db").add([[2, 0.2, 0.1]]).tolist() == [1]
    assert exported("lab.db") == corrected


@pytest.mark.parametrize(
    ("row", "is_new"),
    [
        ("2400000001,0.333333333,1,2", False),
        ("2400000001,0.333333333333333,1,2", False),
        ("2400000001,0.33333333334,1,2", True),
        ("2400000000,0.333333333,1,2", True),
        ("2400000001,0.333333333,1.0000000001,2", True),
    ],
)
def test_a_row_is_known_if_it_is_a_rounding_of_one_in_the_store(row, is_new):
    problem = moia.Problem(None, {"hertz": moia.Integer(0, 9 * 10**9), "x": (0, 1)})
    moia.Optimizer(problem, initial=[[2_400_000_001, 1 / 3, 1, 2]], store="lab.db")
    Path("more.csv").write_text(f"hertz,x,f1,f2\n{row}\n")
    assert f"Added {int(is_new)} results" in cli("add", "lab.db", "more.csv")


@pytest.mark.parametrize("store", [None, "a.db"])
def test_a_design_that_is_added_with_its_results_is_not_handed_out(algorithm, store):
    problem = moia.Problem(None, {"n": moia.Integer(1, 12)})
    optimizer = moia.Optimizer(problem, algorithm, evaluations=50, seed=1, store=store)
    optimizer.add([{"n": 3}, {"n": 4}])
    asked = [p["n"] for p in optimizer.ask(1).params]
    added = [4, 6, 7, 10, 12]
    optimizer.add([[n, n, -n] for n in added])
    optimizer = moia.Optimizer.open(store, reoffer=False) if store else optimizer
    asked += [p["n"] for p in optimizer.ask(1).params]
    optimizer.add([[n, n, -n] for n in [1, 9] if n not in asked])
    while batch := optimizer.ask():
        asked += [p["n"] for p in batch.params]
    assert set(asked).isdisjoint(added)
    assert sorted([*asked, *optimizer.result().X[:, 0]]) == list(range(1, 13))


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_point_that_is_older_than_the_saved_rows_keeps_its_extras():
    optimizer = moia.Optimizer(PLAIN, "nsga2", seed=1)
    optimizer.add([{"x": 0, "a": -1, "b": 9, "sample": "A-17"}])
    optimizer._state.storage.forget_history()  # As if 10,000 more had come.
    for _ in range(2):
        optimizer.save("a.db")
    assert "A-17" in cli("export", "a.db", "--front")
    assert "Amended: 0" in cli("status", "a.db")
    loaded = moia.Optimizer.load("a.db")
    loaded.amend(0, (-2, 9))
    loaded.save("b.db")
    [point] = moia.Optimizer.open("b.db").result().solutions
    assert (point["a"], point["sample"]) == (-2, "A-17")


def test_a_cancelled_id_costs_only_its_own_result():
    sizes = []

    def function(X):
        sizes.append(len(X))
        if len(sizes) == 2:
            with moia.Optimizer.open("a.db", reoffer=False) as other:
                other.cancel(other.pending.ids[3])
        return zdt1(X)

    with pytest.warns(UserWarning, match=r"ids \[\d+\] were cancelled"):
        moia.run(
            small(function, vectorized=True), "nsga2", evaluations=40, population=10, store="a.db"
        )
    assert sum(sizes) == 41


def test_writers_that_take_turns_are_not_taken_for_a_reader(caplog, monkeypatch):
    optimizer, other = moia.Optimizer(PLAIN, "mosaic", store="a.db"), Store("a.db")
    main, end = optimizer._state.storage.guard.main, time.monotonic() + 1
    usual = main.try_begin

    def loses_each_race(write, **options):
        if not write or options or time.monotonic() > end:
            return usual(write, **options)
        with other.transaction(write=True):
            other.note_revision()
        return False

    monkeypatch.setattr(main, "try_begin", loses_each_race)
    with caplog.at_level(logging.WARNING):
        optimizer.ask(1)
    assert not caplog.records
    assert not Path("a.db-detour").exists()


@pytest.mark.parametrize("options", [{}, {"store": "a.db"}, {"workers": 2}])
def test_a_benchmarks_function_that_is_replaced_is_used(options):
    problem = moia.benchmark("zdt1")
    problem.function = lambda X: X[:, :2] + 100
    assert moia.run(problem, "nsga2", evaluations=8, **options).F.min() >= 100
