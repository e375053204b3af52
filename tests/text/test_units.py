"""Units in all that is shown, and tables with units that come back."""

import csv
import re
from pathlib import Path

import moia_rs as moia
import numpy as np
import pandas as pd
import pytest
from support import cli

UNITS = {"wall": "mm", "mass": "kg", "flow": "L/s", "stress": "MPa"}
ODD = ["°C", "mol%", "=1+1", "<b>a, b</b>", 'in"', "kg (dry)", "a;b", "€/m²", "-"]


def function(p):
    if p["wall"] < 1.5:
        raise moia.EvaluationError("too thin")
    return {"mass": p["wall"] * p["n"], "flow": p["n"] + p["wall"] ** 0.5, "stress": 90 / p["wall"]}


def problem(units=UNITS, **options):
    variables, goals = {"wall": (1, 5), "n": moia.Integer(1, 4)}, {"mass": "min", "flow": "max"}
    return moia.Problem(function, variables, goals, {"stress": "<= 40"}, units=units, **options)


def solved(own, **options):
    return moia.run(own, "nsga2", evaluations=100, population=50, seed=1, **options)


def headings(text):
    return next(csv.reader(text.splitlines()))


def test_every_number_of_a_quantity_in_a_sentence_has_its_unit():
    why = moia.explain(solved(problem(baseline={"wall": 2, "n": 2})))
    said = re.findall(
        r"\b(wall|mass|flow|stress) (?:<= |by |to )?[\d.]*\d(?![\d.]\d) ?(\S*)", str(why)
    )
    assert len(said) > 15
    assert {(name, unit.rstrip(".,")) for name, unit in said} == set(UNITS.items())


def test_every_table_and_plot_has_them():
    result = solved(problem(), store="a.db")
    labels = ["id", "wall (mm)", "n", "mass (kg)", "flow (L/s)", "stress (MPa)"]
    assert (
        headings(cli("export", "a.db"))[:6] == headings(cli("export", "a.db", "--front")) == labels
    )
    assert headings(cli("ask", "a.db", "--evaluations", 101)) == labels
    verified = moia.verify(problem(), result.choose(), moia.Corners({"wall": "1%"}))
    for shown in result, result.problem, verified, cli("status", "a.db"), cli("choose", "a.db"):
        assert "mass (kg)" in str(shown)
    assert "wall (mm)" in str(moia.Optimizer(problem()).ask(1))
    assert result.plot().get_xlabel() == "mass (kg, min)"
    assert (result.to_pandas().attrs["units"], list(result.to_pandas())[1]) == (UNITS, "wall")


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
@pytest.mark.parametrize("unit", ["kg", *ODD])
def test_our_own_files_come_back_without_a_word(name, unit):
    own = problem(dict.fromkeys([*UNITS, "n"], unit))
    result = solved(own)
    result.to_csv(name)
    frame = pd.read_csv(name, float_precision="round_trip") if name == "a.csv" else name
    for given in name, frame:
        again = moia.Optimizer(own, initial=given).result()
        assert np.array_equal(np.c_[again.X, again.values], np.c_[result.X, result.values])
        assert again.extras == result.extras


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_plate_with_scenarios_and_lists_is_asked_told_exported_and_added():
    Path("a.toml").write_text(
        """
variables.mix = { shares = ["a", "b"] }
objectives.peak = "min"
formulas.peak = "max(gain)"
scenarios = { hot = { t = 80 }, cold = { t = 0 } }
units = { mix = "wt%", gain = "dB(A)", peak = "dB(A)", t = "°C" }
""",
        "utf-8",
    )
    cli("ask", "a.db", "--problem", "a.toml", "-n", 2, "--out", "plate.csv")
    plate = pd.read_csv("plate.csv")
    assert list(plate)[3:] == ["mix.a (wt%)", "mix.b (wt%)", "t (°C)", "gain (dB(A))"]
    plate["gain.1 (dB(A))"], plate["gain.2 (dB(A))"] = [1, 2, 3, 4], [0, 5, 0, 0]
    plate.to_csv("plate.csv", index=False)
    cli("tell", "a.db", "plate.csv")
    cli("export", "a.db", "--out", "all.csv")
    assert {"peak.scenario", "gain.hot (dB(A))"} <= set(pd.read_csv("all.csv"))
    assert "2 rows were known already" in cli("add", "a.db", "all.csv")
    cli("add", "b.db", "all.csv", "--problem", "a.toml")
    assert moia.Optimizer.load("b.db").result().F.tolist() == [[4]]


def test_a_frame_with_units_can_be_told():
    optimizer = moia.Optimizer(problem())
    frame = pd.DataFrame({"stress (MPa)": [3], "flow (L/s)": [2], "mass (kg)": [1]})
    optimizer.tell(optimizer.ask(1).ids, frame)
    assert optimizer.result().values.tolist() == [[1, 2, 3]]


@pytest.mark.parametrize(
    "head", ["mass (g)", "mass [g]", "Mass in g", "mass / g", "mass,flow,stress\nmm,,g,L/s,MPa\n#"]
)
def test_a_table_in_another_unit_is_refused(head):
    Path("a.csv").write_text(f"wall,n,{head},flow,stress\n2,1,2000,3,4\n")
    with pytest.raises(ValueError, match="has mass in g, but the problem has it in kg"):
        moia.Optimizer(problem(), initial="a.csv")


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "head", ["mass", "MASS [KG]", "mass \uff08kg\uff09", "mass(kg)", "mass in kg", "mass ( kg )"]
)
def test_the_same_unit_may_be_written_in_other_ways(head):
    Path("a.csv").write_text(f"wall,n,{head},flow,stress\n2,1,2,3,4\n")
    assert moia.Optimizer(problem(), initial="a.csv").result().F.tolist() == [[2, 3]]


def test_a_prefix_keeps_its_letter_case_and_a_tolerance_has_its_unit():
    Path("a.csv").write_text("wall,n,mass,flow,stress (mPa)\n2,1,2,3,4\n")
    with pytest.raises(ValueError, match="has stress in mPa"):
        moia.Optimizer(problem(), initial="a.csv")
    why = moia.explain(solved(problem(scenarios=moia.Corners({"wall": 0.1}))))
    assert "wall -0.1 mm to 0.1 mm" in str(why)


def test_frames_results_and_stores_in_another_unit_are_refused_unless_the_user_says_so():
    other, row = problem(UNITS | {"mass": "g"}), {"wall": 2, "n": 1, "flow": 3, "stress": 4}
    for given in solved(other, store="a.db"), pd.DataFrame([row | {"mass (g)": 2}]):
        with pytest.raises(ValueError, match="has mass in g, but"):
            moia.Optimizer(problem(), initial=given)
    assert len(moia.Optimizer(problem()).add(given, columns={"mass": "mass (g)"})) == 1
    with pytest.raises(moia.StoreError, match="the unit of mass was 'g', and is now 'kg'"):
        moia.run(problem(), store="a.db")
    with pytest.warns(UserWarning, match="the numbers so far are not converted"):
        moia.Optimizer.open("a.db").revise(problem())
    assert moia.Optimizer.load("a.db").problem.units == UNITS


def test_a_name_that_has_its_unit_already_and_an_extra_that_looks_like_a_heading():
    own = moia.Problem(
        lambda p: {"m": 1, "m (kg)": 7},
        {"w (mm)": (0, 1)},
        {"m": "min"},
        units={"w (mm)": "mm", "m": "kg"},
    )
    moia.run(own, evaluations=1).to_csv("a.csv")
    assert headings(Path("a.csv").read_text()) == ["id", "w (mm)", "m (kg)", "m (kg)_"]
    assert moia.Optimizer(own, initial="a.csv").result().F.tolist() == [[1]]


@pytest.mark.parametrize(
    ("units", "cause"),
    [
        ({"mas": "kg"}, "did you mean 'mass'"),
        ({"mass": 3}, "give one line of text"),
        ({"mass": "k\ng"}, "give one line of text"),
        ({"mass": "g" * 41}, "up to 40 characters"),
        (["kg"], "give a dict"),
    ],
)
def test_bad_units_are_refused(units, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        problem(units)
