"""A message names the real cause and the next step."""

import os
from pathlib import Path

import moia_rs as moia
import pytest
from moia_rs._results import group_failures
from support import cli, small

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs sh")


@posix_only
@pytest.mark.parametrize(
    ("text", "mode", "message"),
    [
        (b"#!/no/such/shell\n", 0o755, "its interpreter, /no/such/shell, is missing"),
        (b"#!/bin/sh\r\necho 1 2\r\n", 0o755, "Windows line ends.*save it with LF"),
        (b"echo 1 2\n", 0o755, "a first line such as #!/bin/sh"),
        (b"#!/bin/sh\necho 1 2\n", 0o644, r"chmod \+x"),
    ],
)
@pytest.mark.parametrize("store", [None, "a.db"])
def test_why_a_script_cannot_start(text, mode, message, store):
    Path("solve").write_bytes(text)
    os.chmod("solve", mode)
    with pytest.raises(moia.BackendError, match=message):
        moia.run(small(moia.Command(["./solve"])), evaluations=2, store=store)


def test_a_missing_program_is_named_with_where_it_was_sought():
    with pytest.raises(moia.BackendError) as caught:
        moia.Command(["solve --fast"])([1])
    assert f"not in {Path.cwd()} or on the PATH; give each argument" in str(caught.value)


@posix_only
@pytest.mark.parametrize(
    ("name", "message"), [("SEGV", r"\(SIGSEGV\); its last"), ("KILL", "memory ran out; its last")]
)
def test_a_signal_is_named_and_not_blamed_on_the_last_line(name, message):
    with pytest.raises(moia.ProgramExitError, match=message):
        moia.Command(["sh", "-c", f"echo converged; kill -{name} $$"])([1])


@posix_only
def test_a_missing_result_comes_with_the_programs_complaint():
    with pytest.raises(moia.ProgramOutputError, match=r"no numbers.*ends with 'out of range'"):
        moia.Command(["sh", "-c", "echo out of range >&2; echo done"])([1])


@pytest.mark.parametrize(
    ("reasons", "sizes"),
    [
        (["diverged at step 3", "diverged at step 1,250", "no licence"], [2, 1]),
        (["residual = 1e-3", "residual = -2.5E+07", "residual = nan"], [3]),
        (["fault at 0x7ffe10", "fault at 0x5a"], [2]),
        (["no number for f1", "no number for f2"], [1, 1]),
    ],
)
def test_failures_that_differ_only_in_numbers_are_one_group(reasons, sizes):
    assert [len(group.rows) for group in group_failures(dict(enumerate(reasons)))] == sizes


def test_many_like_failures_do_not_hide_another_cause():
    optimizer = moia.Optimizer(small(), store="a.db")
    errors = [ArithmeticError(f"diverged at t = {n / 7}") for n in range(25)]
    optimizer.tell(optimizer.ask(26).ids, [*errors, OSError("no licence")])
    lines = cli("status", "a.db").splitlines()
    [diverged] = [line for line in lines if "diverged" in line]
    assert "25" in diverged.split()
    assert any("no licence" in line for line in lines)
