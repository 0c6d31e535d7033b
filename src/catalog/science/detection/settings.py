"""The settings of detection. The command line imports this, so it loads no numerics."""

from dataclasses import dataclass

from catalog.errors import option, require

MAX_S_MINUS_P_S = 40.0


@dataclass(frozen=True)
class Settings:
    """How onsets are found and joined into events. docs/detection.md explains each."""

    low_hz: float = 2.0
    high_hz: float = 30.0  # or 0.4 of the sampling rate, if that is less
    sta_s: float = 0.3
    lta_s: float = 30.0
    trigger_ratio: float = 3.5  # of energies
    tolerance_s: float = 0.25  # the residual allowed at no distance; it grows with travel time
    max_s_minus_p_s: float | None = None  # None: from the size of the network
    min_stations: int = 1

    def __post_init__(self) -> None:
        limits = {
            "low_hz": (0.1, 1000),
            "high_hz": (0.2, 10_000),
            "sta_s": (0.02, 5),
            "lta_s": (1, 120),
            "trigger_ratio": (2, 1000),
            "tolerance_s": (0.01, 5),
            "max_s_minus_p_s": (0.1, MAX_S_MINUS_P_S),
            "min_stations": (1, 1000),
        }
        for name, (least, most) in limits.items():
            value = getattr(self, name)
            require(name, value is None or least <= value <= most, value, f"from {least:g} to {most:g}")
        require("high_hz", self.high_hz >= 2 * self.low_hz, self.high_hz, f"at least twice {option('low_hz')}")
        require("lta_s", self.lta_s >= 10 * self.sta_s, self.lta_s, f"at least ten times {option('sta_s')}")
