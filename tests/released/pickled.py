"""One of each thing that users pickle.

At a release, `PYTHONPATH=tests python tests/released/pickled.py tests/released/VERSION/pickles`
records them. A record never changes afterwards.
"""

import pickle
import sys
from pathlib import Path

import moia_rs as moia
import optuna
import pygmo
from moia_rs.evaluation.calling import BackendError
from moia_rs.optuna import MoiaSampler
from pymoo.problems import get_problem
from support import beam, beam_values, small

SIZE = {"evaluations": 60, "population": 10, "seed": 1}


def with_note(p):
    return beam_values(p) | {"note": f"{p['ribs']} ribs"}


def optimizer():
    """It has extras, a failure with a reason, and points outstanding."""
    made = moia.Optimizer(beam(), "heia", **SIZE)
    batch = made.ask(14)
    made.tell(batch.ids[0], moia.EvaluationError("no mesh"))
    made.tell(batch.ids[1:11], map(with_note, batch.params[1:11]))
    return made


def objective(trial):
    x = trial.suggest_float("x", 0, 1)
    return x, 1 - x + trial.suggest_int("n", 0, 9)


def optuna_study():
    sampler = MoiaSampler("heia", n_trials=40, population=6, seed=1)
    study = optuna.create_study(directions=["minimize"] * 2, sampler=sampler, study_name="kept")
    study.optimize(objective, 15)
    return study


def study():
    return moia.study(["heia", "nnia"], "zdt1", 3, evaluations=50, population=6)


def result():
    return moia.run(beam(with_note), "heia", history=True, **SIZE)


def infeasible_result():
    return moia.Optimizer(small(constraints=1), initial=[[0, 0, 0, 0, 1, 2, 3]], seed=1).result()


def settings():
    mostly_de = moia.HEIA(strategies=[(moia.SBX(index=5), 0.2), (moia.DE(rate=0.9), 0.8)])
    kinds = "Auto", "NNIA", "NCMO", "AIMA", "DCSS", "NSGA2", "SPEA2", "MOEAD"
    return [mostly_de, moia.Mosaic(relaxation=False), *(getattr(moia, kind)() for kind in kinds)]


THINGS = {
    "optimizer": optimizer,
    "batch": lambda: optimizer().pending,
    "result": result,
    "infeasible-result": infeasible_result,
    "solution": lambda: result().choose(),
    "problem": beam,
    "benchmark": lambda: moia.benchmark("wfg4", 6, 2, 2),
    "pymoo-problem": lambda: moia.Optimizer(get_problem("bnh")).problem,
    "pygmo-problem": lambda: moia.Optimizer(pygmo.zdt(1, 3)).problem,
    "command": lambda: moia.Command(["echo", "{x1}", "2"], timeout=60, here="/"),
    "settings": settings,
    "study": study,
    "table": lambda: study().table(),
    "sampler": lambda: optuna_study().sampler,
    "errors": lambda: [
        kind("why") for kind in (moia.EvaluationError, moia.StoreError, BackendError)
    ],
    "functions": lambda: [moia.run, moia.study, moia.nondominated, moia.indicators.igd],
}

if __name__ == "__main__":
    Path(sys.argv[1]).mkdir()
    for name, make in THINGS.items():
        Path(sys.argv[1], f"{name}.pickle").write_bytes(pickle.dumps(make()))
