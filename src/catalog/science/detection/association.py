"""Readings into events: the best-supported source takes its readings first, and the rest compete for what is left."""

import heapq

import numpy as np

from catalog.science import geodesy
from catalog.science.detection.few_stations import few_station_sources
from catalog.science.detection.readings import Floats, Readings, Source
from catalog.science.detection.search import SIGMAS, Fit, Search
from catalog.science.detection.settings import MAX_S_MINUS_P_S
from catalog.science.detection.travel import Table
from catalog.science.traveltime.phases import P, S

LEAST_EVIDENCE = 16.0
"""Dense random readings reach this about once an hour, and sparse ones hardly ever."""

_KM_PER_S_MINUS_P = 8.0
_LEAST_LIMIT_S = 10.0
_LEAST_REACH_S = 50.0
_SEED_PROBABILITY = 0.3


def default_limit_s(sites: Floats) -> float:
    """The S-P time of an event as far from the network as that is wide, and at least 10 s."""
    latitude, longitude, _ = sites[np.isfinite(sites[:, 0])].T
    if not len(latitude):
        return _LEAST_LIMIT_S
    width_km = 2 * np.quantile(
        geodesy.distance_azimuth(*geodesy.centre(latitude, longitude), latitude, longitude)[0], 0.9
    )
    return float(np.clip(round(width_km / _KM_PER_S_MINUS_P), _LEAST_LIMIT_S, MAX_S_MINUS_P_S))


def associate(readings: Readings, sites: Floats, table: Table, tolerance_s: float, limit_s: float) -> list[Source]:
    """The events in time order. `sites` are rows of latitude, longitude and depth, NaN if unknown.

    The search goes well past the S-P limit, so that a distant event is found as what it is and not as a local one.
    """
    if not len(readings):
        return []
    reach_s = max(1.5 * limit_s, _LEAST_REACH_S)
    search = Search(readings, sites, table, tolerance_s, _KM_PER_S_MINUS_P * reach_s)
    sources = [_source(search, fit) for fit in _competition(search)]
    sources = few_station_sources(readings, search.is_free, sources, sites, table)
    return sorted(sources, key=lambda source: (source.time_s, source.rows[0]))


def _competition(search: Search) -> list[Fit]:
    readings = search.readings
    is_seed = (readings.wave == P) & (readings.probability >= _SEED_PROBABILITY)
    is_seed &= np.isfinite(search.sites[readings.site, 0])
    is_tried, claims = np.zeros(len(readings), bool), np.zeros(len(readings), int)
    waiting: list[tuple[float, int, Fit]] = []
    accepted = []

    def propose(seed: int) -> None:
        is_tried[seed] = True
        fit = search.around(seed, LEAST_EVIDENCE)
        if fit is not None and _is_event(readings, fit):
            claims[fit.rows] += 1
            heapq.heappush(waiting, (-fit.evidence, seed, fit))

    def propose_unclaimed(rows: np.ndarray) -> None:
        # A reading that a waiting source claims would only find that source again.
        for seed in rows[is_seed[rows]].tolist():
            if search.is_free[seed] and not is_tried[seed] and not claims[seed]:
                propose(seed)

    propose_unclaimed(np.arange(len(readings)))
    while waiting:
        _, seed, fit = heapq.heappop(waiting)
        claims[fit.rows] -= 1
        if search.is_free[fit.rows].all():
            accepted.append(fit)
            _take(search, fit)
        if search.is_free[seed]:
            propose(seed)
        propose_unclaimed(fit.rows)
    return accepted


def _is_event(readings: Readings, fit: Fit) -> bool:
    """Any three stations' P, and nearly any fourth reading, fit some source; so more is asked."""
    stations = len(set(readings.site[fit.rows].tolist()))
    is_p = readings.wave[fit.rows] == P
    has_enough = stations >= 4 or (stations == 3 and len(fit.rows) >= 5)
    return has_enough and readings.probability[fit.rows][is_p].sum() >= 1.5 and fit.evidence >= LEAST_EVIDENCE


def _take(search: Search, fit: Fit) -> None:
    """Withdraw an event's readings, and their doubles and near misses, of which a ghost of it would be made."""
    readings = search.readings
    near = readings.between(fit.time_s - 1, float(np.nanmax(fit.arrivals_s + 2 * SIGMAS * fit.sigma_s)))
    site, wave = readings.site[near], readings.wave[near]
    off = np.abs(readings.time_s[near] - fit.arrivals_s[site, wave]) / (SIGMAS * fit.sigma_s[site, wave])
    is_filled = np.isin(search.slot[near], search.slot[fit.rows])
    spent = np.concatenate([fit.rows, near[(off <= np.where(is_filled, 1, 2)) & (readings.probability[near] >= 0.5)]])
    search.is_free[fit.rows] = False
    search.is_free[near[np.isin(readings.arrival[near], readings.arrival[spent])]] = False


def _source(search: Search, fit: Fit) -> Source:
    frame, used = search.frame(fit.centre), search.readings.site[fit.rows]
    first = used[np.argmin(fit.arrivals_s[used, P])]
    latitude, longitude = geodesy.move(*search.sites[fit.centre, :2], *fit.place_km[:2])
    return Source(
        fit.time_s,
        fit.rows,
        float(fit.arrivals_s[first, S] - fit.arrivals_s[first, P]),
        float(np.linalg.norm(fit.place_km - frame.sensors_km[frame.position[2 * first]])),
        (float(latitude[0]), float(longitude[0]), float(fit.place_km[2])),
        fit.residual_s,
        fit.arrivals_s,
    )
