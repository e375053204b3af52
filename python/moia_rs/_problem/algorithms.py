"""Typed settings for each algorithm. The defaults are those of the papers, but for `normalize`."""

import functools
from collections.abc import Sequence
from typing import Literal, get_args

from .._core import _native, brief
from .settings import Settings, from_json, to_json

Cut = Literal["one_shot", "stepwise", "nearest"]
Move = Literal["sbx", "de", "mix", "extrapolate", "nudge", "reset"]
Mating = Literal["sbx", "de", "mde"]


class SBX(Settings):
    """A strategy for `HEIA`: simulated binary crossover with one of the least crowded points.

    Args:
        index: The distribution index. A larger one keeps children closer to their parents.

    Examples:
        >>> only_sbx = moia.HEIA(strategies=[(moia.SBX(index=5), 1)])
    """

    index: float = 20.0


class DE(Settings):
    """A strategy for `HEIA`: differential evolution, which moves x to x + scale * (a - b).

    Args:
        scale: F, the length of the step, from 0 to 2.
        rate: CR, the chance that each variable moves.
        neighbours: How many points around x, in the order of one objective, are its neighbours.
        locality: The chance that a and b are neighbours, and not among the least crowded points.

    Examples:
        >>> only_de = moia.HEIA(strategies=[(moia.DE(rate=0.9), 1)])
    """

    scale: float = 0.5
    rate: float = 1.0
    neighbours: int = 20
    locality: float = 0.9


class Algorithm(Settings):
    """The base of every algorithm's settings, which are frozen dataclasses.

    Examples:
        >>> import dataclasses
        >>> dataclasses.replace(moia.AIMA(), strategy="de1").name
        'aima-de1'
    """

    @property
    def name(self) -> str:
        """The name that stands for these settings, or else the algorithm's own."""
        known = (name for name in algorithm_names() if name != "auto" and resolve(name) == self)
        return next(known, type(self).__name__.lower())


class Mosaic(Algorithm):
    """This project's own algorithm for large budgets. Turn a part off to study its worth.

    Args:
        moves: The ways in which a clone may be varied.
        adaptive_shares: Whether moves share the clones by their recent success, and not equally.
        memory_clones: Whether the sparse points of the memory are cloned too.
        relaxation: Whether a violation has a price that responds to the search, or the highest.
        outlier_filter: Whether points that are only barely non-dominated are dropped.
        careful_choice: Whether the result is chosen to lose the least, and not by crowding.
        lineages: Whether some clones found lineages, which learn the landscape's shape and restart.
        leaps: Whether variables leap between local optima, over a distance that is learnt.
        gap_filling: Whether points are put between neighbours on the front, late in a run.
        trends: Whether clones follow the trends that a wide batch shows.

    Examples:
        >>> result = moia.run("zdt1", moia.Mosaic(moves=["sbx", "de"]), evaluations=500)
    """

    moves: Sequence[Move] = get_args(Move)
    adaptive_shares: bool = True
    memory_clones: bool = True
    relaxation: bool = True
    outlier_filter: bool = True
    careful_choice: bool = True
    lineages: bool = True
    leaps: bool = True
    gap_filling: bool = True
    trends: bool = True


class Auto(Algorithm):
    """The default: `Guided` for a budget below 10,000 or for a slow function, or else `Mosaic`.

    It goes by the budget and the problem's shape, and a later release may choose better. But
    a stored run keeps the algorithm that it began with.

    Args:
        slow: Whether evaluations are known to be slow, so that models pay at any budget. A
            `Command` always is.

    Examples:
        >>> moia.Optimizer("zdt1", moia.Auto(), evaluations=100).algorithm.name
        'guided'
    """

    slow: bool = False


class Guided(Algorithm):
    """Bayesian optimisation for small budgets: the immune search on a model of the outputs.

    Args:
        batch: The points in a generation. With 0 there are four, and more as a run grows long.
            Give the number of workers to keep them all busy.
        proposals: The most points of a budget that the models choose. Mosaic breeds the others.
        warping: Whether the models may put variables and outputs on curved scales.
        climbing: Whether the best candidates climb the gradient of their score.
        local_models: Whether some points are sought in a trust region around a point of the front.
        fallback: Whether mutated clones, and later Mosaic's points, get turns as they succeed.

    Examples:
        >>> result = moia.run("zdt1", moia.Guided(batch=4), evaluations=40)
    """

    batch: int = 0
    proposals: int = 1000
    warping: bool = True
    climbing: bool = True
    local_models: bool = True
    fallback: bool = True


class NNIA(Algorithm):
    """The nondominated neighbour immune algorithm, which clones the least crowded points.

    Args:
        crossover: The chance that a clone is crossed with another point.
        cut: How the archive is cut to the population's size. "one_shot" keeps the least crowded
            points, "stepwise" drops the most crowded one at a time, and "nearest" drops, one at a
            time, the point that is closest to another.
        normalize: Whether the "nearest" cut scales each objective by its range.

    Examples:
        >>> result = moia.run("zdt1", moia.NNIA(cut="stepwise"), evaluations=500)
    """

    crossover: float = 1.0
    cut: Cut = "one_shot"
    normalize: bool = True


class NCMO(Algorithm):
    """NNIA whose crossover and mutation grow gentler as the budget is used.

    Args:
        crossover: The chance that a clone is crossed with another point.
        dynamic_crossover: Whether each variable's chance to cross falls from 0.5 to 0.25 (D-SBX).
        dynamic_mutation: Whether the rate of mutation starts a fifth higher than it ends.
        gaussian_mutation: Whether a falling share of the mutations is Gaussian (GP-HM).

    Examples:
        >>> result = moia.run("zdt1", moia.NCMO(gaussian_mutation=False), evaluations=500)
    """

    crossover: float = 0.9
    dynamic_crossover: bool = True
    dynamic_mutation: bool = True
    gaussian_mutation: bool = True


class HEIA(Algorithm):
    """The hybrid evolutionary immune algorithm, which shares its clones among strategies.

    Args:
        strategies: Pairs of a strategy, `SBX` or `DE`, and its relative share of the clones.
        cut: How the archive is cut to the population's size, as for `NNIA`.
        normalize: Whether the "nearest" cut scales each objective by its range.

    Examples:
        >>> mostly_de = moia.HEIA(strategies=[(moia.SBX(), 0.2), (moia.DE(), 0.8)])
        >>> result = moia.run("zdt1", mostly_de, evaluations=500)
    """

    strategies: Sequence[tuple[SBX | DE, float]] = ((SBX(), 0.5), (DE(), 0.5))
    cut: Cut = "stepwise"
    normalize: bool = True


class AIMA(Algorithm):
    """The adaptive immune-inspired algorithm, with three kinds of differential evolution.

    Args:
        strategy: How the kind for each generation is picked: by the stage of the search, by equal
            chances, or always the same one.
        normalize: Whether the archive's cut scales each objective by its range.

    Examples:
        >>> result = moia.run("dtlz2", moia.AIMA(strategy="equal"), evaluations=500)
    """

    strategy: Literal["adaptive", "equal", "de1", "de2", "de3"] = "adaptive"
    normalize: bool = True


class DCSS(Algorithm):
    """MOIA-DCSS, which splits the front into subproblems and clones those that are improving.

    Args:
        neighbours: How many of the nearest subproblems make a neighbourhood.
        locality: The chance that a clone's mates are its neighbours.
        scale: F, the length of a step of differential evolution, from 0 to 2.
        cloning: How many clones a subproblem gets: in proportion to its improvement, either
            "bounded" to between 1 and 3 or freely "proportional", or a "uniform" one each.
        mates: Where the mates come from when they are not neighbours.
        normalize: Whether each objective is scaled by its range.

    Examples:
        >>> as_printed = moia.DCSS(cloning="proportional", mates="clones", normalize=False)
        >>> result = moia.run("uf1", as_printed, evaluations=500)
    """

    neighbours: int = 20
    locality: float = 0.9
    scale: float = 0.5
    cloning: Literal["bounded", "proportional", "uniform"] = "bounded"
    mates: Literal["population", "clones"] = "population"
    normalize: bool = True


class NSGA2(Algorithm):
    """The NSGA-II baseline.

    Args:
        mating: How parents breed: by "sbx", by "de", or by AIMA's strategies ("mde").
        crossover: The chance that "sbx" crosses a parent.

    Examples:
        >>> result = moia.run("zdt1", moia.NSGA2(mating="de"), evaluations=500)
    """

    mating: Mating = "sbx"
    crossover: float = 0.9


class SPEA2(Algorithm):
    """The SPEA2 baseline.

    Args:
        mating: How parents breed: by "sbx", by "de", or by AIMA's strategies ("mde").
        crossover: The chance that "sbx" crosses a parent.
        normalize: Whether distances scale each objective by its range.

    Examples:
        >>> result = moia.run("zdt1", moia.SPEA2(crossover=1), evaluations=500)
    """

    mating: Mating = "sbx"
    crossover: float = 0.9
    normalize: bool = True


class MOEAD(Algorithm):
    """The MOEA/D-DE baseline.

    Args:
        neighbours: How many of the nearest subproblems make a neighbourhood.
        locality: The chance that a child is bred and placed within a neighbourhood.
        replacements: The most points that one child replaces.
        turns: How many generations a pass over the subproblems takes. More is closer to the
            printed algorithm, and fewer gives larger batches.
        scale: F, the length of a step of differential evolution, from 0 to 2.
        rate: CR, the chance that each variable moves.
        normalize: Whether each objective is scaled by its range.

    Examples:
        >>> result = moia.run("uf1", moia.MOEAD(turns=100), evaluations=500)
    """

    neighbours: int = 20
    locality: float = 0.9
    replacements: int = 2
    turns: int = 10
    scale: float = 0.5
    rate: float = 1.0
    normalize: bool = True


@functools.lru_cache(64)
def from_native_form(text: str) -> Algorithm:
    algorithm = from_json(text)
    assert isinstance(algorithm, Algorithm)
    return algorithm


def native_form(algorithm: str | Algorithm) -> str:
    """The JSON that Rust reads. Study stores are keyed by it, so it must not change."""
    if isinstance(algorithm, str):
        return _native.algorithm(algorithm)
    if not isinstance(algorithm, Algorithm):
        raise TypeError(
            f"algorithm is {brief(algorithm)}; give a name such as 'heia', or settings such as "
            "moia.HEIA()"
        )
    return to_json(algorithm)


def resolve(algorithm: str | Algorithm) -> Algorithm:
    """The settings that a name stands for. Only an optimizer knows what `Auto()` will choose."""
    return from_native_form(native_form(algorithm))


def is_auto(algorithm: str | Algorithm) -> bool:
    return isinstance(algorithm, Auto) or str(algorithm).lower() == "auto"


def algorithm_names() -> list[str]:
    """Every name that `run` and `Optimizer` take for an algorithm.

    Examples:
        >>> moia.algorithm_names()[:3]
        ['auto', 'mosaic', 'nnia']
    """
    return [entry.name for entry in _native.algorithms()]
