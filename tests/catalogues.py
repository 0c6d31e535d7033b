"""Simulated catalogues with a known b, detection curve and swarms."""

import numpy as np
from scipy.special import ndtr

from catalog import times
from catalog.science import geodesy

DAY_US = 86_400_000_000
START_US = times.of_setting("start", "2020-01-01")


def complete(random, count, b=1.0, lowest=0.95):
    return lowest + random.exponential(1 / (b * np.log(10)), count)


def detected(random, count, b=0.85, half=0.8, width=0.2):
    """Magnitudes of which half are missed at `half`: the law times a normal distribution function, inverted."""
    grid = np.arange(half - 6 * width, half + 9, 0.002)
    cumulative = np.cumsum(10 ** (-b * grid) * ndtr((grid - half) / width))
    return np.interp(random.uniform(0, cumulative[-1], count), cumulative, grid + 0.001)


def scatter(random, count, first_day, days, east_km, width_km, longitude=13.0):
    """Days, latitudes and longitudes, uniform in a period and in a square east of a place at 42 N."""
    east, north = random.uniform(-width_km / 2, width_km / 2, (2, count))
    return np.array(
        [random.uniform(first_day, first_day + days, count), *geodesy.move(42, longitude, east + east_km, north)]
    )


def table(places, magnitudes, depths_km=8.0, kinds="earthquake", scales="ML", prefix="e"):
    """As CSV. The events are named by the prefix and their place in the arrays."""
    columns = np.broadcast_arrays(*places, depths_km, magnitudes, scales, kinds)
    lines = (
        f"{prefix}{n},{times.to_iso(START_US + round(day * DAY_US))},{','.join(map(str, rest))}\n".replace(",nan", ",")
        for n, (day, *rest) in enumerate(zip(*(column.tolist() for column in columns), strict=True))
    )
    return "event,time,latitude,longitude,depth_km,magnitude,magnitude_type,event_type\n" + "".join(lines)
