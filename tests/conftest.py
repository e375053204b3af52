import os

import moia_rs as moia
import pytest

os.environ.update(MPLBACKEND="Agg", OMP_NUM_THREADS="1")
pytest.register_assert_rewrite("support")


@pytest.fixture(params=[name for name in moia.algorithm_names() if name != "mosaic"])
def algorithm(request):
    return request.param


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def result():
    """A front of three points, of which the second is the compromise."""
    problem = moia.Problem(variables={"x": (0, 9)}, objectives={"cost": "min", "gain": "max"})
    return moia.Optimizer(problem, initial=[[1, 0, -100], [2, 0.2, -20], [3, 1, 0]]).result()
