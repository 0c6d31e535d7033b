"""The compiled reader gives what the driver gives, or nothing."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from catalog.store import direct
from catalog.store.session import Session

pytestmark = pytest.mark.skipif(direct._library() is None, reason="this Python does not show its SQLite library")
FIELDS = [("a", "i8"), ("b", "f8"), ("c", "i1")]
QUERY = "SELECT a, b, c FROM t WHERE c >= :least AND :word = 'é'"
GIVEN = {"least": -100, "word": "é", "unused": None}


def table(rows):
    driver = sqlite3.connect(":memory:")
    driver.execute("CREATE TABLE t (a, b, c)")
    driver.executemany("INSERT INTO t VALUES (?, ?, ?)", rows)  # and not committed
    return closing(driver)


whole = st.integers(-(2**63), 2**63 - 1)


@given(st.lists(st.tuples(whole, st.none() | whole | st.floats(), st.integers(-128, 127))), st.integers(1, 5))
def test_any_numbers_come_as_from_the_driver(rows, chunk_rows):
    with table(rows) as driver, pytest.MonkeyPatch.context() as patch:
        patch.setattr(direct, "_CHUNK_ROWS", chunk_rows)
        found = direct.read(driver, QUERY, GIVEN, np.dtype(FIELDS))
        assert found.tobytes() == np.fromiter(driver.execute(QUERY, GIVEN), FIELDS).tobytes()


@pytest.mark.parametrize("row", [(None, 1.0, 1), (1.5, 1.0, 1), (1, "text", 1), (1, b"0", 1), (1, 1.0, 300)])
def test_a_value_that_does_not_fit_is_left_to_the_driver(row):
    with table([(1, 1.0, 1), row]) as driver:
        assert direct.read(driver, QUERY, GIVEN, np.dtype(FIELDS)) is None


@pytest.mark.parametrize(
    "sql", ["SELECT a, b, d FROM t", "SELECT a, b FROM t", "SELECT a, b, :lacking FROM t", "SELECT abs(a), b, c FROM t"]
)
def test_so_is_a_statement_that_fails(sql):
    with table([(1, 1.0, 1), (-(2**63), 1.0, 1)]) as driver, pytest.raises((sqlite3.Error, ValueError)):
        Session(driver, "", is_sqlite=True).array(sql, FIELDS, 10**9)


def test_a_session_reads_lists_and_floats_either_way():
    with table([(n, n / 2, 1) for n in range(9)]) as driver:
        session, sql = Session(driver, "", is_sqlite=True), "SELECT a, b, c FROM t WHERE a IN :ids AND b > :b"
        for least in (1, 1.0):
            assert session.array(sql, FIELDS, 10**9, ids=[2, 3, 7], b=least).tolist() == [(3, 1.5, 1), (7, 3.5, 1)]


def test_an_interruption_is_heard():
    with table([(n, 0.0, 1) for n in range(1000)]) as driver, pytest.raises(KeyboardInterrupt):
        driver.set_progress_handler(lambda: 1, 1000)
        direct.read(driver, QUERY, GIVEN, np.dtype(FIELDS))
