"""Results, batches and problems as objects."""

import json
import pickle

import moia_rs as moia
import pytest
from support import assert_same, beam, small, zdt1


def test_results_and_batches_pickle_without_the_function():
    problem = small(lambda x: zdt1(x))
    result, batch = moia.run(problem, evaluations=50), moia.Optimizer(problem).ask(2)
    assert_same(pickle.loads(pickle.dumps(result)), result)
    assert list(pickle.loads(pickle.dumps(batch))) == [0, 1]


def test_representations():
    problem = beam()
    problem.name = "<b>beam"
    optimizer, result = moia.Optimizer(problem), moia.run(problem, evaluations=99)
    for thing, words in [
        (problem, "integer, 2 to 12"),
        (optimizer, "0 of 25,000"),
        (result, "99 eval"),
    ]:
        assert words in repr(thing)
        assert words in thing._repr_html_()
        assert "<b>" not in thing._repr_html_()
    assert "ribs" in repr(optimizer.ask(2))


def test_a_stored_form_survives_json():
    for problem in beam(), moia.benchmark("wfg4"):
        assert json.loads(json.dumps(problem.stored_form())) == problem.stored_form()


def test_a_dict_that_answers_to_any_attribute_is_read_by_name():
    class Attributes(dict):
        __getattr__ = dict.get

    with pytest.raises(ValueError, match="lacks 'f2'"):
        moia.run(small(lambda x: Attributes(f1=1)))
