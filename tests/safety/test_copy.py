"""`db copy`."""

import json

import pytest
from killing import contents
from studies import execute, phases, rows

import catalog
from catalog.errors import DatabaseError, NotFoundError
from catalog.store import copying


def test_there_and_back_in_small_chunks_changes_nothing(study, study_on_server, cli, monkeypatch):
    monkeypatch.setattr(copying, "_CHUNK_ROWS", 50)
    said = cli("db", "copy", study_on_server.replace(":@", ":s3cret@"), "back.db", "--json")
    assert contents("back.db") == contents(study) == contents(study_on_server)
    assert rows("back.db", "select * from runs") == rows(study, "select * from runs")
    assert json.loads(said.out)["rows"]["pick"] == 96 and "s3cret" not in said.out + said.err
    assert catalog.rerun("dd", db="back.db").same


def test_a_target_that_holds_a_catalogue_is_refused(db, study, cli, write):
    catalog.ingest(write("a", phases(1)), db=db)
    before = contents(db)
    for source in (study, db):
        said = cli("--db", source, "db", "copy", db.replace(":@", ":s3cret@"), status=1).err
        assert "holds a catalogue already" in said and "s3cret" not in said
    assert contents(db) == before


def test_a_value_that_would_change_leaves_no_copy(migrated_postgresql, tmp_path, write):
    """SQLite has no NaN."""
    catalog.ingest(write("a", phases(1)), db=(url := migrated_postgresql()))
    execute(url, "UPDATE origin SET rms_s = 'NaN'")
    with pytest.raises(DatabaseError, match="at id 1, rms_s is nan and would be None"):
        catalog.copy_database(tmp_path / "new.db", db=url)
    with pytest.raises(NotFoundError, match="no catalogue"):
        catalog.status(db=tmp_path / "new.db")


def test_a_row_that_the_target_refuses_leaves_no_copy(migrated_postgresql, tmp_path, write):
    catalog.ingest(write("a", phases(1)), db=(db := tmp_path / "own.db"))
    execute(db, "UPDATE origin SET rms_s = 'small'")
    before = contents(url := migrated_postgresql())
    with pytest.raises(DatabaseError, match="small"):
        catalog.copy_database(url, db=db)
    assert contents(url) == before


def test_what_a_user_added_is_not_left_out_in_silence(cli, write):
    cli("ingest", write("a", phases(1)))
    execute("catalog.db", "CREATE TABLE mine (x)", "ALTER TABLE event ADD remark TEXT")
    assert "(event.remark, mine)" in cli("db", "copy", "new.db").err
    assert "one source" in cli("--db", "catalog.db", "db", "copy", "new.db", "newer.db", status=1).err
