"""Which variables matter, in plain sentences."""

from collections.abc import Iterator, Mapping

from ..._core import _native
from ..._results import Result
from .findings import Model
from .phrases import agreeing, counted, listed, percent
from .reading import Findings

#: A variable is named from the first share on, and hardly matters below the second.
_NOTABLE, _SLIGHT = 0.05, 0.01
#: A model with a lower R² predicts poorly.
_POOR = 0.5
#: With fewer points, that says nothing of the objective.
_FEW = 20


def importance(result: Result, found: Findings) -> Iterator[str]:
    problem = result.problem
    if problem.n_var > _native.MODEL_VARIABLES:
        yield f"No model is fitted to more than {_native.MODEL_VARIABLES:,} variables."
        return
    if len(problem.variables) == 1:
        return
    if unknown := [name for name in problem.objectives if name not in found.models]:
        yield (
            f"There is too little data to tell what moves {listed(unknown)}: the results are too "
            "few, or all the same."
        )
    for name, model in found.models.items():
        shares, most = found.shares[name], 6 if problem.n_obj <= 3 else 3
        yield _shares(name, shares, model, most) if model.is_reliable else _doubt(name, model)
    if not unknown and all(model.is_reliable for model in found.models.values()):
        every = found.shares.values()
        if idle := [name for name in problem.variables if all(s[name] < _SLIGHT for s in every)]:
            verb = agreeing(idle, "accounts", "each account")
            which = "every objective" if problem.n_obj > 1 else "the objective"
            aside = ", but may matter to a constraint" * bool(
                problem.constraints.keys() - problem.objectives
            )
            yield f"{verb} for under 1% of {which}{aside}."


def _accuracy(model: Model) -> str:
    # It is rounded down, so that only a model that is all but perfect has 1.00.
    return f"R² of {int(100 * model.accuracy + 0.05) / 100:.2f}"


def leaders(shares: Mapping[str, float], most: int) -> str:
    """The variables that stand out, with their shares. It is empty if none does."""
    ranked = sorted(shares, key=shares.__getitem__, reverse=True)
    named = [name for name in ranked[:most] if shares[name] >= _NOTABLE]
    # To name some of many that are alike would be to rank them by chance.
    rest = max((shares[name] for name in ranked[len(named) :]), default=0)
    named = [name for name in named if shares[name] > 1.5 * rest or rest < _SLIGHT]
    return listed(f"{name} ({percent(shares[name])})" for name in named)


def many_alike(shares: Mapping[str, float]) -> str:
    top = max(shares.values())
    count = sum(share >= top / 3 for share in shares.values())
    return f"{counted(count, 'variable')} about alike, none with more than {percent(top)}"


def _shares(objective: str, shares: dict[str, float], model: Model, most: int) -> str:
    how = f"most with {named}" if (named := leaders(shares, most)) else f"with {many_alike(shares)}"
    return f"{objective} varies {how}, by a model with a cross-validated {_accuracy(model)}."


def _doubt(objective: str, model: Model) -> str:
    points = counted(model.points, "well-spread point")
    if model.accuracy < _POOR and model.points >= _FEW:
        return (
            f"What moves {objective} cannot be told: a model of {points} predicts it poorly, with "
            f"a cross-validated {_accuracy(model)}. It may be rugged or noisy, or need more points."
        )
    why = "leave too much of the space unseen"
    if model.coverage >= min(model.accuracy, 0.9):
        why = "are so few that a model could fit them by chance"
    return f"There is too little data to tell what moves {objective}: its {points} {why}."
