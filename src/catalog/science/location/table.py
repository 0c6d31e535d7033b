"""Travel times by interpolation: good to some milliseconds, and ten times as quick as tracing. For searching only.

The table holds the time over the straight distance, which hardly varies, by phase, sensor depth, source depth and
distance. Its nodes thin out away from the network, and lie on the model's interfaces.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from catalog.science.location.settings import MAX_DEPTH_KM
from catalog.science.relocation.problem import Floats, Ints
from catalog.science.traveltime.tracer import Tracer

_DISTANCES, _DEPTHS = 64, 40
_FARTHEST_KM = 5000.0
_SENSOR_STEP_KM = 1.0
_MAX_SENSOR_DEPTHS = 8


@dataclass(frozen=True, eq=False)
class Table:
    slowness_s_km: Floats  # by plane, source depth and distance. A plane is a phase and a sensor depth
    depths_km: Floats
    scale_km: float  # distance d lies at the fraction d / (d + scale) of the nodes
    phases: Ints
    sensor_depths_km: Floats

    @classmethod
    def of(cls, tracer: Tracer, phase: Ints, sensor_depth_km: Floats, top_km: float, scale_km: float) -> Self:
        phases, high_km, low_km = np.flatnonzero(np.bincount(phase)), sensor_depth_km.min(), sensor_depth_km.max()
        count = min(1 + int(np.ceil((low_km - high_km) / _SENSOR_STEP_KM)), _MAX_SENSOR_DEPTHS)
        sensors_km = np.linspace(high_km, low_km, count)
        distances_km = np.append(_thinning(_DISTANCES, scale_km), _FARTHEST_KM) + 1e-6
        tops_km = np.array(tracer.model.top_km)
        depths_km = np.concatenate([top_km + _thinning(_DEPTHS, scale_km / 2), tops_km[tops_km > top_km]])
        depths_km = np.append(np.unique(depths_km[depths_km < MAX_DEPTH_KM].round(4)), MAX_DEPTH_KM + 1)
        code, sensor_km, depth_km, distance_km = (
            axis.ravel() for axis in np.meshgrid(phases, sensors_km, depths_km, distances_km, indexing="ij")
        )
        time_s = tracer.trace(distance_km, depth_km, sensor_km, code).time_s
        slowness = (time_s / np.hypot(distance_km, depth_km - sensor_km)).reshape(-1, len(depths_km), len(distances_km))
        return cls(slowness, depths_km, scale_km, phases, sensors_km)

    def planes(self, phase: Ints, sensor_depth_km: Floats) -> Floats:
        """Where each pick lies among the planes."""
        count = len(self.sensor_depths_km)
        return count * np.searchsorted(self.phases, phase) + np.interp(
            sensor_depth_km, self.sensor_depths_km, range(count)
        )


def _thinning(count: int, scale_km: float) -> Floats:
    fraction = np.arange(count) / count
    return np.minimum(scale_km * fraction / (1 - fraction), _FARTHEST_KM)
