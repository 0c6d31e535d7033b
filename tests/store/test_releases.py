"""A database of each released revision opens, whole, in this release."""

import json
from pathlib import Path

import pytest
from studies import rows

import catalog
from catalog.errors import DatabaseError
from catalog.store import address, connection, migrate, views

RECORDS = sorted(Path(__file__).with_name("releases").glob("*.json"))


def restore(db, revision, record, monkeypatch):
    """Make the database as that release did: its migrations, its views and its rows."""
    revisions = [known for known in migrate.known_revisions() if known <= revision]
    with monkeypatch.context() as then:
        then.setattr(migrate, "known_revisions", lambda: revisions)
        then.setattr(views, "definitions", lambda: [views.View(name, v["sql"]) for name, v in record["views"].items()])
        catalog.upgrade(db=db)
    with connection.migrating(address.resolve(db)) as session:
        booleans = set()
        if not session.is_sqlite:
            sql = "SELECT table_name, column_name FROM information_schema.columns WHERE data_type = 'boolean'"
            booleans = set(session.rows(sql))
        for table, stored in record["tables"].items():
            flags = [(table, name) in booleans for name in stored["columns"]]
            typed = [
                [bool(v) if flag and v is not None else v for v, flag in zip(row, flags, strict=True)]
                for row in stored["rows"]
            ]
            session.insert(table, stored["columns"], typed)


def test_every_revision_is_on_record():
    assert [path.stem for path in RECORDS] == migrate.known_revisions()


@pytest.mark.parametrize("path", RECORDS, ids=lambda path: path.stem)
def test_views_keep_their_columns_and_rows_and_runs_repeat(blank_db, path, monkeypatch):
    db, record = blank_db, json.loads(path.read_text())
    restore(db, path.stem, record, monkeypatch)
    if path != RECORDS[-1]:
        with pytest.raises(DatabaseError, match="db upgrade"):
            catalog.status(db=db)
    assert catalog.upgrade(db=db).before == path.stem
    for name, then in record["views"].items():
        if not name.startswith("_"):
            now = catalog.sql(f"select * from {name}", db=db)
            width = len(then["columns"])
            assert list(now.columns[:width]) == then["columns"]
            assert len(now.rows) == len(then["rows"]) and {row[:width] for row in now.rows} == set(
                map(tuple, then["rows"])
            )
    assert catalog.rerun("dd", db=db).max_shift_m < 1
    assert catalog.locate(db=db).located == len(rows(db, "select * from events"))
    assert catalog.provenance("dd", db=db).files
