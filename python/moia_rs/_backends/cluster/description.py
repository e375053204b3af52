"""A cluster's queue as the place to evaluate, through submitit or dask-jobqueue."""

import contextlib
import datetime
import math
import re
import shlex
import shutil
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, Literal

from ..._core import BackendError, brief, need, one_of, warn, whole
from ..._platform import interrupts_put_off
from ..protocol import Executor
from .on_dask import patient

# For each scheduler, the class of dask-jobqueue and the program that submits a job.
_SCHEDULERS = {
    "slurm": ("SLURMCluster", "sbatch"),
    "pbs": ("PBSCluster", "qsub"),
    "sge": ("SGECluster", "qsub"),
    "lsf": ("LSFCluster", "bsub"),
    "local": ("LocalCluster", None),
}
_TIME = re.compile(r"(?:(\d{1,4})-)?(\d{1,5}):([0-5]\d):([0-5]\d)")
_MEMORY = re.compile(r"(\d{1,9}(?:\.\d{1,9})?) ?([MGT])i?B?", re.IGNORECASE)
# What a job gets beyond its evaluation's time limit, to start and to read the results.
_SPARE_SECONDS = 600
_USUAL_SECONDS = {"submitit": 3600, "dask": 4 * 3600}
_LOOPBACK = "127.0.0.1:0"
_WORKER_HTTP = "--dashboard-address", _LOOPBACK


@dataclass(frozen=True)
class Cluster:
    """Jobs on a cluster, as the `executor` of `run`, which starts them and ends them.

    The nodes must see the same folders, and the same Python, as the run.

    Args:
        engine: "submitit" sends a job for each evaluation. With "dask", each job is a worker that
            makes many, which suits short ones.
        jobs: How many evaluations are in flight, unless `run` is given `workers`.
        scheduler: "slurm", or for Dask also "pbs", "sge" or "lsf". With "local", the jobs are
            processes on this machine, which is for trying things out.
        cores: The processors of each job.
        memory: The memory of each job, such as "4GB". Slurm has a default.
        walltime: The time limit of each job, such as "02:30:00". By default it is an hour, or four
            with Dask, or as long as an evaluation's own limit needs.
        queue: The queue, which Slurm calls a partition.
        account: The account that is charged.
        setup: Lines of shell that each job runs first, such as "module load calculix".
        options: Further arguments for the engine's `update_parameters`, or for its cluster's class.

    Examples:
        >>> moia.Cluster("submitit", jobs=50, cores=4, walltime="02:00:00").jobs
        50
    """

    engine: Literal["submitit", "dask"] = "submitit"
    _: KW_ONLY
    jobs: int = 4
    scheduler: str = "slurm"
    cores: int = 1
    memory: str | None = None
    walltime: str | datetime.time | None = None
    queue: str | None = None
    account: str | None = None
    setup: Sequence[str] = ()
    options: Mapping[str, object] = field(default_factory=dict)

    def __post_init__(self) -> None:
        is_dask = one_of("engine", self.engine, _USUAL_SECONDS) == "dask"
        one_of("scheduler", self.scheduler, _SCHEDULERS if is_dask else ["slurm", "local"])
        object.__setattr__(self, "jobs", whole("jobs", self.jobs, 1, 4096))
        object.__setattr__(self, "cores", whole("cores", self.cores, 1, 10**6))
        self._seconds(None)
        if self._megabytes() is None and self.scheduler not in ("slurm", "local"):
            raise ValueError(f'{self.scheduler} needs the memory of a job, such as "4GB"')
        for name, given in ("queue", self.queue), ("account", self.account):
            if given is not None and not re.fullmatch(r"[\w.,@:/+-]+", str(given)):
                raise ValueError(f"{name} is {brief(given)}; give its name")
        if isinstance(self.setup, str) or not all(isinstance(line, str) for line in self.setup):
            raise TypeError(f"setup is {brief(self.setup)}; give a list of lines")
        if not isinstance(self.options, Mapping):
            raise TypeError(f"options is {brief(self.options)}; give them by name")

    def _seconds(self, limit: float | None) -> int:
        if self.walltime is None:
            return max(_USUAL_SECONDS[self.engine], math.ceil(limit or 0) + _SPARE_SECONDS)
        if not (found := _TIME.fullmatch(str(self.walltime))):
            raise ValueError(f'walltime is {brief(self.walltime)}; write it like "02:30:00"')
        days, hours, minutes, seconds = (int(part or 0) for part in found.groups())
        return max(60, ((24 * days + hours) * 60 + minutes) * 60 + seconds)

    def _megabytes(self) -> int | None:
        if self.memory is None:
            return None
        if not (found := _MEMORY.fullmatch(str(self.memory))):
            raise ValueError(f'memory is {brief(self.memory)}; write it like "4GB" or "500MB"')
        return math.ceil(float(found[1]) * 1024.0 ** "MGT".index(found[2].upper()))

    @contextlib.contextmanager
    def _opened(self, jobs: int, logs: Path, limit: float | None) -> Iterator[Executor]:
        """`limit` is that of an evaluation, in seconds."""
        _, program = _SCHEDULERS[self.scheduler]
        if program and not shutil.which(program):
            raise BackendError(f"{program} is not on the PATH; is this a {self.scheduler} cluster?")
        with contextlib.ExitStack() as held:
            try:
                if self.engine == "submitit":
                    executor = self._submitit(logs, self._seconds(limit))
                else:
                    executor = self._dask(held, jobs, logs, self._seconds(limit))
            except (RuntimeError, NameError, TypeError, AssertionError) as error:
                raise BackendError(f"{self.engine} cannot be set up: {error}") from error
            yield executor

    def _submitit(self, logs: Path, seconds: int) -> Executor:
        submitit, minutes = need("submitit", "cluster"), math.ceil(seconds / 60)
        settings: dict[str, object] = {"setup": list(self.setup), "signal_delay_s": 5}
        if self.scheduler == "local":
            executor = submitit.LocalExecutor(logs)
            settings["timeout_min"] = minutes
        else:
            executor, megabytes = submitit.SlurmExecutor(logs), self._megabytes()
            settings |= {"job_name": "moia", "time": minutes, "cpus_per_task": self.cores}
            settings |= {"partition": self.queue, "account": self.account}
            # Without srun around it, a step may itself be srun or mpirun.
            settings |= {"mem": megabytes and f"{megabytes}M", "use_srun": False}
        executor.update_parameters(**settings | dict(self.options))
        opened: Executor = executor
        return opened

    def _dask(self, held: contextlib.ExitStack, jobs: int, logs: Path, seconds: int) -> Executor:
        # Importing it makes Ctrl-C exit with status 0, unless the handlers are put back.
        with interrupts_put_off():
            module = need("dask_jobqueue" + ".local" * (self.scheduler == "local"), "cluster")
        megabytes = self._megabytes()
        settings: dict[str, object] = {
            "cores": self.cores,
            "processes": 1,
            "memory": f"{megabytes or 1024}MiB",
            # A job makes one evaluation at a time, and its memory is the program's.
            "worker_extra_args": ["--nthreads", "1", "--memory-limit", "0", *_WORKER_HTTP],
            "job_script_prologue": list(self.setup),
            "log_directory": str(logs),
            # Dask serves HTTP even with no dashboard, and by default on every interface.
            "scheduler_options": {"dashboard_address": _LOOPBACK, "dashboard": False},
        }
        kind = getattr(module, _SCHEDULERS[self.scheduler][0])
        if self.scheduler == "local":
            settings["scheduler_options"] = {"dashboard_address": _LOOPBACK, "host": "127.0.0.1"}
        else:
            settings |= self._directives(logs, seconds)
        if self.scheduler == "slurm":
            settings["job_cls"] = patient(kind.job_cls)
        for key, own in self.options.items():
            settings[key] = _merged(settings.get(key), own)
        cluster = kind(**settings)
        held.callback(_close, cluster)
        cluster.sync(_submit, cluster, jobs)
        client = need("distributed", "cluster").Client(cluster, set_as_default=False)
        opened: Executor = held.enter_context(client)
        return opened

    def _directives(self, logs: Path, seconds: int) -> dict[str, object]:
        """The settings of dask-jobqueue that make a job's header."""
        scheduler, megabytes = self.scheduler, self._megabytes()
        walltime = f"{seconds // 3600:02}:{seconds // 60 % 60:02}"
        settings: dict[str, object] = {
            "walltime": walltime + f":{seconds % 60:02}" * (scheduler != "lsf"),
            "project" if scheduler in ("sge", "lsf") else "account": self.account,
            "queue": self.queue,
            "job_name": "moia",
            "job_directives_skip": ["--mem="] * (megabytes is None),
        }
        if scheduler == "sge":
            settings["resource_spec"] = f"mem_free={megabytes}M"
            if self.cores > 1 and "-pe" not in str(self.options.get("job_extra_directives")):
                warn(
                    f"SGE reserves one core unless it is told its parallel environment; give the "
                    f'option job_extra_directives = ["-pe NAME {self.cores}"]'
                )
        # dask-jobqueue writes the path into the header as it is.
        if re.search(r"[^\w/.,+=@:~-]", str(logs)) and "log_directory" not in self.options:
            logs.mkdir(parents=True, exist_ok=True)
            folder = str(logs).replace("%", "%%") if scheduler == "slurm" else str(logs)
            is_named = scheduler in ("slurm", "lsf")
            ends = {"-e": "moia-%J.err" * is_named, "-o": "moia-%J.out" * is_named}
            quoted = [f"{flag} {shlex.quote(f'{folder}/{end}')}" for flag, end in ends.items()]
            settings |= {"log_directory": None, "job_extra_directives": quoted}
        return settings


def _merged(usual: object, own: object) -> object:
    """The user's options add to the usual tables and lists, and come last."""
    if isinstance(usual, dict) and isinstance(own, dict):
        return usual | own
    return [*usual, *own] if isinstance(usual, list) and isinstance(own, list | tuple) else own


async def _submit(cluster: Any, jobs: int) -> None:
    """Waiting for the submissions brings out a refusal, such as that of an unknown queue."""
    cluster.scale(jobs=jobs)
    await cluster._correct_state()


def _close(cluster: Any) -> None:
    with contextlib.suppress(AssertionError):  # Dask asserts that no submission was refused.
        cluster.close()
