"""Pick differences by the rules of ph2dt (Waldhauser 2001), and the data that hypoDD then reads."""

import numpy as np
from scipy.spatial import cKDTree

from catalog.science import geodesy
from catalog.science.relocation.data import Differences
from catalog.science.relocation.observations import Observations, group
from catalog.science.relocation.pairing import Matcher, pick_kinds
from catalog.science.relocation.problem import Bools, Floats, Ints, Tally
from catalog.science.relocation.rays import cartesian_km, gaps_deg, trace
from catalog.science.relocation.state import Job
from catalog.science.relocation.study import Pairing, Study

_SLOWEST_KM_S = np.array([4.0, 2.3])  # P and S: a difference may be the separation at this speed, and _SLACK_S more
_SLACK_S = 0.5


def study_observations(
    job: Job, study: Study, pairing: Pairing | None, listed: Bools, tally: Tally
) -> Observations[Differences]:
    """With no `pairing` the imported pick differences are used. `listed` marks the events that take part."""
    data, rays = job.data, job.data.rays
    parts = [data.correlations] if study.use_correlations else []
    pick_differences, is_listed_site = data.pick_differences, np.zeros(len(job.sites), bool)
    if pairing:
        walk = _Walk(job, pairing, tally)
        pick_differences = walk.differences()
        is_listed_site[rays.site[walk.linking_rays]] = True
        listed = listed & (walk.has_enough_picks | (not study.reads_event_sel))
    is_listed_site[rays.site[pick_differences.ray1]] = True
    if study.use_picks:
        parts.append(pick_differences)
    found = group(rays, len(job.start), *parts)
    found = found.keep(found.of_pairs(listed[found.event1] & listed[found.event2]), tally, "of events left out")
    found = found.keep(np.array([study.use_p, study.use_s])[found.rows.kind % 2], tally, "of a phase that IPHA omits")
    if study.reads_station_sel and is_listed_site.any():
        found = found.keep(is_listed_site[rays.site[found.rows.ray1]], tally, "at stations that station.sel would lack")

    start, sites = job.start, job.sites
    if study.max_centroid_distance_km is not None and listed.any():
        centre = geodesy.centre(start.latitude[listed], start.longitude[listed])
        near = geodesy.distance_azimuth(*centre, sites.latitude, sites.longitude)[0] <= study.max_centroid_distance_km
        found = found.keep(near[rays.site[found.rows.ray1]], tally, "at stations beyond DIST")
    first = study.schedule[0]
    limit_km = np.array([first.correlation_separation_km or np.inf, first.pick_separation_km or np.inf])
    separation_km = found.of_pairs(found.separations_km(cartesian_km(start)))
    found = found.keep(separation_km <= limit_km[found.rows.kind // 2], tally, "of pairs beyond the first WDCC or WDCT")
    return _within_geometry(job, study, found, tally)


def _within_geometry(
    job: Job, study: Study, found: Observations[Differences], tally: Tally
) -> Observations[Differences]:
    traced = trace(job.tracer, job.data.rays, job.start, job.sites)
    distance_km = traced.distance_km[found.rows.ray1]
    wanted = (distance_km >= (study.min_station_distance_km or 0)) & (
        distance_km <= (study.max_station_distance_km or np.inf)
    )
    found = found.keep(wanted, tally, "at stations outside MINDS to MAXDS")
    if study.max_gap_deg is None:
        return found
    pair = found.of_pairs(np.arange(len(found.event1)))
    gap_deg = gaps_deg(traced.azimuth_deg[found.rows.ray1], pair, len(found.event1))
    return found.keep(gap_deg[pair] <= study.max_gap_deg, tally, "of pairs with a gap above MAXGAP")


class _Walk:
    """Takes the events in order, each outward through its neighbours until it has enough strong links."""

    def __init__(self, job: Job, pairing: Pairing, tally: Tally) -> None:
        readings, start = job.data.readings, job.start
        wanted = (readings.weight < 0) | (readings.weight >= pairing.min_weight)
        self._readings = readings.take(tally.keep("picks below MINWGHT", wanted))
        self._matcher = Matcher(self._readings, job.data.rays, len(start))
        self._pairing, self._rays = pairing, job.data.rays
        self._numbers = np.arange(len(self._readings), dtype=np.int32)
        self._points_km = cartesian_km(start)
        self._epicentres_km = geodesy.cartesian_km(start.latitude, start.longitude, 0.0)
        site = job.data.rays.site[self._readings.ray]
        self._sites_km = geodesy.cartesian_km(job.sites.latitude, job.sites.longitude, 0.0)[site]
        self.has_enough_picks = self._matcher.pick_counts >= pairing.min_times

    def differences(self) -> Differences:
        event1, event2 = self._pairs()
        pair, pick1, pick2, distance_km = self._usable(event1, event2)
        self.linking_rays = self._readings.ray[pick1]
        weight = self._readings.weight
        flagged = (weight[pick1] < 0) | (weight[pick2] < 0)
        order = np.lexsort((distance_km, ~flagged, pair))
        rank = np.arange(len(order)) - np.searchsorted(pair, pair)
        kept = order[rank < self._pairing.max_times + np.bincount(pair, flagged)[pair]]
        one, other = self._readings.take(pick1[kept]), self._readings.take(pick2[kept])
        dt_s, weight = one.travel_time_s - other.travel_time_s, (np.abs(one.weight) + np.abs(other.weight)) / 2
        return Differences(one.ray, other.ray, pick_kinds(self._rays, one.ray), dt_s, weight)

    def _pairs(self) -> tuple[Ints, Ints]:
        rules = self._pairing
        events = np.flatnonzero(self.has_enough_picks)
        tree = cKDTree(self._points_km[events])
        events_or_none = np.append(events, -1)
        examined: dict[tuple[int, int], int] = {}  # how many times each pair has
        for event in events.tolist():
            strong, seen, reach = 0, {event}, 2 * rules.max_neighbours + 2
            while strong < rules.max_neighbours:
                _, nearest = tree.query(self._points_km[event], reach, distance_upper_bound=rules.max_separation_km)
                found = events_or_none[nearest]
                others = [other for other in found[found >= 0].tolist() if other not in seen]
                pair = self._usable(np.full(len(others), event), np.array(others, np.int64))[0]
                for other, count in zip(others, np.bincount(pair, minlength=len(others)).tolist(), strict=True):
                    examined[min(event, other), max(event, other)] = count
                    strong += count >= rules.min_strong_links
                    if strong == rules.max_neighbours:
                        break
                if found[-1] < 0:
                    break
                seen.update(others)
                reach *= 4
        pairs = np.array([pair for pair, count in examined.items() if count >= rules.min_times], np.int64)
        return pairs.reshape(-1, 2)[:, 0], pairs.reshape(-1, 2)[:, 1]

    def _usable(self, event1: Ints, event2: Ints) -> tuple[Ints, Ints, Ints, Floats]:
        """The common picks that pass the tests of distance and size: their pair, both picks, and station distance."""
        readings = self._readings
        counts, pick1, pick2 = self._matcher.match(event1, event2, self._numbers)
        pair = np.repeat(np.arange(len(counts)), counts)
        middle_km = (self._epicentres_km[event1] + self._epicentres_km[event2]) / 2
        distance_km = np.linalg.norm(self._sites_km[pick1] - middle_km[pair], axis=1)
        separation_km = np.linalg.norm(self._points_km[event1] - self._points_km[event2], axis=1)
        most_s = separation_km[pair] / _SLOWEST_KM_S[readings.slot[pick1] // 2 % 2] + _SLACK_S
        usable = (distance_km <= self._pairing.max_station_distance_km) & (
            np.abs(readings.travel_time_s[pick1] - readings.travel_time_s[pick2]) <= most_s
        )
        return pair[usable], pick1[usable], pick2[usable], distance_km[usable]
