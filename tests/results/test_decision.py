"""Choosing a point."""

import pytest


def test_the_default_is_the_compromise(result):
    assert result.choose() == {"id": 1, "x": 2, "cost": 0.2, "gain": -20}
    assert result.choose(weights=[1, 1]).params == {"x": 2}


def test_weights_and_limits(result):
    assert result.choose({"cost": 1}).id == result.choose([100, 1]).id == 0
    assert result.choose(limits={"gain": -5}).id == result.choose(limits={"cost": ">= 0.5"}).id == 2
    with pytest.raises(ValueError, match=r"no point has gain >= -5.*-100 to -20"):
        result.choose(limits={"cost": 0.5, "gain": ">= -5"})
    with pytest.raises(ValueError, match="did you mean 'cost'"):
        result.choose({"cots": 1})
