"""Shows that the quality floors can fail: `python tests/algorithms/sabotage.py`.

It builds a copy of the package in which a variable of the environment breaks one operator, and runs
test_floors.py with each broken in turn. It exits with an error unless every algorithm that relies
on an operator is caught.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]


class Fault(NamedTuple):
    algorithms: str
    #: A file in src/, a piece of it, and what replaces the piece. BROKEN is true under this fault.
    edits: list[tuple[str, str, str]]


FAULTS = {
    "selection: dominated points survive": Fault(
        "mosaic nnia ncmo heia aima",
        [
            (
                "pareto/dominance.rs",
                "spare: usize) -> Vec<usize> {",
                "spare: usize) -> Vec<usize> { if BROKEN { return (0..points.rows()).collect(); }",
            )
        ],
    ),
    "selection: the most crowded points are preferred": Fault(
        "nnia ncmo heia aima nsga2",
        [
            (
                "pareto/crowding.rs",
                "pub fn crowding_distance(points: &Matrix) -> Vec<f64> {",
                "pub fn crowding_distance(points: &Matrix) -> Vec<f64> {"
                "let flip = |d: f64| if BROKEN { 1.0 / (1.0 + d) } else { d };"
                "whole(points).into_iter().map(flip).collect() }"
                "fn whole(points: &Matrix) -> Vec<f64> {",
            )
        ],
    ),
    "selection: the loser wins a tournament": Fault(
        "nsga2 spea2",
        [
            (
                "algorithms/baselines/elite.rs",
                "self.fitness[b] < self.fitness[a]",
                "(self.fitness[b] < self.fitness[a]) != BROKEN",
            )
        ],
    ),
    "selection: a child replaces the wrong subproblem": Fault(
        "mosaic dcss moead",
        [
            ("pareto/tchebycheff.rs", "Some(subproblem);", "Some(subproblem >> BROKEN as u8);"),
            (
                "algorithms/mosaic/tiles.rs",
                "(ratio, Some(tile));",
                "(ratio, Some(tile >> BROKEN as u8));",
            ),
            ("algorithms/baselines/moead.rs", "replace(loser,", "replace(loser >> BROKEN as u8,"),
        ],
    ),
    "crossover: SBX and DE copy a parent": Fault(
        "mosaic nnia ncmo heia aima dcss nsga2 spea2 moead",
        [
            (
                "variation/sbx.rs",
                "(self.rate * 1024.0) as i32",
                "(self.rate * 1024.0) as i32 * !BROKEN as i32",
            ),
            (
                "variation/de.rs",
                "let (child, scale, [a, b]) =",
                "if BROKEN { return brood.push(self.target); } let (child, scale, [a, b]) =",
            ),
        ],
    ),
    "mutation: nothing mutates": Fault(
        "mosaic nnia ncmo heia aima dcss nsga2 spea2 moead",
        [
            ("variation/mutation.rs", "while next <", "while !BROKEN && next <"),
            ("variation/mutation.rs", "let column = rng", "if BROKEN { return; } let column = rng"),
            ("algorithms/mosaic/mod.rs", "if settings.leaps {", "if settings.leaps && !BROKEN {"),
            (
                "algorithms/mosaic/moves.rs",
                "let (gene, column) =",
                "if BROKEN { continue; } let (gene, column) =",
            ),
        ],
    ),
}
SWITCH = """
static FAULT: std::sync::LazyLock<usize> =
    std::sync::LazyLock::new(|| std::env::var("MOIA_FAULT").unwrap().parse().unwrap());
"""


def breakable_sources():
    """The text of each file that a fault changes. It raises if a piece is not there just once."""
    texts = {"lib.rs": (ROOT / "src/lib.rs").read_text() + SWITCH}
    for number, fault in enumerate(FAULTS.values(), 1):
        for name, old, new in fault.edits:
            text = texts.get(name) or (ROOT / "src" / name).read_text()
            if text.count(old) != 1:
                raise LookupError(f"src/{name} has {old!r} {text.count(old)} times")
            texts[name] = text.replace(old, new.replace("BROKEN", f"(*crate::FAULT == {number})"))
    return texts


def install_breakable_copy(folder):
    source = folder / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "target", "*.so"))
    for name, text in breakable_sources().items():
        (source / "src" / name).write_text(text)
    command = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--target"]
    subprocess.run([*command, folder / "site", source], check=True)


def caught(folder, number):
    """The algorithms that fall below their floors."""
    settings = os.environ | {"PYTHONPATH": str(folder / "site"), "MOIA_FAULT": str(number)}
    command = [sys.executable, "-m", "pytest", "-rf", Path(__file__).with_name("test_floors.py")]
    done = subprocess.run(command, env=settings, capture_output=True, text=True)
    assert done.returncode in (0, 1), done.stdout
    assert "PanicException" not in done.stdout, done.stdout
    return set(re.findall(r"^FAILED .*?\[(.+?)\]", done.stdout, re.MULTILINE))


def main():
    with tempfile.TemporaryDirectory() as name:
        install_breakable_copy(folder := Path(name))
        assert not caught(folder, 0), "the floors fail with nothing broken"
        misses = 0
        for number, (title, fault) in enumerate(FAULTS.items(), 1):
            found = caught(folder, number)
            missed = sorted(set(fault.algorithms.split()) - found)
            print(f"{title}: caught in {len(found)} algorithms; missed in {missed or 'none'}")
            misses += len(missed)
    return misses > 0


if __name__ == "__main__":
    sys.exit(main())
