"""What a user may choose about multiplets."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from catalog.errors import require
from catalog.science.correlation.settings import CorrelationSettings, Phases

Linkage = Literal["single", "average", "complete"]
_BEST_STATIONS = 3


@dataclass(frozen=True)
class FamilySettings:
    """The options of `catalog families`, under the same names."""

    threshold: float = 0.8
    linkage: Linkage = "average"
    min_size: int = 2
    best_stations: int | None = None  # by default, as `best_of` says
    stations: Sequence[str] | None = None
    phases: Phases = "PS"
    cc_weight: Literal["weight", "coefficient", "squared"] = "weight"
    band_hz: tuple[float, float] | None = None  # for amplitudes

    def __post_init__(self) -> None:
        if self.stations is not None:
            named = (self.stations,) if isinstance(self.stations, str) else tuple(self.stations)
            object.__setattr__(self, "stations", named)
            require("stations", bool(named) and all(named), ",".join(named), "station codes, with commas between")
        require("threshold", 0 < self.threshold <= 1, self.threshold, "above 0 and at most 1")
        require("linkage", self.linkage in get_args(Linkage), self.linkage, f"one of {', '.join(get_args(Linkage))}")
        require("min_size", self.min_size >= 2, self.min_size, "2 or more")
        require("best_stations", self.best_stations is None or self.best_stations >= 1, self.best_stations, "1 or more")
        weights = ("weight", "coefficient", "squared")
        require("cc_weight", self.cc_weight in weights, self.cc_weight, f"one of {', '.join(weights)}")
        object.__setattr__(self, "band_hz", CorrelationSettings(phases=self.phases, band_hz=self.band_hz).band_hz)

    def best_of(self, station_count: int, typical_count: float) -> int:
        """A third of a typical pair's stations, as the very best of many always agree; at least 3, if there are 3."""
        return self.best_stations or min(max(_BEST_STATIONS, round(typical_count / 3)), station_count)
