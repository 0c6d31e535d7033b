"""A problem's usable data, each datum tied to its rays."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from catalog.science import geodesy
from catalog.science.relocation import noise
from catalog.science.relocation.graphs import components, distinct
from catalog.science.relocation.problem import Bools, Columns, Floats, Ints, Picks, Positions, Problem, Tally, Times
from catalog.science.relocation.rays import Rays, cartesian_km, trace
from catalog.science.relocation.settings import Settings
from catalog.science.traveltime.tracer import MAX_DISTANCE_KM, Tracer

# An observation's kind is its source times 2, plus 1 for S.
CORRELATION, PICK = 0, 1
SOURCES = ("correlation times", "pick differences")
_ONE_STATION_KM = 0.1
_FEWEST_TO_COMPARE = 50


@dataclass(frozen=True, eq=False)
class Readings(Columns):
    """The picks in use, sorted by event and slot. Two events' picks make a difference if their slots are equal."""

    pick: Ints  # position in the problem's picks
    ray: Ints
    slot: Ints
    travel_time_s: Floats
    weight: Floats


@dataclass(frozen=True, eq=False)
class RayPairs(Columns):
    """Without more, the differences of the two rays' picks."""

    ray1: Ints
    ray2: Ints
    kind: Ints


@dataclass(frozen=True, eq=False)
class Differences(RayPairs):
    dt_s: Floats
    weight: Floats


@dataclass(frozen=True, eq=False)
class Data:
    rays: Rays
    readings: Readings
    correlations: Differences
    pick_differences: Differences  # the imported ones
    station: Ints  # of each site: sensors side by side share a number, as do the places of one that was moved

    def differences(self, rows: RayPairs) -> Differences:
        """The rows with their times and weights."""
        if isinstance(rows, Differences):
            return rows
        one, other = (self.readings.take(np.searchsorted(self.readings.ray, ray)) for ray in (rows.ray1, rows.ray2))
        weight = np.sqrt(2 / (one.weight**-2 + other.weight**-2))
        return Differences(rows.ray1, rows.ray2, rows.kind, one.travel_time_s - other.travel_time_s, weight)


def prepare(problem: Problem, settings: Settings, tracer: Tracer, tally: Tally, *, keep_unweighted: bool) -> Data:
    """Apply the filters that look at one datum alone, and number the rays of what is left."""
    picks, stride = problem.picks, 4 * len(problem.sites)
    used, pick_keys = _first_picks(problem, settings, tracer, tally)
    given = (problem.correlations, problem.pick_differences)
    both = [_filtered(times, source, settings, tally) for source, times in enumerate(given)]
    ends = [
        partial(_keys, event, site, times.wave, stride)
        for times in both
        for event, site in ((times.event1, times.site1), (times.event2, times.site2))
    ]
    count = len(used) + 2 * sum(map(len, both))
    keys, (pick_rays, *end_rays) = _numbered([pick_keys.view, *ends], count, len(problem.start) * stride)
    phase = (keys // 2 % 2).astype(np.int8)
    phase[pick_rays] = picks.phase[used]
    rays = Rays((keys // stride).astype(np.int32), (keys % stride // 4).astype(np.int32), phase)
    del keys

    limit_km = min(settings.max_distance_km or MAX_DISTANCE_KM, MAX_DISTANCE_KM)
    start, sites = problem.start, problem.sites
    places = (start.latitude, start.longitude, sites.latitude, sites.longitude)
    near, beyond = geodesy.paths(*places, rays.event, rays.site)[0] <= limit_km, f"at stations beyond {limit_km:g} km"
    slots = (pick_keys % stride).astype(np.int32)
    readings = Readings(used, pick_rays, slots, picks.travel_time_s[used], picks.weight[used])
    readings = readings.take(tally.keep(f"picks {beyond}", near[readings.ray]))
    readings = readings.take(tally.keep("picks of weight 0", keep_unweighted | (readings.weight != 0)))
    readings = readings.take(tally.keep("picks below the weight limit", np.abs(readings.weight) >= settings.min_weight))
    differences = []
    for source, times in enumerate(both):
        kind = (2 * source + times.wave).astype(np.uint8)
        rows = Differences(end_rays[2 * source], end_rays[2 * source + 1], kind, times.dt_s, times.weight)
        differences.append(rows.take(tally.keep(f"{SOURCES[source]} {beyond}", near[rows.ray1] & near[rows.ray2])))
    return Data(rays, readings, differences[CORRELATION], differences[PICK], _stations(sites, both))


def _first_picks(problem: Problem, settings: Settings, tracer: Tracer, tally: Tally) -> tuple[Ints, Ints]:
    """The positions of the first picks of each event and slot, and their keys, in the order of those."""
    picks = problem.picks
    wanted = tally.keep("picks of a phase that was not asked for", _wanted(picks.phase & 1, settings))
    keys = _slots(problem, picks.take(wanted), tracer) + picks.event[wanted] * np.int64(4 * len(problem.sites))
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    is_first = tally.keep("picks that repeat a phase at a station", np.diff(keys, prepend=-1) != 0)
    return np.flatnonzero(wanted).astype(np.int32)[order[is_first]], keys[is_first]


def _keys(event: Ints, site: Ints, wave: Ints, stride: int) -> Ints:
    keys = event * np.int64(stride)
    keys += 4 * site + 2 * wave
    return keys


def _stations(sites: Positions, both: list[Times]) -> Ints:
    pairs = [cKDTree(cartesian_km(sites)).query_pairs(_ONE_STATION_KM, output_type="ndarray").T]
    for times in both:
        moved = times.site1 != times.site2
        pairs.append(np.array([times.site1[moved], times.site2[moved]]))
    first, second = np.concatenate(pairs, axis=1)
    return components(first, second, len(sites))


def _wanted(wave: Ints, settings: Settings) -> Bools:
    return np.array(["P" in settings.phases, "S" in settings.phases])[wave]


def _filtered(times: Times, source: int, settings: Settings, tally: Tally) -> Times:
    limit, left = settings.coefficient_limit, np.ones(len(times), bool)
    for reason, wanted in (
        ("of a phase that was not asked for", _wanted(times.wave, settings)),
        ("of weight 0 or less", times.weight > 0),
        ("below the weight limit", times.weight >= settings.min_weight),
        ("with a negative coefficient", ~(times.coefficient < min(limit, 0))),
        ("below the coefficient limit", ~(times.coefficient < limit)),
    ):
        left &= tally.keep(f"{SOURCES[source]} {reason}", wanted | ~left)
    return times.take(left)


def _slots(problem: Problem, picks: Picks, tracer: Tracer) -> Ints:
    """Site, wave, and whether the label names a later arrival: so a Pg pairs with a P only where Pg comes first."""
    slots = 4 * picks.site.astype(np.int64) + 2 * (picks.phase & 1)
    labelled = np.flatnonzero(picks.phase > 1)
    if len(labelled):
        event, site, phase = picks.event[labelled], picks.site[labelled], picks.phase[labelled]
        own, first = (trace(tracer, Rays(event, site, p), problem.start, problem.sites) for p in (phase, phase & 1))
        slots[labelled] += own.time_s > first.time_s + 1e-6
    return slots


def _numbered(parts: list[Callable[[], Ints]], count: int, span: int) -> tuple[Ints, list[Ints]]:
    """The distinct keys among `count` in range(span), and each part as positions among them. Parts are made in turn."""
    if span <= 4 * count:  # a table of all possible keys is then cheaper than sorting
        present = np.zeros(span, bool)
        for part in parts:
            present[part()] = True
        position = np.cumsum(present, dtype=np.int32)
        position -= 1
        return np.flatnonzero(present), [position[part()] for part in parts]
    keys = distinct(np.concatenate([distinct(part()) for part in parts]))
    return keys, [np.searchsorted(keys, part()).astype(np.int32) for part in parts]


def lag_agreement(data: Data) -> float | None:
    """How often a correlation time has the sign of the difference of the same two picks; None if too few compare.

    Only the larger half of the differences count, since picks cannot tell the sign of a small one. Well below one
    half, the times were measured as event 2 minus event 1.
    """
    picked_s = np.full(len(data.rays), np.nan)
    picked_s[data.readings.ray] = data.readings.travel_time_s
    times = data.correlations.take(noise.sample(np.arange(len(data.correlations))))
    difference_s = picked_s[times.ray1] - picked_s[times.ray2]
    both = np.flatnonzero(np.abs(difference_s * times.dt_s) > 0)
    if len(both) < 2 * _FEWEST_TO_COMPARE:
        return None
    larger = both[np.argsort(np.abs(times.dt_s[both]))[len(both) // 2 :]]
    return float(np.mean(difference_s[larger] * times.dt_s[larger] > 0))
