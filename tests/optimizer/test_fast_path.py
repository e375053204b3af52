"""A run in memory takes usual results by a short way. It must match a stored run, which cannot."""

import copy
import pickle

import moia_rs as moia
import numpy as np
import pytest
from support import assert_same, beam, exported, plant, small, zdt1

SIZE = {"algorithm": "heia", "evaluations": 60, "population": 10, "seed": 1}


class Lying(float):
    def __float__(self):
        return 0.5


FORMS = {
    "tuple": tuple,
    "floats": np.ndarray.tolist,
    "array": lambda f: f,
    "strided": lambda f: np.repeat(f, 2)[::2],
    "backwards": lambda f: f[::-1].copy()[::-1],
    "swapped": lambda f: f.astype(">f8"),
    "single": lambda f: f.astype(np.float32),
    "masked": lambda f: np.ma.masked_greater(f, 4),
    "ints": lambda f: [int(100 * f[0]), int(1e30 * f[1])],
    "subclass": lambda f: [Lying(f[0]), f[1]],
    "dict": lambda f: {"f2": f[1], "f1": f[0]},
    "extras": lambda f: {"f2": f[1], "f1": f[0], "note": "fine"},
    "failures": lambda f: [None, [np.nan, 1.0], (np.inf, 0), f][int(40 * f[0]) % 4],
}


def told(optimizer, count, form=tuple):
    for _ in range(count):
        batch = optimizer.ask(1)
        optimizer.tell(int(batch.ids[0]), form(zdt1(batch.X[0])))
    return optimizer


def both(count):
    return [told(moia.Optimizer(small(), store=store, **SIZE), count) for store in (None, "a.db")]


def assert_same_rows(optimizer):
    optimizer.save("b.db", overwrite=True)
    ours, theirs = ([row | {"duration": ""} for row in exported(f)] for f in ("b.db", "a.db"))
    assert ours == theirs != []


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_result_is_read_alike(form):
    problem = small(lambda x: FORMS[form](zdt1(x)))
    expected = moia.run(problem, store="a.db", **SIZE)
    assert_same(moia.run(problem, **SIZE), expected)
    singly = told(moia.Optimizer(problem, **SIZE), 60, FORMS[form])
    assert_same(singly.result(), expected)
    assert_same_rows(singly)


@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray, list])
def test_a_table_is_read_by_its_rows(layout):
    optimizer = moia.Optimizer(small(), **SIZE)
    while not optimizer.done:
        batch = optimizer.ask()
        optimizer.tell(batch.ids[::-1], layout(zdt1(batch.X)[::-1]))
    assert_same(optimizer.result(), moia.run(small(), store="a.db", **SIZE))


@pytest.mark.parametrize(
    ("ids", "values"),
    [
        ([0, 0], [(1, 2), (1, 2)]),
        ([0, 99], [(1, 2), (1, 2)]),
        (np.array([0, -1]), np.ones((2, 2))),
        ([0, 1], [(1, 2), (1, 2, 3)]),
        ([0, 1], (1, 2)),
        (0, {"f1": 1, "f3": 2}),
        (0, [1, 10**400]),
        (True, (1, 2)),
    ],
)
def test_a_bad_tell_is_refused_alike_and_changes_nothing(ids, values):
    errors = []
    for optimizer in both(0):
        optimizer.ask(2)
        with pytest.raises((TypeError, ValueError, OverflowError)) as error:
            optimizer.tell(ids, values)
        errors.append(repr(error.value))
        assert (optimizer.evaluations, list(optimizer.pending)) == (0, [0, 1])
    assert errors[0] == errors[1]


USES = {
    "predict": lambda optimizer: repr(optimizer.predict([[0.5] * 4])),
    "explain": lambda optimizer: moia.Explanation(optimizer.result()).to_dict(),
    "amend": lambda optimizer: repr(optimizer.amend(3, (0.0, 0.5))),
    "add": lambda optimizer: repr(optimizer.add([[0.1, 0, 0, 0]], [[0.1, 0.7]])),
    "fail": lambda optimizer: optimizer.tell(optimizer.ask(1).ids, [RuntimeError("no mesh")]),
}


@pytest.mark.parametrize("use", USES)
def test_what_reads_or_changes_a_run_sees_every_result(use):
    quick, stored = both(25)
    assert USES[use](quick) == USES[use](stored)
    assert_same(told(quick, 20).result(), told(stored, 20).result())
    assert_same_rows(quick)


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_copy_has_every_result_and_goes_its_own_way(copied):
    quick, stored = both(25)
    twin = told(copied(quick), 20)
    assert_same(twin.result(), told(stored, 20).result())
    assert_same_rows(twin)
    assert quick.evaluations == 25


def test_a_long_run_of_single_points_is_saved_in_order():
    optimizer = told(moia.Optimizer(small(), **SIZE | {"evaluations": 3000}), 3000)
    optimizer.save("a.db")
    assert [int(row["id"]) for row in exported("a.db")] == list(range(3000))


@pytest.mark.parametrize("looks", [False, True])
def test_a_save_has_the_latest_ten_thousand_rows_and_little_more(looks):
    sizes = np.random.default_rng(1).choice([0, 1, 7, 300, 1100], 50).tolist()
    optimizer = moia.Optimizer(small(), **SIZE | {"evaluations": sum(sizes), "population": 500})
    for size in sizes:
        batch = optimizer.ask(size)
        optimizer.tell(batch.ids, zdt1(batch.X))
        optimizer = copy.deepcopy(optimizer) if looks and size == 7 else optimizer
    optimizer.save("a.db")
    ids = [int(row["id"]) for row in exported("a.db")]
    assert 10_000 <= len(ids) < 10_000 + 2 * max(sizes) < sum(sizes)
    assert ids == list(range(sum(sizes)))[-len(ids) :]


@pytest.mark.parametrize("at", [0, 9, 10, 34])
@pytest.mark.parametrize("trouble", [KeyError("no licence"), (1, 2, 3)])
def test_trouble_at_any_point_of_a_generation_is_met_at_once(at, trouble):
    def function(x):
        calls.append(x)
        if len(calls) == at + 1 and isinstance(trouble, Exception):
            raise trouble
        return trouble if len(calls) == at + 1 else zdt1(x)

    calls = []
    with pytest.raises((KeyError, ValueError), match=r"no licence|3"):
        moia.run(small(function), **SIZE)
    assert len(calls) == at + 1
    results = []
    for store in None, "a.db":
        calls.clear()
        results.append(moia.run(small(function), on_error="skip", store=store, **SIZE))
        assert (len(calls), results[-1].failures) == (60, 1)
    assert_same(*results)


@pytest.mark.parametrize("problem", [beam(), plant()])
def test_every_kind_of_variable_comes_as_its_column_has_it(problem):
    X = moia.Optimizer(problem, "heia", seed=1).ask(20).X
    columns = problem.columns(X)
    expected = [{name: cells[row] for name, cells in columns.items()} for row in range(20)]
    for layout in X, np.asfortranarray(X):
        assert repr(problem.params(layout)) == repr(expected)
