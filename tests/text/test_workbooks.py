"""Tables in .xlsx files. Other libraries write what we read, and read what we write."""

import datetime
import json
import shutil
import sys
import time
import zipfile
from pathlib import Path

import moia_rs as moia
import numpy as np
import openpyxl
import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook
from support import assert_same, cli, exported, plant

HEADINGS = ["width", "grade", "mass", "cost"]
ROWS = [HEADINGS, [1.234, "007", 1000.5, 3], [2, "1e3", 1.125, 4]]
TOML = """
variables = { width = [0, 2000], grade = { choice = ["007", "1e3", "7", "=A1"] } }
objectives = { mass = "min", cost = "min" }
"""


@pytest.fixture
def problem():
    Path("a.toml").write_text(TOML)
    return moia.read_problem("a.toml")


def write(path="a.xlsx", hidden=(), **sheets):
    """A cell may be a pair of a value and its format, or of a formula and its saved value."""
    with xlsxwriter.Workbook(path) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if cell == "=A1":
                        sheet.write_string(row, column, cell)
                    elif not isinstance(cell, tuple):
                        sheet.write(row, column, cell)
                    elif isinstance(cell[0], str):
                        sheet.write_formula(row, column, cell[0], None, cell[1])
                    else:
                        sheet.write(row, column, cell[0], book.add_format({"num_format": cell[1]}))
    return path


def edit(path, member, change):
    with zipfile.ZipFile(path) as old:
        members = {name: old.read(name) for name in old.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as new:
        for name, contents in members.items():
            new.writestr(name, change(contents) if name == member else contents)


def read(path):
    return CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()


def added(problem, path, **options):
    optimizer = moia.Optimizer(problem)
    optimizer.add(path, **options)
    return [[point[name] for name in HEADINGS] for point in optimizer.result().solutions][::-1]


def test_numbers_are_exact_and_text_stays_text(problem):
    assert added(problem, write(runs=ROWS)) == ROWS[1:]
    assert added(problem, shutil.copy("a.xlsx", "renamed.csv")) == ROWS[1:]
    rounded = [
        [(cell, "#,##0") if isinstance(cell, float) else cell for cell in row] for row in ROWS
    ]
    titled = [["Runs of May"], [], *([None, *row] for row in rounded)]
    assert added(problem, write(notes=[["mass is in kg"]], runs=titled, blank=[])) == ROWS[1:]
    edit("a.xlsx", "xl/worksheets/sheet2.xml", lambda xml: xml.replace(b'ref="A1:E5"', b'ref="A1"'))
    assert added(problem, "a.xlsx") == ROWS[1:]


def test_what_is_written_is_read_back_whole():
    notes = [
        "=1+1",
        "@x",
        "-2",
        "007",
        "#N/A",
        " a\r\nb\0",
        "_x0041_",
        "é😀",
        [1, 2],
        True,
        0.1 + 0.2,
    ]
    described = plant(
        lambda p: plant().function(p) | {f"={at}": note for at, note in enumerate(notes)}
    )
    result = moia.run(described, "heia", evaluations=200, seed=1)
    result.to_csv("front.xlsx")
    headings, *rows = read("front.xlsx")
    assert headings == list(result.columns(flat=True))
    assert [row[headings.index("cost")] for row in rows] == result.F[:, 0].tolist()
    assert rows[0][-len(notes) :] == [json.dumps(x) if isinstance(x, list) else x for x in notes]
    assert b"<f>" not in zipfile.ZipFile("front.xlsx").read("xl/worksheets/sheet1.xml")
    again = moia.Optimizer(described, initial="front.xlsx").result()
    assert (again.X.tolist(), again.F.tolist()) == (result.X.tolist(), result.F.tolist())
    assert again.extras == result.extras


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ((datetime.date(2026, 5, 1), "d.m"), "mass: '2026-05-01 00:00:00' is not a number"),
        ((0.85, "0%"), "mass: '85%' is not a number"),
        ("1.234", "may mean 1234 or 1.234"),
        ("1,234", "may mean 1234 or 1.234"),
        (True, "'True' is not a number"),
        ("=1+1", "sheet 'runs': the formula in C4 has no saved value"),
    ],
)
def test_a_cell_that_could_be_misread_is_refused(problem, cell, message):
    with pytest.raises(ValueError, match=message):
        added(problem, write(runs=[*ROWS, [3, "7", cell, 1]]))


def test_a_formula_gives_its_saved_value(problem):
    rows = [
        HEADINGS,
        [1, "7", ("=2*4", 8), ("=1-1", 0)],
        [2, "7", ("=1/0", "#DIV/0!"), 1],
        [3, "7", ('=""', "?"), ('=""', "?")],
    ]
    edit(write(runs=rows), "xl/workbook.xml", lambda xml: xml.replace(b'fullCalcOnLoad="1"', b""))
    edit("a.xlsx", "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b"<v>?</v>", b"<v></v>"))
    assert "Added 2 results and 1 points" in cli("add", "a.db", "a.xlsx", "--problem", "a.toml")
    assert [(row["mass"], row["status"]) for row in exported("a.db")] == [
        ("8.0", "ok"),
        ("nan", "failed"),
    ]
    book = openpyxl.load_workbook("a.xlsx")
    book.calculation.fullCalcOnLoad = False
    book.save("a.xlsx")  # This drops the values.
    with pytest.raises(ValueError, match="the formula in C2 has no saved value"):
        added(problem, "a.xlsx")


def test_several_sheets_that_could_be_meant_are_refused_by_name(problem):
    write(May=ROWS, notes=[["mass"]], June=ROWS[:2], old=ROWS, hidden=["old"])
    with pytest.raises(ValueError, match=r"sheets \['May', 'June'\] could be meant; .*--sheet"):
        added(problem, "a.xlsx")
    assert added(problem, "a.xlsx", sheet="June") == ROWS[1:2]
    assert "did you mean 'June'" in cli(
        "add", "a.db", "a.xlsx", "--problem", "a.toml", "--sheet", "Jun", fails=True
    )
    before = Path("a.xlsx").read_bytes()
    assert "has the sheets" in cli("run", "zdt1", "--evaluations", 9, "--out", "a.xlsx", fails=True)
    assert Path("a.xlsx").read_bytes() == before


def test_a_campaign_in_workbooks_is_the_one_in_csv_files(problem):
    twin = moia.Optimizer(problem, evaluations=12, seed=1)
    for _ in range(2):
        cli(
            "ask",
            "a.db",
            "--problem",
            "a.toml",
            "--evaluations",
            12,
            "--seed",
            1,
            "-n",
            6,
            "--out",
            "plate.xlsx",
        )
        (headings, *rows), batch = read("plate.xlsx"), twin.ask(6)
        values = [[round(2000 - row[1]), round(row[1], 2)] for row in rows]
        twin.tell(batch.ids, values)
        write(
            "plate.xlsx",
            plate=[headings, *(row[:3] + own for row, own in zip(rows, values, strict=True))],
        )
        assert "not told yet" in cli("ask", "a.db", "--out", "plate.xlsx", fails=True)
        assert "Told 6 results" in cli("tell", "a.db", "plate.xlsx")
    assert_same(moia.Optimizer.load("a.db").result(), twin.result())
    cli("export", "a.db", "--out", "all.xlsx")
    rows = read("all.xlsx")
    rows[3][3] = -0.5
    assert "-> -0.5\nAmended 1 results" in cli(
        "amend", "a.db", write(a=rows, b=rows), "--sheet", "b"
    )
    cli("choose", "a.db", "--weight", "mass=1", "--out", "best.xlsx")
    assert read("best.xlsx")[1][3] == -0.5


def test_studies_and_programs_take_workbooks():
    Path("fronts").mkdir()
    front = moia.benchmark("zdt1").true_front().round(3)
    write(
        "fronts/zdt1.xlsx",
        about=[["From a formula"]],
        front=[["f2", "f1"], *front[:, ::-1].tolist()],
    )
    study = (
        "study",
        "--algorithms",
        "heia",
        "--problems",
        "zdt1",
        "--seeds",
        2,
        "--evaluations",
        200,
    )
    cli(*study, "--fronts", "fronts", "--out", "table.xlsx")
    headings, row = read("table.xlsx")
    np.savetxt("fronts/zdt1.csv", front)
    assert repr(row[headings.index("value")]) in cli(
        *study, "--fronts", "fronts", "--format", "csv"
    )
    write("made.xlsx", steps=[["time", "lift"], [1, 9.5], [2, 1.125]])
    outputs = {"lift": {"file": "out.xlsx", "column": "lift", "take": "last"}}
    copy = f"import shutil; shutil.copy({str(Path('made.xlsx').absolute())!r}, 'out.xlsx')"
    assert moia.Command(["{python}", "-c", copy], outputs=outputs)({})["lift"] == 1.125


SHEET = "xl/worksheets/sheet1.xml"
FAR = b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (n, n) for n in range(9, 9000))
ENTITIES = b"".join(b'<!ENTITY e%d "%s">' % (n + 1, b"&e%d;" % n * 10) for n in range(9))


@pytest.mark.parametrize(
    ("member", "change", "message"),
    [
        (SHEET, lambda xml: xml + b" " * 2**27, "128 MB for a workbook when it is unpacked"),
        (SHEET, lambda xml: xml.replace(b"</sheetData>", FAR + b"</sheetData>"), "5,000,000 cells"),
        (SHEET, lambda xml: xml.replace(b'<row r="3"', b'<row r="3000000000"'), "past the limit"),
        (SHEET, lambda xml: xml[:-99], "cannot be read as a workbook"),
        (
            "xl/sharedStrings.xml",
            lambda xml: xml.replace(
                b"<sst", b'<!DOCTYPE sst [<!ENTITY e0 "a">%s]><sst' % ENTITIES
            ).replace(b"mass", b"&e9;"),
            "cannot be read as a workbook",
        ),
    ],
    ids=["unpacked", "wide", "long", "cut short", "entities"],
)
def test_a_workbook_that_is_too_large_or_damaged_gets_a_quick_refusal(
    problem, member, change, message
):
    edit(write(runs=ROWS), member, change)
    start = time.process_time()
    with pytest.raises(ValueError, match=message):
        added(problem, "a.xlsx")
    assert time.process_time() - start < 10


def test_other_files_are_refused_with_advice(problem, monkeypatch):
    with zipfile.ZipFile("a.ods", "w") as other:
        other.writestr("content.xml", "")
    Path("large.xlsx").write_bytes(b"PK\3\4" + bytes(2**25))
    Path("old.xls").write_bytes(b"\xd0\xcf\x11\xe0")
    for name, message in (
        ("a.ods", "no .xlsx workbook"),
        ("large.xlsx", "32 MB"),
        ("old.xls", "or as .xlsx"),
    ):
        with pytest.raises(ValueError, match=message):
            added(problem, name)
    long = moia.run(
        moia.Problem(lambda x: {"f1": 1, "log": "a" * 40_000}, [(0, 1)], 1), evaluations=1
    )
    with pytest.raises(ValueError, match="'log' is past a workbook's limit"):
        long.to_csv("long.xlsx")
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "moia_rs[xlsx]" in cli("run", "zdt1", "--store", "a.db", "--out", "b.xlsx", fails=True)
    assert not Path("a.db").exists()
