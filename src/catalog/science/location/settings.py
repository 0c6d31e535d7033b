"""What a user may choose about locating. None of it needs tuning."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, get_args

from catalog.errors import SettingsError, require

Method = Literal["geiger", "two-stage", "grid"]
Loss = Literal["robust", "l2"]
Errors = Literal["residuals", "stated"]
StationTerms = Literal["none", "static", "source-specific"]
Phases = Literal["PS", "P", "S"]

MIN_DEPTH_KM, MAX_DEPTH_KM = -9.0, 750.0
_MAX_DEPTHS = 100
_CHOICES = {"method": Method, "loss": Loss, "errors": Errors, "station_terms": StationTerms, "phases": Phases}


@dataclass(frozen=True)
class Settings:
    """The options of `catalog locate`, under the same names. docs/location.md explains them."""

    method: Method = "geiger"
    loss: Loss = "robust"
    errors: Errors = "residuals"
    weights: str | None = None  # the name of a weighting scheme
    phases: Phases = "PS"
    station_terms: StationTerms = "none"
    neighbours: int = 30
    max_separation_km: float = 10.0
    start_depths_km: Sequence[float] | None = None
    fix_depth: bool = False
    fix_epicentre: bool = False
    fix_time: bool = False
    depth_km: float | None = None
    epicentre: tuple[float, float] | None = None  # latitude, longitude
    origin_time: str | None = None
    taper_km: tuple[float, float] | None = None  # full weight up to the first, none from the second
    max_residual_s: float | None = None
    elevations: bool = True
    delays: bool = True
    without_run: Sequence[int] = ()

    def __post_init__(self) -> None:
        for name in ("start_depths_km", "epicentre", "taper_km", "without_run"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, tuple(getattr(self, name)))
        for name, kind in _CHOICES.items():
            choices = get_args(kind)
            require(name, getattr(self, name) in choices, getattr(self, name), f"one of {', '.join(choices)}")
        require("neighbours", 1 <= self.neighbours <= 1000, self.neighbours, "from 1 to 1000")
        for name in ("max_separation_km", "max_residual_s"):
            value = getattr(self, name)
            require(name, value is None or 0 < value < math.inf, value, "a number above 0")
        within = f"from {MIN_DEPTH_KM:g} to {MAX_DEPTH_KM:g}"
        require("depth_km", self.depth_km is None or _is_depth(self.depth_km), self.depth_km, within)
        if (depths := self.start_depths_km) is not None:
            are_depths = 0 < len(depths) <= _MAX_DEPTHS and all(map(_is_depth, depths))
            require("start_depths_km", are_depths, depths, f"1 to {_MAX_DEPTHS} depths, each {within}")
        if (place := self.epicentre) is not None:
            is_place = len(place) == 2 and abs(place[0]) <= 90 and abs(place[1]) <= 360
            require("epicentre", is_place, place, "LATITUDE,LONGITUDE in degrees")
        if (taper := self.taper_km) is not None:
            is_taper = len(taper) == 2 and 0 < taper[0] <= taper[1] < math.inf
            require("taper_km", is_taper, taper, "NEAR,FAR with 0 < NEAR <= FAR")
        if self.method == "two-stage" and not all(self.free[:3]):
            raise SettingsError("--method two-stage fixes depth and epicentre in turn. To hold one, use geiger.")
        if self.station_terms != "none" and not any(self.free):
            raise SettingsError("With place and time all fixed there is nothing to iterate: leave --station-terms out.")

    @property
    def waves(self) -> tuple[bool, bool]:
        """Whether P and S are used."""
        return "P" in self.phases, "S" in self.phases

    @property
    def free(self) -> tuple[bool, bool, bool, bool]:
        """Whether east, north, depth and origin time are solved for."""
        epicentre = not self.fix_epicentre and self.epicentre is None
        depth = not self.fix_depth and self.depth_km is None
        return epicentre, epicentre, depth, not self.fix_time and self.origin_time is None


def _is_depth(depth_km: float) -> bool:
    return MIN_DEPTH_KM <= depth_km <= MAX_DEPTH_KM
