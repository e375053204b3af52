"""CSV files as spreadsheets save them."""

import csv
import io
from pathlib import Path

import moia_rs as moia
import pandas as pd
import pytest
from support import assert_same, beam, beam_values, cli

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


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_result(rows, form):
    expected = told_directly(rows)
    cli("tell", "a.db", write(FORMS[form](rows)))
    assert_same(moia.Optimizer.load("a.db").result(), expected)
    warm = moia.Optimizer(beam(), initial="r.csv").result()
    assert warm.solutions == expected.solutions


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
