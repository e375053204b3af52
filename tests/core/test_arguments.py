"""Bad input gets a clear error."""

import moia_rs as moia
import numpy as np
import pytest
from support import small, zdt1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: moia.run("zdt1", "hiea"), "heia"),
        (lambda: moia.run("ztd1"), "zdt1"),
        (lambda: moia.run("zdt1", evalutions=5), "did you mean 'evaluations'"),
        (lambda: moia.run("zdt1", pop_size=5), "did you mean 'population'"),
        (lambda: moia.run("zdt1", on_error="skpi"), "did you mean 'skip'"),
        (lambda: moia.DCSS(normalise=False), "did you mean 'normalize'"),
        (lambda: moia.Real(0, 1, logs=True), "did you mean 'log'"),
        (lambda: moia.HEIA(cut="neerest"), "did you mean 'nearest'"),
        (lambda: moia.run("zdt1", moia.NNIA(crossover=2)), "crossover"),
        (lambda: moia.run("zdt1", moia.HEIA), "algorithm"),
        (lambda: moia.run("zdt1", evaluations=0), "evaluations"),
        (lambda: moia.run("zdt1", evaluations=1.5), "evaluations"),
        (lambda: moia.run("zdt1", population=1), "population"),
        (lambda: moia.run("zdt1", population=10**9), "population"),
        (lambda: moia.run("zdt1", seed=-1), "seed"),
        (lambda: moia.run("zdt1", threads=0), "threads"),
        (lambda: moia.run("zdt1", timeout=np.nan), "timeout"),
        (lambda: moia.run(zdt1), "moia.Problem"),
        (lambda: moia.run(small(None)), "no function"),
        (lambda: moia.run(small(lambda x: (1, 2, 3))), "3 values; give 2 objectives"),
        (lambda: moia.run(small(lambda x: {"f1": 1})), "lacks 'f2'"),
        (lambda: moia.run(moia.benchmark("zdt1", 10_000), population=100_000), "limit"),
        (lambda: moia.benchmark("zdt1", n_var=10**12), "variables"),
        (lambda: moia.benchmark("zdt1").evaluate(np.ones((2, 3))), "30 variables"),
        (lambda: moia.Problem(zdt1, {"a": (1, 0)}), "'a' has reversed bounds"),
        (lambda: moia.Problem(zdt1, [(0, 1), (0, np.nan)]), "'x2' must be finite"),
        (lambda: moia.Problem(zdt1, {"a": (0, np.inf)}), "'a' must be finite"),
        (lambda: moia.Problem(zdt1, {"a": moia.Real(0, 1, log=True)}), "above 0"),
        (lambda: moia.Problem(zdt1, {"a": moia.Integer(0, 1.5)}), "whole number"),
        (lambda: moia.Problem(zdt1, {"a": moia.Choice([])}), "no options"),
        (lambda: moia.Problem(zdt1, {"a": moia.Choice(["x", "x"])}), "twice"),
        (lambda: moia.Problem(zdt1, {"f1": (0, 1)}), "both a variable and a result"),
        (lambda: small(objectives=10**12), "objectives"),
        (lambda: small(objectives={"a": "least"}), '"min" or "max"'),
        (lambda: small(constraints={"a": "< 3"}), "<= 250"),
        (lambda: small(variables=100_001), "100000 variables"),
        (lambda: moia.pareto_rank([[1, np.nan]]), "row 0"),
    ],
)
def test_bad_input_is_refused_clearly(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
