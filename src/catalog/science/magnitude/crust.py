"""Times and distances in an ordinary crust, for where a rough figure will do: windows, and small distance terms."""

import math
from collections.abc import Mapping
from statistics import median

from catalog.times import MICROSECONDS

P_KM_S = 6.0
_S_KM_S = 3.5
_FASTEST_KM_S = 8.0
_SLOWEST_KM_S = 2.5  # the end of Lg
_LAG = P_KM_S / _S_KM_S - 1  # S minus P, over the travel time of P
LEAD_S = 0.5
_UNKNOWN_TRAVEL_S = 10.0


def rough_distances_km(p_us: Mapping[str, int], s_us: Mapping[str, int]) -> dict[str, float]:
    """Of the stations with a P pick, from the origin time that the intervals to S give.

    >>> rough_distances_km({"A": 7_000_000, "B": 9_000_000}, {"A": 12_000_000})
    {'A': 42.0, 'B': 54.0}
    """
    origins_us = [p - (s_us[code] - p) / _LAG for code, p in p_us.items() if s_us.get(code, p) > p]
    if not origins_us:
        return {}
    origin_us = round(median(origins_us))
    return {code: max(p - origin_us, 0) / MICROSECONDS * P_KM_S for code, p in p_us.items()}


def window_s(distance_km: float, p_s: float, s_s: float, *, has_origin: bool) -> tuple[float, float, float]:
    """A time surely before P, that of P, and the end of the strongest waves, in seconds after the origin.

    The distance and the picks are NaN if unknown, and so is the answer if there is neither a distance nor a P.
    """
    start_s = (distance_km / _FASTEST_KM_S if math.isnan(p_s) else p_s) - LEAD_S
    p_s = distance_km / P_KM_S if math.isnan(p_s) else p_s
    if not s_s > p_s:
        s_s = p_s + _LAG * (max(p_s, 0) if has_origin else _UNKNOWN_TRAVEL_S)
    return start_s, p_s, s_s + (s_s - p_s) / _LAG * P_KM_S * (1 / _SLOWEST_KM_S - 1 / _S_KM_S)
