"""The examples on the real ngspice and CalculiX, against closed formulas, and `moia check`."""

import itertools
import os
import re
import shutil
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from support import ROOT, cli, exported, needs

pytestmark = pytest.mark.slow

FILTER, BRACKET = (ROOT / f"examples/{name}/{name}.toml" for name in ("filter", "bracket"))


def front(example, evaluations):
    cli(
        "run", example, "--evaluations", evaluations, "--workers", 2, "--seed", 1, "--store", "a.db"
    )
    assert [row["status"] for row in exported("a.db")] == ["ok"] * evaluations
    result = moia.Optimizer.load("a.db").result()
    assert len(result) >= 3
    return result.solutions


def response(coil, main, damper):
    def decibels(frequency):
        s = 2j * np.pi * frequency
        admittance = s * main + 1 / 50 + 1 / (damper + 1 / (4 * s * main))
        return -20 * np.log10(abs(1 + s * coil * admittance))

    return decibels


@needs("ngspice")
def test_the_filter_has_the_response_of_its_transfer_function_at_its_worst_corner():
    band = np.logspace(1, 6, 1001)
    for design in front(FILTER, 20):
        parts = np.array(
            [1e-6 * design["inductance"], 1e-6 * design["capacitance"], design["damping"]]
        )
        corners = [
            response(*parts * ends)
            for ends in itertools.product([0.9, 1.1], [0.9, 1.1], [0.95, 1.05])
        ]
        assert design["ripple"] == pytest.approx(max(own(1e5) for own in corners), abs=1e-3)
        assert design["peak"] == pytest.approx(max(own(band).max() for own in corners), abs=1e-4)
        assert min(own(design["cutoff"]) for own in corners) == pytest.approx(-3.0103, abs=0.01)
        assert (design["peak"] <= 3, design["cutoff"] >= 3000) == (True, True)


@needs("ccx")
def test_the_bracket_bends_as_beam_theory_says_under_its_worse_load():
    # The baseline leads this seed to a section so deep and thin that it is no beam.
    path = shutil.copytree(BRACKET.parent, Path("job")) / BRACKET.name
    path.write_text(re.sub(r"\[baseline\][^\[]*", "", path.read_text()))
    for design in front(path, 20):
        heights, width = (
            np.array([design["root"], design["middle"], design["end"]]),
            design["width"],
        )
        arms, inertias = (
            np.array([600, 400, 200]),
            np.array([heights**2, [width**2] * 3]) * width * heights / 12,
        )
        loads = np.array([[500, 0], [300, 60]])
        gives = ((arms**3 - (arms - 200) ** 3) / (3 * 210e3 * inertias)).sum(axis=1)
        assert design["deflection"] == pytest.approx(np.hypot(*(loads * gives).T).max(), rel=0.05)
        assert design["mass"] == pytest.approx(7.85e-6 * 200 * width * heights.sum(), 1e-6)
        stresses = loads @ (arms * np.array([heights, [width] * 3]) / 2 / inertias)
        assert 0.8 < design["stress"] / stresses.max() < 1


@needs("ccx")
def test_check_shows_each_part_of_an_evaluation():
    shown = cli("check", BRACKET, "--set", "width=10", "--set", "root=40")
    for part in (
        r"Filled in bracket.inp\n +7 \| 10.0, 40.0",
        r"OMP_NUM_THREADS=1 ccx bracket\n.*draw.py\nThey took",
        r"shape +picture +shape.png",
        r"volume +220000.0 +raw result +bracket.dat, line \d+: '2.200000E\+05'",
        r"mass \(kg\) +1.72\d+ +min\n",
        r"stress \(MPa\) +[\d.]+ +<= 100.0 \(not met\) +swinging",
        "All is well",
    ):
        assert re.search(part, shown), part


@needs("ccx")
@pytest.mark.parametrize(
    ("file", "right", "wrong", "cause"),
    [
        ("bracket.toml", '"total volume"', '"total volum "', "nearest .*total volume for set"),
        ("bracket.toml", "* 7.85e-6", "/ 0", "mass is nan"),
        ("bracket.toml", '"ccx"', '"cxx"', "'cxx' cannot start"),
        ("case/bracket.inp.template", "=STEEL\n*E", "=IRON\n*E", r"matches .*\*ERROR"),
        ("case/bracket.inp.template", "{end}", "20.", "end reaches neither"),
    ],
)
def test_check_fails_if_anything_is_wrong(file, right, wrong, cause):
    path = shutil.copytree(BRACKET.parent, Path("job")) / file
    path.write_text(path.read_text().replace(right, wrong))
    assert re.search(cause, cli("check", "job/bracket.toml", fails=True))


def test_check_shows_where_a_result_was_found_by_its_name():
    assert re.search(r"mass .*stdout.txt, line \d", cli("check", ROOT / "examples/beam/beam.toml"))


def test_check_finds_a_file_that_all_evaluations_would_write():
    Path("part.msh").write_text("from a run by hand")
    Path("a.toml").write_text("""
variables.x = { integer = [1, 9] }
objectives.a = "min"
command.steps = [["sh", "-c", "echo a = {x} > $0", "part.msh"], ["cat", "part.msh"]]
""")
    os.utime("part.msh", (0, 0))
    assert "which all evaluations share" in cli("check", "a.toml", fails=True)
