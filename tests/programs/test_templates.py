"""Placeholders reach the program filled, or are pointed out."""

import unicodedata
from pathlib import Path

import moia_rs as moia
import pytest

pytestmark = pytest.mark.filterwarnings("error")
VALUES = {"width": 2.5, "n": 7}


def written(data, values=VALUES, arguments=()):
    Path("deck.template").write_bytes(data if isinstance(data, bytes) else data.encode())
    command = moia.Command(["solver", *arguments], template="deck.template")
    command.check(values)
    return (command.job(values, 0, Path("runs")).folder / "deck").read_bytes()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_the_file_keeps_its_encoding_and_its_line_ends(encoding):
    text = "° {{ keep }} {größe:6.2f}\r\nmesh {cells: 8} {n: d}\n{}".replace("{{ keep }}", "{keep}")
    filled = text.replace("{größe:6.2f}", "  2.50").replace("{n: d}", " 7")
    assert written(text.encode(encoding), {"größe": 2.5, "n": 7}) == filled.encode(encoding)


def test_a_name_may_have_its_accents_apart():
    assert written(unicodedata.normalize("NFD", "{höhe}"), {"höhe": 1}) == b"1"


@pytest.mark.parametrize("slip", ["{widht}", "{Width}", "{ width }", "{{ width }}", "{widht:.2f}"])
def test_a_misspelling_that_loses_a_variable_is_refused(slip):
    with pytest.raises(ValueError, match=r"did you mean \{width\}"):
        written(f"{slip} {{n}}")


@pytest.mark.parametrize(
    ("text", "remark", "filled"),
    [
        ("{width} {widht} {n}", r"did you mean \{width\}", "2.5 {widht} 7"),
        ("{width} $n", r"gives the program \['n'\]", "2.5 $n"),
        ("{width} {n: 40} {n}", "no space after its colon", "2.5 {n: 40} 7"),
        ("${width} {n}", r"only \{width\} is replaced", "$2.5 7"),
        ("{{width}} {n}", r"only \{width\} is replaced", "{2.5} 7"),
    ],
)
def test_a_likely_slip_gets_a_warning(text, remark, filled):
    with pytest.warns(UserWarning, match=remark):
        assert written(text) == filled.encode()


def test_a_variable_may_go_in_an_argument_instead():
    assert written("{width}", arguments=["-n{n}"]) == b"2.5"


def test_a_format_that_cannot_be_met_is_named():
    with pytest.raises(ValueError, match="wider than the limit"):
        written("{width:9999999999} {n}")
    with pytest.raises(moia.BackendError, match=r"\{width:d\}' cannot be filled"):
        written("{width:d} {n}")
