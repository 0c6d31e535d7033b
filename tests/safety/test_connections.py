"""A server that drops the connection, and long work that outlasts it."""

from dataclasses import replace

import psycopg
import pytest
from killing import contents
from servers import administer
from studies import phases, value

from catalog.errors import DatabaseError
from catalog.store import address, connection, runs
from catalog.workflows import holding, invocation


def cut(url, pid):
    administer(url, f"SELECT pg_terminate_backend({pid}, 60000)")


def test_in_a_read(stalling, cli, meanwhile):
    meanwhile(lambda: cut(stalling.url, stalling.backend()[0]))
    said = cli("--db", stalling.url, "sql", "select pg_sleep(90)", status=1).err
    assert "was lost (" in said and said.endswith("Repeat the command once the server answers.\n")
    assert said.count("\n") == 1


@pytest.mark.parametrize(
    ("moment", "message"), [("copy", "Repeat the command once"), ("commit", "Run 2 is stored whole or not at all")]
)
def test_in_a_write(moment, message, stalling, cli, write, meanwhile):
    before, line = contents(stalling.url), ("--db", stalling.url, "ingest", write("b", phases(2)))
    stalling.at(moment)
    meanwhile(lambda: cut(stalling.url, stalling.backend()[0]))
    said = cli(*line, status=1).err.splitlines()[-1]
    assert said.startswith("Error: The connection to") and message in said
    stalling.release()
    assert contents(stalling.url) == before
    cli(*line)
    assert value(stalling.url, "select count(*) from events") == 2


def test_between_statements(stalling):
    with (
        pytest.raises(DatabaseError, match="was lost"),
        connection.reading(address.resolve(stalling.url)) as session,
    ):
        cut(stalling.url, session.driver.info.backend_pid)
        session.array("SELECT id FROM pick", [("id", "i8")])


def test_a_server_that_is_not_there(cli, tmp_path):
    assert "server is running" in cli("--db", f"postgresql:///quakes?host={tmp_path}", "status", status=1).err


@pytest.fixture
def held(stalling, monkeypatch):
    """Store one run after so many seconds of work, while the connection is cut at the first commits."""
    monkeypatch.setattr(holding, "PAUSE_S", 0.01)
    real = psycopg.Connection.commit

    def held(worked_s, cuts, *, has_committed=False):
        call, saves = invocation.begin("relocate"), []
        call = replace(call, started_us=call.started_us - round(worked_s * 1e6))

        def commit(driver):
            if len(saves) <= cuts and not driver.autocommit:
                if has_committed:
                    real(driver)
                    driver.execute("SELECT 1")
                cut(stalling.url, driver.info.backend_pid)
            real(driver)

        def save(session):
            saves.append(runs.start(session, call, {}))
            return len(saves)

        monkeypatch.setattr(psycopg.Connection, "commit", commit)
        return holding.store(address.resolve(stalling.url), call, save)

    return held


def test_long_work_is_held_until_it_can_be_stored(held, stalling, caplog):
    assert held(600, cuts=2) == 3
    assert value(stalling.url, "select count(*) from runs") == 2
    assert caplog.text.count("The result is held, to try again for up to 10 min") == 1


def test_a_commit_whose_answer_was_lost_is_not_made_twice(held, stalling):
    assert held(600, cuts=1, has_committed=True) == 1
    assert value(stalling.url, "select count(*) from runs") == 2


@pytest.mark.parametrize(("long_s", "cuts"), [(60, 1), (0, 10**6)], ids=["short work", "out of patience"])
def test_it_gives_up(held, stalling, monkeypatch, long_s, cuts):
    monkeypatch.setattr(holding, "LONG_S", long_s)
    with pytest.raises(DatabaseError, match="whole or not at all"):
        held(0.05, cuts)
    assert value(stalling.url, "select count(*) from runs") == 1
