"""Runs whose objectives and constraints are formulas of raw results."""

import copy
import csv
import ctypes
import json
import shutil
import sys
import warnings
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from click.testing import CliRunner
from moia_rs._cli import main
from rigs import FORMULAS, VARIABLES, assert_right, by_hand, rig, simulate, told
from support import ROOT, Recorded, assert_same, cli, exported, finish, on

pytestmark = pytest.mark.filterwarnings("ignore:.*looks like a wild reading")


def test_every_algorithm_finds_right_values_and_all_but_guided_the_front_of_the_black_box(
    algorithm,
):
    options = {"evaluations": 40, "population": 10, "seed": 1}
    result = moia.run(rig(), algorithm, **options)
    assert_right(result)
    box = moia.run(rig(by_hand, formulas=None), algorithm, **options)
    assert np.array_equal(result.X, box.X) == (algorithm != "guided")


@on("inline", "workers")
def test_the_store_keeps_the_raw_results(where):
    buffer = np.empty(12)

    def reusing(p):
        buffer[:] = (results := simulate(p))["gain"]
        return results | {"gain": buffer}

    result = moia.run(rig(reusing), "mosaic", evaluations=20, seed=1, store="a.db", **where)
    for point in *result.solutions, *moia.run(rig(reusing), "mosaic", evaluations=20).solutions:
        raw = simulate(point.params)
        assert (list(point["gain"]), point["stress.raw"]) == (list(raw["gain"]), raw["stress"])
        assert point["off"] == abs(raw["ph"] - 7.2)


def test_a_vectorized_function_gives_a_row_of_each_list_for_each_point():
    def at_once(columns):
        rows = [
            simulate(dict(zip(columns, row, strict=True)))
            for row in zip(*columns.values(), strict=True)
        ]
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}

    options = {"evaluations": 37, "population": 12, "seed": 1}
    assert_same(
        moia.run(rig(at_once, vectorized=True), "nsga2", **options),
        moia.run(rig(), "nsga2", **options),
    )


def test_results_need_no_names_if_their_order_is_that_of_the_outputs():
    doubles = ctypes.POINTER(ctypes.c_double)

    @ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int, doubles, ctypes.c_int, doubles, ctypes.c_void_p)
    def compiled(n_x, x, n_values, values, data):
        values[0] = x[1] / x[0]
        return n_values - 1

    described = {"formulas": {"f1": "2 * x1"}, "scenarios": {"light": {"w": 1}, "heavy": {"w": 3}}}
    for function in compiled, lambda x: x[1] / x[0], lambda x: [x[1] / x[0]]:
        result = moia.run(moia.Problem(function, [(1, 2)], **described), "heia", evaluations=9)
        assert result.F.tolist() == [[2 * x, 3 / x] for x in result.X.ravel()] != []
    with pytest.raises(ValueError, match="give the results by name"):
        moia.Problem(compiled, [(1, 2)], formulas={"f1": "a - b"})


@pytest.mark.parametrize(
    ("limit", "worst"), [("<= 9", 4), (">= -9", -3), ("-4 .. 9", -3), ("== 0 +- 5", 4)]
)
def test_a_constraint_on_a_list_holds_for_every_item_even_with_no_formula(limit, worst):
    for formulas in None, {"f1": "x1"}:
        optimizer = moia.Optimizer(moia.Problem(None, [(0, 1)], 1, {"s": limit}, formulas=formulas))
        optimizer.tell(
            optimizer.ask(2).ids,
            [{"s": [1, x, -3], **({} if formulas else {"f1": 0})} for x in (4, np.nan)],
        )
        [point] = optimizer.result().solutions
        assert (point["s"], list(point["s.raw"]), optimizer.failures) == (worst, [1, 4, -3], 1)


def test_a_constraint_that_is_known_beforehand_is_a_rule(algorithm):
    function, limits = Recorded(simulate), {"size": "2.9 .. 3", "stress": "<= 9"}
    problem = moia.Problem(
        function, VARIABLES, {"ripple": "min"}, limits, formulas=FORMULAS | {"size": "a * b + c"}
    )
    own = {"a": 1, "b": 0, "c": 1}
    optimizer = moia.Optimizer(
        problem, algorithm, evaluations=20, population=6, initial=[own | simulate(own)]
    )
    finish(optimizer, function)
    assert len(function.calls) == 20
    assert all(2.9 <= a * b + c <= 3 for a, b, c in function.calls)


def test_a_known_constraint_that_nothing_meets_is_named():
    with pytest.raises(ValueError, match="no point was found that meets the constraint on mass"):
        moia.Optimizer(moia.Problem(None, VARIABLES, 1, {"mass": "<= 0.5"}, formulas=FORMULAS))


def test_a_formula_of_variables_alone_is_never_modelled():
    problem = rig(formulas=FORMULAS | {"mass": "floor(40 * a) % 7 + c"})
    optimizer = moia.Optimizer(problem, "mosaic", seed=1)
    told(optimizer, 8)
    mean, deviation = optimizer.predict({"a": 1.26, "b": 1, "c": 1})
    assert (mean[0, 0], deviation[0, 0]) == (2, 0)
    assert deviation[0, 1] > 0
    # No model of so few points could find the teeth of this saw.
    saw = rig(
        objectives={"mass": "min"},
        formulas={"mass": "abs(37 * a % 1 - 0.3) + abs(41 * c % 1 - 0.6)"},
    )
    assert moia.run(saw, evaluations=12, seed=1).F.item() < 1e-3


def test_revise_judges_the_stored_results_by_another_formula():
    function = Recorded(simulate)
    moia.run(rig(function), "mosaic", evaluations=30, seed=1, store="a.db")
    changed = rig(limit=">= 0.3", formulas=FORMULAS | {"ripple": "mean(gain**2) + off"})
    with pytest.raises(moia.StoreError, match="the formula ripple was 'max"):
        moia.run(changed, store="a.db")
    moia.Optimizer.open("a.db").revise(changed)
    rows = exported("a.db")
    assert len(rows) == len(function.calls) == 30
    for row in rows:
        raw = simulate({name: float(row[name]) for name in VARIABLES})
        assert float(row["ripple"]) == pytest.approx(
            np.mean(raw["gain"] ** 2) + abs(raw["ph"] - 7.2)
        )
        assert float(row["stress"]) == min(raw["stress"])
    result = moia.run(changed, evaluations=40, store="a.db")
    values = np.array([[float(row[name]) for name in changed.outputs] for row in exported("a.db")])
    values = values[changed.is_feasible(values), :2]
    assert sorted(result.F.tolist()) == sorted(values[moia.nondominated(values)].tolist())


def test_revise_can_bring_in_formulas_of_what_were_extras_and_refuses_what_is_not_there():
    optimizer = moia.Optimizer(rig(formulas=None), "mosaic", seed=1)
    batch = optimizer.ask(20)
    optimizer.tell(batch.ids, [simulate(p) | {"mass": 0, "ripple": 0} for p in batch.params])
    optimizer.revise(rig())
    assert_right(optimizer.result())
    with pytest.raises(ValueError, match="each evaluation so far has no result for noise"):
        optimizer.revise(rig(formulas=FORMULAS | {"ripple": "max(noise)"}))
    with pytest.raises(ValueError, match="the list has 12 items"):
        optimizer.revise(rig(formulas=FORMULAS | {"ripple": "gain[12]"}))
    assert_right(optimizer.result())


@pytest.mark.parametrize("wrong", ["max(gian)", "gain[99]"])
def test_a_run_that_a_bad_formula_stops_loses_no_evaluation(wrong):
    function, options = Recorded(simulate), {"evaluations": 12, "seed": 1, "store": "a.db"}
    with pytest.raises(ValueError, match=r"(?s)id 0: .*(gian|12 items).*The store has kept"):
        moia.run(rig(function, formulas=FORMULAS | {"ripple": wrong}), "mosaic", **options)
    moia.Optimizer.open("a.db").revise(rig())
    result = moia.run(rig(function), "mosaic", **options)
    assert (result.failures, len(function.calls), len(set(function.calls))) == (0, 12, 12)
    assert_right(result)


@pytest.mark.parametrize("problem", [rig(), rig(formulas=None)], ids=["formulas", "plain"])
def test_a_list_whose_length_changes_is_refused_by_any_process(problem):
    def result(p, more=()):
        return (
            simulate(p) | (by_hand(p) if not problem.formulas else {}) | {"stress": [1, 2, *more]}
        )

    optimizer = moia.Optimizer(problem, "mosaic", store="a.db")
    batch = optimizer.ask(3)
    optimizer.tell(0, result(batch[0]))
    for own in optimizer, moia.Optimizer.open("a.db"):
        with pytest.raises(
            ValueError, match="id 2: stress is a list of 3, but earlier it was a list of 2"
        ):
            own.tell([1, 2], [result(batch[1]), result(batch[2], [0])])
    with pytest.raises(ValueError, match="a list of 3"):
        optimizer.add([batch[1] | result(batch[1], [0])])
    assert list(optimizer.pending) == [1, 2]
    optimizer.amend(0, None)
    optimizer.tell(1, result(batch[1], [0]))


def test_a_run_keeps_a_list_of_another_length_but_never_judges_by_it():
    def cut_short(p):
        return simulate(p) | ({"gain": [0, 0]} if len(function.calls) == 5 else {})

    function = Recorded(cut_short)
    with pytest.raises(
        ValueError, match="id 4: gain is a list of 2, but earlier it was a list of 12"
    ):
        moia.run(rig(function), "mosaic", evaluations=20, seed=1, store="a.db")
    optimizer = moia.Optimizer.open("a.db")
    optimizer.revise(rig(limit="<= 9"))
    assert_right(finish(optimizer, simulate))
    row = exported("a.db")[4]
    assert (row["status"], row["gain (length 2)"]) == ("failed", "[0, 0]")


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"gain": [1, np.nan] * 6}, "gain[1] is nan"),
        ({"gain": [1e10] * 12}, "gain is the penalty 10000000000.0"),
        ({"gain": np.nan}, "gain is nan"),
    ],
)
def test_a_failure_names_the_raw_result_and_its_penalty(change, reason):
    optimizer = moia.Optimizer(rig(penalties={"gain": 1e10}), store="a.db")
    optimizer.tell(0, simulate(optimizer.ask(1)[0]) | change)
    assert [row["reason"] for row in exported("a.db")] == [reason]


def test_amend_takes_a_raw_result_and_keeps_the_others():
    optimizer = moia.Optimizer(rig(limit="<= 99"), "mosaic", seed=1, store="a.db")
    point = told(optimizer, 1)[0]
    optimizer.amend(0, {"gain": [0, 5] * 6})
    cli("amend", "a.db", 0, "ph=8.2", "stress=[7, 8]")
    [found] = optimizer.result().solutions
    assert [found[name] for name in ("mass", "ripple", "stress", "off")] == [
        point["a"] + point["c"],
        5,
        8,
        pytest.approx(1),
    ]
    with pytest.raises(ValueError, match="ripple is worked out by a formula"):
        optimizer.amend(0, {"ripple": 3})
    optimizer.revise(rig(limit="<= 99", formulas=FORMULAS | {"ripple": "sum(gain)"}))
    assert optimizer.result().F[0, 1] == 30


def test_earlier_results_are_judged_by_todays_formulas_or_else_taken_as_they_are():
    result = moia.run(rig(), "mosaic", evaluations=30, seed=1, store="a.db")
    cli("export", "a.db", "--out", "all.csv")
    for earlier in result, "all.csv":
        assert moia.Optimizer(rig(), initial=earlier).result().F.tolist() == result.F.tolist()
        doubled = rig(formulas=FORMULAS | {"mass": "2 * (a + c)"})
        with pytest.warns(UserWarning, match="its own value for mass"):
            assert (
                moia.Optimizer(doubled, initial=earlier).result().F.tolist()
                == (result.F * [2, 1]).tolist()
            )
    finished = [
        point.params | {"ripple": point["ripple"], "stress": point["stress"]}
        for point in result.solutions
    ]
    assert_right(finish(moia.Optimizer(rig(), evaluations=12, initial=finished), simulate))
    with pytest.raises(ValueError, match=r"row 0 has no result for \['gain'"):
        moia.Optimizer(rig(), initial=[{"a": 1, "b": 1, "c": 1, "stress": 1}])


def toml(more=""):
    Path("rig.toml").write_text(f"""
variables = {{ a = [0.5, 2], b = [0, 2], c = [0.5, 2] }}
objectives = {{ mass = "min", ripple = "min" }}
constraints.stress = "<= 2.5"
{more}
[formulas]
mass = "a + c"
ripple = "max(gain) - min(gain)"
""")
    return "rig.toml"


def rewrite(path, change):
    rows = [change(row) for row in csv.DictReader(Path(path).read_text().splitlines())]
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def test_lists_come_through_csv_files_in_one_cell_or_in_columns():
    def filled(row):
        raw = simulate({name: float(row[name]) for name in VARIABLES})
        return (
            row
            | {"gain": json.dumps(raw["gain"].tolist())}
            | dict(zip(["STRESS.1", "stress.2"], raw["stress"], strict=True))
        )

    cli("ask", "a.db", "--problem", toml(), "-n", 12, "--seed", 1, "--out", "r.csv")
    assert Path("r.csv").read_text().startswith("id,a,b,c,stress,gain\n")
    rewrite("r.csv", filled)
    assert "Told 12" in cli("tell", "a.db", "r.csv")
    assert "12 rows were told before" in cli("tell", "a.db", "r.csv")
    assert_right(moia.Optimizer.load("a.db").result())
    rewrite("r.csv", lambda row: row | ({"stress.2": 9} if row["id"] == "3" else {}))
    assert "id 3 already has other results" in cli("tell", "a.db", "r.csv", fails=True)
    assert "Amended 1 " in cli("amend", "a.db", "r.csv")
    cli("export", "a.db", "--out", "all.csv")
    assert "Amended 0 " in cli("amend", "a.db", "all.csv")
    assert exported("a.db")[3]["stress"] == "9.0"
    rewrite("all.csv", lambda row: row | {"ripple": 0.5})
    assert "ripple is worked out from the raw results" in cli(
        "amend", "a.db", "all.csv", fails=True
    )


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("id,stress,gain\n0,1,1 2 3", "gain"),
        ('id,stress,gain\n0,1,"[1;2]"', r"write a list like"),
        ("id,stress,gain.1,gain.3\n0,1,1,2", "with none left out"),
        ("id,stress,gain.1,gain.1\n0,1,1,2", "two columns called gain.1"),
        ("id,stress,gain.1,Gain.01\n0,1,1,2", "two columns called gain.1"),
        ("id,stress,gain.1,gain.2\n0,1,1,", "gain.2 is blank"),
        ("id,stress,ripple\n0,1,1", "lacks 'gain'"),
        ("id,stres,gian\n0,1,1", "has no column 'stress'"),
    ],
)
def test_a_list_that_is_unclear_in_a_csv_file_is_refused(table, cause):
    cli("ask", "a.db", "--problem", toml(), "-n", 1)
    Path("r.csv").write_text(table)
    assert cause in cli("tell", "a.db", "r.csv", fails=True)


def test_a_program_may_print_its_lists_as_json():
    code = "import json; print(json.dumps(dict(gain=[0, 1 / {a}, 0.1], stress=[1, {a}])))"
    command = moia.Command([sys.executable, "-S", "-c", code])
    problem = moia.Problem(
        command,
        {"a": (1, 2)},
        {"mass": "min", "ripple": "min"},
        {"stress": "<= 9"},
        formulas={"mass": "a", "ripple": FORMULAS["ripple"]},
    )
    result = moia.run(problem, evaluations=3, workers=2)
    assert result.values.tolist() == [[a, 1 / a, a] for a in result.X.ravel()] != []


DECK = """
variables = { x = [0, 1], y = [0, 1] }
objectives = { size = "min", peak = "min" }
constraints.room = "<= 1.2"
command.run = ["sh", "-c", "printf '%s\\\\n' {x} -{y} 0.25"]
[outputs]
levels = { column = 1, take = "all" }
peak = "max(abs(levels - 0.75))"
size = "x"
room = "x + y"
"""


def test_formulas_among_the_outputs_gain_all_this_and_finished_values_can_still_be_told():
    Path("a.toml").write_text(DECK)
    cli("run", "a.toml", "--evaluations", 12, "--seed", 1, "--store", "a.db")
    rows = exported("a.db")
    assert max(float(row["room"]) for row in rows) <= 1.2
    assert [json.loads(row["levels"]) for row in rows] == [
        [float(row["x"]), -float(row["y"]), 0.25] for row in rows
    ]
    cli("amend", "a.db", 0, "size=0.5")
    Path("a.toml").write_text(DECK.replace("max(abs(levels - 0.75))", "levels[2]"))
    cli("revise", "a.db", "a.toml")
    assert ({row["peak"] for row in exported("a.db")}, exported("a.db")[0]["size"]) == (
        {"0.25"},
        "0.5",
    )
    assert cli("ask", "a.db", "--evaluations", 13).startswith("id,x,y,size,peak,room\n")
    moia.Optimizer.open("a.db").tell(12, (-1, -1, 0))
    assert moia.Optimizer.load("a.db").result().ids.tolist() == [12]


def test_a_released_store_of_a_command_with_formulas_goes_on_and_gains_them_by_a_revision():
    Path("a.toml").write_text(
        DECK.replace('take = "all"', 'take = "min"').replace(
            "max(abs(levels - 0.75))", "abs(levels - 0.75)"
        )
    )
    shutil.copy(ROOT / "tests/fixtures/format-3/outputs.db", "a.db")
    before = exported("a.db")
    # Unlike `cli`, this has standard error too.
    shown = CliRunner().invoke(main, "verify a.db 0 --problem a.toml --tolerance x=0.01").output
    assert "2 trials" in shown
    assert "not quite" not in shown
    cli("run", "a.toml", "--evaluations", 14, "--store", "a.db")
    assert "The formula peak was absent" in cli("revise", "a.db", "a.toml")
    cli("run", "a.toml", "--evaluations", 24, "--store", "a.db")
    rows = exported("a.db")
    assert [{name: row[name] for name in before[0]} for row in rows[:10]] == before
    assert (
        max(float(row["room"]) for row in rows[14:])
        <= 1.2
        < max(float(row["room"]) for row in rows)
    )


@pytest.mark.parametrize(
    "problem",
    [rig(), rig(lambda p: by_hand(p) | {"stress": simulate(p)["stress"]}, formulas=None)],
    ids=["formulas", "plain"],
)
def test_guided_goes_the_same_way_in_memory_in_a_store_as_a_twin_and_on_any_threads(problem):
    options = {"evaluations": 28, "seed": 3}
    whole = moia.run(problem, threads=1, **options)
    for stop in 9, 17:
        moia.run(
            problem,
            store="a.db",
            threads=3,
            callback=lambda own, stop=stop: own.evaluations > stop,
            **options,
        )
    assert_same(finish(copy.deepcopy(moia.Optimizer.open("a.db")), problem.function), whole)
    assert_same(moia.run(problem, store="a.db"), whole)
    assert whole.X.tolist() != moia.run(rig(by_hand, formulas=None), **options).X.tolist()


@pytest.mark.parametrize("items", [60, 3000])
def test_guided_models_the_raw_results_and_so_misses_far_less(items):
    """The least of the largest error of a cubic from a quartic is Chebyshev's 1/8."""
    t = np.linspace(-1, 1, items)

    def errors(x):
        return t**4 - np.polyval(x, t)

    def excess(function, **options):
        problem = moia.Problem(function, [(-1.5, 1.5)] * 4, 1, **options)
        return np.median(
            [moia.run(problem, evaluations=28, seed=s).F.item() - 1 / 8 for s in (1, 2, 3)]
        )

    declared = excess(lambda x: {"e": errors(x)}, formulas={"f1": "max(abs(e))"})
    assert declared < 0.02
    assert declared < 0.2 * excess(lambda x: abs(errors(x)).max())


def test_a_failure_that_came_with_numbers_stays_one_through_a_revision():
    cli("ask", "a.db", "--problem", toml(), "-n", 3)
    Path("r.csv").write_text(
        'id,stress,gain,status\n0,1,"[1,2]",failed\n1,1,"[1,2]",ok\n2,1,"[1,3]",ok'
    )
    cli("tell", "a.db", "r.csv")
    Path("b.toml").write_text(DECK)
    cli("run", "b.toml", "--evaluations", 3, "--store", "b.db")
    for store, path, old, new in (
        ("a.db", "rig.toml", "max(gain)", "sum(gain)"),
        ("b.db", "b.toml", "0.75", "0.5"),
    ):
        moia.Optimizer.open(store).amend(1, RuntimeError("a wrong mesh"))
        Path(path).write_text(Path(path).read_text().replace(old, new))
        cli("revise", store, path)
        assert [row["status"] for row in exported(store)] == [
            "failed" if store == "a.db" else "ok",
            "failed",
            "ok",
        ]


def test_a_table_of_points_is_said_to_lack_results_only_if_none_was_read():
    Path("a.csv").write_text("x,Y.1,Y.2\n0.5,3,7\n")
    listed = moia.Problem(None, {"x": (0, 1)}, {"f": "min"}, formulas={"f": "max(y)"})
    with warnings.catch_warnings(action="error"):
        assert moia.Optimizer(listed, initial="a.csv").result().F.item() == 7
    with pytest.warns(UserWarning, match="has no column for"):
        moia.Optimizer(moia.Problem(None, {"x": (0, 1)}, {"Y": "min"}), initial="a.csv")
