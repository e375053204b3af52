"""The parts of an explanation."""

from typing import Any, Literal, NamedTuple


class Model(NamedTuple):
    """How far the importances of one objective can be trusted."""

    #: R² in cross-validation: 1 is perfect, and 0 or less is no better than a constant.
    accuracy: float
    #: The R² that the model expects of itself over the whole space, seen or not.
    coverage: float
    #: How many points it was given. Those that lie close together count as one.
    points: int
    is_reliable: bool


class Bound(NamedTuple):
    end: Literal["low", "high"]
    value: object
    #: The share of the front that is there.
    share: float


class Trade(NamedTuple):
    """The cheapest move along the front that gains a tenth of one objective's range."""

    objective: str
    from_id: int
    to_id: int
    #: What is added to each objective, in the problem's signs and units.
    changes: dict[str, float]


class Progress(NamedTuple):
    #: The count of evaluations at some moments.
    evaluations: list[int]
    #: The hypervolume at each, as a share of the last. With one objective it is the best value.
    values: list[float]
    #: How many of the latest successes the run is judged by.
    latest: int
    #: What those added, as a share of the hypervolume, or None if it is too early to tell.
    gain: float | None
    #: With one objective, the best value before them, if there was one.
    earlier_best: float | None


class Forecast(NamedTuple):
    """What more evaluations are likely to add, as a share of the hypervolume that there is then.

    With one objective it is the improvement of that, in its own unit.
    """

    #: How many more: as many as there have been.
    evaluations: int
    #: The ends of a range that holds the real gain in at least four runs of five, and its median.
    low: float
    likely: float
    high: float


class Unexplored(NamedTuple):
    #: An objective that is "flat", a "value" that was seldom tried, or an empty "stretch".
    kind: Literal["flat", "value", "stretch"]
    name: str
    #: The value, or the ends of the stretch.
    values: list[Any]
    tries: int


class Evidence(NamedTuple):
    """The evaluated points that break one limit alone, and would add to the front."""

    points: int
    #: How many designs of the front they beat.
    beaten: int
    #: The variables and results of the one that gains most for a small breach, or breaks it least.
    example: dict[str, Any]
    #: In which objective that leads the designs that are as good in the others, and by how much.
    objective: str
    gain: float


class Gain(NamedTuple):
    """What a model expects if a limit is relaxed by `step`, in the limit's own unit."""

    step: float
    objective: str
    #: The id of the design whose other objectives are kept. With None, the best value gains.
    design: int | None
    #: It is None if it is too small to tell.
    gain: float | None
    at_most: float


class Price(NamedTuple):
    kind: Literal["constraint", "rule", "bound"]
    #: The name of the constraint or the variable, or the text of the rule.
    limit: str
    evaluated: Evidence | None
    #: It is None if the model is too unsure to tell.
    modelled: Gain | None


class Baseline(NamedTuple):
    id: int
    #: Its objectives and constraints by name, or None if it has only failed.
    values: dict[str, float] | None
    #: How many evaluations those are the means of.
    replicates: int
    is_feasible: bool
    #: The ids of the designs that are better in some objective and worse in none.
    beaten_by: list[int]
    #: That of the best compromise among those.
    best: int | None


class Side(NamedTuple):
    variable: str
    #: "<=", ">=" or "==".
    relation: str
    value: object


class Zone(NamedTuple):
    """A part of the space in which failures are clearly more common than elsewhere."""

    sides: list[Side]
    #: The share of the failures that lie in it.
    share: float
    #: The shares of the evaluations that failed, in it and elsewhere.
    rate_inside: float
    rate_outside: float


class Failure(NamedTuple):
    """Evaluations that failed for one cause."""

    reason: str
    evaluations: int
    #: The first few.
    ids: list[int]
    #: That of the first, if a program left one.
    folder: str | None
    zone: Zone | None
