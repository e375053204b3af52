"""Compound variables in warm starts, tables, TOML files, templates and the report."""

import csv
import json
import shutil
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from support import ROOT, assert_same, cli, exported, plant, plant_values

POINT = {
    "wall": 0.8,
    "cells": 16,
    "n": 1000,
    "pipe": 8,
    "route": ["paint", "cut", "drill"],
    "sites": ["A", "=C"],
    "mix": {"Ni": 0.5, "Cr": 0.2, "Fe": 0.3},
}
ROW = [0.8, 16, 1000, 3, 2, 0, 1, 1, 0, 1, 0.5, 0.2, 0.3]
HEADER = "wall,cells,n,pipe,route.1,route.2,route.3,sites.A,sites.B,sites.=C,mix.Ni,mix.Cr,mix.Fe"
LINE = "0.8,16,1000,8,paint,cut,drill,1,0,1,0.5,0.2,0.3"


def first_asked(initial):
    return moia.Optimizer(plant(), initial=initial).ask(1)


@pytest.mark.parametrize(
    "given",
    [
        POINT,
        [ROW],
        POINT | {"wall": 0.7999999999999999, "sites": {"=C", "A"}},
        POINT | {"wall": np.float32(0.8), "route": np.array(POINT["route"])},
        POINT | {"mix": {"Fe": 0.3, "Cr": 0.2, "Ni": 0.5}},
    ],
)
def test_the_forms_of_one_design_are_one_point(given):
    optimizer = moia.Optimizer(plant(), initial=given)
    assert len(optimizer.add(POINT)) == 0
    batch = optimizer.ask(1)
    assert (batch.params, batch.X.tolist()) == ([POINT], [ROW])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"wall": 0.85}, "wall is 0.85; it must be from 0.5 to 6 in steps of 0.1"),
        ({"cells": 12}, "cells is 12.0; it must be from 8 to 512 in steps of 8"),
        ({"route": ["cut", "drill"]}, "2 of the 3 items"),
        ({"route": ["cut", "cut", "paint"]}, "twice"),
        ({"route": {"cut", "drill", "paint"}}, "no order"),
        ({"route": "cut drill paint"}, "must be a list"),
        ({"route": ["cut", "dril", "paint"]}, "did you mean 'drill'"),
        ({"sites": ["A", "B", "=C"]}, "sites has 3 items; it must have 1 to 2"),
        ({"sites": [1, 0, 1]}, "unknown item 1"),
        ({"mix": {"Ni": 0.5, "Cr": 0.2, "Fe": 0.29}}, "mix sums to 0.99; it must sum to 1"),
        ({"mix": {"Ni": 0.8, "Cr": 0.2}}, "lacks 'Fe'"),
        ({"mix": {"Ni": 0.55, "Cr": 0.35, "Fe": 0.1}}, "mix.Cr is 0.35"),
    ],
)
def test_an_invalid_design_is_refused(change, message):
    with pytest.raises(ValueError, match=f"row 1: .*{message}"):
        first_asked([POINT, POINT | change])


def test_a_result_is_a_warm_start_in_each_of_its_forms():
    result = moia.run(plant(), "mosaic", evaluations=300, seed=1)
    result.to_csv("front.csv")
    frame = result.to_pandas()
    assert ",".join(frame.columns) == f"id,{HEADER},cost,flow,ph"
    for given in result, result.solutions, frame, "front.csv", (result.X, result.values):
        again = moia.Optimizer(plant(), initial=given).result()
        assert (again.X.tolist(), again.F.tolist()) == (result.X.tolist(), result.F.tolist())
        assert not any(again.extras)
    chosen = result.choose()
    assert plant_values(chosen)["cost"] == plant_values(chosen.params)["cost"] == chosen["cost"]


def test_items_are_matched_by_name_when_a_problem_lists_them_anew():
    problem = moia.Problem(
        None,
        {
            "route": moia.Permutation(["drill", "paint", "cut"]),
            "mix": moia.Shares(["Fe", "Ni", "Cr"]),
        },
    )
    Path("a.csv").write_text(f"{HEADER}\n{LINE}\n")
    for given in POINT, "a.csv":
        assert moia.Optimizer(problem, initial=given).ask(1).X.tolist() == [
            [1, 2, 0, 0.3, 0.5, 0.2]
        ]


def test_a_table_as_a_spreadsheet_saves_it():
    line = "0,80;16;1000;8,0;Paint;CUT;drill;1;0;1;0,5000001;0,2;0,3"
    Path("a.csv").write_text(
        f"Trials\r\n{HEADER.replace(',', ';').upper()}\r\n{line}\r\n", "utf-16"
    )
    [row] = first_asked("a.csv").X
    assert row.tolist() == pytest.approx(ROW, abs=1e-7)
    assert abs(row[-3:].sum() - 1) < 1e-15


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("paint,cut", "cut,cut", "route has an item twice"),
        ("1,0,1", "1,,1", "sites.B is blank"),
        ("1,0,1", "2,0,0", "sites.A is 2.0"),
        ("0.5,0.2,0.3", "50,20,30", "mix.Ni is 50.0"),
    ],
)
def test_a_bad_cell_is_refused_with_its_row(old, new, message):
    Path("a.csv").write_text(f"{HEADER}\n{LINE}\n{LINE.replace(old, new)}\n")
    with pytest.raises(ValueError, match=f"row 3: {message}"):
        first_asked("a.csv")


def test_a_result_that_repeats_its_point_must_repeat_it_rightly():
    optimizer = moia.Optimizer(plant(), initial=POINT)
    [id_], values = optimizer.ask(1), plant_values(POINT)
    for wrong in {"route": ["cut", "drill", "paint"]}, {"sites": ["A"]}, {"mix.Ni": 0.6}:
        with pytest.raises(ValueError, match="was asked with"):
            optimizer.tell(id_, values | wrong)
    optimizer.tell(id_, values | POINT | {"route.1": "paint"})
    assert optimizer.result().X.tolist() == [ROW]


def test_a_model_predicts_from_compound_variables():
    optimizer = moia.Optimizer(plant(), "nsga2", population=60, seed=1)
    batch = optimizer.ask()
    optimizer.tell(batch.ids, map(plant_values, batch.params))
    mean, _ = optimizer.predict(POINT)
    assert mean[0] == pytest.approx(list(plant_values(POINT).values()), rel=0.05)


TOML = """
rules = ["wall <= pipe / 4", "mix.Ni >= 1.5 * mix.Cr"]
objectives = { cost = "min", flow = "max" }
constraints = { ph = "6.5 .. 7.5" }
[variables]
wall = { real = [0.5, 6], step = 0.1 }
cells = { integer = [8, 512], step = 8 }
n = { integer = [1, 1_000_000], log = true }
pipe = { choice = [4, 5, 6, 8, 10], ordered = true }
route = { permutation = ["cut", "drill", "paint"] }
sites = { subset = ["A", "B", "=C"], size = [1, 2] }
mix = { shares = ["Ni", "Cr", "Fe"], low = 0.05, high = { Cr = 0.3 } }
"""


def from_toml(text=TOML):
    Path("plant.toml").write_text(text)
    return moia.read_problem("plant.toml")


def test_a_toml_file_gives_the_same_problem():
    assert from_toml().stored_form() == plant().stored_form()
    assert moia.Problem.from_stored_form(plant().stored_form()).variables == plant().variables


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[variables]", '[variables]\nrules = ["n > 1"]', "move it above the first section"),
        ("ordered = true", 'ordered = "no"', "write it like"),
        ("size = [1, 2]", "step = 1", "write it like"),
        ("size = [1, 2]", "sise = 1", "did you mean 'size'"),
        ("size = [1, 2]", "choice = [1]", "one of the keys"),
        ("low = 0.05", "low = 0.5", "variable 'mix': .* reversed"),
        ("pipe / 4", "pip / 4", "did you mean pipe"),
    ],
)
def test_a_slip_in_a_toml_file_is_named(old, new, message):
    with pytest.raises(ValueError, match=f"plant.toml: .*{message}"):
        from_toml(TOML.replace(old, new))


def tell_edited(change, fails=False):
    [row] = csv.DictReader(Path("asked.csv").read_text().splitlines())
    row |= {"cost": 1, "flow": 2, "ph": 7} | change
    Path("told.csv").write_text(f"{','.join(row)}\n{','.join(map(str, row.values()))}\n")
    return cli("tell", "a.db", "told.csv", fails=fails)


def test_ask_and_tell_by_files_check_every_column():
    from_toml()
    Path("start.csv").write_text(f"{HEADER}\n{LINE}\n")
    cli("ask", "a.db", "--problem=plant.toml", "--initial=start.csv", "-n1", "--out=asked.csv")
    assert Path("asked.csv").read_text().split() == [f"id,{HEADER},cost,flow,ph", f"0,{LINE},,,"]
    for name, cell in ("route.1", "cut"), ("sites.B", 1), ("mix.Cr", 0.25), ("wall", 1):
        assert f"{name} is {cell}, but this id was asked" in tell_edited({name: cell}, fails=True)
    tell_edited({})
    assert [row["route.1"] for row in exported("a.db")] == ["paint"]
    cli("report", "a.db")
    for cell in "paint, cut, drill", "A, =C", "Ni 0.5, Cr 0.2, Fe 0.3":
        assert f'"cells": ["{cell}"]' in Path("a.html").read_text()


def with_template(text, **variables):
    Path("deck.template").write_text(text)
    command = moia.Command(["{python}", "-c", "print(1, 2)"], template="deck.template")
    return moia.Problem(command, variables or plant().variables)


@pytest.mark.filterwarnings("error")
def test_a_template_takes_a_compound_variable_whole_or_by_column():
    text = "{wall} {cells} {n} {pipe}|{route}|{route:|\\n}|{route.3}|{sites:|,}|{sites.B}|"
    problem = with_template(text + "{mix:.2f|; }|{mix.Cr:.0%}")
    moia.run(problem, evaluations=1, initial=POINT)
    problem.function(POINT)
    expected = "0.8 16 1000 8|paint cut drill|paint\ncut\ndrill|drill|A,=C|0|0.50; 0.20; 0.30|20%"
    assert [deck.read_text() for deck in Path().glob("moia-runs/*/deck")] == [expected] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [("{s}", "'Site A' holds the separator"), ("{s.b}", "did you mean 's.B'"), ("{s[B]}", "s.B")],
)
def test_a_template_that_would_mislead_is_refused_before_any_run(text, message):
    with pytest.raises(ValueError, match=message):
        moia.run(with_template(text, s=moia.Subset(["Site A", "B"])), evaluations=1)
    assert not Path("moia-runs").exists()


def test_a_program_without_a_template_gets_lists_and_objects():
    problem = moia.Problem(moia.Command(["{python}", "-c", "print(1, 2)"]), plant().variables)
    moia.run(problem, evaluations=1, initial=POINT)
    assert json.loads(Path("moia-runs/000000/input.json").read_text()) == POINT


def test_a_stored_run_with_every_kind_opens_and_goes_on():
    folder = ROOT / "tests/fixtures/format-2"
    shutil.copy(folder / "kinds.db", "a.db")
    assert exported("a.db") == list(csv.DictReader((folder / "kinds.csv").read_text().splitlines()))
    assert_same(moia.Optimizer.load("a.db").result(), moia.Optimizer.load("a.db", plant()).result())
    assert moia.run(plant(), store="a.db").evaluations == len(exported("a.db")) == 60
