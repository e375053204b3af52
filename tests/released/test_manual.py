"""The examples of each release's manual run as they were printed."""

from pathlib import Path

import pytest
from support import run_examples, run_script

pytestmark = pytest.mark.slow


def each(pattern):
    paths = sorted(Path(__file__).parent.glob(pattern))
    return pytest.mark.parametrize("path", paths, ids=lambda path: f"{path.parts[-3]} {path.name}")


@each("*/manual/*.md")
def test_a_released_page_runs(path):
    assert run_examples(path, path.parent.with_name("examples")) > 0


@each("*/examples/*.py")
def test_a_released_example_finds_a_front(path):
    assert "points on the front" in run_script(path)
