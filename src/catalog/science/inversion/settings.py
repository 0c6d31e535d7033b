"""What a user may choose about an inversion. None of it needs tuning."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Literal, get_args

from catalog.errors import SettingsError, require

Loss = Literal["robust", "l2"]
MAX_LAYERS = 100
MIN_VP_VS = 1.2
_RANGES = {
    "vp_vs": (MIN_VP_VS, 5),
    "max_thickness_km": (0.1, 1000),
    "perturb": (0, 1000),
    "perturb_percent": (0.1, 30),
    "envelope_percent": (0, 1000),
    "prior_percent": (0.01, 100),
    "outlier_sigma": (2, 100),
    "min_picks": (5, 10_000),
    "min_station_picks": (1, 1_000_000),
    "gap_limit_deg": (1, 360),
    "max_distance_km": (0.1, 1000),
    "max_iterations": (1, 1000),
    "seed": (0, 2**63 - 1),
}
_WHOLE = ("perturb", "min_picks", "min_station_picks", "max_iterations", "seed")


@dataclass(frozen=True)
class InvertSettings:
    """The options of `catalog invert`, under the same names. docs/inversion.md explains them."""

    vp_vs: float | None = None
    fix_vp_vs: bool = False
    low_velocity_layers: bool = False
    split_at_km: Sequence[float] = ()
    max_thickness_km: float | None = None
    corrections: bool = True
    reference_station: str | None = None
    perturb: int = 0
    perturb_percent: float = 10.0
    envelope_percent: float = 5.0
    prior_percent: float = 10.0
    loss: Loss = "robust"
    outlier_sigma: float = 5.0
    weights: str | None = None
    min_picks: int = 6
    min_station_picks: int = 5
    gap_limit_deg: float = 360.0
    max_distance_km: float = 1000.0
    max_iterations: int = 60
    seed: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "split_at_km", tuple(map(float, self.split_at_km)))
        require("loss", self.loss in get_args(Loss), self.loss, "robust or l2")
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            is_within = getattr(InvertSettings, name) is None if value is None else least <= value <= most
            require(name, name not in _WHOLE or isinstance(value, Integral), value, "a whole number")
            require(name, is_within, value, f"from {least:,} to {most:,}")
        for depth_km in self.split_at_km:
            require("split_at_km", -10 < depth_km < 1000, depth_km, "km below sea level, between -10 and 1000")
        if self.reference_station is not None and not self.corrections:
            raise SettingsError("--reference-station has no meaning with --no-corrections. Leave one of them out.")
