"""Design problems on simulators that other people wrote. Each function here makes a `Case`.

`pip install --group simulators` installs them, but for ngspice and CalculiX.
"""

import functools
import shutil
import tempfile
from pathlib import Path

import moia_rs as moia
import numpy as np
from case import Case, row_by_row
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import pdist, squareform

# These have no scenarios, as the peers' records need.
EXAMPLES = Path(__file__).parents[2] / "tests" / "released" / "0.2.0" / "examples"


def actuator(name):
    """MODAct's geared drives (Picard and Schiffmann, 2021): 20 variables and tight constraints."""
    from modact.problems import get_problem

    problem = get_problem(name)
    signs = np.r_[np.negative(problem.weights), problem.c_weights]
    counts = len(problem.weights), len(problem.c_weights)
    return row_by_row(np.transpose(problem.bounds()), *counts, lambda x: signs * np.r_[problem(x)])


def architecture(module, name):
    """A problem of SBArchOpt (Bussemaker, 2023), whose choices leave other variables idle."""
    from importlib import import_module

    from pymoo.core.variable import Choice, Integer

    problem = getattr(import_module(f"sb_arch_opt.problems.{module}"), name)()

    def declared(variable):
        if isinstance(variable, Choice):
            return moia.Choice(list(range(len(variable.options))))
        return moia.Integer(*variable.bounds) if isinstance(variable, Integer) else variable.bounds

    def evaluate(X):
        return np.hstack(problem.evaluate(X.copy(), return_values_of=["F", "G"]))

    variables = [declared(variable) for variable in problem.des_vars]
    return Case(
        np.c_[problem.xl, problem.xu], problem.n_obj, problem.n_ieq_constr, evaluate, variables
    )


def cable_length(places):
    return minimum_spanning_tree(squareform(pdist(places) + 1e-9)).sum()


def floris_farm():
    """Six turbines in FLORIS: much power from little cable, two rotors or more apart."""
    from floris import FlorisModel

    settings = FlorisModel.get_defaults()
    settings["logging"]["console"]["enable"] = False
    settings["solver"]["turbine_grid_points"] = 1
    wake = settings["wake"]
    wake["model_strings"] |= {"velocity_model": "jensen", "deflection_model": "jimenez"}
    wake |= {key: False for key in wake if key.startswith("enable")}
    model, directions = FlorisModel(settings), np.arange(0.0, 360, 15)
    rose = 1 + 0.8 * np.cos(np.radians(directions - 250))
    winds = {"wind_directions": directions, "wind_speeds": np.full(24, 8.0)}
    model.set(**winds, turbulence_intensities=np.full(24, 0.06))

    def simulate(x):
        places = x.reshape(-1, 2)
        model.set(layout_x=places[:, 0], layout_y=places[:, 1])
        model.run()
        power = np.average(model.get_farm_power(), weights=rose) / 1e6
        return -power, cable_length(places), 252 - pdist(places).min()

    return row_by_row([(0, 1500)] * 12, 2, 1, simulate)


def pywake_farm(side, is_free):
    """IEA Task 37's turbines in PyWake: much energy from little cable. They stand anywhere that is
    two rotors from the others, or else each on a plot of its own."""
    from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1

    model, directions, pitch = IEA37CaseStudy1(16), np.arange(0, 360, 22.5), 700
    corners = pitch * np.indices((side, side)).reshape(2, -1).T.ravel()
    bounds = [(0, side * pitch)] * len(corners) if is_free else np.c_[corners, corners + 440]

    def simulate(x):
        places = x.reshape(-1, 2)
        closest = pdist(places).min()
        # PyWake refuses two turbines in one place.
        energy = model.aep(*places.T, wd=directions) if closest > 0 else np.nan
        return [-energy, cable_length(places), 260 - closest][: 2 + is_free]

    return row_by_row(bounds, 2, int(is_free), simulate)


def coating():
    """Ten layers of titania and silica in tmm, which should pass blue light and stop red."""
    import tmm

    indices = [1, *[2.35, 1.46] * 5, 1.52]

    def simulate(x):
        def passed(length):
            return tmm.coh_tmm("s", indices, [np.inf, *x, np.inf], 0, length)["T"]

        blue, red = np.linspace(440, 520, 5), np.linspace(600, 720, 5)
        return 1 - np.mean(list(map(passed, blue))), np.mean(list(map(passed, red)))

    return row_by_row([(10, 200)] * 10, 2, 0, simulate)


def controller():
    """A PID loop with a notch, on a plant that rings and lags, in python-control. It should follow
    a step, pass little noise, and be robust. An unstable loop is a failure."""
    import control

    plant = (
        control.tf(1, [1, 2, 1]) * control.tf(16, [1, 0.4, 16]) * control.tf(*control.pade(0.2, 2))
    )
    times, frequencies = np.linspace(0, 30, 300), 1j * np.geomspace(0.02, 200, 300)

    def simulate(x):
        gain, integral, derivative, lag, notch, depth, width = np.exp(x)
        pid = control.tf([gain * (lag + derivative), gain + integral * lag, integral], [lag, 1, 0])
        law = pid * control.tf([1, depth * notch, notch**2], [1, width * notch, notch**2])
        loop = control.feedback(law * plant)
        if loop.poles().real.max() >= 0:
            return [np.nan] * 3
        error = np.abs(1 - control.step_response(loop, times).outputs).mean()
        sensitivity = np.abs(1 - loop(frequencies))
        return error, np.max(np.abs(law(frequencies)) * sensitivity), sensitivity.max() - 1.6

    ranges = [(0.1, 10), (0.05, 5), (0.05, 3), (0.02, 1), (1, 12), (0.02, 1), (0.2, 3)]
    return row_by_row(np.log(ranges), 2, 1, simulate)


def matching_network():
    """Four lines and four stubs in scikit-rf, which should match a load over a wide band, and
    block its second harmonic."""
    import skrf
    from skrf.media import DefinedGammaZ0

    band = skrf.Frequency.from_f(
        np.r_[np.linspace(0.8, 1.2, 9), np.linspace(1.8, 2.2, 5)], unit="GHz"
    )
    medium = DefinedGammaZ0(band, z0=50, gamma=0.05 + 2j * np.pi * band.f / 1e9)
    load = medium.shunt_capacitor(2e-12) ** medium.resistor(110) ** medium.short()

    def simulate(x):
        network = load
        for line, stub in x.reshape(-1, 2):
            network = medium.shunt_delay_open(stub, "m") ** medium.line(line, "m") ** network
        reflected = np.abs(network.s[:, 0, 0])
        return reflected[:9].max(), 1 - reflected[9:].min() ** 2

    return row_by_row([(0.01, 0.45), (0, 0.2)] * 4, 2, 0, simulate)


def truss(bays):
    """A cantilever of crossed bays in OpenSees, with an area for each bar. It should be light and
    stiff, and no bar may yield or buckle."""
    import openseespy.opensees as ops

    nodes = np.array([(bay, level) for bay in range(bays + 1) for level in (0, 2)], float)
    ends = [(0, 2), (1, 3), (2, 3), (0, 3), (1, 2)]
    bars = np.array([(2 * bay + a, 2 * bay + b) for bay in range(bays) for a, b in ends])
    lengths, modulus = np.linalg.norm(nodes[bars[:, 0]] - nodes[bars[:, 1]], axis=1), 2.1e11

    def simulate(x):
        ops.wipe()
        ops.model("basic", "-ndm", 2, "-ndf", 2)
        ops.uniaxialMaterial("Elastic", 1, modulus)
        for tag, place in enumerate(nodes.tolist()):
            ops.node(tag, *place)
        ops.fix(0, 1, 1)
        ops.fix(1, 1, 1)
        areas = x * 1e-4
        for tag, (pair, area) in enumerate(zip(bars.tolist(), areas.tolist(), strict=True)):
            ops.element("Truss", tag, *pair, area, 1)
        ops.timeSeries("Constant", 1)
        ops.pattern("Plain", 1, 1)
        ops.load(2 * bays, 0.0, -2e4)
        ops.system("BandSPD")
        ops.numberer("Plain")
        ops.constraints("Plain")
        ops.integrator("LoadControl", 1.0)
        ops.algorithm("Linear")
        ops.analysis("Static")
        ops.analyze(1)
        stresses = np.array([ops.basicForce(tag)[0] for tag in range(len(bars))]) / areas
        buckling = -stresses * lengths**2 / (2 * modulus * areas)
        mass, sag = 7850 * areas @ lengths, -ops.nodeDisp(2 * bays, 2)
        return mass, sag, np.abs(stresses).max() / 2.5e8 - 1, buckling.max() - 1

    return row_by_row([(2, 60)] * len(bars), 2, 2, simulate)


def power_grid():
    """The IEEE grid of 118 buses in PYPOWER: each generator's power and voltage, for low cost and
    low losses, with the voltages and the slack generator within their limits."""
    from pypower.api import case118, ppoption, runpf, totcost

    grid, quiet = case118(), ppoption(VERBOSE=0, OUT_ALL=0)
    is_slack = grid["gen"][:, 0] == grid["bus"][grid["bus"][:, 1] == 3, 0]
    powers = grid["gen"][~is_slack][:, [9, 8]]

    def simulate(x):
        grid["gen"][~is_slack, 1], grid["gen"][:, 5] = np.split(x, [len(powers)])
        flow, has_converged = runpf(grid, quiet)
        if not has_converged:
            return [np.nan] * 4
        made, (most, least) = flow["gen"][:, 1], flow["gen"][is_slack][0, 8:10]
        cost, losses = totcost(grid["gencost"], made).sum(), made.sum() - flow["bus"][:, 2].sum()
        slack = abs(made[is_slack][0] - (most + least) / 2) - (most - least) / 2
        return cost, losses, np.abs(flow["bus"][:, 7] - 1).max() - 0.06, slack

    return row_by_row([*powers, *[(0.95, 1.06)] * len(is_slack)], 2, 2, simulate)


def example(name):
    """One of the project's examples, on ngspice or CalculiX."""
    scratch = tempfile.TemporaryDirectory()
    folder = shutil.copytree(EXAMPLES / name, Path(scratch.name) / name)
    problem = moia.read_problem(folder / f"{name}.toml")

    def simulate(x, _kept=scratch):
        try:
            found = problem.function(problem.params(x[None])[0])
        except moia.EvaluationError:
            return [np.nan] * len(problem.outputs)
        excesses = [limit.excess(found[key]) for key, limit in problem.constraints.items()]
        return [*(problem.signs * [found[key] for key in problem.objectives]), *excesses]

    case = row_by_row(problem.bounds, problem.n_obj, problem.n_con, simulate)
    return case._replace(variables=problem.variables, rules=problem.rules)


SIMULATED = {
    **{name: functools.partial(actuator, name) for name in ("cs2", "ct1", "cts2")},
    "rocket": lambda: architecture("rocket", "LCRocketArch"),
    "guidance": lambda: architecture("gnc", "MDGNC"),
    "floris": floris_farm,
    "wake9": lambda: pywake_farm(3, is_free=True),
    "wake64": lambda: pywake_farm(8, is_free=False),
    "coating": coating,
    "controller": controller,
    "matching": matching_network,
    "truss60": lambda: truss(12),
    "truss200": lambda: truss(40),
    "grid118": power_grid,
    "filter": lambda: example("filter"),
    "bracket": lambda: example("bracket"),
}
