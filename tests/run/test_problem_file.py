"""Problems in TOML files."""

import shutil
from pathlib import Path

import moia_rs as moia
import pytest
from support import ROOT, cli


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[objectives]", "[objective]", "did you mean 'objectives'"),
        ("timeout", "timout", "did you mean 'timeout'"),
        ("[30, 150]", "[150, 30]", "'width' has reversed bounds"),
        ("[30, 150]", "[30]", "variable 'width'"),
        ('"max"', "max", "line 13"),
        ('["{python}", "solver.py", "beam.in"]', '"python solver.py"', "a command is a list"),
    ],
)
def test_a_bad_problem_file_is_explained(old, new, message):
    shutil.copy(ROOT / "examples/beam/beam.in.template", ".")
    Path("b.toml").write_text((ROOT / "examples/beam/beam.toml").read_text().replace(old, new))
    assert message in cli("run", "b.toml", fails=True)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_problem_file_from_windows(encoding):
    source = '[variables]\r\n"größe" = [0, 1]\r\n[objectives]\r\na = "min"\r\n'
    Path("b.toml").write_bytes(source.encode(encoding))
    assert moia.read_problem("b.toml").variables == {"größe": moia.Real(0, 1)}
