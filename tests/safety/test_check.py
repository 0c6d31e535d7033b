"""`db check` passes what the commands make, and each of its checks fails on the damage that it is for."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from servers import administer
from studies import execute, phases

import catalog
from catalog.store import address, connection
from catalog.store.checks import every, invariants

BOTH = pytest.mark.parametrize("own_study", ["sqlite", "postgresql"], indirect=True)
DD = "(SELECT id FROM version WHERE name = 'dd')"
LAST = f"(SELECT max(id) FROM origin WHERE version_id = {DD})"
BATCH = "(SELECT min(id) FROM run WHERE command = 'correlate')"
LOSE_ORIGIN = f"DELETE FROM residual WHERE origin_id = {LAST}; DELETE FROM origin WHERE id = {LAST}"
# The check, the damage, and what it must say.
DAMAGE = [
    ("tables", "ALTER TABLE similarity RENAME TO other", "Table similarity is missing"),
    ("tables", "ALTER TABLE layer RENAME vp_km_s TO vp", "Column layer.vp_km_s is missing"),
    ("constraints", "DROP INDEX origin_one_preferred", "partial unique index on (version_id, event_id)"),
    ("constraints", "DROP INDEX event_by_source_id; CREATE INDEX event_by_source_id ON event (id)", "on (source_id)"),
    ("views", "DROP VIEW stations", "View stations is missing"),
    ("views", "DROP VIEW stations; CREATE VIEW stations AS SELECT * FROM station", "View stations is altered"),
    ("keys", "UPDATE event SET run_id = 2 WHERE id = 1", "pick whose event_id names a row of a later run"),
    ("runs", "UPDATE run SET as_of_run_id = 2 WHERE id = 2", "read up to a run that is not earlier: 2."),
    ("runs", f"UPDATE run SET outcome = 'finished' WHERE id = {BATCH}", "continue no earlier checkpoint"),
    ("runs", f"UPDATE run SET continues_run_id = {BATCH} WHERE continues_run_id > 0", "several runs continue: 3."),
    ("runs", "DELETE FROM pair_link WHERE pair_id = 1", "a measured pair that has no events"),
    ("runs", "UPDATE run SET summary = '{}' WHERE id = 2", "run 2 is unfinished"),
    ("runs", "UPDATE run SET settings = '{' WHERE id = 2", "run 2 is unfinished or cannot be read"),
    ("runs", "DELETE FROM residual WHERE pick_id = 1; DELETE FROM correlation_window WHERE pick_id = 1; "
     "DELETE FROM pick WHERE id = 1", "Run 1 stored 96 picks, and 95 are there"),
    ("runs", "DELETE FROM differential_time WHERE pair_id = 1 AND number = 0", "correlations, and"),
    ("versions", "UPDATE version SET name = 'dd' WHERE name = 'loc'", "several versions bear: dd."),
    ("versions", "INSERT INTO version_drop VALUES (2, 2)", "parent was dropped: dd."),
    ("versions", f"INSERT INTO version_drop VALUES ({DD}, 2)", "still hold rows: dd."),
    ("versions", "INSERT INTO version VALUES (99, 2, 1, 1, 'bare', 'location', false)", "hold nothing: bare."),
    ("versions", f"UPDATE origin SET run_id = 2 WHERE id = {LAST}", "rows of another run: dd."),
    ("versions", LOSE_ORIGIN, "lack events of their parent: dd."),
    ("versions", "INSERT INTO run_event VALUES (2, 99)", "that their run selected: loc."),
    ("versions", f"DELETE FROM residual WHERE origin_id = {LAST}", "fewer residuals than picks: dd."),
    ("versions", "DELETE FROM station_magnitude WHERE id = 1", "fewer readings than stations: ml."),
]  # fmt: skip
# Each engine has its own way round its constraints.
ON_SQLITE = [
    ("keys", "UPDATE pick SET event_id = 999 WHERE id = 1", "pick whose event_id names no event: 1."),
    ("keys", "PRAGMA ignore_check_constraints = ON; UPDATE pick SET error_s = -1 WHERE id = 1", "error_s > 0: 1."),
]
ON_POSTGRESQL = [
    ("keys", "SET LOCAL session_replication_role = replica; " + ON_SQLITE[0][1], ON_SQLITE[0][2]),
    ("keys", "ALTER TABLE pick DROP CONSTRAINT pick_error; UPDATE pick SET error_s = -1", "error_s > 0: 96."),
    ("constraints", "ALTER TABLE pick DROP CONSTRAINT pick_error", "pick lacks its rule pick_error"),
    ("constraints", "ALTER TABLE pick DROP CONSTRAINT pick_event_id_fkey", "foreign key from event_id to event"),
    ("tables", "ALTER TABLE pick ALTER time_us DROP NOT NULL", "Column pick.time_us is altered"),
]


@BOTH
def test_a_sound_database_passes_with_a_user_s_own_table(own_study, cli):
    execute(own_study, "CREATE TABLE mine (x BIGINT)", "CREATE INDEX my_index ON pick (author)")
    result = json.loads(cli("--db", own_study, "db", "check", "--json").out)
    assert (result["ok"], result["faults"], result["notes"], result["rows"]["pick"]) == (True, [], [], 96)
    assert set(result["checks"]) == {check for check, _, _ in DAMAGE} | {"storage"}


@BOTH
def test_each_check_finds_its_damage(own_study):
    with connection.migrating(address.resolve(own_study)) as session:
        session.discard()
        for check, damage, message in DAMAGE + (ON_SQLITE if session.is_sqlite else ON_POSTGRESQL):
            session.execute("SAVEPOINT sound")
            for statement in damage.split("; "):
                session.execute(statement)
            assert message in " ".join(every.steps({})[check](session)), damage
            session.execute("ROLLBACK TO sound")


def test_every_rule_of_the_catalogue_has_its_damage():
    for rule in invariants._RUNS | invariants._VERSIONS:
        assert any(message.split(":")[0] in rule for _, _, message in DAMAGE), rule


@pytest.mark.parametrize("own_study", ["sqlite"], indirect=True)
def test_a_fault_is_printed_and_gives_status_1(own_study, cli):
    execute(own_study, *LOSE_ORIGIN.split("; "))
    said = cli("--db", own_study, "db", "check", status=1).out
    assert said.startswith("versions: Versions that lack events of their parent: dd.\n") and "not sound" in said


@pytest.mark.parametrize("name", ["pick", "pick_by_event_id", "sqlite_master"])
def test_a_spoilt_page_of_a_file(name, cli, write):
    cli("ingest", write("a", phases(1, 2)))
    with closing(sqlite3.connect("catalog.db")) as driver:
        page = driver.execute("SELECT max(rootpage) FROM sqlite_master WHERE name = ?", [name]).fetchone()[0]
    with Path("catalog.db").open("r+b") as file:
        file.seek(4096 * (page - 1) if page else 100)
        file.write(b"\xff" * 64)
    said = cli("db", "check", status=1)
    assert said.out.startswith("storage: ") if page else "is damaged" in said.err


def test_a_spoilt_page_on_the_server(migrated_postgresql, new_postgresql, write):
    catalog.ingest(write("a", phases(1, 2)), db=(url := migrated_postgresql()))
    url = new_postgresql(administer(url, "SELECT current_database()")[0][0])  # a copy, of which no page is cached
    ((folder, name),) = administer(url, "SELECT current_setting('data_directory'), pg_relation_filepath('pick')")
    Path(folder, name).write_bytes(b"\xff" * 8192)
    (fault,) = catalog.check_database(db=url).faults
    assert fault.check == "storage" and "invalid page" in fault.message


@pytest.mark.parametrize("own_study", ["sqlite"], indirect=True)
def test_a_job_that_was_stopped_is_noted_and_is_no_fault(own_study):
    execute(own_study, "UPDATE run SET outcome = 'checkpoint' WHERE command = 'correlate'")
    result = catalog.check_database(db=own_study)
    assert result.ok and "`correlate` that was stopped" in result.notes[0]
