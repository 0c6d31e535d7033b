"""Copying all rows, and choosing some."""

import publishing
import pytest

from catalog.errors import DatabaseError
from catalog.store import address, connection, extract
from catalog.store.tables import tables


def contents(db):
    with connection.reading(address.resolve(db)) as session:
        return {name: session.rows(f"SELECT * FROM {name} ORDER BY 1, 2") for name in tables()}


def test_a_database_is_the_same_after_the_way_there_and_back(db, tmp_path, tmp_path_factory):
    source = publishing.study(tmp_path_factory)
    back = publishing.copied(publishing.copied(source, db), tmp_path / "back.db")
    assert contents(back) == contents(source)
    with pytest.raises(DatabaseError, match="holds a catalogue already"):
        publishing.copied(source, db)


def test_every_table_has_a_rule_by_which_its_rows_are_kept():
    """A new table needs a foreign key to what its rows belong to, or an entry in store/extract.py."""
    ruled = {*extract.CHOSEN, *extract.WHOLE, *extract.RULED}
    assert ruled <= set(tables())
    assert [name for name, table in tables().items() if name not in ruled and not extract.owners(table)] == []


def test_every_column_that_names_a_row_is_a_foreign_key():
    not_rows = {"source_id", "resource_id"}
    for table in tables().values():
        assert {name for name in table.columns if name.endswith("_id")} - not_rows == set(table.links), table.name
