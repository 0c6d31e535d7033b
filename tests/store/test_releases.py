"""A database of each released revision opens, whole, in this release."""

import hashlib
import json

import pytest
from released import RECORDS, restore
from studies import rows

import catalog
from catalog.errors import DatabaseError
from catalog.store import migrate, shipped

RELEASED = {
    "0001_first_schema.py": "0309c6a77814e513",
    "0002_analyses.py": "4b17c185362d9543",
    "0003_shared_residuals.py": "93331d429e487f7e",
}


def test_no_released_migration_has_changed():
    """A record is restored by today's migrations, so only this makes it the database that its release made."""
    for name, digest in RELEASED.items():
        text = (shipped.folder("migrations") / "versions" / name).read_text(encoding="utf-8")
        assert hashlib.sha256(text.encode()).hexdigest().startswith(digest), name


def test_every_revision_is_on_record():
    assert [path.stem for path in RECORDS] == migrate.known_revisions()


@pytest.mark.parametrize("path", RECORDS, ids=lambda path: path.stem)
def test_views_keep_their_columns_and_rows_and_runs_repeat(blank_db, path):
    db, record = blank_db, json.loads(path.read_text())
    restore(db, path)
    if path != RECORDS[-1]:
        with pytest.raises(DatabaseError, match="db upgrade"):
            catalog.status(db=db)
    assert catalog.upgrade(db=db).before == path.stem
    assert catalog.check_database(db=db).faults == []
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
