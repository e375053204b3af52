"""The algorithms' settings."""

import dataclasses

import moia_rs as moia
import pytest


def test_python_and_rust_agree_on_defaults():
    for kind in moia.Algorithm.__subclasses__():
        by_name = moia.Optimizer("zdt1", kind.__name__).algorithm
        assert moia.Optimizer("zdt1", kind()).algorithm == by_name


def test_settings_are_frozen_dataclasses():
    settings = dataclasses.replace(moia.HEIA(strategies=[[moia.DE(), 1]]), cut="nearest")
    assert settings.strategies == ((moia.DE(), 1.0),)
    assert {settings} == {moia.HEIA(strategies=((moia.DE(), 1.0),), cut="nearest")}
    with pytest.raises(dataclasses.FrozenInstanceError):
        settings.cut = "stepwise"


@pytest.mark.parametrize("strategies", [moia.DE(), [moia.DE()], [(1, moia.DE())], "de", None])
def test_strategies_of_another_shape_are_refused(strategies):
    with pytest.raises(TypeError, match=r"like \[\(SBX\(\), 0.5\)"):
        moia.HEIA(strategies=strategies)
