"""Conditional variables: `python benches/architectures/conditional.py sbarchopt|tuning [SEEDS]`.

`sbarchopt` compares 100 evaluations of two of that package's problems, with their conditions, as
plain boxes, and by its own NSGA-II. `tuning` compares MoiaSampler with TPE on scikit-learn.
"""

import os

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import functools
import multiprocessing
import sys
import warnings
from pathlib import Path

import moia_rs as moia
import moocore
import numpy as np
from scipy.stats import gmean

sys.path.insert(0, str(Path(__file__).parents[1] / "small_budgets"))
import suite

EVALUATIONS, TRIALS = 100, 100


def architecture(name):
    """The problem, and a list that gets each design that it evaluates, with its values."""
    from sb_arch_opt.problems.gnc import MDGNC
    from sb_arch_opt.problems.rocket import LCRocketArch

    problem, rows = {"guidance": MDGNC, "rocket": LCRocketArch}[name](), []
    evaluate = problem._evaluate

    def noted(x, out, *rest, **options):
        evaluate(x, out, *rest, **options)
        rows.extend(np.hstack([out[key] for key in "XFG" if out.get(key) is not None]))

    problem._evaluate = noted
    return problem, rows


def with_conditions(problem, _, seed):
    moia.run(problem, evaluations=EVALUATIONS, seed=seed, threads=1)


def as_a_box(problem, name, seed):
    """It needs nothing that is newer than conditions, so it measures earlier releases too."""
    box = suite.case(name)
    function = functools.partial(problem.evaluate, return_values_of=["F", "G"])
    described = moia.Problem(
        lambda X: np.hstack(function(X.copy())), box.variables, 2, box.constraints, vectorized=True
    )
    moia.run(described, evaluations=EVALUATIONS, seed=seed, threads=1)


def their_nsga2(problem, _, seed):
    import logging

    from pymoo.optimize import minimize
    from sb_arch_opt.algo.pymoo_interface import get_nsga2

    algorithm = get_nsga2(pop_size=20)
    logging.disable()
    np.random.seed(seed)
    minimize(problem, algorithm, ("n_eval", EVALUATIONS), seed=seed, copy_algorithm=False)


def on_architecture(name, search, seed):
    """The share that is missed, and that of the evaluations which repeat a design."""
    warnings.simplefilter("ignore")
    problem, rows = architecture(name)
    search(problem, name, seed)
    X, values = np.hsplit(np.array(rows[:EVALUATIONS]), [problem.n_var])
    missed = suite.missed(name, values[suite.is_feasible(name, values), :2])
    return missed, 1 - len(np.unique(X.round(12), axis=0)) / len(X)


def sbarchopt(pool, seeds, searches=(with_conditions, as_a_box, their_nsga2)):
    for name in "guidance", "rocket":
        for search in searches:
            runs = pool.map(functools.partial(on_architecture, name, search), seeds, 1)
            missed, repeated = np.transpose(runs)
            print(
                f"| {name} | {search.__name__} | {gmean(missed):.2%} | {repeated.mean():.1%} |",
                flush=True,
            )


def model_of(trial):
    """A classifier, and what gives the count of the numbers that it keeps once it is fitted."""
    from sklearn import ensemble, linear_model, neighbors, svm, tree

    family = trial.suggest_categorical("model", ["svm", "forest", "tree", "knn", "logistic"])
    if family == "svm":
        kernel = trial.suggest_categorical("kernel", ["linear", "rbf", "poly"])
        model = svm.SVC(
            C=trial.suggest_float("C", 1e-3, 1e3, log=True), kernel=kernel, max_iter=2000
        )
        if kernel != "linear":
            model.gamma = trial.suggest_float("gamma", 1e-4, 1, log=True)
        if kernel == "poly":
            model.degree = trial.suggest_int("degree", 2, 5)
        return model, lambda: model.support_vectors_.size
    if family == "knn":
        weights = trial.suggest_categorical("weights", ["uniform", "distance"])
        model = neighbors.KNeighborsClassifier(trial.suggest_int("k", 1, 30), weights=weights)
        return model, lambda: model.n_samples_fit_ * model.n_features_in_
    if family == "logistic":
        strength = trial.suggest_float("inverse_strength", 1e-4, 1e2, log=True)
        model = linear_model.LogisticRegression(C=strength, max_iter=50)
        return model, lambda: model.coef_.size
    depth, leaf = trial.suggest_int("depth", 1, 16), trial.suggest_int("leaf", 1, 40, log=True)
    options = {"max_depth": depth, "min_samples_leaf": leaf, "random_state": 0}
    if family == "tree":
        model = tree.DecisionTreeClassifier(**options)
        return model, lambda: 4 * model.tree_.node_count
    model = ensemble.RandomForestClassifier(trial.suggest_int("trees", 2, 30, log=True), **options)
    return model, lambda: sum(4 * own.tree_.node_count for own in model.estimators_)


def error_and_size(split, trial):
    from sklearn import decomposition, pipeline, preprocessing

    train, test, train_labels, test_labels = split
    steps, kept = [], 0
    if trial.suggest_categorical("scaled", [False, True]):
        steps.append(preprocessing.StandardScaler())
    if trial.suggest_categorical("pca", [False, True]):
        count = trial.suggest_int("components", 1, train.shape[1], log=True)
        steps.append(decomposition.PCA(count, random_state=0))
        kept = count * train.shape[1]
    model, size = model_of(trial)
    accuracy = (
        pipeline.make_pipeline(*steps, model).fit(train, train_labels).score(test, test_labels)
    )
    return np.log10(1.005 - accuracy), np.log10(kept + size())


def tuned(data, sampler, seed):
    import optuna
    from moia_rs.optuna import MoiaSampler
    from sklearn import datasets, model_selection

    warnings.simplefilter("ignore")
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    X, labels = getattr(datasets, f"load_{data}")(return_X_y=True)
    split = model_selection.train_test_split(
        X, labels, train_size=min(len(X) // 2, 500), random_state=0
    )
    samplers = {
        "moia": MoiaSampler(n_trials=TRIALS, seed=seed),
        "tpe": optuna.samplers.TPESampler(seed=seed),
    }
    study = optuna.create_study(directions=["minimize"] * 2, sampler=samplers[sampler])
    study.optimize(functools.partial(error_and_size, split), n_trials=TRIALS)
    return moocore.filter_dominated(np.array([trial.values for trial in study.trials]))


def tuning(pool, seeds, sets=("breast_cancer", "digits", "wine")):
    """The best known front is that of all the runs together."""
    for data in sets:
        fronts = {
            own: pool.map(functools.partial(tuned, data, own), seeds, 1) for own in ("moia", "tpe")
        }
        best = moocore.filter_dominated(np.vstack([F for own in fronts.values() for F in own]))
        volume = functools.partial(suite.volume, ideal=best.min(axis=0), nadir=best.max(axis=0))
        misses = ([max(1 - volume(F) / volume(best), 1e-4) for F in own] for own in fronts.values())
        print(f"| {data} |", *(f"{gmean(own):.1%} |" for own in misses), flush=True)


if __name__ == "__main__":
    with multiprocessing.Pool() as workers:
        count = int(sys.argv[2] if sys.argv[2:] else 10)
        {"sbarchopt": sbarchopt, "tuning": tuning}[sys.argv[1]](workers, range(1001, 1001 + count))
