"""Values that stand for a failure: declared, guessed, or taken as they are."""

import pickle
import warnings
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from support import assert_same, cli, exported, small, zdt1

SIZE = {"evaluations": 60, "population": 10, "seed": 1}
FILE = """{}
[variables]
x = {{ real = [0, 1] }}
[objectives]
mass = "min"
life = "max"
{}
"""


def failing_with(value):
    return lambda x: (x[0], value) if x[1] > 0.6 else zdt1(x)


def read(top="", section=""):
    Path("p.toml").write_text(FILE.format(top, section))
    return moia.read_problem("p.toml")


@pytest.mark.parametrize(
    ("declared", "value"),
    [(1e10, 1e10), (1e30, np.float32(1e30)), ([-1, 0], 0), (">= 99", 250), ("-9 .. -3", -4)],
)
def test_a_declared_penalty_counts_as_nan_does(declared, value):
    result = moia.run(small(failing_with(value), penalties={"f2": declared}), "heia", **SIZE)
    assert result.failures > 0
    assert_same(result, moia.run(small(failing_with(np.nan)), "heia", **SIZE))


@pytest.mark.parametrize("options", [{}, {"store": "a.db"}, {"workers": 2}, {"retries": 1}])
def test_guided_treats_it_so_wherever_it_is_evaluated(options):
    with warnings.catch_warnings(action="error", category=UserWarning):
        result = moia.run(small(failing_with(-1), penalties={"f2": -1}), **SIZE, **options)
    assert_same(result, moia.run(small(failing_with(np.nan)), **SIZE))


def test_every_way_of_telling_fails_it_and_the_reason_keeps_its_value():
    problem = small(variables=1, penalties={"f1": -999})
    optimizer = moia.Optimizer(problem, store="a.db", initial=[[0.5, -999, 1]], **SIZE)
    ids, told = optimizer.ask(4).ids, np.array([[-999.0, 2], [1, 3], [2, 2]])
    optimizer.tell(ids[:3], told)
    optimizer.amend(ids[1], (-999, 3))
    Path("told.csv").write_text(f"id,f1,f2\n{ids[3]},-999,4\n")
    cli("tell", "a.db", "told.csv")
    failed = [row for row in exported("a.db") if row["status"] == "failed"]
    assert [row["reason"] for row in failed] == ["f1 is the penalty -999.0"] * 4
    assert moia.Optimizer.load("a.db").result().F.tolist() == [[2, 2]]
    assert told[0, 0] == -999


@pytest.mark.parametrize("store", [None, "a.db"])
def test_a_revision_can_declare_one(store):
    initial = [[0.1, 0, 1e9], [0.5, 1, 1]]
    optimizer = moia.Optimizer(small(variables=1), store=store, initial=initial, **SIZE)
    assert len(optimizer.result()) == 2
    optimizer.revise(small(variables=1, penalties={"f2": 1e9}))
    later = moia.Optimizer.load(store) if store else pickle.loads(pickle.dumps(optimizer))
    assert later.result().F.tolist() == [[1, 1]]
    assert later.problem.penalties == {"f2": [1e9]}


def test_a_store_says_that_its_penalties_differ():
    moia.Optimizer(small(), store="a.db")
    with pytest.raises(moia.StoreError, match="the penalties were 'auto', and are now None"):
        moia.Optimizer(small(penalties=None), store="a.db")


@pytest.mark.parametrize("penalty", [lambda x: 1e10, lambda x: 1e20 * (1 + x[1])])
def test_a_guess_gets_one_warning_that_names_it_and_can_be_turned_off(penalty):
    def function(x):
        return failing_with(penalty(x))(x)

    with pytest.warns(UserWarning, match=r"f2 = 1.*e\+[12]0 \(id \d+\) looks like a pen") as caught:
        guessed = moia.run(small(function), **SIZE)
    assert (len(caught), guessed.failures) == (1, 0)
    with warnings.catch_warnings(action="error"):
        assert guessed.expected.shape == guessed.F.shape
        taken = moia.run(small(function, penalties=None), **SIZE)
    assert taken.X.tolist() != guessed.X.tolist()


@pytest.mark.parametrize(
    ("penalties", "message"),
    [
        (1e10, 'give "auto", None, or the values by name'),
        ("none", 'give "auto", None'),
        ({"f3": 1}, "f3"),
        ({"f1": np.nan}, "the penalty of 'f1'"),
        ({"f1": [None]}, "the penalty of 'f1'"),
        ({"f1": "huge"}, "give a number, or a limit"),
    ],
)
def test_bad_ones_are_refused(penalties, message):
    with pytest.raises((TypeError, ValueError), match=message):
        small(penalties=penalties)


def test_a_file_declares_them():
    assert [read().penalties, read('penalties = "none"').penalties] == ["auto", None]
    problem = read(section='[penalties]\nmass = 1e10\nlife = [-1, "<= -100"]')
    assert problem.penalties == {"life": [-1, "<= -100.0"], "mass": [1e10]}
    assert "penalty" in str(problem)
    with pytest.raises(ValueError, match="move it above the first section"):
        read(section='penalties = "none"')
    with pytest.raises(ValueError, match=r"a \[penalties\] section"):
        read("penalties = 1e10")
