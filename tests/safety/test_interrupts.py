"""Ctrl-C, wherever a command is."""

import signal
import subprocess
import sys
import threading

import pytest
from killing import contents
from studies import phases

import catalog
from catalog.cli import ingest
from catalog.store import address, connection

NOTHING = "Interrupted. Nothing was stored: repeat the command to do the job.\n"
# In place of `status`, each says that it has begun, and then is deaf to Python's own handling of the signal.
DEAF = {
    "compiled code": "hashlib.pbkdf2_hmac('sha256', b'', b'', (print(flush=True), 2**31 - 1)[1])",
    "a callback": "ctypes.CFUNCTYPE(None)(lambda: (print(flush=True), time.sleep(90)) and None)(); time.sleep(90)",
}


@pytest.fixture
def press():
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    signal.signal(signal.SIGINT, usual)


def test_in_a_statement_that_never_ends(db, cli, press, monkeypatch):
    from catalog.store import query

    catalog.upgrade(db=db)
    real = query.run
    monkeypatch.setattr(query, "run", lambda *given: threading.Timer(0.1, press).start() or real(*given))
    endless = "with recursive n(i) as (select 1 union all select i from n) select count(*) from n"
    assert cli("--db", db, "sql", endless, status=130).err == NOTHING


def test_waiting_for_the_lock(db, cli, write, press, meanwhile, until, caplog):
    catalog.ingest(write("a", phases(1)), db=db)
    meanwhile(lambda: until(lambda: "Waiting" in caplog.text) and press())
    with connection.writing(address.resolve(db)):
        said = cli("--db", db, "prefer", "bulletin", status=130).err
    assert said == f"Waiting for another command to finish writing.\n{NOTHING}"


@pytest.mark.parametrize(
    ("moment", "message"), [("copy", NOTHING), ("commit", "Interrupted during a commit. Run 2 is stored whole or not")]
)
def test_while_the_server_works(moment, message, stalling, cli, write, press, meanwhile):
    before, line = contents(stalling.url), ("--db", stalling.url, "ingest", write("b", phases(2)))
    stalling.at(moment)
    caught = meanwhile(lambda: (stalling.backend(), press())[0])
    assert message in cli(*line, status=130).err
    assert caught.result()[1].lower().startswith(moment)
    stalling.release()
    assert contents(stalling.url) == before
    cli(*line)


def test_after_the_commit_it_says_what_is_stored(cli, write, press, monkeypatch):
    monkeypatch.setattr(ingest, "print_json", lambda _: press())
    assert "Interrupted. Run 1 is stored." in cli("ingest", write("a", phases(1)), "--json", status=130).err


@pytest.mark.parametrize("where", DEAF)
def test_where_python_does_not_hear_it(where):
    code = f"""if True:
        import ctypes, hashlib, signal, time
        from catalog.cli.main import main
        from catalog.workflows import status
        def deaf(db): {DEAF[where]}
        status.status = deaf
        signal.signal(signal.SIGINT, signal.default_int_handler)
        main()"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", code, "status"], **pipes) as process:
        try:
            process.stdout.readline()
            threading.Event().wait(0.05)
            process.send_signal(signal.SIGINT)
            assert (process.wait(60), process.stderr.read()) == (130, NOTHING)
        finally:
            process.kill()
