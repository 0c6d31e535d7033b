"""Events that too few stations saw to be located: a clear P and its S, which give a distance and an origin time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from catalog.science import geodesy
from catalog.science.detection.chance import FAINT, UNMISTAKABLE, largest_before
from catalog.science.detection.readings import BACKGROUND_S, UNWATCHED_S, Floats, Ints, Readings, Source
from catalog.science.detection.travel import Table
from catalog.science.traveltime.phases import P

_CLEAR = (FAINT, 2.0)  # the least signal-to-noise ratio of P, and of S, which stands on the coda of P
_LIKELY = (0.5, 0.25)  # the least probability of each: near a source S often shakes the vertical as much
_SURE = 0.75
_SHORTEST_S = 0.2
_NEAR_S = 3.0
_ECHO_S = 6.0
_LONGEST_S = 55.0
_CHANCE_PAIRS_AN_HOUR = 0.05
_QUIET_HZ = 2 / 3600  # of lone readings, at a station that has shown none
_LONGEST_TRAVEL_S = 200.0


class _Pair(NamedTuple):
    site: int
    p: int
    s: int
    s_minus_p_s: float
    distance_km: float
    time_s: float  # of the origin


def few_station_sources(
    readings: Readings, is_free: NDArray[np.bool_], located: list[Source], sites: Floats, table: Table
) -> list[Source]:
    """The located events, with what stations of unknown position saw of them, and the events in the free readings."""
    least = np.array(_CLEAR)[readings.wave]
    is_likely = readings.probability > np.array(_LIKELY)[readings.wave]
    # The P of an event in the coda of another looks less like one, but may be unmistakable all the same.
    is_likely |= (readings.probability > min(_LIKELY)) & (readings.signal_to_noise >= UNMISTAKABLE)
    is_clear = is_free & is_likely & ~(readings.signal_to_noise < least)
    is_echo = (readings.amplitude < largest_before(readings, _ECHO_S)) & (readings.signal_to_noise < UNMISTAKABLE)
    is_clear &= ~(is_echo & (readings.wave == P))
    for source in located:
        is_clear[_in_shadow(readings, source)] = False
    pairs = []
    clear = np.flatnonzero(is_clear)
    by_site = [clear[readings.site[clear] == site] for site in np.unique(readings.site[clear])]
    for p, s in _beyond_chance(readings, clear, [pair for rows in by_site for pair in _pairs(readings, rows)]):
        s_minus_p_s = float(readings.time_s[s] - readings.time_s[p])
        distance_km, travel_s = table.from_s_minus_p(s_minus_p_s)
        pairs.append(_Pair(int(readings.site[p]), p, s, s_minus_p_s, distance_km, float(readings.time_s[p]) - travel_s))
    pairs.sort(key=lambda pair: (pair.time_s, pair.site))
    for pair in pairs:
        is_clear[pair.p : pair.s + 1] &= readings.site[pair.p : pair.s + 1] != pair.site

    times_s, taken = [pair.time_s for pair in pairs], set()

    def simultaneous(time_s: float, s_minus_p_s: float) -> Iterator[_Pair]:
        for pair in pairs[bisect_left(times_s, time_s - _LONGEST_S) : bisect_right(times_s, time_s + _LONGEST_S)]:
            if pair not in taken and abs(pair.time_s - time_s) <= _slack_s(max(s_minus_p_s, pair.s_minus_p_s)):
                yield pair

    sources = []
    for source in located:
        for pair in simultaneous(source.time_s, 0):
            if np.isnan(sites[pair.site, 0]) and pair.site not in readings.site[source.rows]:
                taken.add(pair)
                source = _extended(source, pair)
        sources.append(source)
    for first in sorted(pairs, key=lambda pair: pair.p):
        if first not in taken:
            members = {first.site: first}
            for pair in simultaneous(first.time_s, first.s_minus_p_s):
                if not _apart_km(sites, first.site, pair.site) > 1.3 * (first.distance_km + pair.distance_km):
                    members.setdefault(pair.site, pair)
            taken.update(members.values())
            rows = [row for pair in members.values() for row in (pair.p, pair.s)]
            rows += _lone_ps(readings, is_clear, first, set(members), sites)
            is_clear[rows] = False
            sources.append(Source(first.time_s, np.sort(rows), first.s_minus_p_s, first.distance_km))
    return sources


def _slack_s(s_minus_p_s: float) -> float:
    """How far an origin time from S-P may be off, by misreading and by a wrong Vp/Vs."""
    return 0.5 + 0.25 * s_minus_p_s


def _apart_km(sites: Floats, a: int, b: int) -> float:
    if np.isnan(sites[[a, b], 0]).any():
        return np.nan
    return float(geodesy.distance_azimuth(*sites[a, :2], *sites[b, :2])[0][0])


def _in_shadow(readings: Readings, source: Source) -> Ints:
    """The readings from an event's P to the end of its S, which one station cannot tell from its later phases."""
    assert source.arrivals_s is not None
    rows = readings.between(source.time_s, source.time_s + _LONGEST_TRAVEL_S)
    p_s, s_s = source.arrivals_s[readings.site[rows]].T
    slack_s = 0.3 + 0.1 * (s_s - source.time_s)
    is_in_range = p_s - source.time_s <= 2 * (readings.time_s[source.rows[-1]] - source.time_s)
    return rows[is_in_range & (readings.time_s[rows] >= p_s - slack_s) & (readings.time_s[rows] <= s_s + slack_s)]


def _pairs(readings: Readings, rows: Ints) -> list[tuple[int, int]]:
    """One station's clear readings as P and S."""
    time_s, strength = readings.time_s, np.nan_to_num(readings.amplitude, nan=1.0)
    pairs: list[tuple[int, int]] = []
    is_claimed = np.zeros(len(rows), bool)
    row_times_s = time_s[rows]
    # The clearest P chooses first, or a small event just before it would take its S.
    clarity = np.nan_to_num(readings.signal_to_noise[rows]) * readings.probability[rows]
    for position in np.lexsort((-clarity, readings.probability[rows] <= _LIKELY[P])).tolist():
        if readings.wave[p := int(rows[position])] == P and not is_claimed[position]:
            window = slice(position + 1, np.searchsorted(row_times_s, time_s[p] + _LONGEST_S))
            following = rows[window][~np.logical_or.accumulate(is_claimed[window])]
            if (s := _s_after(readings, strength, p, following)) is not None:
                pairs.append((p, s))
                is_claimed[slice(*np.searchsorted(row_times_s, time_s[[p, s]] + [-_SHORTEST_S, _SHORTEST_S]))] = True
    return pairs


def _beyond_chance(readings: Readings, clear: Ints, pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Leave out a pair if its station's lone readings are so many that chance would often pair them as closely.

    Only those of about its amplitude count. Picks have none to tell by, and for them the network's mean counts too.
    """
    time_s, site_count = readings.time_s, len(np.unique(readings.site))

    def chance(p: int, s: int, lone: Ints, lone_times_s: Floats) -> float:
        near = lone[slice(*np.searchsorted(lone_times_s, [time_s[p] - BACKGROUND_S, time_s[p] + BACKGROUND_S]))]
        product = 3600 * (time_s[s] - time_s[p])
        for row in (p, s):
            alike = near[readings.wave[near] == readings.wave[row]]
            alike = alike[~(readings.amplitude[alike] < readings.amplitude[row] / 2)]
            count = np.count_nonzero(readings.site[alike] == readings.site[row])
            usual = len(alike) / site_count if np.isnan(readings.amplitude[row]) else 0
            product *= _QUIET_HZ + max(count, 2 * usual) / (readings.watched_s[row] + UNWATCHED_S)
        return float(product)

    # The readings of a pair that falls are lone too, which may bring down others.
    while True:
        is_paired = np.zeros(len(readings), bool)
        for p, s in pairs:
            rows = readings.between(time_s[p] - _SHORTEST_S, time_s[s] + _SHORTEST_S)
            is_paired[rows[readings.site[rows] == readings.site[p]]] = True
        lone = clear[~is_paired[clear]]
        kept = [pair for pair in pairs if chance(*pair, lone, time_s[lone]) <= _CHANCE_PAIRS_AN_HOUR]
        if len(kept) == len(pairs):
            return kept
        pairs = kept


def _s_after(readings: Readings, strength: Floats, p: int, following: Ints) -> int | None:
    """The clearest S that comes before the P of another event. A late one must dwarf those before it."""
    following = following[readings.arrival[following] != readings.arrival[p]]
    late_s = readings.time_s[following] - readings.time_s[p]
    is_p = readings.wave[following] == P
    # What is much smaller than this P may be part of its coda.
    is_other = is_p & (readings.probability[following] > _SURE) & (strength[following] >= strength[p] / 3)
    is_s = ~is_p & (late_s >= _SHORTEST_S) & (late_s < late_s[is_other].min(initial=np.inf))
    is_s &= (late_s <= _NEAR_S) | (readings.probability[following] >= 0.5)
    if not is_s.any():
        return None
    is_larger = strength[following] > strength[p]
    is_first_larger = late_s <= late_s[is_larger].min(initial=np.inf) + _SHORTEST_S
    is_dominant = is_larger & is_first_larger & (readings.signal_to_noise[following] >= UNMISTAKABLE)
    is_dominant &= readings.probability[following] >= _SURE
    ss = following[is_s & (is_dominant | (late_s <= 3 * late_s[is_s][0] + 2))]
    merit = np.sqrt(strength[ss]) * np.nan_to_num(readings.signal_to_noise[ss]) * readings.probability[ss]
    return int(ss[np.argmax(merit)])


def _lone_ps(readings: Readings, is_clear: NDArray[np.bool_], pair: _Pair, seen: set[int], sites: Floats) -> list[int]:
    """The P readings with no S, at other stations, that can come from the source of a pair."""
    travel_s, rows = readings.time_s[pair.p] - pair.time_s, []
    for row in readings.between(pair.time_s, pair.time_s + 2 * travel_s + 2).tolist():
        site = int(readings.site[row])
        if is_clear[row] and readings.wave[row] == P and site not in seen:
            distance_km = pair.distance_km * (readings.time_s[row] - pair.time_s) / travel_s
            apart_km = _apart_km(sites, pair.site, site)
            if abs(distance_km - pair.distance_km) / 1.3 - 1 <= apart_km <= 1.3 * (distance_km + pair.distance_km):
                seen.add(site)
                rows.append(row)
    return rows


def _extended(source: Source, pair: _Pair) -> Source:
    assert source.residual_s is not None
    rows = np.append(source.rows, [pair.p, pair.s])
    order = np.argsort(rows)
    return replace(source, rows=rows[order], residual_s=np.append(source.residual_s, [np.nan] * 2)[order])
