"""Settings as they were used, amended results and revised problems."""

import contextlib
import os
import shutil
import sqlite3
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from support import (
    ROOT,
    affordable,
    assert_same,
    beam,
    beam_values,
    cli,
    exported,
    finish,
    plant,
    plant_values,
    python,
    small,
    zdt1,
)

pytestmark = pytest.mark.filterwarnings("ignore:the points with ids", "ignore:no feasible")


@pytest.fixture(params=[None, "a.db"])
def store(request):
    return request.param


def told(optimizer, count, function=zdt1):
    batch = optimizer.ask(count)
    optimizer.tell(batch.ids, [function(p) for p in batch.params])
    return batch


def other_beam(width=(0.1, 2.0), alloys=("steel", "aluminium", "=Ti"), limit="<= 250", **options):
    kinds = {"width": width, "ribs": moia.Integer(2, 12), "alloy": moia.Choice(alloys)}
    options = {"constraints": {"stress": limit}} | options
    return moia.Problem(beam_values, kinds, {"mass": "min", "stiffness": "max"}, **options)


def test_the_settings_that_were_used_are_recorded_and_spend_the_budget(store):
    optimizer = moia.Optimizer(beam(), evaluations=2, store=store)
    first, second = optimizer.ask().ids
    used = {"width": 1.25, "ribs": 3, "alloy": "=Ti"}
    optimizer.tell(first, beam_values(used) | used, X=used)
    optimizer.tell([second], [[1, 1, 1]], X=[[0.5, 2, 0]])
    result = (moia.Optimizer.load(store) if store else optimizer).result()
    assert result.X.tolist() == [[0.5, 2, 0], [1.25, 3, 2]]
    assert (result.evaluations, result.stop_reason) == (2, "budget")


@pytest.mark.parametrize(
    ("used", "cause"),
    [
        ([[2.5, 3, 0]], "width is 2.5.*revise"),
        ([[0.2, 12, 0]], "breaks rule 1"),
        ([[1, 3, 0]] * 2, "X has 2 points"),
        ([{"width": 1}], "lacks 'ribs'"),
    ],
)
def test_settings_that_the_problem_forbids_change_nothing(used, cause):
    optimizer = moia.Optimizer(other_beam(rules=["ribs <= 20 * width"]))
    batch = optimizer.ask(1)
    with pytest.raises(ValueError, match=cause):
        optimizer.tell(batch.ids, [[1, 1, 1]], X=used)
    np.testing.assert_array_equal(optimizer.pending.X, batch.X)


def test_nothing_of_a_wrong_value_outlasts_its_amendment(algorithm):
    results = []
    for wrong in (0, 0), (1e6, -1e6):
        size = affordable(algorithm, 60) // 3
        optimizer = moia.Optimizer(
            small(), algorithm, evaluations=3 * size, population=size, seed=1
        )
        batch = optimizer.ask()
        optimizer.tell(batch.ids, [wrong, *zdt1(batch.X[1:])])
        assert 0 in optimizer.result().ids
        optimizer.amend(0, zdt1(batch.X[0]))
        results.append(finish(optimizer))
    assert_same(*results)
    np.testing.assert_array_equal(results[0].F, zdt1(results[0].X))


def test_a_search_that_a_wrong_value_had_taken_over_recovers(algorithm):
    budget = affordable(algorithm, 3000)
    optimizer = moia.Optimizer(small(), algorithm, evaluations=budget, population=20, seed=2)
    optimizer.tell(optimizer.ask(1).ids, [(0, 0)])
    while optimizer.evaluations < budget / 2:
        told(optimizer, None)
    assert optimizer.result().F.tolist() == [[0, 0]]
    optimizer.amend(0, None)
    plain = moia.run(small(), algorithm, evaluations=budget // 2, population=20, seed=2)
    assert finish(optimizer).hypervolume(2) > 0.97 * plain.hypervolume(2)


def test_the_model_forgets(store):
    credulous = moia.Problem(None, [(0, 3)], penalties=None)
    optimizer = moia.Optimizer(credulous, evaluations=50, seed=1, store=store)
    batch = optimizer.ask(12)
    optimizer.tell(batch.ids, [(-5, -5), *[(x**2, 3 - x) for [x] in batch.X[1:]]])
    [x] = batch.X[0]
    assert optimizer.predict([[x]])[0][0, 1] < 2.5 - x
    optimizer.amend([0], None)
    np.testing.assert_allclose(optimizer.predict([[x]])[0], [[x**2, 3 - x]], atol=0.1)


def test_points_that_were_dropped_as_beaten_come_back(store):
    optimizer = moia.Optimizer(
        small(), "nsga2", evaluations=6000, seed=1, store=store, archive=True
    )
    optimizer.tell(optimizer.ask(1).ids, [(0, 0)])
    X = np.vstack([told(optimizer, 500).X for _ in range(11)])
    optimizer.amend(0, (9, 9))
    assert len(optimizer.result().archive) == moia.nondominated(zdt1(X)).sum() > 5


def test_a_run_that_holds_only_its_latest_rows_says_so():
    optimizer = moia.Optimizer(small(), "nsga2", evaluations=12_000, seed=1)
    optimizer.tell(optimizer.ask(1).ids, [(0, 0)])
    finish(optimizer)
    with pytest.raises(ValueError, match="too old"):
        optimizer.amend(5, None)
    with pytest.warns(UserWarning, match="a store holds them all"):
        optimizer.amend(0, None)
    assert optimizer.result().F.sum(axis=1).min() > 0


def test_failures_are_counted_as_they_now_stand(store):
    optimizer = moia.Optimizer(small(), store=store, initial=[[0, 0, 0, 0, np.nan, np.nan]])
    optimizer.tell(optimizer.ask(3).ids, [None, (1, 2), (2, 1)])
    for ids, values, failures in [
        (0, (5, 5), 1),
        (1, (0, 3), 0),
        ([2, 3], [RuntimeError("bad mesh"), None], 1),
        (2, None, 0),
    ]:
        optimizer.amend(ids, values)
        assert (optimizer.evaluations, optimizer.failures) == (3, failures)
    assert optimizer.result().ids.tolist() == [1]


def test_a_withdrawn_point_is_proposed_again():
    optimizer = moia.Optimizer(moia.Problem(None, [moia.Integer(0, 2)]), evaluations=9)
    batch = told(optimizer, 3, lambda x: (x[0], -x[0]))
    assert optimizer.done
    optimizer.amend(batch.ids[1:2], [None])
    assert optimizer.ask(5).X.tolist() == batch.X[1:2].tolist()


@pytest.mark.parametrize(
    ("ids", "values", "cause"),
    [
        ([0, 2], [(1, 1)] * 2, "id 2 is pending"),
        ([0, 99], None, "id 99 has no result"),
        ([0, 0], None, "twice"),
        (0, (1, 2, 3), "3 values"),
        (0, {"f1": 1, "f2": 1, "x1": 7}, "x1 = 7"),
    ],
)
def test_a_bad_amendment_changes_nothing(store, ids, values, cause):
    optimizer = moia.Optimizer(small(), store=store)
    optimizer.tell(optimizer.ask(3).ids[:2], [(1, 2), (2, 1)])
    with pytest.raises(ValueError, match=cause):
        optimizer.amend(ids, values)
    assert optimizer.result().F.tolist() == [[1, 2], [2, 1]]


def test_a_revised_search_uses_its_new_room(algorithm):
    def bowls(p):
        return (p["x"] - 3) ** 2 + p["y"] ** 2, (p["x"] - 4) ** 2 + p["y"] ** 2

    budget = affordable(algorithm, 1200)
    narrow, wide = (moia.Problem(bowls, {"x": (0, high), "y": (-1, 1)}) for high in (1, 5))
    optimizer = moia.Optimizer(narrow, algorithm, evaluations=budget // 2, population=20, seed=3)
    finish(optimizer, bowls)
    optimizer.revise(wide)
    optimizer.budget = budget
    assert finish(optimizer, bowls).F.sum(axis=1).min() < 1


def test_compound_variables_are_carried_over_by_their_items(store):
    optimizer = moia.Optimizer(plant(), "mosaic", evaluations=80, seed=1, store=store)
    before = {point.id: point for point in finish(optimizer, plant_values).solutions}
    old = plant()
    kinds = dict(reversed(old.variables.items())) | {
        "route": moia.Permutation(["paint", "cut", "drill"]),
        "sites": moia.Subset(["D", "A", "B", "=C"], size=(1, 3)),
        "mix": moia.Shares(["Mo", "Ni", "Cr", "Fe"]),
        "pipe": moia.Real(1, 20),
    }
    optimizer.revise(moia.Problem(None, kinds, old.objectives, {"ph": "6.5 .. 7.5"}))
    after = {point.id: point for point in optimizer.result().solutions}
    assert after == {i: p | {"mix": p["mix"] | {"Mo": 0}} for i, p in before.items()}


def test_an_extra_can_become_a_constraint_and_back(store):
    optimizer = moia.Optimizer(other_beam(constraints={}), seed=1, store=store)
    told(optimizer, 30, beam_values)
    free = optimizer.result()
    with pytest.raises(ValueError, match="no result for stres,"):
        optimizer.revise(other_beam(constraints={"stres": "<= 60"}))
    optimizer.revise(other_beam(limit="<= 60"))
    assert optimizer.result().G.max() <= 60 < max(p["stress"] for p in free.solutions)
    optimizer.revise(other_beam(constraints={}))
    assert optimizer.result().solutions == free.solutions


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (small(), "only one of the two problems has"),
        (other_beam(rules=["width > 5"]), "rule 1"),
        (other_beam(rules=[lambda p: 1 / 0]), "division"),
    ],
)
def test_a_revision_that_fails_changes_nothing(store, problem, cause):
    optimizer, twin = (
        moia.Optimizer(beam(), evaluations=20, seed=1, store=s) for s in (store, None)
    )
    told(optimizer, 8, beam_values), told(twin, 8, beam_values)
    with pytest.raises((ValueError, ZeroDivisionError), match=cause):
        optimizer.revise(problem)
    assert_same(finish(optimizer, beam_values), finish(twin, beam_values))


def test_a_problem_that_was_edited_in_place_is_no_revision():
    optimizer = moia.Optimizer(problem := beam())
    problem.variables["width"] = moia.Real(1, 2)
    with pytest.raises(ValueError, match="edited in place"):
        optimizer.revise(problem)


def test_rules_that_are_functions_need_no_code_to_amend():
    optimizer = moia.Optimizer(beam(), store="a.db", seed=1, archive=True)
    told(optimizer, 30, beam_values)
    optimizer.revise(other_beam(rules=[lambda p: p["ribs"] % 2 == 0]))
    with pytest.warns(UserWarning, match="holds no code"):
        bare = moia.Optimizer.load("a.db", durable=True)
    bare.amend(optimizer.result().ids[:1], None)
    assert set(optimizer.result().X[:, 1] % 2) == {0}
    assert {p["ribs"] % 2 for p in optimizer.ask(9).params} == {0}


def test_the_error_for_another_problem_names_each_difference():
    moia.run(beam(), evaluations=5, store="a.db")
    with pytest.raises(
        moia.StoreError, match=r"width was .*2.* now .*3.*stress was <= 250.*revise"
    ):
        moia.run(other_beam((0.1, 3), limit="<= 200"), store="a.db")


def test_a_problem_is_not_revised_under_a_run(store):
    def revise(optimizer):
        for other in [optimizer] + ([moia.Optimizer.load(store, durable=True)] if store else []):
            with pytest.raises(ValueError, match=r"stop.* revise|revise once it has stopped"):
                other.revise(other_beam((1, 2)))
        optimizer.amend(0, None)

    assert 0 not in moia.run(beam(), evaluations=12, store=store, callback=revise).ids


def test_another_process_follows_a_revision_unless_its_columns_change():
    worker, chief = (moia.Optimizer(beam(), store="a.db", reoffer=False) for _ in range(2))
    batch = worker.ask(20)
    chief.revise(other_beam((1, 1.5)))
    worker.tell(batch.ids, [beam_values(p) for p in batch.params])
    assert chief.evaluations == 20
    assert all(1 <= p["width"] <= 1.5 for p in worker.ask(9).params + worker.result().solutions)
    chief.revise(other_beam(alloys=["brass", "steel"]))
    with pytest.raises(moia.StoreError, match="revised by another process"):
        worker.ask()
    assert not list(Path().glob("*rescued*"))


def test_corrections_take_the_detour_and_are_rescued():
    optimizer = moia.Optimizer(beam(), store="a.db", seed=1)
    told(optimizer, 9, beam_values)
    with contextlib.closing(sqlite3.connect("a.db", isolation_level=None)) as reader:
        reader.execute("BEGIN").execute("SELECT * FROM evaluations")
        optimizer.amend(0, None)
        optimizer.revise(other_beam(alloys=["steel", "brass"]))
        assert Path("a.db-detour").exists()
    told(optimizer, 2, beam_values)
    assert not Path("a.db-detour").exists()
    rows = exported("a.db")
    Path("a.db").write_bytes(b"x" * 9000)
    with pytest.raises(moia.StoreError, match=r"a\.rescued\.db"):
        optimizer.ask(1)
    assert exported("a.rescued.db") == rows
    assert rows[0]["status"] == "withdrawn"


def test_saving_does_not_drop_a_correction_that_the_file_has():
    optimizer = moia.Optimizer(beam(), seed=1)
    told(optimizer, 5, beam_values)
    optimizer.save("a.db")
    optimizer.revise(other_beam(alloys=["steel", "brass"]))
    optimizer.save("a.db")
    moia.Optimizer.load("a.db", durable=True).amend(0, None)
    with pytest.raises(moia.StoreError, match="that this optimizer lacks"):
        optimizer.save("a.db")


@pytest.mark.parametrize(
    "statement",
    ["DELETE FROM corrections", "UPDATE corrections SET details = replace(details, '7', '8')"],
)
def test_a_correction_that_was_changed_by_hand_is_damage(statement):
    moia.run(small(), evaluations=5, store="a.db")
    moia.Optimizer.load("a.db", durable=True).amend(0, (7, 7))
    with contextlib.closing(sqlite3.connect("a.db", isolation_level=None)) as connection:
        connection.execute(statement)
    with pytest.raises(moia.StoreError, match="damaged"):
        moia.Optimizer.load("a.db")


def test_a_store_with_corrections_opens_whole_and_goes_on():
    fixture = ROOT / "tests/fixtures/format-3/corrected.db"
    shutil.copy(fixture, "a.db")
    assert cli("export", "a.db") == fixture.with_suffix(".csv").read_text()
    optimizer = moia.Optimizer.load("a.db", durable=True)
    optimizer.revise(beam())
    result = finish(optimizer, beam_values)
    assert all(beam_values(p).items() <= p.items() for p in result.solutions)


@pytest.mark.skipif(os.name != "posix", reason="needs fork")
@pytest.mark.parametrize("version", [1, 2, 3])
@pytest.mark.parametrize("change", ["amend([0, 1], [None, (1, 99, 1)])", "revise(narrow)"])
@pytest.mark.slow
def test_a_kill_at_any_statement_leaves_the_old_state_or_the_new(version, change):
    code = f"""
import itertools, os, shutil, warnings
from support import *
from moia_rs._optimizer import state_of
warnings.simplefilter("ignore")
narrow = beam()
narrow.variables |= {{"width": moia.Real(0.5, 1.5), "alloy": moia.Choice(["=Ti", "steel"])}}
def change(last):
    optimizer, count = moia.Optimizer.load("b.db", durable=True), itertools.count()
    connection = state_of(optimizer).storage.store._connection
    connection.execute("PRAGMA cache_size = 1")
    is_write = lambda statement: not statement.startswith(("SELECT", "PRAGMA d", "PRAGMA u"))
    connection.set_trace_callback(lambda s: is_write(s) and next(count) == last and os._exit(9))
    optimizer.{change}
    os._exit(0)
def state():
    rows, optimizer = cli("export", "b.db"), moia.Optimizer.load("b.db")
    return rows, str(optimizer.problem), finish(optimizer, beam_values).X.tobytes()
states, has_left_journal = [], False
for last in itertools.count():
    shutil.copy(ROOT / "tests/fixtures/format-{version}/run-heia.db", "b.db")
    states = states or [state()]
    _, status = os.waitpid(os.fork() or change(last), 0)
    has_left_journal |= os.path.exists("b.db-journal")
    states.append(state())
    if not status:
        break
print(last > 8, has_left_journal, len(set(states)), states[0] != states[-1])
"""
    assert python(code) == "True True 2 True\n"
