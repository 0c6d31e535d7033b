"""The part of a database that some results rest on: whole enough to keep its keys, and to repeat its runs.

The rows of a few tables are chosen by id. Any other row belongs to those that its foreign keys name, and is kept if
they all are. Whatever a kept row refers to is kept, and so is all that a kept run read and made.
"""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from catalog.store import families, versions
from catalog.store.copying import Condition
from catalog.store.session import Session
from catalog.store.tables import Table, tables

CHOSEN = (
    *("run", "file", "stream", "event", "version", "model", "pair", "calibration", "family", "mechanism"),
    *("weighting_scheme", "waveform_file"),
)
WHOLE = ("schema_history", "station", "station_alias")  # which station a code means depends on all the others
# These say which rows they keep in a way of their own.
RULED = {"preference": "subject = 'magnitude'", "detection_scan": "run_id IN :run"}

_SOURCES = ("run", "file", "stream")  # a row refers to these, and does not belong to them
_LEAVES = {"file", "stream"}  # the biggest tables refer to these, and they lead no further, so they are followed once
_REFERENCES = {("magnitude", "calibration_id"), ("pair_link", "pair_id"), ("run_file", "file_id")}
# A copy must bend these to the rows that it holds. The run that first met a file or a stream may be any trial.
_BENT = {("run", "as_of_run_id"), ("preference", "version_id"), ("file", "run_id"), ("stream", "run_id")}
# They compute nothing, so they are kept as records, without the rest of what they touched.
_CLERICAL = ("ingest", "fetch", "review", "prefer", "drop", "waveforms")
_READ_WAVEFORMS = ("correlate", "detect", "magnitude")
_MADE = ("version", "model", "calibration", "family", "mechanism", "weighting_scheme")
_NAMED = ("calibration", "family", "weighting_scheme")  # a run's settings give their names, and not their ids


def owners(table: Table) -> dict[str, str]:
    """The foreign keys that say what a row belongs to."""
    if table.name in (*CHOSEN, *WHOLE, *RULED):
        return {}
    return {
        column: target
        for column, target in table.links.items()
        if target != table.name
        and (table.name, column) not in _REFERENCES
        and (target not in _SOURCES or (target == "run" and column in table.key))
    }


class Extract:
    """`ids` holds the rows that were chosen or referred to, by table."""

    def __init__(
        self, session: Session, version: versions.Version | None, event_ids: list[int], run_ids: Iterable[int] = ()
    ) -> None:
        """Of these events in this version, and of these further runs."""
        self._session = session
        if not session.is_sqlite:  # a plan that does not know its lists takes them for short
            session.execute("SET LOCAL plan_cache_mode = force_custom_plan")
        self._followed: set[int] = set()
        self.ids: dict[str, set[int]] = {name: set() for name in tables()}
        self.ids["event"].update(event_ids)
        self.ids["run"].update(run_ids)
        self.ids["version"].update([version.id] if version else [])
        self._choose_results(version, event_ids)
        size = -1
        while size != (size := self._size()):
            self._follow_runs()
            self._follow_links(set(tables()) - _LEAVES)
        self._follow_links(_LEAVES)

    def condition(self, table: Table) -> Condition:
        sql = self._sql(table)
        return Condition(sql, {name: sorted(self.ids[name]) for name in re.findall(r":(\w+)", sql)})

    def _sql(self, table: Table) -> str:
        if table.name in CHOSEN:
            return f"id IN :{table.name}"
        if table.name in WHOLE:
            return "1 = 1"
        if table.name in RULED:
            return RULED[table.name]
        tests = []
        for position, (column, target) in enumerate(owners(table).items()):
            # The plus keeps SQLite from probing an index with every combination of two long lists.
            name = f"{'+' * (position > 0)}{column}"
            if target in CHOSEN:
                test = f"{name} IN :{target}"
            elif column in table.optional:  # beside an OR, PostgreSQL would go through a long subquery for every row
                owner = f"{target}.id = {table.name}.{column} AND {self._sql(tables()[target])}"
                test = f"EXISTS (SELECT 1 FROM {target} WHERE {owner})"
            else:
                test = f"{name} IN (SELECT id FROM {target} WHERE {self._sql(tables()[target])})"
            tests.append(f"({column} IS NULL OR {test})" if column in table.optional else test)
        if set(owners(table)) <= table.optional:
            tests.append(f"coalesce({', '.join(owners(table))}, NULL) IS NOT NULL")
        sql = " AND ".join(tests)
        return f"({sql} OR id IN :{table.name})" if self.ids[table.name] else sql

    def _size(self) -> int:
        return sum(map(len, self.ids.values()))

    def _add(self, name: str, sql: str, **parameters: Any) -> None:
        self.ids[name].update(self._session.column(sql, **parameters))

    def _choose_results(self, version: versions.Version | None, event_ids: list[int]) -> None:
        """The magnitudes, mechanisms and multiplets that the events have now, and the models that they could use."""
        sql = """SELECT DISTINCT m.version_id FROM _preferred p JOIN magnitude m ON m.id = p.magnitude_id
                 WHERE p.event_id IN :events"""
        self._add("version", sql, events=event_ids)
        sql = "SELECT mechanism_id FROM _live_mechanism WHERE is_current = 1 AND event_id IN :events"
        self._add("mechanism", sql, events=event_ids)
        current = [family.id for family in families.latest(self._session, families.MULTIPLET)]
        sql = "SELECT DISTINCT family_id FROM family_member WHERE family_id IN :ids AND +event_id IN :events"
        self._add("family", sql, ids=current, events=event_ids)
        if version is None or version.model_id is None:
            self._add("model", "SELECT id FROM model WHERE name IS NOT NULL AND file_id IS NOT NULL")

    def _follow_links(self, targets: set[str]) -> None:
        for table in reversed(list(tables().values())):
            for column, target in table.links.items():
                if target in targets and column not in owners(table) and (table.name, column) not in _BENT:
                    sql, parameters = self.condition(table)
                    sql = f"SELECT DISTINCT {column} FROM {table.name} WHERE {sql} AND {column} IS NOT NULL"
                    self._add(target, sql, **parameters)

    def _follow_runs(self) -> None:
        while new := sorted(self.ids["run"] - self._followed):
            self._followed.update(new)
            self._add("run", "SELECT id FROM run WHERE continues_run_id IN :new", new=new)
            sql = "SELECT id, command, settings, selection, continues_run_id FROM run WHERE id IN :new"
            for run_id, command, settings, selection, continues in self._session.rows(sql, new=new):
                if command.split()[0] not in _CLERICAL:
                    self._follow_run(run_id, command, json.loads(settings), json.loads(selection or "{}"))
                self.ids["run"].update([continues] if continues else [])

    def _follow_run(self, run_id: int, command: str, settings: dict[str, Any], selection: dict[str, Any]) -> None:
        for kind in ("event", "version", "model"):
            self._add(kind, f"SELECT {kind}_id FROM run_{kind} WHERE run_id = :run", run=run_id)
        if command == "relocate":  # which lists no events if it took them all
            self._add(
                "event",
                """SELECT o.event_id FROM origin o JOIN version v ON v.id = o.version_id
                   WHERE v.run_id = :run AND o.status <> 'not_selected'""",
                run=run_id,
            )
        for name in _MADE:
            self._add(name, f"SELECT id FROM {name} WHERE run_id = :run", run=run_id)
        words = sorted(set(_texts([settings, selection.get("family")])))
        for name in _NAMED:
            self._add(name, f"SELECT id FROM {name} WHERE name IN :words AND run_id < :run", words=words, run=run_id)
        if settings.get("versus_run"):
            self.ids["run"].add(settings["versus_run"])
        if command.split()[0] in _READ_WAVEFORMS:
            self._add("waveform_file", "SELECT id FROM waveform_file WHERE run_id < :run", run=run_id)


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from _texts(part)
