"""A role that may only read, and a file that may only be read."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import released
from servers import administer
from studies import phases, rows
from typer.main import get_command

import catalog
from catalog.cli.commands import app
from catalog.errors import DatabaseError
from catalog.store import address, connection, drivers, views
from catalog.workflows import plots
from catalog.workflows.report import gathering

# Every command is in one of these two.
READING = (
    *("status", "versions", "diff bulletin dd", "provenance dd", "sql status-counts", "rerun 1", "rerun dd"),
    *("export -o out.xml", "report -o out.html", "supplement -o out", "db check", "db copy copy.db"),
    *("wadati", "families", "geometry", "mechanism", "gr --from others", "stats --from others"),
    *("correlate --pair 1,2", "magnitude compare ml earlier", "waveforms check", "ingest --dry-run new.pha"),
    *("weights list", "weights show romano-table-3", "weights stats", "weights fit mine --no-record"),
    *("review list", "review draw 1 --plot 1.png", "review sheet --events 1 --plot all.png"),
    "review apply --dry-run decisions.csv",
)
WRITING = (
    *("demo", "fetch", "detect", "invert", "locate", "relocate", "prefer", "drop", "db upgrade", "weights define"),
    *("waveforms move", "waveforms forget", "review accept", "review reject", "review restore", "review repick"),
    *("magnitude ml", "magnitude md", "magnitude calibrate"),
)


def as_reader(url):
    """With the rights that the manual gives, and no others."""
    page = (Path(__file__).parents[2] / "docs" / "safety.md").read_text(encoding="utf-8")
    role = f"reader_{administer(url, 'SELECT current_database()')[0][0]}"
    grants = re.search(r"```sql\n(.*?)```", page, re.DOTALL)[1].replace("reader", role)
    administer(url, f"REVOKE TEMPORARY ON DATABASE {role.removeprefix('reader_')} FROM PUBLIC", grants)
    return url.replace("//postgres:", f"//{role}:")


def test_every_command_is_known_to_read_or_to_write():
    groups = {name: getattr(command, "commands", [""]) for name, command in get_command(app).commands.items()}
    for name in (f"{group} {word}".strip() for group, words in groups.items() for word in words):
        assert any(f"{line} ".startswith(f"{name} ") for line in (*READING, *WRITING)), name


@pytest.mark.parametrize("own_study", ["postgresql"], indirect=True)
def test_a_role_that_may_only_read_can_use_every_reading_command(own_study, cli, write, monkeypatch):
    monkeypatch.setattr(gathering, "chapters", lambda *_: {})  # drawing takes most of the time, and no right
    monkeypatch.setattr(plots, "save", lambda *_: None)
    write("new.pha", phases(9, year=1990))
    write("decisions.csv", "event,decision\n1,reject\n")
    url = as_reader(own_study)
    for line in READING:
        cli("--db", url, *shlex.split(line))
    for line in ("ingest new.pha", "prefer loc", "relocate", "correlate"):
        assert "read-only for this role" in cli("--db", url, *line.split(), status=1).err


@pytest.mark.parametrize("own_study", ["postgresql"], indirect=True)
def test_the_rerun_of_an_ingest_finds_for_a_reader_what_is_not_stored(own_study):
    administer(own_study, "DELETE FROM first_motion WHERE id = 1")
    assert catalog.rerun(1, db=as_reader(own_study)).differences == ["1 first_motions in the files are not stored"]


def test_its_rights_outlast_an_upgrade_and_reach_the_new_tables(new_postgresql, cli):
    released.restore(owner := new_postgresql(), released.RECORDS[0])
    url = as_reader(owner)
    assert "refuses this role" in cli("--db", url, "db", "upgrade", status=1).err
    catalog.upgrade(db=owner)
    assert catalog.check_database(db=url).ok
    assert rows(url, " union all ".join(f"select count(*) from {view.name}" for view in views.definitions()))


@pytest.mark.parametrize("closed", ["file", "folder"])
def test_a_read_only_file(closed, tmp_path, write):
    """Root is stripped of its power to ignore permissions."""
    if os.geteuid() == 0 and not shutil.which("setpriv"):
        pytest.skip("nothing is read-only to root")
    db = write("shelf/notes", "").with_name("own.db")
    catalog.ingest(write("a", phases(1)), db=db)
    before = db.read_bytes()
    (db if closed == "file" else db.parent).chmod(0o555)
    lines = [[db, "rerun", "1"], [db, "db", "check"], [db, "prefer", "bulletin"], [db, "db", "upgrade"]]
    lines += [[db, "db", "copy", db.with_name("new.db")]] * (closed == "folder")
    code = f"""if True:
        from catalog.cli.main import run
        print(*[run(["--db", *line]) for line in {[list(map(str, line)) for line in lines]}])"""
    humble = ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"] * (os.geteuid() == 0)
    done = subprocess.run([*humble, sys.executable, "-c", code], capture_output=True, text=True, check=True)
    db.parent.chmod(0o755)
    assert done.stdout.splitlines()[-1].split() == ["0", "0"] + ["1"] * (len(lines) - 2)
    errors = re.findall("Error: .*", done.stderr)
    assert len(errors) == len(lines) - 2 and all("read-only" in error and "of your own" in error for error in errors)
    assert (db.read_bytes(), sorted(path.name for path in db.parent.iterdir())) == (before, ["notes", "own.db"])


def test_a_reader_who_can_take_no_lock_notices_a_writer(tmp_path, write, monkeypatch):
    catalog.ingest(write("a", phases(1)), db=(db := tmp_path / "own.db"))
    os.utime(db, (0, 0))
    monkeypatch.setattr(drivers, "may_write", lambda _: False)
    with pytest.raises(DatabaseError, match="changed while it was read"), connection.reading(address.resolve(db)):
        monkeypatch.undo()
        catalog.ingest(write("b", phases(2)), db=db)


def test_such_a_reader_is_not_shown_what_a_killed_writer_left(tmp_path, write, monkeypatch):
    """The files are copied in the middle of a transaction that has a journal and no write-ahead log."""
    monkeypatch.setattr(drivers, "CACHE_KIB", 16)
    with connection.writing(address.resolve(tmp_path / "new.db"), create=True):
        for ending in ("", "-journal"):
            shutil.copy(tmp_path / f"new.db{ending}", tmp_path / f"left.db{ending}")
    monkeypatch.setattr(drivers, "may_write", lambda _: False)
    with pytest.raises(DatabaseError, match="with any -wal or -journal file"):
        catalog.status(db=tmp_path / "left.db")
