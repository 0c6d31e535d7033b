"""Which pick of a station that lies off the Wadati line is wrong.

The diagram cannot tell a late S from an early P. But if P is right it lies on the event's travel-time curve, and if S
is right that does. The curve is the hyperbola of a uniform medium, fitted to the other stations: T^2 is linear in
1, x, y and x^2 + y^2, so that it needs neither a velocity model nor a location.
"""

from dataclasses import dataclass

import numpy as np

from catalog.science import geodesy, grouped
from catalog.science.relocation.problem import Bools, Floats, Ints, Picks, Positions, group_medians
from catalog.science.wadati.diagram import MIN_STATION_EVENTS, OUTLIER_SIGMAS, Couples, Screening

MIN_ODDS = 4.0
_SLOWNESS_S_KM = 1 / 5.5  # where the data do not tell
_EPICENTRE_ERROR_KM, _FIRST_STATION_KM = 5.0, 50.0
_FREEDOM = 4  # of Student's t
_BOTH_PRIOR = 0.1  # a clock error, against a blunder in one pick
_LEAST_TIME_S = 0.3


@dataclass(frozen=True, eq=False)
class Blame:
    """For each outlier, in order: by how much its P and its S are late. NaN for a pick that is cleared."""

    p_error_s: Floats
    s_error_s: Floats
    is_certain: Bools  # if not, either pick may be the wrong one, and each has the error that it would then have


def blame(picks: Picks, found: Couples, screening: Screening, epicentres: Positions, sites: Positions) -> Blame:
    """`epicentres` and `sites` have NaN where a place is not known."""
    out, vp_vs = screening.is_outlier, screening.vp_vs
    residual_s = screening.residual_s[out]
    if not out.any() or vp_vs < 1.1:
        return Blame(-residual_s / max(vp_vs, 1), residual_s, np.zeros(len(residual_s), bool))
    late_s, sigma_s = _off_curve(picks, found, screening, epicentres, sites)
    p_errors_s = np.array([0 * residual_s, -residual_s / vp_vs, residual_s / (1 - vp_vs)])  # if S, P or both are wrong
    chance = (1 + ((late_s - p_errors_s) / sigma_s) ** 2 / _FREEDOM) ** (-(_FREEDOM + 1) / 2)
    of_s, of_p, of_both = chance * [[1], [1], [_BOTH_PRIOR]]
    # What has to be sure is that the pick which stays is sound. NaN compares false, and clears neither.
    only_s, only_p = of_s > MIN_ODDS * (of_p + of_both), of_p > MIN_ODDS * (of_s + of_both)
    both = of_both > MIN_ODDS * (of_s + of_p)
    p_error_s = np.select([only_s, both], [np.nan, p_errors_s[2]], p_errors_s[1])
    s_error_s = np.select([only_p, both], [np.nan, p_errors_s[2]], residual_s)
    return Blame(p_error_s, s_error_s, only_s | only_p | both)


def _off_curve(
    picks: Picks, found: Couples, screening: Screening, epicentres: Positions, sites: Positions
) -> tuple[Floats, Floats]:
    """How late each outlier's P is against the curve of its event's other stations, and the error of that."""
    count, out, vp_vs = len(epicentres), screening.is_outlier, screening.vp_vs
    sound = ~(out | screening.is_unresolved)
    origin_s = group_medians((vp_vs * found.p_s - found.s_s)[sound] / (vp_vs - 1), found.event[sound], count)
    # One time for each site: its couple's P, else its first P, else its first S.
    candidates = np.concatenate([found.p_pick, np.argsort(picks.phase & 1, kind="stable")])
    keys = picks.event[candidates].astype(np.int64) * len(sites) + picks.site[candidates]
    chosen = candidates[np.unique(keys, return_index=True)[1]]
    chosen = chosen[np.isfinite(origin_s[picks.event[chosen]] + sites.latitude[picks.site[chosen]])]
    late_s, sigma_s = np.full((2, len(picks)), np.nan)
    is_in = ~np.isin(chosen, found.p_pick[out])
    if is_in.any():
        event, site = picks.event[chosen], picks.site[chosen]
        time_s = (picks.travel_time_s[chosen] - origin_s[event]) / vp_vs ** (picks.phase[chosen] & 1)
        least_s = screening.limit_s / (OUTLIER_SIGMAS * np.hypot(vp_vs, vp_vs))
        places = _places_km(event, site, np.where(is_in, time_s, np.inf), epicentres, sites)
        late_s[chosen], sigma_s[chosen] = _fit_curves(event, site, time_s, is_in, *places, least_s)
    return late_s[found.p_pick[out]], sigma_s[found.p_pick[out]]


def _places_km(
    event: Ints, site: Ints, time_s: Floats, epicentres: Positions, sites: Positions
) -> tuple[Floats, Floats]:
    """East and north of the epicentre, or else of the first station; and how far each event may be from that."""
    order = np.lexsort((time_s, event))
    first = np.zeros(len(epicentres), int)
    numbers, starts = np.unique(event[order], return_index=True)
    first[numbers] = site[order[starts]]
    is_located = np.isfinite(epicentres.latitude + epicentres.longitude)
    latitude = np.where(is_located, epicentres.latitude, sites.latitude[first])[event]
    longitude = np.where(is_located, epicentres.longitude, sites.longitude[first])[event]
    place_km = np.column_stack(geodesy.offsets_km(latitude, longitude, sites.latitude[site], sites.longitude[site]))
    return place_km, np.where(is_located, _EPICENTRE_ERROR_KM, _FIRST_STATION_KM)


def _fit_curves(
    event: Ints, site: Ints, time_s: Floats, is_in: Bools, place_km: Floats, reach_km: Floats, least_s: float
) -> tuple[Floats, Floats]:
    count, square_km2 = len(reach_km), (place_km**2).sum(axis=1)
    design = np.column_stack([np.ones(len(event)), place_km, square_km2])
    size = np.bincount(event, is_in, count)
    prior = np.array([0, 0, 0, _SLOWNESS_S_KM**2])
    prior_weight = np.column_stack(
        [np.zeros(count), *[(2 * prior[3] * reach_km) ** -2] * 2, np.full(count, prior[3] ** -2)]
    )
    weight, delay_s, sigma_s = is_in.astype(float), np.zeros(len(event)), np.full(len(event), 2 * least_s)
    for _ in range(8):
        lever_s = 2 * np.maximum(np.abs(time_s - delay_s), _LEAST_TIME_S)  # of T^2 over T
        weights = weight / (lever_s * sigma_s) ** 2
        fitted_s2, variance = grouped.least_squares(
            design, (time_s - delay_s) ** 2, weights, event, count, prior, prior_weight * [1, 1, 1, 4]
        )
        curve_s = np.sqrt(np.maximum(fitted_s2, 0))
        late_s = time_s - delay_s - curve_s
        standard_s = np.abs(late_s) / np.sqrt(np.maximum(1 - variance * weights, 0.05))
        telling = is_in & (size[event] > 5)
        pooled_s = grouped.MAD_TO_SIGMA * np.median(standard_s[telling]) if telling.sum() > 5 else 3 * least_s
        own_s = grouped.MAD_TO_SIGMA * np.nan_to_num(group_medians(standard_s[is_in], event[is_in], count))
        spare = np.maximum(size - 4, 0)
        sigma_s = np.maximum(np.sqrt((4 * pooled_s**2 + spare * own_s**2) / (4 + spare)), least_s)[event]
        weight = is_in * (_FREEDOM + 1) / (_FREEDOM + (standard_s / sigma_s) ** 2)
        is_known = np.bincount(site[telling], minlength=site.max() + 1) >= MIN_STATION_EVENTS
        delay_s += np.where(is_known, group_medians(late_s[telling], site[telling], len(is_known)), 0.0)[site]
    spread_s = np.sqrt(np.maximum(fitted_s2, 0) + np.sqrt(variance)) - curve_s
    return late_s, np.hypot(sigma_s, spread_s)
