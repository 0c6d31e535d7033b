"""Magnitude laws: from the size of a reading and its distance to a station magnitude."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from catalog.science.magnitude.settings import GAIN


@dataclass(frozen=True)
class Law:
    """M = size_factor log10(size) + spreading log10(R) + per_km R + constant + curve(R) + station correction.

    The size is a duration in "s", or an amplitude from zero to peak: in "mm" on the trace of a Wood-Anderson of the
    given gain, or in "nm" at gain 1. The curve is linear between its nodes, and unknown beyond them.

    >>> float(LAWS["hutton-boore"].magnitudes(1, 100).round(9))
    3.0
    """

    name: str
    unit: str
    distance: str  # what R is, such as "hypocentral"; in km
    size_factor: float = 1.0
    spreading: float = 0.0
    per_km: float = 0.0
    constant: float = 0.0
    nodes_km: list[float] = field(default_factory=list)
    curve: list[float] = field(default_factory=list)

    @property
    def needs_distance(self) -> bool:
        return bool(self.spreading or self.per_km or self.nodes_km)

    def at(self, distance_km: ArrayLike) -> np.ndarray:
        """The terms that do not hold the size: for ML, -log10 A0. NaN where the law does not hold."""
        distance_km = np.asarray(distance_km, float)
        total = np.full(distance_km.shape, self.constant, float)
        if self.spreading:
            total += self.spreading * np.log10(np.where(distance_km > 0, distance_km, np.nan))
        if self.per_km:
            total += self.per_km * distance_km
        if self.nodes_km:
            total += np.interp(distance_km, self.nodes_km, self.curve, left=np.nan, right=np.nan)
        return total

    def magnitudes(self, size: ArrayLike, distance_km: ArrayLike) -> np.ndarray:
        return self.size_factor * np.log10(size) + self.at(distance_km)

    def per_nm(self, gain: float = GAIN) -> float:
        """The size that an amplitude of 1 nm at gain 1 has."""
        return gain * 1e-6 if self.unit == "mm" else 1.0

    def formula(self, magnitude_type: str) -> str:
        """
        >>> LAWS["iaspei"].formula("ML")
        'ML = log10 A(nm) + 1.11 log10 R + 0.00189 R - 2.09, R hypocentral in km'
        """
        size = "log10 duration(s)" if self.unit == "s" else f"log10 A({self.unit})"
        text = f"{magnitude_type} = {'' if self.size_factor == 1 else f'{self.size_factor:.5g} '}{size}"
        for factor, term in ((self.spreading, " log10 R"), (self.per_km, " R"), (self.constant, "")):
            text += f" {'-' if factor < 0 else '+'} {abs(factor):.5g}{term}" if factor else ""
        if self.nodes_km:
            text += f" + a table of R from {self.nodes_km[0]:.4g} to {self.nodes_km[-1]:.4g}"
        return f"{text}, R {self.distance} in km" if self.needs_distance else text


LAWS = {
    law.name: law
    for law in (
        # Published as 1.110 log10(R / 100) + 0.00189 (R - 100) + 3.
        Law("hutton-boore", "mm", "hypocentral", spreading=1.11, per_km=0.00189, constant=0.591),
        Law("iaspei", "nm", "hypocentral", spreading=1.11, per_km=0.00189, constant=-2.09),
        Law("hypo71", "s", "epicentral", size_factor=2.0, per_km=0.0035, constant=-0.87),
        Law("romano", "s", "epicentral", size_factor=3.3129, constant=-3.2843),
    )
}
