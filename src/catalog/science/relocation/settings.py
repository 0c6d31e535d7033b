"""What a user may choose about a relocation. None of it needs tuning."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from numbers import Integral
from typing import Literal, get_args

from catalog.errors import SettingsError, option, require

Data = Literal["both", "picks", "correlations"]
Phases = Literal["PS", "P", "S"]
MAX_NEIGHBOURS = 100
_MIN_REPLICATES, _MAX_REPLICATES = 5, 5000
_MIN_COEFFICIENT = 0.7  # as in Console & Giuntini
_RANGES = {
    "neighbours": (1, MAX_NEIGHBOURS),
    "min_links": (1, 10_000),
    "max_iterations": (1, 1000),
    "min_coefficient": (-1, 1),
    "min_weight": (0, math.inf),
    "reject_sigma": (1, math.inf),
}
_POSITIVE = ("max_separation_km", "max_distance_km", "max_pair_deviation_s", "misfit_floor_s", "master_weight")


@dataclass(frozen=True)
class Settings:
    """The options of `catalog relocate`, under the same names. docs/relocation.md explains them."""

    data: Data = "both"
    phases: Phases = "PS"
    fix_depth: bool = False
    master: str | None = None
    master_at: tuple[float, float, float] | None = None  # latitude, longitude, depth in km
    master_weight: float = 1e6
    neighbours: int = 12
    max_separation_km: float = 15.0
    min_links: int = 4
    max_distance_km: float | None = None
    min_coefficient: float | None = None  # 0.7
    min_weight: float = 0.0
    max_pair_deviation_s: float | None = None
    reject_sigma: float = 6.0
    max_iterations: int = 20
    misfit_floor_s: float | None = None
    without_run: Sequence[int] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "without_run", tuple(self.without_run))
        for name, choices in (("data", get_args(Data)), ("phases", get_args(Phases))):
            require(name, getattr(self, name) in choices, getattr(self, name), f"one of {', '.join(choices)}")
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            limits = f"from {least} to {most}" if most < math.inf else f"{least} or more"
            require(name, value is None or (math.isfinite(value) and least <= value <= most), value, limits)
        for name in _POSITIVE:
            value = getattr(self, name)
            require(name, value is None or 0 < value < math.inf, value, "a number above 0")
        if self.master_at is not None:
            latitude, longitude, depth_km = self.master_at
            is_place = abs(latitude) <= 90 and abs(longitude) <= 360 and -9 <= depth_km <= 800
            require("master_at", is_place, self.master_at, "LATITUDE,LONGITUDE,DEPTH_KM of a place in the Earth")
        if self.master is None and (given := {"master_at", "master_weight"} & set(self.changed())):
            raise SettingsError(f"{option(min(given))} needs --master, to name the event.")

    @property
    def coefficient_limit(self) -> float:
        return _MIN_COEFFICIENT if self.min_coefficient is None else self.min_coefficient

    def changed(self) -> list[str]:
        """The settings that are not at their defaults."""
        return [field.name for field in fields(self) if getattr(self, field.name) != field.default]


@dataclass(frozen=True)
class ErrorSettings:
    """How the errors of a double-difference relocation are estimated. docs/errors.md explains them."""

    bootstrap: int = 0  # replicates
    seed: int = 0
    velocity_error_percent: float = 1.5

    def __post_init__(self) -> None:
        count, seed, percent = self.bootstrap, self.seed, self.velocity_error_percent
        is_count = isinstance(count, Integral) and (count == 0 or _MIN_REPLICATES <= count <= _MAX_REPLICATES)
        require("bootstrap", is_count, count, f"0, or a whole number from {_MIN_REPLICATES} to {_MAX_REPLICATES}")
        require("seed", isinstance(seed, Integral) and seed >= 0, seed, "a whole number from 0")
        require("velocity_error_percent", 0 <= percent <= 10, percent, "from 0 to 10")
