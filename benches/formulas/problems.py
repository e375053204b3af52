"""Design problems whose objectives are formulas of raw results. Each function here makes one.

Guided's constants were set on those in `TUNED`, and never on those in `SET_ASIDE`.
"""

import moia_rs as moia
import numpy as np
from scipy.linalg import expm


def numbered(name, count, low, high, **options):
    return {f"{name}{n}": moia.Real(low, high, **options) for n in range(1, count + 1)}


def gathered(p, name):
    return np.array([value for key, value in p.items() if key.rstrip("0123456789") == name])


def stepped_beam():
    """A cantilever of five parts, each with its own stress."""

    def solve(p):
        width, height, ends = gathered(p, "b"), gathered(p, "h"), np.arange(500.0, -1, -100)
        inertia = width * height**3 / 12
        sag = 5e4 / (3 * 2e7) * (-np.diff(ends**3) / inertia).sum()
        return {"sag": sag, "stress": 5e4 * ends[:-1] * height / (2 * inertia)}

    volume = " + ".join(f"b{n} * h{n}" for n in range(1, 6))
    variables = numbered("b", 5, 1, 5) | numbered("h", 5, 30, 65)
    goals = {"volume": "min", "sag": "min"}
    return moia.Problem(
        solve, variables, goals, {"stress": "<= 14000"}, formulas={"volume": volume}
    )


def truss():
    """The ten-bar truss, in two load cases."""
    nodes = 360.0 * np.array([[2, 1], [2, 0], [1, 1], [1, 0], [0, 1], [0, 0]])
    bars = [(4, 2), (2, 0), (5, 3), (3, 1), (2, 3), (0, 1), (4, 3), (5, 2), (2, 1), (3, 0)]
    spans = np.array([nodes[b] - nodes[a] for a, b in bars])
    lengths, strain = np.hypot(*spans.T), np.zeros((10, 6, 2))
    for bar, (a, b) in enumerate(bars):
        strain[bar, b], strain[bar, a] = spans[bar], -spans[bar]
    strain = strain.reshape(10, 12)[:, :8] / lengths[:, None] ** 2

    def solve(p):
        stiffness = strain.T * (1e4 * gathered(p, "a") * lengths) @ strain
        moves = np.linalg.solve(stiffness, [0, p["top"], 0, p["bottom"]] * 2)
        return {"move": moves, "stress": 1e4 * strain @ moves}

    mass = " + ".join(f"{0.1 * length} * a{n}" for n, length in enumerate(lengths, 1))
    return moia.Problem(
        solve,
        numbered("a", 10, 0.5, 30),
        {"mass": "min", "sag": "min"},
        {"peak": "<= 25"},
        formulas={"mass": mass, "sag": "max(abs(move))", "peak": "max(abs(stress))"},
        scenarios={"hung": {"top": 0, "bottom": -100}, "pulled": {"top": 50, "bottom": -150}},
    )


def ladder():
    """A low-pass filter of five parts, which should be flat and then steep."""
    s = 1j * np.r_[np.linspace(0.02, 1, 50), np.linspace(1.6, 3, 15)]

    def solve(p):
        volts, amps = np.ones_like(s), np.ones_like(s)
        for at, value in enumerate(gathered(p, "g")):
            amps, volts = (
                (amps, volts + s * value * amps) if at % 2 else (amps + s * value * volts, volts)
            )
        return {"gain": 20 * np.log10(2 / abs(volts + amps))}

    formulas = {"ripple": "max(gain[:50]) - min(gain[:50])", "leak": "max(gain[50:])"}
    goals = {"ripple": "min", "leak": "min"}
    return moia.Problem(
        solve, numbered("g", 5, 0.5, 3), goals, {"ripple": "<= 3"}, formulas=formulas
    )


def damper():
    """Two tuned masses on a structure. Its 200 responses have sharp peaks that move."""
    w = np.linspace(0.6, 1.4, 200)

    def solve(p):
        total = 1 - w**2 + 0.02j * w
        for mass, tuning, damping in zip(*(gathered(p, name) for name in "mfz"), strict=True):
            spring = tuning**2 + 2j * damping * tuning * w
            total = total - mass * w**2 * spring / (spring - w**2)
        return {"response": 1 / abs(total)}

    variables = (
        numbered("m", 2, 0.005, 0.05) | numbered("f", 2, 0.75, 1.15) | numbered("z", 2, 0.02, 0.25)
    )
    formulas = {"mass": "m1 + m2", "peak": "max(response)"}
    return moia.Problem(solve, variables, {"mass": "min", "peak": "min"}, formulas=formulas)


def antenna():
    """The taper of an array of sixteen, for low side lobes and a narrow beam."""
    phases = np.cos(np.outer(np.pi * np.linspace(0.19, 1, 120), np.arange(8) + 0.5))

    def solve(p):
        weights = gathered(p, "w")
        gain = weights.sum() ** 2 / (8 * weights @ weights)
        return {"field": phases @ weights / weights.sum(), "gain": gain}

    formulas = {"lobes": "20 * log10(max(abs(field)))"}
    return moia.Problem(
        solve, numbered("w", 8, 0.1, 1), {"lobes": "min", "gain": "max"}, formulas=formulas
    )


def buffer():
    """A buffer that should have a pH of 7.2, resist change, and cost little."""

    def solve(p):
        ionic = p["salt"] + p["acid"] + 3 * p["base"]
        pk = 7.2 - 1.5 * ionic**0.5 / (1 + ionic**0.5) - 0.003 * (p["temp"] - 25)
        capacity = 2.3 * p["acid"] * p["base"] / (p["acid"] + p["base"])
        return {
            "ph": pk + np.log10(p["base"] / p["acid"]),
            "capacity": capacity * np.exp(-p["salt"]),
        }

    return moia.Problem(
        solve,
        {"acid": (0.005, 0.2), "base": (0.005, 0.2), "salt": (0, 0.3), "temp": (5, 45)},
        {"off": "min", "capacity": "max", "cost": "min"},
        {"off": "<= 0.3"},
        formulas={"off": "abs(ph - 7.2)", "cost": "acid + 2 * base + 0.002 * abs(temp - 20)"},
    )


def controller():
    """A PID controller's step response, on a plant of third order."""

    def solve(p):
        kp, ki, kd = p["kp"], p["ki"], p["kd"]
        rates = np.diag(np.ones(4), 1)
        rates[3] = -ki, -1 - kp, -3 - kd, -3, 1
        step, state, path = expm(0.2 * rates), np.eye(5)[4], []
        for _ in range(80):
            path.append((state := step @ state)[:3] @ [ki, kp, 0])
        return {"y": np.array(path)}

    formulas = {"error": "mean(abs(y - 1))", "top": "max(y)", "effort": "kp + 2 * kd + ki"}
    variables = {"kp": (0.2, 5), "ki": (0.05, 1.5), "kd": (0, 4)}
    return moia.Problem(
        solve, variables, {"error": "min", "effort": "min"}, {"top": "<= 1.03"}, formulas=formulas
    )


def board():
    """Six fans cool a board of 2,500 nodes, whose hottest counts."""
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 50)] * 2), -1).reshape(-1, 1, 2)
    fans = np.exp(
        -((grid - [(x, y) for x in (0.2, 0.5, 0.8) for y in (0.3, 0.7)]) ** 2).sum(2) / 0.06
    )
    chips = np.exp(
        -((grid - [(0.15, 0.2), (0.5, 0.75), (0.85, 0.35), (0.6, 0.3)]) ** 2).sum(2) / 0.03
    )

    def solve(p):
        return {
            "temp": 25 + (10 + chips @ [90, 70, 100, 50]) / (0.5 + fans @ gathered(p, "v") ** 0.8)
        }

    formulas = {"power": "sum([v1, v2, v3, v4, v5, v6] ** 3)", "hottest": "max(temp)"}
    return moia.Problem(
        solve, numbered("v", 6, 0.1, 3), {"power": "min", "hottest": "min"}, formulas=formulas
    )


def wing():
    """The mean drag over three flight conditions, which has no kink to be spared."""

    def solve(p):
        area, lift = p["span"] * p["chord"], 9e3 / (0.6 * p["speed"] ** 2 * p["span"] * p["chord"])
        profile = (
            0.006 * (1 + 2 * p["thick"] + 60 * p["thick"] ** 4)
            + 0.02 * (lift - 10 * p["camber"]) ** 2
        )
        drag = 0.6 * p["speed"] ** 2 * area * (profile + lift**2 * p["chord"] / (2.6 * p["span"]))
        return {"drag": drag, "mass": 4 * area + 0.004 * p["span"] ** 3 / (p["thick"] * p["chord"])}

    return moia.Problem(
        solve,
        {"span": (6, 18), "chord": (0.6, 2), "thick": (0.06, 0.2), "camber": (0, 0.08)},
        {"usual": "min", "mass": "min"},
        formulas={"usual": "mean(drag)"},
        scenarios={"climb": {"speed": 35}, "cruise": {"speed": 55}, "dash": {"speed": 75}},
    )


def mount():
    """One sharp resonance moves along the curve. Its height is smooth, but no item is."""
    w = np.geomspace(2, 60, 400)

    def solve(p):
        natural = (p["k"] * p["area"] / (p["mass"] * p["length"])) ** 0.5
        damping = 0.02 + p["fluid"] * 0.1 / (p["k"] * p["area"]) ** 0.25
        ratio = w / natural
        return {"passed": abs((1 + 2j * damping * ratio) / (1 - ratio**2 + 2j * damping * ratio))}

    variables = {
        "k": (50, 400),
        "area": (0.5, 2),
        "mass": (1, 3),
        "length": (0.5, 2),
        "fluid": (0.2, 3),
    }
    formulas = {"peak": "max(passed)", "leak": "passed[-1]"}
    return moia.Problem(solve, variables, {"peak": "min", "leak": "min"}, formulas=formulas)


def rotor():
    """A vibration's time history, whose phase is wild though its size is smooth."""
    t = np.linspace(0, 1, 300)

    def solve(p):
        weights = gathered(p, "m")
        unbalance = abs(1 + 0.4j + weights @ np.exp(1j * np.array([2.2, 3.3, 4.4])))
        shake = (
            (0.1 + unbalance) * p["speed"] ** 2 * np.sin(60 * p["speed"] * t + 9 * weights.sum())
        )
        return {"shake": shake, "output": p["speed"] / (1 + 0.2 * weights @ weights)}

    variables = numbered("m", 3, 0, 1) | {"speed": (1, 3)}
    formulas = {"level": "sqrt(mean(shake**2))"}
    return moia.Problem(solve, variables, {"level": "min", "output": "max"}, formulas=formulas)


def girder():
    """Only its cost is a formula, with steps for the stock that it is cut from."""

    def solve(p):
        h, b, web, flange = (p[name] for name in ("h", "b", "web", "flange"))
        inertia = (
            web * (h - 2 * flange) ** 3
            + 2 * b * flange * (4 * flange**2 + 3 * h * (h - 2 * flange))
        ) / 12
        sideways = ((h - 2 * flange) * web**3 + 2 * flange * b**3) / 12
        return {"sag": 5000 / inertia, "stress": 15e3 * h / inertia + 1250 * b / sideways}

    cost = "2 * flange * 5 * ceil(b / 5) + web * (h - 2 * flange) + 20 * abs(web - flange)"
    variables = {"h": (10, 80), "b": (10, 50), "web": (0.9, 5), "flange": (0.9, 5)}
    return moia.Problem(
        solve,
        variables,
        {"cost": "min", "sag": "min"},
        {"stress": "<= 16"},
        formulas={"cost": cost},
    )


def coating():
    """Four layers against reflection over the visible band."""
    waves = np.linspace(450, 700, 60)

    def solve(p):
        b, c = np.ones(60, complex), np.full(60, 1.52 + 0j)
        for index, depth in zip((2.1, 1.38, 2.1, 1.38), gathered(p, "d"), strict=True):
            phase = 2 * np.pi * index * depth / waves
            b, c = (
                b * np.cos(phase) + 1j * c * np.sin(phase) / index,
                1j * index * b * np.sin(phase) + c * np.cos(phase),
            )
        return {"reflected": 100 * abs((b - c) / (b + c)) ** 2}

    formulas = {"worst": "max(reflected)", "depth": "d1 + d2 + d3 + d4"}
    return moia.Problem(
        solve, numbered("d", 4, 0, 130), {"worst": "min", "depth": "min"}, formulas=formulas
    )


def coils():
    """Three pairs of coils should make an even field with little power."""
    axis = np.linspace(0, 0.6, 31)[:, None]

    def solve(p):
        places, amps = gathered(p, "z"), gathered(p, "i")
        return {
            "field": sum((0.25 + (axis + side * places) ** 2) ** -1.5 for side in (-1, 1))
            @ amps
            / 8
        }

    return moia.Problem(
        solve,
        {"z1": (0.05, 0.3), "z2": (0.3, 0.6), "z3": (0.6, 1)} | numbered("i", 3, 0.1, 2),
        {"uneven": "min", "power": "min"},
        {"level": ">= 2", "uneven": "<= 0.3"},
        formulas={
            "level": "mean(field)",
            "uneven": "(max(field) - min(field)) / level",
            "power": "i1**2 + i2**2 + i3**2",
        },
    )


def linkage():
    """A four-bar linkage should follow a function, and pass its force on well."""
    turns = np.linspace(0, 1, 25)

    def solve(p):
        angle = p["start"] + turns * np.pi / 2
        x, y = p["crank"] * np.cos(angle) - 1, p["crank"] * np.sin(angle)
        reach, link, rocker = np.hypot(x, y), p["link"], p["rocker"]
        opposite = np.arccos(
            np.clip((rocker**2 + reach**2 - link**2) / (2 * rocker * reach), -1, 1)
        )
        swing = np.degrees(np.arctan2(y, x) - opposite)
        return {
            "miss": swing - swing[0] - 30 * turns**1.3,
            "skew": (link**2 + rocker**2 - reach**2) / (2 * link * rocker),
        }

    variables = {"crank": (0.2, 0.5), "link": (0.8, 1.3), "rocker": (0.6, 1.1), "start": (0.4, 1.5)}
    formulas = {"error": "max(abs(miss))", "strain": "max(abs(skew))"}
    return moia.Problem(
        solve, variables, {"error": "min", "strain": "min"}, {"error": "<= 5"}, formulas=formulas
    )


def reactor():
    """A tube with four cooled zones should give much product, and have no hot spot."""

    def solve(p):
        feed, product, temp, temps = 1.0, 0.0, p["inlet"], []
        for wall in np.repeat(gathered(p, "t"), 15):
            first, second = (
                k * np.exp(e * (1 / 350 - 1 / temp)) * p["time"] / 60
                for k, e in ((0.8, 5000), (0.1, 8000))
            )
            made, lost = feed * -np.expm1(-first), product * -np.expm1(-second)
            feed, product = feed - made, product + made - lost
            temps.append(temp := temp + 60 * made + (wall - temp) * -np.expm1(-p["time"] / 20))
        return {"product": product, "temp": np.array(temps)}

    variables = numbered("t", 4, 310, 380) | {"inlet": (320, 370), "time": (0.5, 5)}
    goals = {"product": "max", "volume": "min"}
    return moia.Problem(
        solve, variables, goals, {"temp": "<= 375"}, formulas={"volume": "2 * time"}
    )


def suspension():
    """A quarter of a car, empty and laden, over a band of road frequencies."""
    s = 2j * np.pi * np.geomspace(0.5, 20, 50)

    def solve(p):
        strut = p["spring"] + 1 / (1 / (p["damper"] * s) + 1 / p["mount"]) + p["inerter"] * s**2
        body = strut / (p["body"] * s**2 + strut)
        wheel = p["tyre"] / (40 * s**2 + p["tyre"] + strut * (1 - body))
        return {
            "shake": abs(body * wheel * s) ** 2,
            "travel": abs((1 - body) * wheel),
            "grip": abs(1 - wheel),
        }

    return moia.Problem(
        solve,
        {
            "spring": (1e4, 4e4),
            "damper": (500, 4000),
            "mount": (5e4, 5e5),
            "inerter": (0, 30),
            "tyre": (1.5e5, 2.5e5),
        },
        {"comfort": "min", "load": "min"},
        {"travel": "<= 1.8"},
        formulas={"comfort": "sqrt(mean(shake))", "load": "max(grip) * tyre / 2e5"},
        scenarios={"empty": {"body": 250}, "laden": {"body": 450}},
    )


def lighting():
    """Three lamps should light the darkest of 400 places in a room."""
    floor = np.stack(np.meshgrid(np.linspace(0, 9, 25), np.linspace(0, 4, 16)), -1).reshape(
        -1, 1, 2
    )

    def solve(p):
        lamps = np.c_[gathered(p, "x"), [1.5, 2.5, 1.5]]
        return {
            "lux": (p["height"] / (((floor - lamps) ** 2).sum(2) + p["height"] ** 2) ** 1.5)
            @ gathered(p, "w")
            * 30
        }

    return moia.Problem(
        solve,
        {"x1": (0, 3), "x2": (3, 6), "x3": (6, 9), "height": (2, 4)} | numbered("w", 3, 10, 100),
        {"darkest": "max", "power": "min"},
        {"contrast": "<= 3"},
        formulas={
            "darkest": "min(lux)",
            "power": "w1 + w2 + w3",
            "contrast": "max(lux) / min(lux)",
        },
    )


def spring():
    """A coil spring must hold at the eight corners of its tolerances."""

    def solve(p):
        wire, coil, turns = p["wire"], p["coil"], p["turns"]
        index, rate = coil / wire, 79e3 * wire**4 / (8 * coil**3 * turns)
        shear = (
            8 * 300 * coil / (np.pi * wire**3) * ((4 * index - 1) / (4 * index - 4) + 0.615 / index)
        )
        return {"rate": rate, "shear": shear, "surge": 3.56e5 * wire / (turns * coil**2)}

    return moia.Problem(
        solve,
        {"wire": (2, 6), "coil": (15, 50), "turns": (3, 20)},
        {"mass": "min", "off": "min"},
        {"shear": "<= 700", "surge": ">= 150", "off": "<= 8"},
        formulas={"mass": "1.94e-5 * wire**2 * coil * (turns + 2)", "off": "abs(rate - 20)"},
        scenarios=moia.Corners({"wire": 0.04, "coil": 0.4, "turns": 0.2}),
    )


TUNED = [
    stepped_beam,
    truss,
    ladder,
    damper,
    antenna,
    buffer,
    controller,
    board,
    wing,
    mount,
    rotor,
    girder,
]
SET_ASIDE = [coating, coils, linkage, reactor, suspension, lighting, spring]
