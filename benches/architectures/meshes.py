"""A steel arm in CalculiX, on a coarse mesh and a fine one. Units: mm, N, MPa.

It is a plate of 400 mm that is fixed at one end and loaded at the other. Its depth is given at six
places. Its mass and its sag are minimised, and its von Mises stress has a limit.
"""

import functools
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "small_budgets"))
from case import row_by_row

LENGTH, LOAD, MOST_STRESS = 400, 4000, 250
BOUNDS = [(12, 90)] * 6 + [(4, 16)]
CORNERS, MIDDLES = [(0, 0), (2, 0), (2, 2), (0, 2)], [(1, 0), (2, 1), (1, 2), (0, 1)]


def deck(depths, thickness, along, across, kind):
    offsets = CORNERS + MIDDLES * (kind == "CPS8")
    cells = itertools.product(range(0, 2 * along, 2), range(0, 2 * across, 2))
    elements = [[(i + a, j + b) for a, b in offsets] for i, j in cells]
    ids = {node: id_ for id_, node in enumerate(sorted({*itertools.chain(*elements)}), 1)}
    lines = ["*NODE"]
    for (i, j), id_ in ids.items():
        depth = np.interp(i / 2 / along, np.linspace(0, 1, len(depths)), depths)
        lines.append(f"{id_}, {LENGTH * i / 2 / along:.6f}, {depth * (j / 2 / across - 0.5):.6f}")
    lines.append(f"*ELEMENT, TYPE={kind}, ELSET=ALL")
    lines += [", ".join(map(str, [at, *map(ids.get, own)])) for at, own in enumerate(elements, 1)]
    root, tip = ([id_ for (i, _), id_ in ids.items() if i == end] for end in (0, 2 * along))
    lines += ["*NSET, NSET=ROOT", *map(str, root), "*NSET, NSET=TIP", *map(str, tip)]
    lines += ["*MATERIAL, NAME=STEEL", "*ELASTIC", "210000., 0.3"]
    lines += ["*SOLID SECTION, ELSET=ALL, MATERIAL=STEEL", f"{thickness:.6f}"]
    lines += [
        "*BOUNDARY",
        "ROOT, 1, 2",
        "*STEP",
        "*STATIC",
        "*CLOAD",
        f"TIP, 2, {-LOAD / len(tip):.6f}",
    ]
    return "\n".join(
        [*lines, "*NODE PRINT, NSET=TIP", "U", "*EL PRINT, ELSET=ALL", "S", "*END STEP\n"]
    )


def simulate(along, across, kind, is_reversed, x):
    *depths, thickness = x
    with tempfile.TemporaryDirectory() as folder:
        text = deck(depths[::-1] if is_reversed else depths, thickness, along, across, kind)
        Path(folder, "arm.inp").write_text(text)
        subprocess.run(["ccx", "arm"], cwd=folder, check=True, capture_output=True)
        rows = [line.split() for line in Path(folder, "arm.dat").read_text().splitlines()]
    moves, stresses = (
        np.array([row for row in rows if len(row) == width and row[0].isdecimal()], float)
        for width in (4, 8)
    )
    normal, shear = stresses[:, 2:5], stresses[:, 5:]
    mises = np.sqrt(((normal - np.roll(normal, 1, 1)) ** 2).sum(1) / 2 + 3 * (shear**2).sum(1))
    mass = 7.85e-6 * thickness * LENGTH * np.mean(np.add(depths[1:], depths[:-1])) / 2
    return [mass, -moves[:, 2].mean(), mises.max() - MOST_STRESS]


def model(along, across, kind, is_reversed=False):
    return row_by_row(BOUNDS, 2, 1, functools.partial(simulate, along, across, kind, is_reversed))


FINE = model(30, 4, "CPS8")
# Ten linear elements lock in shear, so they are far too stiff.
COARSE = model(10, 1, "CPS4")
# The same, with a slip: it is fixed at the wrong end.
MISLOADED = model(10, 1, "CPS4", is_reversed=True)
