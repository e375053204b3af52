"""Ranks and indicators, against their definitions and moocore."""

import signal
import threading

import moia_rs as moia
import moocore
import numpy as np
import pytest
from moia_rs import indicators
from scipy.spatial.distance import cdist


@pytest.mark.parametrize("shift", [0, -10])
def test_hypervolume_of_two_boxes(shift):
    points = np.array([(1, 2), (2, 1), (1, 2), (0, 3)]) + shift
    assert indicators.hypervolume(points, np.array([2.5, 2.5]) + shift) == 1.25
    assert indicators.hypervolume([], [1, 1]) == 0


def test_igd_of_one_point():
    assert indicators.igd([(0, 0)], [(0, 1), (1, 0)]) == 1.0


@pytest.mark.parametrize("objectives", [2, 3, 7])
def test_distances_match(objectives):
    rng = np.random.default_rng(objectives)
    F, reference = rng.random((90, objectives)), rng.random((400, objectives))
    distances, blocks = cdist(F, reference), cdist(F, F, "cityblock") + np.diag([np.inf] * 90)
    assert indicators.igd(F, reference) == pytest.approx(distances.min(axis=0).mean())
    assert indicators.gd(F, reference) == pytest.approx(distances.min(axis=1).mean())
    assert indicators.igd_plus(F, reference) == pytest.approx(moocore.igd_plus(F, reference))
    assert indicators.spacing(F) == pytest.approx(blocks.min(axis=1).std(ddof=1))


def test_spread_by_hand():
    ends = [(0, 4), (4, 0)]
    assert indicators.spread([(0, 4), (2, 2), (4, 0)], ends) == pytest.approx(0)
    # Gaps of 1 and 2, and an end missed by 1, all times the root of 2.
    assert indicators.spread([(1, 3), (0, 4), (3, 1)], ends) == pytest.approx((1 + 1) / (1 + 3))


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_ranks_with_many_repeats(objectives):
    F = np.random.default_rng(1).integers(0, 4, (700, objectives))
    beats = (F[:, None] <= F).all(axis=2) & (F[:, None] < F).any(axis=2)
    ranks = moia.pareto_rank(np.asfortranarray(F))
    np.testing.assert_array_equal(ranks, np.where(beats, ranks[:, None] + 1, 0).max(axis=0))
    np.testing.assert_array_equal(moia.nondominated(F), ~beats.any(axis=0))


def test_crowding_of_flat_and_tiny_fronts():
    assert moia.crowding_distance([(0, 7), (1, 7), (4, 7)]).tolist() == [np.inf, 1, np.inf]
    assert moia.crowding_distance(np.ones((3, 2))).tolist() == [0, 0, 0]
    assert moia.crowding_distance(np.empty((0, 2))).shape == (0,)


def test_hypervolume_in_the_problems_signs(result):
    # Costs of 0, 0.2 and 1, for gains of -100, -20 and 0.
    expected = 0.2 * 10 + 0.8 * 90 + 1 * 110
    assert result.hypervolume({"gain": -110, "cost": 2}) == pytest.approx(expected)
    assert indicators.hypervolume(result.F, [2, -110], ["min", "max"]) == pytest.approx(expected)
    with pytest.warns(UserWarning, match="better than ref in f2, which is taken to be minimised"):
        assert indicators.hypervolume(result.F, [2, -110]) == 0
    with pytest.raises(ValueError, match="name each of"):
        result.hypervolume({"cost": 2})


def test_too_many_objectives_for_a_hypervolume():
    assert indicators.hypervolume(np.full((1, 31), 0.5), 1) == 0.5**31
    with pytest.raises(ValueError, match="up to 31 objectives, not 32"):
        indicators.hypervolume(np.full((1, 32), 0.5), 1)


def on_a_sphere(count, objectives):
    F = abs(np.random.default_rng(0).normal(size=(count, objectives)))
    return F / np.linalg.norm(F, axis=1)[:, None]


def test_the_hypervolume_of_many_objectives_is_that_of_moocore():
    import moocore

    F = on_a_sphere(14, 12)
    assert moia.indicators.hypervolume(F, 2) == pytest.approx(moocore.hypervolume(F, ref=2))


def test_ctrl_c_ends_a_hypervolume():
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        moia.indicators.hypervolume(on_a_sphere(200, 12), 2)
