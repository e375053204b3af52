"""Results from related sources, and variables that a revision adds."""

import contextlib
import pickle
import shutil
import sqlite3
from pathlib import Path

import moia_rs as moia
import numpy as np
import pandas as pd
import pytest
from support import ROOT, assert_same, cli, exported, finish
from trees import sink, sink_values

X = np.random.default_rng(0).random((100, 5))


def fine(X, shift=0):
    g = 1 + 4 * ((X[..., 1:] - np.linspace(0.25, 0.7, 4) - shift) ** 2).sum(axis=-1)
    return np.stack([X[..., 0], g * (1 - np.sqrt(X[..., 0] / g))], axis=-1)


def coarse(X):
    """It flatters every design."""
    return 0.6 * fine(X, 0.03) - 1 + 0.05 * X[..., :1] * X[..., 1:2]


def problem(function=fine, **options):
    return moia.Problem(function, [(0, 1)] * 5, **options)


def missed(related):
    runs = (moia.run(problem(), evaluations=25, seed=seed, related=related) for seed in range(8))
    return np.mean([1 - run.hypervolume([1.1, 1.1]) / (0.21 + 2 / 3) for run in runs])


@pytest.fixture(scope="module")
def alone():
    return missed(None)


SOURCES = {
    "good": (X, coarse(X)),
    "mirrored": (X, fine(1 - X)),
    "noise": (X, np.random.default_rng(1).random((100, 2))),
    "one result": pd.DataFrame(X, columns=problem().names[:5]).assign(f2=coarse(X)[:, 1]),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("names", "most"),
    [
        (["good"], 0.3),
        (["one result"], 0.5),
        (["mirrored"], 1.25),
        (["noise"], 1.25),
        (["noise", "mirrored", "good"], 0.4),
    ],
)
def test_a_good_source_helps_and_a_misleading_one_does_little_harm(alone, names, most):
    assert missed({name: SOURCES[name] for name in names}) < most * alone


def test_a_result_gives_more_than_its_front(alone):
    first = moia.run(problem(coarse), evaluations=80, seed=1)
    assert len(moia.Optimizer(problem()).add(first, source="coarse")) == 80 > len(first)
    assert missed({"coarse": first}) < 0.5 * alone


def test_predictions_use_a_source_on_the_problems_own_scale():
    def error(related):
        optimizer = moia.Optimizer(
            problem(), "heia", initial=(X[:8] ** 2, fine(X[:8] ** 2)), related=related
        )
        return abs(optimizer.predict(1 - X)[0] - fine(1 - X))[:, 1].mean()

    assert error({"coarse": SOURCES["good"]}) < 0.4 * error(None)


@pytest.mark.parametrize("algorithm", moia.algorithm_names())
def test_related_results_are_never_on_the_front_and_cost_nothing(algorithm):
    options = {"evaluations": 30, "population": 8, "seed": 1, "archive": True}
    optimizer = moia.Optimizer(problem(), algorithm, related={"coarse": SOURCES["good"]}, **options)
    assert (len(optimizer.result()), optimizer.evaluations) == (0, 0)
    batch = optimizer.ask(9)
    optimizer.tell(batch.ids, fine(batch.X))
    optimizer.add(X[:3] / 2, [{"f1": -9}] * 3, source="rig")
    optimizer.amend(batch.ids[0], None)
    optimizer.amend(3, (-99, -99))
    optimizer.revise(problem(objectives=2, constraints={"f1": "<= 0.9"}))
    result = finish(
        pickle.loads(pickle.dumps(optimizer)),
        lambda x: dict(zip(["f1", "f2"], fine(x), strict=True)),
    )
    assert (result.evaluations, result.failures) == (30, 0)
    for points in result, result.archive:
        assert points.F.tolist() == fine(points.X).tolist()
    assert result.trail.native.sample()[1].min() >= 0


@pytest.mark.parametrize("algorithm", moia.algorithm_names())
def test_some_starting_points_come_from_the_front_of_a_source(algorithm):
    two = moia.Problem(None, {"x": (0, 1), "y": (0, 1)})
    rows = [{"x": x, "y": y, "f1": x + y, "f2": y - x} for x in (0.2, 0.7) for y in (0.125, 0.9)]
    optimizer = moia.Optimizer(two, algorithm, evaluations=100, seed=1, related={"old": rows})
    assert sorted(optimizer.ask().X[1:4:2].tolist()) == [[0.2, 0.125], [0.7, 0.125]]


def test_a_related_point_may_be_evaluated_and_may_break_the_rules():
    grid = moia.Problem(lambda p: (p["n"], -p["n"]), {"n": moia.Integer(1, 6)}, rules=["n != 2"])
    rows = [{"n": n, "f1": n, "f2": 0.5 * -n} for n in range(9)]
    assert moia.run(grid, related={"rig": rows}, evaluations=99).X.ravel().tolist() == [
        1,
        3,
        4,
        5,
        6,
    ]


def test_a_store_keeps_each_source_and_resumes_to_the_same_result():
    options = {
        "evaluations": 25,
        "seed": 1,
        "related": {"coarse": SOURCES["good"], "=rig": SOURCES["one result"]},
    }
    moia.run(problem(), store="a.db", callback=lambda own: own.evaluations > 10, **options)
    assert_same(moia.run(problem(), store="a.db", **options), moia.run(problem(), **options))
    rows = exported("a.db")
    marks = [("related", "coarse")] * 100 + [("related", "'=rig")] * 100 + [("ok", "")] * 25
    assert [(row["status"], row["source"]) for row in rows] == marks
    assert (rows[100]["f1"], float(rows[100]["f2"])) == ("", coarse(X)[0, 1])
    assert "Related results from '=rig': 100." in cli("status", "a.db")
    with contextlib.closing(sqlite3.connect("a.db")) as connection:
        query = "SELECT count(*) FROM evaluations WHERE status = 'related' AND reason = 'coarse'"
        assert connection.execute(query).fetchone() == (100,)
    moia.Optimizer(problem(), store="a.db", related={"coarse": [], "later": (X[:2], X[:2, :2])})
    assert [row["source"] for row in exported("a.db")[225:]] == ["later"] * 2


@pytest.mark.parametrize("form", ["csv", "xlsx", "frame"])
def test_an_export_that_is_read_back_keeps_its_sources(form):
    related = {"=rig": SOURCES["one result"][:9], "7": (X[:9], coarse(X[:9]))}
    result = moia.run(problem(), evaluations=9, seed=1, related=related, store="a.db")
    cli("export", "a.db", "--out", table := "a.csv" if form == "csv" else "a.xlsx")
    given = (
        pd.read_excel(table, engine="openpyxl", dtype={"source": str}) if form == "frame" else table
    )
    assert (
        moia.Optimizer(problem(), initial=given, store="b.db").result().F.tolist()
        == result.F.tolist()
    )
    old, new = (
        sorted((row["status"], row["source"], row["f2"]) for row in exported(store))
        for store in ("a.db", "b.db")
    )
    assert old == new
    assert "Added 0 results and 0 points to evaluate; 27 rows" in cli("add", "b.db", table)
    assert "Amended 0 results" in cli("amend", "a.db", table)


def test_the_flags():
    Path("a.toml").write_text('variables.x = [0, 1]\nobjectives = { a = "min", b = "min" }')
    Path("rig.csv").write_text("x,a\n0.1,5\n0.5,4\n0.9,3\n")
    Path("own.csv").write_text("x,a,b\n0.1,5,1\n")
    cli("ask", "a.db", "--problem", "a.toml", "-n", 0, "--related", "old rig=rig.csv")
    assert "3 rows were known" in cli("add", "a.db", "rig.csv", "--source", "old rig")
    assert "0 results, 1 related results" in cli("add", "a.db", "own.csv", "--source", "twin")
    assert "Added 1 results" in cli("add", "a.db", "own.csv")
    cli("amend", "a.db", 1, "a=8")
    cli("amend", "a.db", 2, "--withdraw")
    assert [(row["a"], row["status"]) for row in exported("a.db")] == [
        ("5.0", "related"), ("8.0", "related"), ("", "withdrawn"), ("5.0", "related"), ("5.0", "ok")
    ]  # fmt: skip


def test_a_source_of_a_problem_with_formulas_has_raw_or_finished_results():
    described = moia.Problem(
        lambda p: {"gain": [p["x"] * p["load"], 2, 3]},
        {"x": (0, 1)},
        {"ripple": "min", "size": "max"},
        formulas={"ripple": "max(gain) - min(gain)", "size": "x"},
        scenarios={"low": {"load": 1}, "high": {"load": 9}},
    )
    related = {
        "mesh": [{"x": 0.5, "gain.low": [0, 2], "gain.high": [1, 5]}],
        "sums": [{"x": 0.25, "ripple": -7}],
    }
    result = moia.run(described, evaluations=8, seed=1, related=related, store="a.db")
    assert [(row["ripple"], row["size"]) for row in exported("a.db")[:2]] == [
        ("4.0", "0.5"),
        ("-7.0", "0.25"),
    ]
    assert (result.failures, result.F.min() >= 0) == (0, True)


@pytest.mark.parametrize(
    ("related", "message"),
    [
        ([SOURCES["good"]], "by its name"),
        ({"": SOURCES["good"]}, "1 to 200 characters"),
        ({3: SOURCES["good"]}, "must be text"),
        ({"rig": X}, "'rig' has no results"),
        ({"rig": (X, np.full((100, 2), np.nan))}, "'rig' has no value for any"),
        ({"rig": (1000 * X + 5, coarse(X))}, "x1 is .* from 0 to 1"),
        ({str(name): (X[:1], X[:1, :2]) for name in range(17)}, "16 sources"),
    ],
)
def test_a_bad_source_is_refused_and_makes_no_store(related, message):
    with pytest.raises((ValueError, TypeError), match=message):
        moia.Optimizer(problem(), related=related, store="a.db")
    assert not Path("a.db").exists()


@pytest.mark.filterwarnings("error")
def test_equal_values_of_a_source_that_lacks_a_result_are_no_filler():
    two = moia.Problem(None, {"x": (0, 1)}, {"yield": "max", "cost": "min"})
    rows = [{"x": x, "yield": round(5 * x)} for x in np.linspace(0, 1, 20)]
    optimizer = moia.Optimizer(two, evaluations=20, seed=1, related={"old": rows})
    for _ in range(3):
        batch = optimizer.ask(4)
        optimizer.tell(batch.ids, batch.X * [5, 1])
    assert optimizer.predict({"x": 0.6})[0][0] == pytest.approx([3, 0.6], abs=0.1)


def test_a_result_that_a_source_lacks_by_a_slip_gets_a_warning():
    with pytest.warns(UserWarning, match="no values for heat; is 'heats' meant"):
        moia.Optimizer(sink()).add(
            {"sink": "fins", "height": 9, "mass": 1, "heats": 2}, source="rig"
        )


OLD = moia.Problem(None, {"x": (0, 9)})


@pytest.mark.parametrize("store", [None, "a.db"])
@pytest.mark.parametrize("algorithm", ["guided", "heia"])
def test_a_revision_adds_variables_with_their_earlier_values(algorithm, store):
    optimizer = moia.Optimizer(
        OLD,
        algorithm,
        initial=[[1, 1, 5], [2, 2, 4], [8, 3, 3]],
        store=store,
        evaluations=30,
        seed=1,
    )
    pending = optimizer.ask(1)
    variables = {"gas": moia.Choice(["N2", "Ar"]), "x": (0, 9), "bar": (1, 5)}
    with pytest.raises(ValueError, match=r"bar is a new variable\. Give the value"):
        optimizer.revise(moia.Problem(None, variables), earlier={"gas": "Ar"})
    optimizer.revise(moia.Problem(None, variables), earlier={"gas": "Ar", "bar": 1.5})
    assert optimizer.pending.params == [{"gas": "Ar", "bar": 1.5} | pending.params[0]]
    optimizer.tell(pending.ids, [(9, 9)])
    optimizer.amend(0, (0.5, 5))
    variables |= {"gas": moia.Choice(["Ar", "He", "N2"]), "mix": moia.Shares(["a", "b"])}
    optimizer.revise(moia.Problem(None, variables), earlier={"mix": {"a": 1, "b": 0}})
    optimizer = moia.Optimizer.open(store) if store else pickle.loads(pickle.dumps(optimizer))
    assert optimizer.result().X.tolist() == [[0, x, 1.5, 1, 0] for x in (1, 2, 8)]
    assert len(set(finish(optimizer, lambda p: (p["x"] - p["bar"], p["bar"])).X[:, 2])) > 1


def test_a_new_branch_needs_no_earlier_values_but_a_wider_condition_does():
    fins = moia.Problem(None, {"sink": moia.Choice(["fins"]), "height": (5, 40)}, sink().objectives)
    optimizer = moia.Optimizer(fins, initial=[["fins", 9, 1, 1]], store="a.db")
    optimizer.revise(sink())
    assert optimizer.result().solutions[0].params == {"sink": "fins", "height": 9}
    twin = pickle.loads(pickle.dumps(optimizer))
    twin.revise(sink(when={"taper": "rows >= 3"}))
    assert not len(twin.result())
    optimizer.revise(sink(when={"taper": "rows >= 3"}), earlier={"rows": 2})
    assert optimizer.result().solutions[0].params == {"sink": "fins", "height": 9, "rows": 2}
    with pytest.raises(ValueError, match="earlier has height, but each result"):
        optimizer.revise(sink(), earlier={"height": 7})


def test_an_earlier_value_beyond_the_new_bounds_is_shown():
    goals = 'objectives = { f1 = "min", f2 = "min" }\nvariables.x = [0, 9]\n'
    moia.Optimizer(OLD, initial=[[1, 1, 5]], store="a.db").close()
    Path("new.toml").write_text(f"{goals}variables.bar = [2, 5]")
    assert "--earlier bar=" in cli("revise", "a.db", "new.toml", fails=True)
    assert "1 of the 1 evaluations are outside" in cli(
        "revise", "a.db", "new.toml", "--earlier", "bar=1"
    )
    assert [(row["x"], row["bar"]) for row in exported("a.db")] == [("1.0", "1.0")]


def test_a_released_store_with_conditions_a_source_and_a_new_variable_goes_on():
    fixture = ROOT / "tests/fixtures/format-5/architecture.db"
    assert cli("export", shutil.copy(fixture, "a.db")) == fixture.with_suffix(".csv").read_text()
    result = finish(moia.Optimizer.open("a.db"), sink_values)
    assert (result.evaluations, result.F.min() > 0) == (24, True)
