"""The file of a stored run. docs/reference/stores.md describes its format."""

import contextlib
import json
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias

import numpy as np

from .._core import PathLike, StoreError, _native, plain
from .._problem import Problem, absent_code, translation
from .._results import Evaluations, Outputs
from .cells import checksum, original, strict
from .corrections import RELATED, Amendment, Correction, Corrections, Relation, Revision
from .database import DamagedStoreError, Database
from .migrations import RUN_STORE, new_identity
from .protocol import Part, Storage

Row: TypeAlias = Sequence[object]
# Writing the ledger is dear, and so is parsing the rows that it lacks. It is written when it lacks
# this many, and one more for each thousand of its bytes.
_ARCHIVE_LAG = 200
_DIFFERENCES_SHOWN = 5
_KINDS = {kind.__name__.lower(): kind for kind in (Amendment, Revision, Relation)}
_INSERT = f"INSERT INTO evaluations VALUES ({'?, ' * 9}?)"
_INSERT_CORRECTION = "INSERT INTO corrections VALUES (?, ?, ?, ?, ?)"
_INSERT_PART = "INSERT OR REPLACE INTO scenarios VALUES (?, ?, ?, ?, ?, ?)"


class Counts(NamedTuple):
    absorbed: int
    offered: int
    recorded: int
    kept: int
    identity: str | None = None
    revision: int = 0
    snapshots: int = 0
    corrections: int = 0


class SavedArchive(NamedTuple):
    """What results are drawn from, as it was after the evaluation at `position`."""

    position: int = 0
    tidyings: int | None = None
    state: bytes | None = None


class Stamp(NamedTuple):
    """It differs whenever the run does."""

    identity: str | None
    revision: int


class Contents(NamedTuple):
    """A store's tables as they are, with some or all of its evaluations."""

    problem: Row
    state: bytes
    ledger: SavedArchive
    counts: Counts
    rows: list[Row]
    corrections: Sequence[Row] = ()
    parts: Sequence[Row] = ()

    def is_partial(self) -> bool:
        return len(self.rows) < self.counts.kept


class Store(Database):
    """A snapshot of the optimizer, taken when it last bred, and what has happened since.

    Call its methods inside a transaction. Only those that read can do with an older format.
    """

    reads_older_versions = True

    def __init__(self, path: PathLike, create: bool = False) -> None:
        self._parsed: tuple[Sequence[Row], Corrections] = (), Corrections()
        super().__init__(path, RUN_STORE, create)

    def reopened(self) -> "Store":
        """The file that now has this one's path."""
        other = Store(self.file)
        other.path = self.path
        return other

    @contextlib.contextmanager
    def _parsing(self) -> Iterator[None]:
        try:
            yield
        except StoreError:
            raise
        except (ValueError, TypeError, LookupError, AttributeError, OverflowError) as error:
            raise self.damaged(error) from None

    def start(self, problem: Problem) -> None:
        self.create_tables()
        counts = Counts(0, 0, 0, 0, new_identity())
        self.put(Contents(self._description(problem), b"", SavedArchive(), counts, []))

    def _description(self, problem: Problem) -> Row:
        form: dict[str, object] = dict(problem.stored_form())
        if problem._file is not None:
            # It stays right if both are moved. Windows has no such path between two drives.
            with contextlib.suppress(ValueError):
                form["file"] = Path(os.path.relpath(problem._file, self.file.parent)).as_posix()
        [description], nulls = strict(text := json.dumps(form))
        return description, checksum(text), nulls

    def problem(self) -> Problem:
        with self._parsing():
            # Format 1 has no column for the nulls.
            text, stated, nulls, *_ = self.execute("SELECT *, NULL FROM problem").fetchone()
            [description] = original([text], nulls)
            if checksum(description) != stated:
                raise ValueError("the problem's description was changed")
            problem = translation.problem_of(form := json.loads(description))
            if "file" in form:
                problem._file = os.path.normpath(self.file.parent / form["file"])
            return problem

    def checked_problem(self, problem: Problem) -> Problem:
        """The problem to go on with. It refuses one that is not the store's."""
        stored_problem = self.problem()
        problem = translation.as_stored(problem, stored_problem)
        absent = absent_code(stored_problem)
        if len(absent) > len(absent_code(problem.without_function())):
            raise StoreError(
                f"{self.path} was made with {' and '.join(absent)}, and a store holds no code; "
                "give the problem the same rules and repair to go on with it"
            )
        if changes := translation.differences(stored_problem, problem):
            more = len(changes) - _DIFFERENCES_SHOWN
            shown = "; ".join(changes[:_DIFFERENCES_SHOWN]) + f"; and {more} more" * (more > 0)
            raise StoreError(
                f"{self.path} belongs to another problem: {shown}. To keep its evaluations and go "
                "on with the new problem, use `moia revise`, or Optimizer.open(store)"
                ".revise(problem). Otherwise use another store"
            )
        return problem

    def _has(self, table: str) -> bool:
        return table in RUN_STORE.tables_of(self.number("PRAGMA user_version"))

    def has_archive(self) -> bool:
        return self._has("ledger")

    def _correction_rows(self, known: Sequence[Row] = ()) -> Sequence[Row]:
        """Rows are only ever added, so those that are `known` are not read again."""
        if not self._has("corrections"):
            return ()
        query = "SELECT number, checksum FROM corrections ORDER BY number DESC LIMIT 1"
        if self.execute(query).fetchone() == ((known[-1][0], known[-1][3]) if known else None):
            return known
        return self.execute("SELECT * FROM corrections ORDER BY number").fetchall()

    def corrections(self) -> Corrections:
        if (rows := self._correction_rows(self._parsed[0])) is not self._parsed[0]:
            with self._parsing():
                records = []
                for expected, (number, kind, text, stated, nulls) in enumerate(rows, 1):
                    [details] = original([str(text)], None if nulls is None else str(nulls))
                    if number != expected or checksum(number, kind, details) != stated:
                        raise ValueError(f"correction {expected} was changed")
                    records.append(_KINDS[str(kind)](**json.loads(details)))
                self._parsed = rows, Corrections(records)
        return self._parsed[1]

    def correct(self, problem: Problem, corrections: Corrections) -> None:
        """Adds the corrections that it lacks, and the problem that they lead to."""
        known = len(self.corrections().records)
        for number, record in enumerate(corrections.records[known:], known + 1):
            self.execute(_INSERT_CORRECTION, *correction_row(number, record))
        self.execute("UPDATE progress SET corrections = ?", len(corrections.records))
        self._replace("problem", self._description(problem))

    def counts(self) -> Counts:
        with self._parsing():
            counts = Counts(*self.execute("SELECT * FROM progress").fetchone())
            if not all(type(count) is int for count in (*counts[:4], *counts[5:])):
                raise ValueError("its counts are not numbers")
            return counts

    def recorded(self) -> int:
        return self.counts().recorded

    def stamp(self) -> Stamp:
        counts = self.counts()
        has_revision = counts.identity is not None
        return Stamp(counts.identity, counts.revision if has_revision else self.data_version())

    def note_revision(self) -> Stamp:
        """Call it at the end of each transaction that has changed something."""
        self.execute("UPDATE progress SET revision = revision + 1")
        return self.stamp()

    def archive_position(self) -> int:
        return self.number("SELECT position FROM ledger")

    def _archive(self) -> SavedArchive:
        found = self.execute("SELECT * FROM ledger").fetchone() if self.has_archive() else ()
        return SavedArchive(*found)

    def restore(self, problem: Problem) -> _native.Optimizer:
        with self._parsing():
            [state], ledger = self.execute("SELECT state FROM snapshot").fetchone(), self._archive()
            try:
                native = _native.Optimizer.from_bytes(state, ledger.state)
            except StoreError as error:
                raise DamagedStoreError(f"{self.path}: {error}") from None
            absorbed, offered, recorded, kept, *_, corrections = self.counts()
            if len(self.corrections().records) != corrections:
                raise ValueError("corrections are missing")
            if json.loads(native.spec()) != json.loads(problem.native_form()):
                raise ValueError("its state is that of another problem")
            if self.number("SELECT count(*) FROM evaluations") != kept:
                raise ValueError("evaluations are missing")
            earlier = self._select(
                problem, "position > ? AND position <= ?", ledger.position, absorbed
            )
            if ledger.state is not None and len(earlier.ids) != absorbed - ledger.position:
                raise ValueError("its ledger does not fit its evaluations")
            native.recall(earlier.arrays())
            generations = native.generations
            if offered > 10**6 or len(native.ask(offered).ids) != offered:
                raise ValueError("its count of offered points is wrong")
            told = self._select(problem, "position > ?", absorbed)
            if native.generations != generations or len(told.ids) != recorded - absorbed:
                raise ValueError("its counts are wrong")
            replay(native, told)
            return native

    def take_snapshot(self, native: _native.Optimizer, with_archive: bool = False) -> None:
        """The ledger is left out while the rows that follow it are all that it lacks."""
        self.execute("UPDATE snapshot SET state = ?", native.state_bytes())
        self.execute(
            "UPDATE progress SET absorbed = recorded, offered = 0, snapshots = snapshots + 1"
        )
        query = "SELECT position, tidyings, ifnull(length(state), 0) FROM ledger"
        (position, tidyings, size), recorded = self.execute(query).fetchone(), self.recorded()
        is_behind = recorded - position > _ARCHIVE_LAG + size // 1000
        if with_archive or is_behind or tidyings != native.prunings:
            self._replace("ledger", SavedArchive(recorded, native.prunings, native.archive_bytes()))

    def note_offered(self, count: int) -> None:
        self.execute("UPDATE progress SET offered = offered + ?", count)

    def append(self, problem: Problem, entry: Evaluations, sources: Mapping[int, str]) -> None:
        outputs, first = entry.outputs, self.recorded() + 1
        count = len(entry.ids)
        failed = {row: outputs.reason(problem, row) for row in outputs.failed_rows()}
        for row, id_ in enumerate(entry.ids.tolist()):
            status = RELATED if id_ in sources else "failed" if row in failed else "ok"
            reason = sources.get(id_, failed.get(row))
            cells = (
                first + row,
                id_,
                json.dumps(entry.X[row].tolist()).replace("NaN", "null"),
                json.dumps(outputs.values[row].tolist()),
                json.dumps(plain(outputs.extras.get(row, {}))),
                status,
                None if reason is None else _encodable(reason),
                outputs.durations.get(row),
            )
            texts, nulls = strict(*cells[3:5])
            self.execute(_INSERT, *cells[:3], *texts, *cells[5:], checksum(*cells), nulls)
        self.execute("UPDATE progress SET recorded = recorded + ?, kept = kept + ?", count, count)

    def _part_rows(self) -> Sequence[Row]:
        return self.execute("SELECT * FROM scenarios").fetchall() if self._has("scenarios") else ()

    def part_ids(self) -> list[int]:
        found = (
            self.execute("SELECT id FROM scenarios ORDER BY id") if self._has("scenarios") else ()
        )
        return [id_ for (id_,) in found]

    def parts(self, ids: Sequence[int]) -> dict[int, Part]:
        query, parts = "SELECT * FROM scenarios WHERE id IN (SELECT value FROM json_each(?))", {}
        with self._parsing():
            for id_, text, reason, duration, stated, nulls in (
                self.execute(query, json.dumps(ids)) if ids else ()
            ):
                [results] = original([text], nulls)
                if checksum(id_, results, reason, duration) != stated:
                    raise ValueError(f"the evaluation with id {id_} was changed")
                parts[id_] = Part(dict(json.loads(results)), reason, duration)
        return parts

    def keep_parts(self, parts: Mapping[int, Part], dropped: Collection[int] = ()) -> None:
        self.execute_many("DELETE FROM scenarios WHERE id = ?", ([id_] for id_ in dropped))
        for id_, (results, reason, duration) in parts.items():
            cells = id_, json.dumps(plain(results)), reason and _encodable(reason), duration
            [text], nulls = strict(cells[1])
            self.execute(_INSERT_PART, id_, text, *cells[2:], checksum(*cells), nulls)

    def evaluations(
        self, problem: Problem, after: int = 0, until: int | None = None
    ) -> Evaluations:
        """The evaluations that count between two positions, in the order told."""
        return self.corrections().applied(problem, self.eras(problem, after, until)).counted()

    def eras(
        self,
        problem: Problem,
        after: int = 0,
        until: int | None = None,
        ids: Sequence[int] | None = None,
    ) -> list[Evaluations]:
        """The evaluations as they were told, under each problem that the run has had."""
        corrections, condition = self.corrections(), "position > ? AND position <= ?"
        ends = [*(revision.position for revision in corrections.revisions), self.recorded()]
        ends = ends if until is None else [min(end, until) for end in ends]
        listed = [] if ids is None else [json.dumps(ids)]
        if listed:
            # The signs keep SQLite from going through the positions.
            condition = (
                "+position > ? AND +position <= ? AND id IN (SELECT value FROM json_each(?))"
            )
        return [
            self._select(old, condition, max(after, start), end, *listed)
            for old, start, end in zip(
                corrections.problems(problem), [0, *ends], ends, strict=False
            )
        ]

    def _select(self, problem: Problem, condition: str, *parameters: int | str) -> Evaluations:
        query = f"SELECT *, NULL FROM evaluations WHERE {condition} ORDER BY position"
        rows = self.execute(query, *parameters).fetchall()
        ids, X = np.empty(len(rows), np.int64), np.empty((len(rows), problem.n_var))
        outputs = Outputs.blank(problem, len(rows))
        with self._parsing():
            for row, found in enumerate(rows):
                *cells, stated, nulls = found[:10]
                cells[3:5] = original(cells[3:5], nulls)
                _, ids[row], variables, results, extras, status, reason, duration = cells
                if checksum(*cells) != stated:
                    raise ValueError(f"the evaluation with id {ids[row]} was changed")
                X[row], outputs.values[row] = json.loads(variables), json.loads(results)
                if extras != "{}":
                    outputs.extras[row] = dict(json.loads(extras))
                if reason is not None and status != RELATED:
                    outputs.reasons[row] = reason
                if duration is not None:
                    outputs.durations[row] = duration
        return Evaluations(ids, X, outputs)

    def write(self, storage: Storage) -> None:
        """Makes this file hold a run. Evaluations that are older than those it has stay."""
        (problem, native, corrections), (recorded, held) = storage.state, storage.extent()
        self.execute("DELETE FROM evaluations WHERE position > ?", recorded - held)
        kept = self.number("SELECT count(*) FROM evaluations")
        self.execute("UPDATE progress SET recorded = ?, kept = ?", recorded - held, kept)
        for old, era in zip(corrections.problems(problem), storage.read(), strict=True):
            self.append(old, era, corrections.sources)
        self.correct(problem, corrections)
        self.keep_parts(storage.parts(storage.part_ids()), self.part_ids())
        self.take_snapshot(native, with_archive=True)

    def has_row(self, row: Row) -> bool:
        query = "SELECT checksum FROM evaluations WHERE position = ?"
        return bool(self.execute(query, row[0]).fetchone() == (row[8],))

    def contents(self, after: int = 0, known: Contents | None = None) -> Contents:
        """With the evaluations after a position. What has not changed since `known` is not read."""
        counts = self.counts()
        if known is not None and known.counts == counts:
            return known
        query = "SELECT * FROM evaluations WHERE position > ? ORDER BY position"
        rows, parts = self.execute(query, after).fetchall(), self._part_rows()
        if known is not None and known.counts.snapshots == counts.snapshots:
            return known._replace(counts=counts, rows=rows, parts=parts)
        [state] = self.execute("SELECT state FROM snapshot").fetchone()
        marks = self.execute("SELECT position, tidyings FROM ledger").fetchone()
        corrections = self._correction_rows(known.corrections if known else ())
        if known is not None and corrections is known.corrections:
            ledger = known.ledger if known.ledger[:2] == marks else self._archive()
            return Contents(known.problem, state, ledger, counts, rows, corrections, parts)
        problem = self.execute("SELECT * FROM problem").fetchone()
        return Contents(problem, state, self._archive(), counts, rows, corrections, parts)

    def put(self, contents: Contents) -> None:
        """Adds the evaluations, and replaces the rest."""
        self.execute_many(_INSERT, contents.rows)
        kept = self.number("SELECT count(*) FROM evaluations")
        self.execute("DELETE FROM corrections")
        self.execute_many(_INSERT_CORRECTION, contents.corrections)
        self.execute("DELETE FROM scenarios")
        self.execute_many(_INSERT_PART, contents.parts)
        self._replace("problem", contents.problem)
        self._replace("snapshot", [contents.state])
        self._replace("ledger", contents.ledger)
        self._replace("progress", contents.counts._replace(kept=kept))

    @classmethod
    def made_of(cls, contents: Contents, path: PathLike) -> "Store":
        store = cls(path, create=True)
        with store.transaction(write=True):
            store.create_tables()
            store.put(contents)
        return store

    def _replace(self, table: str, row: Row) -> None:
        self.execute(f"DELETE FROM {table}")
        self.execute(f"INSERT INTO {table} VALUES ({', '.join('?' * len(row))})", *row)


def replay(native: _native.Optimizer, told: Evaluations) -> None:
    """Tells stored results again, each at the point where it was evaluated."""
    native.relocate(told.ids, told.X)
    native.tell(told.ids, told.outputs.values)


def _encodable(text: str) -> str:
    return text.encode(errors="backslashreplace").decode()


def correction_row(number: int, record: Correction) -> Row:
    cells = number, type(record).__name__.lower(), json.dumps(record._asdict())
    [details], nulls = strict(cells[2])
    return *cells[:2], details, checksum(*cells), nulls
