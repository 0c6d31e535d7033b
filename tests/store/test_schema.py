"""The schema and its views, on both databases."""

import sqlite3

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from studies import execute, phase_block, phases, rows, value

import catalog
from catalog import times
from catalog.errors import DatabaseError, NotFoundError
from catalog.formats.values import FIRST_TIME_US, LAST_TIME_US
from catalog.store import address, connection, migrate, shipped, views

PROMISED = {
    "events": "event event_type time latitude longitude depth_km magnitude",
    "locations": "version event time latitude longitude depth_km status rms_s gap_deg quality sigma_east_km "
    "sigma_north_km sigma_depth_km relative_sigma_east_km relative_sigma_north_km relative_sigma_depth_km",
    "picks": "event network station phase time error_s weight_code polarity",
    "correlations": "run event1 event2 network station channel phase dt_s coefficient weight",
    **dict.fromkeys(["stations", "waveforms", "amplitudes", "magnitudes", "residuals", "runs"], "run"),
}
NEXT_REVISION = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9999", "{head}"

def upgrade():
    with op.batch_alter_table("event", recreate="{recreate}") as batch:
        batch.add_column(sa.Column("remark", sa.Text))
    {ending}
"""


def test_every_view_has_its_promised_columns_and_documents_them_all(db):
    catalog.upgrade(db=db)
    public = {view.name: view for view in views.definitions() if view.is_public}
    for name, view in public.items():
        assert catalog.sql(f"select * from {name}", db=db).columns == list(view.columns)
        assert view.description
    for name, columns in PROMISED.items():
        assert set(columns.split()) <= set(public[name].columns)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=8)
@given(st.lists(st.integers(FIRST_TIME_US, LAST_TIME_US), max_size=30))
def test_views_spell_every_time_to_the_microsecond(db, times_us):
    times_us += [-1, 0, -1_000_000, -1_500_001, FIRST_TIME_US, LAST_TIME_US]
    with connection.writing(address.resolve(db), create=True) as session:
        names = ["id", "command", "command_line", "settings", "software", "outcome", "summary", "started_us"]
        made = [(n, "", "", "", "", "finished", "", time, time) for n, time in enumerate(times_us)]
        session.insert("run", [*names, "finished_us"], made)
        assert session.column("SELECT started FROM runs ORDER BY run") == list(map(times.to_iso, times_us))
        session.discard()


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE origin SET latitude = 91",
        "UPDATE pick SET error_s = -1",
        "UPDATE pick SET event_id = 99",
        "DELETE FROM run",
        "UPDATE origin SET event_id = 1",
    ],
)
def test_constraints_are_on(db, write, statement):
    catalog.ingest(write("a", phases(1, 2)), db=db)
    with pytest.raises(DatabaseError, match=r"(?i)constraint"), connection.writing(address.resolve(db)) as session:
        session.execute(statement)


def test_times_before_1970_survive(db, write):
    catalog.ingest(write("a", phase_block(1, when="1906 4 18 13 12 21.000001")), db=db)
    assert value(db, "select time from events") == "1906-04-18T13:12:21.000001Z"
    assert value(db, "select min(time) from picks where time < '1907'") == "1906-04-18T13:12:23.500001Z"


def test_upgrade_creates_and_then_changes_nothing(blank_db):
    db = blank_db
    head = migrate.known_revisions()[-1]
    with pytest.raises(NotFoundError, match="catalog ingest"):
        catalog.status(db=db)
    assert [(done.before, done.revision) for done in (catalog.upgrade(db=db) for _ in "ab")] == [
        (None, head),
        (head, head),
    ]
    assert catalog.status(db=db).events == 0


def test_a_new_sqlite_file_is_what_the_migrations_make(tmp_path, write, monkeypatch):
    catalog.upgrade(db=tmp_path / "migrated.db")
    monkeypatch.setattr(migrate, "_run_alembic", lambda *_: pytest.fail("run `make docs`"))
    catalog.ingest(write("a", phases(1)), db=tmp_path / "listed.db")
    query = """select name, sql from sqlite_master union all select 'alembic', version_num from alembic_version
               union all select revision, release from schema_history"""
    migrated, listed = (
        {name: (sql or "").split() for name, sql in rows(tmp_path / db, query)} for db in ("migrated.db", "listed.db")
    )
    assert listed == migrated, "run `make docs`"


@pytest.fixture
def next_release(tmp_path, monkeypatch):
    """Make this release one with a further migration, which on SQLite rebuilds a table that others refer to."""

    def install(db, ending="pass"):
        folder, real = tmp_path / "next" / "versions", shipped.folder
        folder.mkdir(parents=True)
        for path in real("migrations").rglob("*.py"):
            (folder.parent / path.relative_to(real("migrations"))).write_bytes(path.read_bytes())
        recreate = "auto" if "://" in db else "always"
        text = NEXT_REVISION.format(head=migrate.known_revisions()[-1], recreate=recreate, ending=ending)
        (folder / "9999_next.py").write_text(text)
        monkeypatch.setattr(shipped, "folder", lambda name: folder.parent if name == "migrations" else real(name))
        monkeypatch.setattr(migrate, "VERSION", "9.9.9")

    return install


def test_a_later_release_upgrades_whole_and_this_one_then_names_it(db, write, next_release, monkeypatch):
    catalog.ingest(write("a", phases(1, 2)), db=db)
    before = rows(db, "select * from picks order by pick")
    next_release(db)
    with pytest.raises(DatabaseError, match="catalog db upgrade"):
        catalog.status(db=db)
    assert catalog.upgrade(db=db).revision == "9999"
    assert rows(db, "select * from picks order by pick") == before
    monkeypatch.undo()
    for command in (catalog.status, catalog.upgrade, lambda db: catalog.ingest(write("b", phases(3)), db=db)):
        with pytest.raises(DatabaseError, match=r"revision 9999, written by catalog 9\.9\.9"):
            command(db=db)


def test_a_migration_that_fails_leaves_everything_as_it_was(db, write, next_release, monkeypatch):
    catalog.ingest(write("a", phases(1, 2)), db=db)
    next_release(db, ending="op.execute('SELECT nonsense')")
    with pytest.raises(DatabaseError, match="nonsense"):
        catalog.upgrade(db=db)
    monkeypatch.undo()
    assert value(db, "select count(*) from events") == 2
    assert "remark" not in catalog.sql("select * from event", db=db).columns


def test_an_unknown_revision_is_refused_by_name(db):
    catalog.upgrade(db=db)
    execute(db, "UPDATE alembic_version SET version_num = 'f00d'")
    with pytest.raises(DatabaseError, match="revision f00d, written by a newer release"):
        catalog.status(db=db)


def test_other_files_are_left_alone(tmp_path, write):
    other, text = tmp_path / "other.db", write("notes.txt", "not a database\n" * 20)
    with sqlite3.connect(other) as driver:
        driver.execute("CREATE TABLE recipe (name)")
    for path, message in ((other, "another program's"), (text, "not a database")):
        before = path.read_bytes()
        with pytest.raises(DatabaseError, match=message):
            catalog.ingest(write("a", phases(1)), db=path)
        assert path.read_bytes() == before
