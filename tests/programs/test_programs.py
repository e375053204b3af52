"""External programs."""

import sys
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from support import beam, small


def program(code, *arguments, **options):
    Path("program.py").write_text(f"import json, sys\n{code}")
    return moia.Command([sys.executable, "-S", "program.py", *arguments], **options)


@pytest.mark.parametrize(
    ("code", "options"),
    [
        ("print('step 1'); print(sys.argv[1], 2, sep=', ')", {}),
        ("print('f2: 0.2D+01 kg'); print('f1 = 9'); print('f1 =', sys.argv[1])", {}),
        (
            "print(1, 1); print(json.dumps({'f1': json.load(open('input.json'))['x1'], 'f2': 2}))",
            {},
        ),
        ("open('o', 'w').write(open('deck').read()[6:])", {"template": "deck.tpl", "output": "o"}),
    ],
)
def test_ways_in_and_out_of_a_program(code, options):
    Path("deck.tpl").write_text("{keep}{x1:.17e}\n2\n")
    result = moia.run(small(program(code, "{x1}", **options)), evaluations=2)
    assert result.F.tolist() == [[result.X[0, 0], 2]]
    assert (Path(result.solutions[0]["folder"]) / "stdout.txt").exists()


def test_an_option_reaches_a_program_as_text():
    text = "$(touch x); {id} `a` 'b'"
    command = program("print(json.dumps({'f1': 1, 'f2': 1, 'got': sys.argv[1]}))", "{a}")
    [solution] = moia.run(moia.Problem(command, {"a": moia.Choice([text])})).solutions
    assert solution["got"] == text


def test_a_broken_program_stops_the_run_early():
    with pytest.raises(moia.EvaluationError, match=r"first 10 .*exit status 1: no licence"):
        moia.run(beam(program("sys.exit('no licence')")), evaluations=12, store="a.db")
    assert moia.Optimizer.load("a.db").evaluations == 10
    with pytest.raises(RuntimeError, match="cannot start"):
        moia.run(beam(moia.Command(["no-such-program"])))
    with pytest.raises(ValueError, match="did you mean 'width'"):
        moia.run(beam(program("", "{widht}")))
    mended = moia.run(beam(program("print(1, 2, 3)")), evaluations=12, store="a.db")
    np.testing.assert_array_equal(mended.F, [[1, 2]])


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        ("sys.exit(3)", moia.ProgramExitError),
        ("print('done')", moia.ProgramOutputError),
        ("import time; time.sleep(300)", moia.EvaluationTimeoutError),
    ],
)
def test_each_failure_of_a_program_has_a_type_and_a_folder(code, kind):
    command = program(code, timeout=1)
    with pytest.raises(kind) as caught:
        command([1])
    assert Path(caught.value.folder, "stdout.txt").exists()


def test_a_function_that_wraps_a_command_keeps_the_folder_of_a_failure():
    command = program("sys.exit(3)")
    with pytest.raises(moia.GaveUpError, match=r"exit status 3 \(see .*moia-runs"):
        moia.run(small(lambda x: command(x)), workers=2, give_up_after=1)
