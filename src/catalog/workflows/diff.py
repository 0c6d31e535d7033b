"""`catalog diff`: how events moved between two versions."""

from dataclasses import dataclass

import numpy as np

from catalog import times
from catalog.errors import NotFoundError
from catalog.science import geodesy
from catalog.store import address, arrays, connection, reviews, runs, versions
from catalog.store.selection import Selection, select
from catalog.workflows.invocation import Database


@dataclass(frozen=True)
class Shift:
    """The second version minus the first."""

    event: str
    east_km: float
    north_km: float
    depth_km: float
    time_s: float
    distance_km: float


@dataclass(frozen=True)
class Diff:
    first: str
    second: str
    compared: int  # events with a hypocentre in both
    only_in_first: int
    only_in_second: int
    removed: dict[str, int]
    mean_east_km: float
    mean_north_km: float
    mean_depth_km: float
    mean_time_s: float
    median_horizontal_km: float
    median_vertical_km: float
    median_distance_km: float
    max_distance_km: float
    shifts: list[Shift]  # largest first


def diff(first: str, second: str, *, db: Database = None, selection: Selection | None = None) -> Diff:
    """Compare two versions, over the events that the selection picks in the first."""
    removed: dict[str, int] = {}
    with connection.reading(address.resolve(db)) as session:
        ids = [versions.get(session, name).id for name in (first, second)]
        a, b = (arrays.origins(session, version_id, runs.latest(session)) for version_id in ids)
        if selection and selection.given():
            chosen, removed = select(session, ids[0], selection)
            a, b = (rows[np.isin(rows["event_id"], chosen)] for rows in (a, b))
        elif rejected := list(reviews.rejected(session, "event", runs.latest(session))):
            removed["events rejected in review"] = int(
                np.isin(np.union1d(a["event_id"], b["event_id"]), rejected).sum()
            )
            a, b = (rows[~np.isin(rows["event_id"], rejected)] for rows in (a, b))
    a, b = (rows[np.isfinite(rows["latitude"] + rows["longitude"] + rows["depth_km"])] for rows in (a, b))
    counts = len(a), len(b)
    a, b = a[np.isin(a["event_id"], b["event_id"])], b[np.isin(b["event_id"], a["event_id"])]
    if not len(a):
        raise NotFoundError(f"No selected event has a hypocentre in both {first!r} and {second!r}.")
    east_km, north_km = geodesy.offsets_km(a["latitude"], a["longitude"], b["latitude"], b["longitude"])
    depth_km, time_s = b["depth_km"] - a["depth_km"], (b["time_us"] - a["time_us"]) / times.MICROSECONDS
    horizontal_km = np.hypot(east_km, north_km)
    distance_km = np.hypot(horizontal_km, depth_km)
    order = np.argsort(-distance_km, kind="stable")
    columns = (values[order].tolist() for values in (a["name"], east_km, north_km, depth_km, time_s, distance_km))
    return Diff(
        first=first,
        second=second,
        compared=len(a),
        only_in_first=counts[0] - len(a),
        only_in_second=counts[1] - len(a),
        removed=removed,
        mean_east_km=float(east_km.mean()),
        mean_north_km=float(north_km.mean()),
        mean_depth_km=float(depth_km.mean()),
        mean_time_s=float(time_s.mean()),
        median_horizontal_km=float(np.median(horizontal_km)),
        median_vertical_km=float(np.median(np.abs(depth_km))),
        median_distance_km=float(np.median(distance_km)),
        max_distance_km=float(distance_km.max()),
        shifts=[Shift(*row) for row in zip(*columns, strict=True)],
    )
