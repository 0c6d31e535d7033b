"""How long rays spend in each layer, which gives their derivatives by layer velocity."""

import numpy as np
from numpy.typing import ArrayLike

from catalog.science.traveltime._layer_times import divide_times
from catalog.science.traveltime._slices import Floats, _cut
from catalog.science.traveltime.tracer import Tracer


def layer_times_s(
    tracer: Tracer, distance_km: ArrayLike, source_depth_km: ArrayLike, receiver_depth_km: ArrayLike, phase: ArrayLike
) -> Floats:
    """The seconds that each ray of `Tracer.trace` spends in each layer, shape (rays, layers).

    By Fermat's principle they are also minus the derivatives of its time by the logarithm of each layer's velocity,
    when the layer's gradient is scaled with it.

    >>> from catalog.science.traveltime.model import VelocityModel
    >>> tracer = Tracer(VelocityModel((0, 4, 30), (4.0, 6.0, 8.0), (2.0, 3.0, 4.0)), spherical=False)
    >>> layer_times_s(tracer, distance_km=0, source_depth_km=7, receiver_depth_km=0, phase=[0, 1]).round(9).tolist()
    [[1.0, 0.5, 0.0], [2.0, 1.0, 0.0]]
    """
    rays = tracer.trace(distance_km, source_depth_km, receiver_depth_km, phase)
    count = len(rays.time_s)
    places = [np.full(count, values, np.float64) for values in (distance_km, source_depth_km, receiver_depth_km)]
    layers = _cut(tracer.model, tracer.spherical)[0]
    times_s = np.zeros((count, len(tracer.model.top_km)))
    divide_times(
        *(tracer.medium.slices, np.stack([layers, layers[::-1]]), tracer.spherical, *places),
        *(np.full(count, phase, np.int8) & 1, rays.time_s, rays.distance_derivative_s_km, times_s),
    )
    return times_s
