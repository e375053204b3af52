"""The options of `run`."""

import io
import os
import signal
import time
import typing

import moia_rs as moia
import numpy as np
import pytest
from support import Recorded, assert_same, beam, python, small, start_python, zdt1


def test_an_exception_propagates_unless_skipped():
    problem = small(lambda x: zdt1(x) if x[1] < 0.8 else 1 / 0)
    with pytest.raises(ZeroDivisionError):
        moia.run(problem, evaluations=200, seed=1)
    assert moia.run(problem, evaluations=200, seed=1, on_error="skip").failures > 0
    with pytest.warns(UserWarning, match="every evaluation failed.*ZeroDivisionError"):
        moia.run(small(lambda x: 1 / 0), evaluations=20, on_error="skip")


def test_retries_cost_no_budget():
    function = Recorded(lambda x: zdt1(x) if len(function.calls) % 3 == 0 else 1 / 0)
    result = moia.run(small(function), evaluations=50, seed=1, retries=2)
    assert len(function.calls) == 150
    assert_same(result, moia.run(small(), evaluations=50, seed=1))


def test_a_function_may_change_its_input_and_reuse_its_output():
    output = np.empty(2)

    def untidy(x):
        output[:], x[:] = zdt1(x), -1
        return output

    expected = moia.run(small(), evaluations=200, seed=1)
    assert_same(moia.run(small(untidy), evaluations=200, seed=1), expected)


def test_named_and_vectorized():
    def columns(p):
        lengths = np.char.str_len(p["alloy"])
        return p["width"] * p["ribs"] * lengths, p["width"] ** 2 * p["ribs"], 100 / p["width"]

    problem = beam(columns)
    problem.vectorized = True
    expected = moia.run(beam(), evaluations=200, seed=1)
    np.testing.assert_allclose(moia.run(problem, evaluations=200, seed=1).F, expected.F)


@pytest.mark.parametrize("problem", ["zdt1", small()])
def test_a_callback_or_the_clock_stops_a_run(problem):
    result = moia.run(problem, "nsga2", callback=lambda optimizer: optimizer.evaluations >= 300)
    assert (result.evaluations, result.stop_reason) == (300, "callback")
    assert moia.run(problem, evaluations=10**12, timeout=0.1).stop_reason == "timeout"


def test_a_drawn_seed_is_reported():
    result = moia.run("zdt1", evaluations=300)
    assert_same(moia.run("zdt1", evaluations=300, seed=result.seed), result)


@pytest.mark.slow
def test_progress_shows_only_on_a_terminal_after_a_second(monkeypatch):
    def shown(seconds, is_terminal):
        screen = io.StringIO()
        screen.isatty = lambda: is_terminal
        monkeypatch.setattr("sys.stderr", screen)
        moia.run("zdt1", evaluations=10**9, timeout=seconds)
        return "1000000000" in screen.getvalue()

    assert [shown(0.01, True), shown(1.3, False), shown(1.3, True)] == [False, False, True]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_native_run_in_a_forked_child():
    code = """
import os, signal, moia_rs as moia
def run():
    problem = moia.benchmark("wfg9", n_var=100, k=20)
    return moia.run(problem, "heia", evaluations=9000, population=3000, seed=1, threads=2).F.sum()
expected = run()
if os.fork() == 0:
    signal.alarm(60)
    os._exit(int(run() != expected))
print(os.wait()[1])
"""
    assert python(code) == "0\n"


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("call", ["run('zdt1',", "study('heia', 'zdt1',"])
def test_ctrl_c_ends_a_native_run(call):
    code = f"""
import moia_rs as moia
try:
    print(flush=True)
    moia.{call} evaluations=10**12)
except KeyboardInterrupt:
    print("interrupted")
"""
    with start_python(code) as process:
        process.stdout.readline()
        time.sleep(0.5)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=20)[0] == "interrupted\n"


def test_an_error_in_a_retry_loses_no_result_of_the_first_try():
    def function(X):
        if len(X) < 10:
            raise KeyError("no licence")
        return np.where(np.arange(10)[:, None] < 3, np.nan, zdt1(X))

    with pytest.raises(KeyError):
        moia.run(small(function, vectorized=True), "nsga2", population=10, retries=1, store="a.db")
    kept = moia.Optimizer.load("a.db")
    assert (kept.evaluations, kept.failures, list(kept.pending)) == (7, 0, [0, 1, 2])


def test_a_result_that_another_process_told_first_is_passed_over():
    def function(x):
        other = moia.Optimizer.load("a.db", durable=True)
        if other.evaluations == 0:
            other.tell(0, (-1, -1))
        return zdt1(x)

    result = moia.run(small(function), evaluations=20, store="a.db")
    assert (result.evaluations, result.F.tolist()) == (20, [[-1, -1]])


def test_an_id_that_is_not_pending_has_its_own_error():
    optimizer = moia.Optimizer(small())
    optimizer.tell(optimizer.ask(2).ids[0], (1, 1))
    for id_ in 0, 99, -1:
        with pytest.raises(moia.NotPendingError):
            optimizer.tell(id_, (1, 1))
        with pytest.raises(moia.NotPendingError):
            optimizer.cancel([1, id_])
    with pytest.raises(ValueError, match="twice") as caught:
        optimizer.cancel([1, 1])
    assert type(caught.value) is ValueError


def test_every_reason_to_stop_is_a_plain_string_of_its_type():
    one_point = moia.Problem(lambda x: (1, 1), [moia.Integer(0, 0)])
    results = [
        moia.run("zdt1", evaluations=9),
        moia.run(one_point),
        moia.run("zdt1", patience=50),
        moia.run("zdt1", evaluations=10**12, timeout=0.01),
        moia.run("zdt1", callback=lambda optimizer: True),
    ]
    assert tuple(result.stop_reason for result in results) == typing.get_args(moia.StopReason)
    assert {type(result.stop_reason) for result in results} == {str}
