"""Limits, trade-offs, convergence and failures, on problems whose answers are known."""

import dataclasses
import json
import os
import pickle
import re

import moia_rs as moia
import numpy as np
import pytest
from moia_rs._views.report.contents import contents
from support import beam, cli, finish, plant, small, zdt1

pytestmark = pytest.mark.filterwarnings("ignore:no feasible point")


def explained(problem, name="mosaic", evaluations=4000, **options):
    return moia.explain(moia.run(problem, name, evaluations=evaluations, seed=1, **options))


def of_columns(function, variables, objectives=2, constraints=0):
    return moia.Problem(
        lambda X: function(*X.T), variables, objectives, constraints, vectorized=True
    )


@pytest.mark.parametrize(
    ("name", "evaluations"), [("auto", 80), ("auto", 10_000), ("nsga2", 10_000)]
)
@pytest.mark.parametrize(("unit", "offset"), [(1, 0), (1e-6, -6e-6), (1, 1e6)])
def test_a_constraint_binds_on_the_part_of_the_front_that_theory_says(
    name, evaluations, unit, offset
):
    """Deb's CONSTR: the first binds while x < 2/3, and the second only at one end."""
    problem = of_columns(
        lambda x, y: (x, (1 + y) / x, (y + 9 * x) * unit + offset, 9 * x - y, x + y),
        [(0.1, 1), (0, 5)],
        constraints=[f">= {6 * unit + offset}", ">= 1", "<= 5"],
    )
    why = explained(problem, name, evaluations)
    assert why.binding["g1"] == pytest.approx((why.result.X[:, 0] < 2 / 3).mean(), abs=0.06)
    assert why.binding["g2"] < 0.08
    assert why.binding["g3"] == 0
    assert "g3 do" in str(why)


def test_the_active_set_of_a_textbook_optimum():
    """Himmelblau's problem, g04: two of six limits are active, and three variables at a bound."""
    from pymoo.problems import get_problem

    problem = get_problem("g4")
    why = explained(problem, "auto", 100)
    assert why.suggested["f1"] == pytest.approx(-30665.539, abs=1)
    active = abs(problem.evaluate(problem.pareto_set(), return_values_of=["G"])[0]) < 1e-6
    assert list(why.binding.values()) == active.tolist()
    assert why.at_bounds == {"x1": "low", "x2": "low", "x4": "high"}


def test_a_limit_that_was_all_but_reached_binds_though_nothing_broke_it():
    x = np.linspace(0.01, 0.998, 50)[:, None]
    optimizer = moia.Optimizer(moia.Problem(None, [(0, 1)], ["max"], ["<= 250", ">= -3"]))
    optimizer.add(x, np.hstack([x, 250 * x, 1e3 * (1 - x) ** 3]))
    # The second is 3 from its limit, which is little only beside its long tail.
    assert moia.explain(optimizer).binding == {"g1": 1, "g2": 0}


def test_ranges_equalities_and_checks_that_only_pass_or_fail():
    problem = of_columns(
        lambda x, y, z, w: (x + w, 1 - x - y, y, z, 1.0 * (w < 0.3), 1.0 * (w > 0.9)),
        [(0, 1)] * 4,
        constraints=["0.2 .. 0.7", "== 0.5 +- 0.1", "<= 0", "<= 0"],
    )
    why = explained(problem, evaluations=8000)
    assert list(why.binding.values())[:3] == pytest.approx([1, 1, 1], abs=0.15)
    assert why.binding["g4"] < 0.15
    assert "The upper end of g1 0.2 .. 0.7 binds on" in str(why)


def test_only_bounds_that_could_be_widened_are_named():
    def function(p):
        held = p["low"] - p["high"] + p["whole"] - p["step"] + np.log(p["log"]) - p["size"] / 4
        rest = 9 * (p["inner"] - 0.1) ** 2 + p["switch"] + (p["kind"] == "b")
        rest += 3 * p["mix"]["Cr"] + 2 * p["mix"]["Mo"] + p["mix"]["Ni"]
        return p["along"] + held + rest, (p["along"] - 2) ** 2 + held + rest

    variables = {
        "along": (0, 500),
        **dict.fromkeys(["low", "high", "inner"], (0, 1)),
        "whole": moia.Integer(2, 9),
        "step": moia.Real(0, 1, step=0.3),
        "log": moia.Real(0.1, 10, log=True),
        "size": moia.Choice([4, 6, 8], ordered=True),
        "switch": moia.Integer(0, 1),
        "kind": moia.Choice(["a", "b"]),
        "fixed": (1, 1),
        "mix": moia.Shares(["Fe", "Ni", "Cr", "Mo"], low={"Cr": 0.1}, high={"Fe": 0.6}),
    }
    why = explained(moia.Problem(function, variables), evaluations=12_000)
    ends = dict.fromkeys(["low", "whole", "log", "mix.Cr"], "low")
    assert why.at_bounds == ends | dict.fromkeys(["high", "step", "size", "mix.Fe"], "high")


def test_an_idle_variable_is_not_said_to_press_on_its_bound():
    X = np.vstack([np.random.default_rng(1).random((40, 3)), [0.5, 0, 0], [0.5, 0, 0.4]])
    optimizer = moia.Optimizer(small(variables=3, objectives=1))
    optimizer.add(X, (X[:, :1] - 0.5) ** 2 + X[:, 1:2])
    assert moia.explain(optimizer).at_bounds == {"x2": "low"}


def test_with_nothing_feasible_the_right_constraints_are_blamed():
    limits = {"easy": "<= 0.9", "hot": ">= 0.8", "cold": "<= 0.2", "stress": "<= 2"}
    problem = of_columns(lambda x, y: (x, y, y, x, x, 3 + y), [(0, 1)] * 2, 2, limits)
    why = explained(problem, evaluations=300)
    assert why.conflicts == [["stress"], ["hot", "cold"]]
    assert (why.suggested, why.knee, why.is_converged) == (None, None, False)
    assert why.closest[0].id == why.result.closest.ids[0]
    assert f"The nearest point is id {why.closest[0].id}," in str(why)
    assert "easy" not in str(why)


def known_front(F, objectives):
    optimizer = moia.Optimizer(moia.Problem(None, [(0, 1)], objectives), population=2000)
    optimizer.add(np.linspace(0, 1, len(F))[:, None], F)
    return moia.explain(optimizer)


def test_the_knee_and_the_price_on_either_side_of_it():
    cost = np.linspace(0, 100, 1001)
    gain = np.minimum(4 * cost, 75 + cost / 4)
    why = known_front(np.column_stack([cost, gain]), {"cost": "min", "gain": "max"})
    assert (why.knee["cost"], why.knee["gain"]) == pytest.approx((20, 80))
    rates = [trade.changes["gain"] / trade.changes["cost"] for trade in why.trades]
    assert rates == pytest.approx([4, 0.25])
    assert [t.changes[t.objective] for t in why.trades] == pytest.approx([-10, 10], abs=0.11)
    assert re.search(
        r"Improving cost by 10\S* from there worsens gain by 40\S*, or 4 per", str(why)
    )


@pytest.mark.parametrize("power", [1, 2])
@pytest.mark.parametrize("count", [2, 3])
def test_a_flat_or_hollow_front_has_no_knee(power, count):
    F = np.vstack([np.eye(count), np.random.default_rng(1).dirichlet([1] * count, 200)])
    why = known_front(F ** (1 / power), count)
    assert why.knee is None
    assert [trade.from_id for trade in why.trades] == [why.suggested.id] * count


@pytest.mark.parametrize("algorithm", ["guided", "mosaic", "heia", "nsga2"])
@pytest.mark.slow
def test_a_run_that_is_cut_short_is_not_converged_and_a_finished_one_is(algorithm):
    problem = moia.benchmark("zdt1", n_var=8)
    short, long = (30, 200) if algorithm == "guided" else (400, 30_000)
    assert not explained(problem, algorithm, short).is_converged
    assert explained(problem, algorithm, long).is_converged


def test_the_gain_is_that_of_the_exact_hypervolume():
    optimizer, told = moia.Optimizer(small(variables=9), "nsga2", evaluations=3000, seed=1), []
    finish(optimizer, lambda x: told.append(zdt1(x)) or told[-1])
    why, F = moia.explain(optimizer), optimizer.result().F
    ref = F.min(axis=0) + 1.1 * np.ptp(F, axis=0)
    volumes = [moia.indicators.hypervolume(told[:count], ref) for count in (2250, 3000)]
    assert why.progress.latest == 750
    assert why.progress.gain == pytest.approx(1 - volumes[0] / volumes[1], rel=0.15)
    assert "The front is still gaining: the last 750 evaluations" in str(why)


@pytest.mark.parametrize("offset", [0, 1e6])
def test_convergence_of_one_objective(offset):
    problem = of_columns(lambda *x: (offset - np.square(x).sum(axis=0),), [(-5, 9)] * 8, ["max"])
    short, long = (explained(problem, "heia", count) for count in (900, 12_000))
    assert (short.is_converged, long.is_converged) == (False, True)
    assert long.progress.values[-1] == long.suggested["f1"]


def test_a_broken_simulator_is_no_convergence():
    optimizer = moia.Optimizer(small(variables=20), "nsga2", evaluations=5000, seed=1)
    finish(optimizer, lambda x: zdt1(x) if optimizer.evaluations < 1000 else None)
    assert not moia.explain(optimizer).is_converged


def test_a_run_that_ended_by_itself_is_converged():
    assert explained(small(), evaluations=10**6, patience=300).is_converged
    assert explained(moia.Problem(lambda x: (x[0], -x[0]), [moia.Integer(1, 4)])).is_converged


@pytest.mark.parametrize("evaluations", [400, 8000])
def test_failures_are_grouped_and_placed(evaluations):
    def function(p):
        if p["wall"] < 0.2:
            raise moia.EvaluationError(f"bad cell {int(p['wall'] * 1e4)}")
        if p["alloy"] == "zinc" and p["heat"] > 0.5:
            raise moia.EvaluationError("melted")
        return p["wall"], p["heat"] - p["wall"] - len(p["alloy"]) % 2

    alloy = moia.Choice(["iron", "zinc", "tin"])
    problem = moia.Problem(function, {"wall": (0, 1), "heat": (0, 1), "alloy": alloy})
    why = explained(problem, "nsga2", evaluations, population=evaluations // 2)
    thin, hot = why.failures
    assert thin.evaluations + hot.evaluations == why.result.failures
    assert thin.reason.endswith("(the numbers vary)")
    assert thin.zone.sides == [("wall", "<=", pytest.approx(0.2, abs=0.02))]
    assert (thin.zone.rate_inside, thin.zone.rate_outside) == (1, 0)
    sides = [("alloy", "==", "zinc"), ("heat", ">=", pytest.approx(0.5, abs=0.06))]
    assert sorted(hot.zone.sides) == sides
    assert "alloy is zinc" in str(why)


@pytest.mark.slow
def test_failures_that_come_by_chance_are_given_no_place():
    for seed, evaluations in enumerate([100, 300, 1000, 6000] * 2):
        rng = np.random.default_rng(seed)
        problem = small(lambda x, rng=rng: zdt1(x) * (np.nan if rng.random() < 0.2 else 1), 3)
        why = explained(problem, evaluations=evaluations)
        assert why.failures[0][:2] == ("f1 is nan", why.result.failures)
        assert "No part of the space stands out" in str(why)


@pytest.mark.filterwarnings("ignore:every evaluation failed")
def test_a_run_with_no_result_or_no_success():
    assert "too little data" in str(moia.explain(moia.Optimizer(beam())))
    why = explained(small(lambda x: None), evaluations=20)
    assert '20 gave the reason "no result".' in str(why)


def test_a_store_an_optimizer_and_a_result_say_the_same(algorithm):
    problem = plant if algorithm in ("heia", "guided") else beam
    options = {"evaluations": 40, "population": 20, "seed": 1}
    result = moia.run(problem(), algorithm, **options)
    moia.run(problem(), algorithm, store="a.db", **options)
    said = moia.explain(result).to_dict()
    assert json.loads(cli("explain", "a.db", "--json")) == said
    if algorithm == "heia":
        sources = moia.Optimizer.load("a.db"), moia.Optimizer.load("a.db", durable=True), result
        for source in *sources, *pickle.loads(pickle.dumps(sources)):
            assert moia.explain(source).to_dict() == said
        assert cli("explain", "a.db") == f"{moia.explain(result)}\n"


def test_a_long_run_says_the_same_with_and_without_a_store_and_its_trail_stays_small():
    problem, options = moia.benchmark("zdt1", n_var=3), {"evaluations": 6000, "seed": 1}
    result = moia.run(problem, "heia", **options)
    moia.run(problem, "heia", store="a.db", **options)
    assert moia.explain(result).to_dict() == moia.explain("a.db").to_dict()
    assert len(pickle.dumps(moia.run(problem, "nsga2", evaluations=300_000))) < 250_000


def test_a_result_is_explained_as_it_was_and_explaining_changes_no_run():
    looked, left = (moia.Optimizer(small(), "heia", evaluations=300, seed=1) for _ in range(2))
    batch = looked.ask()
    looked.tell(batch.ids, zdt1(batch.X))
    early = looked.result()
    said = moia.explain(looked).to_dict()
    assert finish(looked).X.tolist() == finish(left).X.tolist()
    assert moia.explain(early).to_dict() == said


@pytest.mark.parametrize("store", [None, "a.db"])
def test_corrections_are_taken_into_account(store):
    optimizer = moia.Optimizer(small(variables=2), "nsga2", store=store, seed=1)
    batch = optimizer.ask(60)
    optimizer.tell(batch.ids, [None, None, *batch.X[2:]])
    assert moia.explain(optimizer).failures[0].ids == [0, 1]
    optimizer.amend(batch.ids, [None, *batch.X[1:, ::-1]])
    why = moia.explain(optimizer)
    assert (why.failures, round(why.importance["f1"]["x2"], 2)) == ([], 1)
    optimizer.revise(moia.Problem(None, [(0, 1), (0, 0.5)], constraints={"f1": ">= 0.7"}))
    assert moia.explain(store or optimizer).conflicts == [["f1"]]


def test_text_cannot_steer_a_terminal_or_a_notebook_and_json_is_strict():
    def function(x):
        if x[0] > 0.7:
            raise moia.EvaluationError("<b>\x1b[2J\nboom")
        return {"<i>\x1b": x[0], "b": -x[0], "extra": [np.inf, np.nan]}

    why = explained(small(function, objectives={"<i>\x1b": "min", "b": "min"}), evaluations=100)
    assert "<b>\\x1b[2J boom" in str(why)
    assert "\x1b" not in str(why)
    assert not re.search("<b>|<i>", why._repr_html_())
    assert (
        json.loads(json.dumps(why.to_dict(), allow_nan=False))["suggested"]["extra"] == [None] * 2
    )


def test_what_cannot_be_explained_is_refused(result):
    with pytest.raises(TypeError, match="an Optimizer or a Result"):
        moia.explain(result.F)
    with pytest.raises(FileNotFoundError, match="does not exist"):
        moia.explain("absent.db")
    with pytest.raises(ValueError, match="no trail"):
        moia.explain(dataclasses.replace(result, trail=None))
    with pytest.raises(ValueError, match="another problem"):
        moia.explain(dataclasses.replace(result, trail=moia.run("zdt1", evaluations=9).trail))
    wide = explained(moia.benchmark("zdt1", n_var=1001), "nsga2", 50)
    assert "No model is fitted to more than 1,000 variables." in str(wide)


@pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:every evaluation failed")
@pytest.mark.parametrize("seed", range(int(os.environ.get("MOIA_FUZZ", 1)) * 40))
def test_any_results_at_all_give_a_sound_explanation_and_report(seed):
    rng = np.random.default_rng(seed)
    kinds = [*plant().variables.values(), (0, 1), (2, 2), (-1e150, 1e150), moia.Choice([None, "a"])]
    variables = {f"v{j}": kinds[j] for j in rng.choice(len(kinds), rng.integers(1, 4), False)}
    limits = rng.choice(["<= 0", ">= 1e300", "0 .. 1", "== 1 +- 1"], rng.integers(3)).tolist()
    goals = rng.choice(["min", "max"], rng.integers(1, 5)).tolist()
    optimizer = moia.Optimizer(moia.Problem(None, variables, goals, limits), "nsga2", seed=seed)
    batch = optimizer.ask(rng.choice([1, 3, 30]))
    values = rng.normal(size=(len(batch), len(goals + limits))).round(rng.integers(3))
    values *= rng.choice([0, 1e-310, 1, 1, 1, 1e307], values.shape[1])
    odd = rng.random(values.shape) < rng.choice([0, 0.1, 0.5])
    values[odd] = rng.choice([np.nan, np.inf, 1.7e308, -1.7e308, 0], odd.sum())
    optimizer.tell(batch.ids, values)
    why = moia.explain(optimizer)
    assert all(sum(s.values()) == pytest.approx(1) for s in why.importance.values() if s)
    assert all(0 <= share <= 1 for share in why.binding.values())
    assert not re.search(r"(?<!is )\bnan\b|None,? (of|eval)", str(why))
    assert json.loads(contents(why))["failed"] == optimizer.failures
    assert json.dumps(why.to_dict(), allow_nan=False)
