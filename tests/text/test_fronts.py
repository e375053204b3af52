"""Files of reference fronts."""

from pathlib import Path

import moia_rs as moia
import pytest


def reference(text, encoding="utf-8"):
    Path("ZDT1.csv").write_bytes(text.encode(encoding))
    study = moia.study(["nsga2"], ["zdt1"], 1, evaluations=4, population=4, fronts=".")
    return study.reference("zdt1").tolist()


@pytest.mark.parametrize(
    "text",
    [
        "0,1\n0.25,0.5\n",
        " 0.0e0   1 \t\n\n 2.5E-1   .5\t",
        "0\t1\t\n0.25\t\t0.5\t\n",
        '"0", "1",\n"0.25", "0.5",\n,,\n',
        "0 1\n0,25 0,5",
        "The front of ZDT1\n\nsep=;\nf1;f2\n0;1\n# the knee\n0,25;0,5",
        "# F2 F1\n1 0\n0.5 0.25",
        "id,x1,f2 (kg),f1\n7,a,1,0\n8,b,0.5,0.25",
        "cost,mass\r0,1\r0.25,0.5",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_each_form_gives_the_same_front(text, encoding):
    assert reference(text, encoding) == [[0, 1], [0.25, 0.5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f1,f2\n", "no rows"),
        ("0,1\n0.25\n1,0", "line 2: '0.25' is not a row of 2"),
        ("0,1,2\n1,0,2", "line 1: .* not a row of 2"),
        ("0,1\n0.25,n/a", "line 2: .* not finite"),
        ("nan,1\n0.25,0.5", "line 1: .* neither headings nor numbers"),
        ("0,1\nmean,0.5", "line 2: 'mean' is not a number"),
        ("0;1.5\n1,234;0", "line 2: '1,234' may mean"),
        ("f2,other\n0,1", "headings"),
    ],
)
def test_a_doubtful_front_is_refused(text, message):
    with pytest.raises(ValueError, match=message):
        reference(text)


def test_a_row_that_starts_with_an_error_cell_is_no_comment():
    with pytest.raises(ValueError, match="line 3"):
        reference("1,2\n# a note\n#DIV/0!,0\n2,1\n")
