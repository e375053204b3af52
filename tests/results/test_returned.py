"""What a function returns, or a user tells, is read as it was meant, or is refused."""

import collections
import dataclasses

import moia_rs as moia
import numpy as np
import pandas as pd
import pytest
from support import beam, beam_values, exported

pytestmark = pytest.mark.filterwarnings("error", "ignore:every evaluation failed")
GOALS = {"mass": "min", "unit cost": "min"}
Swapped = collections.namedtuple("Swapped", ["unit_cost", "MASS"])


@dataclasses.dataclass
class Design:
    unit_cost: object
    mass: object


def read(value, vectorized=False, goals=GOALS):
    """The stored results of a function that returns `value`; a vectorized one is given 2 points."""
    problem = moia.Problem(lambda x: value, [(0, 1)], goals, vectorized=vectorized)
    moia.run(problem, "nsga2", evaluations=1 + vectorized, store="a.db")
    rows = exported("a.db")
    return [[float(row[name]) for name in goals] if row["status"] == "ok" else None for row in rows]


def masked(values, mask):
    return np.ma.array(values, mask=mask)


ABSENT = [np.ma.masked, masked([7.0], [True]), masked(7, True), pd.NA, pd.NaT, None]
ABSENT += [np.timedelta64("NaT", "s"), pd.Series([pd.NA], dtype="Float64")]
HOLDERS = {
    "tuple": lambda cost: (1.0, cost),
    "list with an array": lambda cost: [np.array([1.0]), cost],
    "dict": lambda cost: {"mass": 1.0, "unit cost": cost},
    "named tuple": lambda cost: Swapped(cost, 1.0),
    "dataclass": lambda cost: Design(cost, 1.0),
    "alone": lambda cost: cost,
}


@pytest.mark.parametrize("absent", ABSENT, ids=lambda absent: type(absent).__name__)
@pytest.mark.parametrize("holder", HOLDERS)
def test_an_absent_value_is_a_failure(absent, holder):
    assert read(HOLDERS[holder](absent)) == [None]


@pytest.mark.parametrize(
    "value",
    [
        (1, np.array([[2.0]])),
        (pd.Series([1.0]), np.float32(2)),
        masked([1, 2], False),
        {"unit cost": np.array([[2]]), "mass": [1]},
        Swapped(2, 1),
        Design(2, 1),
        pd.Series({"Unit Cost": 2, "note": "x", "Mass": 1}),
        pd.Series([1, 2]),
        pd.DataFrame({"unit cost": [2], "mass": [1]}),
        np.array([(2, 1)], [("unit cost", float), ("mass", float)]),
        np.array([(2, 1)], [("unit cost", float), ("mass", float)])[0],
    ],
    ids=lambda value: type(value).__name__,
)
def test_each_form_of_a_result(value):
    assert read(value) == [[1, 2]]


COSTS = [masked([2, 4], [False, True]), pd.Series([2, pd.NA], dtype="Int64"), [2, pd.NA]]


@pytest.mark.parametrize("costs", COSTS, ids=lambda costs: type(costs).__name__)
@pytest.mark.parametrize(
    "holder",
    [
        lambda costs: (np.array([1, 3]), costs),
        lambda costs: {"unit cost": costs, "mass": [1, 3]},
        lambda costs: Swapped(costs, np.array([1, 3])),
        lambda costs: pd.DataFrame({"Unit cost": costs, "Mass": [1, 3]}),
        lambda costs: [[1, costs[0]], [3, costs[1]]],
    ],
    ids=["tuple", "dict", "named tuple", "frame", "rows"],
)
def test_each_form_of_columns(holder, costs):
    assert read(holder(costs), vectorized=True) == [[1, 2], None]


def test_a_list_of_masked_rows():
    assert read([masked([1, 2], False), masked([3, 4], [False, True])], True) == [[1, 2], None]


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (pd.Series({"unit cost": 2, "weight": 1}), "lacks 'mass'"),
        (collections.namedtuple("T", "price mass")(2, 1), "lacks 'unit cost'"),
        (pd.Series([1, 2, 3], ["Mass", "MASS", "unit cost"]), "'mass' twice"),
        ({"Mass": 1, "unit cost": 2}, "is 'Mass' meant"),
        ({"mass": [1, 2], "unit cost": []}, "mass has 2 values"),
        ({1.0, 2.0}, "real numbers"),
        ((1, 2j), "complex"),
    ],
)
def test_a_result_that_is_unclear_is_refused(value, message):
    with pytest.raises(ValueError, match=message):
        read(value)


def test_other_names_are_read_in_order_with_a_warning():
    with pytest.warns(UserWarning, match="in that order") as caught:
        assert read(collections.namedtuple("T", "weight price")(1, 2)) == [[1, 2]]
    assert caught[0].filename == __file__


def test_any_names_serve_for_objectives_that_have_none():
    assert read(Swapped(1, 2), goals={"f1": "min", "f2": "min"}) == [[1, 2]]


def test_extras_that_nest_without_end_are_kept_in_part():
    loop, deep = [], []
    loop += [loop, loop]
    for _ in range(5000):
        deep = [deep]
    assert read({"mass": 1, "unit cost": 2, "a": loop, "b": deep, "c": 10**9000}) == [[1, 2]]


@pytest.mark.parametrize(
    "change",
    [lambda p: {"width": p["width"] * 1.001}, lambda p: {"Ribs": p["ribs"] + 1}, {"alloy": "?"}],
)
def test_tell_refuses_results_of_another_point(change):
    optimizer = moia.Optimizer(beam(), seed=1)
    batch = optimizer.ask(2)
    rows = [p | beam_values(p) for p in batch.params]
    edited = rows[1] | (change(rows[1]) if callable(change) else change)
    for values in [rows[0], edited], pd.DataFrame([rows[0], edited]):
        with pytest.raises(ValueError, match=r"id 1 has .* as X="):
            optimizer.tell(batch.ids, values)
    assert optimizer.evaluations == 0
    optimizer.tell(batch.ids, pd.DataFrame(rows).astype({"width": "float32"}))
    assert optimizer.evaluations == 2


def test_tell_refuses_rows_in_another_order_than_their_ids():
    optimizer = moia.Optimizer(moia.Problem(variables=[(0, 1)]))
    with pytest.raises(ValueError, match="says that its id is 1"):
        optimizer.tell(optimizer.ask(2).ids, pd.DataFrame({"id": [1, 0], "f1": 1, "f2": 2}))


def test_numeric_options_without_names_get_one_warning():
    with pytest.warns(UserWarning, match="index from 0 to 2") as caught:
        moia.run(moia.Problem(lambda x: (1, 2), [moia.Choice([0.5, 1, 2])]), store="a.db")
    assert len(caught) == 1
    moia.Optimizer.load("a.db")
    moia.Problem(None, [moia.Choice([0, 1]), moia.Choice(["a", "b"]), moia.Choice([False, True])])
