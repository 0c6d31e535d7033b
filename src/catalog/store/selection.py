"""Choosing events. Every command takes the same conditions, and they apply to one version's locations."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime
from fnmatch import fnmatchcase
from typing import Any

from catalog import times
from catalog.errors import NotFoundError, SettingsError, option, require
from catalog.store import families, query, reviews, runs
from catalog.store.session import Session

_LIMITS = {
    "min_depth_km": "depth_km",
    "max_depth_km": "depth_km",
    "min_magnitude": "magnitude",
    "max_magnitude": "magnitude",
    "max_gap_deg": "gap_deg",
    "max_rms_s": "rms_s",
    "min_phases": "phase_count",
}
# What a condition can ask of an event, and the columns that each condition needs beyond those of _LIMITS.
_COLUMNS = {
    "event": "e.name",
    "time_us": "coalesce(o.time_us, e.first_time_us)",
    "event_type": "e.event_type",
    "magnitude": "(SELECT m.magnitude FROM _preferred p JOIN magnitude m ON m.id = p.magnitude_id "
    "WHERE p.event_id = e.id)",
    **{n: f"o.{n}" for n in ("latitude", "longitude", "depth_km", "quality", "gap_deg", "rms_s", "phase_count")},
}
_NEEDS = {
    **dict.fromkeys(("start", "end"), ("time_us",)),
    **dict.fromkeys(("box", "radius", "station_buffer_km"), ("latitude", "longitude")),
    **dict.fromkeys(("events", "where"), ("event",)),
    **{name: (name,) for name in ("event_type", "quality")},
    **{name: (column,) for name, column in _LIMITS.items()},
}


@dataclass(frozen=True)
class Selection:
    """An event is selected if it meets every condition given. One whose value is unknown does not.

    Limits are inclusive, but for `end`. Times are UTC unless they name a zone.
    """

    start: datetime | str | None = None
    end: datetime | str | None = None
    box: tuple[float, float, float, float] | None = None  # west, east, south, north; west > east spans 180 degrees
    radius: tuple[float, float, float] | None = None  # latitude, longitude, km
    min_depth_km: float | None = None
    max_depth_km: float | None = None
    min_magnitude: float | None = None
    max_magnitude: float | None = None
    event_type: Sequence[str] | None = None
    quality: str | None = None  # the grades to keep: "AB"
    max_gap_deg: float | None = None
    max_rms_s: float | None = None
    min_phases: int | None = None
    family: str | None = None
    events: Sequence[str] | None = None
    where: str | None = None  # a condition on the columns of the view `locations`
    station_buffer_km: float | None = None  # epicentres within this distance of a station, whatever its epoch
    buffer_stations: Sequence[str] | None = None  # those stations, as STA or NET.STA with * and ?; by default all

    def __post_init__(self) -> None:
        for name in ("events", "event_type", "buffer_stations"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, (value,) if isinstance(value, str) else tuple(map(str, value)))
        for name in _LIMITS:
            require(name, math.isfinite(getattr(self, name) or 0), getattr(self, name), "a number")
        for low, high in (("min_depth_km", "max_depth_km"), ("min_magnitude", "max_magnitude")):
            least, most = getattr(self, low), getattr(self, high)
            require(low, least is None or most is None or least <= most, least, f"at most {option(high)}, {most}")
        start_us, end_us = self.period_us()
        require("start", start_us is None or end_us is None or start_us < end_us, self.start, "before --end")
        if self.box is not None:
            west, east, south, north = self.box
            is_box = abs(west) <= 360 and abs(east) <= 360 and -90 <= south <= north <= 90
            require("box", is_box, self.box, "WEST,EAST,SOUTH,NORTH in degrees")
        if self.radius is not None:
            latitude, longitude, radius_km = self.radius
            is_circle = abs(latitude) <= 90 and abs(longitude) <= 360 and 0 < radius_km < math.inf
            require("radius", is_circle, self.radius, "LATITUDE,LONGITUDE,KM")
        if self.quality is not None:
            require("quality", set() < set(self.quality.upper()) <= set("ABCD,"), self.quality, "letters from ABCD")
        if self.station_buffer_km is not None:
            require("station_buffer_km", 0 < self.station_buffer_km < math.inf, self.station_buffer_km, "above 0")
        elif self.buffer_stations is not None:
            raise SettingsError("--buffer-stations needs --station-buffer-km, the distance around them.")

    def period_us(self) -> tuple[int | None, int | None]:
        return times.of_setting("start", self.start), times.of_setting("end", self.end)

    def given(self) -> dict[str, Any]:
        """The conditions that are set, as JSON can hold them."""
        values = ((field.name, getattr(self, field.name)) for field in fields(self))
        return {name: v.isoformat() if isinstance(v, date) else v for name, v in values if v is not None}


def select(
    session: Session, version_id: int | None, selection: Selection, *, beyond: bool = False, with_rejected: bool = False
) -> tuple[list[int], dict[str, int]]:
    """The ids of the events that pass, in time order, and how many each condition removed, in turn.

    With `beyond`, the events that the version lacks are candidates too, at the time at which they were first seen.
    Events rejected in review do not pass, unless `with_rejected`.
    """
    needed = sorted({column for name in selection.given() for column in _NEEDS.get(name, ())})
    rows = session.dicts(
        f"""SELECT e.id{"".join(f", {_COLUMNS[column]} AS {column}" for column in needed)}
            FROM event e
            {"LEFT" if beyond else ""} JOIN origin o ON o.event_id = e.id AND o.version_id = :version AND o.is_preferred
            ORDER BY coalesce(o.time_us, e.first_time_us, 0), e.id""",
        version=version_id or 0,
    )
    removed = {}
    conditions = list(_conditions(session, version_id or 0, selection, rows))
    if not with_rejected and (rejected := reviews.rejected(session, "event", runs.latest(session))):
        kept = [row for row in rows if row["id"] not in rejected]
        removed["events rejected in review"], rows = len(rows) - len(kept), kept
    for name, column, passes in conditions:
        kept = [row for row in rows if row[column] is not None and passes(row)]
        unknown = sum(row[column] is None for row in rows)
        if unknown:
            removed[f"events with no {column}, by {option(name)}"] = unknown
        removed[f"events by {option(name)}"] = len(rows) - len(kept) - unknown
        rows = kept
    return [row["id"] for row in rows], removed


Row = dict[str, Any]


def _conditions(
    session: Session, version_id: int, s: Selection, rows: list[Row]
) -> Iterator[tuple[str, str, Callable[[Row], bool]]]:
    """Each condition's name, the column that it needs, and its test."""
    if s.events is not None:
        if missing := sorted(set(s.events) - {row["event"] for row in rows}):
            raise NotFoundError(
                f"--events names what this version lacks: {', '.join(missing[:5])}"
                + (f" and {len(missing) - 5:,} more." if len(missing) > 5 else ".")
            )
        yield _among("events", "event", set(s.events))
    if s.family is not None:
        yield _among("family", "id", set(families.members(session, families.get(session, s.family))))
    start_us, end_us = s.period_us()
    if start_us is not None:
        yield _limit("start", "time_us", start_us, is_least=True)
    if end_us is not None:
        yield _limit("end", "time_us", end_us - 1, is_least=False)
    if s.box is not None:
        west, east, south, north = s.box
        width = 360 if east - west >= 360 else (east - west) % 360
        yield (
            "box",
            "latitude",
            lambda row: south <= row["latitude"] <= north and (row["longitude"] - west) % 360 <= width,
        )
    if s.radius is not None:
        yield "radius", "latitude", _within([s.radius[:2]], s.radius[2], rows)
    if s.station_buffer_km is not None:
        yield "station_buffer_km", "latitude", _within(_stations(session, s.buffer_stations), s.station_buffer_km, rows)
    for name, column in _LIMITS.items():
        if (limit := getattr(s, name)) is not None:
            yield _limit(name, column, limit, is_least=name.startswith("min"))
    if s.event_type is not None:
        types = {name.casefold() for name in s.event_type}
        yield "event_type", "event_type", lambda row: row["event_type"].casefold() in types
    if s.quality is not None:
        yield _among("quality", "quality", set(s.quality.upper()))
    if s.where is not None:
        version = f"SELECT * FROM locations WHERE version = (SELECT name FROM version WHERE id = {version_id:d})"
        with query.run(session, f"SELECT event FROM ({version}) AS locations WHERE (\n{s.where}\n)") as (_, found):
            names = {row[0] for row in found}
        yield _among("where", "event", names)


def _among(name: str, column: str, values: set[Any]) -> tuple[str, str, Callable[[Row], bool]]:
    return name, column, lambda row: row[column] in values


def _limit(name: str, column: str, limit: float, *, is_least: bool) -> tuple[str, str, Callable[[Row], bool]]:
    return name, column, lambda row: row[column] >= limit if is_least else row[column] <= limit


def _within(centres: list[tuple[float, float]], radius_km: float, rows: list[Row]) -> Callable[[Row], bool]:
    """Whether an epicentre is within a distance of any of the centres, which are latitudes and longitudes."""
    import numpy as np

    from catalog.science import geodesy

    rows = [row for row in rows if row["latitude"] is not None]
    latitude, longitude = ([row[axis] for row in rows] for axis in ("latitude", "longitude"))
    nearest = np.array(centres)
    if len(centres) > 1:
        from scipy.spatial import KDTree

        tree = KDTree(geodesy.cartesian_km(nearest[:, 0], nearest[:, 1], 0.0))
        nearest = nearest[tree.query(geodesy.cartesian_km(latitude, longitude, 0.0))[1]]
    distances_km = geodesy.distance_azimuth(nearest[:, 0], nearest[:, 1], latitude, longitude)[0].tolist()
    inside = {row["id"] for row, distance_km in zip(rows, distances_km, strict=True) if distance_km <= radius_km}
    return lambda row: row["id"] in inside


def _stations(session: Session, patterns: Sequence[str] | None) -> list[tuple[float, float]]:
    """The positions of the stations that match. Of two rows for one epoch, the later corrects the earlier."""
    rows = session.rows("SELECT network, code, start_us, latitude, longitude FROM station ORDER BY id")
    epochs = {row[:3]: row[3:] for row in rows}
    if not epochs:
        raise NotFoundError("--station-buffer-km needs stations, and the database holds none. Ingest a station file.")
    places = set()
    for pattern in patterns or ["*"]:
        matching = {
            place
            for (network, code, _), place in epochs.items()
            if any(fnmatchcase(name.upper(), pattern.upper()) for name in (code, f"{network}.{code}"))
        }
        if not matching:
            raise NotFoundError(f"--buffer-stations names {pattern!r}, which matches no station. Write STA or NET.STA.")
        places |= matching
    return sorted(places)
