"""Variables that exist only where a condition holds."""

import contextlib
import csv
import pickle
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from support import Recorded, assert_same, cli, exported, finish
from trees import Tree, key, sink, sink_values, values_of

ALGORITHMS = moia.algorithm_names()


def seen_by(tree, algorithm, **options):
    calls = []
    problem = tree.problem(lambda p: calls.append(key(p)) or values_of(p))
    return calls, moia.run(problem, algorithm, evaluations=400, population=12, seed=1, **options)


@pytest.mark.parametrize("has_rule", [False, True])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_each_design_is_evaluated_once_and_the_run_ends_as_exhausted(algorithm, has_rule):
    first = 10 * ALGORITHMS.index(algorithm)
    trees = [tree for seed in range(first, first + 6) if (tree := Tree(seed, has_rule)).designs]
    assert trees
    for tree in trees:
        calls, result = seen_by(tree, algorithm)
        assert sorted(calls) == sorted(tree.designs)
        assert result.stop_reason == "exhausted"
        assert {key(point.params) for point in result.solutions} <= tree.designs


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_designs_keep_their_idle_variables_through_a_store_and_a_table(algorithm):
    tree = max(
        (Tree(1000 + 5 * ALGORITHMS.index(algorithm) + at) for at in range(5)),
        key=lambda own: len(own.designs),
    )
    table = "all.xlsx" if ALGORITHMS.index(algorithm) % 2 else "all.csv"
    options = {"evaluations": 400, "population": 12, "seed": 1}
    with moia.Optimizer(tree.problem(), algorithm, store="a.db", **options) as first:
        batch = first.ask(len(tree.designs) // 2)
        first.tell(batch.ids, list(map(values_of, batch.params)))
    cli("export", "a.db", "--out", table)
    for row, params in zip(exported("a.db"), batch.params, strict=True):
        filled = {name.partition(".")[0] for name, cell in row.items() if cell}
        assert filled & set(tree.kinds) == set(params)
    rest = tree.designs - set(map(key, batch.params))
    for optimizer in (
        moia.Optimizer.open("a.db"),
        moia.Optimizer(tree.problem(), algorithm, initial=table, **options),
    ):
        calls = []
        finish(optimizer, lambda p, calls=calls: calls.append(key(p)) or values_of(p))
        assert sorted(calls) == sorted(rest)


@pytest.mark.parametrize("algorithm", ["guided", "mosaic", "heia", "moead"])
def test_no_design_of_a_mixed_space_is_repeated_and_a_resumed_run_is_the_same(algorithm):
    options = {"evaluations": 120, "population": 10, "seed": 2}
    whole = moia.run(sink(function := Recorded(sink_values)), algorithm, **options)
    assert len(set(function.calls)) == 120
    assert {len(call) for call in function.calls} == {2, 3, 4}
    moia.run(sink(), algorithm, store="a.db", callback=lambda own: own.evaluations > 40, **options)
    assert_same(moia.run(sink(), store="a.db"), whole)


def test_a_chain_of_conditions_is_gone_through_to_its_end():
    names = [f"on{number}" for number in range(40)]
    when = dict(zip(names[1:], names, strict=False))
    problem = moia.Problem(values_of, dict.fromkeys(names, moia.Choice([False, True])), when=when)
    result = moia.run(problem, "nsga2", evaluations=100, population=4, seed=1)
    assert (result.evaluations, result.stop_reason) == (41, "exhausted")


@pytest.mark.parametrize("algorithm", ["auto", "nsga2"])
@pytest.mark.parametrize("seed", range(5))
def test_the_first_points_cover_each_branch(algorithm, seed):
    variables = {
        "kind": moia.Choice(list(range(30))),
        "x": (0, 1),
        "a": (0, 1),
        "b": (0, 1),
        "c": (0, 1),
    }
    when = {"a": "kind == 7", "b": "a > 0.95", "c": "x < 0.01 and kind == 3"}
    problem = moia.Problem(None, variables, when=when, rules=["a <= x"])
    first = moia.Optimizer(problem, algorithm, evaluations=100, seed=seed).ask(4).params
    assert {"".join(name for name in "abc" if name in p) for p in first} == {"", "a", "ab", "c"}


def test_an_idle_variable_in_each_form():
    optimizer = moia.Optimizer(sink(None), initial=[{"sink": "fins", "height": 9, "rows": 99}])
    batch = optimizer.ask(1)
    assert (batch.params, batch.X.tolist()) == ([{"sink": "fins", "height": 9}], [[0, 9, 1, 0.2]])
    optimizer.tell(batch.ids, [{"mass": 1, "heat": 2, "rows": 3}])
    result = pickle.loads(pickle.dumps(optimizer.result()))
    assert result.solutions == [
        {"id": 0, "sink": "fins", "height": 9, "mass": 1, "heat": 2, "rows_": 3}
    ]
    assert result.columns()["taper"] == [None]
    assert "None" not in repr(result) + repr(batch)
    with pytest.raises(ValueError, match="rows is idle in each point"):
        result.choose(limits={"rows": "<= 2"})


def test_a_vectorized_function_gets_the_lower_bounds():
    def heat(p):
        assert (p["rows"][p["sink"] == "fins"] == 1).all()
        assert (p["taper"][p["rows"] < 3] == 0.2).all()
        return p["height"], p["taper"] / p["height"]

    assert moia.run(sink(heat, vectorized=True), "heia", evaluations=300, seed=1).failures == 0


def test_tables_of_other_tools_may_have_anything_for_an_idle_variable():
    rows = "sink,height,rows,taper,mass,heat\nfins,6,n/a,-,1,5\nfins,7,0,77,2,4\npins,8,2,,3,3\n"
    Path("a.csv").write_text(rows)
    result = moia.Optimizer(sink(None), initial="a.csv").result()
    assert result.X.tolist() == [[0, 6, 1, 0.2], [0, 7, 1, 0.2], [1, 8, 2, 0.2]]
    assert_same(moia.Optimizer(sink(None), initial=result.to_pandas()).result(), result)
    Path("a.csv").write_text(rows + "pins,9,3,,4,2\n")
    with pytest.raises(ValueError, match="row 5: taper is blank"):
        moia.Optimizer(sink(None), initial="a.csv")
    with pytest.raises(ValueError, match="row 0: rows has no value, though its condition holds"):
        moia.Optimizer(sink(None), initial=[{"sink": "pins", "height": 9}])
    with pytest.raises(ValueError, match="row 0: rows is missing, though its condition holds"):
        moia.Optimizer(sink(None), initial=np.array([[1, 9, np.nan, np.nan]]))


def test_a_rule_binds_only_where_its_variables_are_active():
    def is_low(p):
        assert ("rows" in p) == (p["sink"] == "pins")
        return p["height"] < 39

    problem = sink(None, rules=["height <= 10 * rows", "taper >= 0.9", is_low])
    params = moia.Optimizer(problem, "mosaic", seed=1).ask(300).params
    assert max(p["height"] for p in params if p["sink"] == "fins") > 35
    assert all(p["height"] <= 10 * p["rows"] for p in params if "rows" in p)
    assert 0.9 <= min(p["taper"] for p in params if "taper" in p) < 0.95


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("a + 2 * b + c <= 7", lambda p: p.get("a", 0) + 2 * p.get("b", 0) + p.get("c", 0) <= 7),
        ("sum([b, c]) >= 3", lambda p: p["n"] < 2 or p["b"] + p.get("c", 0) >= 3),
        ("mean([a, b, c]) >= 3", lambda p: np.mean([p[k] for k in "abc" if k in p]) >= 3),
        ("min(c, b, a) >= 3", lambda p: min(p[k] for k in "abc" if k in p) >= 3),
        ("max(-c, -b) < -2", lambda p: all(p[k] > 2 for k in "bc" if k in p)),
        ("c + 2 <= a", lambda p: "c" not in p or p["c"] + 2 <= p["a"]),
        ("c - a >= 1", lambda p: "c" not in p or p["c"] > p["a"]),
    ],
)
def test_totals_in_a_rule_leave_idle_terms_out(rule, holds):
    variables = {"n": moia.Integer(1, 3)} | dict.fromkeys("abc", moia.Integer(1, 4))
    every, allowed = (
        moia.Optimizer(
            moia.Problem(None, variables, when={"b": "n >= 2", "c": "n >= 3"}, rules=rules),
            "mosaic",
        )
        .ask(100)
        .params
        for rules in ([], [rule])
    )
    assert len(every) == 4 + 4**2 + 4**3
    assert sorted(map(key, allowed)) == sorted(map(key, filter(holds, every)))


def test_a_tight_total_is_met_with_any_number_of_stages():
    variables = {"n": moia.Integer(1, 3)} | dict.fromkeys("abc", (1, 1000))
    when = {"b": "n >= 2", "c": "n >= 3"}
    problem = moia.Problem(None, variables, when=when, rules=["a + b + c <= 10"])
    params = moia.Optimizer(problem, "mosaic", seed=1).ask(90).params
    assert max(sum(p.values()) - p["n"] for p in params) <= 10
    assert {p["n"] for p in params} == {1, 2, 3}


TOML = """
variables.sink = { choice = ["fins", "pins"] }
variables.height = { real = [5, 40] }
variables.rows = { integer = [2, 4], when = 'sink == "pins"' }
variables.taper = { real = [0.2, 1] }
when.taper = "rows >= 3"
objectives = { mass = "min", heat = "max" }
"""


def test_a_deck_has_the_lower_bound():
    run = '["{python}", "-c", "print({height} * {rows}, {height} * {taper})"]'
    Path("a.toml").write_text(f"{TOML}command.run = {run}")
    assert "2 (idle)" in cli("check", "a.toml", "--set", "sink=fins")
    assert moia.read_problem("a.toml").function({"sink": "fins", "height": 10}) == [20, 2]
    cli("run", "a.toml", "--evaluations", 6, "--store", "a.db")
    rows = exported("a.db")
    assert {(row["rows"] == "", row["taper"] == "") for row in rows} == {(1, 1), (0, 1), (0, 0)}
    for row in rows:
        assert float(row["heat"]) == float(row["height"]) * float(row["taper"] or 0.2)


def test_a_row_that_is_edited_into_another_branch_needs_its_variables():
    Path("a.toml").write_text(TOML)
    [row] = csv.DictReader(
        cli("ask", "a.db", "--problem", "a.toml", "-n", 1, "--fixed", "sink=fins").splitlines()
    )
    assert (row["rows"], row["taper"]) == ("", "")
    Path("r.csv").write_text(f"id,sink,rows,mass,heat\n{row['id']},pins,,1,2")
    assert "rows is missing" in cli("tell", "a.db", "r.csv", "--edited", fails=True)
    Path("r.csv").write_text(f"id,sink,rows,mass,heat\n{row['id']},pins,2,1,2")
    cli("tell", "a.db", "r.csv", "--edited")
    assert [(own["sink"], own["rows"], own["taper"]) for own in exported("a.db")] == [
        ("pins", "2", "")
    ]
    assert "taper" not in cli("choose", "a.db")


def test_scenarios_and_verify_leave_idle_variables_out():
    function = Recorded(sink_values)
    problem = sink(function, scenarios=moia.Corners({"height": 1, "taper": 0.1}))
    result = moia.run(problem, evaluations=8, seed=1)
    assert {len(call) for call in function.calls} == {2, 3, 4}
    function.calls.clear()
    moia.verify(problem, {"sink": "fins", "height": 9}, store="v.db")
    assert set(function.calls) >= {("fins", 8), ("fins", 10)}
    assert {len(call) for call in function.calls} == {2}
    assert len(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"when": {"rows": "taper > 0.5", "taper": "rows > 2"}},
            "rows, taper rest on each other in a circle",
        ),
        ({"when": {"rows": "rows > 2"}}, "reads rows itself"),
        ({"when": {"row": "height > 9"}}, "row, which is no variable; did you mean rows"),
        ({"when": {"rows": 'sink == "pin"'}}, 'condition of rows, .* did you mean "pins"'),
        ({"when": {"rows": "height"}}, "neither true nor false"),
        ({"when": {"rows": "mass > 1"}}, "condition of rows, .*mass"),
        ({"when": {"rows": bool}}, "give a text"),
        ({"when": ["rows"]}, "give a dict"),
        ({"scenarios": moia.Corners({"rows": 1})}, "a condition reads rows"),
    ],
)
def test_a_bad_condition_is_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sink(**options)


def test_a_store_knows_its_conditions():
    moia.run(sink(), evaluations=5, store="a.db")
    moia.run(sink(when=dict(reversed(sink().when.items()))), evaluations=6, store="a.db")
    with pytest.raises(
        moia.StoreError, match="condition of taper was 'rows >= 3', and is now absent"
    ):
        moia.run(sink(when={"rows": 'sink == "pins"'}), store="a.db")


def branched(p):
    own = {"a": 4 * p.get("x", 0), "b": 1 + 2 * p.get("y", 0) + 4 * p.get("z", 0.25), "c": 2}
    return 2 * p["w"] + own[p["kind"]], -p["w"]


def total_indices():
    """Jansen's estimator on the function itself, where every variable is always drawn."""

    def f(kind, w, x, y, z):
        return 2 * w + np.choose(
            (3 * kind).astype(int), [4 * x, 1 + 2 * y + np.where(y > 0.5, 4 * z, 1), 2]
        )

    own, other = np.random.default_rng(0).random((2, 5, 200_000))
    totals = np.array([np.var(f(*own) - f(*own[:j], other[j], *own[j + 1 :])) for j in range(5)])
    return totals / totals.sum()


@pytest.mark.parametrize(("algorithm", "evaluations"), [("auto", 300), ("mosaic", 2000)])
def test_importances_are_the_sobol_indices_and_no_idle_variable_is_a_limit(algorithm, evaluations):
    variables = {"kind": moia.Choice(list("abc"))} | dict.fromkeys("wxyz", (0, 1))
    when = {"x": 'kind == "a"', "y": 'kind == "b"', "z": "y > 0.5"}
    problem = moia.Problem(branched, variables, when=when)
    why = moia.explain(moia.run(problem, algorithm, evaluations=evaluations, seed=1))
    assert list(why.importance["f1"].values()) == pytest.approx(total_indices(), abs=0.1)
    assert why.at_bounds == {"x": "low"}


@pytest.mark.parametrize(("active", "limits"), [(8, {"gap": "high"}), (2, {})])
def test_a_bound_is_judged_where_its_variable_is_active(active, limits):
    problem = moia.Problem(None, {"t": (-1, 30), "gap": (0, 1)}, when={"gap": f"t < {active}"})
    rows = [{"t": t, "gap": 1, "f1": t, "f2": -t} for t in range(20)]
    rows += [{"t": t, "gap": 0.3, "f1": t + 5, "f2": 5 - t} for t in range(active)]
    assert moia.explain(moia.Optimizer(problem, initial=rows).result()).at_bounds == limits


@pytest.mark.parametrize("kind", ["common", "rare"])
def test_the_only_result_of_a_branch_is_no_wild_reading(kind):
    variables = {"n": moia.Integer(0, 9), "x": (0, 1), "y": (0, 1)}
    problem = moia.Problem(None, variables, 1, when={"y": "n == 9"})
    rng = np.random.default_rng(1)
    rows = [{"n": n, "x": x, "f1": x} for n in range(9) for x in rng.random(5)]
    odd = {"n": 9 if kind == "rare" else 4, "x": 0.5, "y": 0.5, "f1": 20}
    optimizer = moia.Optimizer(problem, initial=[*rows, odd], evaluations=9)
    with pytest.warns(match="wild") if kind == "common" else contextlib.nullcontext():
        assert (optimizer.predict(odd)[0] > 10) == (kind == "rare")


def test_failures_are_not_blamed_on_the_lower_bound_of_an_idle_variable():
    def fragile(p):
        return None if p["n"] != 1 else (p["x"], p["h"] - p["x"])

    variables = {"n": moia.Integer(0, 2), "h": (0, 1), "x": (0, 1)}
    result = moia.run(
        moia.Problem(fragile, variables, when={"x": "n == 1"}),
        "nsga2",
        evaluations=300,
        population=300,
        seed=1,
    )
    [failure] = moia.explain(result).failures
    assert {name for name, _, _ in failure.zone.sides} == {"n"}


def test_guided_gains_by_knowing_what_is_idle():
    def stages(p):
        errors = ((p[f"a{i}"] - 0.2 * i, p[f"b{i}"] - 0.9 + 0.15 * i) for i in range(1, p["n"] + 1))
        return p["t"] + 0.1 * p["n"], 1 - p["t"] ** 0.5 + 1 / p["n"] + 2 * np.square(
            list(errors)
        ).sum()

    names = [f"{letter}{i}" for i in range(1, 5) for letter in "ab"]
    variables = {"n": moia.Integer(1, 4), "t": (0, 1)} | dict.fromkeys(names, (0, 1))
    problem = moia.Problem(stages, variables, when={name: f"n >= {name[1]}" for name in names[2:]})
    volumes = [
        moia.run(problem, evaluations=100, seed=seed).hypervolume([1.5, 2.2]) for seed in range(4)
    ]
    assert np.mean(volumes) > 2.02
