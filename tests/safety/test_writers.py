"""Several commands at once."""

import logging
import sqlite3
import threading
from contextlib import closing

import pytest
import recordings
import released
from scenes import scene
from servers import administer
from studies import phases, rows, value, write_problem

import catalog
from catalog.errors import CatalogError, DatabaseError
from catalog.store import address, connection, copying, drivers, migrate, runs, turns
from catalog.workflows import invocation
from catalog.workflows.correlate import job as correlating
from catalog.workflows.ingest import job as ingesting


@pytest.fixture
def overlap(meanwhile, until, caplog, monkeypatch):
    """Start `second` when `first` has called a function, and let `first` go on once `second` waits or is done."""
    caplog.set_level(logging.INFO, "catalog")
    monkeypatch.setattr(drivers, "CACHE_KIB", 16)  # so that little data spills, as much does
    monkeypatch.setattr(drivers, "_BUSY_S", 0.01)

    def overlap(first, module, name, second):
        real, started = getattr(module, name), []

        def halting(*arguments, **keywords):
            result = real(*arguments, **keywords)
            if threading.current_thread() is threading.main_thread() and not started:
                started.append(meanwhile(second))
                until(lambda: "Waiting" in caplog.text or started[0].done())
            return result

        monkeypatch.setattr(module, name, halting)
        return first(), started[0].result(), "Waiting" in caplog.text

    return overlap


def test_the_same_file_twice_into_a_database_that_does_not_exist(blank_db, write, overlap):
    def ingest(path=write("a", phases(*range(1, 29)))):  # noqa: B008
        return catalog.ingest(path, db=blank_db).run

    assert overlap(ingest, ingesting, "store", ingest) == (1, None, True)
    assert catalog.status(db=blank_db).picks == 56


def test_a_reader_of_a_database_that_is_being_created_is_told_so(blank_db, write, overlap):
    def read():
        with pytest.raises(CatalogError, match=r"still being created|no catalogue yet"):
            catalog.status(db=blank_db)

    assert overlap(lambda: catalog.ingest(write("a", phases(1)), db=blank_db).run, ingesting, "store", read)[0] == 1


@pytest.mark.parametrize("has_log", [True, False])
def test_a_writer_blocks_no_reader(db, has_log, write, overlap):
    """Halted after its ANALYZE. A supplement's file has no write-ahead log, nor one whose first ingest was killed."""
    catalog.ingest(write("a", phases(1)), db=db)
    if not has_log and "://" not in db:
        with closing(sqlite3.connect(db)) as driver:
            driver.execute("PRAGMA journal_mode = DELETE")
    more = write("b", phases(*range(2, 29)))
    _, seen, waited = overlap(lambda: catalog.ingest(more, db=db), ingesting, "store", lambda: catalog.status(db=db))
    assert (seen.events, waited, catalog.status(db=db).events) == (1, False, 28)


def test_a_writer_waits_for_the_reader_of_a_file_with_no_log(tmp_path, write, meanwhile, until, caplog):
    caplog.set_level(logging.INFO, "catalog")
    with copying.new_file(db := tmp_path / "plain.db"):
        pass
    with connection.reading(address.resolve(db)):
        writer = meanwhile(catalog.ingest, write("a", phases(1)), db=db)
        until(lambda: "Waiting" in caplog.text)
    assert writer.result().run == 1


def test_two_relocations(db, tmp_path, overlap):
    catalog.ingest(write_problem(tmp_path, scene(9)[1]).values(), db=db)

    def relocate():
        return catalog.relocate(db=db).version

    assert overlap(relocate, runs, "finish", relocate) == ("dd", "dd-2", True)
    assert catalog.diff("dd", "dd-2", db=db).max_distance_km < 1e-6
    assert catalog.check_database(db=db).faults == []


def test_two_correlations_of_the_same_pairs(db, tmp_path, overlap):
    catalog.ingest(recordings.study(tmp_path / "study", events=3, stations=2).folder, db=db)
    first, second, waited = overlap(
        lambda: catalog.correlate(db=db), correlating, "survey", lambda: catalog.correlate(db=db)
    )
    assert (second.measured, second.known, waited) == (0, first.measured, True)
    assert value(db, "select count(*) from correlations") == first.times > 0
    assert not list(tmp_path.glob("*-correlate"))


def test_a_job_that_has_lost_its_turn_stores_no_more(db):
    with connection.writing(address.resolve(db), create=True) as session:
        for command in ("correlate", "ingest", "correlate"):
            runs.start(session, invocation.begin(command), {})
        turns.require_alone(session, "correlate", 3)
        turns.require_alone(session, "detect", 1)
        with pytest.raises(DatabaseError, match="stored run 3 meanwhile"):
            turns.require_alone(session, "correlate", 1)


def test_a_writer_waits_for_an_upgrade(blank_db, write, overlap):
    db = blank_db
    released.restore(db, released.RECORDS[0])
    if "://" in db:  # under which it would not see what it had waited for
        name = administer(db, "SELECT current_database()")[0][0]
        administer(db, f"ALTER DATABASE {name} SET default_transaction_isolation = 'repeatable read'")
    upgrade, ingest, waited = overlap(
        lambda: catalog.upgrade(db=db),
        migrate,
        "upgrade",
        lambda: catalog.ingest(write("a", phases(1, year=1990)), db=db),
    )
    assert (upgrade.before, ingest.added["events"], waited) == ("0001", 1, True)
    assert len(rows(db, "select * from schema_history")) == 2
