"""A problem's usable data, each datum tied to its rays."""

from dataclasses import dataclass

import numpy as np

from catalog.science import geodesy
from catalog.science.relocation.problem import Bools, Columns, Floats, Ints, Picks, Problem, Tally, Times
from catalog.science.relocation.rays import Rays, trace
from catalog.science.relocation.settings import Settings
from catalog.science.traveltime.tracer import MAX_DISTANCE_KM, Tracer

# An observation's kind is its source times 2, plus 1 for S.
CORRELATION, PICK = 0, 1
SOURCES = ("correlation times", "pick differences")


@dataclass(frozen=True, eq=False)
class Readings(Columns):
    """The picks in use, sorted by event and slot. Two events' picks make a difference if their slots are equal."""

    pick: Ints  # position in the problem's picks
    ray: Ints
    slot: Ints
    travel_time_s: Floats
    weight: Floats


@dataclass(frozen=True, eq=False)
class Differences(Columns):
    ray1: Ints
    ray2: Ints
    dt_s: Floats
    weight: Floats
    kind: Ints


@dataclass(frozen=True, eq=False)
class Data:
    rays: Rays
    readings: Readings
    correlations: Differences
    pick_differences: Differences  # the imported ones


def prepare(problem: Problem, settings: Settings, tracer: Tracer, tally: Tally, *, keep_unweighted: bool) -> Data:
    """Apply the filters that look at one datum alone, and number the rays of what is left."""
    picks = problem.picks
    used = np.flatnonzero(tally.keep("picks of a phase that was not asked for", _wanted(picks.phase & 1, settings)))
    slots = _slots(problem, picks.take(used), tracer)
    stride = 4 * len(problem.sites)
    pick_keys, first = np.unique(picks.event[used].astype(np.int64) * stride + slots, return_index=True)
    tally.keep("picks that repeat a phase at a station", np.isin(np.arange(len(used)), first))
    used = used[first]

    given = (problem.correlations, problem.pick_differences)
    both = [_filtered(times, source, settings, tally) for source, times in enumerate(given)]
    ends = [
        event.astype(np.int64) * stride + 4 * site + 2 * times.wave
        for times in both
        for event, site in ((times.event1, times.site1), (times.event2, times.site2))
    ]
    keys, (pick_rays, *end_rays) = _numbered([pick_keys, *ends], len(problem.start) * stride)
    phase = (keys // 2 % 2).astype(np.int8)
    phase[pick_rays] = picks.phase[used]
    rays = Rays((keys // stride).astype(np.int32), (keys % stride // 4).astype(np.int32), phase)

    limit_km = min(settings.max_distance_km or MAX_DISTANCE_KM, MAX_DISTANCE_KM)
    start, sites = problem.start, problem.sites
    distance_km = geodesy.paths(start.latitude, start.longitude, sites.latitude, sites.longitude, rays.event, rays.site)
    near, beyond = distance_km[0] <= limit_km, f"at stations beyond {limit_km:g} km"
    readings = Readings(used, pick_rays, pick_keys % stride, picks.travel_time_s[used], picks.weight[used])
    readings = readings.take(tally.keep(f"picks {beyond}", near[readings.ray]))
    readings = readings.take(tally.keep("picks of weight 0", keep_unweighted | (readings.weight != 0)))
    readings = readings.take(tally.keep("picks below the weight limit", np.abs(readings.weight) >= settings.min_weight))
    differences = []
    for source, times in enumerate(both):
        kind = (2 * source + times.wave).astype(np.uint8)
        rows = Differences(end_rays[2 * source], end_rays[2 * source + 1], times.dt_s, times.weight, kind)
        differences.append(rows.take(tally.keep(f"{SOURCES[source]} {beyond}", near[rows.ray1] & near[rows.ray2])))
    return Data(rays, readings, *differences)


def _wanted(wave: Ints, settings: Settings) -> Bools:
    return np.array(["P" in settings.phases, "S" in settings.phases])[wave]


def _filtered(times: Times, source: int, settings: Settings, tally: Tally) -> Times:
    name = SOURCES[source]
    times = times.take(tally.keep(f"{name} of a phase that was not asked for", _wanted(times.wave, settings)))
    times = times.take(tally.keep(f"{name} of weight 0 or less", times.weight > 0))
    times = times.take(tally.keep(f"{name} below the weight limit", times.weight >= settings.min_weight))
    limit = settings.coefficient_limit
    times = times.take(tally.keep(f"{name} with a negative coefficient", ~(times.coefficient < min(limit, 0))))
    return times.take(tally.keep(f"{name} below the coefficient limit", ~(times.coefficient < limit)))


def _slots(problem: Problem, picks: Picks, tracer: Tracer) -> Ints:
    """Site, wave, and whether the label names a later arrival: so a Pg pairs with a P only where Pg comes first."""
    slots = 4 * picks.site.astype(np.int64) + 2 * (picks.phase & 1)
    labelled = np.flatnonzero(picks.phase > 1)
    if len(labelled):
        event, site, phase = picks.event[labelled], picks.site[labelled], picks.phase[labelled]
        own, first = (trace(tracer, Rays(event, site, p), problem.start, problem.sites) for p in (phase, phase & 1))
        slots[labelled] += own.time_s > first.time_s + 1e-6
    return slots


def _numbered(parts: list[Ints], span: int) -> tuple[Ints, list[Ints]]:
    """The distinct keys, which lie in range(span), and each part as positions among them."""
    if span <= 4 * sum(map(len, parts)):  # a table of all possible keys is then cheaper than sorting
        present = np.zeros(span, bool)
        for part in parts:
            present[part] = True
        position = np.cumsum(present, dtype=np.int32) - 1
        return np.flatnonzero(present), [position[part] for part in parts]
    keys, inverse = np.unique(np.concatenate(parts), return_inverse=True)
    return keys, np.split(inverse.astype(np.int32), np.cumsum([len(part) for part in parts])[:-1])
