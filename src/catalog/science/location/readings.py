"""What a locator is given, and what it moves."""

from dataclasses import dataclass

import numpy as np

from catalog.science.relocation.problem import Bools, Columns, Floats, Ints, Picks, Positions, Tally, sum_by

LOCATED = "located"
TOO_FEW_PICKS = "too_few_picks"
TOO_FEW_STATIONS = "too_few_stations"
TOO_FAR = "too_far"
NOTHING_TO_FIX = "nothing_to_fix"

# Two picks of one wave at one sensor are two arrivals only under different labels and this far apart.
_OTHER_ARRIVAL_S = 0.5


@dataclass(frozen=True, eq=False)
class Hypocentres(Positions):
    time_s: Floats  # of the origin, on the clock of the event's picks

    @classmethod
    def unknown(cls, count: int) -> "Hypocentres":
        return cls(*np.full((4, count), np.nan))


@dataclass(frozen=True, eq=False)
class Readings(Columns):
    """Picks in the order of their events and sites, one an arrival."""

    pick: Ints  # its position among the picks given
    event: Ints
    site: Ints
    phase: Ints
    time_s: Floats
    sigma_s: Floats  # infinite for a pick that is not to be used
    delay_s: Floats  # added to the predicted time

    @property
    def key(self) -> Ints:
        """Site and wave as one number."""
        return 2 * self.site + (self.phase & 1)

    def bounds(self, count: int) -> Ints:
        """Event e has the rows from `bounds[e]` up to `bounds[e + 1]`."""
        return np.searchsorted(self.event, np.arange(count + 1))

    def station_counts(self, used: Bools, station: Ints, count: int) -> Ints:
        """`station` numbers the sites so that neighbours in their order which are one station share a number."""
        event, station = self.event[used], station[self.site[used]]
        is_new = (np.diff(event, prepend=-1) != 0) | (np.diff(station, prepend=-1) != 0)
        return np.bincount(event[is_new], minlength=count)


def arrange(picks: Picks, sigma_s: Floats, delay_s: Floats, tally: Tally) -> Readings:
    """Of the picks of one arrival the first used one in `picks` stays. A sigma that is not finite means unused."""
    key = (picks.event.astype(np.int64) * (picks.site.max(initial=0) + 1) + picks.site) * 2 + (picks.phase & 1)
    order = np.argsort(2 * key + ~np.isfinite(sigma_s), kind="stable")
    key, is_first = key[order], np.diff(key[order], prepend=-1) != 0
    kept = is_first.copy()
    if not is_first.all():
        phase, time_s = picks.phase[order], picks.travel_time_s[order]
        first = np.flatnonzero(is_first)[np.cumsum(is_first) - 1]
        other = np.flatnonzero((phase != phase[first]) & (np.abs(time_s - time_s[first]) > _OTHER_ARRIVAL_S))
        kept[other[np.unique(8 * key[other] + phase[other], return_index=True)[1]]] = True
    rows = order[tally.keep("second picks of one phase at one sensor", kept)]
    sigma_s = np.where(tally.keep("picks of weight 0", np.isfinite(sigma_s[rows])), sigma_s[rows], np.inf)
    event, site, phase = picks.event[rows].astype(np.int32), picks.site[rows].astype(np.int32), picks.phase[rows]
    return Readings(rows, event, site, phase.astype(np.int8), picks.travel_time_s[rows], sigma_s, delay_s[rows])


def shortfall(readings: Readings, used: Bools, station: Ints, free: Bools, count: int) -> np.ndarray:
    """Each event's status: LOCATED if its picks can decide the free parameters, else why they cannot.

    Two stations leave an epicentre and its mirror image, however many picks they have.
    """
    picks, stations = sum_by(readings.event, used, count), readings.station_counts(used, station, count)
    reasons = [picks < max(free.sum(), 1), free[0] & (stations < 3)]
    return np.select(reasons, [TOO_FEW_PICKS, TOO_FEW_STATIONS], LOCATED).astype(object)
