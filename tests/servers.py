"""A real PostgreSQL server of one's own, from the programs that are installed on the machine."""

import itertools
import os
import shutil
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import psycopg

MISSING = "PostgreSQL 15 or later is not installed: `initdb` is neither on PATH nor in /usr/lib/postgresql"


def programs():
    """The folder of the server's programs, or None. Debian keeps them off PATH."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("??/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


@contextmanager
def postgresql(folder):
    """Gives a function that makes a database and returns its URL. The server listens on a socket in the folder."""
    assert programs(), MISSING
    home, numbers = Path(folder, "server"), itertools.count()
    home.mkdir(mode=0o700)
    owner = {"cwd": home, "start_new_session": True}
    if os.geteuid() == 0:  # as whom the server refuses to run
        Path(folder).chmod(0o711)
        shutil.chown(home, "nobody")
        owner["user"] = "nobody"
    initdb = [programs() / "initdb", "--no-sync", "--auth=trust", "--username=postgres", "--encoding=UTF8", "data"]
    subprocess.run(initdb, check=True, stdout=subprocess.DEVNULL, **owner)

    def url(name):
        """Tests put a password after the colon."""
        return f"postgresql://postgres:@/{name}?host={home}"

    def create(template="template1"):
        name = f"test_{next(numbers)}"
        administer(url("postgres"), f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY FILE_COPY")
        return url(name)

    command = [programs() / "postgres", "-D", "data", "-k", home, "-h", "", "-F"]
    with (home / "log").open("w") as log, subprocess.Popen(command, stderr=log, **owner) as server:
        try:
            while subprocess.run([programs() / "pg_isready", "-q", "-h", home, "-U", "postgres"]).returncode:
                assert server.poll() is None, (home / "log").read_text()
                time.sleep(0.05)
            yield create
        finally:
            subprocess.run([programs() / "pg_ctl", "stop", "-s", "-D", "data", "-m", "immediate"], **owner)


def administer(url, *statements):
    """Each is a transaction of its own. Returns the rows of the last."""
    with psycopg.connect(url, autocommit=True) as connection:
        *_, last = [connection.execute(statement) for statement in statements]
        return last.fetchall() if last.description else []
