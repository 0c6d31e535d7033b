"""The catalogue's own rules, which no key can hold. Each query gives the names of what breaks one."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from catalog.store.columns import RESIDUALS_OF
from catalog.store.session import Session

_EXAMPLES = 5
_RUNS = {
    "Runs that read up to a run that is not earlier": "SELECT id FROM run WHERE as_of_run_id >= id",
    "Runs that continue no earlier checkpoint of their command": """
        SELECT r.id FROM run r JOIN run c ON c.id = r.continues_run_id
        WHERE c.id >= r.id OR c.outcome <> 'checkpoint' OR c.command <> r.command""",
    "Checkpoints that several runs continue": """
        SELECT continues_run_id FROM run WHERE continues_run_id IS NOT NULL GROUP BY 1 HAVING count(*) > 1""",
    "Runs with a measured pair that has no events, or neither times nor refusals": """
        SELECT p.run_id FROM pair p JOIN run r ON r.id = p.run_id
        WHERE r.command = 'correlate' AND (NOT EXISTS (SELECT 1 FROM pair_link WHERE pair_id = p.id) OR NOT (
            EXISTS (SELECT 1 FROM differential_time WHERE pair_id = p.id)
            OR EXISTS (SELECT 1 FROM correlation_refusal WHERE pair_id = p.id)))""",
}
_TIMES = """SELECT p.run_id, count(*) FROM pair p JOIN differential_time d ON d.pair_id = p.id
            WHERE p.kind = '{}' GROUP BY 1"""
# By the key under which a run's summary counts them.
_COUNTED = {
    **{f"{table}s": f"SELECT run_id, count(*) FROM {table} GROUP BY 1" for table in ("event", "pick", "amplitude")},
    **{f"{kind}s": _TIMES.format(kind) for kind in ("correlation", "pick_difference")},
}
_OWN = "origin o JOIN version v ON v.id = o.version_id"
_HAS_ORIGIN = "EXISTS (SELECT 1 FROM origin n WHERE n.version_id = v.id AND n.event_id = o.event_id AND n.is_preferred)"
_VERSIONS = {
    "Names that several versions bear": """
        SELECT name FROM version WHERE id NOT IN (SELECT version_id FROM version_drop)
        GROUP BY 1 HAVING count(*) > 1""",
    "Versions whose parent was dropped": """
        SELECT name FROM version WHERE parent_id IN (SELECT version_id FROM version_drop)
        AND id NOT IN (SELECT version_id FROM version_drop)""",
    "Dropped versions that still hold rows": """
        SELECT name FROM version v JOIN version_drop d ON d.version_id = v.id
        WHERE v.id IN (SELECT version_id FROM origin UNION SELECT version_id FROM magnitude)""",
    "Computed versions that hold nothing": """
        SELECT name FROM version v WHERE NOT is_ingested AND id NOT IN (
            SELECT version_id FROM version_drop UNION SELECT version_id FROM origin
            UNION SELECT version_id FROM magnitude)""",
    "Computed versions that hold rows of another run": f"""
        SELECT v.name FROM {_OWN} WHERE NOT v.is_ingested AND o.run_id <> v.run_id UNION
        SELECT v.name FROM magnitude m JOIN version v ON v.id = m.version_id
        WHERE NOT v.is_ingested AND m.run_id <> v.run_id""",
    "Versions that lack events of their parent": f"""
        SELECT v.name FROM version v JOIN run r ON r.id = v.run_id JOIN origin o ON o.version_id = v.parent_id
        WHERE v.kind <> 'magnitude' AND v.id NOT IN (SELECT version_id FROM version_drop)
          AND o.is_preferred AND o.run_id <= r.as_of_run_id AND NOT {_HAS_ORIGIN}""",
    "Versions that lack events that their run selected": f"""
        SELECT v.name FROM version v JOIN run_event o ON o.run_id = v.run_id
        WHERE v.kind <> 'magnitude' AND NOT v.is_ingested AND v.id NOT IN (SELECT version_id FROM version_drop)
          AND NOT {_HAS_ORIGIN}""",
    "Versions with an origin that has fewer residuals than picks": f"""
        SELECT v.name FROM {_OWN} WHERE NOT v.is_ingested AND o.status IN ('located', 'relocated')
          AND o.phase_count > (SELECT count(*) FROM residual WHERE origin_id = {RESIDUALS_OF})""",
    "Versions with a magnitude that has fewer readings than stations": """
        SELECT v.name FROM magnitude m JOIN version v ON v.id = m.version_id
        WHERE NOT v.is_ingested AND m.station_count > (SELECT count(*) FROM station_magnitude WHERE magnitude_id = m.id)
        """,
}


def of_runs(session: Session) -> Iterator[str]:
    yield from _broken(session, _RUNS)
    stored = {kind: dict(session.rows(sql)) for kind, sql in _COUNTED.items()}
    times_so_far: dict[int, int] = {}  # a batch of `correlate` counts those before it too
    sql = "SELECT id, command, user_name, continues_run_id, settings, software, summary FROM run ORDER BY id"
    for run_id, command, user_name, earlier, *texts in session.rows(sql):
        *_, summary = records = [_record(text) for text in texts]
        if None in records or not summary:
            yield f"The record of run {run_id} is unfinished or cannot be read."
            continue
        counted = summary.get("added", {}) if command == "ingest" else {}
        if command == "correlate":
            times_so_far[run_id] = summary.get("times", 0)
            counted = {"correlations": times_so_far[run_id] - times_so_far.get(earlier, 0)}
        if user_name is not None:  # a supplement's runs have none, and there only a part of their rows
            for kind in sorted(counted.keys() & stored.keys()):
                if (found := stored[kind].get(run_id, 0)) != counted[kind]:
                    yield f"Run {run_id} stored {counted[kind]:,} {kind}, and {found:,} are there."


def of_versions(session: Session) -> Iterator[str]:
    return _broken(session, _VERSIONS)


def open_checkpoints(session: Session) -> list[tuple[int, str]]:
    """Those that are the last run of their command."""
    return session.rows(
        """SELECT id, command FROM run WHERE outcome = 'checkpoint'
           AND id IN (SELECT max(id) FROM run GROUP BY command) ORDER BY id"""
    )


def _broken(session: Session, rules: Mapping[str, str]) -> Iterator[str]:
    for what, sql in rules.items():
        if names := session.column(f"SELECT DISTINCT * FROM ({sql}) broken ORDER BY 1"):
            yield f"{what}: {', '.join(map(str, names[:_EXAMPLES]))}{', ...' * (len(names) > _EXAMPLES)}."


def _record(text: str) -> dict[str, Any] | None:
    try:
        found = json.loads(text)
    except ValueError:
        return None
    return found if isinstance(found, dict) else None
