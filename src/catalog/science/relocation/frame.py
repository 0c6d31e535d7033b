"""The solver's unknowns: each event's offset from its own start, so that no map projection limits a catalogue."""

import numpy as np

from catalog.science import geodesy
from catalog.science.relocation.problem import Floats, Ints, Positions
from catalog.science.relocation.rays import DEPTH, EAST, NORTH

_POLAR_DEG = 80.0


class Frame:
    """Offsets are (events, 4): EAST, NORTH and DEPTH in km, and TIME in s.

    Neighbours must agree on the axes, and near a pole they do not agree on north. With any event there, "north" is
    the way to latitude 0, longitude 0 instead, which with its antipode lies in quiet ocean.
    """

    def __init__(self, start: Positions) -> None:
        self._start = start
        self._is_polar = bool((np.abs(start.latitude) > _POLAR_DEG).any())

    def displaced(self, offsets: Floats) -> Positions:
        start = self._start
        if self._is_polar:
            offsets = _turned(offsets, -_bearing(start))
        latitude, longitude = geodesy.move(start.latitude, start.longitude, offsets[:, EAST], offsets[:, NORTH])
        return Positions(latitude, longitude, start.depth_km + offsets[:, DEPTH])

    def offsets_to(self, events: Ints, latitude: float, longitude: float, depth_km: float) -> Floats:
        """The offsets that bring these events to one place."""
        start, offsets = self._start.take(events), np.zeros((len(events), 4))
        offsets[:, EAST], offsets[:, NORTH] = geodesy.offsets_km(start.latitude, start.longitude, latitude, longitude)
        offsets[:, DEPTH] = depth_km - start.depth_km
        return _turned(offsets, _bearing(start)) if self._is_polar else offsets

    def gradient(self, local: Floats, positions: Positions, event: Ints) -> Floats:
        """Rays' gradients by the offsets, from those by true east and north at their events."""
        return _turned(local, _bearing(positions)[event]) if self._is_polar else local

    def local(self, covariance: Floats, positions: Positions) -> Floats:
        """Covariances by true east and north at their events, from those by the offsets."""
        if not self._is_polar:
            return covariance
        back = -_bearing(positions)[:, None]
        return _turned(_turned(covariance, back).transpose(0, 2, 1), back)


def _bearing(positions: Positions) -> Floats:
    return np.radians(geodesy.distance_azimuth(positions.latitude, positions.longitude, 0.0, 0.0)[1])


def _turned(vectors: Floats, bearing: Floats) -> Floats:
    """The same vectors in axes whose north has this bearing."""
    turned, cos, sin = vectors.copy(), np.cos(bearing), np.sin(bearing)
    turned[:, EAST] = vectors[:, EAST] * cos - vectors[:, NORTH] * sin
    turned[:, NORTH] = vectors[:, EAST] * sin + vectors[:, NORTH] * cos
    return turned
