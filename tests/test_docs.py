"""The examples run: every `python`, `bash` and `toml` block of the manual, and examples/."""

import re
from pathlib import Path

import moia_rs as moia
import pytest
from moia_rs._programs.program_output import read_results
from support import ROOT, needs, run_examples, run_script

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def with_its_needs(page):
    return pytest.param(page, marks=needs("ccx") if page.name == "solvers.md" else (), id=page.name)


@pytest.mark.parametrize("page", list(map(with_its_needs, PAGES)))
def test_a_page_runs_and_its_links_lead_somewhere(page):
    run_examples(page, ROOT / "examples")
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), anchor


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_an_example_finds_a_front(script):
    assert "points on the front" in run_script(script)


def outputs_that_are(verdict):
    page = (ROOT / "docs/how-to/programs.md").read_text("utf-8")
    table = page.split(f"Output that is {verdict} |")[1].split("\n\n")[0]
    return [text.replace(" ⏎ ", "\n") for text in re.findall(r"`(.*)` \|$", table, re.MULTILINE)]


def read(text):
    Path("out").write_text(text)
    found = read_results(
        Path("out"), moia.Problem(None, [(0, 1)], {"mass": "min", "stiffness": "max"})
    )
    return found["mass"], found["stiffness"]


def test_a_programs_output_is_read_as_the_manual_says():
    assert {read(text) for text in outputs_that_are("taken")} == {(3.2, 80)}
    refused = outputs_that_are("refused")
    assert len(refused) > 5
    for text in refused:
        with pytest.raises(moia.ProgramOutputError):
            pytest.fail(f"{text} gave {read(text)}")
