"""Settings that a whole batch shares, or that are fixed for it."""

import csv
import itertools
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from support import assert_same, cli, plant, plant_values, small, zdt1
from trees import Tree, key, sink, sink_values, values_of

ALGORITHMS = moia.algorithm_names()
GRID = {
    "heat": moia.Choice([90, 105, 120], ordered=True),
    "base": moia.Choice(list("abcd")),
    "n": moia.Integer(1, 3),
}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_batch_holds_its_settings_and_the_rules_while_others_are_pending(algorithm):
    optimizer = moia.Optimizer(plant(None), algorithm, evaluations=48, population=10, seed=1)
    earlier, seen = optimizer.ask(0), []
    for same, fixed in [
        (["wall"], {}),
        (["mix", "route"], {"pipe": 5}),
        ([], {"wall": 2.1, "sites": ["B"]}),
        ([], {}),
        (["pipe"], {"mix": {"Ni": 0.5, "Cr": 0.1, "Fe": 0.4}}),
        (["wall", "n"], {}),
    ]:
        batch = optimizer.ask(8, same=same, fixed=fixed)
        assert len(batch) == 8
        for p in batch.params:
            assert p["wall"] <= p["pipe"] / 4
            assert p["mix"]["Ni"] >= 1.5 * p["mix"]["Cr"]
            assert p == p | fixed | {name: batch.params[0][name] for name in same}
        optimizer.tell(earlier.ids, list(map(plant_values, earlier.params)))
        seen, earlier = seen + list(map(key, batch.params)), batch
    assert len(set(seen)) == 48


@pytest.mark.filterwarnings("ignore:there are .* points and not")
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_plates_go_through_a_finite_space_with_conditions_once(algorithm):
    trees = (Tree(2000 + 5 * ALGORITHMS.index(algorithm) + at, at % 2) for at in range(5))
    tree = max(trees, key=lambda own: len(own.designs))
    shared, seen = next(reversed(tree.when)), []
    optimizer = moia.Optimizer(tree.problem(), algorithm, evaluations=400, population=12, seed=1)
    for _ in range(len(tree.designs) + 2):
        batch = optimizer.ask(5, same=[shared])
        assert len({repr(p.get(shared)) for p in batch.params}) <= 1
        optimizer.tell(batch.ids, list(map(values_of, batch.params)))
        seen += map(key, batch.params)
    assert sorted(seen) == sorted(tree.designs)
    assert optimizer.result().stop_reason == "exhausted"


@pytest.mark.parametrize("algorithm", ["guided", "heia"])
def test_a_value_with_few_points_left_gives_a_short_batch_only_if_it_is_fixed(algorithm):
    optimizer = moia.Optimizer(moia.Problem(None, GRID), algorithm, evaluations=99, seed=1)
    batch = optimizer.ask(9, fixed={"heat": 90})
    optimizer.tell(batch.ids, [(0, -p["n"]) for p in batch.params])
    batch = optimizer.ask(4, same="heat")
    assert len(batch) == 4
    assert batch.params[0]["heat"] != 90
    with pytest.warns(UserWarning, match="there are 3 points and not 9"):
        assert len(optimizer.ask(9, fixed={"heat": 90})) == 3
    assert len(optimizer.ask(99)) == 36 - 12 - 4


def test_a_fixed_real_is_exact_and_holds_for_one_ask():
    optimizer = moia.Optimizer(
        moia.Problem(None, {"rate": moia.Real(1e-3, 7, log=True), "x": (0, 1)}),
        seed=1,
        evaluations=40,
    )
    for _ in range(3):
        batch = optimizer.ask(6, fixed={"rate": 0.3})
        assert set(batch.X[:, 0]) == {0.3}
        optimizer.tell(batch.ids, [(x * rate, 1 - x) for rate, x in batch.X])
    assert len(set(optimizer.ask(6).X[:, 0])) > 1
    assert optimizer.result().evaluations == 18


def test_a_fixed_variable_is_active():
    batch = moia.Optimizer(sink(None), seed=1).ask(20, fixed={"taper": 0.7})
    assert {(p["sink"], p["rows"], p["taper"]) for p in batch.params} == {
        ("pins", 3, 0.7),
        ("pins", 4, 0.7),
    }


def test_a_repair_does_not_undo_a_fixed_value():
    problem = small(None, repair=np.sort)
    X = moia.Optimizer(problem, "mosaic", seed=1).ask(20, fixed={"x2": 0.3}).X
    assert (X[:, 1] == 0.3).all()
    assert (np.diff(X) >= 0).all()


def test_the_users_own_points_are_not_moved():
    own = [[0.1, 0.2], [0.9, 0.3], [0.1, 0.4]]
    optimizer = moia.Optimizer(small(None, 2), initial=own, seed=1)
    assert optimizer.ask(2, fixed={"x1": 0.5}).ids.min() > 2
    batch = optimizer.ask(3, same=["x1"])
    assert batch.X[:2].tolist() == [own[0], own[2]]
    assert batch.X[2, 0] == 0.1
    assert optimizer.ask(1).X.tolist() == [own[1]]


@pytest.mark.parametrize("algorithm", ["guided", "mosaic"])
def test_a_stored_run_that_is_opened_for_each_step_is_the_one_in_memory(algorithm):
    options = {"evaluations": 36, "population": 10, "seed": 1}
    memory = moia.Optimizer(sink(None), algorithm, **options)
    moia.Optimizer(sink(None), algorithm, store="a.db", **options).close()
    for same in itertools.islice(itertools.cycle([["height"], ["rows"], None]), 6):
        batch = memory.ask(6, same=same)
        assert moia.Optimizer.open("a.db").ask(6, same=same).X.tolist() == batch.X.tolist()
        for optimizer in memory, moia.Optimizer.open("a.db"):
            optimizer.tell(batch.ids, list(map(sink_values, batch.params)))
    assert_same(moia.Optimizer.open("a.db").result(), memory.result())


def test_plates_that_were_outstanding_are_offered_again_one_by_one():
    with moia.Optimizer(small(None), store="a.db", seed=1) as optimizer:
        plates = [optimizer.ask(3, fixed={"x1": value}).ids.tolist() for value in (0.2, 0.7, 0.4)]
    optimizer = moia.Optimizer.open("a.db")
    assert optimizer.ask(5, fixed={"x1": 0.7}).ids.tolist() == plates[1]
    assert [optimizer.ask(5, same=["x1"]).ids.tolist() for _ in "ab"] == [plates[0], plates[2]]
    assert len(optimizer.ask(5, same=["x1"])) == 5


def test_the_shared_value_is_that_of_the_best_batch_and_not_of_the_best_point():
    """One rig gives the finest point, but only that. The other gives a whole line of them."""
    formulas = {
        "f1": '(rig == "point") * (0.45 + 0.001 * x) + (rig == "line") * x',
        "f2": '(rig == "point") * (0.45 - 0.001 * x) + (rig == "line") * (1 - x)',
    }
    problem = moia.Problem(
        None, {"rig": moia.Choice(["point", "line"]), "x": (0, 1)}, formulas=formulas
    )
    known = [{"rig": "line", "x": x, "f1": x, "f2": 1 - x} for x in (0, 0.02, 0.04, 0.96, 0.98, 1)]

    def chosen(count, seed):
        optimizer = moia.Optimizer(problem, evaluations=20, initial=known, seed=seed)
        return optimizer.ask(count, same=["rig"]).params[0]["rig"]

    assert {(chosen(1, seed), chosen(12, seed)) for seed in range(5)} == {("point", "line")}


@pytest.mark.parametrize("seed", range(6))
def test_the_second_plate_lies_far_from_the_first(seed):
    optimizer, shared = moia.Optimizer(small(None), evaluations=48, seed=seed), []
    for _ in range(2):
        batch = optimizer.ask(12, same=["x1"])
        optimizer.tell(batch.ids, zdt1(batch.X))
        shared.append(batch.X[0, 0])
    assert abs(shared[1] - shared[0]) > max(shared[0], 1 - shared[0]) - 0.1


def test_plates_find_a_front():
    def volume(seed):
        optimizer = moia.Optimizer(small(None), evaluations=72, seed=seed)
        while not optimizer.done:
            batch = optimizer.ask(12, same=["x4"])
            optimizer.tell(batch.ids, zdt1(batch.X))
        return optimizer.result().hypervolume([1, 1])

    assert np.mean([volume(seed) for seed in range(4)]) > 0.62


@pytest.mark.parametrize(
    ("hold", "message"),
    [
        ({"same": ["heigth"]}, "did you mean 'height'"),
        ({"same": {"height": 9}}, "give a list"),
        ({"fixed": ["height"]}, "give a dict"),
        ({"fixed": {"height": 99}}, "fixed: height is 99.0; it must be a number from 5 to 40"),
        ({"fixed": {"rows": 2.5}}, "fixed: rows is 2.5"),
        ({"fixed": {"sink": "pin"}}, "did you mean 'pins'"),
        ({"same": ["sink"], "fixed": {"sink": "pins"}}, "in both"),
        ({"fixed": {"sink": "fins", "rows": 2}}, "meets the condition of a fixed variable"),
        (
            {"fixed": {"height": 30, "rows": 1}},
            r"with the fixed values, no point .* rule 1 \(height",
        ),
    ],
)
def test_a_bad_hold_is_refused_and_changes_nothing(hold, message):
    optimizer, twin = (
        moia.Optimizer(sink(None, rules=["height <= 10 * rows"]), seed=1) for _ in "ab"
    )
    with pytest.raises((ValueError, TypeError), match=message):
        optimizer.ask(4, **hold)
    assert optimizer.ask(4).X.tolist() == twin.ask(4).X.tolist()


def test_the_flags():
    Path("a.toml").write_text("""
variables.heat = { real = [20, 90] }
variables.molar = { choice = [0.05, 0.1] }
variables.mix = { shares = ["a", "b"] }
variables.time = { real = [1, 9] }
objectives = { yield = "max", cost = "min" }
""")
    start = "ask", "a.db", "--problem", "a.toml", "-n", 6
    assert "did you mean 'heat'" in cli(*start, "--same", "haet", fails=True)
    assert "give mix whole" in cli(*start, "--fixed", "mix.a=0.25", fails=True)
    assert not Path("a.db").exists()
    fixed = "--fixed", "molar=0.10", "--fixed", "mix.a=0.25", "--fixed", "mix.b=0.75"
    rows = list(csv.DictReader(cli(*start, "--same", "heat", *fixed).splitlines()))
    assert {(row["heat"], row["molar"], row["mix.a"]) for row in rows} == {
        (rows[0]["heat"], "0.1", "0.25")
    }
    assert len({row["time"] for row in rows}) == 6
