"""Killing a command, and verifying what it leaves. benchmarks/soak.py does so a hundred times."""

import contextlib
import io
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from unittest import mock

import recordings
import released
import victim
from psycopg.conninfo import conninfo_to_dict
from scenes import scene
from studies import write_problem

import catalog
from catalog.cli.main import run
from catalog.errors import NotFoundError
from catalog.store import address, connection, drivers, migrate
from catalog.workflows.correlate import plan

JOBS = ("first ingest", "ingest", "correlate", "relocate", "db upgrade")
_CLOCKS = ("started_us", "finished_us", "applied_us", "command_line")
_RECORDS = ("run", "run_event", "run_file", "run_model", "run_version")


def start(db, arguments, halt="none"):
    command = [sys.executable, victim.__file__, str(halt), "--db", str(db), *map(str, arguments)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def marks(process):
    """The word and the time of each, as they come."""
    return ((line.split()[1], float(line.split()[2])) for line in process.stdout if line.startswith("mark "))


def contents(db):
    """The columns and rows of every table, less the clock's, and the names of the views. At any revision."""
    if "://" not in str(db) and not Path(db).exists():
        return {}
    with drivers.connected(address.resolve(db), write=False) as session:
        if session.is_sqlite:
            listed = session.rows("SELECT name, type = 'view' FROM sqlite_master WHERE type IN ('table', 'view')")
        else:
            listed = session.rows(
                "SELECT table_name, table_type = 'VIEW' FROM information_schema.tables WHERE table_schema = 'public'"
            )
        found = {}
        for name, is_view in listed:
            columns = [] if is_view else [column for column in session.columns_of(name) if column not in _CLOCKS]
            rows = session.rows(f"SELECT {', '.join(columns)} FROM {name}") if columns else []
            found[name] = columns, sorted(rows, key=repr)
        return found


def prepare(job, db, folder, events):
    """Fill a blank database with what the job starts from, and give the job's command line."""
    if job == "db upgrade":
        released.restore(db, released.RECORDS[0])
        return ["db", "upgrade"]
    if job == "correlate":
        recordings.study(folder, events=min(events, 12))
        catalog.ingest(folder, db=db)
        return ["correlate"]
    files = write_problem(folder, scene(events)[1])
    if job == "ingest":
        catalog.ingest([files.pop("station.dat"), files.pop("model.csv")], db=db)
    if job != "relocate":
        return ["ingest", *files.values()]
    catalog.ingest(files.values(), db=db)
    return ["relocate", "--as", "dd"]


@dataclass(frozen=True)
class Kill:
    after: str  # the last mark: `begin` and `commit` are inside a write transaction
    commits: int  # that it left


class Trial:
    """A job on one kind of database, with the states that an undisturbed run takes it through.

    `new_postgresql` is None for SQLite.
    """

    def __init__(self, job, folder, new_postgresql, events=20):
        self._folder, self._new_postgresql, self._numbers = folder, new_postgresql, count()
        folder.mkdir(parents=True, exist_ok=True)
        self._template = new_postgresql() if new_postgresql else folder / "template.db"
        self.arguments = prepare(job, self._template, folder / "files", events)
        db = self._copy()
        self.states, self.words, self.spans_s = [contents(db)], [], []  # a span runs from each mark to the next
        with start(db, self.arguments, "all") as process:
            resumed = None
            for word, clock in marks(process):
                self.spans_s += [clock - resumed] if resumed else []
                self.words.append(word)
                if word == "end":
                    self.states.append(contents(db))
                resumed = time.monotonic()
                print(file=process.stdin, flush=True)
            assert process.wait() == 0, process.stderr.read()
        assert self.states[-1] != self.states[0]

    def point(self, random, among):
        """A random moment of those that follow these kinds of mark, as a mark's number and the seconds after it."""
        spans_s = [span_s * (word in among) for word, span_s in zip(self.words, self.spans_s, strict=False)]
        (number,) = random.choices(range(len(spans_s)), spans_s)
        return number, random.uniform(0, spans_s[number])

    def kill(self, number, delay_s=None):
        """Kill the job so long after a mark, or with None exactly at it. Verify, repeat it, and verify again."""
        db = self._copy()
        with start(db, self.arguments, number if delay_s is None else "none") as process:
            seen = marks(process)
            words = [next(seen)[0] for _ in range(number + 1)]
            time.sleep(delay_s or 0)
            process.kill()
            words += [word for word, _ in seen]
        if process.returncode != -signal.SIGKILL or words[-1] == "exit":
            return None  # it was quicker this time
        if self._new_postgresql:
            with connection.migrating(address.resolve(db)) as session:  # the server may still be committing
                session.discard()
        commits = self._verify(db, words)
        self._repeat(db, is_done=commits == len(self.states) - 1)
        return Kill(words[-1], commits)

    def _copy(self):
        if self._new_postgresql:
            return self._new_postgresql(conninfo_to_dict(self._template)["dbname"])
        path = self._folder / f"{next(self._numbers)}.db"
        return shutil.copy(self._template, path) if self._template.exists() else path

    def _verify(self, db, words):
        found, ended = contents(db), words.count("end")
        possible = [ended, ended + 1] if words[-1] == "commit" else [ended]
        alike = [number for number in possible if self.states[number] == found]
        assert alike, f"after {words}, these differ: {_differing(found, self.states[ended])}"
        if found and found["alembic_version"][1] == [(migrate.known_revisions()[-1],)]:
            assert catalog.check_database(db=db).faults == []
        elif not found:
            with contextlib.suppress(NotFoundError):
                raise AssertionError(f"a catalogue that was never made has the status {catalog.status(db=db)}")
        return alike[0]

    def _repeat(self, db, is_done):
        said = io.StringIO()
        with (
            mock.patch.object(plan, "BATCH", victim.BATCH),
            contextlib.redirect_stdout(said),
            contextlib.redirect_stderr(said),
        ):
            status = run(["--db", str(db), *map(str, self.arguments)])
        assert status == 0 or (is_done and "'dd' exists already" in said.getvalue()), said.getvalue()
        found = contents(db)
        # A resumed command begins a chain of its own, so its records differ. Their number does not.
        excused = _RECORDS if self.arguments == ["correlate"] else ()
        assert [name for name in _differing(found, self.states[-1]) if name not in excused] == []
        assert len(found["run"][1]) == len(self.states[-1]["run"][1])
        assert catalog.check_database(db=db).faults == []


def _differing(one, other):
    return [name for name in one.keys() | other.keys() if one.get(name) != other.get(name)]
