"""Faults that users have reported against Gaussian-process optimisers."""

import os
import signal
import sys
import threading
import time

import moia_rs as moia
import numpy as np
import pytest
from bowls import SEEDS, bowls, least_gap, mean_share, problem, results, share
from moia_rs.indicators import hypervolume
from support import Recorded, python, start_python

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("seed", SEEDS)
def test_no_point_is_all_but_repeated_when_nothing_is_left_to_gain(seed):
    function = Recorded(lambda x: (x.sum(), (x**2).sum() + x[0]))
    result = moia.run(problem(function, 3), evaluations=100, seed=seed)
    assert result.X.tolist() == [[0, 0, 0]]
    assert least_gap(function.calls) > 1e-3


@pytest.mark.parametrize("step", [0, 1e-12])
def test_replicates_in_a_warm_start_do_no_harm(step):
    X = 0.4 + step * np.arange(20)[:, None] * np.ones(4)
    assert mean_share(results(initial=(X, bowls(X)))) > mean_share(results()) - 0.01 > 0.97


def test_a_constant_objective_does_no_harm():
    task = problem(lambda x: (*bowls(x), 7), objectives=3)
    assert mean_share([moia.run(task, evaluations=60, seed=seed) for seed in SEEDS]) > 0.98


@pytest.mark.parametrize(
    ("factors", "offsets"), [((1e-9, 1), (0, 1e9)), ((1e-200, 1e300), (0, 0)), (1e308 / 3, -1e308)]
)
def test_the_units_of_objectives_do_not_matter(factors, offsets):
    assert mean_share(results(lambda x: bowls(x) * factors + offsets)) > 0.98


@pytest.mark.parametrize(
    ("fails", "most_failures", "least_share"),
    [(lambda x: x[0] + x[1] > 1.2, 17, 0.96), (lambda x: x[0] > 0.3, 21, 0.83)],
)
def test_failures_grow_rarer(fails, most_failures, least_share):
    function = Recorded(lambda x: None if fails(x) else bowls(x))
    found = [moia.run(problem(function), "guided", evaluations=100, seed=s) for s in range(1, 14)]
    failed = np.reshape([fails(x) for x in function.calls], (len(found), 2, 50)).sum(axis=2)
    early, late = np.median(failed, axis=0)
    assert late < 0.7 * early
    assert early + late < most_failures
    assert mean_share(found) > least_share


def test_failures_that_strike_at_random_seldom_do_harm():
    rng = np.random.default_rng(0)

    def found(algorithm):
        return results(lambda x: None if rng.random() < 0.2 else bowls(x), algorithm, 100)

    guided = found("guided")
    assert np.median([share(result.X) for result in guided]) > 0.97
    assert mean_share(guided) > mean_share(found("mosaic"))


@pytest.mark.parametrize("penalised", [(True, True), (False, True)])
def test_the_size_of_a_penalty_does_not_matter(penalised):
    def volume(size):
        found = results(
            lambda x: np.where((x[0] + x[1] > 1.2) & np.array(penalised), size, bowls(x)),
            evaluations=100,
        )
        for choice in (result.choose() for result in found):
            assert [choice["f1"], choice["f2"]] == pytest.approx([0.25, 0.25], abs=0.12)
        return np.mean([hypervolume(result.F, 1.1) for result in found])

    volumes = [volume(size) for size in (10, 1e10, 1e300)]
    assert np.ptp(volumes) < 0.01
    assert min(volumes) > 1.0


SLOWEST_ASK_AND_PEAK = """
import time, moia_rs as moia, numpy as np
objectives, budget = map(int, sys.argv[1:])
centres = np.random.default_rng(0).random((objectives, 7))
optimizer = moia.Optimizer(moia.Problem(None, [(0, 1)] * 7, objectives), evaluations=budget, seed=1)
slowest = 0
while not optimizer.done:
    start = time.process_time()
    batch = optimizer.ask()
    slowest = max(slowest, time.process_time() - start)
    optimizer.tell(batch.ids, ((batch.X[:, None] - centres) ** 2).sum(axis=-1))
peak = open("/proc/self/status").read().split("VmHWM:")[1].split()[0]
print(optimizer.algorithm.name, slowest, peak)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize(("objectives", "budget"), [(5, 200), (10, 200), (2, 2000)])
def test_an_ask_stays_quick_and_small(objectives, budget):
    name, seconds, kilobytes = python(SLOWEST_ASK_AND_PEAK, objectives, budget).split()
    assert name == "guided"
    # This guards against growth without bound. The benchmarks have the true times.
    assert float(seconds) < 3
    assert int(kilobytes) < 500_000


@pytest.mark.parametrize("seed", SEEDS)
def test_pending_points_stay_apart(seed):
    optimizer = moia.Optimizer(problem(), evaluations=100, seed=seed)
    batch = optimizer.ask(20)
    optimizer.tell(batch.ids, bowls(batch.X))
    X = np.vstack([optimizer.ask(1).X for _ in range(16)])
    assert least_gap(X) > 0.02
    assert share(X) > 0.9


def test_a_grid_runs_out_while_points_are_pending():
    optimizer = moia.Optimizer(moia.Problem(None, [moia.Integer(0, 4)] * 2), evaluations=99, seed=1)
    first = optimizer.ask(10)
    optimizer.tell(first.ids, bowls(first.X / 4))
    later = [optimizer.ask(1).X for _ in range(20)]
    assert list(map(len, later)) == [1] * 15 + [0] * 5
    assert len(np.unique(np.vstack([first.X, *later]), axis=0)) == 25


def test_with_noise_the_returned_points_are_truly_good_and_keep_their_measured_values():
    rng, measured = np.random.default_rng(0), {}

    def noisy(x):
        measured.setdefault(tuple(x), []).append(bowls(x) + 0.1 * rng.normal(size=2))
        return measured[tuple(x)][-1]

    found = [moia.run(problem(noisy), evaluations=100, seed=s, repeats=True) for s in range(1, 16)]
    assert mean_share(found) > 0.91
    for result in found:
        means = [np.mean(measured[tuple(x)], axis=0) for x in result.X]
        np.testing.assert_allclose(result.F, means, atol=1e-12)
    assert abs(np.mean([np.mean(result.F - bowls(result.X)) for result in found])) < 0.02


def test_an_exact_function_is_not_smoothed_though_repeats_are_allowed():
    function = Recorded(lambda x: bowls(x) + 0.1 * np.sin(1e4 * x[:2]))
    result = moia.run(problem(function), evaluations=100, seed=1, repeats=True)
    F = np.unique([function.function(np.array(x)) for x in function.calls], axis=0)
    assert result.F.tolist() == F[moia.nondominated(F)].tolist()
    assert len(F) > 90


@pytest.mark.parametrize(
    "options",
    [
        {"variables": {"a": (0, 1), "b": (0, 1)}},
        {"variables": {"a": (0, 1), "b": (0, 1)}, "rules": ["a < b / 10"]},
        {"variables": {"a": (0, 1), "sites": moia.Subset(list("pqrstuvw"), size=(1, 7))}},
    ],
)
@pytest.mark.parametrize("seed", range(5))
def test_one_starting_point_is_repeated_whatever_the_space(options, seed):
    task = moia.Problem(None, objectives=2, **options)
    X = moia.Optimizer(task, "guided", evaluations=100, seed=seed, repeats=True).ask().X
    assert len(np.unique(X, axis=0)) == len(X) - 1


@pytest.mark.parametrize(
    ("function", "constraints"),
    [
        (lambda x: np.floor(bowls(x) * 8) / 8, 0),
        (lambda x: bowls(np.round(x * 8) / 8), 0),
        (lambda x: (*bowls(x), x[0] > 0.3), 1),
        (lambda x: (*bowls(x), x[0] + x[1] < 1.2), [">= 1"]),
        (lambda x: (*bowls(x), max(abs(x - 0.5).max() - 0.1, 0)), 1),
        (lambda x: (*bowls(x), abs(x - 0.5).max() > 0.2), 1),
        (lambda x: (*bowls(x), x[0] - x[1]), ["== 0.1 +- 0.001"]),
    ],
)
@pytest.mark.filterwarnings("ignore:no feasible point")
def test_steps_and_scarce_feasible_points_are_no_worse_than_for_mosaic(function, constraints):
    def volume(algorithm):
        found = results(function, algorithm, 100, constraints)
        return np.mean([hypervolume(result.F, 1.1) for result in found])

    assert volume("guided") > volume("mosaic")


@pytest.mark.filterwarnings("ignore:no feasible point")
def test_a_flag_that_no_point_has_met_is_sought_away_from_the_best_objectives():
    def found(algorithm):
        runs = results(lambda x: (*bowls(x), x[0] > 0.15 or x[1] < 0.85), algorithm, 150, 1)
        return [hypervolume(result.F, 2) for result in runs]

    assert min(found("guided")) > 0
    assert np.mean(found("guided")) > np.mean(found("mosaic"))


@pytest.mark.filterwarnings("ignore:no feasible point")
def test_it_goes_on_when_the_first_thirty_points_are_infeasible():
    X = np.random.default_rng(0).random((200, 4))
    excess = abs(X - 0.5).max(axis=1) - 0.1
    start = np.column_stack([X, bowls(X), excess])[excess > 0][:30]

    def found(algorithm):
        return results(
            lambda x: (*bowls(x), abs(x - 0.5).max() - 0.1), algorithm, 70, 1, initial=start
        )

    assert mean_share(found("guided")) > max(mean_share(found("mosaic")), 0.85)


# Asking for all of these points would take many minutes.
LONG_ASK = """
import pickle, moia_rs as moia, numpy as np
problem = moia.Problem(None, [(0, 1)] * 60, 10)
optimizer = moia.Optimizer(problem, moia.Guided(proposals=10**6), evaluations=10**6, seed=1, **{0})
batch = optimizer.ask(130)
optimizer.tell(batch.ids[2:], np.sin(batch.X[2:] @ np.random.default_rng(0).random((60, 10))))
before = pickle.dumps(optimizer)
try:
    print("fitting", flush=True)
    {1}
except KeyboardInterrupt:
    print("unchanged" if pickle.dumps(optimizer) == before else "changed", flush=True)
"""


def interrupt(process):
    start = time.monotonic()
    process.send_signal(signal.SIGINT)
    assert process.stdout.readline() == "unchanged\n"
    assert time.monotonic() - start < 3


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize(
    "call",
    [
        "optimizer.ask(20_000)",
        "optimizer.predict(np.full((300_000, 60), 0.5))",
        "moia.run('dtlz2', moia.Guided(batch=50_000, proposals=10**6), evaluations=10**6)",
        "moia.study([moia.Guided(batch=50_000, proposals=10**6)], 'dtlz2', 1, evaluations=10**6)",
    ],
)
def test_ctrl_c_ends_a_fit_promptly_and_changes_nothing(call):
    with start_python(LONG_ASK.format({}, call)) as process:
        try:
            assert process.stdout.readline() == "fitting\n"
            time.sleep(1)
            interrupt(process)
        finally:
            process.kill()


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize(
    "call",
    [
        "optimizer.ask(20_000)",
        "from support import cli; cli('ask', 'a.db', '-n', 20_000)",
    ],
)
def test_another_process_tells_without_waiting_for_the_fit(call):
    with start_python(LONG_ASK.format({"store": "a.db"}, call)) as process:
        try:
            assert process.stdout.readline() == "fitting\n"
            time.sleep(1.5)
            other = moia.Optimizer.load("a.db", durable=True)
            other.tell(0, np.zeros(10))
            assert (other.evaluations, list(other.pending), process.poll()) == (129, [1], None)
        finally:
            process.kill()


def test_other_threads_run_while_a_model_is_fitted():
    optimizer = moia.Optimizer(problem(variables=20), evaluations=400, seed=1)
    batch = optimizer.ask(100)
    optimizer.tell(batch.ids[1:], bowls(batch.X[1:]))
    asking = threading.Thread(target=optimizer.ask, args=[200])
    asking.start()
    looks = 0
    while asking.is_alive() and len(optimizer.pending) == 1 and looks < 20:
        looks += 1
        time.sleep(0.001)
    optimizer.tell(0, bowls(batch.X[0]))
    asking.join()
    assert (looks, optimizer.evaluations, len(optimizer.pending)) == (20, 100, 200)
