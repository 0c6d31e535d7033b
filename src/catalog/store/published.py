"""The rows of the public views that a supplement's tables hold, and the queries that read such tables back.

The tables are read from the supplement's own SQLite file, so text sorts alike whichever database it came from.
"""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from catalog.store.session import Session

_OF_EVENTS = "event IN :events"
_OF_VERSION = "version = :version AND +event IN :events"
_OF_PAIRS = "event1 IN :events AND +event2 IN :events"
_BY_PAIR = "min(event1, event2), max(event1, event2), run"
_BY_SENSOR = "station, network, location, channel"
_PREFERRED_MAGNITUDES = """(version, event) IN (
    SELECT v.name, e.name FROM event e JOIN _preferred p ON p.event_id = e.id
    JOIN magnitude m ON m.id = p.magnitude_id JOIN version v ON v.id = m.version_id WHERE e.name IN :events)"""
_CALIBRATIONS = f"calibration IN (SELECT calibration FROM magnitudes WHERE {_PREFERRED_MAGNITUDES})"
# For each view, the condition and the order.
_ROWS = {
    "locations": (_OF_VERSION, "time_us, event"),
    "picks": (_OF_EVENTS, "min(time_us) OVER (PARTITION BY event), event, time_us, pick"),
    "residuals": (_OF_VERSION, "event, pick"),
    "magnitudes": (_OF_EVENTS, "event, run, preferred DESC, magnitude_type, magnitude"),
    "station_magnitudes": (_PREFERRED_MAGNITUDES, f"event, {_BY_SENSOR}"),
    "calibrations": (_CALIBRATIONS, "calibration"),
    "magnitude_corrections": (_CALIBRATIONS, "calibration, station, network"),
    "amplitudes": (_OF_EVENTS, f"event, {_BY_SENSOR}, run"),
    "durations": (_OF_EVENTS, f"event, {_BY_SENSOR}, run"),
    "first_motions": (_OF_EVENTS, f"event, {_BY_SENSOR}"),
    "mechanisms": (_OF_EVENTS, "event, preferred DESC, mechanism"),
    "families": (_OF_EVENTS, "kind, family, event"),
    "correlations": (_OF_PAIRS, _BY_PAIR),
    "pick_differences": (_OF_PAIRS, _BY_PAIR),
    "layer_resolution": ("model IN :models", "model, top_km, phase"),
    "station_corrections": (
        "model IN :models OR version IN :corrected",
        "version, model, station, network, location, phase",
    ),
    "weighting_schemes": ("1 = 1", "run, phase, weight_code"),
}
Time = tuple[int, str, float]  # stream, phase and dt_s


def rows(session: Session, view: str, **parameters: Any) -> Iterable[Sequence[Any]]:
    """`events`, `models` and `corrected` (versions) are lists of names, and `version` is a name."""
    condition, order = _ROWS[view]
    return session.execute(f"SELECT * FROM {view} WHERE {condition} ORDER BY {order}", **parameters)


def run_ids(session: Session) -> list[int]:
    return session.column("SELECT id FROM run ORDER BY id")


def logins(session: Session) -> set[str]:
    return set(session.column("SELECT DISTINCT user_name FROM run WHERE user_name IS NOT NULL"))


def loose_picks(session: Session) -> int:
    """How many picks belong to no event, and were never taken into one."""
    return session.scalar(
        """SELECT count(*) FROM pick p
           WHERE event_id IS NULL AND NOT EXISTS (SELECT 1 FROM pick c WHERE c.replaces_pick_id = p.id)"""
    )


def sightings(session: Session, names: Iterable[str]) -> list[tuple[str, int, int]]:
    """The name, id and first time of every event that goes by one of these names."""
    return session.rows(
        """SELECT source_id, id, coalesce(first_time_us, 0) FROM event WHERE source_id IN :names
           UNION SELECT name, id, coalesce(first_time_us, 0) FROM event WHERE name IN :names
           UNION SELECT source_id, event_id, coalesce(first_time_us, 0) FROM event_alias WHERE source_id IN :names
           ORDER BY 2""",
        names=list(names),
    )


def times_between(
    session: Session, kind: str, pairs: set[tuple[int, int]], below_id: int
) -> dict[tuple[int, int], Counter[Time]]:
    """The stored times of these pairs of events, in that order, that have a pair id below the one given."""
    found: dict[tuple[int, int], Counter[Time]] = {pair: Counter() for pair in pairs}
    links = session.rows(
        """SELECT l.pair_id, l.event1_id, l.event2_id FROM pair_link l JOIN pair p ON p.id = l.pair_id
           WHERE l.event1_id IN :firsts AND p.kind = :kind AND p.id < :below""",
        firsts=sorted({first for first, _ in pairs}),
        kind=kind,
        below=below_id,
    )
    wanted = {row[0]: found[row[1:]] for row in links if row[1:] in found}
    sql = "SELECT pair_id, stream_id, phase, dt_s FROM differential_time WHERE pair_id IN :ids"
    for row in session.rows(sql, ids=list(wanted)):
        wanted[row[0]][row[1:]] += 1
    return found
