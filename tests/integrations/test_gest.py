"""The generator of gest-api, by itself and under libEnsemble."""

import copy
import pickle
from pathlib import Path

import moia_rs as moia
import numpy as np
import pytest
from gest_api import Generator
from gest_api.vocs import VOCS, ContinuousVariable
from moia_rs.gest import MoiaGenerator
from support import run_script


def described(**changes):
    parts = {
        "variables": {
            "x": [0, 1],
            "n": ContinuousVariable(domain=[1, 9], dtype=int),
            "alloy": {"steel", "brass"},
        },
        "objectives": {"cost": "MINIMIZE", "gain": "MAXIMIZE"},
        "constraints": {"heat": ["BOUNDS", 1, 5], "cost": ["LESS_THAN", 9]},
        "constants": {"load": 3},
        "observables": {"seconds"},
    }
    return VOCS(**parts | changes)


def evaluated(p):
    return p | {"cost": p["x"], "gain": p["x"] * p["load"], "heat": p["n"], "seconds": 1}


def test_it_keeps_to_the_interface_and_goes_on_from_its_store():
    generator = MoiaGenerator(described(), evaluations=6, seed=1, store="a.db")
    assert isinstance(generator, Generator)
    points = generator.suggest(9)
    assert [set(point) for point in points] == [{"x", "n", "alloy", "load", "_id"}] * 9
    assert type(points[0]["n"]) is int
    own = evaluated({"x": 0.5, "n": 2, "alloy": "brass", "load": 3})
    moved = evaluated(points[0] | {"x": 0.25, "n": 5})
    generator.ingest([moved, own, points[1], evaluated(points[2]) | {"gain": np.nan}])
    generator.finalize()
    generator = MoiaGenerator(described(), store="a.db")
    result = generator.result()
    assert [(p["x"], p["seconds"]) for p in result.solutions] == [(0.25, 1), (0.5, 1)]
    assert (result.evaluations, result.failures) == (3, 2)
    assert generator.suggest(6) == points[3:]
    with pytest.raises(ValueError, match="was not suggested"):
        generator.ingest([evaluated(points[3]), moved])
    assert generator.result().evaluations == 3


def test_too_many_points_of_a_finite_space_are_refused():
    generator = MoiaGenerator(described(variables={"x": {3, 1, 2}}))
    with pytest.raises(ValueError, match="only 3 points"):
        generator.suggest(4)
    assert sorted(point["x"] for point in generator.suggest(3)) == [1, 2, 3]


@pytest.mark.parametrize(
    "changes", [{"objectives": {"a": "EXPLORE"}}, {"variables": {"x": "CONTEXTUAL"}}]
)
def test_what_it_cannot_optimise_is_refused(changes):
    with pytest.raises(ValueError, match=r"minimised or maximised|contextual"):
        MoiaGenerator(described(**changes))


def test_libensemble_finds_a_front_with_it():
    Path("script.py").write_text("""
from gest_api.vocs import VOCS
from libensemble import Ensemble
from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs
from moia_rs.gest import MoiaGenerator

def simulate(point, **_):
    x, y = point["x"], point["y"]
    return {"a": x**2 + y**2, "b": (x - 1) ** 2 + y**2}

if __name__ == "__main__":
    goals = {"a": "MINIMIZE", "b": "MINIMIZE"}
    vocs = VOCS(variables={"x": [-3, 3], "y": [-3, 3]}, objectives=goals)
    generator = MoiaGenerator(vocs, evaluations=48, seed=1, store="a.db")
    Ensemble(
        sim_specs=SimSpecs(simulator=simulate, vocs=vocs),
        gen_specs=GenSpecs(generator=generator, vocs=vocs, batch_size=4, initial_batch_size=4),
        alloc_specs=AllocSpecs(alloc_f=only_persistent_gens),
        libE_specs=LibeSpecs(comms="local", nworkers=2, gen_on_manager=True, final_gen_send=True),
        exit_criteria=ExitCriteria(sim_max=48),
    ).run()
""")
    run_script("script.py")
    result = moia.Optimizer.load("a.db").result()
    assert result.evaluations == 48
    assert result.hypervolume(1) > 0.9 * 5 / 6


@pytest.mark.parametrize("copied", [copy.deepcopy, lambda it: pickle.loads(pickle.dumps(it))])
def test_a_copy_goes_on_in_the_same_store(copied):
    generator = copied(MoiaGenerator(described(), store="a.db"))
    generator.ingest(list(map(evaluated, generator.suggest(3))))
    assert moia.Optimizer.load("a.db").evaluations == 3


@pytest.mark.parametrize(
    "limit",
    [["LESS_THAN", 0], ["GREATER_THAN", 0], ["BOUNDS", 0, np.inf], ["BOUNDS", -np.inf, 0]],
)
def test_a_point_is_feasible_where_gest_api_says_so(limit):
    vocs = described(variables={"x": [-1, 1]}, constraints={"c": limit})
    generator = MoiaGenerator(vocs)
    generator.ingest([{"x": x, "cost": x, "gain": x, "c": x, "_id": np.nan} for x in (-1, 0, 1)])
    expected = list(filter(vocs.constraints["c"].check, (-1, 0, 1)))
    assert generator.result().X[:, 0].tolist() == expected


def test_a_store_whose_limits_were_included_goes_on():
    earlier = moia.Problem(None, {"x": (0, 1)}, {"cost": "min", "gain": "max"}, {"c": "<= 1"})
    moia.Optimizer(earlier, initial=[[0, 0, 0, 0], [1, 1, 1, 1]], store="a.db")
    vocs = described(variables={"x": [0, 1]}, constraints={"c": ["LESS_THAN", 1]})
    assert MoiaGenerator(vocs, store="a.db").result().ids.tolist() == [0]
