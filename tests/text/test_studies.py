"""Earlier studies, as other tools and people save them, and our own tables read back."""

import io
import random
import re
import warnings
from pathlib import Path

import moia_rs as moia
import numpy as np
import optuna
import pandas as pd
import pytest
from moia_rs._text import options
from support import beam, cli, exported

PROBLEM = moia.Problem(None, {"wall": (1, 4)}, {"mass": "min", "sag": "min"})
FRONT = [[4, 9], [8, 2]]


def added(given, problem=PROBLEM, **more):
    """The optimizer, and all that it warned of."""
    if isinstance(given, str):
        Path("old.csv").write_text(given)
        given = "old.csv"
    optimizer = moia.Optimizer(problem, "mosaic", seed=1)
    with warnings.catch_warnings(record=True, action="always") as caught:
        optimizer.add(given, **more)
    return optimizer, "\n".join(str(each.message) for each in caught)


@pytest.fixture(params=["file", "frame"])
def table(request):
    return str if request.param == "file" else lambda text: pd.read_csv(io.StringIO(text))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("%eval_id interface wall mass sag \n1  NO_ID  1  4  9 \n2  NO_ID  3  8  2 \n", ""),
        ("Study of wall, mass and sag\n\nwall\t mass sag\n1 4\t9\n3 8 2\n", ""),
        ('"wall" "mass" "sag" "a note"\n1 4 9 "a b"\n3 8 2 c\n', ""),
        ("# wall,mass,sag\nName,wall,mass,sag\nDP 0,1,4,9\n# \n# again, later\nDP 1,3,8,2\n", ""),
        ("run,wall,mass,sag\n#1,1,4,9\n#2,3,8,2\n", ""),
        ("| wall | mass | sag |\n|---|---|---|\n| 1 | 4 | 9 |\n| 3 | 8 | 2 |\n", ""),
        ("```\nwall\xa0mass\xa0sag\n1\xa04\xa09\n3\xa08\xa02\n```\n", ""),
        ("wall,mass,sag\n1,4,9\n# 2,1,1\n3,8,2\n", "row 3 is taken for a comment"),
        ("wall;mass;sag\n[mm];kg;-\n1;4;9\n3;8;2\n", "row 2 is taken for units"),
        ("run,wall,mass,sag\n1,1,4,9\n2,3,8,2\n\nAverage,2,6,5.5\nMin,1,4,2\n", "row 6 .*'Min'"),
        ("wall,mass,sag\n1,4,9\n3,8,2\nGrand total,12,11\n", "row 4 is taken for a summary"),
        ("wall,mass,sag\n1,4,9\n2,1,\n3,8,2\n", r"rows \[3\] lack a result"),
        ("wall,mass,sag\n1,4,9\n0.997,1,1\n3,8,2\n", "row 3 lies beyond .* wall = 0.997"),
        ("config/wall,values_mass,values_sag\n1,4,9\n3,8,2\n", "'config/wall' is read as wall"),
        ("1 4 9\n3 8 2\n", "no headings"),
    ],
)
def test_a_table_of_another_tool_gives_its_designs_and_no_others(text, warning):
    optimizer, said = added(text)
    assert optimizer.result().F.tolist() == FRONT
    assert re.search(warning, said) if warning else not said


@pytest.mark.parametrize("delimiter", [" ", ",", "\t", ";"])
@pytest.mark.parametrize("header", [["wall", "mass", "sag"], ["sag", "wall", "mass"], []])
def test_what_numpy_saves_is_read(delimiter, header):
    columns = {"wall": [1, 3], "mass": [4, 8], "sag": [9, 2]}
    rows = np.transpose([columns[name] for name in header or columns])
    np.savetxt("a.txt", rows, delimiter=delimiter, header=delimiter.join(header))
    assert added(Path("a.txt"))[0].result().F.tolist() == FRONT


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("wall mass sag\n1 4 9\n3 8\n", "2 cells, under 3 headings"),
        ("# b a c\n1 4 9\n", "no column 'wall'"),
        ("1 4\n3 8\n", "no column 'wall'"),
        ("P1,mass,sag\n1,4,9\n", "no column 'wall'.* --column NAME=HEADING"),
        ("wall,mass,sag\n1000,4,9\n3000,8,2\n", "row 2: wall is 1000"),
        ("wall,mass,sag\n1,4,9\n5,,\n", "row 3: wall is 5"),
        ("wall,mass,sag,state\n1,4,9,PRUNED\n3,8,2,HALF\n", "the status is 'HALF'"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        added(text)


@pytest.mark.parametrize(
    ("heading", "word"),
    [("state", "PRUNED"), ("trial_status", "ABANDONED"), ("Trial Status", "EARLY_STOPPED")],
)
def test_a_trial_that_was_given_up_is_no_result(table, heading, word):
    text = f"wall,mass,sag,{heading}\n1,4,9,COMPLETE\n2,0,0,{word}\n3,8,2,COMPLETED\n"
    assert added(table(text))[0].result().F.tolist() == FRONT
    assert f"{heading!r} is read as the status" in added(table(text))[1]
    assert not added(table(text), columns={"status": heading})[1]


def test_a_state_of_matter_is_an_extra(table):
    optimizer, said = added(table("wall,mass,sag,state\n1,4,9,solid\n3,8,2,liquid\n"))
    assert [point["state"] for point in optimizer.result().solutions] == ["solid", "liquid"]
    assert not said


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("wall,mass,sag,QC\n1,4,9,pass\n3,8,2,fail\n", "where 'QC' is 'fail'"),
        ("wall,mass,sag,converged\n1,4,9,True\n3,8,2,False\n", "where 'converged' is False"),
        ("number,wall,values_0,values_1\n0,1,4.5,9\n1,3,8,2\n", "any of ['values_0', 'values_1']"),
    ],
)
def test_a_column_that_may_matter_is_not_passed_over_in_silence(table, text, warning):
    assert warning in added(table(text))[1]


def test_a_plan_with_numbered_rows_gets_no_warning(table):
    assert not added(table("run,wall,who\n1,2.5,Ada\n2,1.5,Ada\n"))[1]


def test_a_last_row_that_is_the_mean_of_the_others_is_pointed_out():
    text = "run,wall,mass,sag\n1,1,4,9\n2,3,8,2\n3,3,9,2\nKeskiarvo,2.33,7,4.33\n"
    assert "row 5 is the mean of the others" in added(text)[1]


def test_columns_gives_each_name_its_heading(table):
    text = "P1,P3,sag,mass,Done?\n1,4,9,77,ok\n2,0,0,77,crashed\n3,8,2,77,ok\n"
    optimizer, said = added(table(text), columns={"wall": "P1", "mass": "P3", "status": "Done?"})
    assert [(p["mass"], p["sag"]) for p in optimizer.result().solutions] == [(4, 9), (8, 2)]
    assert not said
    crossed = {"mass": "sag", "sag": "mass"}
    optimizer, _ = added(table("wall,mass,sag\n1,9,4\n3,2,8\n"), columns=crossed)
    assert optimizer.result().F.tolist() == FRONT


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"P3": "mass"}, "put the problem's name first"),
        ({"mas": "P3"}, "did you mean 'mass'"),
        ({"mass": "P4"}, "'P4'"),
        ({"mass": "P3", "sag": "P3"}, "one heading to two names"),
    ],
)
def test_a_mistake_in_columns_is_refused(table, columns, cause):
    with pytest.raises(ValueError, match=cause):
        added(table("wall,P3,sag\n1,4,9\n"), columns=columns)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_optuna_study_comes_with_its_own_front():
    def objective(trial):
        wall = trial.suggest_float("wall", 1, 4)
        if trial.number % 4 == 3:
            raise optuna.TrialPruned
        return wall + trial.number % 3, 1 / wall

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(
        directions=["minimize"] * 2, sampler=optuna.samplers.RandomSampler(1)
    )
    study.optimize(objective, n_trials=20)
    study.trials_dataframe().to_csv("trials.csv")
    moia.Optimizer(PROBLEM, store="a.db")
    cli("add", "a.db", "trials.csv", "--column", "mass=values_0", "--column", "sag=values_1")
    direct, _ = added(study.trials_dataframe(), columns={"mass": "values_0", "sag": "values_1"})
    for optimizer in moia.Optimizer.load("a.db"), direct:
        assert optimizer.result().F.tolist() == sorted(trial.values for trial in study.best_trials)
    assert [row["status"] for row in exported("a.db")].count("failed") == 5


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_result_beyond_the_bounds_teaches_and_comes_back_with_a_revision():
    rows = [[wall, wall**2, 1 / wall] for wall in (0.5, 0.8, 2, 3, 4)]
    optimizer = moia.Optimizer(PROBLEM, initial=rows, store="a.db")
    assert optimizer.result().X.tolist() == [[2], [3], [4]]
    assert optimizer.predict([[1]])[0][0, 0] == pytest.approx(1, abs=0.15)
    assert "Revisions: 0. Outside the problem: 2" in cli("status", "a.db")
    cli("export", "a.db", "--out", "all.csv")
    assert "Added 0 results" in cli("add", "a.db", "all.csv")
    optimizer.revise(moia.Problem(None, {"wall": (0, 4)}, PROBLEM.objectives))
    assert optimizer.result().X.tolist() == [row[:1] for row in rows]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_export_of_a_revised_run_is_read_back():
    optimizer = moia.Optimizer(beam(), "mosaic", seed=1, store="a.db")
    batch = optimizer.ask(30)
    optimizer.tell(batch.ids, list(map(beam().function, batch.params)))
    kinds = beam().variables | {"width": (0.5, 2), "alloy": moia.Choice(["=Ti", "steel"])}
    revised = moia.Problem(None, kinds, beam().objectives, {"stress": "<= 250"}, rules=["ribs > 3"])
    optimizer.revise(revised)
    cli("export", "a.db", "--out", "all.csv")
    again, said = added(Path("all.csv"), revised)
    assert again.result().X.tolist() == optimizer.result().X.tolist()
    assert "are outside the problem, and are left out" in said


def test_any_text_and_any_option_that_we_write_is_read_back():
    rng = random.Random(0)
    kinds = [{"E": 210}, {"E": 70}, (1, "a"), ["x"], None, "'=q", "=q", "#f00", "# 4", "Total", len]
    problem = moia.Problem(None, {"kind": moia.Choice(kinds)})
    notes = ["".join(rng.choices("'=-@a#,\"", k=rng.randint(1, 4))) + "z" for _ in kinds]
    rows = [
        {"kind": kind, "f1": n, "f2": -n, "note": note}
        for n, (kind, note) in enumerate(zip(kinds, notes, strict=True))
    ]
    moia.Optimizer(problem, initial=rows).result().to_csv("front.csv")
    found = added(Path("front.csv"), problem)[0].result().solutions
    assert [(p["kind"], p["note"]) for p in found] == list(zip(kinds, notes, strict=True))


def test_the_options_are_gone_through_once_however_many_cells_name_them(monkeypatch):
    problem, cells = moia.Problem(None, {"route": moia.Permutation(200)}), []
    monkeypatch.setattr(options, "csv_cell", lambda cell: cells.append(cell) or str(cell))
    headings = ",".join(problem.space.flat)
    optimizer, _ = added(f"{headings}\n{','.join(f'{n}.0' for n in range(200))}\n", problem)
    assert optimizer.ask(1).params == [{"route": list(range(200))}]
    assert len(cells) == 400
