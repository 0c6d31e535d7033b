"""Each event's differential times against its master: one for each station and phase."""

from dataclasses import dataclass

import numpy as np

from catalog.science.relocation.data import CORRELATION, PICK, SOURCES, Data, Differences
from catalog.science.relocation.problem import Bools, Columns, Floats, Ints, Tally, sum_by
from catalog.science.relocation.settings import Settings


@dataclass(frozen=True, eq=False)
class Links(Columns):
    """In the order of their events."""

    event: Ints
    ray: Ints
    master_ray: Ints
    dt_s: Floats  # the event's travel time minus the master's
    weight: Floats  # inverse to the error; 1 is the median of its kind
    kind: Ints  # as in `relocation.data`


def link(data: Data, master_of: Ints, is_near: Bools, settings: Settings, tally: Tally) -> Links:
    """`master_of` names each event's master, which for a master is itself. Only events that are near use picks.

    A correlation time takes the place of a difference of picks. Several along one ray, as from two horizontal
    channels, share their errors, and become their mean.
    """
    sources = []
    if settings.data != "picks":
        sources.append(_of_masters(data, data.correlations, master_of, SOURCES[CORRELATION], tally))
    if settings.data != "correlations":
        imported = _of_masters(data, data.pick_differences, master_of, SOURCES[PICK], tally)
        for rows in (_of_picks(data, master_of), imported):
            near = is_near[data.rays.event[rows.ray1]]
            sources.append(rows.take(tally.keep("pick differences of events too far from their master", near)))
    is_taken, parts = np.zeros(len(data.rays), bool), []
    for rows in sources:
        rows = rows.take(tally.keep("pick differences where there is a better time", ~is_taken[rows.ray1]))
        rays, first, group = np.unique(rows.ray1, return_index=True, return_inverse=True)
        precision = sum_by(group, rows.weight**2, len(rays))
        dt_s = sum_by(group, rows.weight**2 * rows.dt_s, len(rays)) / precision
        parts.append((rays, rows.ray2[first], dt_s, np.sqrt(precision / np.bincount(group)), rows.kind[first]))
        is_taken[rays] = True
    ray, master_ray, dt_s, weight, kind = (np.concatenate(column) for column in zip(*parts, strict=True))
    for own in np.unique(kind):
        weight[kind == own] /= np.median(weight[kind == own])
    return Links(data.rays.event[ray], ray, master_ray, dt_s, weight, kind).take(np.argsort(ray))


def _of_masters(data: Data, rows: Differences, master_of: Ints, name: str, tally: Tally) -> Differences:
    """The times between an event and its master, turned so that the master comes second."""
    event1, event2 = data.rays.event[rows.ray1], data.rays.event[rows.ray2]
    is_turned = master_of[event2] == event1
    ray1, ray2 = np.where(is_turned, rows.ray2, rows.ray1), np.where(is_turned, rows.ray1, rows.ray2)
    turned = Differences(ray1, ray2, rows.kind, np.where(is_turned, -rows.dt_s, rows.dt_s), rows.weight)
    return turned.take(tally.keep(f"{name} of pairs without the master", is_turned | (master_of[event1] == event2)))


def _of_picks(data: Data, master_of: Ints) -> Differences:
    readings = data.readings
    event, stride = data.rays.event[readings.ray].astype(np.int64), readings.slot.max(initial=0) + 1
    keys, wanted = event * stride + readings.slot, master_of[event].astype(np.int64) * stride + readings.slot
    other = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    paired = np.flatnonzero((keys[other] == wanted) & (master_of[event] != event))
    own, master = readings.take(paired), readings.take(other[paired])
    weight = 1 / np.hypot(1 / own.weight, 1 / master.weight)
    kind = (2 * PICK + (data.rays.phase[own.ray] & 1)).astype(np.uint8)
    return Differences(own.ray, master.ray, kind, own.travel_time_s - master.travel_time_s, weight)
