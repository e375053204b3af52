"""Slow and flaky evaluations, with every algorithm."""

import os
import sys
import threading
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from support import (
    Recorded,
    assert_same,
    beam,
    beam_values,
    exported,
    is_gone,
    python,
    small,
    thrifty,
    wait_until,
    zdt1,
)

pytestmark = pytest.mark.slow

SIZE = {"evaluations": 60, "population": 10, "seed": 1}


def test_a_new_process_resumes_with_points_outstanding():
    names, outstanding = [name for name in moia.algorithm_names() if "-" not in name], {}
    for name in names:
        optimizer = moia.Optimizer(small(), name, store=f"{name}.db", **SIZE)
        while optimizer.evaluations < 20 or len(batch := optimizer.ask()) < 1:
            batch = optimizer.ask()
            optimizer.tell(batch.ids, zdt1(batch.X))
        optimizer.tell(batch.ids[1::2], zdt1(batch.X[1::2]))
        outstanding[name] = batch.ids[::2].tolist()
    code = """
from support import *
for name in sys.argv[1:]:
    print(moia.Optimizer.load(f"{name}.db").ask().ids.tolist())
    moia.run(small(), store=f"{name}.db")
"""
    assert python(code, *names).splitlines() == list(map(str, outstanding.values()))
    for name in names:
        assert_same(moia.Optimizer.load(f"{name}.db").result(), moia.run(small(), name, **SIZE))


def test_a_larger_budget_extends_a_run(algorithm):
    function = Recorded()
    for budget in 25, 25, 40, 41, 70:
        result = moia.run(
            small(function), algorithm, store="a.db", **SIZE | {"evaluations": budget}
        )
        assert result.evaluations == len(function.calls) == len(set(function.calls)) == budget


def test_only_data_is_stored(algorithm):
    function = Recorded()
    function.lock = threading.Lock()
    result = moia.run(small(function), algorithm, store="a.db", **SIZE)
    loaded = moia.Optimizer.load("a.db")
    assert loaded.problem.function is None
    assert b"Recorded" not in Path("a.db").read_bytes()
    assert_same(loaded.result(), result)


@pytest.mark.parametrize("algorithm", ["guided", "mosaic", "heia", "dcss", "moead"])
def test_a_lambda_on_workers_one_of_which_dies(algorithm):
    doomed = moia.Optimizer(small(), algorithm, **SIZE).ask().X[0, 0:4].sum()
    problem = small(
        lambda x: os._exit(9) if x.sum() == doomed else {"f1": x[0], "f2": x[1], "pid": os.getpid()}
    )
    result = moia.run(problem, algorithm, workers=4, store="a.db", **SIZE)
    inline = small(lambda x: None if x.sum() == doomed else x[:2])
    assert_same(result, moia.run(inline, algorithm, **SIZE))
    rows = exported("a.db")
    assert [row["reason"][:15] for row in rows if row["status"] == "failed"] == ["the worker died"]
    assert all(is_gone(int(row["pid"])) for row in rows if row["pid"])


@pytest.mark.skipif(os.name != "posix", reason="uses sh as the program")
@pytest.mark.parametrize("algorithm", ["guided", "mosaic", "heia", "dcss", "moead"])
def test_commands_that_hang_or_exit_non_zero(algorithm):
    Path("solver.sh").write_text(
        'case $1 in 0) sleep 300 & echo $! > ../../child; wait;; 1) echo "no mesh" >&2; exit 3;;\n'
        'esac; echo "$2 $3"\n'
    )
    command = moia.Command(["sh", "solver.sh", "{id}", "{x1}", "{x2}"], timeout=1)
    result = moia.run(small(command), algorithm, workers=2, store="a.db", **SIZE)
    reasons = {row["id"]: row["reason"] for row in exported("a.db") if row["reason"]}
    assert reasons == {"0": "timed out after 1 s", "1": "exit status 3: no mesh"}
    np.testing.assert_array_equal(result.F, result.X[:, :2])
    wait_until(lambda: is_gone(int(Path("child").read_text())))


def test_extras_stay_with_their_point(algorithm):
    problem = beam(lambda p: beam_values(p) | {"folder": Path(f"w{p['width']}")})
    stored = moia.run(problem, algorithm, store="a.db", **SIZE)
    in_memory = moia.run(problem, thrifty(algorithm), **SIZE | {"evaluations": 3000})
    for point in [*stored.solutions, *in_memory.solutions, *exported("a.db")]:
        assert str(point["folder"]) == f"w{point['width']}"


def test_mixed_variables_arrive_in_kind(algorithm):
    function = Recorded(beam_values)
    result = moia.run(beam(function), algorithm, **SIZE | {"evaluations": 300})
    assert {tuple(map(type, call)) for call in function.calls} == {(float, int, str)}
    assert {alloy for _, _, alloy in function.calls} == {"steel", "aluminium", "=Ti"}
    assert all(2 <= ribs <= 12 for _, ribs, _ in function.calls)
    assert all(beam_values(point).items() <= point.items() for point in result.solutions)


def test_a_log_scale_is_searched_evenly(algorithm):
    problem = moia.Problem(variables=[moia.Real(1e-8, 1, log=True)])
    X = moia.Optimizer(problem, algorithm, seed=1).ask(400).X
    assert 0.4 < (X < 1e-4).mean() < 0.6


def test_a_discrete_space_runs_out(algorithm):
    function = Recorded(lambda x: (x[0] + x[1], x[1] - x[0]))
    problem = moia.Problem(function, [moia.Integer(0, 2)] * 2)
    result = moia.run(problem, algorithm, evaluations=100, population=4, seed=1)
    assert (result.stop_reason, len(function.calls), len(set(function.calls))) == (
        "exhausted",
        9,
        9,
    )
    expected = [[0, 0], [1, -1], [2, -2]]
    found = result.F.tolist()
    # In a decomposition a subproblem holds one point, so one may go.
    assert len(found) >= (2 if algorithm.startswith(("moead", "dcss")) else 3)
    assert found == [point for point in expected if point in found]
    assert moia.run(problem, algorithm, evaluations=100, repeats=True).evaluations == 100


@pytest.mark.parametrize("count", [7, 500])
def test_warm_starts(algorithm, count):
    X = np.random.default_rng(0).random((count, 4))
    X[3] = 0.0
    known = set(map(tuple, X))
    function = Recorded()
    result = moia.run(small(function), algorithm, evaluations=150, seed=1, initial=(X, zdt1(X)))
    assert len(function.calls) == 150
    assert not known & set(function.calls)
    assert [0, 1] in result.F.tolist()

    function = Recorded()
    moia.run(small(function), algorithm, evaluations=600, initial=X)
    assert set(function.calls[:count]) == known
    assert not known & set(function.calls[count:])
    X[5, 2] = 1.5
    with pytest.raises(ValueError, match=r"row 5: x3 is 1\.5"):
        moia.run(small(), algorithm, initial=X)


GROWTH_IN_KB = """
import moia_rs as moia
problem = moia.benchmark("zdt1", 4)
optimizer = moia.Optimizer(problem, sys.argv[1], evaluations=1_200_000)
peaks, kept = [], []
# The allocator's pages take a while to settle.
for count in 300_000, 1_200_000:
    while optimizer.evaluations < count:
        batch = optimizer.ask()
        optimizer.tell(batch.ids, problem.evaluate(batch.X))
        kept += [batch.ids] * ("leak" in sys.argv)
    # VmHWM, unlike ru_maxrss, is not inherited from the large process that runs the tests.
    peaks.append(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]))
print(peaks[1] - peaks[0])
"""
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


@linux_only
@pytest.mark.parametrize(
    "name", ["mosaic", "nnia", "ncmo", "heia", "aima", "dcss", "nsga2", "spea2", "moead"]
)
def test_memory_is_flat_over_a_million_evaluations(name):
    assert int(python(GROWTH_IN_KB, name)) < 2000


@linux_only
def test_a_run_leaves_the_room_under_a_limit_on_addresses_to_the_user():
    code = """
import numpy, psutil
before = psutil.Process().memory_info().vms
import moia_rs as moia
moia.run("zdt1", threads=1)
print(psutil.Process().memory_info().vms - before)"""
    assert int(python(code)) < 150e6


@linux_only
def test_a_leak_of_eight_bytes_an_evaluation_would_be_seen():
    assert int(python(GROWTH_IN_KB, "heia", "leak")) > 2000
