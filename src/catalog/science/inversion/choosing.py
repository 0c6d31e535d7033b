"""Which events, picks and corrections take part, judged from locations in the first starting model."""

from dataclasses import dataclass, replace
from typing import Final

import numpy as np

from catalog.science import geodesy
from catalog.science.inversion.settings import InvertSettings
from catalog.science.location.locator import Problem, locate
from catalog.science.location.readings import LOCATED, TOO_FEW_PICKS, Hypocentres, arrange, shortfall
from catalog.science.location.search import Task
from catalog.science.relocation.problem import Ints, Tally
from catalog.science.relocation.rays import gaps_deg

GAP_TOO_WIDE: Final = "gap_too_wide"
NO_TERM: Final = -1


@dataclass(frozen=True, eq=False)
class Chosen:
    status: np.ndarray  # of every event; LOCATED if it takes part
    task: Task | None  # None if none does
    start: Hypocentres
    removed: Tally


@dataclass(frozen=True, eq=False)
class Terms:
    """The station corrections. The tables have a row for each station, and columns for P and S."""

    picks: Ints
    number: Ints  # among the unknowns; NO_TERM for the reference's P, and where there are no picks
    reference: int | None
    of_pick: Ints

    @property
    def count(self) -> int:
        return int(self.number.max()) + 1


def choose(problem: Problem, settings: InvertSettings) -> Chosen:
    first, removed = locate(problem), Tally()
    arrange(problem.picks, problem.sigma_s, problem.delay_s, removed)  # the locator's tally has its own weighting too
    status, fit = first.status.copy(), first.fit
    if fit is None:
        return Chosen(status, None, Hypocentres.unknown(0), removed)
    task, readings, count = fit.task, fit.task.readings, len(fit.task)
    used, is_near = np.isfinite(readings.sigma_s), fit.traced.distance_km <= settings.max_distance_km
    used &= removed.keep("picks by --max-distance-km", is_near | ~used)
    own = shortfall(readings, used, task.station, task.free, count)
    own[np.bincount(readings.event[used], minlength=count) < settings.min_picks] = TOO_FEW_PICKS
    gap_deg = gaps_deg(fit.traced.azimuth_deg[used], readings.event[used], count)
    own[(own == LOCATED) & (gap_deg > settings.gap_limit_deg)] = GAP_TOO_WIDE
    status[status == LOCATED], kept = own, own == LOCATED
    event = (np.cumsum(kept, dtype=np.int32) - 1)[readings.event]
    readings = replace(readings, event=event, sigma_s=np.where(used, readings.sigma_s, np.inf)).take(kept[fit.event])
    task = replace(task, readings=readings, top_km=task.top_km[kept])
    return Chosen(status, task if kept.any() else None, fit.hypocentres.take(kept), removed)


def pick_counts(task: Task, station: Ints) -> Ints:
    """Of the picks that are used, shape (stations, 2). `station` numbers the sites that share their corrections."""
    readings = task.readings.take(np.isfinite(task.readings.sigma_s))
    return np.bincount(2 * station[readings.site] + (readings.phase & 1), minlength=2 * station.max() + 2).reshape(
        -1, 2
    )


def central_station(task: Task, station: Ints, events: Hypocentres) -> int:
    """Of the stations with at least half as many P picks as the best, the nearest to the centre of the epicentres."""
    p_picks = pick_counts(task, station)[station, 0]
    centre = geodesy.centre(events.latitude, events.longitude)
    distance_km = geodesy.distance_azimuth(*centre, task.sites.latitude, task.sites.longitude)[0]
    return int(station[np.argmin(np.where(2 * p_picks >= p_picks.max(), distance_km, np.inf))])


def terms(task: Task, station: Ints, reference: int | None) -> Terms:
    """With no reference there are no corrections.

    Even a single pick gets one. Held at zero, it would pass for exact and could drag all the others.
    """
    picks = pick_counts(task, station)
    solved = (picks > 0) & (reference is not None)
    if reference is not None:
        solved[reference, 0] = False
    number = np.where(solved, np.cumsum(solved).reshape(-1, 2) - 1, NO_TERM)
    return Terms(picks, number, reference, number[station[task.readings.site], task.readings.phase & 1])
