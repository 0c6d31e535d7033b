"""Fixtures for the whole suite."""

import gc
import os
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("OMP_WAIT_POLICY", "passive")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(200_000)  # much as the program does
os.environ.pop("CATALOG_DB", None)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    """The real data sets, which live beside the checkout and are no part of it."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the reference data are not in ../shared/data")
    return folder


@pytest.fixture(scope="session")
def new_postgresql():
    """A function that gives the URL of a new, empty database on a real server, which is started for these tests."""
    import servers

    if not servers.programs():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(servers.MISSING)
    memory = Path("/dev/shm")  # where making and removing hundreds of databases is quickest
    has_room = os.access(memory, os.W_OK) and shutil.disk_usage(memory).free > 8 * 2**30
    with tempfile.TemporaryDirectory(dir=memory if has_room else None) as folder, servers.postgresql(folder) as create:
        yield create


@pytest.fixture(scope="session")
def migrated_postgresql(new_postgresql):
    """Like `new_postgresql`, with the schema in place: copying a database is far quicker than migrating one."""
    from psycopg.conninfo import conninfo_to_dict

    import catalog

    catalog.upgrade(db=(url := new_postgresql()))
    return lambda: new_postgresql(conninfo_to_dict(url)["dbname"])


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    """The address of a database that holds no rows yet, of each kind in turn."""
    is_file = request.param == "sqlite"
    return str(tmp_path / "test.db") if is_file else request.getfixturevalue("migrated_postgresql")()


@pytest.fixture(params=["sqlite", "postgresql"])
def blank_db(request, tmp_path):
    """The same with no schema either."""
    return str(tmp_path / "test.db") if request.param == "sqlite" else request.getfixturevalue("new_postgresql")()


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")
        return path

    return write


@dataclass
class Printed:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Run a command line in an empty folder."""
    from catalog.cli.main import run

    monkeypatch.chdir(tmp_path)

    def cli(*arguments, status=0):
        printed = Printed(run([str(argument) for argument in arguments]), *capsys.readouterr())
        assert printed.status == status, printed.err
        return printed

    return cli
