"""Compiled division of traced rays' times among the layers that they cross.

The ray parameter and the time say which way a ray went: its delay time fits the direct path, a dive or a rise.
The time in the layer where it runs most nearly level is ill-conditioned, so that layer gets what the others leave.
"""

import math

import numpy as np
from numba import njit
from numpy.typing import NDArray

from catalog.science.traveltime._arrivals import _locate
from catalog.science.traveltime._branches import End, _arc_time, _segment, kernel
from catalog.science.traveltime._slices import BOTTOM, EARTH_RADIUS_KM, TOP, V_BOTTOM, V_TOP, Floats

_LEVEL_SINE = 1 - 1e-12
_LEAST_COSINE_SQUARED = 1e-14
_SAME_S = 1e-9


@kernel
def _cross(thickness: float, v_top: float, v_bottom: float, slowness: float) -> tuple[float, float]:
    """Travel time and delay time through part of a slice."""
    cosines = math.sqrt(max(1 - (slowness * v_top) ** 2, _LEAST_COSINE_SQUARED))
    cosines += math.sqrt(max(1 - (slowness * v_bottom) ** 2, _LEAST_COSINE_SQUARED))
    tangent = slowness * (v_top + v_bottom) / cosines
    time = _arc_time(thickness, v_bottom - v_top, (1 + tangent * tangent) / (v_top * v_bottom))
    return time, time - slowness * thickness * tangent


@kernel
def _dive(slices: Floats, layers: NDArray[np.intp], start: End, slowness: float, times: Floats) -> tuple[float, int]:
    """Fill `times` for the way down until the ray is level, and back. Returns its delay time and deepest layer."""
    times[:] = 0.0
    delay = 0.0
    for index in range(start.slice, len(slices)):
        top, v_top = slices[index, TOP], slices[index, V_TOP]
        if index == start.slice:
            top, v_top = start.depth, start.velocity
        if slowness * v_top >= _LEVEL_SINE:
            return delay, layers[index]
        thickness, v_bottom = slices[index, BOTTOM] - top, slices[index, V_BOTTOM]
        turns = slowness * v_bottom >= _LEVEL_SINE
        if turns:
            thickness *= min((1 / slowness - v_top) / (v_bottom - v_top), 1.0)
            v_bottom = 1 / slowness
        time, slice_delay = _cross(thickness, v_top, v_bottom, slowness)
        times[layers[index]] += 2 * time
        delay += 2 * slice_delay
        if turns:
            return delay, layers[index]
    return math.inf, layers[0]


@njit(cache=True, error_model="numpy")
def divide_times(
    profiles: Floats,
    layers: NDArray[np.intp],
    spherical: bool,
    distance_km: Floats,
    source_depth_km: Floats,
    receiver_depth_km: Floats,
    wave: NDArray[np.int8],
    time_s: Floats,
    slowness_s_km: Floats,
    times: Floats,
) -> None:
    """Fill `times`, zeros of shape (rays, layers). `layers` has the layer of each slice: upright, then mirrored."""
    count = profiles.shape[1]
    excursions = np.zeros((2, times.shape[1]))
    for ray in range(len(wave)):
        high, low = min(source_depth_km[ray], receiver_depth_km[ray]), max(source_depth_km[ray], receiver_depth_km[ray])
        if spherical:
            high = -EARTH_RADIUS_KM * math.log(1 - high / EARTH_RADIUS_KM)
            low = -EARTH_RADIUS_KM * math.log(1 - low / EARTH_RADIUS_KM)
        slices, slowness = profiles[2 * wave[ray]], slowness_s_km[ray]
        upper, lower = _locate(slices, high), _locate(slices, low)
        unexplained = time_s[ray] - slowness * distance_km[ray]
        fastest, level_layer = 0.0, layers[0, lower.slice]
        for index in range(upper.slice, lower.slice + 1):
            thickness, v_top, v_bottom = _segment(slices, index, upper, lower)
            time, delay = _cross(thickness, v_top, v_bottom, slowness)
            times[ray, layers[0, index]] += time
            unexplained -= delay
            if max(v_top, v_bottom) > fastest:
                fastest, level_layer = max(v_top, v_bottom), layers[0, index]

        miss, taken = abs(unexplained), -1
        for mirrored in range(2):
            if miss > _SAME_S:
                start = End(count - 1 - upper.slice, -upper.depth, upper.velocity) if mirrored else lower
                profile = profiles[2 * wave[ray] + mirrored]
                delay, layer = _dive(profile, layers[mirrored], start, slowness, excursions[mirrored])
                if abs(unexplained - delay) < miss:
                    miss, taken, level_layer = abs(unexplained - delay), mirrored, layer

        left = time_s[ray]
        for layer in range(times.shape[1]):
            if taken >= 0:
                times[ray, layer] += excursions[taken, layer]
            if layer != level_layer:
                left -= times[ray, layer]
        times[ray, level_layer] = max(left, 0.0)
