"""Today's design: it is evaluated first, once, and the front is compared with it."""

import shutil
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from support import ROOT, cli, exported, finish

VARIABLES = {"x": (0, 1), "y": (0, 1), "kind": moia.Choice(["a", "b"]), "z": (0, 1)}
TODAY = {"x": 0.5, "y": 0.25, "kind": "a"}


def function(p):
    return {"mass": 1 + p["x"], "flow": 2 * p["x"] - p["y"] + 1, "heat": 100 * p["y"]}


def problem(baseline=TODAY, function=function, variables=VARIABLES, **options):
    goals, when = {"mass": "min", "flow": "max"}, {"z": 'kind == "b"'}
    options = {"units": {"mass": "kg", "flow": "L/s"}, "constraints": {"heat": "<= 90"}} | options
    return moia.Problem(function, variables, goals, when=when, baseline=baseline, **options)


def test_it_is_evaluated_first_and_the_designs_that_beat_it_are_found(algorithm):
    seen = []
    watched = problem(function=lambda p: seen.append(p) or function(p))
    result = moia.run(watched, algorithm, evaluations=50, population=20, seed=1)
    assert (seen[0], seen.count(TODAY), len(seen)) == (TODAY, 1, 50)
    found, (mass, flow) = moia.explain(result).baseline, result.F.T
    assert found[:4] == (0, function(TODAY), 1, True)
    assert found.beaten_by == result.ids[(mass <= 1.5) & (flow >= 1.75) & (result.ids > 0)].tolist()


def test_the_comparison_is_in_the_problems_units_and_goals():
    optimizer = moia.Optimizer(problem(constraints={"heat": "<= 20"}))
    optimizer.tell(optimizer.ask(1).ids, [function(TODAY)])
    optimizer.add([(p := TODAY | {"x": x, "y": 0}) | function(p) for x in (0, 0.25, 0.45, 0.9)])
    why = moia.explain(optimizer)
    assert dict(why.topics)["Baseline"] == [
        "The baseline is id 0, with mass 1.5 kg and flow 1.75 L/s.",
        "It breaks heat <= 20 with 25.",
        "Beside it, the suggested design is 0.05 kg (3%) better in mass and 0.15 L/s (9%) "
        "better in flow.",
        "1 of the 4 designs beats it, with no loss in any objective.",
    ]
    [marked] = (own for own in why.result.plot().collections if own.get_label() == "baseline")
    assert marked.get_offsets().tolist() == [[1.5, 1.75]]


def test_it_is_remembered_through_a_long_run_and_among_many_earlier_results():
    X = np.random.default_rng(1).random((3000, 4)) * [1, 1, 0, 0]
    rows = [{"x": x, "y": y, "kind": "a"} for x, y, _, _ in X.tolist()]
    optimizer = moia.Optimizer(problem(), "nsga2", initial=[p | function(p) for p in rows])
    assert "The baseline has no result yet." in str(moia.explain(optimizer))
    assert optimizer.ask(1).params == [TODAY]
    optimizer.tell(0, function(TODAY))
    assert moia.explain(optimizer).baseline.values == function(TODAY)


@pytest.mark.parametrize("repeats", [False, True])
def test_a_result_that_is_known_is_not_evaluated_again(repeats):
    optimizer = moia.Optimizer(
        problem(), initial=[TODAY | function(TODAY)], repeats=repeats, seed=1
    )
    assert optimizer.ask(1).params != [TODAY]
    assert moia.explain(optimizer).baseline.values == function(TODAY)


def test_a_failure_an_amendment_and_replicates():
    optimizer = moia.Optimizer(problem(), repeats=True, store="a.db")
    optimizer.tell(optimizer.ask(1).ids, [None])
    assert "The baseline, id 0, failed" in str(moia.explain(optimizer))
    optimizer.amend(0, (2, 2, 10))
    optimizer.add([TODAY], [(4, 2, 10)])
    assert moia.explain("a.db").baseline[:3] == (0, {"mass": 3, "flow": 2, "heat": 10}, 2)


@pytest.mark.parametrize("repeats", [False, True])
def test_a_revision_brings_it_in_once(repeats):
    moia.run(problem(None), evaluations=5, seed=1, store="a.db", repeats=repeats)
    with pytest.raises(moia.StoreError, match="the baseline was absent, and is now"):
        moia.run(problem(), store="a.db")
    with moia.Optimizer.open("a.db") as optimizer:
        optimizer.revise(problem())
    moia.run(problem(), evaluations=6, store="a.db")
    with moia.Optimizer.open("a.db") as optimizer:
        optimizer.revise(problem(constraints={"heat": "<= 80"}))
        optimizer.budget = 7
        assert optimizer.ask(1).params != [TODAY]
    assert [row["y"] for row in exported("a.db")].count("0.25") == 1


def test_it_has_every_scenario_and_is_not_repaired():
    def loaded(p):
        return function(p) | {"mass": p["load"]}

    scenarios = {"light": {"load": 1}, "heavy": {"load": 5}}
    own = problem(function=loaded, scenarios=scenarios, repair=lambda p: p | {"y": 0})
    found = moia.explain(moia.run(own, evaluations=6, seed=1)).baseline
    assert found.values == function(TODAY) | {"mass": 5}


def test_compound_variables_and_a_row_without_names():
    variables = {"order": moia.Permutation([*"abc"]), "mix": moia.Shares([*"de"])}
    today = {"order": [*"cab"], "mix": {"d": 0.3, "e": 0.7}}
    moia.Optimizer(moia.Problem(None, variables, baseline=today), store="a.db").close()
    [first] = moia.Optimizer.open("a.db").ask(1).params
    assert (list(first["order"]), first["mix"]) == (today["order"], pytest.approx(today["mix"]))
    bare = moia.Problem(None, [(0, 1)] * 2, baseline=[0.1, 0.2])
    assert moia.Optimizer(bare).ask(1).X.tolist() == [[0.1, 0.2]]


@pytest.mark.parametrize(
    ("baseline", "options", "cause"),
    [
        ({"x": 0.5, "kind": "a"}, {}, "the baseline lacks 'y'"),
        (TODAY | {"kind": "b"}, {}, "z has no value, though its condition holds"),
        (TODAY | {"kimd": "b"}, {}, "did you mean 'kind'"),
        (TODAY | {"mass": 3}, {}, "mass is a result; if it is known, give it with `initial`"),
        (TODAY | {"x": 2}, {}, "the baseline: x is 2"),
        ([1, 2], {}, "give each variable's value by its name"),
        (TODAY, {"rules": ["x <= y"]}, r"the baseline breaks rule 1 \(x <= y\)"),
        (TODAY, {"rules": [lambda p: p["x"] < 0.2]}, r"the baseline breaks rule 1 \(<lambda>\)$"),
    ],
)
def test_a_baseline_that_cannot_be_evaluated_is_refused(baseline, options, cause):
    with pytest.raises(ValueError, match=cause):
        moia.Optimizer(problem(baseline, **options))


def test_a_toml_file_has_it_and_its_folder_stays_with_those_of_the_front():
    Path("a.toml").write_text("""
variables.x = [0, 1]
objectives.f = "min"
baseline.x = 1
command = { run = ["{python}", "-c", "print({x})"], keep = "front" }
""")
    cli("run", "a.toml", "--evaluations", 4, "--seed", 1, "--store", "a.db")
    assert "The baseline is id 0, with f 1." in cli("explain", "a.db")
    assert sorted(Path("a.db.runs").glob("0*"))[0::2] == [Path("a.db.runs/000000")]


def test_a_store_of_format_6_has_its_units_and_its_baseline():
    fixture = ROOT / "tests/fixtures/format-6/review.db"
    assert cli("export", shutil.copy(fixture, "a.db")) == fixture.with_suffix(".csv").read_text()
    result = finish(moia.Optimizer.open("a.db"), function)
    assert (result.problem.units, result.problem.baseline) == (problem().units, TODAY)
    assert moia.explain(result).baseline.values == function(TODAY)
