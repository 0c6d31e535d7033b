"""Addresses, transactions and the bulk paths."""

import math
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from studies import phases, value

import catalog
from catalog.errors import DatabaseError, SettingsError
from catalog.store import address, connection

TEXT = st.text(st.characters(exclude_characters="\0", exclude_categories=["Cs"]), max_size=8)
ROW = st.tuples(st.integers(-(2**63), 2**63 - 1), st.none() | st.floats(allow_nan=False), st.none() | TEXT)


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("postgresql://ann:s3cret@db.example/quakes", "postgresql://ann@db.example/quakes"),
        ("postgresql+psycopg://ann:s3cret%40x@db.example:5433/q", "postgresql://ann@db.example:5433/q"),
        ("postgres:///q?host=/run/pg&password=s3cret", "postgresql:///q?host=/run/pg"),
        ("postgresql://db.example/q?password=s3cret@x", "postgresql://db.example/q"),
        ("sqlite:///data/q.db", "data/q.db"),
    ],
)
def test_a_name_holds_no_password(given, name):
    found = address.resolve(given)
    assert found.name == name
    assert "s3cret" not in repr(found)


@pytest.mark.parametrize(
    "given",
    ["host=h password=s3cret", "mysql://a:s3cret@h/q", "postgresql://a:s3cret@x@h/q", "postgresql://a:x/s3cret@h/q"],
)
def test_a_refusal_holds_no_password(given):
    with pytest.raises(SettingsError) as refusal:
        address.resolve(given)
    assert "s3cret" not in str(refusal.value)


@pytest.mark.parametrize("password", ["s3cret", "s3cret%zz"])
def test_a_failed_connection_holds_no_password(tmp_path, password):
    with pytest.raises(DatabaseError) as failure:
        catalog.status(db=f"postgresql://ann:{password}@/quakes?host={tmp_path}")
    assert "s3cret" not in str(failure.value)


def test_the_option_outranks_the_variable_and_that_the_default(monkeypatch):
    assert address.resolve(None).name == "catalog.db"
    monkeypatch.setenv("CATALOG_DB", "there.db")
    assert (address.resolve(None).name, address.resolve("here.db").name) == ("there.db", "here.db")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=15)
@given(st.lists(ROW, min_size=1, max_size=12), st.sampled_from([1, 100]))
def test_bulk_writes_and_reads_change_nothing(db, some_rows, copies):
    made = [(n, *row) for n, row in enumerate(some_rows * copies)]
    with connection.writing(address.resolve(db), create=True) as session:
        session.execute("CREATE TABLE t (n BIGINT, i BIGINT, x DOUBLE PRECISION, s TEXT)")
        session.insert("t", ["n", "i", "x", "s"], made)
        assert list(map(tuple, session.rows("SELECT * FROM t ORDER BY n"))) == made
        found = session.array(
            "SELECT i, x FROM t WHERE n IN :ns ORDER BY n", [("i", "i8"), ("x", "f8")], ns=range(len(made))
        )
        assert [(i, None if math.isnan(x) else x) for i, x in found.tolist()] == [row[1:3] for row in made]
        session.discard()


def test_a_reader_keeps_its_snapshot_and_blocks_no_writer(db, write):
    catalog.ingest(write("a", phases(1)), db=db)
    with connection.reading(address.resolve(db)) as session:
        catalog.ingest(write("b", phases(2)), db=db)
        assert session.scalar("SELECT count(*) FROM event") == 1
    assert value(db, "select count(*) from events") == 2


def test_writers_take_turns_also_at_creation(blank_db, write):
    db = blank_db
    paths, ready = [write(f"{n}", phases(1, 2, n)) for n in (3, 4, 5)], threading.Barrier(3)

    def ingest(path):
        ready.wait()
        return catalog.ingest(path, db=db).run

    with ThreadPoolExecutor(3) as pool:
        assert sorted(pool.map(ingest, paths)) == [1, 2, 3]
    assert value(db, "select count(*) from events") == 5


def test_a_read_only_file_can_be_read_and_not_written(tmp_path, write, monkeypatch):
    db = tmp_path / "with ?#% in its name.db"
    catalog.ingest(write("a", phases(1)), db=db)
    monkeypatch.setattr(os, "access", lambda *_: False)  # permissions would not stop root
    assert catalog.status(db=db).events == 1
    with pytest.raises(DatabaseError, match="read-only"):
        catalog.prefer("bulletin", db=db)
    assert [path.name for path in tmp_path.glob("with*")] == [db.name]
