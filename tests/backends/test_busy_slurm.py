"""A Slurm that is slow, full or forgetful. Its commands are stand-ins within this process."""

import itertools
import os
import shlex
import subprocess
from pathlib import Path

import moia_rs as moia
import pytest
from moia_rs._backends import stalls
from moia_rs._backends.cluster import on_submitit, slurm, submitit_job
from submitit.core import core, utils
from support import small

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs sh")
TIMED_OUT = "sbatch: error: Batch job submission failed: Socket timed out on send/recv operation"
POLICY = (
    "sbatch: error: Batch job submission failed: Job violates accounting/QOS policy "
    "(job submit limit, user's size and/or time limits)"
)


class Slurm:
    """A job is listed with each of `states` in turn, and then runs."""

    def __init__(self):
        self.states, self.refusals, self.silences = ["PENDING|Priority"], {}, set()
        self.room, self.purged = 99, set()
        self.jobs, self.environments, self.cancelled = {}, [], []
        self.sent = self.asked = 0

    def sbatch(self, script):
        self.sent += 1
        if sum(bool(states) for _, states in self.jobs.values()) >= self.room:
            raise utils.FailedJobError(f"sbatch: error: AssocMaxSubmitJobLimit\n{POLICY}")
        if self.sent in self.refusals:
            raise utils.FailedJobError(self.refusals[self.sent])
        self.jobs[id_ := str(101 + len(self.jobs))] = script, [*self.states, "RUNNING|None"]
        self.environments.append(dict(os.environ))
        return f"Submitted batch job {id_}"

    def squeue(self, command, **_):
        self.asked += 1
        if command[0] != "squeue" or self.asked in self.silences:
            raise subprocess.CalledProcessError(1, command)
        lines = []
        for id_, (script, states) in self.jobs.items():
            if id_ not in self.purged:
                lines.append(f"{id_}|{states.pop(0) if states else 'COMPLETED|None'}|{script}\n")
                if not states:
                    self.evaluate(utils.JobPaths(Path(script).parent, id_))
        return "".join(lines).encode()

    def evaluate(self, paths):
        if not os.path.exists(paths.result_pickle):
            result = utils.DelayedSubmission.load(paths.submitted_pickle).result()
            utils.cloudpickle_dump(("success", result), paths.result_pickle)


@pytest.fixture
def cluster(monkeypatch):
    stand_in = Slurm()
    for name in "sbatch", "srun", "qsub", "scancel", "qdel":
        Path(name).write_text('#!/bin/sh\n[ -f "$1" ] && cp "$1" job.sh\necho 101\n')
        Path(name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path.cwd()}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr(utils.CommandFunction, "__call__", lambda f: stand_in.sbatch(f.command[1]))
    monkeypatch.setattr(subprocess, "check_output", stand_in.squeue)
    monkeypatch.setattr(
        core.Job, "cancel", lambda job, check: stand_in.cancelled.append(job.job_id)
    )
    monkeypatch.setattr(core.Job, "state", "UNKNOWN")
    monkeypatch.setattr(core.InfoWatcher, "is_done", lambda *_, **__: False)
    monkeypatch.setattr(core.PicklingExecutor, "_throttle", lambda _: None)
    for module in slurm, on_submitit:
        monkeypatch.setattr(module, "_LEAST_PAUSE", 0.01)
    monkeypatch.setattr(on_submitit, "FRESH_SECONDS", 0)
    monkeypatch.setattr(stalls, "_SUSPICIOUS_SECONDS", 0)
    return stand_in


def run(evaluations, **options):
    executor = moia.Cluster(jobs=evaluations)
    result = moia.run(small(), "nsga2", evaluations=evaluations, executor=executor, **options)
    assert (result.evaluations, result.failures) == (evaluations, 0)


def test_a_submission_that_times_out_is_made_again(cluster):
    cluster.refusals = {1: TIMED_OUT, 3: TIMED_OUT}
    run(3)
    assert len(cluster.jobs) == 3


def test_jobs_are_held_back_at_a_limit_on_the_queue(cluster):
    cluster.room = 2
    run(5)
    assert len(cluster.jobs) == 5
    assert cluster.sent > 5


@pytest.mark.parametrize(
    "refusal",
    [
        "sbatch: error: invalid partition specified: none",
        f"sbatch: error: QOSMaxWallDurationPerJobLimit\n{POLICY}",
    ],
)
def test_a_refusal_that_will_not_pass_ends_the_run(cluster, refusal):
    cluster.refusals = {2: refusal}
    with pytest.raises(moia.BackendError, match=refusal[15:40]):
        run(2)
    assert cluster.cancelled == ["101"]


def test_a_controller_that_stays_out_of_reach_ends_the_run(cluster, monkeypatch, caplog):
    monkeypatch.setattr(slurm, "PATIENCE_SECONDS", 0.3)
    cluster.refusals = dict.fromkeys(range(99), TIMED_OUT)
    with pytest.raises(moia.BackendError, match="Socket timed out"):
        run(1)
    assert "Slurm takes no job for now" in caplog.text


def test_a_job_that_a_sibling_cluster_runs_is_waited_for(cluster):
    cluster.states = ["REVOKED|None"] * 2
    run(1)
    assert cluster.sent == 1


def test_a_job_that_is_never_listed_is_sent_again(cluster):
    cluster.purged = {"101"}
    run(1)
    assert cluster.sent == 2


def test_a_job_that_may_never_start_is_pointed_out(cluster, caplog):
    cluster.states = ["PENDING|PartitionTimeLimit"] * 4
    run(1)
    assert "PartitionTimeLimit for a job, which may never start" in caplog.text


def test_the_jobs_of_a_killed_run_are_found_although_squeue_first_fails(cluster):
    def kill(*_, **__):
        raise KeyboardInterrupt

    # The stand-in's jobs go on, although this run cancels them as it ends.
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(subprocess, "check_output", kill)
        with pytest.raises(KeyboardInterrupt):
            run(3, store="a.db")
    assert (len(cluster.jobs), moia.Optimizer.load("a.db").evaluations) == (3, 0)
    cluster.silences = {cluster.asked + 1, cluster.asked + 2}
    run(3, store="a.db")
    assert len(cluster.jobs) == 3


def test_a_job_does_not_inherit_the_job_that_the_run_is_in(cluster, monkeypatch):
    own = {"SLURM_JOB_ID": "8", "SLURM_ARRAY_JOB_ID": "7", "SLURM_CONF": "slurm.conf"}
    for name, value in own.items():
        monkeypatch.setenv(name, value)
    run(1)
    assert own.keys() & cluster.environments[0].keys() == {"SLURM_CONF"}
    assert own.items() <= os.environ.items()


def test_a_result_is_looked_for_behind_the_cache_of_a_network_file_system(cluster, monkeypatch):
    """It goes on saying that a name is missing until this machine changes the folder."""
    missing, exists = set(), Path.exists

    def cached(path):
        if path.name.endswith("result.pkl") and not exists(path):
            missing.add(path)
        return path not in missing and exists(path)

    monkeypatch.setattr(Path, "exists", cached)
    monkeypatch.setattr(Path, "chmod", lambda *_: missing.clear())
    monkeypatch.setattr(submitit_job, "_LATE_SECONDS", 0.2)
    run(1)


def dask_job(logs="logs", **settings):
    """The script of a job, and where the scheduler serves HTTP. No worker starts."""
    options = {"scheduler_options": {"host": "127.0.0.1"}} | settings.pop("options", {})
    described = moia.Cluster("dask", options=options, **settings)
    with described._opened(1, Path(logs).absolute(), None) as client:
        return Path("job.sh").read_text(), client.cluster.scheduler.http_server.address


@pytest.mark.slow
@pytest.mark.usefixtures("cluster")
def test_a_dask_job_has_a_sound_header_and_serves_nothing_to_the_network():
    options = {"worker_extra_args": ["--lifetime", "55m"]}
    script, address = dask_job("my 5% run", cores=4, options=options)
    flags = dict(itertools.pairwise(shlex.split(script.replace("#", ""))))
    assert flags["-e"] == f"{Path.cwd()}/my 5%% run/moia-%J.err"
    assert [flags[f"--{name}"] for name in ("nthreads", "memory-limit")] == ["1", "0"]
    assert (flags["--lifetime"], flags["--dashboard-address"]) == ("55m", "127.0.0.1:0")
    assert address == "127.0.0.1"
    with pytest.warns(UserWarning, match="-pe NAME 8"):
        script, _ = dask_job(scheduler="sge", cores=8, memory="32GB")
    assert "#$ -l mem_free=32768M" in script


@pytest.mark.slow
@pytest.mark.usefixtures("cluster")
def test_a_dask_job_that_slurm_does_not_take_is_sent_again(monkeypatch):
    Path("sbatch").write_text(
        f"#!/bin/sh\n[ -f once ] || {{ touch once; echo {shlex.quote(TIMED_OUT)} >&2; exit 1; }}\n"
        'cp "$1" job.sh\nsh job.sh >log 2>&1 &\necho 101\n'
    )
    monkeypatch.setattr(subprocess, "check_output", lambda *_, **__: b"101|RUNNING|None|job.sh\n")
    options = {"scheduler_options": {"host": "127.0.0.1"}, "worker_extra_args": ["--no-nanny"]}
    executor = moia.Cluster("dask", jobs=1, options=options)
    assert len(moia.run(small(lambda x: x[:2]), evaluations=1, executor=executor)) == 1
