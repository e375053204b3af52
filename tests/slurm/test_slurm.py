"""The CalculiX example on a real Slurm. Run these with tests/slurm/with-slurm."""

import collections
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import moia_rs as moia
import pytest
from support import ROOT, exported, small, start_python, wait_until

pytestmark = pytest.mark.skipif(
    "ClusterName=moia\n" not in Path(os.environ.get("SLURM_CONF", __file__)).read_text(),
    reason="needs the private Slurm of tests/slurm/with-slurm",
)
both = pytest.mark.parametrize("engine", ["submitit", "dask"])
ON_LOOPBACK = {"scheduler_options": {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}}


def slurm(*command):
    return subprocess.check_output(list(map(str, command)), text=True).split()


def jobs(state):
    return slurm("squeue", "--noheader", "--name=moia", f"--states={state}", "--format=%i")


def occupy(seconds, *options):
    return slurm("sbatch", "--parsable", *options, f"--wrap=sleep {seconds}")[0]


def noted(name):
    return Path(name).read_text().split() if Path(name).exists() else []


@pytest.fixture(autouse=True)
def _empty_queue():
    yield
    slurm("scancel", "--me")
    wait_until(lambda: not slurm("squeue", "--noheader"))


def start(engine, evaluations, jobs=4, pause=2, cluster="", release="tests/released/0.2.0"):
    """The example, with steps around CalculiX that take time and note each start and end."""
    if not Path("job").exists():
        shutil.copytree(ROOT / release / "examples/bracket", "job")
        steps = (
            f'[["sh", "-c", "echo $0 >> {Path("began").absolute()}; sleep {pause}", "{{id}}"], '
            '["ccx", "bracket"], '
            f'["sh", "-c", "echo $0 >> {Path("ended").absolute()}", "{{id}}"]]'
        )
        text = Path("job/bracket.toml").read_text().replace('[["ccx", "bracket"]]', steps)
        text = text.replace("timeout = 60", f"timeout = {pause + 4}")
        text += f'[cluster]\nengine = "{engine}"\njobs = {jobs}\n{cluster}\n'
        if engine == "dask":
            text += "[cluster.options.scheduler_options]\n"
            text += "".join(f'{k} = "{v}"\n' for k, v in ON_LOOPBACK["scheduler_options"].items())
        Path("job/bracket.toml").write_text(text)
    options = f"--store a.db --asynchronous --evaluations {evaluations}".split()
    command = [sys.executable, "-m", "moia_rs", "run", "job/bracket.toml", *options]
    return subprocess.Popen(command, start_new_session=True)


def assert_whole(count):
    rows = exported("a.db")
    assert [row["status"] for row in rows] == ["ok"] * count
    assert collections.Counter(noted("ended")) == {row["id"]: 1 for row in rows}
    for row in rows:
        heights = sum(float(row[part]) for part in ("root", "middle", "end"))
        assert float(row["volume"]) == pytest.approx(200 * heights * float(row["width"]), rel=1e-5)
    wait_until(lambda: not jobs("PENDING,RUNNING"), 90)


@both
def test_a_run_survives_cancelled_jobs_and_a_killed_driver(engine):
    driver = start(engine, 24)
    wait_until(lambda: len(noted("began")) >= 3 and jobs("PENDING") and jobs("RUNNING"))
    slurm("scancel", *jobs("PENDING")[:1], *jobs("RUNNING"))
    wait_until(lambda: len(noted("ended")) >= 6, 120)
    # Results are finished, and not yet stored, when the driver dies.
    driver.send_signal(signal.SIGSTOP)
    ended = len(noted("ended"))
    wait_until(lambda: len(noted("ended")) > ended)
    driver.kill()
    driver.wait()
    assert len(exported("a.db")) < len(noted("ended"))
    assert start(engine, 24).wait(300) == 0
    assert len(noted("began")) > 24
    assert_whole(24)


@both
def test_each_load_case_is_a_job_that_a_killed_driver_does_not_repeat(engine):
    driver = start(engine, 6, pause=1, release=".")
    wait_until(lambda: len(noted("ended")) >= 3, 120)
    driver.kill()
    driver.wait()
    assert start(engine, 6, pause=1).wait(300) == 0
    assert sorted(map(int, noted("ended"))) == list(range(12))
    for row in exported("a.db"):
        cases = float(row["stress.hanging"]), float(row["stress.swinging"])
        assert float(row["stress"]) == max(cases)


@both
def test_neither_the_queue_nor_pre_emption_fails_an_evaluation(engine):
    occupy(10, "--cpus-per-task=3")
    driver = start(engine, 6, jobs=2)
    wait_until(lambda: noted("began"))
    occupy(8, "--cpus-per-task=3", "--partition=urgent")
    assert driver.wait(400) == 0
    assert len(noted("began")) > 6
    assert_whole(6)


@both
def test_ctrl_c_cancels_our_jobs_and_no_others(engine):
    other = occupy(300, "--job-name=moia")
    driver = start(engine, 20, pause=200)
    wait_until(lambda: len(noted("began")) == 2 and len(jobs("PENDING")) == 2)
    os.killpg(driver.pid, signal.SIGINT)
    assert driver.wait(60) == 130
    wait_until(lambda: jobs("PENDING,RUNNING,COMPLETING") == [other], 20)
    assert exported("a.db") == []


def test_a_job_that_reaches_its_time_limit_has_failed():
    assert start("submitit", 1, pause=900, cluster='walltime = "00:01:00"').wait(300) == 0
    assert "time limit" in exported("a.db")[0]["reason"]
    assert noted("began") == ["0"]


def test_a_functions_finished_and_waiting_jobs_are_taken_over():
    code = f"""
import time
from support import *
import submitit
def function(x, log={str(Path("began").absolute())!r}):
    with open(log, "a") as file:
        print(x[0], file=file)
    time.sleep(2)
    return x[:2]
executor = submitit.AutoExecutor("logs/%j")
executor.update_parameters(name="moia", timeout_min=20)
moia.run(small(function), "nsga2", evaluations=9, executor=executor, store="a.db")
"""
    with start_python(code) as driver:
        wait_until(lambda: len(jobs("all")) and len(noted("began")) >= 4)
        driver.kill()
    with start_python(code) as driver:
        assert driver.wait(120) == 0
    assert sorted(noted("began")) == sorted(row["x1"] for row in exported("a.db"))
    assert len(noted("began")) == len(list(Path("logs").glob("[0-9]*"))) == 9


@both
def test_an_unknown_queue_is_an_error(engine):
    cluster = moia.Cluster(engine, queue="none", options=ON_LOOPBACK if engine == "dask" else {})
    with pytest.raises(moia.BackendError, match="nvalid partition"):
        moia.run(small(lambda x: x[:2]), evaluations=2, executor=cluster)


def test_workers_that_cannot_start_are_an_error():
    cluster = moia.Cluster("dask", jobs=1, setup=["exit 1"], options=ON_LOOPBACK)
    with pytest.raises(moia.BackendError, match="see their logs"):
        moia.run(small(lambda x: x[:2]), evaluations=2, executor=cluster)
