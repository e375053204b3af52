"""The file of a stored run. docs/simulators.md describes its format."""

import contextlib
import json
import zlib
from collections.abc import Iterator, Sequence

import numpy as np

from .._core import PathLike, StoreError, _native, brief, plain
from ..model import Benchmark, Outputs, Problem
from .database import Database
from .journal import Entry, Journal
from .migrations import RUN_STORE


def _checksum(*cells: object) -> int:
    return zlib.crc32(json.dumps(cells).encode())


class Store(Database):
    """A snapshot of the optimizer, taken when it last bred, and what has happened since.

    Call its methods inside a transaction.
    """

    def __init__(self, path: PathLike, create: bool = False) -> None:
        super().__init__(path, RUN_STORE, create)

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
        description = json.dumps(problem.stored_form())
        self.execute("INSERT INTO problem VALUES (?, ?)", description, _checksum(description))
        self.execute("INSERT INTO snapshot VALUES (NULL)")
        self.execute("INSERT INTO progress VALUES (0, 0, 0, 0)")

    def problem(self) -> Problem:
        with self._parsing():
            description, checksum = self.execute("SELECT * FROM problem").fetchone()
            if _checksum(description) != checksum:
                raise ValueError("the problem's description was changed")
            form = json.loads(description)
            if "benchmark" in form:
                return Benchmark(*form["benchmark"])
            return Problem.from_stored_form(form)

    def check_problem(self, problem: Problem) -> None:
        theirs, ours = self.problem().stored_form(), problem.stored_form()
        for part in "variables", "objectives", "constraints", "benchmark":
            stored, given = (_items(form.get(part)) for form in (theirs, ours))
            if stored != given:
                pairs = zip([*stored, "nothing"], [*given, "nothing"], strict=False)
                stored_item, given_item = next(pair for pair in pairs if pair[0] != pair[1])
                raise StoreError(
                    f"{self.path} belongs to another problem: for {part} it has "
                    f"{brief(stored_item)}, not {brief(given_item)}; use another store"
                )

    def recorded(self) -> int:
        return self.number("SELECT recorded FROM progress")

    def restore(self, problem: Problem) -> _native.Optimizer:
        with self._parsing():
            [state] = self.execute("SELECT state FROM snapshot").fetchone()
            try:
                native = _native.Optimizer.from_bytes(state)
            except StoreError as error:
                raise StoreError(f"{self.path}: {error}") from None
            absorbed, offered, recorded, kept = self.execute("SELECT * FROM progress").fetchone()
            if json.loads(native.spec()) != json.loads(problem.native_form()):
                raise ValueError("its state is that of another problem")
            if self.number("SELECT count(*) FROM evaluations") != kept:
                raise ValueError("evaluations are missing")
            generations = native.generations
            if offered > 10**6 or len(native.ask(offered).ids) != offered:
                raise ValueError("its count of offered points is wrong")
            told = self._select(problem, "position > ?", absorbed)
            if native.generations != generations or len(told.ids) != recorded - absorbed:
                raise ValueError("its counts are wrong")
            native.tell(told.ids, told.outputs.values)
            return native

    def take_snapshot(self, native: _native.Optimizer) -> None:
        self.execute("UPDATE snapshot SET state = ?", native.to_bytes())
        self.execute("UPDATE progress SET absorbed = recorded, offered = 0")

    def note_offered(self, count: int) -> None:
        self.execute("UPDATE progress SET offered = offered + ?", count)

    def append(self, problem: Problem, entry: Entry) -> None:
        outputs, first = entry.outputs, self.recorded() + 1
        count = len(entry.ids)
        failed = {row: outputs.reason(problem, row) for row in outputs.failed_rows()}
        for row, id_ in enumerate(entry.ids.tolist()):
            cells = (
                first + row,
                id_,
                json.dumps(entry.X[row].tolist()),
                json.dumps(outputs.values[row].tolist()),
                json.dumps(plain(outputs.extras.get(row, {}))),
                "failed" if row in failed else "ok",
                failed[row].encode(errors="backslashreplace").decode() if row in failed else None,
                outputs.durations.get(row),
            )
            self.execute(
                f"INSERT INTO evaluations VALUES ({'?, ' * 8}?)", *cells, _checksum(*cells)
            )
        self.execute("UPDATE progress SET recorded = recorded + ?, kept = kept + ?", count, count)

    def evaluations(self, problem: Problem) -> Entry:
        """Every evaluation, in the order told."""
        return self._select(problem, "position > ?", 0)

    def with_ids(self, problem: Problem, ids: Sequence[int]) -> Entry:
        return self._select(problem, "id IN (SELECT value FROM json_each(?))", json.dumps(ids))

    def _select(self, problem: Problem, condition: str, parameter: int | str) -> Entry:
        query = f"SELECT * FROM evaluations WHERE {condition} ORDER BY position"
        rows = self.execute(query, parameter).fetchall()
        ids, X = np.empty(len(rows), np.int64), np.empty((len(rows), problem.n_var))
        outputs = Outputs.blank(problem, len(rows))
        with self._parsing():
            for row, (*cells, checksum) in enumerate(rows):
                _, ids[row], variables, results, extras, _, reason, duration = cells
                if _checksum(*cells) != checksum:
                    raise ValueError(f"the evaluation with id {ids[row]} was changed")
                X[row], outputs.values[row] = json.loads(variables), json.loads(results)
                if extras != "{}":
                    outputs.extras[row] = dict(json.loads(extras))
                if reason is not None:
                    outputs.reasons[row] = reason
                if duration is not None:
                    outputs.durations[row] = duration
        return Entry(ids, X, outputs)

    def write(self, journal: Journal) -> None:
        """Makes this file hold a journal. Evaluations older than its recent ones stay."""
        older = journal.recorded - journal.recent_rows
        self.execute("DELETE FROM evaluations WHERE position > ?", older)
        kept = self.number("SELECT count(*) FROM evaluations")
        self.execute("UPDATE progress SET recorded = ?, kept = ?", older, kept)
        for table, notes in journal.recent:
            self.append(journal.problem, Entry.unpacked(journal.problem, table, notes))
        self.take_snapshot(journal.native)


def _items(part: object) -> list[str]:
    """A part of a description, in order and comparable, even where an option is NaN."""
    items = part.items() if isinstance(part, dict) else [part] if part else []
    return [json.dumps(item) for item in items]
