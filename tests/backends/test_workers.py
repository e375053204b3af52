"""Workers and executors."""

import concurrent.futures as futures
import os
import signal
import threading
import time
from pathlib import Path

import moia_rs as moia
import psutil
import pytest
from support import assert_same, cli, is_gone, small, start_python, wait_until, zdt1

pytestmark = pytest.mark.slow

SIZE = {"evaluations": 60, "population": 10, "seed": 1}


@pytest.mark.parametrize("kind", [futures.ThreadPoolExecutor, futures.ProcessPoolExecutor])
@pytest.mark.parametrize("vectorized", [False, True])
def test_an_executor_does_not_change_the_result(kind, vectorized):
    with kind(2) as executor:
        result = moia.run(
            small(lambda x: zdt1(x), vectorized=vectorized), executor=executor, **SIZE
        )
        assert executor.submit(abs, -1).result() == 1
    assert_same(result, moia.run(small(), **SIZE))


def test_asynchronous_workers_pass_a_straggler(algorithm):
    calls, others_done = [], threading.Event()

    def function(x):
        calls.append(x)
        if calls[0] is x:
            assert others_done.wait(60)
        elif len(calls) == 60:
            others_done.set()
        return zdt1(x)

    with futures.ThreadPoolExecutor(3) as executor:
        result = moia.run(small(function), algorithm, executor=executor, asynchronous=True, **SIZE)
    assert (result.evaluations, result.failures, len(calls)) == (60, 0, 60)


def test_a_hung_function_is_timed_out():
    def hangs_once(x):
        if not os.path.exists("pid"):
            Path("pid").write_text(str(os.getpid()))
            time.sleep(300)
        return x[:2]

    assert moia.run(small(hangs_once), evaluation_timeout=1, store="a.db", **SIZE).failures == 1
    assert "timed out after 1 s" in cli("status", "a.db")
    assert is_gone(int(Path("pid").read_text()))


def test_an_error_in_a_worker_propagates_after_the_others_are_stored():
    doomed = moia.Optimizer(small(), **SIZE).ask().X[0, 0]

    def function(x):
        if x[0] == doomed:
            raise KeyError("no licence")
        time.sleep(1)
        return x[:2]

    with pytest.raises(KeyError, match="no licence"):
        moia.run(small(function), workers=2, store="a.db", **SIZE)
    assert moia.Optimizer.load("a.db").evaluations >= 1


def test_a_function_that_cannot_be_sent_is_refused():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="ThreadPoolExecutor"):
        moia.run(small(lambda x: lock.locked()), workers=2, store="a.db")
    assert not os.path.exists("a.db")


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize(
    "function",
    ["lambda x: subprocess.run(['sleep', '300'])", "moia.Command(['sh', '-c', 'sleep 300; true'])"],
)
def test_a_signal_leaves_no_child(number, function):
    code = f"""
import subprocess, moia_rs as moia
moia.run(moia.Problem({function}, [(0, 1)]), workers=3, store="a.db")
"""
    with start_python(code) as process:
        parent = psutil.Process(process.pid)
        wait_until(lambda: sum(p.name() == "sleep" for p in parent.children(recursive=True)) == 3)
        children = parent.children(recursive=True)
        process.send_signal(number)
        assert process.wait(30) != 0
    wait_until(lambda: all(is_gone(child.pid) for child in children), 10)
    assert moia.Optimizer.load("a.db").failures == 0


def test_dask_survives_the_loss_of_a_busy_worker():
    from dask.distributed import Client, LocalCluster

    doomed, mark = moia.Optimizer(small(), **SIZE).ask().X[3, 0], Path("died").absolute()

    def function(x):
        if x[0] == doomed and not mark.exists():
            mark.touch()
            os._exit(9)
        return x[:2]

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        result = moia.run(small(function), executor=client, **SIZE)
    assert mark.exists()
    assert_same(result, moia.run(small(lambda x: x[:2]), **SIZE))
