"""Trying chosen designs at corners, and at random within their tolerances."""

import csv
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from moia_rs._run.verification import wilson_interval
from rigs import CASES, by_hand, rig
from scipy import stats
from support import Recorded, cli


def fit(function=lambda p: {"gap": p["hole"] - p["pin"]}, **options):
    variables = {"hole": (1, 2), "pin": moia.Choice([1, 1.5])}
    return moia.Problem(function, variables, {"gap": "min"}, {"gap": ">= 0"}, **options)


TOLERANCES = moia.Corners({"hole": 0.1, "pin": "10%"})


def test_random_trials_give_the_true_spread_and_a_range_that_holds_the_true_share():
    [found] = moia.verify(fit(), {"hole": 1.1, "pin": 1}, TOLERANCES, samples=2000)
    # The difference of two even spreads is triangular, and an eighth of it lies below -0.1.
    assert found.interval[0] < 7 / 8 < found.interval[1] < found.interval[0] + 0.04
    assert found.spread["gap"] == pytest.approx((-0.1, 0.1, 0.3, 0.2 / 6**0.5), abs=0.012)
    assert found.broken["gap"] == round(2000 * (1 - found.share)) == (found.trials.F < 0).sum()


@pytest.mark.parametrize(("met", "count"), [(0, 9), (3, 10), (199, 200), (40, 40)])
def test_the_interval_is_scipys(met, count):
    assert wilson_interval(met, count) == pytest.approx(
        stats.binomtest(met, count).proportion_ci(method="wilson")
    )


def test_a_study_without_scenarios_is_verified_and_its_run_stays_as_it_was():
    optimizer = moia.Optimizer(fit(), evaluations=5, store="a.db")
    ids = optimizer.add([{"hole": hole, "pin": 1, "gap": hole - 1} for hole in (1.01, 2)])
    before = Path("a.db").read_bytes()
    loose, tight = found = optimizer.verify(ids[::-1], TOLERANCES)
    assert ([own.id for own in found], tight.share, loose.share, loose.interval) == (
        [1, 0],
        0.75,
        1,
        None,
    )
    assert (loose.trials.X[:, 0].max(), Path("a.db").read_bytes()) == (2.1, before)
    assert "hole low, pin high" in repr(optimizer.verify(0, TOLERANCES))
    with pytest.raises(ValueError, match="id 7 is no design"):
        optimizer.verify(7, TOLERANCES)
    with pytest.raises(ValueError, match="there are no tolerances"):
        optimizer.verify(0)


def test_each_trial_is_judged_in_every_load_case_and_in_further_ones():
    problem, design = (
        rig(scenarios=moia.Corners({"a": "5%"}, cases=CASES)),
        {"a": 1, "b": 1, "c": 1},
    )
    further = {"arctic": {"temp": -9}}
    for given, cases in (None, CASES), (further, CASES | further):
        [found] = moia.verify(problem, design, given, samples=3)
        assert found.trials.values.tolist() == [
            [*by_hand(p.params, cases.values()).values()] for p in found.trials.solutions
        ]
    assert found.trials.extras[0]["stress.scenario"] == "arctic"


def test_a_formula_that_names_a_corner_reads_the_trials_own_parts():
    problem = fit(
        lambda p: {"d": p["hole"]},
        formulas={"gap": "d.nominal"},
        scenarios=moia.Corners({"hole": 0.5}, nominal=True),
    )
    assert moia.verify(problem, {"hole": 1, "pin": 1})[0].trials.F.ravel().tolist() == [1, 0.5, 1.5]


def test_a_trial_that_fails_has_not_met_the_constraints():
    def jams(p):
        if p["pin"] > 1:
            raise moia.EvaluationError("it jams")
        return {"gap": 1}

    found = moia.verify(fit(jams), {"hole": 2, "pin": 1}, TOLERANCES)
    assert (found[0].share, found[0].spread["gap"].mean) == (0.5, 1)
    assert "2 failed: it jams" in repr(found)


def test_with_a_store_it_goes_on_and_refuses_one_of_other_trials():
    def function(p):
        if len(recorded.calls) == 4:
            raise KeyboardInterrupt
        return {"gap": p["hole"]}

    recorded, design = Recorded(function), {"hole": 2, "pin": 1}
    with pytest.raises(KeyboardInterrupt):
        moia.verify(fit(recorded), design, TOLERANCES, samples=9, store="v.db")
    first, again = (
        moia.verify(fit(recorded), design, TOLERANCES, samples=9, store="v.db") for _ in "ab"
    )
    assert (len(recorded.calls), len(set(recorded.calls)), repr(first)) == (10, 9, repr(again))
    with pytest.raises(moia.StoreError, match="other trials"):
        moia.verify(fit(recorded), design, TOLERANCES, samples=9, seed=1, store="v.db")


def test_the_command_verifies_designs_of_a_store():
    Path("a.toml").write_text("""
variables.x = [1, 2]
objectives.y = "min"
constraints.y = ">= 1.5"
command.run = ["sh", "-c", "echo y = {x}"]
""")
    Path("own.csv").write_text("x,y\n1.5,1.5\n2,2\n")
    cli("add", "a.db", "own.csv", "--problem", "a.toml")
    assert "--tolerance" in cli("verify", "a.db", 0, fails=True)
    shown = cli("verify", "a.db", 0, 1, "--tolerance", "x=-10%..0.5", "--out", "t.csv")
    assert "id 0: 1 of 2 trials met every constraint" in shown
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert [row["design"] for row in rows] == list("0011")
    np.testing.assert_allclose([float(row["y"]) for row in rows], [1.35, 2, 1.8, 2.5])
    assert "With 95% confidence" in cli("verify", "a.db", 1, "--tolerance", "x=1%", "--samples", 4)


def test_a_store_finds_its_toml_file_after_a_move_and_asks_for_one_that_is_gone():
    Path("study/runs").mkdir(parents=True)
    Path("study/a.toml").write_text("""
variables.x = [1, 2]
objectives.y = "min"
command.run = ["sh", "-c", "echo y = {x}"]
""")
    cli("run", "study/a.toml", "--evaluations", 2, "--store", "study/runs/a.db")
    moia.Optimizer.load("study/runs/a.db").save("study/copy.db")
    Path("study").rename("moved")
    for store in "moved/runs/a.db", "moved/copy.db":
        assert "2 of 2 trials" in cli("verify", store, 0, "--tolerance", "x=1%")
    Path("moved/a.toml").rename("b.toml")
    arguments = "verify", "moved/copy.db", 0, "--tolerance", "x=1%"
    assert "a.toml is gone" in cli(*arguments, fails=True)
    assert "2 of 2 trials" in cli(*arguments, "--problem", "b.toml")
