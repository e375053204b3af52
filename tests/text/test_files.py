"""CSV files as spreadsheets save them."""

import csv
import io
import re
from pathlib import Path

import moia_rs as moia
import pandas as pd
import pytest
from click.testing import CliRunner
from moia_rs._cli import main
from support import assert_same, beam, beam_values, cli, exported, small

HEADER = ["id", "width", "ribs", "alloy", "mass", "stiffness", "stress"]


def text(rows, **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, **dialect).writerows(rows)
    return buffer.getvalue()


def cells(rows, change):
    return [[change(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]


FORMS = {
    "bom": lambda rows: text(rows).encode("utf-8-sig"),
    "utf-16 with tabs": lambda rows: text(rows, delimiter="\t").encode("utf-16"),
    "utf-16 unmarked": lambda rows: text(rows).encode("utf-16-be"),
    "decimal commas": lambda rows: text(rows, delimiter=";").replace(".", ","),
    "quoted commas": lambda rows: text(cells(rows, lambda x: str(x).replace(".", ","))),
    "thousands": lambda rows: text(cells(rows, "{:,}".format)),
    "upper case": lambda rows: text(rows).upper(),
    "reordered and extra": lambda rows: text([["note", *row[::-1]] for row in rows]),
    "title and gaps": lambda rows: "sep=,\nMass, by lab\n\n" + text(rows).replace("\n", "\n,,\n"),
    "units": lambda rows: text(
        [[*HEADER[:4], "Mass (kg)", "stiffness [N/mm]", "stress / MPa"], *rows[1:]]
    ),
    "old mac with spaces": lambda rows: text(rows, lineterminator="\r").replace(",", " , "),
}


@pytest.fixture
def rows():
    batch = moia.Optimizer(beam(), evaluations=40, seed=1, store="a.db").ask(8)
    return [HEADER, *([i, *p.values(), *beam_values(p).values()] for i, p in batch.items())]


def write(content):
    Path("r.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return "r.csv"


def told_directly(rows):
    optimizer = moia.Optimizer.load("a.db")
    optimizer.tell([row[0] for row in rows[1:]], [row[4:] for row in rows[1:]])
    return optimizer.result()


@pytest.mark.filterwarnings("ignore:.*with no conversion")
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_result(rows, form):
    expected = told_directly(rows)
    cli("tell", "a.db", write(FORMS[form](rows)))
    assert_same(moia.Optimizer.load("a.db").result(), expected)
    warm = moia.Optimizer(beam(), initial="r.csv").result()
    note = {"note": "note"} if "extra" in form else {}
    assert warm.solutions == [point | note for point in expected.solutions]


def test_partial_rounded_and_repeated_tells(rows):
    expected = told_directly(rows)
    rounded = [HEADER, *([row[0], round(row[1], 2), *row[2:]] for row in rows[1:])]
    partial = rounded[:4] + [row[:4] for row in rounded[4:]]
    assert "Told 3 results" in cli("tell", "a.db", write(text(partial)))
    assert "3 rows were told before" in cli("tell", "a.db", write(text(rounded)))
    assert_same(moia.Optimizer.load("a.db").result(), expected)
    rounded[2][4] += 1
    assert "row 3: id 1 already has" in cli("tell", "a.db", write(text(rounded)), fails=True)


def test_failures_and_kept_columns(rows):
    rows = [[*row, "", "B7"] for row in rows]
    rows[0][-2:] = "reason", "batch"
    rows[1][4:8], rows[2][5] = ["failed", "", "", "cracked"], "#DIV/0!"
    assert "2 of them failures" in cli("tell", "a.db", write(text(rows)), "--keep", "batch")
    assert "cracked" in cli("status", "a.db")
    assert moia.Optimizer.load("a.db").result().choose()["batch"] == "B7"


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        (0, 999, "row 6: id 999 was never asked"),
        (0, "", "row 6: id is blank"),
        (1, 1234.5, "row 6: width is 1234.5, but"),
        (1, "wide", "row 6: width is wide, but"),
        (2, 100, "row 6: ribs is 100, but"),
        (3, "brass", "row 6: alloy is brass, but"),
        (4, "12 kg", "row 6: mass: '12 kg' is not a number"),
        (4, "#####", "not a number"),
        (4, "1,234", "row 6: mass: '1,234' may mean 1234 or 1.234"),
        (5, "", "row 6: stiffness is blank"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_told(rows, column, cell, message):
    rows[5][column] = cell
    assert message in cli("tell", "a.db", write(text(rows)), fails=True)
    assert moia.Optimizer.load("a.db").evaluations == 0


def test_results_come_back_as_warm_starts():
    result = moia.run(beam(), evaluations=300, seed=1)
    result.to_csv("front.csv")
    for initial in (
        "front.csv",
        result,
        result.to_pandas(),
        result.solutions,
        (result.X, result.values),
    ):
        again = moia.Optimizer(beam(), initial=initial).result()
        assert (again.X.tolist(), again.F.tolist()) == (result.X.tolist(), result.F.tolist())
    optimizer = moia.Optimizer(beam())
    optimizer.add(pd.DataFrame({"alloy": ["steel"], "ribs": [3], "width": [0.7]}))
    assert optimizer.ask(1).params == [{"width": 0.7, "ribs": 3, "alloy": "steel"}]
    with pytest.raises(ValueError, match="row 0: alloy is 'stel'"):
        optimizer.add([{"width": 0.7, "ribs": 3, "alloy": "stel"}])


def test_exported_text_is_never_a_formula():
    notes = {"=a": "=1+1", "b": "+1", "c": " @x", "d": "-x", "e": "\t=1"}
    problem = moia.Problem(lambda p: {"f1": -1, "f2": 1, **notes}, {"-x": moia.Choice(["=Ti"])})
    moia.run(problem).to_csv("a.csv")
    header, row = csv.reader(Path("a.csv").read_text().splitlines())
    assert header[1:5] == ["'-x", "f1", "f2", "'=a"]
    assert row[1:] == ["'=Ti", "-1.0", "1.0", *(f"'{note}" for note in notes.values())]


def tell_one(header, cells, *options, fails=False):
    """Tells a row for a width of 63.7 and 7 ribs. Gives what was said, and what is stored."""
    problem = moia.Problem(None, {"width": (30, 150), "ribs": moia.Integer(0, 12)})
    moia.Optimizer(problem, store="b.db", initial=[[63.7, 7]]).ask(1)
    done = CliRunner().invoke(main, ["tell", "b.db", write(f"id,{header}\n0,{cells}"), *options])
    assert done.exit_code == fails, done.output
    return done.stderr, exported("b.db")


@pytest.mark.parametrize("width", ["63.7", "63.70", "6.37E+01", '"63,7"', "63.7 mm", "", "####"])
def test_a_variable_may_be_reformatted_or_left_out(width):
    said, [row] = tell_one("width,f1,f2", f"{width},1,2")
    assert (said, row["width"], row["ribs"], row["f2"]) == ("", "63.7", "7", "2.0")


@pytest.mark.parametrize(
    "cells", ["70,7", "60,7", "63.8,7", "64.0,7", "1e2,7", "63.7,8", "63.7,10"]
)
def test_an_edited_variable_is_refused(cells):
    said, stored = tell_one("width,ribs,f1,f2", f"{cells},1,2", fails=True)
    assert ("this id was asked with" in said, stored) == (True, [])


def test_coarse_rounding_is_pointed_out():
    said, [row] = tell_one("width,f1,f2", "64,1,2")
    assert ("width is 64" in said, row["width"]) == (True, "63.7")


@pytest.mark.parametrize(
    ("cells", "stored"),
    [
        ("0,0,Crashed", ["failed"]),
        (",,timed-out", ["failed"]),
        ("0,0,Done", ["ok"]),
        (",,running", []),
    ],
)
def test_statuses(cells, stored):
    assert [row["status"] for row in tell_one("f1,f2,Status", cells)[1]] == stored


@pytest.mark.parametrize("status", ["0", "redo?", "running"])
def test_an_unknown_status_is_refused(status):
    assert repr(status) in tell_one("f1,f2,status", f"0,0,{status}", fails=True)[0]


def test_a_kept_status_may_be_anything():
    assert tell_one("f1,f2,status", "0,0,B", "--keep", "status")[1][0]["status_"] == "B"


def test_a_status_counts_in_a_frame_too():
    frame = pd.DataFrame({"x1": [0, 1, 0.5], "f1": [0, 1, 2], "f2": [0, 2, 1]})
    with pytest.warns(UserWarning, match="'so-so'"):
        optimizer = moia.Optimizer(
            small(variables=1), initial=frame.assign(status=["crashed", "ok", "so-so"])
        )
    assert optimizer.result().F.tolist() == [[1, 2], [2, 1]]


@pytest.mark.parametrize("heading", ["mass_kg", "Mass (total)", "mas"])
def test_results_under_another_heading_are_pointed_out(heading):
    problem = moia.Problem(None, {"x": (0, 1)}, {"mass": "min"})
    with pytest.warns(UserWarning, match=re.escape(heading)):
        moia.Optimizer(problem, initial=write(f"x,{heading}\n0.5,3"))
    with pytest.warns(UserWarning, match=r"mass \(kg\)"):
        moia.Optimizer(problem, initial=pd.DataFrame({"x": [0.5], "mass (kg)": [3]}))


EXTRAS = {
    "long": "x" * 200_000,
    "lines": 'said "no"\n' + "\n".join(",".join(["0.1"] * n) for n in range(1, 30)),
    "formula": "=1+1",
    "code": "007",
    "count": 7,
    "share": -0.5,
    "flag": True,
    "list": [1, {"a": None}],
    "größe": "µm; 5",
}


@pytest.mark.parametrize("status", ["ok", "infeasible", 0, "failed"])
def test_what_we_write_is_read_back_with_its_extras(status):
    problem = beam(lambda p: beam_values(p) | EXTRAS | {"status": status})
    result = moia.run(problem, evaluations=12, seed=1, store="b.db")
    result.to_csv("front.csv")
    cli("export", "b.db", "--out", "all.csv")
    for initial in "front.csv", "all.csv", write(cli("export", "b.db", "--front")), result:
        again = moia.Optimizer(problem, initial=initial).result()
        assert again.values.tolist() == result.values.tolist()
        assert all(EXTRAS.items() <= extras.items() for extras in again.extras)


@pytest.mark.parametrize("closed", ["", '"'])
def test_a_quote_that_swallows_rows_is_refused(rows, closed):
    lines = [f"{line},note" for line in text(rows).splitlines()]
    lines[2], lines[4] = lines[2].replace("note", '"5 in'), lines[4] + closed
    message = cli("tell", "a.db", write("\n".join(lines)), fails=True)
    assert "row 3: a quotation mark is not closed" in message


def test_a_warm_start_with_no_rows_is_pointed_out():
    Path("none.csv").write_text("x1,f1,f2\n")
    with pytest.warns(UserWarning, match="no rows"):
        moia.Optimizer(moia.Problem(None, [(0, 1)]), initial="none.csv")
