"""The conditions that other packages' problems bring."""

import pickle

import moia_rs as moia
import numpy as np
import optuna
import pytest
from moia_rs._integrations.branches import conditions_of
from moia_rs._problem import Space
from moia_rs.optuna import MoiaSampler


def test_conditions_that_are_found_agree_with_fresh_points():
    kinds = {
        "a": moia.Choice(["p", "q'", 2.5]),
        "n": moia.Integer(0, 5),
        "k": moia.Choice([False, True]),
    }
    variables = kinds | {name: moia.Real(0, 1) for name in "uvwxyz"}

    def points(seed):
        rng = np.random.default_rng(seed)
        X = np.c_[rng.integers(0, [3, 6, 2], (400, 3)), rng.random((400, 6))]
        a, n, k, u, *_ = X.T.copy()
        active = [
            a >= 1,
            u >= 0,
            (a >= 1) & (k == 1),
            (n >= 2) & (n <= 4),
            (a == 0) | (n == 5),
            u > 0.5,
            rng.random(400) < 0.5,
        ]
        return X, ~np.c_[np.ones((400, 2), bool), np.transpose(active)]

    X, is_idle = points(0)
    found = conditions_of(Space(variables), np.where(is_idle, np.nan, X), has_thresholds=True)
    assert found.pop("z") is None
    X, is_idle = points(1)
    assert (Space(variables, found).conditions.is_idle(X) == is_idle)[:, :-1].mean(
        axis=0
    ).min() > 0.99


@pytest.mark.parametrize(("name", "designs"), [("GNCNoActType", 327), ("GNCNoActNr", None)])
def test_no_design_of_an_architecture_problem_is_repeated(name, designs):
    theirs, seen = getattr(pytest.importorskip("sb_arch_opt.problems.gnc"), name)(), []
    evaluate = theirs._evaluate
    theirs._evaluate = lambda x, out: (evaluate(x, out), seen.append(tuple(out["X"][0])))
    result = moia.run(theirs, "mosaic", evaluations=400, seed=1, store="a.db")
    assert len(set(seen)) == len(seen) == (designs or 400)
    assert designs is None or theirs.get_n_valid_discrete() == designs
    _, is_active = theirs.correct_x(result.X)
    assert [
        [name in point for name in theirs.vars] for point in result.solutions
    ] == is_active.tolist()
    assert moia.run(theirs, store="a.db").evaluations == len(seen)


def layered(trial):
    if trial.suggest_categorical("model", ["net", "line", "tree"]) != "net":
        return 1 + trial.suggest_float("ridge", 0, 1)
    layers = range(trial.suggest_int("layers", 1, 3))
    loss = 0.6 / len(layers) + sum(
        (trial.suggest_float(f"rate{at}", 0, 1) - 0.3 * at) ** 2 for at in layers
    )
    if trial.suggest_categorical("decay", [False, True]):
        loss += (trial.suggest_float("half-life", 0, 1) - 0.8) ** 2 - 0.2
    return loss


@pytest.mark.parametrize("seed", range(3))
def test_the_sampler_searches_each_parameter_in_its_own_branch(seed):
    study = optuna.create_study(sampler=MoiaSampler(n_trials=90, seed=seed))
    study.optimize(layered, n_trials=45)
    study.sampler = pickle.loads(pickle.dumps(study.sampler))
    study.optimize(layered, n_trials=45)
    assert study.best_value < 0.002
    assert len({tuple(trial.params.items()) for trial in study.trials}) == 90
