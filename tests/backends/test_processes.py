"""No process outlives its evaluation, and no program that outlived a crash is run again."""

import os
import subprocess
import sys
import time
from pathlib import Path

import moia_rs as moia
import psutil
import pytest
from support import exported, is_gone, python, small, start_python, wait_until

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="needs signals and sh"),
]

# The child leaves its group and session, and its parent ends, as a daemon's does.
LAUNCH = """
import os, sys, time
if not os.fork():
    os.setsid()
    if not os.fork():
        with open(sys.argv[1], "w") as file:
            file.write(str(os.getpid()))
        time.sleep(300)
    os._exit(0)
time.sleep(300)
"""


@pytest.mark.parametrize("is_command", [True, False])
def test_a_time_out_ends_even_an_orphan_in_another_session(is_command):
    arguments = [sys.executable, "-S", "-c", LAUNCH, str(Path("pid").absolute())]
    function = moia.Command(arguments) if is_command else lambda x: subprocess.run(arguments)
    with pytest.warns(UserWarning, match="timed out"):
        moia.run(small(function), evaluations=1, evaluation_timeout=2)
    wait_until(lambda: is_gone(int(Path("pid").read_text())), 10)


def test_a_worker_whose_memory_grows_is_kept():
    def function(x):
        # A loky pool takes a worker's size after its first task, and looks again once a second.
        sys.model = getattr(sys, "model", None) or b"m" * 330_000_000 * bool(x[0])
        time.sleep(0.3)
        return {"f1": x[0], "f2": -x[0], "process": os.getpid()}

    options = {"evaluations": 7, "initial": [[0] * 4], "evaluation_timeout": 60}
    result = moia.run(small(function), "mosaic", **options)
    assert (len(result), len({found["process"] for found in result.solutions})) == (7, 1)


def test_workers_and_their_children_end_when_the_run_is_killed():
    code = """
import subprocess, moia_rs as moia
launch = lambda x: subprocess.run(["sleep", "300"], start_new_session=True)
moia.run(moia.Problem(launch, [(0, 1)]), workers=2)
"""
    with start_python(code) as process:
        parent = psutil.Process(process.pid)
        wait_until(lambda: sum(p.name() == "sleep" for p in parent.children(recursive=True)) == 2)
        children = parent.children(recursive=True)
        process.kill()
    wait_until(lambda: all(is_gone(child.pid) for child in children), 20)


RUN = """
import moia_rs as moia
script = 'echo $$ >> $0/calls; echo 9 9; until [ -e $0/go ]; do sleep 0.02; done; echo $1 2'
command = moia.Command(["sh", "-c", script, sys.argv[1], "{x1}"])
problem = moia.Problem(command, [(0, 1)])
moia.run(problem, evaluations=2, seed=1, workers=2, store="a.db")
"""


def calls():
    return list(map(int, Path("calls").read_text().split())) if Path("calls").exists() else []


def crash():
    with start_python(RUN, Path.cwd()) as process:
        wait_until(lambda: len(calls()) == len(list(Path().glob("*/*/.moia-ticket"))) == 2)
        process.kill()


def assert_true_results(count_of_calls):
    assert [row["f1"] == row["x1"] for row in exported("a.db")] == [True, True]
    assert len(calls()) == count_of_calls


def test_a_program_that_finished_after_a_crash_is_read():
    crash()
    Path("go").touch()
    wait_until(lambda: all(map(is_gone, calls())))
    python(RUN, Path.cwd())
    assert_true_results(2)


def test_a_program_that_is_still_running_after_a_crash_is_waited_for():
    crash()
    code = "import pathlib, threading; threading.Timer(1.5, pathlib.Path('go').touch).start()"
    python(code + RUN, Path.cwd())
    assert_true_results(2)


@pytest.mark.parametrize("with_keeper", [True, False])
def test_the_output_of_a_program_that_the_crash_cut_short_is_not_believed(with_keeper):
    crash()
    for program in map(psutil.Process, calls()):
        if with_keeper:
            program.parent().kill()
        program.kill()
    Path("go").touch()
    python(RUN, Path.cwd())
    assert_true_results(4)


def test_a_new_store_does_not_take_the_results_in_an_old_ones_folders():
    Path("go").touch()
    python(RUN, Path.cwd())
    os.remove("a.db")
    python(RUN, Path.cwd())
    assert_true_results(4)
