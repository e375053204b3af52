"""What differs between executors changes no result, and no wait is silent or endless."""

import concurrent.futures as futures
import os
import signal
import threading
import time
from pathlib import Path

import moia_rs as moia
import pytest
from moia_rs._backends import executors, stalls
from support import assert_same, exported, local_dask, on, small, wait_until

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="needs signals and sh"),
]
SIZE = {"evaluations": 4, "population": 4, "seed": 1}


def plane():
    return small(lambda x: x[:2])


@on("threads", "processes", "dask")
def test_time_behind_other_work_is_no_time_out(where):
    executor = where["executor"]
    others = [executor.submit(time.sleep, 2.5 + number / 100) for number in range(2)]
    result = moia.run(plane(), evaluation_timeout=1.5, **where, **SIZE)
    assert any(other.done() for other in others)
    assert_same(result, moia.run(plane(), **SIZE))


@on("threads", "processes", "dask", "submitit")
def test_only_a_slow_function_times_out(where):
    slow = moia.Optimizer(small(), **SIZE).ask().X[1, 0]
    problem = small(lambda x: time.sleep(5 * (x[0] == slow)) or x[:2])
    moia.run(problem, evaluation_timeout=2.5, store="a.db", **where, **SIZE)
    reasons = {row["id"]: row["reason"] for row in exported("a.db")}
    assert reasons == {"0": "", "1": "timed out after 2.5 s", "2": "", "3": ""}


@on("workers", "threads", "processes", "dask", "submitit")
def test_a_command_fails_in_the_same_way_everywhere(where):
    script = (
        "case $0 in 1) sleep 300;; 2) echo f1 = 1;; *) echo f1 = $0; echo f2 = $1;; esac; echo 7 8"
    )
    problem = small(moia.Command(["sh", "-c", script, "{id}", "{x1}"]))
    tables = []
    for store, place in ("a.db", where), ("b.db", {}):
        moia.run(problem, evaluation_timeout=2, store=store, **place, **SIZE)
        rows = sorted(exported(store), key=lambda row: row["id"])
        assert [Path(row.pop("folder")) for row in rows] == [
            Path(f"{store}.runs/00000{id_}").absolute() for id_ in range(4)
        ]
        tables.append([row | {"duration": ""} for row in rows])
    assert tables[0] == tables[1]
    assert [row["f1"] for row in tables[0]] == ["0.0", "nan", "nan", "3.0"]
    assert "timed out" in tables[0][1]["reason"]


def test_dask_answers_no_retry_or_repeat_from_its_cache():
    calls = Path("calls").absolute()

    def function(x):
        with open(calls, "a") as file:
            file.write(".")
            return (1, 2) if file.tell() > 2 else None

    problem = moia.Problem(function, [moia.Choice(["a", "b"])])
    with local_dask(1) as client:
        result = moia.run(problem, executor=client.get_executor(), repeats=True, retries=2, **SIZE)
    assert (result.failures, calls.read_text()) == (0, "." * 6)


@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_dask_cluster_is_used_as_it_grows_from_nothing(asynchronous, caplog, monkeypatch):
    monkeypatch.setattr(stalls, "_SUSPICIOUS_SECONDS", 0.1)
    folder = Path.cwd()

    def meet(x):
        (folder / f"{x[0]}.began").touch()
        wait_until(lambda: len(list(folder.glob("*.began"))) >= 3, 30)
        return x[:2]

    def grow():
        wait_until(lambda: "has no worker yet" in caplog.text)
        client.cluster.scale(3)

    with local_dask(0) as client:
        threading.Thread(target=grow).start()
        result = moia.run(small(meet), executor=client, asynchronous=asynchronous, **SIZE)
    assert (result.evaluations, result.failures) == (4, 0)


@on("threads", "processes", "dask")
def test_a_run_ends_when_its_executor_does(where):
    executor, began = where["executor"], Path("began").absolute()

    def shut_down():
        wait_until(began.exists)
        is_pool = isinstance(executor, futures.Executor)
        executor.shutdown(wait=False, cancel_futures=True) if is_pool else executor.close()

    (closing := threading.Thread(target=shut_down)).start()
    problem = small(lambda x: began.touch() or time.sleep(0.3) or x[:2])
    with pytest.raises(moia.BackendError, match="the executor"):
        moia.run(problem, on_error="skip", store="a.db", evaluations=50, **where)
    closing.join()
    assert moia.Optimizer.load("a.db").failures == 0


def test_a_run_ends_when_hung_functions_hold_every_thread(monkeypatch):
    monkeypatch.setattr(executors, "_LEAST_SECONDS_TO_RECOVER", 0)
    release = threading.Event()
    with futures.ThreadPoolExecutor(1) as executor:
        problem = small(lambda x: release.wait(60))
        with pytest.raises(moia.BackendError, match="use workers="):
            moia.run(problem, executor=executor, evaluation_timeout=0.05, store="a.db", **SIZE)
        release.set()
    assert moia.Optimizer.load("a.db").failures == 1


def test_a_suspended_program_is_pointed_out(caplog, monkeypatch):
    monkeypatch.setattr(stalls, "_SUSPICIOUS_SECONDS", 0.1)
    pid = Path("pid").absolute()

    def wake():
        wait_until(lambda: "is suspended" in caplog.text)
        os.kill(int(pid.read_text()), signal.SIGCONT)

    threading.Thread(target=wake).start()
    command = moia.Command(["sh", "-c", "echo $$ > $0; kill -STOP $$; echo 1 2", str(pid)])
    assert moia.run(small(command), evaluations=1).F.tolist() == [[1, 2]]


def test_a_long_silence_gets_a_word(caplog, monkeypatch):
    monkeypatch.setattr(stalls, "_LONG_SECONDS", 0.1)
    problem = small(lambda x: wait_until(lambda: "set evaluation_timeout" in caplog.text) or x[:2])
    with futures.ThreadPoolExecutor(1) as executor:
        assert moia.run(problem, executor=executor, **SIZE).failures == 0


def test_a_pool_that_forks_in_a_run_keeps_the_default_signals():
    with futures.ProcessPoolExecutor(1) as executor:
        moia.run(plane(), executor=executor, **SIZE)
        assert executor.submit(signal.getsignal, signal.SIGTERM).result() == signal.SIG_DFL
