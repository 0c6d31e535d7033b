"""How readily a station gives a reading that belongs to no new event. The more readily, the less the reading proves."""

from typing import Final

import numpy as np

from catalog.science.detection.readings import BACKGROUND_S, UNWATCHED_S, Floats, Readings
from catalog.science.traveltime.phases import S

FAINT: Final = 2.5
UNMISTAKABLE: Final = 8.0
"""Signal-to-noise ratios below which noise and codas give most onsets, and above which they give few."""

_SAME_S = 0.25
_CODA_S = 6.0
_CODA_HZ = 0.2
_ARRIVALS_OF_TWO_EVENTS = 4


def chance_rates_hz(readings: Readings) -> Floats:
    """For each reading, the rate of others like it at its station and at about its time."""
    is_onset, is_faint = ~np.isnan(readings.amplitude), readings.signal_to_noise < FAINT
    rates_hz, kind = np.empty(len(readings)), 4 * readings.site + 2 * readings.wave + is_faint
    for rows in (np.flatnonzero(kind == n) for n in np.unique(kind)):
        time_s, total = readings.time_s[rows], np.concatenate([[0], np.cumsum(readings.probability[rows])])
        begin, end = (np.searchsorted(time_s, time_s + side * BACKGROUND_S) for side in (-1, 1))
        # Faint and clear onsets are counted apart, and an event is taken to give as many of each.
        others = (total[end] - total[begin] - readings.probability[rows]) * np.where(is_onset[rows], 2, 1)
        rates_hz[rows] = (others + 1) / (readings.watched_s[rows] + UNWATCHED_S)

    # A coda gives onsets far more often, and at about the same delays at all stations, as a second event would.
    crowd = np.zeros(len(readings))
    for rows in (np.flatnonzero(readings.site == n) for n in np.unique(readings.site[is_onset])):
        time_s = readings.time_s[rows]
        arrivals_s = np.sort(time_s[np.unique(readings.arrival[rows], return_index=True)[1]])
        crowd[rows] = np.searchsorted(arrivals_s, time_s + _CODA_S) - np.searchsorted(arrivals_s, time_s - _CODA_S)
    earlier = largest_before(readings, _CODA_S)
    is_lesser = (readings.amplitude < earlier) & (readings.signal_to_noise < UNMISTAKABLE)
    is_small_s = is_lesser & (readings.wave == S) & (readings.amplitude < earlier / 2)
    coda_hz = is_lesser * np.maximum(crowd - _ARRIVALS_OF_TWO_EVENTS, 0) / _CODA_S
    coda_hz += _CODA_HZ * (is_faint & (earlier > 0)) + _CODA_HZ * is_small_s
    return rates_hz + coda_hz * readings.probability


def largest_before(readings: Readings, window_s: float) -> Floats:
    """For each onset, the largest amplitude of those on the same components in the seconds before it; 0 if none."""
    largest, slot = np.zeros(len(readings)), 2 * readings.site + readings.wave
    for rows in (np.flatnonzero(slot == n) for n in np.unique(slot[~np.isnan(readings.amplitude)])):
        time_s, amplitude = readings.time_s[rows], readings.amplitude[rows]
        begin, end = (np.searchsorted(time_s, time_s - before_s) for before_s in (window_s, _SAME_S))
        for step in range((end - begin).max()):
            has = begin + step < end
            largest[rows[has]] = np.maximum(largest[rows[has]], amplitude[begin[has] + step])
    return largest
