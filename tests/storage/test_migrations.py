"""An older store is brought up to date whole, or not at all. Most formats here are made up."""

import contextlib
import json
import os
import shutil
import sqlite3
from pathlib import Path

import moia_rs as moia
import pytest
from moia_rs._storage import Database
from moia_rs._storage.migrations import RUN_STORE, STUDY_STORE, Format, Migration
from support import ROOT, assert_same, beam_values, cli, finish, python, start_python

FIRST = {"lengths": "CREATE TABLE lengths (mm REAL)"}
SECOND = FIRST | {"notes": "CREATE TABLE notes (text TEXT)"}


def add_notes(connection):
    connection.execute(SECOND["notes"])


def double(connection):
    connection.execute("UPDATE lengths SET mm = 2 * mm")


def third(last_step=double):
    return Format("toy", 7, SECOND, [Migration(FIRST, add_notes), Migration(SECOND, last_step)])


def contents(database):
    lengths = [mm for (mm,) in database.execute("SELECT mm FROM lengths")]
    return database.number("PRAGMA user_version"), lengths


def opened(form, path="a.db"):
    with contextlib.closing(Database(path, form, create=False)) as database:
        return contents(database)


@pytest.fixture(autouse=True)
def _first_version(_in_own_folder):
    with contextlib.closing(Database("a.db", Format("toy", 7, FIRST, []), create=True)) as database:
        database.create_tables()
        database.execute("INSERT INTO lengths VALUES (1), (2)")


def test_each_step_is_applied_once():
    assert opened(third()._replace(migrations=third().migrations[:1])) == (2, [1, 2])
    assert opened(third()) == opened(third()) == (3, [2, 4])
    with pytest.raises(moia.StoreError, match="newer than this release"):
        opened(Format("toy", 7, FIRST, []))


@pytest.mark.parametrize("statement", ["not SQL", "DROP TABLE notes"])
def test_a_step_that_fails_or_leaves_other_tables_changes_nothing(statement):
    before = Path("a.db").read_bytes()
    with pytest.raises(moia.StoreError):
        opened(third(lambda connection: connection.execute(statement)))
    assert Path("a.db").read_bytes() == before


@pytest.mark.parametrize("statement", ["CREATE TABLE more (x)", "PRAGMA user_version = 0"])
def test_a_changed_file_is_refused_before_any_step(statement):
    with contextlib.closing(sqlite3.connect("a.db")) as connection:
        connection.execute(statement)
    with pytest.raises(moia.StoreError, match="damaged"):
        opened(third(lambda connection: 1 / 0))


IMPORT = f"sys.path.append({str(Path(__file__).parent)!r}); from test_migrations import *\n"


def test_a_kill_in_mid_migration_loses_nothing():
    code = """
def die(connection):
    connection.execute("PRAGMA cache_size = 1")  # So that changes reach the file before the commit.
    connection.executemany("INSERT INTO lengths VALUES (?)", [[9]] * 50_000)
    os._exit(9)
opened(third(die))
"""
    size = os.path.getsize("a.db")
    with start_python(IMPORT + code) as process:
        assert process.wait() == 9
    assert os.path.getsize("a.db") > size
    assert opened(third()) == (3, [2, 4])


def test_a_process_that_was_slower_does_not_migrate_again(monkeypatch):
    migrate = Database._migrate

    def overtaken(database):
        python(IMPORT + "opened(third())")
        migrate(database)

    monkeypatch.setattr(Database, "_migrate", overtaken)
    assert opened(third()) == (3, [2, 4])


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX users")
def test_an_older_file_that_is_read_only_opens_and_stays_as_it_is():
    code = """
import tempfile
with tempfile.TemporaryDirectory() as folder:
    path = shutil.copy("a.db", folder)
    os.chmod(path, 0o444), os.chmod(folder, 0o755)
    user, before = os.geteuid(), Path(path).read_bytes()
    os.seteuid(user or 65534)
    database = Database(path, third(), create=False)
    print(contents(database))
    with pytest.raises(moia.StoreError, match="read-only"), database.transaction(write=True):
        double(database)
    assert Path(path).read_bytes() == before
    os.seteuid(user)
"""
    assert python(IMPORT + code) == "(3, [2.0, 4.0])\n"


@pytest.mark.parametrize(("form", "name"), [(RUN_STORE, "run-heia.db"), (STUDY_STORE, "study.db")])
def test_every_version_of_a_real_format_has_a_fixture(form, name):
    for version in range(1, form.version + 1):
        shutil.copy(ROOT / f"tests/fixtures/format-{version}" / name, "b.db")
        with contextlib.closing(sqlite3.connect("b.db")) as connection:
            assert connection.execute("PRAGMA user_version").fetchone() == (version,)
        Database("b.db", form, create=False).close()


FORMAT_1 = ROOT / "tests/fixtures/format-1/run-heia.db"


def version_of(path):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        return connection.execute("PRAGMA user_version").fetchone()[0]


def test_a_run_store_is_migrated_by_its_first_write_and_not_before():
    shutil.copy(FORMAT_1, "b.db")
    in_memory, durable = moia.Optimizer.load("b.db"), moia.Optimizer.load("b.db", durable=True)
    cli("status", "b.db")
    assert Path("b.db").read_bytes() == FORMAT_1.read_bytes()
    durable.budget = durable.budget
    assert version_of("b.db") == RUN_STORE.version
    assert cli("export", "b.db") == FORMAT_1.with_suffix(".csv").read_text()
    with contextlib.closing(sqlite3.connect("b.db")) as connection:
        for row in connection.execute("SELECT results, extras FROM evaluations"):
            assert all(json.loads(cell, parse_constant=pytest.fail) is not None for cell in row)
    assert_same(finish(moia.Optimizer.load("b.db"), beam_values), finish(in_memory, beam_values))


@pytest.mark.skipif(os.name != "posix", reason="needs fork")
@pytest.mark.slow
def test_a_kill_at_any_statement_of_a_run_stores_migration_loses_nothing():
    code = """
import itertools
def migrate(last):
    optimizer, count = moia.Optimizer.load("b.db", durable=True), itertools.count()
    connection = optimizer._state.storage.store._connection
    connection.execute("PRAGMA cache_size = 1")
    connection.set_trace_callback(lambda _: next(count) == last and os._exit(9))
    optimizer.budget = 60
    os._exit(0)
has_left_journal = False
for last in itertools.count():
    shutil.copy(FORMAT_1, "b.db")
    _, status = os.waitpid(os.fork() or migrate(last), 0)
    has_left_journal |= os.path.exists("b.db-journal")
    assert cli("export", "b.db") == FORMAT_1.with_suffix(".csv").read_text()
    assert finish(moia.Optimizer.load("b.db", durable=True), beam_values).evaluations == 60
    if not status:
        break
print(last > 15, has_left_journal)
"""
    assert python(IMPORT + code) == "True True\n"
