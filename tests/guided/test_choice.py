"""When "auto" uses the model, and how Guided works from each interface."""

import logging
from pathlib import Path

import moia_rs as moia
import numpy as np
import optuna
import pytest
from bowls import SEEDS, bowls, mean_share, problem, results, share
from click.testing import CliRunner
from moia_rs._cli import main
from moia_rs._optimizer import state_of
from moia_rs.indicators import igd_plus
from moia_rs.optuna import MoiaSampler
from support import assert_same, cli, finish


@pytest.mark.parametrize(
    ("budget", "shape", "expected"),
    [
        (1, {}, moia.Guided()),
        (1000, {}, moia.Guided()),
        (5500, {}, moia.Guided(proposals=500)),
        (9991, {}, moia.Guided(proposals=1)),
        (9992, {}, moia.Mosaic()),
        (10_000, {}, moia.Mosaic()),
        (100, {"variables": 300, "constraints": 62}, moia.Guided()),
        (100, {"variables": 301}, moia.Mosaic()),
        (100, {"constraints": 63}, moia.Mosaic()),
    ],
)
def test_auto_goes_by_the_budget_and_the_shape(budget, shape, expected):
    optimizer = moia.Optimizer(problem(**shape), evaluations=budget)
    assert optimizer.algorithm == optimizer.result().algorithm == expected


@pytest.mark.parametrize(
    ("budget", "variables", "expected"),
    [
        (100, 4, moia.Guided()),
        (5500, 4, moia.Guided(proposals=5500)),
        (30_000, 1000, moia.Guided(proposals=30_000)),
        (100, 1001, moia.Mosaic()),
    ],
)
def test_a_slow_function_keeps_the_models_at_any_budget(budget, variables, expected):
    command = problem(moia.Command(["true"]), variables)
    for task, algorithm in (command, "auto"), (problem(None, variables), moia.Auto(slow=True)):
        assert moia.Optimizer(task, algorithm, evaluations=budget).algorithm == expected


def test_a_campaign_without_a_budget_gets_the_models_and_is_told_to_give_one():
    names = "".join(f"x{j} = {{ real = [0, 1] }}\n" for j in range(1, 5))
    Path("lab.toml").write_text(f'[variables]\n{names}[objectives]\nf1 = "min"\nf2 = "min"\n')

    def first_ask(store, *options):
        arguments = ["ask", store, "--problem", "lab.toml", "--seed", "1", "-n", "8", *options]
        return CliRunner().invoke(main, arguments, catch_exceptions=False).stderr

    assert "Give --evaluations" in first_ask("a.db")
    assert "--evaluations" not in first_ask("a.db") + first_ask("b.db", "--evaluations", "40")
    optimizer = moia.Optimizer.load("a.db")
    for _ in range(4):
        batch = optimizer.ask(8)
        optimizer.tell(batch.ids, bowls(batch.X))
    assert optimizer.algorithm.name == "guided"
    assert share(optimizer.result().X) > 0.93


def test_there_is_no_step_where_auto_switches():
    def error(budget):
        fronts = [moia.run("zdt1", evaluations=budget, seed=seed).F for seed in range(9)]
        return np.median([igd_plus(F, moia.benchmark("zdt1").front()) for F in fronts])

    assert 0.75 < error(10_000) / error(9950) < 1.35


@pytest.mark.parametrize(
    ("first", "then", "name"), [(30, 12_000, "guided"), (12_000, 90, "mosaic")]
)
def test_a_stored_run_keeps_the_algorithm_that_it_began_with(first, then, name):
    optimizer = moia.Optimizer(problem(), evaluations=first, store="a.db")
    batch = optimizer.ask(20)
    optimizer.tell(batch.ids, bowls(batch.X))
    assert moia.Optimizer(problem(), evaluations=then, store="a.db").algorithm.name == name


def test_a_study_that_began_when_auto_meant_mosaic_goes_on_with_it():
    def fronts(algorithms, seeds, store=None):
        study = moia.study(algorithms, "zdt1", seeds, evaluations=60, store=store)
        return [run.F.tolist() for run in study.runs]

    fronts({"auto": moia.Mosaic()}, 1, "old.db")
    fronts(["mosaic"], 1, "new.db")
    assert fronts(["auto"], 2, "old.db") == fronts(["mosaic"], 2)
    assert fronts(["auto"], 2, "new.db") == fronts(["guided"], 2) != fronts(["mosaic"], 2)


def test_a_hundred_evaluations_buy_nearly_all_of_a_smooth_front():
    assert mean_share(results(algorithm="auto", evaluations=100)) > 0.993


def test_batches_of_eight_lose_little():
    single, batched = (mean_share(results(algorithm=moia.Guided(batch=n))) for n in (1, 8))
    assert 1 - batched < 1.5 * (1 - single)


def test_a_long_run_goes_on_gaining():
    result = moia.run(problem(), evaluations=400, population=400, seed=1)
    assert share(result.X) > 0.9985


def test_integers_and_choices_are_modelled():
    extra = dict(zip("uvwxy", [0.3, 0, 0.1, 0.5, 0.2], strict=True))
    variables = {"a": (0, 1), "b": moia.Integer(0, 20), "c": moia.Choice([3, 0, 6, 1, 5, 2, 4])}
    task = moia.Problem(
        lambda p: bowls([p["a"], p["b"] / 20, p["c"] / 6]) + extra[p["d"]],
        variables | {"d": moia.Choice(list(extra))},
    )
    for seed in SEEDS:
        assert moia.indicators.hypervolume(moia.run(task, evaluations=80, seed=seed).F, 1.1) > 1.0


def test_an_optimum_on_the_bounds_of_many_variables_is_found():
    result = moia.run("zdt1", evaluations=100, seed=1)
    assert igd_plus(result.F, moia.benchmark("zdt1").front()) < 0.02


@pytest.mark.slow
def test_a_long_stored_run_resumes_exactly_from_every_generation():
    def function(x):
        return None if x[0] > 0.7 else (*bowls(x), x[1] - 0.6)

    task, size = problem(function, constraints=1), {"evaluations": 170, "seed": 1}
    while not (optimizer := moia.Optimizer(task, store="a.db", **size)).done:
        batch = optimizer.ask()
        half = len(batch) // 2 + 1
        optimizer.tell(batch.ids[:half][::-1], [function(x) for x in batch.X[:half][::-1]])
    assert_same(optimizer.result(), moia.run(task, **size))


@pytest.mark.parametrize("meanwhile", ["tell", "ask", "cancel"])
def test_what_another_process_does_during_a_fit_is_kept(meanwhile, monkeypatch):
    def start(store):
        optimizer = moia.Optimizer(problem(), evaluations=40, seed=1, store=store)
        batch = optimizer.ask(12)
        optimizer.tell(batch.ids[1:], bowls(batch.X[1:]))
        return optimizer

    def act(optimizer):
        arguments = {"tell": (0, (1, 1)), "ask": (2,), "cancel": (0,)}[meanwhile]
        getattr(optimizer, meanwhile)(*arguments)

    stored, expected = start("a.db"), start(None)
    plan, others = (
        state_of(stored).storage._plan,
        [moia.Optimizer.load("a.db", durable=True, reoffer=False)],
    )

    def plan_and_be_overtaken(ask):
        planned = plan(ask)
        while others:
            act(others.pop())
        return planned

    monkeypatch.setattr(state_of(stored).storage, "_plan", plan_and_be_overtaken)
    if meanwhile != "tell":
        act(expected)
    np.testing.assert_array_equal(stored.ask(3).X, expected.ask(3).X)
    if meanwhile == "tell":
        act(expected)
    found = [moia.Optimizer.load("a.db", reoffer=False), expected]
    for optimizer in found:
        optimizer.tell(optimizer.pending.ids, bowls(optimizer.pending.X))
    assert_same(*(finish(optimizer, bowls) for optimizer in found))


def test_workers_give_one_result_and_idle_ones_get_advice(caplog):
    from concurrent.futures import ThreadPoolExecutor

    def run(*algorithm, **options):
        caplog.clear()
        with ThreadPoolExecutor(8) as pool, caplog.at_level(logging.WARNING):
            return moia.run(problem(), *algorithm, evaluations=50, seed=1, executor=pool, **options)

    assert_same(run(workers=8), moia.run(problem(), evaluations=50, seed=1))
    assert "Guided(batch=8)" in caplog.text
    assert share(run(workers=8, asynchronous=True).X) > 0.95
    assert not caplog.text
    assert share(run(moia.Guided(batch=8), workers=8).X) > 0.95
    assert not caplog.text


def test_the_command_line_uses_it():
    assert "guided" in cli("list")
    cli("run", "zdt1", "--evaluations", 60, "--seed", 1, "--store", "a.db")
    assert_same(
        moia.Optimizer.load("a.db").result(), moia.run("zdt1", "guided", evaluations=60, seed=1)
    )


def test_the_optuna_sampler_uses_it():
    def objective(trial):
        return bowls([trial.suggest_float(f"x{j}", 0, 1) for j in range(4)]).tolist()

    study = optuna.create_study(
        directions=["minimize"] * 2, sampler=MoiaSampler(n_trials=60, seed=1)
    )
    study.optimize(objective, n_trials=60)
    assert share([list(trial.params.values()) for trial in study.best_trials]) > 0.98
