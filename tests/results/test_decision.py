"""Choosing a point."""

import moia_rs as moia
import numpy as np
import pytest
from support import cli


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


def designs(**options):
    """Ten on one front. The hotter, the dearer and the safer."""
    variables = {"heat": (0, 9), "alloy": moia.Choice(["tin", "zinc"]), "d": moia.Choice([8, 4])}
    limits = {"safety": ">= 2", "noise": "<= 99", "ph": "0 .. 14"}
    problem = moia.Problem(None, variables, {"cost": "min", "sag": "min"}, limits)
    rows = [[n, n > 7, n < 2, n, 9 - n, 2 + n, n, 7] for n in range(10)]
    return moia.Optimizer(problem, initial=np.array(rows, float), **options)


@pytest.mark.parametrize(
    ("limits", "heat"),
    [
        ({"safety": 9}, 7),
        ({"noise": 2}, 2),
        ({"heat": "<= 3"}, 3),
        ({"alloy": "zinc"}, 8),
        ({"d": 4}, 1),
        ({"d": "<= 5"}, 1),
    ],
)
def test_a_limit_may_be_on_a_constraint_or_a_variable(limits, heat):
    assert designs(store="a.db").result().choose(limits=limits)["heat"] == heat
    [(name, limit)] = limits.items()
    text = f"{name} {limit}" if "<" in str(limit) else f"{name}={limit}"
    assert cli("choose", "a.db", "--limit", text).startswith(f"id {heat},")


@pytest.mark.parametrize("name", ["ph", "heat"])
def test_a_bare_limit_needs_a_worse_side(name):
    with pytest.raises(ValueError, match="has no worse side"):
        designs().result().choose(limits={name: 7})


def test_a_design_that_the_front_has_no_room_for_can_be_chosen():
    front = designs(population=3, store="a.db").result()
    heat = next(n for n in range(10) if n not in front.X[:, 0])
    shown = cli("choose", "a.db", "--limit", f"cost = {heat} .. {heat}")
    assert shown.startswith(f"id {heat}, of 10")
    result = designs(population=3, archive=True).result()
    assert result.choose(limits={"cost": f"== {heat}"}).id == heat
