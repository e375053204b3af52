"""Designs that are evaluated in load cases, and at the corners of their tolerances."""

import collections
import contextlib
import copy
import csv
import itertools
import json
import os
import random
import shutil
import signal
import sqlite3
import sys
import threading
import time
from decimal import Decimal
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from rigs import CASES, FORMULAS, VARIABLES, assert_right, rig, simulate, told
from support import ROOT, Recorded, assert_same, cli, exported, finish, on, start_python, wait_until

pytestmark = pytest.mark.filterwarnings("ignore:.*looks like a wild reading")
LOADED = rig(scenarios=CASES, limit="<= 4")


def test_the_budget_counts_designs_and_each_takes_its_worst_scenario(algorithm):
    function = Recorded(simulate)
    result = moia.run(
        rig(function, scenarios=CASES, limit="<= 4"),
        algorithm,
        evaluations=24,
        population=8,
        seed=1,
    )
    assert_right(result, CASES.values())
    assert (result.evaluations, len(set(function.calls)), len(function.calls)) == (24, 72, 72)
    assert not (result.ids % 3).any()


@on("workers", "processes", "dask", "submitit")
def test_any_place_gives_the_result_of_this_process(where):
    def function(p):
        return {"gain": [0, p["temp"] / p["a"]], "stress": 1, "ph": 7}

    options = {"evaluations": 2, "seed": 1, "population": 2}
    problem = rig(function, scenarios={"cold": {"temp": -3}, "hot": {"temp": 2}})
    assert_same(
        moia.run(problem, "nsga2", store="a.db", **options, **where),
        moia.run(problem, "nsga2", **options),
    )


def test_a_batch_has_a_row_and_an_id_for_each_design_and_scenario():
    optimizer = moia.Optimizer(LOADED, "mosaic", evaluations=3)
    batch = optimizer.ask(2)
    assert (list(batch), batch.designs.tolist()) == ([0, 1, 2, 3, 4, 5], [0, 0, 0, 3, 3, 3])
    assert (batch.scenarios, batch.X.shape) == ([*CASES] * 2, (6, 3))
    assert [repr(p["temp"]) for p in batch.params] == ["-1", "0", "2"] * 2
    assert copy.deepcopy(batch).params == batch.params
    optimizer.tell([4, 0, 1], [simulate(batch[id_]) for id_ in (4, 0, 1)])
    assert (list(optimizer.pending), optimizer.evaluations) == ([2, 3, 5], 0)
    for ids in [2, 1], [2, 9], [-1]:
        with pytest.raises(moia.NotPendingError):
            optimizer.tell(ids, [simulate(batch[2])] * len(ids))
    with pytest.raises(ValueError, match="temp = 2, but that id was asked with -1"):
        optimizer.tell(3, batch[5] | simulate(batch[5]))
    optimizer.tell(2, simulate(batch[2]))
    assert (list(optimizer.pending), optimizer.evaluations, len(optimizer.ask(5))) == ([3, 5], 1, 3)


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_results_and_any_reopening_in_between_change_nothing(seed):
    rng, options = random.Random(seed), {"evaluations": 16, "seed": 1, "population": 4}
    name = ["guided", "heia"][seed % 2]
    optimizer = moia.Optimizer(LOADED, name, **options)
    while not optimizer.done:
        rows = list(optimizer.ask().items())
        rng.shuffle(rows)
        for id_, params in rows:
            optimizer.tell(id_, simulate(params))
            if rng.random() < 0.2:
                twin = copy.deepcopy(optimizer)
                twin.save(path := f"{rng.random()}.db")
                optimizer = rng.choice([twin, moia.Optimizer.open(path, reoffer=False)])
    assert_same(optimizer.result(), moia.run(LOADED, name, **options))


def test_if_one_scenario_fails_the_design_does_and_the_reason_names_it():
    def flaky(p):
        calls[p["a"], p["temp"]] += 1
        if p["temp"] == 0 and (p["a"] > 1.5 or calls[p["a"], 0] == 1):
            raise moia.EvaluationError("no mesh")
        return simulate(p) | ({"ph": np.nan} if p["temp"] == 2 and p["a"] < 0.7 else {})

    calls = collections.Counter()
    problem = rig(
        flaky,
        {"mass": "min", "off": "min"},
        scenarios=CASES,
        formulas=FORMULAS | {"off": "abs(ph - 7)"},
    )
    moia.run(problem, "mosaic", evaluations=20, seed=1, retries=1, store="a.db")
    reasons = {
        (float(row["a"]) > 1.5, float(row["a"]) < 0.7, row["reason"]) for row in exported("a.db")
    }
    assert reasons == {
        (True, False, "in the scenario 'mild': no mesh"),
        (False, True, "in the scenario 'hot': ph is nan"),
        (False, False, ""),
    }
    assert {(temp, count) for (a, temp), count in calls.items() if a > 0.7} == {
        (-1, 1),
        (0, 2),
        (2, 1),
    }


def test_a_formula_may_mix_the_scenarios_or_choose_one_and_only_that_need_give_it():
    formulas = {"usual": "mean(drag)", "most": "max(drag)", "margin": "lift.climb / load.climb"}
    cases = {"climb": {"load": 2}, "cruise": {"load": 1}}
    problem = moia.Problem(
        None,
        {"x": (0, 1)},
        {"usual": "min", "most": "min"},
        {"margin": ">= 1"},
        formulas=formulas,
        scenarios=cases,
    )
    optimizer = moia.Optimizer(problem)
    optimizer.tell(optimizer.ask(1).ids, [{"drag": 1, "lift": 6}, {"drag": 4}])
    [point] = optimizer.result().solutions
    assert [point[name] for name in ("usual", "most", "margin", "drag.climb")] == [2.5, 4, 3, 1]
    assert [point[f"{name}.scenario"] for name in problem.outputs] == [None, "cruise", "climb"]


def test_results_the_explanation_and_the_report_say_which_scenario_governs():
    result = moia.run(LOADED, "mosaic", evaluations=60, seed=1, store="a.db")
    governing = [
        max(CASES, key=lambda name: np.ptp(simulate(p.params | CASES[name])["gain"]))
        for p in result.solutions
    ]
    assert result.columns()["ripple.scenario"] == governing
    [(name, count)] = collections.Counter(governing).most_common(1)
    why = moia.explain("a.db")
    assert (why.governing["ripple"][name], why.governing["mass"]) == (count / len(result), {})
    assert f'ripple is governed by "{name}" on' in repr(why)
    cli("report", "a.db", "--out", "r.html")
    page = Path("r.html").read_text()
    assert "ripple is governed by" in page
    assert "ripple.scenario" in page
    assert "gain.cold" not in page
    assert "the scenario that governs ripple" in cli("choose", "a.db")


def test_the_function_gets_each_corner_and_the_design_keeps_its_own_values():
    variables = {"r": moia.Choice([10, 22]), "gap": (0, 1), "n": moia.Integer(-4, -1)}
    function = Recorded(lambda p: {"g": p["r"] * p["gap"] * p["load"]})
    corners = moia.Corners(
        {"r": "10%", "gap": (-0.5, 0.25), "n": "50%"},
        cases={"a": {"load": 1}, "b": {"load": 2}},
        nominal=True,
    )
    problem = moia.Problem(
        function,
        variables,
        {"size": "min", "own": "min"},
        {"g": "<= 99"},
        formulas={"size": "r + n", "own": 'r["a, nominal"]'},
        scenarios=corners,
    )
    [point] = moia.run(problem, evaluations=1, initial=[{"r": 10, "gap": 1, "n": -2}]).solutions
    assert sorted(function.calls) == sorted(
        [*itertools.product([9, 11], [0.5, 1.25], [-3, -1], [1, 2]), (10, 1, -2, 1), (10, 1, -2, 2)]
    )
    assert [point[name] for name in ("r", "gap", "n", "size", "own", "g")] == [
        10,
        1,
        -2,
        10,
        10,
        27.5,
    ]
    assert point["g.scenario"] == "b, r high, gap high, n low"


def test_a_corner_is_as_on_paper_at_any_scale_and_other_values_keep_their_digits():
    values = [f"{digits}e{power}" for digits in (3.3, -4.7, 6.81) for power in range(-9, 10)]
    problem = moia.Problem(None, {"r": (-1e10, 1e10)}, scenarios=moia.Corners({"r": "10%"}))
    batch = moia.Optimizer(problem, initial=[[float(v)] for v in [*values, np.pi]]).ask(58)
    on_paper = [Decimal(v) + side * abs(Decimal(v)) / 10 for v in values for side in (-1, 1)]
    wanted = [*map(float, on_paper), np.pi - 0.1 * np.pi, np.pi + 0.1 * np.pi]
    assert [params["r"] for params in batch.params] == wanted


@pytest.mark.parametrize(
    ("count", "most", "corners"),
    [(1, 32, 2), (5, 32, 32), (6, 32, 32), (7, 128, 128), (7, 2, 16), (16, 32, 32), (17, 32, 64)],
)
def test_a_fraction_of_the_corners_has_every_combination_of_any_three_equally_often(
    count, most, corners
):
    tolerances = dict.fromkeys((f"x{n + 1}" for n in range(count)), 1)
    problem = moia.Problem(None, [(0, 0)] * count, scenarios=moia.Corners(tolerances, most=most))
    X = moia.Optimizer(problem).ask(1).X
    assert len(np.unique(X, axis=0)) == len(X) == corners
    for columns in itertools.combinations(range(count), min(count, 3)):
        _, counts = np.unique(X[:, columns], axis=0, return_counts=True)
        assert counts.tolist() == [corners >> len(columns)] * 2 ** len(columns)
    assert (f"{corners} of the {2**count:,} corners" in repr(problem)) == (corners < 2**count)


@pytest.mark.parametrize(
    ("scenarios", "cause"),
    [
        (
            lambda: {"cold": {"temp": 1}, "hot": {"tmep": 2}},
            "hot sets an unknown name 'tmep'; did you mean 'temp'",
        ),
        (lambda: {"cold": {"temp": 1}, "hot": {}}, "hot does not set 'temp'"),
        (lambda: {"cold": {"a": 1}}, "'a', which is a variable"),
        (lambda: {"cold": {"stress": 1}}, "both a setting and a result"),
        (lambda: {"cold": {"ph": "low"}}, "a setting that is no number"),
        (lambda: {"cold": {"temp": object()}}, "which a store can hold"),
        (lambda: {"raw": {}}, "cannot be called"),
        (lambda: ["cold"], "give Corners, or settings by name"),
        (lambda: {str(n): {} for n in range(1025)}, "at most 1024"),
        (lambda: moia.Corners({"aa": "5%"}), "unknown variable 'aa'; did you mean 'a'"),
        (lambda: moia.Corners({"a": "5 ohm"}), "the tolerance of 'a'"),
        (lambda: moia.Corners({"a": -1}), "the tolerance of 'a'"),
        (lambda: moia.Corners({"a": "100%"}), "the tolerance of 'a'"),
        (lambda: moia.Corners({}), "from 1 to 512 tolerances"),
    ],
)
def test_bad_scenarios_are_refused(scenarios, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        rig(scenarios=scenarios())


def test_a_setting_that_reaches_no_deck_is_refused_before_anything_is_run():
    for placeholder, cause in ("1", "'temp', which no placeholder"), ("{tmep}", "did you mean"):
        with pytest.raises(ValueError, match=cause):
            moia.run(
                rig(
                    moia.Command(
                        ["echo", "{a}", "{b}", "{c}", placeholder], template=written("{a}")
                    ),
                    scenarios=CASES,
                ),
                store="a.db",
            )
    assert not os.path.exists("a.db")


def written(text):
    Path("deck.template").write_text(text)
    return "deck.template"


def test_cancel_takes_a_whole_design_but_never_a_result():
    optimizer = moia.Optimizer(LOADED, "mosaic", evaluations=2, store="a.db")
    batch = optimizer.ask(2)
    optimizer.tell(1, simulate(batch[1]))
    with pytest.raises(ValueError, match="id 1 has a result"):
        optimizer.cancel([0, 4])
    optimizer.cancel(4)
    optimizer.amend(1, None)
    assert (list(optimizer.pending), list(optimizer.ask(2))) == ([0, 1, 2], [6, 7, 8])


def test_amending_one_scenario_mends_its_design():
    optimizer = moia.Optimizer(rig(scenarios=CASES, limit="<= 99"), "mosaic", seed=1, store="a.db")
    batch = optimizer.ask(9)
    optimizer.tell(
        batch.ids,
        [
            None if id_ == 4 else simulate(p) | ({"stress": [50, 1]} if id_ == 8 else {})
            for id_, p in batch.items()
        ],
    )
    optimizer.amend([4, 8], [simulate(batch[4]), {"stress": simulate(batch[8])["stress"]}])
    twin = moia.Optimizer(optimizer.problem, "mosaic", seed=1)
    told(twin, 9)
    assert_same(optimizer.result(), twin.result())
    assert [row["status"] for row in exported("a.db")] == ["ok"] * 9
    optimizer.amend([1, 5], [RuntimeError("burnt"), None])
    optimizer.revise(rig(scenarios=CASES, formulas=FORMULAS | {"ripple": "max(gain.cold)"}))
    assert [(row["status"], row["reason"]) for row in exported("a.db")[:2]] == [
        ("failed", "in the scenario 'mild': RuntimeError: burnt"),
        ("withdrawn", ""),
    ]


def test_a_revision_chooses_the_worst_anew_and_keeps_a_design_that_is_half_told():
    optimizer = moia.Optimizer(LOADED, "mosaic", seed=1, store="a.db")
    told(optimizer, 12)
    batch = optimizer.ask(1)
    optimizer.tell(37, simulate(batch[37]))
    with pytest.raises(ValueError, match=r"the scenario hot set .*cannot change them"):
        optimizer.revise(rig(scenarios=CASES | {"hot": {"temp": 3}}))
    narrow = VARIABLES | {"a": (0.5, batch[36]["a"] - 1e-6)}
    with pytest.warns(UserWarning, match="cancelled"):
        optimizer.revise(
            moia.Problem(
                None, narrow, {"mass": "min", "ripple": "max"}, formulas=FORMULAS, scenarios=CASES
            )
        )
    for id_ in 38, 36:
        optimizer.tell(id_, simulate(batch[id_]))
    rows = exported("a.db")
    assert len(rows) == 13
    for row in rows:
        ripples = {
            name: np.ptp(simulate({n: float(row[n]) for n in VARIABLES} | case)["gain"])
            for name, case in CASES.items()
        }
        assert (float(row["ripple"]), row["ripple.scenario"]) == min(
            zip(ripples.values(), ripples, strict=True)
        )


def test_earlier_results_count_only_if_they_are_of_every_scenario():
    result = moia.run(LOADED, "mosaic", evaluations=20, seed=1, store="a.db")
    cli("export", "a.db", "--out", "all.csv")
    long = [
        p.params | {"scenario": name} | simulate(p.params | case)
        for name, case in CASES.items()
        for p in result.solutions
    ]
    nested = [
        p.params | {name: simulate(p.params | case) for name, case in CASES.items()}
        for p in result.solutions
    ]
    for earlier in result, "all.csv", long, nested:
        assert (
            moia.Optimizer(LOADED, initial=earlier).result().values.tolist()
            == result.values.tolist()
        )
    nominal = moia.run(rig(), "mosaic", evaluations=20, seed=1)
    nominal.to_csv("nominal.csv")
    hotter = rig(scenarios=CASES | {"hot": {"temp": 3}})
    for problem, earlier, points in (
        (LOADED, nominal, nominal),
        (LOADED, "nominal.csv", nominal),
        (hotter, result, result),
    ):
        with pytest.warns(UserWarning, match="evaluated again"):
            optimizer = moia.Optimizer(problem, initial=earlier)
        assert (len(optimizer.result()), optimizer.ask(len(points)).X[::3].tolist()) == (
            0,
            points.X.tolist(),
        )


TOML = """
variables = { x = [1, 2], alloy = { choice = ["a", "b"] } }
objectives = { size = "min", sag = "min" }
formulas = { size = "x", half = "x / 2" }
scenarios = { calm = { load = 1, rig = "A" }, storm = { load = 3, rig = "=B" } }
corners.x = "10%"
"""


def test_scenarios_come_and_go_through_csv_files_a_few_rows_at_a_time():
    Path("a.toml").write_text(TOML)
    cli(
        "ask",
        "a.db",
        "--problem",
        "a.toml",
        "-n",
        3,
        "--evaluations",
        9,
        "--seed",
        1,
        "--out",
        "r.csv",
    )
    rows = list(csv.DictReader(Path("r.csv").read_text().splitlines()))
    assert list(rows[6].items())[:3] == [("id", "6"), ("design", "4"), ("scenario", "storm, x low")]
    assert (len(rows), list(rows[0])[3:], rows[6]["rig"]) == (
        12,
        ["x", "alloy", "load", "rig", "sag"],
        "'=B",
    )

    def tell(filled, **options):
        with open("r.csv", "w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(row | {"sag": filled(row)} for row in rows)
        return cli("tell", "a.db", "r.csv", **options)

    def sag(row):
        return "failed" if row["id"] == "9" else float(row["load"]) / float(row["x"])

    assert "Told 6" in tell(lambda row: sag(row) if row["load"] == "1" else "")
    assert cli("ask", "a.db", "--pending").count("storm") == 6
    assert "6 rows were told before" in tell(sag)
    assert "already has other results" in tell(lambda row: 1, fails=True)
    first, second, third = exported("a.db")
    assert [float(first[name]) for name in ("size", "sag")] == pytest.approx(
        [1.1 * float(first["x"]), 3 / (0.9 * float(first["x"]))]
    )
    assert third["reason"] == "in the scenario 'calm, x high': reported as failed"
    cli("export", "a.db", "--out", "all.csv")
    assert "Amended 0" in cli("amend", "a.db", "all.csv")
    Path("all.csv").write_text(Path("all.csv").read_text().replace(second["sag.calm, x low"], "77"))
    assert "Amended 1" in cli("amend", "a.db", "all.csv")
    assert exported("a.db")[1]["sag"] == "77.0"


def test_each_scenario_has_its_own_folder_and_keep_goes_by_designs():
    run = '["sh", "-c", "echo {rig} {alloy} {half} > seen; echo sag = {load}"]'
    Path("a.toml").write_text(f'{TOML}command = {{ run = {run}, keep = "front" }}')
    result = moia.run(
        moia.read_problem("a.toml"), "mosaic", evaluations=3, seed=1, store="a.db", workers=2
    )
    [point] = result.solutions
    assert sorted(os.listdir("a.db.runs")) == [f"{point.id + at:06}" for at in range(4)]
    *words, half = Path(point["folder.storm, x high"], "seen").read_text().split()
    assert (words, float(half)) == (["=B", point["alloy"]], pytest.approx(0.55 * point["x"]))
    assert "storm, x low" in cli("check", "a.toml")
    assert point[f"folder.{point['sag.scenario']}"] in cli("choose", "a.db")


@pytest.mark.parametrize("asynchronous", [False, True])
def test_eight_scenarios_keep_eight_workers_busy(asynchronous):
    from concurrent.futures import ThreadPoolExecutor

    everyone = threading.Barrier(8, timeout=30)

    def function(p):
        everyone.wait()
        return simulate(p)

    problem = rig(function, scenarios=moia.Corners(dict.fromkeys(VARIABLES, 0.01)), limit="<= 99")
    with ThreadPoolExecutor(8) as executor:
        result = moia.run(
            problem,
            moia.Guided(batch=1),
            evaluations=7,
            workers=8,
            executor=executor,
            asynchronous=asynchronous,
        )
    assert (result.evaluations, result.failures) == (7, 0)


def test_a_store_that_a_reader_holds_keeps_the_scenarios_that_come_meanwhile():
    optimizer = moia.Optimizer(LOADED, "mosaic", store="a.db")
    batch = optimizer.ask(1)
    optimizer.tell(0, simulate(batch[0]))
    with contextlib.closing(sqlite3.connect("a.db")) as reader:
        reader.execute("BEGIN").execute("SELECT * FROM scenarios").fetchone()
        optimizer.tell(2, simulate(batch[2]))
        assert os.path.exists("a.db-detour")
    optimizer.close()
    assert (os.path.exists("a.db-detour"), list(moia.Optimizer.open("a.db").ask())) == (False, [1])
    with contextlib.closing(sqlite3.connect("a.db")) as editor, editor:
        editor.execute("UPDATE scenarios SET results = replace(results, '1', '2')")
    with pytest.raises(moia.StoreError, match="id 0 was changed"):
        moia.Optimizer.open("a.db").tell(1, simulate(batch[1]))


def test_a_released_store_with_a_design_that_is_half_told_goes_on():
    fixture = ROOT / "tests/fixtures/format-4/scenarios.db"
    assert cli("export", shutil.copy(fixture, "a.db")) == fixture.with_suffix(".csv").read_text()
    optimizer = moia.Optimizer.open("a.db")
    assert list(optimizer.pending) == [42, 45, 46, 47]
    result = finish(optimizer, simulate)
    assert (result.evaluations, result.failures) == (14, 1)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs sh and SIGKILL")
def test_kills_at_random_moments_lose_and_repeat_no_finished_scenario():
    ended, rng = Path("ended").absolute(), random.Random(1)
    run = [
        "sh",
        "-c",
        f"sleep 0.03; echo sag = {{x}}; echo {{id}} {{alloy}} {{load}} {{rig}} >> {ended}",
    ]
    Path("a.toml").write_text(f"{TOML}command.run = {json.dumps(run)}")
    ended.touch()
    options = "evaluations=12, seed=1, workers=4, store='a.db'"
    for _ in range(5):
        before = len(ended.read_text().splitlines())
        with start_python(
            f"import moia_rs as moia; moia.run(moia.read_problem('a.toml'), {options})"
        ) as process:
            wait_until(
                lambda before=before: (
                    len(ended.read_text().splitlines()) > before or process.poll() is not None
                )
            )
            time.sleep(0.08 * rng.random())
            process.send_signal(signal.SIGKILL)
    problem = moia.read_problem("a.toml")
    result = moia.run(problem, workers=4, store="a.db")
    assert sorted(int(line.split()[0]) for line in ended.read_text().splitlines()) == list(
        range(48)
    )
    assert_same(
        result,
        finish(moia.Optimizer(problem, result.algorithm, evaluations=12, seed=1), lambda p: p["x"]),
    )
