"""How right `explain` is, and how quick it and the report are. It needs the `test` extra.

python benches/explanations.py importance
python benches/explanations.py convergence
python benches/explanations.py scale
python benches/explanations.py watch
"""

import contextlib
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import moia_rs as moia
import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent / "tests/views"))
from known import SHARES, problem_of

SEEDS = range(101, 111)
MOIA = sys.executable, "-m", "moia_rs"


def by_optuna(X, values, seed):
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    space = {f"x{j}": optuna.distributions.FloatDistribution(0, 1) for j in range(X.shape[1])}
    study, kinds = optuna.create_study(), optuna.importance
    for x, value in zip(X.tolist(), values.tolist(), strict=True):
        params = dict(zip(space, x, strict=True))
        study.add_trial(optuna.trial.create_trial(params=params, distributions=space, value=value))
    evaluators = {
        "fANOVA": kinds.FanovaImportanceEvaluator(seed=seed),
        "MDI": kinds.MeanDecreaseImpurityImportanceEvaluator(seed=seed),
        "PED-ANOVA": kinds.PedAnovaImportanceEvaluator(evaluate_on_local=False),
    }
    for name, evaluator in evaluators.items():
        found = kinds.get_param_importances(study, evaluator=evaluator)
        yield name, [found[variable] for variable in space]


def importance():
    for function, truth in SHARES.items():
        errors, unsure = {}, 0
        runs = [(a, m, s) for a in ("auto", "mosaic") for m in (1, 2) for s in SEEDS]
        for algorithm, objectives, seed in runs:
            problem, rows = problem_of(function, objectives), []
            optimizer = moia.Optimizer(problem, algorithm, evaluations=300, seed=seed)
            while not optimizer.done:
                batch = optimizer.ask()
                optimizer.tell(batch.ids, [problem.function(x) for x in batch.X])
                rows.extend(batch.X)
            why, X = moia.explain(optimizer), np.array(rows)
            unsure += not why.models["f1"].is_reliable
            ours = "moia_rs", list(why.importance["f1"].values())
            for name, shares in ours, *by_optuna(X, function(X), seed):
                errors.setdefault(name, []).append((abs(shares - truth).max(), shares[-1]))
            if errors["moia_rs"][-1][0] > 0.1:
                print(
                    "  missed:",
                    algorithm,
                    objectives,
                    seed,
                    errors["moia_rs"][-1],
                    why.models["f1"],
                )
        print(f"{function.__name__}: {len(runs)} runs, {unsure} not called reliable")
        for name, found in errors.items():
            worst, idle = np.array(found).T
            print(
                f"  {name:10} median {np.median(worst):.3f}, worst {worst.max():.3f}, "
                f"within 0.1: {(worst <= 0.1).sum()}, idle at most {idle.max():.3f}"
            )


def convergence():
    """A run that is cut short misses over 5% of the hypervolume, and a finished one under 0.5%."""
    verdicts = {"cut short": [], "between": [], "finished": []}
    problems = [moia.benchmark(name) for name in ("zdt1", "zdt2", "zdt6", "dtlz2", "dtlz7", "wfg4")]
    for problem in problems:
        best = moia.run(problem, evaluations=200_000, seed=1).F
        ref = best.min(axis=0) + 1.1 * np.ptp(best, axis=0)
        whole = moia.indicators.hypervolume(best, ref)
        runs = [("auto", budget) for budget in (30, 60, 120, 250)]
        runs += [
            (a, n) for a in ("mosaic", "heia") for n in (500, 1500, 4000, 10_000, 25_000, 60_000)
        ]
        for (algorithm, budget), seed in ((run, seed) for run in runs for seed in SEEDS[:3]):
            result = moia.run(problem, algorithm, evaluations=budget, seed=seed)
            missed = 1 - result.hypervolume(ref) / whole
            kind = "cut short" if missed > 0.05 else "finished" if missed < 0.005 else "between"
            verdicts[kind].append(verdict := moia.explain(result).is_converged)
            if kind != "between" and verdict != (kind == "finished"):
                print(f"  wrong: {problem.name} {algorithm} {budget} {seed}, missing {missed:.3f}")
    for kind, found in verdicts.items():
        print(f"{kind}: {sum(found)} of {len(found)} are called converged")


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def stored(problem, name, **options):
    """By whole generations, which is far quicker than a commit for each result."""
    optimizer = moia.Optimizer(problem, name, evaluations=100_000, seed=1, store="a.db", **options)
    function = getattr(problem, "evaluate", problem.function)
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch.ids, function(batch.X))


def in_browser(browser):
    page, frame = (
        browser.new_page(),
        "new Promise((done) => requestAnimationFrame(() => setTimeout(done)))",
    )
    opening = timed(lambda: (page.goto(Path("a.html").absolute().as_uri()), page.evaluate(frame)))
    limit = f"""async (value) => {{
        const field = document.querySelectorAll("#limits input")[1], start = performance.now();
        field.value = value;
        field.dispatchEvent(new Event("input"));
        await {frame};
        return (performance.now() - start) / 1000;
    }}"""
    limiting = statistics.median(page.evaluate(limit, value) for value in (0.9, 0.3, 0.7, 0.5, 1.5))
    page.close()
    return opening, limiting


def scale():
    from playwright.sync_api import sync_playwright

    line = moia.Problem(lambda X: X.mean(axis=1)[:, None] * [1, -1], [(0, 1)] * 10, vectorized=True)
    cases = {
        "30 variables, 2 objectives": (moia.benchmark("zdt1"), "auto", {}),
        "50 variables, 8 objectives": (moia.benchmark("dtlz2", n_var=50, n_obj=8), "auto", {}),
        "every row on the front": (line, "nsga2", {"population": 100_000}),
    }
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for name, (problem, algorithm, options) in cases.items():
            stored(problem, algorithm, **options)
            explain, report = (
                timed(
                    lambda c=c: subprocess.run([*MOIA, c, "a.db"], check=True, capture_output=True)
                )
                for c in ("explain", "report")
            )
            opening, limiting = np.median([in_browser(browser) for _ in range(3)], axis=0)
            print(
                f"{name}: explain {explain:.1f} s, report {report:.1f} s, "
                f"{os.path.getsize('a.html') / 1e6:.0f} MB, opens in {opening:.1f} s, "
                f"a limit takes {limiting:.2f} s"
            )
            os.remove("a.db")


def watch():
    """The time of each `tell` into a store of 100,000 rows, as fast as they can be made."""
    problem = moia.benchmark("zdt1")
    stored(problem, "heia")
    optimizer, times = (
        moia.Optimizer(problem, evaluations=10**6, store="a.db"),
        {False: [], True: []},
    )
    for is_watched in (False, True) * 3:
        with contextlib.ExitStack() as held:
            if is_watched:
                command = [*MOIA, "report", "a.db", "--watch"]
                watcher = held.enter_context(subprocess.Popen(command, stdout=subprocess.DEVNULL))
                held.callback(watcher.kill)
            end = time.monotonic() + 20
            while time.monotonic() < end:
                batch = optimizer.ask(1)
                values = problem.evaluate(batch.X)
                times[is_watched].append(timed(lambda b=batch, v=values: optimizer.tell(b.ids, v)))
    for is_watched, found in times.items():
        median, rare, longest = 1000 * np.quantile(found, [0.5, 0.999, 1])
        print(
            f"watched {is_watched}: {len(found) / 60:.0f} results a second; a tell takes "
            f"{median:.2f} ms, one in a thousand {rare:.1f} ms, the longest {longest:.0f} ms"
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        {f.__name__: f for f in (importance, convergence, scale, watch)}[sys.argv[1]]()
