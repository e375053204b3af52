"""The examples run: every `python`, `bash` and `toml` block of the manual, and examples/."""

import re
import shlex
import shutil
from pathlib import Path

import moia_rs as moia
import openpyxl
import pandas as pd
import pytest
from moia_rs._programs.program_output import read_results
from support import ROOT, cli, examples_in, needs, run_examples, run_script

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


def with_its_needs(page):
    marks = needs("ccx") if page.name in ("deck.md", "decks.md") else ()
    return pytest.param(page, marks=marks, id=str(page.relative_to(ROOT)))


@pytest.mark.slow
@pytest.mark.parametrize("page", [with_its_needs(page) for page in PAGES if examples_in(page)])
def test_a_page_runs(page):
    assert run_examples(page, ROOT / "examples") > 0


def run_plate(path, formulas):
    """Works a spreadsheet's formulas out for each row."""
    book = openpyxl.load_workbook(path)
    headings, *rows = book.active.rows
    for row in rows:
        names = {f"{cell.column_letter}2": cell.value or 0 for cell in row}
        names |= {"ROUND": round, "IF": lambda truth, a, b: a if truth else b}
        for heading, cell in zip(headings, row, strict=True):
            if formula := formulas.get(heading.value):
                cell.value = eval(formula.replace("=", "==").replace("^", "**"), names)
    book.save(path)


def test_the_laboratory_tutorial_finds_a_good_recipe():
    page = (ROOT / "docs/tutorials/laboratory.md").read_text("utf-8")
    shutil.copytree(ROOT / "examples/laboratory", ".", dirs_exist_ok=True)
    problem, formulas = Path("coupling.toml"), dict(re.findall(r"`(.+)` \| `=(.*)` \|", page))
    assert problem.read_text("utf-8") in page
    for kind, line in re.findall(r"^(moia|hours) (.*)", page, re.MULTILINE):
        if kind == "hours":
            problem.write_text(problem.read_text().replace("\n\n", f"\nhours {line}\n\n", 1))
            continue
        said = cli(*shlex.split(line))
        if line.startswith("ask"):
            run_plate(line.split()[-1], formulas)
        elif line.startswith("choose"):
            # The best that any recipe gives within the limit is 52.
            assert float(re.search(r"yield \(%\) +(\S+)", said)[1]) > 40
    statuses = pd.read_excel("campaign.xlsx", engine="openpyxl")["status"].value_counts()
    assert statuses.to_dict() == {"ok": 47, "related": 18, "withdrawn": 1}


@pytest.mark.parametrize("name", ["README.md", "CONTRIBUTING.md"])
def test_links_from_outside_the_manual_lead_somewhere(name):
    """MkDocs checks those within it."""
    links = re.findall(r"\]\(([^)#:]+)#?([^):]*)\)", (ROOT / name).read_text("utf-8"))
    assert links
    for target, anchor in links:
        assert (ROOT / target).exists(), target
        assert not anchor or anchor in anchors(ROOT / target), anchor


@pytest.mark.slow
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
