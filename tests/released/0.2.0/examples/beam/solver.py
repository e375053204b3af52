"""A tapered box cantilever with a load at its tip, in N and mm. It knows nothing of moia_rs."""

import math
import sys
from pathlib import Path

# Young's modulus, allowed stress and density.
ALLOYS = {
    "steel": (210e3, 235, 7.85e-6),
    "aluminium": (69e3, 160, 2.70e-6),
    "titanium": (114e3, 550, 4.43e-6),
}
SLICES = 200
POISSON = 0.3


def solve(alloy, length, load, width, height, wall, taper, ribs):
    modulus, allowed, density = ALLOYS[alloy]
    if 2 * wall >= min(width, height * taper):
        sys.exit("meshing failed: the walls overlap")
    step, volume, deflection, stress = length / SLICES, 0, 0, 0
    for i in range(SLICES):
        arm = length - (i + 0.5) * step
        depth = height * (taper + (1 - taper) * arm / length)
        inner_width, inner_depth = width - 2 * wall, depth - 2 * wall
        inertia = (width * depth**3 - inner_width * inner_depth**3) / 12
        volume += (width * depth - inner_width * inner_depth) * step
        deflection += load * arm**2 / (modulus * inertia) * step
        stress = max(stress, load * arm * depth / (2 * inertia))
    volume += ribs * wall * width * height * (1 + taper) / 2
    # The compressed flange is a simply supported plate between two ribs.
    aspect = length / (ribs + 1) / width
    factor = min((waves / aspect + aspect / waves) ** 2 for waves in range(1, 100))
    critical = factor * math.pi**2 * modulus / (12 * (1 - POISSON**2)) * (wall / width) ** 2
    return {
        "mass": volume * density,
        "stiffness": load / deflection,
        "yielding": stress / allowed,
        "buckling": 2 * stress / critical,
    }


cards = dict(line.lower().split() for line in Path(sys.argv[1]).read_text().splitlines())
results = solve(cards.pop("alloy"), **{name: float(value) for name, value in cards.items()})
for name, value in results.items():
    print(f"{name} = {value}")
