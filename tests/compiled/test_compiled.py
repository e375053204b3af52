"""Compiled functions give what the same function gives in Python, on any number of threads."""

import ctypes as c
import os
import pickle
import re
import shutil
import signal
import subprocess
from pathlib import Path

import cffi
import moia_rs as moia
import numpy as np
import pytest
from support import ROOT, assert_same, cli, exported, on, small, start_python, zdt1

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(os.name != "posix", reason="needs cc and signals"),
]
SIZE = {"evaluations": 200, "population": 20, "seed": 1}
DOUBLES = c.POINTER(c.c_double)
ARGUMENTS = [c.c_int, DOUBLES, c.c_int, DOUBLES, c.c_void_p]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path, source = tmp_path_factory.mktemp("c") / "lib f.so", Path(__file__).parent / "functions.c"
    options = ["-shared", "-fPIC", "-ffp-contract=off"]
    subprocess.run(["cc", *options, "-o", path, source, "-lm"], check=True)
    return path


@pytest.fixture(scope="module")
def expected():
    return moia.run(small(), **SIZE)


def declared(library, arguments=ARGUMENTS, result=c.c_int):
    function = c.CDLL(library)["zdt1"]
    function.argtypes, function.restype = arguments, result
    return function


def by_cffi(library, declaration="int zdt1(int, const double *, int, double *, void *);"):
    ffi = cffi.FFI()
    ffi.cdef(declaration)
    by_cffi.loaded = ffi.dlopen(str(library))
    return by_cffi.loaded.zdt1


def in_python(n_x, x, n_values, values, data):
    values[0], values[1] = zdt1(np.array([x[j] for j in range(n_x)]))
    return 0


def tallied(library, microseconds=0, failures=0):
    """A problem, and its microseconds, failures left, calls, calls under way and most of those."""
    tally = np.array([microseconds, failures, 0, 0, 0])
    return small(moia.Compiled(library, "tallied", data=tally)), tally


FORMS = {
    "library": lambda library: moia.Compiled(library, "zdt1"),
    "undeclared": lambda library: c.CDLL(library).zdt1,
    "ctypes": declared,
    "ndpointer": lambda library: declared(
        library, [c.c_int, np.ctypeslib.ndpointer("d")] * 2 + [DOUBLES]
    ),
    "cffi": by_cffi,
    "ctypes callback": lambda _: c.CFUNCTYPE(c.c_int, *ARGUMENTS)(in_python),
    "cffi callback": lambda _: cffi.FFI().callback(
        "int(int, double *, int, double *, void *)", in_python
    ),
    "scribbling": lambda library: moia.Compiled(library, "scribbling"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_result_of_python(library, expected, form):
    for threads in 1, 3:
        assert_same(moia.run(small(FORMS[form](library)), threads=threads, **SIZE), expected)


def test_a_numba_function_gets_its_data_and_has_its_signature_checked():
    from numba import cfunc

    def line(n_x, x, n_values, values, data):
        values[0], values[1] = x[0], data[0] - x[0]
        return 0

    right = cfunc("intc(intc, CPointer(double), intc, CPointer(double), CPointer(double))")(line)
    result = moia.run(small(moia.Compiled(right, data=np.array([3.0]))), **SIZE)
    np.testing.assert_array_equal(result.F, np.c_[result.X[:, 0], 3 - result.X[:, 0]])
    with pytest.raises(TypeError, match=r"declared as `double f\(double, double\)`"):
        small(cfunc("double(double, double)")(lambda a, b: a + b))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: declared(path, result=None), "declared as `void f"),
        (lambda path: declared(path, ARGUMENTS[:4]), r"must be `int f\(int n_x, const double"),
        (lambda path: declared(path, [c.c_long, *ARGUMENTS[1:]]), r"f\(long, "),
        (lambda path: declared(path, [c.c_int, c.POINTER(c.c_float), *ARGUMENTS[2:]]), r"float \*"),
        (
            lambda path: by_cffi(path, "int zdt1(int, double *, int, double *, void *, ...);"),
            r", \.\.\.\)",
        ),
        (lambda path: by_cffi(path, "double zdt1(int, double *);"), "declared as `double f"),
        (lambda path: c.PyDLL(path).zdt1, "needs the GIL"),
        (lambda path: c.CFUNCTYPE(c.c_int, *ARGUMENTS)(), "null pointer"),
        (lambda path: moia.Compiled(path, "zdt2"), "has no function 'zdt2'"),
        (lambda path: moia.Compiled(path), "give the name of the function"),
        (lambda path: moia.Compiled(__file__, "f"), "cannot be loaded"),
        (lambda path: moia.Compiled(12345), "function is 12345; give a Numba cfunc"),
        (lambda path: moia.Compiled(declared(path), "zdt1"), "no library's path"),
        (lambda path: moia.Compiled(path, "zdt1", data=[1.0]), "give a NumPy array"),
        (lambda path: moia.Compiled(path, "zdt1", data=np.eye(3)[:, 0]), "in one piece"),
    ],
)
def test_what_could_crash_is_refused(library, make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        small(make(library))


def test_constraints_and_maximised_objectives_are_as_in_python(library):
    outputs = {"objectives": {"a": "min", "b": "max"}, "constraints": {"c": "0.4 .. 0.6"}}
    functions = moia.Compiled(library, "zdt1"), lambda x: [*zdt1(x), x[1]]
    ours, theirs = (moia.run(small(function, **outputs), **SIZE) for function in functions)
    assert_same(ours, theirs)
    assert np.all(abs(ours.X[:, 1] - 0.5) <= 0.1)


def test_failures_are_stored_with_their_reasons(library):
    problem = small(moia.Compiled(library, "flaky"))
    result = moia.run(problem, store="a.db", **SIZE)
    same = small(
        lambda x: zdt1(x) * [1, 1 if x[0] >= 0.2 else np.nan] if 0.1 <= x[0] <= 0.9 else None
    )
    assert_same(result, moia.run(same, **SIZE))
    rows = exported("a.db")
    assert len(rows) == 200
    assert all(float(row["duration"]) > 0 for row in rows)
    assert {row["reason"] for row in rows if float(row["x1"]) > 0.9} == {
        "the function returned the status -7"
    }
    assert all(bool(row["reason"]) != (0.2 <= float(row["x1"]) <= 0.9) for row in rows)
    assert np.isnan(problem.function([[0.05, 0], [0.5, 0], [0.95, 0]])[:, 0]).tolist() == [1, 0, 1]


def test_failures_are_tried_again_and_end_a_hopeless_run(library, expected):
    problem, tally = tallied(library, failures=7)
    assert_same(moia.run(problem, retries=1, **SIZE), expected)
    assert tally[2] == 207
    with pytest.raises(moia.GaveUpError, match="returned the status 1"):
        moia.run(tallied(library, failures=999)[0], give_up_after=5, **SIZE)


@pytest.mark.parametrize(
    "options", [{}, {"callback": lambda _: False}, {"progress": True}, {"store": "a.db"}]
)
@pytest.mark.parametrize("threads", [1, 3])
def test_nothing_pushes_it_off_its_threads(library, options, threads):
    problem, tally = tallied(library, microseconds=3000)
    moia.run(problem, evaluations=40, population=20, threads=threads, **options)
    assert (tally[2], tally[4]) == (40, threads)


def test_a_timeout_keeps_every_evaluation_and_the_run_goes_on_from_it(library, expected):
    problem, tally = tallied(library, microseconds=100_000)
    cut = moia.run(problem, timeout=0.25, threads=2, store="a.db", **SIZE)
    assert (cut.stop_reason, cut.evaluations) == ("timeout", tally[2])
    assert cut.evaluations < 20
    tally[0] = 0
    assert_same(moia.run(problem, store="a.db", **SIZE), expected)
    assert tally[2] == 200


INTERRUPTED = """
import moia_rs as moia, numpy as np
from support import small
problem = small(moia.Compiled(sys.argv[1], "announced", data=np.array([float(sys.argv[2])])))
try:
    moia.run(problem, threads=2, store="a.db")
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_loses_no_evaluation_that_was_begun(library, sent):
    with start_python(INTERRUPTED, library, 0.3) as process:
        lines = [process.stdout.readline() for _ in range(3)]
        process.send_signal(sent)
        lines += process.stdout.readlines()
    assert ("interrupted\n" in lines) == (sent == signal.SIGINT)
    assert lines.count("started\n") == len(exported("a.db")) < 20


def test_a_second_ctrl_c_abandons_a_function_that_hangs(library):
    with start_python(INTERRUPTED, library, 600, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert "Ctrl-C abandons them" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "interrupted" in process.communicate(timeout=20)[0]


@on("workers", "threads")
def test_a_library_goes_to_other_processes_by_its_path(library, expected, where):
    assert_same(moia.run(small(moia.Compiled(library, "zdt1")), **where, **SIZE), expected)


def test_a_bare_pointer_is_not_pickled(library):
    with pytest.raises(TypeError, match="by its library's path"):
        moia.run(small(declared(library)), workers=2, **SIZE)
    with pytest.raises(TypeError, match="by its library's path"):
        pickle.dumps(moia.Compiled(declared(library)))


TOML = """[variables]
x1 = [0, 1]
x2 = [0, 1]
[objectives]
f1 = "min"
f2 = "min"
[compiled]
library = "f.so"
function = "zdt1"
"""


def test_a_problem_file_finds_the_library_beside_it(library):
    Path("case").mkdir()
    shutil.copy(library, "case/f.so")
    Path("case/p.toml").write_text(TOML)
    cli("run", "case/p.toml", "--evaluations", 50, "--threads", 2, "--store", "a.db")
    rows = np.array(
        [[row[name] for name in ("x1", "x2", "f1", "f2")] for row in exported("a.db")], float
    )
    assert len(rows) == 50
    np.testing.assert_array_equal(rows[:, 2:], zdt1(rows[:, :2]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("function", "functoin", "did you mean 'function'"),
        ('"zdt1"', "1", "function in [compiled] must be text"),
        ("[compiled]", '[command]\nrun = ["a"]\n[compiled]', "do not go together"),
        ("f.so", "g.so", "g.so cannot be loaded"),
    ],
)
def test_a_bad_compiled_section_is_explained(old, new, message):
    Path("p.toml").write_text(TOML.replace(old, new))
    assert message in cli("run", "p.toml", fails=True)


def test_the_manuals_library_is_built_and_run_as_it_says():
    page = (
        (ROOT / "docs/how-to/compiled.md").read_text("utf-8").split("## From a shared library")[1]
    )
    source, problem, commands = re.findall(r"^```\w+\n(.*?)^```", page, re.S | re.M)
    Path("beam.c").write_text(source)
    Path("beam.toml").write_text(problem)
    build, run = map(str.split, commands.splitlines())
    subprocess.run(build, check=True)
    cli(*run[1:])
    front = np.genfromtxt("front.csv", delimiter=",", names=True)
    assert len(front) == 100
    np.testing.assert_array_equal(front["mass"], front["width"] * front["depth"])


def diverges(n_x, x, n_values, values, data):
    values[0], values[1] = x[0], 1 - x[0]
    if x[0] > 0.5:
        raise ValueError("it diverged")
    return 0


@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
@pytest.mark.parametrize("maker", ["numba", "cffi", "ctypes"])
def test_a_function_that_raises_after_it_has_set_its_values_has_failed(maker):
    if maker == "numba":
        import numba

        doubles = "CPointer(double)"
        function = numba.cfunc(f"intc(intc, {doubles}, intc, {doubles}, voidptr)")(diverges)
    elif maker == "cffi":
        function = cffi.FFI().callback("int(int, double *, int, double *, void *)", diverges)
    else:
        function = c.CFUNCTYPE(c.c_int, *ARGUMENTS)(diverges)
    moia.run(small(function), "nsga2", evaluations=20, seed=1, threads=2, store="a.db")
    outcomes = {(float(row["x1"]) > 0.5, row["reason"]) for row in exported("a.db")}
    assert outcomes == {(False, ""), (True, "the function raised an exception")}


@pytest.mark.parametrize(
    "data",
    [np.array([7]), np.ones(1, np.float32), np.ones(1, ">f8"), (c.c_int * 2)(), "cffi"],
)
def test_data_of_another_type_than_is_declared_is_refused(library, data):
    data = cffi.FFI().new("float[2]") if isinstance(data, str) else data
    with pytest.raises(TypeError, match=r"but the function takes `double \*`"):
        moia.Compiled(declared(library, [*ARGUMENTS[:4], DOUBLES]), data=data)
    assert moia.Compiled(declared(library), data=data)
