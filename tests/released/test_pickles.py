"""What each release pickled loads, and behaves as the same thing made today.

A finished run keeps its result even if today's would be better. Where that is so, the folder
`shown` has what `SEEN` gave under that release.
"""

import pickle
from pathlib import Path

import moia_rs as moia
import pytest
from pickled import SIZE, THINGS, objective, optuna_study, with_note
from support import cli, finish, plant_values, small


def seen_in_result(result):
    history = [(count, front.tolist()) for count, front in result.history]
    closest = result.closest and result.closest.solutions
    return result.solutions, result.evaluations, result.stop_reason, history, closest


def seen_in_optimizer(optimizer, function=with_note):
    optimizer.tell(optimizer.pending.ids, map(function, optimizer.pending.params))
    result = finish(optimizer, function)
    optimizer.save("a.db", overwrite=True)
    return seen_in_result(result), cli("export", "a.db")


def seen_in_guided(optimizer):
    """Its later points may be better than that release's, so only their number is compared."""
    optimizer.save("b.db")
    held = seen_in_result(optimizer.result()), optimizer.pending.params, cli("export", "b.db")
    (_, evaluations, stop_reason, *_), export = seen_in_optimizer(optimizer, plant_values)
    return held, evaluations, stop_reason, len(export.splitlines())


def seen_in_problem(problem):
    return repr(problem), seen_in_result(moia.run(problem, "heia", **SIZE))


def seen_in_sampler(sampler):
    study = optuna_study()
    study.sampler = sampler
    study.optimize(objective, 15)
    return [trial.params for trial in study.trials]


SEEN = {
    "optimizer": seen_in_optimizer,
    "batch": dict,
    "result": lambda result: (seen_in_result(result), repr(result), result.choose()),
    "infeasible-result": seen_in_result,
    "solution": lambda point: (point, point.id, point.params, point.F.tolist()),
    "problem": seen_in_problem,
    "benchmark": seen_in_problem,
    "pymoo-problem": seen_in_problem,
    "pygmo-problem": seen_in_problem,
    "command": lambda command: moia.run(small(command), "heia", evaluations=2, seed=1).F.tolist(),
    "settings": lambda kinds: [(s, moia.Optimizer("zdt1", s).algorithm) for s in kinds],
    "study": lambda study: study.table("gd").to_csv(),
    "table": lambda table: table.to_markdown(),
    "sampler": seen_in_sampler,
    "errors": lambda errors: [(type(error), error.args) for error in errors],
    "functions": list,
    "guided-optimizer": seen_in_guided,
    "corrected-optimizer": seen_in_optimizer,
    "failing-result": lambda result: (result.archive.solutions, moia.explain(result).to_dict()),
    "explanation": lambda why: (why, why.to_dict(), why.failures, why.trades, why.models),
    "kinds": seen_in_problem,
    "deck-problem": lambda problem: moia.run(problem, "heia", evaluations=3, seed=1).F.tolist(),
    "cluster": repr,
    "guided-settings": list,
    "program-errors": lambda errors: [(type(error), error.args) for error in errors],
}
PICKLES = sorted(Path(__file__).parent.glob("*/pickles/*.pickle"))


@pytest.mark.parametrize("path", PICKLES, ids=lambda path: f"{path.parts[-3]} {path.stem}")
def test_a_released_pickle_goes_on_working(path):
    fresh, loaded = THINGS[path.stem](), pickle.loads(path.read_bytes())
    assert type(loaded) is type(fresh)
    shown = path.parent.parent / "shown" / f"{path.stem}.txt"
    expected = shown.read_text() if shown.exists() else repr(SEEN[path.stem](fresh))
    assert repr(SEEN[path.stem](loaded)) == expected


def test_every_kind_has_a_pickle():
    assert {path.stem for path in PICKLES} == set(THINGS)
