"""The settings of `gr` and `stats`. The command line shows their defaults, so this module loads no NumPy."""

import math
from dataclasses import dataclass

from catalog.errors import require

MC_METHODS = ("roll-off", "max-curvature", "goodness-of-fit", "b-stability", "ks")
B_METHODS = ("likelihood", "aki-utsu", "b-positive", "b-more-positive")
INTERVALS = ("auto", "minute", "hour", "day", "week", "month", "year")
WINDOWS = ("gardner-knopoff", "uhrhammer")
MAX_MAGNITUDE = 10.0  # either way from zero: anything beyond is a placeholder


@dataclass(frozen=True, kw_only=True)
class GrSettings:
    """How Mc and b are estimated. Magnitudes and their differences are in magnitude units."""

    bin: float = 0.1  # magnitudes are rounded to this, halves up; 0 leaves them as they are
    mc: float | None = None  # given, so not estimated
    mc_method: str = "roll-off"
    mc_correction: float = 0.2  # added to the fullest bin
    stability_range: float = 0.5
    ks_p: float = 0.1
    b_method: str = "likelihood"
    min_difference: float | None = None  # for b-positive and b-more-positive; by default one bin
    min_events: int = 50  # at or above Mc
    bootstrap: int = 200  # resamples
    seed: int = 0
    over_time: bool = False
    map: bool = False
    window_events: int | None = None  # in a time window, and at least at a node of the map
    grid_km: float | None = None
    map_radius_km: float | None = None

    def __post_init__(self) -> None:
        require("bin", self.bin == 0 or 1e-4 <= self.bin <= 1, self.bin, "0, or from 0.0001 to 1")
        _one_of("mc_method", self.mc_method, MC_METHODS)
        _one_of("b_method", self.b_method, B_METHODS)
        on_grid = f"a multiple of --bin, {self.bin:g}"
        if self.mc is not None:
            require("mc", abs(self.mc) <= MAX_MAGNITUDE, self.mc, "a magnitude")
            require("mc", is_multiple(self.mc, self.bin), self.mc, f"{on_grid}, as it is the centre of a bin")
            require("mc_method", self.mc_method == MC_METHODS[0], self.mc_method, "left out when --mc is given")
        if (least := self.min_difference) is not None:
            require("min_difference", 0 <= least <= 3 and is_multiple(least, self.bin), least, f"0 to 3 and {on_grid}")
        require("mc_correction", abs(self.mc_correction) <= 3, self.mc_correction, "from -3 to 3")
        require("stability_range", 0.1 <= self.stability_range <= 3, self.stability_range, "from 0.1 to 3")
        require("ks_p", 0.001 <= self.ks_p < 1, self.ks_p, "at least 0.001 and below 1")
        require("min_events", self.min_events >= 10, self.min_events, "at least 10")
        require("bootstrap", self.bootstrap == 0 or 50 <= self.bootstrap <= 10_000, self.bootstrap, "0, or 50 to 10000")
        require("seed", self.seed >= 0, self.seed, "0 or more")
        if (size := self.window_events) is not None:
            require("window_events", size >= self.min_events, size, f"at least --min-events, {self.min_events}")
            require("window_events", self.over_time or self.map, size, "given with --over-time or --map")
        for name in ("grid_km", "map_radius_km"):
            if (km := getattr(self, name)) is not None:
                require(name, 0.001 <= km <= 5000, km, "from 0.001 to 5000")
                require(name, self.map, km, "given with --map")


@dataclass(frozen=True, kw_only=True)
class StatsSettings:
    """How events are counted, and how swarms and aftershocks are told."""

    interval: str = "auto"
    depth_bin_km: float | None = None
    swarm_km: float | None = None  # by default 5, or more for events whose sources are larger
    swarm_days: float | None = None  # by default 2, or a twentieth of a catalogue shorter than 40 days
    swarm_min_events: int = 10
    decluster: bool = False
    decluster_window: str = "gardner-knopoff"

    def __post_init__(self) -> None:
        _one_of("interval", self.interval, INTERVALS)
        _one_of("decluster_window", self.decluster_window, WINDOWS)
        is_used = self.decluster or self.decluster_window == WINDOWS[0]
        require("decluster_window", is_used, self.decluster_window, "given with --decluster")
        for name in ("depth_bin_km", "swarm_km", "swarm_days"):
            value = getattr(self, name)
            require(name, value is None or 0.001 <= value <= 1000, value, "from 0.001 to 1000")
        require("swarm_min_events", self.swarm_min_events >= 4, self.swarm_min_events, "at least 4")


def is_multiple(value: float, step: float) -> bool:
    """
    >>> is_multiple(1.1, 0.1), is_multiple(1.15, 0.1), is_multiple(1.15, 0)
    (True, False, True)
    """
    return step == 0 or abs(math.remainder(value, step)) < 1e-6 * step


def _one_of(name: str, value: str, choices: tuple[str, ...]) -> None:
    require(name, value in choices, value, f"one of {', '.join(choices)}")
