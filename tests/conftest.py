import concurrent.futures as futures
import gc
import multiprocessing
import os
import signal
from pathlib import Path

import moia_rs as moia
import pytest

os.environ.update(MPLBACKEND="Agg", OMP_NUM_THREADS="1")
# A shell's background job ignores Ctrl-C, and so would the processes that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)
# With so many large packages loaded, frequent collections of garbage are costly.
gc.set_threshold(50_000)
pytest.register_assert_rewrite("support")


NAMES = [name for name in moia.algorithm_names() if name != "auto"]


def pytest_collection_modifyitems(items):
    # The backends' tests mostly wait, so they go first, while others keep the cores busy.
    items.sort(key=lambda item: item.path.parent.name != "backends")


@pytest.fixture(params=[name for name in NAMES if "-" not in name])
def algorithm(request):
    """Each algorithm once. A variant differs only in its settings."""
    return request.param


@pytest.fixture(params=NAMES)
def variant(request):
    return request.param


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def result():
    """A front of three points, of which the second is the compromise."""
    problem = moia.Problem(variables={"x": (0, 9)}, objectives={"cost": "min", "gain": "max"})
    return moia.Optimizer(problem, initial=[[1, 0, -100], [2, 0.2, -20], [3, 1, 0]]).result()


@pytest.fixture
def where(request):
    """The options of `run` that choose a place, which has room for two evaluations."""
    if request.param in ("inline", "workers"):
        yield {"workers": 2} if request.param == "workers" else {}
        return
    if request.param == "submitit":
        import submitit

        yield {"executor": submitit.LocalExecutor(Path("jobs/%j").absolute()), "workers": 2}
        return
    if request.param == "dask":
        from support import local_dask

        executor = local_dask(1, threads=2)
    elif request.param == "threads":
        executor = futures.ThreadPoolExecutor(2)
    else:
        executor = futures.ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))
    with executor:
        yield {"executor": executor}
