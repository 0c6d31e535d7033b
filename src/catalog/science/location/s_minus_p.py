"""The distance of an event from one station's S-P time."""

import numpy as np

from catalog.science.location.readings import Readings
from catalog.science.relocation.problem import Floats
from catalog.science.traveltime.tracer import MAX_DISTANCE_KM, Tracer

_DEPTH_KM = 10.0


def distance_km(tracer: Tracer, s_minus_p_s: Floats) -> tuple[Floats, Floats]:
    """The hypocentral distance, and P's travel time over it. NaN where S is not after P, or beyond 1000 km.

    Depth is unknown: the source is taken to lie 45 degrees down from the sensor, and no deeper than 10 km.
    """
    table_km = np.concatenate([[0], np.geomspace(0.05, MAX_DISTANCE_KM, 300)])
    depth_km = np.minimum(table_km / np.sqrt(2), _DEPTH_KM)
    level_km = np.sqrt(table_km**2 - depth_km**2)
    p_s, s_s = (tracer.trace(level_km, depth_km, 0.0, wave).time_s for wave in (0, 1))
    given_s, table_s = np.where(s_minus_p_s > 0, s_minus_p_s, np.nan), np.maximum.accumulate(s_s - p_s)
    return np.interp(given_s, table_s, table_km, right=np.nan), np.interp(given_s, table_s, p_s, right=np.nan)


def nearest(tracer: Tracer, readings: Readings, count: int) -> tuple[Floats, Floats]:
    """For each event, the distance from the sensor with the shortest S-P time, and the origin time that follows."""
    used = readings.take(np.isfinite(readings.sigma_s))
    time_s = used.time_s - used.delay_s
    p = np.flatnonzero((np.diff(used.event) == 0) & (np.diff(used.site) == 0) & (np.diff(used.phase & 1) == 1))
    distances_km, p_s = distance_km(tracer, time_s[p + 1] - time_s[p])
    found = np.full((2, count), np.nan)
    order = np.argsort(distances_km, kind="stable")
    events, first = np.unique(used.event[p][order], return_index=True)
    found[:, events] = distances_km[order][first], (time_s[p] - p_s)[order][first]
    return found[0], found[1]
