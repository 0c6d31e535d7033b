"""Vp/Vs from station pairs, and the stations that lie off its line."""

import math
from dataclasses import dataclass

import numpy as np

from catalog.errors import InputError
from catalog.science import regression
from catalog.science.grouped import MAD_TO_SIGMA
from catalog.science.relocation.problem import Bools, Columns, Floats, Ints, Picks, group_medians

OUTLIER_SIGMAS = 4.0
LEAST_LIMIT_S = 0.1
MIN_STATION_EVENTS = 10
# Phases that travel one path, best first: like with like, then a plain label with a branch.
_MATCHES = ((0, 1), (2, 3), (4, 5), (0, 3), (2, 1), (0, 5), (4, 1))
_NEIGHBOURS = 4
_MAX_ROUNDS = 10


@dataclass(frozen=True, eq=False)
class Couples(Columns):
    """The P and the S of one event at one site, in the order of events and then sites."""

    event: Ints
    site: Ints
    p_s: Floats  # from any time that is the same throughout the event
    s_s: Floats
    p_pick: Ints  # positions in the picks
    s_pick: Ints


@dataclass(frozen=True)
class Ratio:
    ordinary: regression.Line
    orthogonal: regression.Line
    pairs: int
    events: int
    correlation: float  # about the origin, so that it does not matter which station of a pair comes first


@dataclass(frozen=True, eq=False)
class Screening:
    """Arrays have one element for each couple."""

    vp_vs: float
    limit_s: float
    residual_s: Floats  # how late S is for its P, against the event's other stations and the station's habit
    site_offset_s: Floats  # that habit: the median of the site's residuals, or 0 if they are few
    is_outlier: Bools
    is_unresolved: Bools  # of an event in which most stations disagree


def couples(picks: Picks) -> Couples:
    """Of several picks of one phase the first counts."""
    width = int(picks.site.max(initial=0)) + 1
    keys, place = np.unique(picks.event.astype(np.int64) * width + picks.site, return_inverse=True)
    slots, first = np.unique(6 * place + picks.phase, return_index=True)
    table = np.full((len(keys), 6), -1)
    table.flat[slots] = first
    chosen = np.full((len(keys), 2), -1)
    for match in reversed(_MATCHES):
        has_both = (table[:, match] >= 0).all(axis=1)
        chosen[has_both] = table[has_both][:, match]
    p, s = chosen[chosen[:, 0] >= 0].T
    return Couples(picks.event[p], picks.site[p], picks.travel_time_s[p], picks.travel_time_s[s], p, s)


def ratio(found: Couples) -> Ratio:
    """Lines through the origin, over all pairs of stations. Errors come from leaving out one event at a time.

    A sum of products over an event's pairs is n times that over its n stations about their mean, so no pair is formed.
    """
    size = np.bincount(found.event)[found.event]
    p_s, s_s = (t - np.bincount(found.event, t)[found.event] / size for t in (found.p_s, found.s_s))
    if not np.abs(p_s).max(initial=0) > 1e-9:
        raise InputError("No event has P and S at two stations whose P times differ, so there is no Wadati diagram.")
    weights = size * (size > 1)
    ordinary, orthogonal = (
        line(p_s, s_s, weights=weights, groups=found.event, through_origin=True)
        for line in (regression.ordinary, regression.orthogonal)
    )
    correlation = np.sum(weights * p_s * s_s) / math.sqrt(np.sum(weights * p_s**2) * np.sum(weights * s_s**2))
    events = len(np.unique(found.event[size > 1]))
    return Ratio(ordinary, orthogonal, int((size - 1).sum()) // 2, events, float(correlation))


def pairs(event: Ints, reach: int | None = None) -> tuple[Ints, Ints]:
    """The two couples of each pair; with `reach`, only of those at most so many places apart.

    >>> [ends.tolist() for ends in pairs(np.array([0, 0, 0, 1, 2, 2]))]
    [[0, 0, 1, 4], [1, 2, 2, 5]]
    """
    own = np.arange(len(event))
    later = np.minimum(np.searchsorted(event, event, "right") - own - 1, reach or len(event))
    first = np.repeat(own, later)
    return first, first + 1 + np.arange(len(first)) - np.repeat(np.cumsum(later) - later, later)


def screen(found: Couples, limit_s: float | None = None) -> Screening:
    """Find the stations whose S - (Vp/Vs) P is not that of their event, starting from a slope that resists blunders."""
    first, second = pairs(found.event, _NEIGHBOURS)
    dp_s, ds_s = found.p_s[first] - found.p_s[second], found.s_s[first] - found.s_s[second]
    wide = (np.abs(dp_s) >= np.median(np.abs(dp_s)) * (len(dp_s) > 50)) & (dp_s != 0)
    result = _screened(found, float(np.median(ds_s[wide] / dp_s[wide])), limit_s, first, second)
    for _ in range(_MAX_ROUNDS):
        is_kept = ~(result.is_outlier | result.is_unresolved)
        try:
            slope = ratio(found.take(is_kept)).orthogonal.slope
        except InputError:
            break
        if slope == result.vp_vs:
            break
        # The scatter is that of the stations kept, so that blunders do not widen the limit for one another.
        kept = np.flatnonzero(is_kept)
        first, second = pairs(found.event[kept], _NEIGHBOURS)
        result = _screened(found, slope, limit_s, kept[first], kept[second])
    return result


def _screened(found: Couples, vp_vs: float, limit_s: float | None, first: Ints, second: Ints) -> Screening:
    event, site = found.event, found.site
    size = np.bincount(event)[event]
    reduced_s = found.s_s - vp_vs * found.p_s

    def about_event(values_s: Floats) -> Floats:
        return values_s - group_medians(values_s, event)[event]

    count = int(site.max()) + 1
    is_known = np.bincount(site[size > 2], minlength=count) >= MIN_STATION_EVENTS
    offset_s = np.where(is_known, group_medians(about_event(reduced_s)[size > 2], site[size > 2], count), 0.0)[site]
    if limit_s is None:
        # Differences between stations show the scatter whatever their number; residuals from a median would hide some.
        level_s = reduced_s - offset_s
        scatter_s = MAD_TO_SIGMA * float(np.median(np.abs(level_s[first] - level_s[second]))) / math.sqrt(2)
        freedom = max(len(event) - len(np.unique(event)) - 1, 1)
        limit_s = max(OUTLIER_SIGMAS * scatter_s * (1 + 2 / freedom), LEAST_LIMIT_S)
    # Sediments may delay a station's S somewhat, but a habit beyond the limit is a fault.
    residual_s = about_event(reduced_s - np.clip(offset_s, -limit_s, limit_s))
    is_off = np.abs(residual_s) * np.where(size == 2, math.sqrt(2), 1) > limit_s
    is_unresolved = 2 * np.bincount(event, is_off)[event] > size
    return Screening(vp_vs, limit_s, residual_s, offset_s, is_off & ~is_unresolved, is_unresolved)
