"""The algorithms' settings."""

import moia_rs as moia


def test_python_and_rust_agree_on_defaults():
    for kind in moia.Algorithm.__subclasses__():
        by_name = moia.Optimizer("zdt1", kind.__name__).algorithm
        assert moia.Optimizer("zdt1", kind()).algorithm == by_name
