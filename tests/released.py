"""The small databases that are on record for each released revision."""

import json
from pathlib import Path
from unittest import mock

import catalog
from catalog.store import address, connection, migrate, views

RECORDS = sorted((Path(__file__).parent / "store" / "releases").glob("*.json"))


def restore(db, path):
    """Make the database as that release did: its migrations, its views and its rows."""
    record = json.loads(path.read_text())
    revisions = [known for known in migrate.known_revisions() if known <= path.stem]
    definitions = [views.View(name, view["sql"]) for name, view in record["views"].items()]
    with (
        mock.patch.object(migrate, "known_revisions", lambda: revisions),
        mock.patch.object(views, "definitions", lambda: definitions),
    ):
        catalog.upgrade(db=db)
    with connection.migrating(address.resolve(db)) as session:
        booleans = set()
        if not session.is_sqlite:
            sql = "SELECT table_name, column_name FROM information_schema.columns WHERE data_type = 'boolean'"
            booleans = set(session.rows(sql))
        session.execute("DELETE FROM schema_history")
        for table, stored in record["tables"].items():
            flags = [(table, name) in booleans for name in stored["columns"]]
            typed = [
                [bool(v) if flag and v is not None else v for v, flag in zip(row, flags, strict=True)]
                for row in stored["rows"]
            ]
            session.insert(table, stored["columns"], typed)
