"""`python full_disk.py FOLDER` fills real, small file systems under the commands.

It needs mounts of its own, and SQLITE_TMPDIR set to FOLDER/temporary.
"""

import contextlib
import io
import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from unittest import mock

import servers
from killing import contents
from scenes import scene
from studies import phases, write_problem

import catalog
from catalog.cli.main import run
from catalog.store import address, drivers, runs
from catalog.workflows import holding, invocation


def disk(path, megabytes):
    path.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", path], check=True)
    return path


@contextlib.contextmanager
def full(folder, but_kib=0):
    room = os.statvfs(folder)
    with (folder / "filler").open("wb") as filler:
        os.posix_fallocate(filler.fileno(), 0, room.f_bavail * room.f_frsize - 1024 * but_kib)
    yield
    (folder / "filler").unlink(missing_ok=True)


def fails(db, *arguments):
    with contextlib.redirect_stderr(said := io.StringIO()):
        status = run(["--db", str(db), *map(str, arguments)])
    last = said.getvalue().splitlines()[-1]
    assert (status, said.getvalue().count("Error: ")) == (1, 1) and "Make room" in last, said.getvalue()
    print(last)


def loses_nothing(db, folder, but_kib, *arguments):
    before = contents(db)
    with full(folder, but_kib):
        fails(db, *arguments)
    assert contents(db) == before


def on_sqlite(home, first, files):
    small = disk(home / "small", 4)
    db = small / "own.db"
    loses_nothing(db, small, 64, "ingest", first)
    catalog.ingest(first, db=db)
    loses_nothing(db, small, 0, "status")  # no room for the index of the log
    loses_nothing(db, small, 64, "ingest", *files)  # nor for the log
    catalog.ingest(files, db=db)
    with full(small, 64):
        fails(db, "db", "copy", small / "copy.db")
    assert contents(small / "copy.db") == {}

    (small / "out.csv").write_text("earlier")
    before = sorted(small.iterdir())
    with full(small, 36):
        fails(db, "export", "--format", "quakeml", "-o", small / "out.csv")
    assert ((small / "out.csv").read_text(), sorted(small.iterdir())) == ("earlier", before)
    with full(home / "temporary"), mock.patch.object(drivers, "CACHE_KIB", 64):
        fails(db, "sql", "select a.*, b.* from picks a, stations b order by random()")

    call = invocation.begin("relocate")
    with full(small), mock.patch("time.sleep", lambda _: (small / "filler").unlink()):  # someone makes room
        stored = holding.store(
            address.resolve(db), replace(call, started_us=0), lambda session: runs.start(session, call, {})
        )
    assert stored == 3


def on_postgresql(home, first, files):
    """The tables have a disk of their own. With no room for its write-ahead log, a server stops."""
    small = disk(home / "tables", 24)
    with servers.postgresql(home) as create:
        url = create()
        ((folder, name),) = servers.administer(url, "SELECT current_setting('data_directory'), current_database()")
        os.chown(small, Path(folder).stat().st_uid, -1)
        move = (f"CREATE TABLESPACE small LOCATION '{small}'", f"ALTER DATABASE {name} SET default_tablespace = small")
        servers.administer(url, *move)
        catalog.ingest(first, db=url)
        loses_nothing(url, small, 16, "ingest", *files)
        catalog.ingest(files, db=url)
        assert catalog.check_database(db=url).ok


if __name__ == "__main__":
    home = Path(sys.argv[1])
    disk(home / "temporary", 1)
    (home / "first").write_text(phases(1, year=1990))
    given = home / "first", list(write_problem(home / "files", scene(40)[1]).values())
    on_sqlite(home, *given)
    on_postgresql(home, *given)
