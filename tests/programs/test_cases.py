"""A deck as an engineer has it: a folder, several steps, braces of its own and fixed fields."""

import os
import random
import signal
from pathlib import Path

import moia_rs as moia
import pytest
from moia_rs._programs.fields import formatted
from support import exported, start_python, wait_until

pytestmark = [
    pytest.mark.skipif(os.name != "posix", reason="needs sh"),
    pytest.mark.filterwarnings("error"),
]
WIDTH = {"width": (1, 200)}


def case(files, *arguments, **options):
    for name, text in files.items():
        Path("case", name).parent.mkdir(parents=True, exist_ok=True)
        Path("case", name).write_text(text)
        Path("case", name).chmod(0o755 if text.startswith("#!") else 0o444)
    return moia.Command(
        *arguments or [None if "steps" in options else ["x"]], case="case", **options
    )


def deck(text, width=2.5, **options):
    command = case({"deck.template": text}, **options)
    command.check(["width"])
    return (command.job({"width": width}, 7, Path("runs")).folder / "deck").read_text()


def test_a_case_is_copied_filled_and_run_step_by_step():
    Path("mesh").write_text("a file of the same name beside the problem")
    Path("common").write_text("f2 = 3\n")
    files = {
        "system/mesh.template": "f1 = {width}\n",
        "system/mesh": "old",
        "mesh": "",
        "Allrun.template": '#!/bin/sh\ncat system/mesh big >> "$1"; echo "tag = $TAG" >> "$1"\n',
    }
    Path("case").mkdir()
    Path("case/big").symlink_to("../common")
    command = case(files, steps=[["Allrun", "mesh"], ["cat", "mesh"]], env={"TAG": "{id}"})
    [point] = moia.run(moia.Problem(command, WIDTH), evaluations=1).solutions
    assert (point["f1"], point["f2"], point["tag"]) == (point["width"], 3, 0)
    names = {path.name for path in Path(point["folder"]).glob("[!.]*")}
    assert names == {"Allrun", "big", "mesh", "system", "stdout.txt", "stderr.txt"}
    assert Path("case/mesh").read_text() == ""


def test_an_old_result_in_the_case_is_never_read():
    files = {"a.template": "{width}", "post/0/out": "5"}
    with pytest.raises(moia.ProgramOutputError, match="wrote no such file"):
        case(files, ["true"], outputs={"y": {"file": "post/*/out"}})({"width": 1})


def test_a_case_that_holds_its_own_runs_does_not_copy_them():
    Path("a.template").write_text("{width} 1")
    for evaluations in 2, 4:
        problem = moia.Problem(moia.Command(["cat", "a"], case="."), WIDTH)
        result = moia.run(problem, evaluations=evaluations, store="a.db")
    assert result.failures == 0
    assert {p.name for p in Path("a.db.runs/000003").glob("[!.s]*")} == {"a"}


@pytest.mark.parametrize(
    ("first", "kind", "cause"),
    [
        ("echo bad mesh; exit 3", moia.ProgramExitError, r"step 1 \(sh\): exit status 3: bad mesh"),
        (
            "echo ok; echo ' *ERROR a' >&2",
            moia.ProgramOutputError,
            r"stderr.txt, line 1: '\*ERROR a",
        ),
        ("echo '*ERROR b'; echo bye; exit 1", moia.ProgramExitError, r"status 1: .*\*ERROR b"),
    ],
)
def test_a_step_that_fails_is_the_last(first, kind, cause):
    command = moia.Command(steps=[["sh", "-c", first], ["touch", "on"]], fail_on=[r"\*ERROR"])
    with pytest.raises(kind, match=cause) as caught:
        command([1])
    assert not Path(caught.value.folder, "on").exists()


def test_fail_on_looks_into_the_files_that_are_read():
    arguments = ["sh", "-c", "echo 'FATAL, so y = 0' > a.f06"]
    outputs = {"y": {"file": "a.f06", "pattern": "y = (.*)"}}
    assert moia.Command(arguments, outputs=outputs)([1])["y"] == 0
    with pytest.raises(moia.ProgramOutputError, match=r"matches a\.f06, line 1"):
        moia.Command(arguments, outputs=outputs, fail_on="FATAL")([1])


def test_the_steps_share_a_time_limit_and_a_missing_one_is_named():
    with pytest.raises(moia.EvaluationTimeoutError):
        moia.Command(steps=[["sleep", "0.7"], ["sleep", "0.7"]], timeout=1)([1])
    with pytest.raises(moia.BackendError, match="'no-such-solver' cannot start"):
        moia.Command(steps=[["true"], ["no-such-solver"]])([1])


def test_all_steps_outlive_a_killed_run():
    first = f"echo . >> {Path('began').absolute()}; until [ -e ../../go ]; do sleep 0.05; done"
    case({"a.template": "v {width}"})
    code = f"""
import moia_rs as moia
steps = [["sh", "-c", {first!r}], ["cat", "a"]]
outputs = {{"f1": {{"pattern": "v (.*)"}}, "f2": "-width"}}
command = moia.Command(steps=steps, case="case", outputs=outputs)
moia.run(moia.Problem(command, {WIDTH}), evaluations=1, store="a.db")
"""
    with start_python(code) as driver:
        wait_until(
            lambda: Path("began").exists() and Path("a.db.runs/000000/.moia-ticket").exists()
        )
        driver.send_signal(signal.SIGKILL)
    Path("go").touch()
    with start_python(code) as driver:
        assert driver.wait() == 0
    [row] = exported("a.db")
    assert (row["f1"], row["f2"]) == (row["width"], f"-{row['width']}")
    assert Path("began").read_text() == ".\n"


@pytest.mark.parametrize(
    ("text", "filled"),
    [
        (".param width={width} width2=1\nR1 a b {2*width} {width2}", None),
        ("R1 a b {{width}*2}", None),
        ("width {width};\ninlet { type patch; value ${width}; }\nlist 2{0};", "width 2.5;"),
    ],
)
def test_a_decks_own_braces_stay(text, filled):
    expected = text.replace("width {width};", filled) if filled else text.replace("{width}", "2.5")
    assert deck(text) == expected


@pytest.mark.parametrize(
    "text", [".param id=1m\nI1 a b {id} {width}", ".PARAM a=1\n+ WIDTH = 5\n{width} {2*width}"]
)
def test_a_name_that_the_deck_sets_too_is_refused(text):
    with pytest.raises(ValueError, match="but the deck sets"):
        deck(text)


@pytest.mark.parametrize("markers", [("<<", ">>"), ("@", "@"), ("{{", "}}"), ("${", "}")])
def test_other_markers_leave_all_braces_alone(markers):
    text = ".param id=1\n{id} { width } a@b %swidth%s %sid:03%s"
    assert deck(text % (*markers, *markers), markers=markers).endswith("{ width } a@b 2.5 007")


def test_a_template_without_its_ending_is_pointed_out():
    with pytest.warns(UserWarning, match=r"add \.template"):
        case({"deck.inp": "{width}"}).check(["width"])


@pytest.mark.parametrize(
    ("value", "spec", "field"),
    [
        (123.456789, "8fit", "123.4568"),
        (-0.000012345678, "8fit", "-1.23E-5"),
        (0.123456789, "8fit", ".1234568"),
        (210000.0, "7fit", "210000."),
        (1e22, "<8fit", "1.0E22  "),
        (9.99999999, "4fit", "10.0"),
        (12, "8fit", "      12"),
        ("steel", "8fit", "steel   "),
    ],
)
def test_a_field_holds_as_many_digits_as_fit(value, spec, field):
    assert formatted(value, spec) == field


def test_any_real_fills_its_field_and_reads_back():
    rng = random.Random(1)
    for _ in range(2000):
        value, width = rng.uniform(-10, 10) * 10.0 ** rng.randint(-40, 40), rng.randint(8, 24)
        field = formatted(value, f"{width}fit")
        assert (len(field), "." in field) == (width, True)
        assert float(field) == pytest.approx(value, rel=0.51 * 10.0 ** (7 - width), abs=0)


def test_no_number_overflows_its_field():
    assert deck("{width}", 1.2345678901234567e-05) == "1.234567890123457E-5"
    for spec in "6.3f", "8":
        Path("case/deck.template").unlink()
        with pytest.raises(ValueError, match=f"use the format {spec[0]}fit"):
            moia.run(moia.Problem(case({"deck.template": f"{{width:{spec}}}"}), WIDTH))
    with pytest.warns(UserWarning, match="wider than 3"):
        assert moia.Command(["echo", "{x1:3.2f}"])([12]) == [12]


def test_a_lone_template_still_gets_every_digit():
    Path("a.template").write_text("{x1}")
    value = 1.2345678901234567e-05
    assert moia.Command(["cat", "a"], template="a.template")([value]) == [value]


def test_a_wildcard_never_finds_a_result_behind_a_link_of_the_case():
    Path("shared").mkdir()
    Path("shared/force.dat").write_text("7")
    Path("case").mkdir()
    Path("case/post").symlink_to(Path("shared").absolute())
    outputs = {"force": {"file": "*/force.dat"}}
    with pytest.raises(moia.ProgramOutputError, match="behind a link"):
        case({}, ["true"], outputs=outputs)({"width": 1})
    writing = ["sh", "-c", "mkdir own; echo 3 > own/force.dat"]
    assert case({}, writing, outputs=outputs)({"width": 1})["force"] == 3


def run_with(placeholder, kind, **outputs):
    command = case({"deck.template": placeholder}, ["true"], outputs={"f1": "x", **outputs})
    return moia.run(moia.Problem(command, {"x": kind}, 1), evaluations=1)


@pytest.mark.parametrize("kind", [(1e-5, 1e-4), moia.Choice([1e-5, 2e-5])])
def test_a_format_that_writes_every_value_alike_is_refused(kind):
    with pytest.raises(ValueError, match=r"every x as 0.000; .* as in \{x:.6g\}"):
        run_with("{x:.3f}", kind)


@pytest.mark.parametrize(
    ("placeholder", "kind"),
    [
        ("{x:.3f}", moia.Real(1e-5, 1, log=True)),
        ("{x:.1f}", moia.Real(0, 90, step=0.05)),
        ("{x:.0f}", (0, 3)),
        ("{x} {x:.3f}", (1e-5, 1e-4)),
        ("{metres:.2f}", (1, 4)),
    ],
)
def test_a_coarse_format_gets_a_warning(placeholder, kind):
    with pytest.warns(UserWarning, match="than is stored"):
        run_with(placeholder, kind, metres="x / 1000")


@pytest.mark.parametrize(
    ("placeholder", "kind"),
    [
        ("{x:.2e}", moia.Real(1e-5, 1, log=True)),
        ("{x:.1f}", moia.Real(0, 1, step=0.1)),
        ("{x:8.3f}", (-1, 1)),
        ("{x:x}", moia.Integer(0, 40)),
    ],
)
def test_a_format_that_is_fine_enough_gets_none(placeholder, kind):
    assert len(run_with(placeholder, kind)) == 1
