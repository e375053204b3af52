"""The amendments and revisions of a run, and what they make of its evaluations.

No evaluation is ever rewritten. Each stays as it was told, in the terms of the problem of that
time, and the corrections are applied when it is read.
"""

import datetime
import functools
import itertools
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from .._core import Array, Extras
from .._problem import Problem, StoredProblem, decoded, translation
from .._results import OUTSIDE, Evaluations, Outputs, translated_outputs

WITHDRAWN = "withdrawn"
RELATED = "related"


def now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")


class Amendment(NamedTuple):
    time: str
    id: int
    #: The results by name, before and after. They are None while it is withdrawn.
    was: dict[str, float] | None
    results: dict[str, float] | None
    extras: Extras
    reason: str | None
    #: The row of X, if that was corrected too.
    variables: list[float] | None

    @property
    def only_notes(self) -> bool:
        """Whether it changes no result. `save` writes such ones for the extras of old points."""
        return self.variables is None and str(self.was) == str(self.results)

    def __str__(self) -> str:
        if self.results is None:
            return f"id {self.id}: withdrawn"
        was = self.was or {}
        changes = [
            f"{name} {was.get(name, 'absent')} -> {value}"
            for name, value in self.results.items()
            if str(was.get(name)) != str(value)
        ]
        changes += ["other settings"] * (self.variables is not None)
        return f"id {self.id}: {', '.join(changes) or 'the same as before'}"


class Revision(NamedTuple):
    time: str
    #: How many evaluations there were.
    position: int
    replaced: StoredProblem
    #: The ids of all points that the new problem does not allow.
    outside: list[int]
    #: Those that were pending, by id, as rows of the replaced problem. They may yet be told.
    cancelled: dict[str, list[float]]
    #: What the variables that it added, or made active, were in the points so far.
    earlier: translation.Earlier | None = None


class Relation(NamedTuple):
    """Says that some results are not of the problem itself, but from a related source."""

    time: str
    source: str
    ids: list[int]


Correction: TypeAlias = Amendment | Revision | Relation


class Rows(NamedTuple):
    """Evaluations as they now stand, in the terms of today's problem."""

    entry: Evaluations
    #: Why a row is no part of the search or the front.
    aside: dict[int, str]
    #: For a row that is outside, the problem that it was a point of, and its row of X there.
    origins: dict[int, tuple[Problem, list[float]]]

    def counted(self) -> Evaluations:
        rows = [row for row in range(len(self.entry.ids)) if row not in self.aside]
        return self.entry.select(rows) if self.aside else self.entry

    def variable_columns(self, problem: Problem) -> dict[str, list[object]]:
        """For a table. A point that is outside is shown as it was evaluated."""
        X, is_idle = self.entry.X.copy(), problem.space.conditions.is_idle(self.entry.X)
        X[list(self.origins)] = problem.bounds[:, 0]
        columns: dict[str, list[object]] = dict(problem.columns(X, flat=True))
        for row, (old, point) in self.origins.items():
            cells = old.columns(np.array([point]), flat=True)
            for j, (heading, kind) in enumerate(problem.space.flat.items()):
                is_added = heading in problem.variables and heading not in old.variables
                if is_added and not (is_idle[row, j] or math.isnan(own := self.entry.X[row, j])):
                    cells[heading] = decoded(kind, [own])
            for heading in columns | cells:
                column = columns.get(heading) or columns.setdefault(heading, [None] * len(X))
                [column[row]] = cells.get(heading, [None])
        return columns

    def count_outside(self) -> int:
        return sum(why not in (WITHDRAWN, RELATED) for why in self.aside.values())

    def failed_ids(self) -> set[int]:
        return set(self.entry.ids[list(self.entry.outputs.reasons)].tolist())


class Corrections:
    """They are never changed; `plus` makes new ones."""

    def __init__(self, records: Iterable[Correction] = ()) -> None:
        self.records = tuple(records)
        self.revisions: list[Revision] = []
        self.outside: set[int] = set()
        #: Ids whose points a revision took out of those that were pending.
        self.cancelled: set[int] = set()
        #: By id, with the number of revisions before each.
        self.amendments: dict[int, list[tuple[int, Amendment]]] = {}
        self.points: dict[int, tuple[int, list[float]]] = {}
        #: The source of each related result, by id.
        self.sources: dict[int, str] = {}
        for record in self.records:
            era = len(self.revisions)
            if isinstance(record, Relation):
                self.sources.update(dict.fromkeys(record.ids, record.source))
                continue
            if isinstance(record, Revision):
                self.revisions.append(record)
                self.outside = set(record.outside)
                self.cancelled.update(map(int, record.cancelled))
                self.points.update((int(id_), (era, x)) for id_, x in record.cancelled.items())
                continue
            self.amendments.setdefault(record.id, []).append((era, record))
            if record.variables is not None:
                self.points[record.id] = era, record.variables
                self.outside.discard(record.id)

    def __reduce__(self) -> tuple[type["Corrections"], tuple[object]]:
        return Corrections, (self.records,)

    def plus(self, *records: Correction) -> "Corrections":
        return Corrections([*self.records, *records])

    def extras_of(self, problem: Problem, id_: int) -> Extras:
        """Those that amendments have given it, which last when its own row is no longer held."""
        given = (pair for _, each in self.amendments.get(id_, ()) for pair in each.extras.items())
        return {name: value for name, value in given if name not in problem.outputs}

    def count_revisions(self, problem: Problem) -> int:
        """Those that changed the problem. Others only set results aside as they were added."""
        pairs = itertools.pairwise(self.problems(problem))
        return sum(bool(translation.differences(*pair)) for pair in pairs)

    @functools.cached_property
    def _replaced(self) -> list[Problem]:
        return [translation.problem_of(revision.replaced) for revision in self.revisions]

    def problems(self, problem: Problem) -> list[Problem]:
        """That of each era, which lasts from one revision to the next."""
        return [*self._replaced, problem]

    def _translated(self, problem: Problem, era: int, X: Array) -> Array:
        """Points of an era, in the terms of today's problem."""
        later = (revision.earlier or {} for revision in reversed(self.revisions[era:]))
        earlier = {heading: value for own in later for heading, value in own.items()}
        return translation.translated_points(self.problems(problem)[era], problem, X, earlier)

    def point(self, problem: Problem, id_: int) -> list[float]:
        """One of `points`, in the terms of today's problem."""
        era, x = self.points[id_]
        return list(self._translated(problem, era, np.array([x]))[0].tolist())

    def applied(self, problem: Problem, eras: Sequence[Evaluations]) -> Rows:
        """What has become of the evaluations that were told in each era."""
        problems, parts = self.problems(problem), []
        rows = Rows(Evaluations.joined(problem, []), {}, {})
        first = 0
        for era, (old, (ids, X, outputs)) in enumerate(zip(problems, eras, strict=True)):
            points = self._translated(problem, era, X)
            moved, lacking = translated_outputs(old, problem, points, outputs)
            parts.append(Evaluations(ids, points, moved))
            rows.aside.update((first + row, why) for row, why in lacking.items())
            for row in np.flatnonzero(np.isin(ids, list(self.outside))).tolist():
                rows.origins[first + row] = old, X[row].tolist()
            first += len(ids)
        rows = rows._replace(entry=Evaluations.joined(problem, parts))
        changed = np.isin(rows.entry.ids, [*self.amendments, *self.points])
        starts = np.cumsum([0, *(len(era.ids) for era in eras)])
        for row in np.flatnonzero(changed).tolist():
            era = int(np.searchsorted(starts, row, "right")) - 1
            told = eras[era].outputs.select([row - int(starts[era])])
            self._correct(problems, rows, row, (problems[era], told))
        rows.aside.update(
            (row, OUTSIDE) for row in rows.origins if rows.aside.get(row) != WITHDRAWN
        )
        for row in np.flatnonzero(np.isin(rows.entry.ids, list(self.sources))).tolist():
            rows.entry.outputs.reasons.pop(row, None)
            if rows.aside.get(row) != WITHDRAWN:
                rows.aside[row] = RELATED
        return rows

    def _correct(
        self, problems: list[Problem], rows: Rows, row: int, as_told: tuple[Problem, Outputs]
    ) -> None:
        (ids, X, outputs), problem = rows.entry, problems[-1]
        if (id_ := int(ids[row])) in self.points:
            X[row], (era, x) = self.point(problem, id_), self.points[id_]
            if row in rows.origins:
                rows.origins[row] = problems[era], x
        if not (amendments := self.amendments.get(id_)):
            return
        # A revision turns extras into constraints and back, so each step is made in its own era.
        old, told = as_told
        for era, amendment in amendments:
            then = translation.translated_points(problem, problems[era], X[[row]])
            extras = translated_outputs(old, problems[era], then, told)[0].extras.get(0, {})
            old, results = problems[era], amendment.results or {}
            values = np.array([[results.get(name, math.nan) for name in old.outputs]], float)
            reasons = {0: amendment.reason} if amendment.reason else {}
            told = Outputs(values, {0: extras | amendment.extras}, reasons)
        outputs.reasons.pop(row, None)
        if amendments[-1][1].results is None:
            outputs.values[row], rows.aside[row] = math.nan, WITHDRAWN
            return
        moved, lacking = translated_outputs(old, problem, X[[row]], told)
        outputs.values[row], outputs.extras[row] = moved.values[0], moved.extras[0]
        outputs.reasons.update((row, why) for why in moved.reasons.values())
        rows.aside.pop(row, None)
        rows.aside.update((row, why) for why in lacking.values())
