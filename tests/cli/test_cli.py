"""The `moia` command."""

import os
import sqlite3
from pathlib import Path

import moia_rs as moia
import pandas as pd
import pytest
from support import ROOT, cli, python, small, zdt1

BEAM = ROOT / "examples/beam/beam.toml"


def test_run_matches_python():
    options = "--algorithm HEIA --evaluations 900 --population 30 --seed 4 --out f.csv --plot f.png"
    assert "900 evaluations" in cli("run", "zdt1", *options.split())
    expected = moia.run("zdt1", "heia", evaluations=900, population=30, seed=4).to_pandas()
    pd.testing.assert_frame_equal(pd.read_csv("f.csv"), expected)
    assert Path("f.png").read_bytes().startswith(b"\x89PNG")


def test_list_names_everything():
    assert {*moia.algorithm_names(), *moia.benchmark_names()} <= set(cli("list").split())


def test_errors_are_one_line():
    assert cli("run", "ztd1", fails=True).count("\n") == 1
    assert "does not exist" in cli("run", "zdt1", "--out", "nowhere/f.csv", fails=True)
    assert "--problem" in cli("ask", "a.db", fails=True)


def test_a_problem_file_runs_and_extends():
    for budget in 20, 30:
        cli("run", BEAM, "--workers", 4, "--store", "a.db", "--evaluations", budget, "--seed", 1)
    assert len(list(Path("a.db.runs").iterdir())) == 30
    assert "30 of 30 evaluations" in cli("status", "a.db")


def test_a_queue_from_the_shell():
    cli("ask", "a.db", "--problem", BEAM, "--evaluations", 12, "-n", 5, "--out", "p.csv")
    assert cli("ask", "a.db", "--pending") == Path("p.csv").read_text()
    filled = pd.read_csv("p.csv").assign(mass=[1, 2, 3, 4, 5], stiffness=[1, 2, 3, 2, 1])
    filled.assign(yielding=0, buckling=0).to_csv("p.csv", index=False)
    assert "not told yet" in cli("ask", "a.db", "--out", "p.csv", fails=True)
    cli("tell", "a.db", "p.csv")
    cli("ask", "a.db", "-n", 99, "--out", "p.csv")
    assert pd.read_csv("p.csv")["id"].tolist() == list(range(5, 12))
    cli("cancel", "a.db", 5, 6)
    assert "Pending ids: 7 8 9 10 11\n" in cli("status", "a.db")
    assert [len(cli("export", "a.db", *flag).splitlines()) for flag in ([], ["--front"])] == [6, 4]


@pytest.mark.parametrize(
    "command", ["status", "explain", "report", "ask", "export", "export --front"]
)
def test_a_command_opens_a_store_once(command, monkeypatch):
    failing = small(lambda x: zdt1(x) if x[0] < 0.5 else None)
    assert moia.run(failing, store="a.db", seed=1, callback=lambda optimizer: True).failures
    connect, opened = sqlite3.connect, []
    monkeypatch.setattr("sqlite3.connect", lambda *a, **k: opened.append(a) or connect(*a, **k))
    cli(*command.split(), "a.db")
    assert sum("a.db" in arguments[0] for arguments in opened) == 1
    # Two of them work on a private copy.
    assert len(opened) == 1 + (command in ("explain", "report"))


def test_ask_checks_its_options_against_the_store():
    cli("ask", "a.db", "--problem", "zdt1", "--seed", 1, "--evaluations", 5, "-n", 5)
    assert "a.db holds a run with seed 1, not 2" in cli("ask", "a.db", "--seed", 2, fails=True)
    assert len(cli("ask", "a.db", "--evaluations", 8, "-n", 5).splitlines()) == 1 + 3


@pytest.mark.slow
def test_output_that_a_code_page_lacks_is_neither_an_error_nor_lost():
    problem = moia.Problem(lambda p: (p["größe"], -p["größe"]), {"größe": (0, 1)})
    moia.run(problem, "nsga2", evaluations=40, store="a.db")
    code = "from moia_rs._cli import main\nfor name in 'explain', 'export':\n"
    code += "    main([name, 'a.db'], standalone_mode=False)"
    shown = python(code, env=os.environ | {"PYTHONIOENCODING": "cp1251"}, encoding="utf-8")
    assert "gr\\xf6\\xdfe" in shown
    assert "id,größe,f1" in shown
