"""Every backend keeps to the protocol, and so a run does the same on each."""

import concurrent.futures as futures
import os
import signal
import threading
import time
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from moia_rs._backends import Inline, Task
from moia_rs._core import WorkerDiedError
from moia_rs._run.routes import Placement, concurrent_backend
from support import assert_same, exported, is_gone, on, small, wait_until

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="uses sh as the program"),
]
SIZE = {"evaluations": 24, "population": 6, "seed": 1}
AWAY = ["workers", "threads", "processes", "dask"]


def backend_for(function, where, timeout=None):
    if not where:
        return Inline(small(function), lambda error: False, lambda: 1.0)
    return concurrent_backend(small(function), Placement(2, where.get("executor"), timeout))


def submit(backend, id_, x):
    task = Task(np.array([id_]), np.full((1, 4), float(x)), 0)
    task.submitted = time.perf_counter()
    backend.submit(task)
    return task


def outcome_of(backend, x):
    task, reports = submit(backend, 0, x), []
    wait_until(lambda: reports.extend(backend.poll(0.1)) or reports)
    assert [report.task for report in reports] == [task]
    return reports[0].outcome


@on("inline", *AWAY)
def test_each_task_gets_one_report(where):
    backend = backend_for(lambda x: (1 / float(x[0]), 7), where)
    assert backend.poll(0) == []
    assert outcome_of(backend, 0.5).values.tolist() == [[2, 7]]
    assert isinstance(outcome_of(backend, 0), ZeroDivisionError)
    backend.cancel()
    assert backend.poll(0) == []


@on("workers", "threads")
def test_cancel_ends_a_program_and_keeps_what_has_finished(where):
    code = "[ {id} = 0 ] || { echo $$ > ../../pid; exec sleep 300; }; echo 1 2"
    backend = backend_for(moia.Command(["sh", "-c", code]), where)
    quick, _ = submit(backend, 0, 0), submit(backend, 1, 0)
    wait_until(lambda: Path("pid").exists() and Path("pid").read_text())
    wait_until(lambda: any(future.done() for future in backend._tasks))
    backend.cancel()
    assert [report.task for report in backend.poll(0)] == [quick]
    wait_until(lambda: is_gone(int(Path("pid").read_text())), 10)


def test_a_workers_failures_have_types():
    def function(x):
        if x[0] == 0:
            os.kill(os.getpid(), signal.SIGKILL)
        time.sleep(300) if x[0] == 1 else os._exit(9)

    backend = backend_for(function, {"workers": 2}, timeout=1)
    killed, hung, exited = (outcome_of(backend, x) for x in (0, 1, 0.5))
    backend.cancel()
    assert type(killed) is WorkerDiedError
    assert str(killed) == "the worker died {SIGKILL(-9)}, which often means that memory ran out"
    assert (type(exited), str(exited)) == (WorkerDiedError, "the worker died {EXIT(9)}")
    assert (type(hung), str(hung)) == (moia.EvaluationTimeoutError, "timed out after 1 s")


def test_a_function_that_hangs_on_an_executor_is_abandoned():
    released = threading.Event()
    with futures.ThreadPoolExecutor(2) as executor:
        backend = backend_for(lambda x: released.wait(60), {"executor": executor}, timeout=0.05)
        outcome = outcome_of(backend, 0)
        released.set()
    assert isinstance(outcome, moia.EvaluationTimeoutError)
    assert backend.poll(0) == []


@on("inline", *AWAY)
def test_failures_and_retries_are_the_same_everywhere(where):
    calls = Path("calls").absolute()
    calls.mkdir()

    def function(x):
        with open(calls / x.tobytes().hex(), "a") as file:
            is_first = file.tell() == 0
            file.write("x")
        if x[0] < 0.2:
            raise KeyError("no licence")
        return None if is_first and x[0] < 0.6 else x[:2]

    result = moia.run(small(function), retries=2, on_error="skip", store="a.db", **where, **SIZE)
    assert_same(result, moia.run(small(lambda x: x[:2] if x[0] >= 0.2 else None), **SIZE))
    for path in calls.iterdir():
        first = np.frombuffer(bytes.fromhex(path.name))[0]
        assert len(path.read_text()) == 1 + (first < 0.6) + int(first < 0.2)
    assert {row["reason"] for row in exported("a.db")} == {"", "KeyError: 'no licence'"}


@on("inline", *AWAY)
def test_a_command_is_the_same_everywhere(where):
    Path("solver.sh").write_text(
        "case $1 in 0) echo $$ > ../../pid; exec sleep 300;; 1) echo no mesh >&2; exit 3;;\n"
        '2) echo "f1 = 1"; exit;; esac; printf "f1 = $2\\nf2 = $1\\nseconds:\\n57 0.25\\n"\n'
    )
    command = moia.Command(["sh", "solver.sh", "{id}", "{x1}"])
    moia.run(small(command), evaluation_timeout=1, store="a.db", **where, **SIZE)
    rows = sorted(exported("a.db"), key=lambda row: int(row["id"]))
    reasons = ["timed out after 1 s", "exit status 3: no mesh", "stdout.txt holds no numbers"]
    assert all(row["reason"].startswith(text) for row, text in zip(rows, reasons, strict=False))
    assert [(row["f1"], row["f2"]) for row in rows[3:]] == [
        (row["x1"], f"{row['id']}.0") for row in rows[3:]
    ]
    folders = [str(Path(f"a.db.runs/{id_:06}").absolute()) for id_ in range(24)]
    assert [row["folder"] for row in rows] == folders
    assert is_gone(int(Path("pid").read_text()))


@on("inline", "workers", "threads")
def test_a_round_that_the_clock_cuts_short_is_still_reported(where):
    counts = []
    slow = small(lambda x: time.sleep(0.1) or x[:2])
    options = {"timeout": 0.3, "retries": 1, "callback": lambda o: counts.append(o.evaluations)}
    result = moia.run(slow, "nsga2", **options, **where | ({"workers": 2} if where else {}))
    assert (result.stop_reason, counts) == ("timeout", [result.evaluations])


def test_a_run_ends_if_its_executor_cancels_its_tasks():
    executor = futures.ThreadPoolExecutor(1)

    def function(x):
        time.sleep(0.2)
        executor.shutdown(wait=False, cancel_futures=True)
        return x[:2]

    with pytest.raises(moia.BackendError, match="executor"):
        moia.run(small(function), executor=executor, store="a.db", **SIZE)
    assert moia.Optimizer.load("a.db").evaluations == 1
