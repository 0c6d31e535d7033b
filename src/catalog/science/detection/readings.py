"""What association takes and gives."""

from dataclasses import dataclass
from typing import Final

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

BACKGROUND_S: Final = 240.0
"""How busy a station is, and whether it is running at all, is judged from its readings so long before and after."""

UNWATCHED_S: Final = 60.0
"""Where little was recorded, a station is taken to give about one reading in so long."""


@dataclass(frozen=True, eq=False)
class Readings:
    """Onsets or picks in time order. The P and S readings of one arrival share its number; one at most is used."""

    arrival: Ints
    site: Ints
    wave: Ints
    time_s: Floats
    error_s: Floats  # 0 if unknown
    probability: Floats  # that the arrival is of this wave
    signal_to_noise: Floats  # NaN for picks
    amplitude: Floats  # likewise
    watched_s: Floats  # how much of the background period its station recorded

    def __len__(self) -> int:
        return len(self.time_s)

    def between(self, begin_s: float, end_s: float) -> Ints:
        return np.arange(np.searchsorted(self.time_s, begin_s), np.searchsorted(self.time_s, end_s, "right"))


@dataclass(frozen=True, eq=False)
class Source:
    """An event. With no place, it is known only by its S-P time."""

    time_s: float
    rows: Ints  # of its readings, in time order
    s_minus_p_s: float  # at the first station: as read, or if it has a place, as predicted
    distance_km: float  # hypocentral, from that station
    place: tuple[float, float, float] | None = None  # latitude, longitude and depth
    residual_s: Floats | None = None
    arrivals_s: Floats | None = None  # predicted, by site and wave
