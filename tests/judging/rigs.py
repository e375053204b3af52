"""A small problem with lists and load cases, and its values worked out with NumPy alone."""

import moia_rs as moia
import numpy as np

VARIABLES = {"a": (0.5, 2), "b": (0, 2), "c": (0.5, 2)}
FORMULAS = {"mass": "a + c", "ripple": "max(gain) - min(gain)", "off": "abs(ph - 7.2)"}
CASES = {"cold": {"temp": -1}, "mild": {"temp": 0}, "hot": {"temp": 2}}


def simulate(p):
    band, temp = np.linspace(0, 1, 12), p.get("temp", 1)
    return {
        "gain": (p["a"] * np.sin(3 * band + p["b"]) + p["c"] * band * temp) / p["a"] ** 2,
        "stress": [p["b"] * (3 - temp) / p["c"], 2 / p["a"]],
        "ph": 7 + p["a"] - p["b"],
    }


def rig(function=simulate, objectives=None, limit="<= 2.5", **options):
    goals = objectives or {"mass": "min", "ripple": "min"}
    return moia.Problem(
        function, VARIABLES, goals, {"stress": limit}, **{"formulas": FORMULAS} | options
    )


def by_hand(p, cases=({},)):
    each = [simulate(p | case) for case in cases]
    return {
        "mass": p["a"] + p["c"],
        "ripple": max(np.ptp(own["gain"]) for own in each),
        "stress": max(max(own["stress"]) for own in each),
    }


def assert_right(result, cases=({},)):
    assert len(result) > 0
    for point in result.solutions:
        assert [point[name] for name in ("mass", "ripple", "stress")] == [
            *by_hand(point.params, cases).values()
        ]


def told(optimizer, count):
    batch = optimizer.ask(count)
    optimizer.tell(batch.ids, map(simulate, batch.params))
    return batch
