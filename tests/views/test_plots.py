"""Pictures of fronts, of convergence and of studies."""

import matplotlib.pyplot as plt
import moia_rs as moia
import numpy as np
import pytest

HOSTILE = r"<b>$\frac$"


def test_a_scatter_has_the_users_names_and_signs(result):
    _, ax = plt.subplots()
    assert result.plot(ax, chosen=result.solutions[2]) is ax
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("cost (min)", "gain (max)")
    np.testing.assert_array_equal(ax.collections[0].get_offsets(), result.F)
    assert ax.collections[1].get_offsets().tolist() == [[1, 0]]


@pytest.mark.parametrize("count", [1, 2, 3, 6])
def test_every_plot_draws_whatever_the_names(count):
    objectives = {f"{HOSTILE}{k}": "min" for k in range(count)}
    problem = moia.Problem(lambda x: x / x.sum(), [(0.1, 1)] * count, objectives, name=HOSTILE)
    result = moia.run(problem, "mosaic", evaluations=300, seed=1, history=True)
    study = moia.study({HOSTILE: "heia"}, problem, 2, evaluations=50)
    front, convergence, boxes = result.plot(), result.plot_convergence(), study.plot()
    for ax in front, convergence, boxes:
        ax.figure.canvas.draw()
        plt.close(ax.figure)
    assert (front.name == "3d") == (count == 3)
    assert convergence.lines[0].get_xydata()[-1].tolist() == [300, 1]
