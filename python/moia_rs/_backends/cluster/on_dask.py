"""Dask as an engine, and the jobs of a dask-jobqueue cluster."""

import contextlib
import functools
import importlib
import os
import shlex
import sys
import time
from collections.abc import Iterable
from typing import Any

from ..._core import BackendError
from ..._platform import new_token
from ..calling import Evaluator
from ..engines import FRESH_SECONDS, Engine, Future, Herald
from ..protocol import Task
from . import slurm

# With no worker at all, this many jobs for each that is wanted may end by themselves.
_FALSE_STARTS = 3


def _tell_scheduler(topic: str, key: str) -> None:
    worker = importlib.import_module("distributed").get_worker()
    worker.log_event(topic, [key, worker.address])


def patient(job_class: Any) -> Any:
    """A class of Slurm job that notes a refusal which will pass, and is then replaced."""

    async def submit(job: Any, script: str) -> object:
        own = {name: os.environ[name] for name in os.environ.keys() - slurm.inherited()}
        return await job._call([*shlex.split(job.submit_command), script], env=own)

    async def start(job: Any) -> None:
        try:
            await job_class.start(job)
        except RuntimeError as error:
            if not (slurm.is_out_of_reach(str(error)) or slurm.is_full(str(error), bool(taken))):
                raise
            job.refusal = str(error)
            await importlib.import_module("distributed.deploy.spec").ProcessInterface.start(job)
        else:
            taken.add(job.job_id)

    taken: set[str] = set()
    return type(job_class.__name__, (job_class,), {"_submit_job": submit, "start": start})


class _Jobs:
    """Replaces the jobs of a cluster as they end, which dask-jobqueue leaves undone."""

    def __init__(self, cluster: Any) -> None:
        self._cluster = cluster
        self._queue = slurm.Queue() if cluster.job_cls.submit_command == "sbatch" else None
        self._opened: set[str] = set()
        self._replaced: set[str] = set()
        self._false_starts = 0
        self._refusal: str | None = None
        self._heard_at = time.monotonic()

    def obstacle(self) -> str | None:
        ids = (str(job.job_id) for job in list(self._cluster.workers.values()) if job.job_id)
        waiting = self._queue.obstacle(ids) if self._queue else None
        return waiting or (self._refusal and slurm.not_taken(self._refusal))

    def _note_refusals(self, jobs: Iterable[Any]) -> None:
        refusals = [getattr(job, "refusal", None) for job in jobs]
        self._refusal = next(filter(None, refusals), None)
        if not refusals or not all(each and slurm.is_out_of_reach(each) for each in refusals):
            self._heard_at = time.monotonic()
        elif time.monotonic() - self._heard_at > slurm.PATIENCE_SECONDS:
            raise BackendError(f"the cluster takes no work: {self._refusal}")

    def tend(self, has_workers: bool) -> None:
        jobs, wanted = dict(self._cluster.workers), set(self._cluster.worker_spec)
        # Dask drops a job some time after its worker has gone.
        ended = dict.fromkeys((wanted & self._opened) - jobs.keys(), "GONE")
        for job in (jobs[name] for name in jobs.keys() - self._opened):
            if self._queue and job.job_id and slurm.is_listed(job.job_header):
                self._queue.expect(str(job.job_id))
        self._opened |= jobs.keys()
        if self._queue and self._queue.look():
            self._note_refusals(jobs.values())
            states = {name: self._queue.job(str(job.job_id)).state for name, job in jobs.items()}
            for name, job in jobs.items():
                if job.job_id is None:
                    states[name] = "GONE" if hasattr(job, "refusal") else "FAILED"
            ended |= {name: state for name, state in states.items() if state in slurm.ENDED}
        names = [name for name in ended if name in wanted and name not in self._replaced]
        own_ends = sum(ended[name] not in slurm.TAKEN for name in names)
        self._false_starts = 0 if has_workers else self._false_starts + own_ends
        if self._false_starts >= _FALSE_STARTS * max(1, len(wanted)):
            raise BackendError(
                "the cluster's jobs end without giving a worker; see their logs. The nodes need "
                "this Python, and must be able to reach this machine"
            )
        if names:
            self._replaced.update(names)
            self._cluster.loop.add_callback(self._replace, names)

    def _replace(self, names: list[str]) -> None:
        """The new jobs come first, so that they get new names."""
        wanted = self._cluster.worker_spec
        names = [name for name in names if name in wanted]
        self._cluster.scale(jobs=len(wanted) + len(names))
        for name in names:
            del wanted[name]


class Dask(Engine):
    """Its futures never count as running, so tasks report their start through the scheduler."""

    sees_starts = True
    may_lose_jobs = True

    def __init__(self, executor: Any, evaluator: Evaluator, is_timed: bool) -> None:
        self._client = getattr(executor, "_client", executor)
        wrapped = executor.get_executor(pure=False) if self._client is executor else executor
        super().__init__(wrapped, evaluator, is_timed)
        self._topic: str | None = None
        self._threads: dict[str, int] = {}
        self._ask_at = 0.0
        #: The address of the worker on which each task that is being timed has started.
        self._places: dict[str, str] = {}
        cluster = self._client.cluster
        self._jobs = _Jobs(cluster) if hasattr(cluster, "job_cls") else None

    def size(self) -> int:
        if time.monotonic() >= self._ask_at:
            with contextlib.suppress(Exception):  # `refresh` reports a client that is lost.
                self._threads = self._client.nthreads()
            self._ask_at = time.monotonic() + FRESH_SECONDS
        return sum(self._threads.values())

    def room(self) -> int:
        # An adaptive cluster grows only while it has a queue.
        is_adaptive = getattr(self._client.cluster, "_adaptive", None) is not None
        return max(1, self.size()) * (2 if is_adaptive else 1)

    def _herald(self) -> Herald:
        def note_start(event: tuple[float, list[str]]) -> None:
            key, self._places[key] = event[1]
            self._starts[key] = time.perf_counter()

        if self._topic is None:
            self._topic = f"moia-{new_token()}"
            self._client.subscribe_topic(self._topic, note_start)
        return functools.partial(_tell_scheduler, self._topic)

    def started(self, future: Future, task: Task, key: str) -> float | None:
        # If its worker has gone, it is waiting for another.
        self.size()
        return self._starts.get(key) if self._places.get(key) in self._threads else None

    def forget(self, key: str) -> None:
        super().forget(key)
        self._places.pop(key, None)

    def obstacle(self) -> str | None:
        if self.size():
            return None
        cause = self._jobs.obstacle() if self._jobs else None
        return "the executor has no worker yet" + f", as {cause}" * bool(cause)

    def refresh(self) -> None:
        if self._client.status in ("closing", "closed", "failed"):
            raise BackendError("the executor has broken down: its Dask client is closed")
        if self._jobs:
            self._jobs.tend(self.size() > 0)

    def close(self) -> None:
        if self._topic is not None:
            with contextlib.suppress(Exception):
                self._client.unsubscribe_topic(self._topic)


def is_lost_worker(error: object) -> bool:
    dask = sys.modules.get("distributed")
    return dask is not None and isinstance(error, dask.KilledWorker)
