"""A command's `outputs`: the right number, or a failure that says where it looked."""

import random
import re
import tracemalloc
import warnings
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from moia_rs._programs.extraction import Reader

BLOCKS = """
 displacements (vx,vy,vz) for set TIP and time  0.5000000E+00

         7  9.0E+00  9.0E+00

 displacements (vx,vy,vz) for set TIP and time  0.1000000E+01

         7  1.5D+00 -4.0E+00
         8  1.5-103  2.0E+00
         9 -1.0E+00-3.0E+00

 total volume for set EALL and time  0.1000000E+01

        1.800000E+05

     E I G E N V A L U E   O U T P U T

 MODE NO    EIGENVALUE                       FREQUENCY
                                     REAL PART            IMAGINARY PART
                           (RAD/TIME)      (CYCLES/TIME     (RAD/TIME)

      1   0.1E+07   0.1E+04   0.159E+03   0.0E+00
      2   0.4E+07   0.2E+04   0.318E+03   0.0E+00
"""
PAGES = "AC Analysis\n---\nIndex   f   vdb(out)\n---\n0\t1\t7\t\n1\t2\t3\t\n\f\n"
PAGES += "Index   f   vdb(out)\n---\n2\t3\t1\t\nngspice-39 done\n"
FOAM = "# Force coefficients\n# Aref : 1.5\n# Time  \tCd  \tCd(f)\n1  \t0.7\t9\n2  \t0.5\t9\n"


def read(text, encoding="utf-8", **search):
    Path("out").write_bytes(text.encode(encoding))
    return Reader({"y": {"file": "out", **search}}, [], None).results(Path(), None, None, {})["y"]


@pytest.mark.parametrize("saved", ["utf-8", "utf-8-sig", "utf-16", "windows"])
@pytest.mark.parametrize(
    ("text", "search", "value"),
    [
        (BLOCKS, {"after": "displacements", "column": 3, "take": "absmax"}, 4),
        (BLOCKS, {"after": "displacements", "column": 3}, -3),
        (BLOCKS, {"after": "displacements", "column": 2, "take": "first"}, 1.5),
        (BLOCKS, {"after": "total volume"}, 180_000),
        (BLOCKS, {"after": "E I G E N", "column": 4, "take": "min"}, 159),
        (BLOCKS, {"pattern": r"^\s+8\s+(\S+)"}, 1.5e-103),
        (BLOCKS, {"after": "total volume", "pattern": r"time\s+(\S+)"}, 1),
        (PAGES, {"after": "Index", "column": "vdb(out)", "take": "max"}, 7),
        (PAGES, {"after": "AC Analysis", "column": 3}, 1),
        (PAGES, {"column": "vdb(out)", "take": "sum"}, 11),
        (PAGES.replace("2\t3\t1", "0\t3\t1"), {"after": "Index", "column": 3, "take": "max"}, 1),
        (FOAM, {"column": "Cd"}, 0.5),
        (FOAM, {"column": 2, "take": "mean"}, 0.6),
        ("# Time (fx fy) (mx my)\n1 (2 3) (4 5)\n", {"column": "mx"}, 4),
        ('"Iter",   "CD"  ,  "Cd"\n1, 2, 3\n"Iter",   "CD"  ,  "Cd"\n2, 4, 5', {"column": "Cd"}, 5),
        ("Drag study 2\n\nt;cd [N]\ns;N\n1;0,5\n2;1,250\n;\n", {"column": "Cd"}, 1.25),
        ('case,Cd,note\nA,1,\nB,2,"a, b"\nEnd of file\n', {"column": "Cd"}, 2),
        ("t\tlift\tCd\n1\t\t3\n", {"column": "Cd"}, 3),
        ("+--+\n| it | Cd |\n| 1 | 0.25 |\nDone in 20 s\n", {"column": "Cd"}, 0.25),
        ("Drag force   Lift force\n1.5   2.5\nmean 9 9\n", {"column": "Lift force"}, 2.5),
        ("t [s] u [µm]\n1 2\n", {"column": "u"}, 2),
        ("t,u,note\n1,2,a &amp; b|c\n3,4,d", {"column": 2, "take": "sum"}, 6),
        ("1\t2\ta\n3\t4\tb c\n", {"column": 2}, 4),
        ("1,5 2,5\n3,5 4,5\n", {"column": 2}, 4.5),
        ("size\nN1 1.0 2.0\nN2 3.0 4.0\n", {"after": "size", "column": 3}, 4),
        ("t,Cd\n1,nan\n2,\n3,4\n", {"column": "Cd"}, 4),
        ("0.1234+101\n", {}, 0.1234e101),
        ("f3db = failed\nf3db = 2.5e3, x", {"pattern": r"f3db\s*=\s*(\S+)"}, 2500),
        ("\x1b[1mgröße\x1b[0m -2 größe -3", {"pattern": r"größe (\S+)", "take": "sum"}, -5),
        ("1.50002.5000", {"pattern": r"^.{6}(.{6})"}, 2.5),
        ("u=1.5,2.5", {"pattern": r"u=([\d.]+)"}, 1.5),
    ],
)
def test_a_clear_output_is_read(text, search, value, saved):
    if saved == "windows":
        text, saved = text.replace("\n", "\r\n"), "cp1252"
    assert read(text, saved, **search) == pytest.approx(value, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("text", "search", "cause"),
    [
        ("a\nf3dB = 5\nb\nc\nd", {"pattern": r"f3db\s*=\s*(\S+)"}, "line 2: 'f3dB = 5'"),
        ("a\n volumme\n1\n2\n3\n4", {"after": "volume"}, "nearest .line 2: 'volumme'"),
        ("t,Cl\n1,2\n", {"column": "Cd"}, "not there"),
        ("", {"column": 1}, "is empty"),
        ("f = 1\nf = ******", {"pattern": r"f = (\S+)"}, r"not a number .line 2"),
        ("f = 2.2k", {"pattern": r"f = (\S+)"}, "not a number"),
        ("f = 1,234", {"pattern": r"f = (\S+)"}, "may mean 1234"),
        ("f =\n7", {"pattern": r"f =\s*(\S+)"}, "not there"),
        ("f = 1.5e-3", {"pattern": r"f = ([\d.]+)"}, "only '1.5' of a longer"),
        ("f = 1,5", {"pattern": r"f = ([\d.]+)"}, "of a longer"),
        ("f = -1.5", {"pattern": r"f.*?([\d.]+)"}, "of a longer"),
        ("f = 12.5", {"pattern": r"f.*(\d+\.\d+)"}, "of a longer"),
        (BLOCKS, {"after": "displacements"}, "say which `column`"),
        (BLOCKS, {"after": "displacements", "column": 4}, "only 3 cells"),
        (BLOCKS, {"column": 2}, "more than one table"),
        (BLOCKS.replace("1.800000E+05", ""), {"after": "total vol", "column": 1}, "no row"),
        ("volume\n\nelapsed time\n3.2", {"after": "volume"}, "text between"),
        ("volume = 12.5\n3.2", {"after": "volume"}, "on that line itself"),
        ("u\n1 2 3\n2 4", {"after": "u", "column": 2}, "2 cells, not 3"),
        ("u\n1 2\n2 ****\n3 1", {"after": "u", "column": 2, "take": "max"}, "not a number"),
        ("u\n1 2\n\n2 4", {"after": "u", "column": 2}, "follow a blank line"),
        ("u\n1 2\nwarning\n2 4", {"after": "u", "column": 2}, "go on after"),
        ("t,Cd,Cl\n1,2,3\n2,0.", {"column": "Cd"}, "2 cells, not 3"),
        ("t,Cd\n1,0,5\n", {"column": "Cd"}, "one cell for each heading"),
        ("t,Cd,Cd\n1,2,3\n", {"column": "Cd"}, "2 columns"),
        ("t,Cd\n1,2\nTotal,2\n", {"column": "Cd"}, "may be a total"),
        ("t,Cd\n1,2\n2,\n", {"column": "Cd"}, "is empty"),
        ("t,Cd\n1,2\nCd,t\n3,4\n", {"column": "Cd"}, "more than one table|may be a total"),
        ("t;Cd\n1;1.234\n", {"column": "Cd"}, "may mean 1234"),
        ("1,n/a,n/a\n2,3,4", {"column": 2, "take": "first"}, "headings or be the first row"),
        ("1.5\n2.5\nN/A\n", {}, "not a number"),
        ("u\nN1 1 2\nN2 ? ?\n", {"after": "u", "column": 2}, "not a number"),
        ("1 (0.25) 3", {"column": 2}, "not a number"),
        ("profit (0.25)", {"pattern": r"profit (\S+)"}, "not a number"),
        ("1,5\n2,5\n", {"column": 1}, "may mark decimals"),
        ("x" * 2**20 + " 5", {"pattern": r"(\d)"}, "past the limit"),
    ],
    ids=lambda part: str(part)[:30],
)
def test_an_output_that_is_missing_or_unclear_fails(text, search, cause):
    with pytest.raises(moia.ProgramOutputError, match=f"^y: .* was sought in out, but .*({cause})"):
        pytest.fail(f"it gave {read(text, **search)}")


@pytest.mark.parametrize("take", ["min", "max", "absmax", "mean", "sum"])
def test_nan_is_never_passed_over(take):
    assert np.isnan(read("1\n-nan(ind)\n3\n", take=take))


@pytest.mark.parametrize("seed", range(30))
def test_any_table_gives_what_numpy_does(seed):
    rng = random.Random(seed)
    table = np.random.default_rng(seed).normal(size=(rng.randint(1, 9), rng.randint(2, 5)))
    table *= 10.0 ** rng.choice([0, 5, -120, 150])
    delimiter, form = rng.choice([",", ", ", ";", "\t", "   ", " | "]), rng.choice("eEDF,")

    def cell(value):
        text = f"{value:.16E}".replace("E", form if form in "eD" else "E")
        text = re.sub(r"E(?=...\d)", "", text) if form == "F" else text
        return text.replace(".", ",") if form == "," and "," not in delimiter else text

    names = [f"c{column}" for column in range(table.shape[1])]
    text = "\n".join(delimiter.join(row) for row in [names, *([*map(cell, r)] for r in table)])
    column = rng.randrange(len(names))
    values = table[:, column]
    takes = {"first": values[0], "last": values[-1], "min": values.min(), "max": values.max()}
    takes |= {"absmax": abs(values).max(), "mean": values.mean(), "sum": values.sum()}
    for take, value in takes.items():
        for which in names[column], column + 1:
            assert read(text, column=which, take=take) == pytest.approx(value, rel=1e-12, abs=0)
            framed = f"part\n1 2\n\npart\n{text}\n\nthe end\n3 4\n"
            with warnings.catch_warnings(action="ignore"):
                found = read(framed, after="part", column=which, take=take)
            assert found == pytest.approx(value, rel=1e-12, abs=0)


@pytest.mark.slow
def test_a_large_file_is_read_as_a_stream():
    Path("out").write_text("stress\nn s\n1 -7.5\n" + f"2 1.{'0' * 300}\n" * 20_000)
    searches = {"a": {"after": "stress", "column": 2}, "b": {"column": "s"}}
    searches["c"] = {"pattern": r"^\d (\S+)"}
    reader = Reader(
        {n: s | {"file": "out", "take": "min"} for n, s in searches.items()}, ["x"], None
    )
    tracemalloc.start()
    found = reader.results(Path(), None, None, {}), reader.complaint(Path())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == (dict.fromkeys("abc", -7.5), None)
    assert peak < Path("out").stat().st_size / 10


def test_a_wildcard_must_stand_for_one_file():
    reader = Reader({"y": {"file": "post/*/f.dat"}}, [], None)
    with pytest.raises(moia.ProgramOutputError, match="wrote no such file"):
        reader.results(Path(), None, None, {})
    for name in "12":
        Path("post", name).mkdir(parents=True)
    Path("post/1/f.dat").write_text("5")
    assert reader.results(Path(), None, None, {}) == {"y": 5}
    Path("post/2/f.dat").write_text("6")
    with pytest.raises(moia.ProgramOutputError, match=r"stands for .*post/2"):
        reader.results(Path(), None, None, {})


@pytest.mark.parametrize(
    ("outputs", "cause"),
    [
        ({"f1": {"colum": 1}}, "did you mean 'column'"),
        ({"f1": {"column": 0}}, "counts from 1"),
        ({"f1": {"column": 1, "take": "maximum"}}, "did you mean 'max'"),
        ({"f1": {"pattern": "(a)(b)"}}, "several groups"),
        ({"f1": {"pattern": "(a"}}, "no regular expression"),
        ({"f1": {"pattern": r"a\n(.)"}}, "within one"),
        ({"f1": {"file": "../a"}}, "inside the evaluation's folder"),
        ({"f1": {}}, "it needs"),
        ({"f1": "widht * 2"}, "did you mean width"),
        ({"f1": "__import__('os')"}, "in the output f1"),
        ({"f1": "a + 1", "a": "f1"}, "need each other"),
        ({"width": "1"}, "both a variable and an output"),
        ({"F1": "1"}, "is 'F1' meant"),
    ],
)
def test_a_mistake_in_the_outputs_is_found_before_anything_runs(outputs, cause):
    with pytest.raises(ValueError, match=cause):
        moia.run(moia.Problem(moia.Command(["solver"], outputs=outputs), {"width": (0, 1)}))
    assert not Path("moia-runs").exists()


def test_formulas_use_outputs_and_variables_in_any_order():
    outputs = {
        "f1": "volume * density",
        "density": "7.8 * (alloy == 'steel') + 2.7 * (alloy == 'Al')",
        "volume": {"pattern": r"V (\S+)"},
        "half": "width / 2",
    }
    command = moia.Command(["echo", "V {half}\nf2 = 4"], outputs=outputs)
    assert command({"width": 3, "alloy": "Al"})["f1"] == 1.5 * 2.7
    problem = moia.Problem(
        command, {"width": (1, 2), "alloy": moia.Choice(["steel", "Al"])}, rules=["alloy != 'Al'"]
    )
    [point] = moia.run(problem, evaluations=2).solutions
    half = point["width"] / 2
    assert (point["f1"], point["f2"], point["volume"]) == (half * 7.8, 4, half)


def test_bare_numbers_do_not_stand_in_for_an_output_that_is_not_listed():
    problem = moia.Problem(moia.Command(["echo", "7"], outputs={"f1": "x1"}), [(0, 1)])
    with pytest.raises(moia.GaveUpError, match="f2 is not among the outputs"):
        moia.run(problem, give_up_after=1)
