"""The keeper, which runs a program on behalf of a run that may be killed."""

import subprocess
import sys
from pathlib import Path

import pytest
from support import is_gone, wait_until

# A run that dies between starting the keeper and noting the job.
DIES_AT_ONCE = """
import os, subprocess, sys
from moia_rs._programs.job_folder import JobFolder
step = [sys.executable, "-c", "open('ran', 'w')"]
arguments, env = JobFolder.call([step], {}, [], is_recorded=sys.argv[1] == "True")
print(subprocess.Popen(arguments, env=os.environ | env, stdout=subprocess.DEVNULL).pid)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="there a process keeps its parent's id")
@pytest.mark.parametrize("is_recorded", [False, True])
def test_a_program_whose_results_no_later_run_could_find_is_not_started(is_recorded):
    pid = int(subprocess.check_output([sys.executable, "-c", DIES_AT_ONCE, str(is_recorded)]))
    wait_until(lambda: is_gone(pid))
    assert Path("ran").exists() != is_recorded
