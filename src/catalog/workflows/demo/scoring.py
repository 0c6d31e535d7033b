"""How far the demo's results are from the truth."""

from dataclasses import dataclass

import numpy as np

from catalog.science import geodesy
from catalog.store import address, arrays, connection, runs, versions
from catalog.workflows.demo.molise import Sequence
from catalog.workflows.invocation import Database
from catalog.workflows.magnitude.job import EventMagnitude


@dataclass(frozen=True)
class Miss:
    """Median distances from the true hypocentres."""

    version: str
    horizontal_m: float
    depth_m: float
    total_m: float


def of_locations(db: Database, version: str, sequence: Sequence) -> Miss:
    with connection.reading(address.resolve(db)) as session:
        rows = arrays.origins(session, versions.get(session, version).id, runs.latest(session))
    truth = sequence.truth.take(np.array([sequence.names.index(name) for name in rows["name"]]))
    horizontal_km, _ = geodesy.distance_azimuth(truth.latitude, truth.longitude, rows["latitude"], rows["longitude"])
    depth_km = np.abs(rows["depth_km"] - truth.depth_km)
    return Miss(
        version, *(1000 * float(np.median(km)) for km in (horizontal_km, depth_km, np.hypot(horizontal_km, depth_km)))
    )


def of_magnitudes(found: list[EventMagnitude], sequence: Sequence) -> float:
    """The median size of the error."""
    truth = dict(zip(sequence.names, sequence.magnitudes.tolist(), strict=True))
    return float(np.median([abs(one.magnitude - truth[one.event]) for one in found]))
