"""One of each thing that users pickle.

At a release, `PYTHONPATH=tests python tests/released/pickled.py tests/released/VERSION/pickles`
records them. A record never changes afterwards.
"""

import contextlib
import pickle
import sys
import tempfile
import warnings
from pathlib import Path

import moia_rs as moia
import optuna
from moia_rs.optuna import MoiaSampler
from pymoo.problems import get_problem
from support import beam, beam_values, peer_pygmo, plant, plant_values, small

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


def guided_optimizer():
    """It has every kind of variable, rules, fitted models, an archive and patience."""
    made = moia.Optimizer(plant(), "guided", archive=True, patience=500, **SIZE)
    for count, told in (12, 12), (4, 4), (4, 2):
        batch = made.ask(count)
        made.tell(batch.ids[:told], map(plant_values, batch.params[:told]))
    return made


def corrected_optimizer():
    """A result is amended and one is withdrawn, and a revision has set some aside."""
    made = optimizer()
    made.amend(2, {"mass": 1, "stiffness": 2, "stress": 3, "note": "measured again"})
    made.amend(3, None)
    old = beam()
    narrowed = old.variables | {"ribs": moia.Integer(2, 9)}
    with warnings.catch_warnings(action="ignore"):
        made.revise(moia.Problem(None, narrowed, old.objectives, {"stress": "<= 200"}, name="beam"))
    return made


def failing_result():
    def function(p):
        if p["ribs"] > 9:
            raise moia.EvaluationError("no mesh")
        return with_note(p)

    return moia.run(beam(function), "heia", archive=True, **SIZE | {"evaluations": 200})


def deck_problem():
    """Its command has been run, and so holds what it had parsed."""
    template = Path("deck.template").absolute()
    template.write_text("a\n{x1:.3f}\nb {x2}\nc 1 2\nc 3 4\n")
    outputs = {
        "a": {"file": "deck", "after": "a"},
        "c": {"file": "deck", "pattern": r"c \S+ (\S+)", "take": "max"},
        "f1": "a * c",
        "f2": {"file": "deck", "pattern": r"b (\S+)"},
    }
    command = moia.Command(["true"], template=template, outputs=outputs, fail_on=["NaN"], here="/")
    moia.run(made := small(command, 2), "heia", evaluations=1, seed=1)
    return made


THINGS = {
    "optimizer": optimizer,
    "batch": lambda: optimizer().pending,
    "result": result,
    "infeasible-result": infeasible_result,
    "solution": lambda: result().choose(),
    "problem": beam,
    "benchmark": lambda: moia.benchmark("wfg4", 6, 2, 2),
    "pymoo-problem": lambda: moia.Optimizer(get_problem("bnh")).problem,
    "pygmo-problem": lambda: moia.Optimizer(peer_pygmo().zdt(1, 3)).problem,
    "command": lambda: moia.Command(["echo", "{x1}", "2"], timeout=60, here="/"),
    "settings": settings,
    "study": study,
    "table": lambda: study().table(),
    "sampler": lambda: optuna_study().sampler,
    "errors": lambda: [
        kind("why") for kind in (moia.EvaluationError, moia.StoreError, moia.BackendError)
    ],
    "functions": lambda: [moia.run, moia.study, moia.nondominated, moia.indicators.igd],
    "guided-optimizer": guided_optimizer,
    "corrected-optimizer": corrected_optimizer,
    "failing-result": failing_result,
    "explanation": lambda: moia.explain(failing_result()),
    "kinds": plant,
    "deck-problem": deck_problem,
    "cluster": lambda: moia.Cluster(jobs=3, cores=2, walltime="1:00:00"),
    "guided-settings": lambda: [moia.Guided(batch=8, warping=False), moia.Mosaic(leaps=False)],
    "program-errors": lambda: [
        kind("why") for kind in (moia.ProgramExitError, moia.GaveUpError, moia.NotPendingError)
    ],
}

if __name__ == "__main__":
    (folder := Path(sys.argv[1]).absolute()).mkdir()
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        for name, make in THINGS.items():
            (folder / f"{name}.pickle").write_bytes(pickle.dumps(make()))
