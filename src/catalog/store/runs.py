"""Run records: what was done, with what settings, to which inputs."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from catalog import times
from catalog.errors import NotFoundError
from catalog.store.session import Session


@dataclass(frozen=True)
class File:
    path: str
    sha256: str
    size_bytes: int
    format: str


@dataclass(frozen=True)
class Invocation:
    """What is known of a run before it does anything."""

    command: str
    command_line: str
    user_name: str | None
    software: dict[str, str]
    started_us: int


@dataclass(frozen=True)
class Run:
    run: int
    command: str
    command_line: str
    user_name: str | None
    started: str
    finished: str
    outcome: str
    as_of_run: int | None
    settings: dict[str, Any]
    selection: dict[str, Any] | None
    input_versions: list[str]
    model: str | None
    files: list[File]
    software: dict[str, str]
    summary: dict[str, Any]


def latest(session: Session) -> int:
    """The rows of runs up to this one are the database as it is now. 0 before the first."""
    return session.next_id("run") - 1


def start(
    session: Session,
    invocation: Invocation,
    settings: dict[str, Any],
    *,
    as_of: int | None = None,
    selection: dict[str, Any] | None = None,
) -> int:
    """Add a run that read the database as of run `as_of` (by default, as it is). `finish` completes the row."""
    return session.add(
        "run",
        command=invocation.command,
        command_line=invocation.command_line,
        user_name=invocation.user_name,
        software=json.dumps(invocation.software),
        started_us=invocation.started_us,
        finished_us=invocation.started_us,
        as_of_run_id=as_of or latest(session) or None,
        settings=json.dumps(settings),
        selection=json.dumps(selection) if selection else None,
        outcome="finished",
        summary="{}",
    )


def finish(session: Session, run_id: int, summary: dict[str, Any]) -> None:
    session.execute(
        "UPDATE run SET summary = :summary, finished_us = :now WHERE id = :run",
        summary=json.dumps(summary, allow_nan=False),
        now=times.now(),
        run=run_id,
    )


def is_of(session: Session, run_id: int, invocation: Invocation) -> bool:
    sql = "SELECT 1 FROM run WHERE id = :run AND command = :command AND started_us = :started"
    return bool(session.rows(sql, run=run_id, command=invocation.command, started=invocation.started_us))


def link(session: Session, run_id: int, continues_run_id: int | None, *, is_last: bool) -> None:
    """Mark a run as one batch of a command that commits several."""
    sql = "UPDATE run SET outcome = :outcome, continues_run_id = :previous WHERE id = :run"
    session.execute(sql, outcome="finished" if is_last else "checkpoint", previous=continues_run_id, run=run_id)


def chain(session: Session, run_id: int) -> list[int]:
    """All the runs of the command that made this one, in order."""
    found = {run_id}
    links = session.rows("SELECT id, continues_run_id FROM run WHERE continues_run_id IS NOT NULL ORDER BY id")
    for later, earlier in (*links[::-1], *links):
        if later in found or earlier in found:
            found |= {later, earlier}
    return sorted(found)


def add_file(session: Session, run_id: int, file: File) -> int:
    """The id of a file, stored now unless those bytes were read from that path in that format before."""
    known = session.scalar(
        "SELECT id FROM file WHERE sha256 = :sha256 AND path = :path AND format = :format",
        sha256=file.sha256,
        path=file.path,
        format=file.format,
    )
    return known or session.add("file", run_id=run_id, **vars(file))


def add_inputs(session: Session, run_id: int, kind: str, ids: Iterable[int]) -> None:
    """Record that a run read these rows of the table `kind`: file, version, model or event."""
    session.insert(f"run_{kind}", ["run_id", f"{kind}_id"], [(run_id, row_id) for row_id in sorted(set(ids))])


def inputs(session: Session, run_id: int, kind: str) -> list[int]:
    return session.column(f"SELECT {kind}_id FROM run_{kind} WHERE run_id = :run ORDER BY 1", run=run_id)


def files(session: Session, file_ids: Iterable[int]) -> list[File]:
    rows = session.rows("SELECT path, sha256, size_bytes, format FROM file WHERE id IN :ids ORDER BY id", ids=file_ids)
    return [File(*row) for row in rows]


def get(session: Session, run_id: int) -> Run:
    if not (1 <= run_id <= latest(session) and session.scalar("SELECT id FROM run WHERE id = :run", run=run_id)):
        raise NotFoundError(f"There is no run {run_id}. `catalog sql 'select * from runs'` lists them.")
    (row,) = session.dicts(
        """SELECT run, command, command_line, user_name, started, finished, outcome, as_of_run,
                  settings, selection, software, summary
           FROM runs WHERE run = :run""",
        run=run_id,
    )
    for key in ("settings", "selection", "software", "summary"):
        row[key] = row[key] and json.loads(row[key])
    return Run(
        **row,
        input_versions=session.column(
            "SELECT name FROM version WHERE id IN :ids ORDER BY id", ids=inputs(session, run_id, "version")
        ),
        model=session.scalar("SELECT name FROM model WHERE id IN :ids", ids=inputs(session, run_id, "model")),
        files=files(session, inputs(session, run_id, "file")),
    )
