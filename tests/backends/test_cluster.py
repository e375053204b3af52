"""Jobs that are lost, with no queueing system. tests/slurm has the same on a real one."""

import os
from pathlib import Path

import moia_rs as moia
import pytest
from moia_rs._backends import executors
from support import assert_same, cli, exported, on, small, start_python, wait_until

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="needs signals and sh"),
]


@on("dask", "submitit")
def test_a_program_that_a_cluster_ends_is_run_again(where, monkeypatch):
    """The first leaves half a result and exits with 0, as a solver may. The second never ends."""
    monkeypatch.setattr(executors, "_MOST_RERUNS", 1)
    script = "trap 'echo 0 0; exit' TERM; case $PWD in *0-2) echo 1 2;; *) kill 0; sleep 9;; esac"
    moia.run(small(moia.Command(["sh", "-c", script])), evaluations=2, store="a.db", **where)
    rows = sorted(exported("a.db"), key=lambda row: row["id"])
    assert [(row["f2"], Path(row["folder"]).name) for row in rows] == [
        ("2.0", "000000-2"),
        ("nan", "000001-2"),
    ]
    assert "SIGTERM" in rows[1]["reason"]


def test_what_a_killed_runs_jobs_have_finished_is_collected():
    code = f"""
import os, time
from support import *
def function(x, home=Path({os.getcwd()!r})):
    with open(home / "began", "a") as file:
        file.write(".")
    while not (home / "go").exists():
        time.sleep(0.05)
    return x[:2]
moia.run(small(function), evaluations=2, store="a.db", executor=moia.Cluster(scheduler="local"))
"""
    with start_python(code) as driver:
        wait_until(lambda: Path("began").exists() and Path("began").read_text() == "..")
        driver.kill()
    Path("go").touch()
    wait_until(lambda: len(list(Path("a.db.jobs").glob("*result.pkl"))) == 2)
    with start_python(code) as driver:
        assert driver.wait() == 0
    assert [row["f1"] == row["x1"] for row in exported("a.db")] == [True, True]
    assert Path("began").read_text() == ".."


@pytest.mark.parametrize("engine", ["submitit", "dask"])
def test_a_file_names_its_cluster(engine):
    Path("a.toml").write_text("""
variables.x = [0, 1]
objectives = { a = "min", b = "max" }
command.run = ["echo", "{x}", "{x}"]
cluster = { scheduler = "local", jobs = 1, walltime = 00:10:00, memory = "1.5 GB" }
""")
    for store, where in ("a.db", engine), ("b.db", "none"):
        cli("run", "a.toml", "--evaluations", 2, "--seed", 1, "--store", store, "--cluster", where)
    assert_same(*(moia.Optimizer.load(store).result() for store in ("a.db", "b.db")))
    assert [path.name for path in Path().glob("*.jobs")] == ["a.db.jobs"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"engine": "slurm"}, "unknown engine"),
        ({"scheduler": "pbs"}, "use one of: slurm"),
        ({"engine": "dask", "scheduler": "pbs"}, "needs the memory"),
        ({"walltime": "1:30"}, "write it like"),
        ({"memory": 4}, "write it like"),
        ({"queue": "a\nrm x"}, "give its name"),
    ],
)
def test_a_setting_that_could_be_misread_is_refused(options, cause):
    with pytest.raises(ValueError, match=cause):
        moia.Cluster(**options)


def test_a_machine_without_the_scheduler_says_so(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(moia.BackendError, match="sbatch is not on the PATH"):
        moia.run(small(), executor=moia.Cluster())
