"""The forms that a calibrated distance curve may take, each tied to a reference law at one distance."""

import math
from dataclasses import dataclass, replace

import numpy as np

from catalog.errors import require
from catalog.science.magnitude.laws import Law

_INTERVALS = 30
_ANCHORS_KM = (100.0, 17.0)  # Richter's, and that which Hutton & Boore (1987) advise for other regions


@dataclass(frozen=True, eq=False)
class Form:
    """The curve is that of `start` plus `basis` times some coefficients. At the anchor the basis is zero."""

    start: Law
    anchor_km: float
    nodes_km: np.ndarray

    def basis(self, distance_km: np.ndarray) -> np.ndarray:
        if not self.start.nodes_km:
            return np.column_stack([np.log10(distance_km / self.anchor_km), distance_km - self.anchor_km])
        return np.column_stack([np.interp(distance_km, self.nodes_km, hat) for hat in self._hats().T])

    def roughness(self) -> np.ndarray | None:
        """Changes of slope, less those that a formula has: damping them too would bias the plainest of curves.

        The anchor is not midway between its neighbours. Plain second differences would let it stand out undamped, and
        the level of the whole scale would then rest on the few readings beside it.
        """
        if not self.start.nodes_km:
            return None
        steps = np.diff(np.sqrt(self.nodes_km))
        bends = np.diff(np.diff(np.eye(len(self.nodes_km)), axis=0) / (steps / steps.mean())[:, None], axis=0)
        free = np.linalg.qr(bends @ np.column_stack([np.log(self.nodes_km), self.nodes_km]))[0]
        return (bends - free @ (free.T @ bends)) @ self._hats()

    def law(self, coefficients: np.ndarray) -> Law:
        if self.start.nodes_km:
            return replace(self.start, curve=(self.start.curve + self._hats() @ coefficients).tolist())
        spreading, per_km = coefficients.tolist()
        constant = self.start.constant - spreading * math.log10(self.anchor_km) - per_km * self.anchor_km
        return replace(self.start, spreading=spreading, per_km=per_km, constant=constant)

    def _hats(self) -> np.ndarray:
        return np.eye(len(self.nodes_km))[:, self.nodes_km != self.anchor_km]


def form(kind: str, reference: Law, distance_km: np.ndarray, anchor_km: float | None) -> Form:
    """A "table", linear between nodes, or the "formula" a log10 R + b R + c, for readings at these distances."""
    nearest, farthest = float(distance_km.min()), float(distance_km.max())
    if anchor_km is None:
        low, middle, high = np.percentile(distance_km, [2, 50, 98]).tolist()
        anchor_km = next((km for km in _ANCHORS_KM if low <= km <= high), middle)
    is_inside = nearest <= anchor_km <= farthest and anchor_km > 0
    require("anchor_km", is_inside, anchor_km, f"among the distances of the readings, {nearest:.1f} to {farthest:.1f}")

    # Nodes are even in the root of distance, as the curve bends most near the source. The table reaches a little
    # past the readings, so that a relocation does not put them outside it.
    ends_km = 0.8 * nearest, 1.05 * farthest
    if reference.nodes_km:
        ends_km = max(ends_km[0], reference.nodes_km[0]), min(ends_km[1], reference.nodes_km[-1])
    nodes_km = np.linspace(math.sqrt(ends_km[0]), math.sqrt(ends_km[1]), _INTERVALS + 1) ** 2
    nodes_km[[0, -1]] = ends_km
    if anchor_km not in ends_km:
        nodes_km[1 + np.abs(nodes_km[1:-1] - anchor_km).argmin()] = anchor_km
    start = Law(reference.name, reference.unit, reference.distance, constant=float(reference.at(anchor_km)))
    if kind == "table":
        start = replace(start, constant=0.0, nodes_km=nodes_km.tolist(), curve=reference.at(nodes_km).tolist())
    return Form(start, anchor_km, nodes_km)
