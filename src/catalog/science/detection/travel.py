"""Quick travel times for the search: a table of the mean slowness along the straight line from source to sensor.

That is nearly constant where times are not, so a coarse table is exact enough, and it serves every elevation.
"""

from dataclasses import dataclass
from typing import Final, Self

import numpy as np
from numpy.typing import NDArray

from catalog.science.detection.readings import Floats
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.phases import P, S

ASSUMED_MODEL: Final = VelocityModel(
    top_km=(0.0, 4.0, 32.0),
    vp_km_s=(4.8, 5.9, 8.0),
    vs_km_s=(2.77, 3.41, 4.62),
    vp_gradient_per_s=(0.275, 0.025, 0.0),
    vs_gradient_per_s=(0.16, 0.0145, 0.0),
)
"""An ordinary continental crust with Vp/Vs 1.73, for when no model is given."""

MAX_DISTANCE_KM: Final = 1000.0
MAX_DEPTH_KM: Final = 700.0
_S_MINUS_P_S = np.geomspace(0.05, 60, 200)
_NODES = 160  # evenly spaced in the square root of distance and of depth


@dataclass(frozen=True, eq=False)
class Table:
    top_km: float  # the depth of the highest sensor, and of the shallowest source
    slowness_s_km: Floats  # by wave, distance and depth
    by_s_minus_p: Floats  # distance and P travel time, at each of _S_MINUS_P_S
    is_assumed: bool

    @classmethod
    def of(cls, model: VelocityModel | None, sensor_depths_km: Floats) -> Self:
        # numba is slow to import, and those who only look times up need none.
        from catalog.science.location import s_minus_p
        from catalog.science.traveltime.tracer import Tracer

        depths_km = sensor_depths_km[np.isfinite(sensor_depths_km)]
        top_km, usual_km = (float(depths_km.min()), float(np.median(depths_km))) if len(depths_km) else (0.0, 0.0)
        steps = np.linspace(0, 1, _NODES) ** 2
        grids = np.meshgrid(np.maximum(MAX_DISTANCE_KM * steps, 1e-3), top_km + MAX_DEPTH_KM * steps, indexing="ij")
        distance_km, depth_km = (grid.ravel() for grid in grids)
        tracer = Tracer(model or ASSUMED_MODEL)
        times_s = np.array([tracer.trace(distance_km, depth_km, usual_km, wave).time_s for wave in (P, S)])
        slowness = times_s / np.hypot(distance_km, depth_km - usual_km)
        by_s_minus_p = np.array(s_minus_p.distance_km(tracer, _S_MINUS_P_S), np.float64)
        return cls(top_km, slowness.reshape(2, _NODES, _NODES), by_s_minus_p, model is None)

    def times_s(self, sources_km: Floats, sensors_km: Floats, wave: np.ndarray) -> Floats:
        """Shape (sensors, sources). Both are rows of east, north and depth; `wave` has one for each sensor."""
        east, north, down = (sources_km[:, axis] - sensors_km[:, axis, None] for axis in range(3))
        square_km2 = east * east + north * north
        x = np.minimum(np.sqrt(np.sqrt(square_km2) / MAX_DISTANCE_KM), 1 - 1e-9) * (_NODES - 1)
        z = np.minimum(np.sqrt(np.maximum(sources_km[:, 2] - self.top_km, 0) / MAX_DEPTH_KM), 1 - 1e-9) * (_NODES - 1)
        i, k = x.astype(np.intp), z.astype(np.intp)
        corner, flat = (wave.astype(np.intp)[:, None] * _NODES + i) * _NODES + k, self.slowness_s_km.ravel()
        near = flat[corner] + (z - k) * (flat[corner + 1] - flat[corner])
        far = flat[corner + _NODES] + (z - k) * (flat[corner + _NODES + 1] - flat[corner + _NODES])
        return (near + (x - i) * (far - near)) * np.sqrt(square_km2 + down * down)

    def rough_times_s(self, sources_km: Floats, sensors_km: Floats) -> NDArray[np.float32]:
        """From the nearest node: good to a few per cent, and quick. Rows are P and S at each sensor in turn."""
        sources, sensors = sources_km.T.astype(np.float32, order="C"), sensors_km.astype(np.float32)
        east, north, down = (sources[axis] - sensors[:, axis, None] for axis in range(3))
        square_km2 = east * east + north * north
        x = np.minimum(np.sqrt(np.sqrt(square_km2) / MAX_DISTANCE_KM), 1)
        z = np.sqrt(np.clip((sources[2] - self.top_km) / MAX_DEPTH_KM, 0, 1))
        i, k = ((share * (_NODES - 1) + 0.5).astype(np.intp) for share in (x, z))
        slowness = self.slowness_s_km.reshape(2, -1).astype(np.float32).take(i * _NODES + k, axis=1)
        return (slowness * np.sqrt(square_km2 + down * down)).swapaxes(0, 1).reshape(-1, len(sources_km))

    def from_s_minus_p(self, s_minus_p_s: float) -> tuple[float, float]:
        """Hypocentral distance in km, and the travel time of P."""
        distance_km, p_s = (float(np.interp(s_minus_p_s, _S_MINUS_P_S, values)) for values in self.by_s_minus_p)
        return distance_km, p_s
