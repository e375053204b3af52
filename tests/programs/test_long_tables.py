"""Tables with messages, comments and page breaks in them: every row is read, or none is."""

import itertools
import random
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from moia_rs._programs.extraction import Reader


def finding(text, **search):
    Path("out").write_text(text)
    reader = Reader({"y": {"file": "out", **search}}, [], None)
    found = reader.findings(Path(), None, None, {})["y"]
    if isinstance(found, Exception):
        raise found
    return found


def page(number, rows, title="S T R E S S E S", subcase=1):
    head = f"1    SHELF{'':40}PAGE {number:5}\n0{'':40}SUBCASE {subcase}\n \n{'':20}{title}\n \n"
    head += "    ID.       DISTANCE       VON MISES\n"
    return head + "".join(f"0{n:7}{-1:15.6E}{a:15.6E}\n{1:23.6E}{b:15.6E}\n" for n, a, b in rows)


FIBRES = page(1, [(11, 30, 90), (12, 20, 25)]) + page(2, [(13, 5, 6), (14, 7, 8)])
FORCES = page(3, [(1, 500, 600)], "F O R C E S")
MISES = {"after": "S T R E S S", "column": -1, "take": "max"}
MAX = {"after": "forces", "column": 2, "take": "max"}
STEPS = "forces\n0.1 5\n0.2 7\n{}\n0.3 90\n0.4 3\n"
LOG = "".join("  iter  drag\n" + f"  {n}  {n}.5\n  {n + 1}  {n + 1}.5\n" for n in (1, 3, 5))


@pytest.mark.parametrize(
    ("text", "search", "value"),
    [
        *(
            (STEPS.format(gap), MAX, 90)
            for gap in [
                " WARNING: slow convergence",
                "\n *** USER WARNING MESSAGE 4124\n",
                "! Port Impedance 50.0 0.0",
                "-------",
                "\f",
                "\nforces (continued)",
                "Page 2 of 3\nforces",
            ]
        ),
        (STEPS.format("remeshing"), MAX | {"rows": "all"}, 90),
        (STEPS.format("remeshing") + "moments\n0.5 99\n", MAX | {"before": "moments"}, 90),
        (STEPS.format("moments"), MAX | {"before": "moments"}, 7),
        (STEPS.format("remeshing"), MAX | {"take": "first"}, 5),
        (STEPS.format("remeshing"), MAX | {"rows": "first 2"}, 7),
        (STEPS.format("Warning: the forces are large"), MAX | {"take": "sum"}, 105),
        ("forces\n1 90\n2 7\nforces\n1 5\n2 6\n", MAX, 6),
        (FIBRES, MISES, 90),
        (FIBRES + FORCES, MISES | {"before": "F O R C E S"}, 90),
        (FIBRES + FORCES, MISES | {"before": "F O R C E S", "take": "sum"}, 191),
        (FIBRES + page(3, [(11, 1, 2), (12, 3, 4)], subcase=2), MISES, 4),
        (LOG, {"after": "iter", "column": "drag", "take": "mean", "rows": "last 4"}, 5),
        (LOG, {"column": "drag", "take": "mean", "rows": "last 3"}, 5.5),
        (LOG, {"column": -1, "take": "sum", "rows": "First  2"}, 4),
        (LOG, {"pattern": r"\d\.\d", "take": "sum", "rows": "last 2"}, 12),
        (LOG, {"pattern": r"\d\.\d", "before": "4.5"}, 3.5),
        (LOG, {"after": "iter", "pattern": r"\d\.\d", "take": "min"}, 1.5),
        ("@ view 0.1, 0.1, 0.7, 0.9\n@ legend 0.7, 0.9\n0 9.25\n2 9.5\n", {"column": 2}, 9.5),
        ("t,s\n0.5,5\n#DIV/0!,900\n1.5,7\n", {"column": "s", "take": "max"}, 900),
        ("t s\n0.5 5\n#N/A 900\n1.5 7\n", {"column": "s", "take": "max"}, 900),
        ("part,m\narm,5\nleg,7\nTotal,12\n", {"column": "m", "take": "sum", "before": "Tot"}, 12),
        ("part,m\na,1\nb,1\nc,2\n", {"column": "m", "take": "sum", "rows": "all"}, 4),
        ("****\nf 2.5\n", {"pattern": r"([\d.]+)"}, 2.5),
    ],
)
def test_all_the_rows_that_are_meant_are_read(text, search, value):
    found = finding(text, **search)
    assert (found.value, found.doubt) == (value, "")


@pytest.mark.parametrize(
    ("text", "search", "cause"),
    [
        (STEPS.format("remeshing"), MAX, "go on after.*`before`.*line 4: 'remeshing'"),
        (STEPS.format("\nRemeshing the part\n"), MAX, "go on after"),
        (STEPS.format("WARNING: it is\nslow"), MAX, "go on after"),
        ("forces\n3 5\n1 7\n2 1\n# moments\n5 90\n", MAX, "go on after"),
        ("forces\nb 90 0\na 7 0\nPAGE 2\nforces\nc 1 0\n", MAX, "new page or a new table"),
        (STEPS.format(""), MAX | {"before": "moments"}, "no line that follows has 'moments'"),
        (STEPS.format("note:\n0.25 1 2"), MAX | {"rows": "all"}, "3 cells, not 2"),
        (LOG, {"column": 2, "rows": "last 7"}, "only 6 rows, and not 7"),
        (page(1, [(11, 30, 90)]), MISES | {"column": 4}, "from the right, it is column -1"),
        ("1 2 3\n4 5 6\n7 8", {"column": -1}, "may have been cut"),
        ("part,m\narm,5\nleg,7\nGrand Total,12\n", {"column": "m"}, "may be a total"),
        ("part,m\na,5.1\nb,7.2\nYhteensä,12.3\n", {"column": "m"}, "total of the others"),
        ("part,m\narm,5\n#4 bolt,7\n", {"column": "m"}, "a comment or a row"),
        ("part,m\n#4 bolt,7\narm,5\n", {"column": "m"}, "or be the first row"),
        ("Re = 0.450 e 6", {"pattern": r"Re = (\S+)"}, "of a longer"),
        ("Re = 4.5 x 10^5", {"pattern": r"Re = (\S+)"}, "of a longer"),
        ("f = 1.5\nf = *****", {"pattern": r"f = ([\d.]+)"}, "not a number"),
    ],
)
def test_rows_that_may_or_may_not_be_meant_are_refused(text, search, cause):
    with pytest.raises(moia.ProgramOutputError, match=cause):
        pytest.fail(f"it gave {finding(text, **search)}")


@pytest.mark.parametrize("void", ["NaN", "-nan(ind)", "-1.#IND00", "+Infinity"])
@pytest.mark.parametrize("number", [r"[-+\d.eE]+", r"\d+\.\d+", r"-?\d\.\d+E[+-]\d\d"])
def test_a_pattern_for_digits_does_not_pass_over_nan(void, number):
    text = f"drag = 2.5E+00 N\ndrag = {void} N\n"
    assert not np.isfinite(finding(text, pattern=f"drag = ({number})").value)


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("forces for set A\n1 5\n2 7\n\nmoments for set A\n\n8 90\n", "line 7: '8 90'"),
        ("forces\n1 5\n2 7\nmoments\n1 90\n", "line 5: '1 90'"),
        ("forces\n1 5\n2 7\n3* 90\n", "line 4: '3* 90'"),
        ("forces\npart f\narm 5.0\nleg 7.0\nleft foot 90\n", "line 5: 'left foot 90'"),
        ("forces\nb 90 0\na 1 0\nforces\nc 7 0\n", "line 3: 'a 1 0'"),
    ],
)
def test_a_line_that_is_like_a_row_is_not_left_out_in_silence(text, line):
    with pytest.warns(UserWarning, match="y: .* leaves out .* give `before` or `rows`"):
        found = finding(text, **MAX)
    assert found.value == 7
    assert found.place.endswith(f"; left out: {line}")


def test_the_rows_that_were_taken_are_named():
    found = finding(STEPS.format("WARNING: slow"), **MAX)
    assert found.place == "out, line 5: '0.3 90' (the max of 4, on lines 2 to 3, 5 to 6)"


@pytest.mark.parametrize("rows", ["last", "last 0", "middle 3", 100, "last 10000000"])
def test_a_mistake_in_rows_is_refused_at_once(rows):
    with pytest.raises(ValueError, match='give "all", or as in'):
        moia.Command(["solver"], outputs={"y": {"column": 1, "rows": rows}})


MESSAGES = [
    "WARNING: a particle has left the box",
    " *** WARNING: element 17 is distorted by 45.5 degrees",
    "[INFO] 3 of 10 written",
    "Note: step 12 was cut back",
    "remeshing",
    "Writing the restart file...",
    "reversed flow in 12 faces on outlet 3.",
    "Warning: the time step is small\n  and has been raised",
    "# restarted",
    "! 50.0 0.0",
    "% 12",
    "------------",
    "",
]


def messy_table(rng):
    """The text, and its last column. Its first counts, or is a time, a name or a mere number."""
    count, width = rng.randint(2, 30), rng.randint(2, 5)
    delimiter, order = rng.choice(["   ", "\t", ", ", ";"]), rng.randrange(5)
    firsts = [
        [str(n + 1), str(250 * n), f"{0.05 * n:.2f}", f"N{n}", f"{rng.random():.4f}"][order]
        for n in range(count)
    ]
    values = np.round([[rng.uniform(-99, 99) for _ in range(width - 1)] for _ in firsts], 4)
    headings = delimiter.join(["key", *(f"c{n}" for n in range(2, width)), "load"])
    lines, pages = ["Model A   PAGE 1", "", "REACTIONS", headings], 1
    for at, (first, row) in enumerate(zip(firsts, values, strict=True)):
        if at and rng.random() < 0.06:
            pages += 1
            top = rng.choice([["\f"], [f"Model A   PAGE {pages}", ""], ["", f"\f page {pages}"]])
            lines += top + rng.choice([[], [headings], ["REACTIONS", headings]])
        elif at and rng.random() < 0.08:
            lines += [*[""] * rng.randint(0, 1), rng.choice(MESSAGES), *[""] * rng.randint(0, 1)]
        lines.append(delimiter.join([first, *(f"{x:.4f}" for x in row)]))
    return "\n".join([*lines, "", "END OF JOB", ""]), values[:, -1], order < 3


@pytest.mark.parametrize("seed", range(4))
def test_a_messy_table_gives_the_right_value_or_a_refusal(seed):
    rng, counts = random.Random(seed), {"right": 0, "refused": 0}
    for _ in range(40):
        text, values, is_ordered = messy_table(rng)
        count = rng.randint(1, len(values))
        asked = [({"take": "sum"}, values.sum()), ({}, values[-1]), ({"take": "first"}, values[0])]
        asked.append(({"take": "mean", "rows": f"last {count}"}, values[-count:].mean()))
        places = {}, {"after": "REACTIONS"}, {"after": "REACTIONS", "rows": "all"}
        for where, (search, value) in itertools.product(places, asked):
            search = {"column": rng.choice(["load", -1])} | where | search
            try:
                found = finding(text, **search)
            except moia.ProgramOutputError:
                assert not (is_ordered and search.get("rows") == "all"), (text, search)
                counts["refused"] += 1
            else:
                assert found.value == pytest.approx(value), (text, search)
                counts["right"] += 1
    assert counts["right"] > counts["refused"]
