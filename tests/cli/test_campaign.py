"""A whole campaign from the command line."""

import csv
import json
from pathlib import Path

import moia_rs as moia
import pytest
from support import cli, exported, finish, small

PROBLEM = """
[variables]
salt = { real = [0, 10] }
flour = { choice = ["rye", "wheat", "spelt"] }
[objectives]
cost = "min"
taste = "max"
[constraints]
cost = "<= 50"
"""
KNOWN = "salt;flour;cost;taste;batch\n1,5;rye;1;1;A\n4;wheat;2;5;B\n9;spelt;4;6;C\n2;rye;;;\n"


def write(path, rows):
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def front():
    return [(p.id, p["cost"], p["taste"]) for p in moia.Optimizer.load("a.db").result().solutions]


@pytest.fixture(autouse=True)
def _store(_in_own_folder):
    Path("bread.toml").write_text(PROBLEM)
    Path("known.csv").write_text(KNOWN)
    added = cli("add", "a.db", "known.csv", "--problem", "bread.toml", "--evaluations", 20)
    assert added.startswith("Added 3 results and 1 points")


def test_adding_a_file_again_does_no_harm():
    assert "4 rows were known" in cli("add", "a.db", "known.csv")
    assert cli("ask", "a.db", "-n", 1).splitlines()[1] == "3,2.0,rye,,"
    assert len(exported("a.db")) == 3


def test_a_bad_file_creates_no_store():
    Path("bad.csv").write_text("salt,flour\n99,rye\n")
    assert "salt is 99" in cli("add", "b.db", "bad.csv", "--problem", "bread.toml", fails=True)
    assert not Path("b.db").exists()


def test_edited_rows_are_told_only_on_request():
    rows = list(csv.DictReader(cli("ask", "a.db", "-n", 3).splitlines()))
    asked = rows[1]["salt"]
    rows[0] |= {"salt": "2.07", "flour": "wheat"}
    rows[1]["salt"], rows[2]["salt"] = f"{float(asked):.10g}", "10.02"
    write("r.csv", [row | {"cost": 9, "taste": 1} for row in rows])
    assert "--edited" in cli("tell", "a.db", "r.csv", fails=True)
    assert "row 4: salt is 10.02" in cli("tell", "a.db", "r.csv", "--edited", fails=True)
    write("r.csv", [row | {"cost": 9, "taste": 1} for row in rows[:2]])
    assert "Told 2" in cli("tell", "a.db", "r.csv", "--edited")
    assert "Told 0" in cli("tell", "a.db", "r.csv", "--edited")
    first, second = exported("a.db")[3:]
    assert (first["salt"], first["flour"], second["salt"]) == ("2.07", "wheat", asked)


def test_a_value_is_amended_and_the_store_keeps_both():
    assert "id 1: taste 5.0 -> 0.5" in cli("amend", "a.db", 1, "taste=0,5")
    cli("amend", "a.db", 2, "--withdraw")
    assert front() == [(0, 1, 1)]
    _, amended, withdrawn = exported("a.db")
    assert (amended["taste"], amended["batch"]) == ("0.5", "B")
    assert json.loads(amended["amended from"]) == [{"cost": 2, "taste": 5}]
    assert (withdrawn["status"], withdrawn["taste"]) == ("withdrawn", "")
    assert "Amended: 2. Withdrawn: 1." in cli("status", "a.db")
    cli("export", "a.db", "--out", "all.csv")
    assert moia.Optimizer(moia.read_problem("bread.toml"), initial="all.csv").result().ids == [0]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([1, "tast=3"], "did you mean 'taste'"),
        ([1, "taste=1,234"], "may mean"),
        ([3, "taste=1"], "id 3 has no result"),
        ([1], "give a table"),
        ([1, "taste=1", "--withdraw"], "give a table"),
    ],
)
def test_a_slip_amends_nothing(words, cause):
    assert cause in cli("amend", "a.db", *words, fails=True)
    assert "amended from" not in exported("a.db")[0]


@pytest.mark.filterwarnings("ignore:only .* are still held")
def test_a_result_older_than_a_saved_stores_rows_is_amended_and_not_withdrawn():
    optimizer = moia.Optimizer(small(), "nsga2", evaluations=11_500, seed=1)
    optimizer.tell(optimizer.ask(1).ids, [(0, 0)])
    finish(optimizer)
    optimizer.save("b.db")
    assert "id 0 has no result" in cli("amend", "b.db", 0, "f1=-1", fails=True)
    cli("amend", "b.db", 0, "f1=-1", "f2=-2")
    assert moia.Optimizer.load("b.db").result().F.tolist() == [[-1, -2]]


def test_an_export_can_be_edited_and_given_back():
    cli("amend", "a.db", 0, "cost=1.2345678")
    rows = exported("a.db")
    rows[0] |= {"cost": "1.2346", "taste": "2"}
    rows[2]["status"] = "withdrawn"
    write("r.csv", rows)
    assert "Amended 2 results" in cli("amend", "a.db", "r.csv")
    assert "Amended 0 results" in cli("amend", "a.db", "r.csv")
    assert front() == [(0, 1.2345678, 2), (1, 2, 5)]
    rows[1]["salt"] = "7"
    write("r.csv", rows)
    assert "salt is 7" in cli("amend", "a.db", "r.csv", fails=True)
    assert "other settings" in cli("amend", "a.db", "r.csv", "--edited")
    assert exported("a.db")[1]["salt"] == "7.0"


def test_a_revision_keeps_every_row_and_takes_late_results():
    [row] = csv.DictReader(cli("ask", "a.db", "-n", 1).splitlines())
    Path("new.toml").write_text(PROBLEM.replace('"rye", ', "").replace("10]", "8]"))
    assert "moia revise" in cli("ask", "a.db", "--problem", "new.toml", fails=True)
    assert "2 of the 3 evaluations are outside" in cli("revise", "a.db", "new.toml")
    write("r.csv", [row | {"cost": 0, "taste": 0}])
    assert ("Told 1" in cli("tell", "a.db", "r.csv"), front()) == (True, [(1, 2, 5)])
    assert "Told 0" in cli("tell", "a.db", "r.csv")
    assert [row["flour"] for row in exported("a.db")] == ["rye", "wheat", "spelt", "rye"]
    cli("report", "a.db")
    cli("revise", "a.db", "bread.toml")
    assert [point[0] for point in front()] == [3, 0, 1, 2]


@pytest.mark.parametrize(
    ("options", "id_"),
    [
        ([], 1),
        (["--weight", "taste=1"], 2),
        (["--weight", "taste=1", "--limit", "cost <= 3"], 1),
        (["--limit", "cost=1.5"], 0),
        (["--limit", "cost = 3 .. 5"], 2),
    ],
)
def test_a_design_is_chosen(options, id_):
    assert cli("choose", "a.db", *options, "--out", "it.csv").startswith(f"id {id_},")
    assert Path("it.csv").read_text().splitlines()[1].startswith(f"{id_},")


@pytest.mark.parametrize(
    ("limit", "cause"), [("cost <= 0", "run from 1 to 4"), ("cost < 3", "is not like")]
)
def test_a_limit_that_cannot_be_met_or_read_is_refused(limit, cause):
    assert cause in cli("choose", "a.db", "--limit", limit, fails=True)
