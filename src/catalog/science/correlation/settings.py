"""What a user may choose about correlating, and what that comes to at one sampling rate."""

import math
from dataclasses import dataclass
from typing import Literal, Self, get_args

from catalog.errors import require

Method = Literal["time-domain", "cross-spectral"]
Phases = Literal["PS", "P", "S"]
SComponent = Literal["horizontals", "sh"]

_HIGH_HZ, _HIGH_OF_RATE, _BAND_RATIO = 30.0, 0.25, 10  # the default band
_FULL_RATE_HZ = 80.0  # below this the default windows and lag grow, to hold as many samples
_LEAST_RATE_HZ = 10.0  # below this the default band would hold only microseisms, so there is none
_WINDOWS_S = ((0.1, 0.5), (0.2, 0.8))  # before and after P and S
_LAGS_S = (0.2, 0.3)
_LONGEST_S = 60.0
_LEAST_HZ = 0.001
_SAMPLES_A_CYCLE = 8  # kept of the highest frequency; more only cost time
MIN_SAMPLES = 10


@dataclass(frozen=True)
class CorrelationSettings:
    """The options of `catalog correlate`, under the same names. None suits the sampling rate."""

    method: Method = "time-domain"
    phases: Phases = "PS"
    s_component: SComponent = "horizontals"
    band_hz: tuple[float, float] | None = None
    p_window_s: tuple[float, float] | None = None  # before and after the arrival
    s_window_s: tuple[float, float] | None = None
    max_lag_s: float | None = None
    min_coefficient: float = 0.7
    min_peak_margin: float = 0.05
    max_closure_s: float | None = None
    neighbours: int = 30
    max_separation_km: float = 10.0
    all_pairs: bool = False
    picks_only: bool = False
    max_distance_km: float = 150.0  # of stations with no pick

    def __post_init__(self) -> None:
        for name, kind in (("method", Method), ("phases", Phases), ("s_component", SComponent)):
            require(name, getattr(self, name) in get_args(kind), getattr(self, name), " or ".join(get_args(kind)))
        for name in ("band_hz", "p_window_s", "s_window_s"):
            if (value := getattr(self, name)) is not None:
                require(name, len(value) == 2, value, "two numbers")
                object.__setattr__(self, name, (float(value[0]), float(value[1])))
        if band := self.band_hz:
            require("band_hz", 0 <= band[0] < band[1] < math.inf, band, "LOW,HIGH in Hz, with LOW below HIGH")
            require("band_hz", (band[0] or band[1]) >= _LEAST_HZ, band, f"from {_LEAST_HZ:g} Hz up, or have a LOW of 0")
        for name in ("p_window_s", "s_window_s"):
            if window := getattr(self, name):
                holds = 0 <= window[0] <= _LONGEST_S and 0 < window[1] <= _LONGEST_S
                require(name, holds, window, f"the seconds BEFORE,AFTER the arrival, each from 0 to {_LONGEST_S:g}")
        limits = {"max_lag_s": 10, "max_closure_s": 100, "max_separation_km": 20_000, "max_distance_km": 1000}
        for name, most in limits.items():
            value = getattr(self, name)
            require(name, value is None or 0 < value <= most, value, f"above 0 and at most {most}")
        for name in ("min_coefficient", "min_peak_margin"):
            require(name, 0 <= getattr(self, name) <= 1, getattr(self, name), "from 0 to 1")
        require("neighbours", self.neighbours in range(1, 1001), self.neighbours, "from 1 to 1000")

    def window_s(self, wave: int, rate_hz: float) -> tuple[float, float]:
        before_s, after_s = (round(_slowness(rate_hz) * seconds, 6) for seconds in _WINDOWS_S[wave])
        return (self.p_window_s, self.s_window_s)[wave] or (before_s, after_s)

    def lag_s(self, wave: int, rate_hz: float) -> float:
        return self.max_lag_s or round(_LAGS_S[wave] * _slowness(rate_hz), 6)


def _slowness(rate_hz: float) -> float:
    return max(_FULL_RATE_HZ / rate_hz, 1.0)


@dataclass(frozen=True)
class Shape:
    """How a wave is cut and filtered. A row is `pad` samples, the window with the arrival on a sample, and `pad` more.

    >>> shape = Shape.of(CorrelationSettings(), 0, 100.0)
    >>> shape.low_hz, shape.high_hz, shape.before, shape.length, shape.reach
    (2.5, 25.0, 10, 61, 20)
    """

    rate_hz: float  # of the rows, which may be a whole fraction of the recorded rate
    low_hz: float
    high_hz: float
    before: int  # samples of the window before the arrival
    length: int
    lags: int  # that are tried, to either side
    pad: int
    reach: int  # of the lags, those at which a peak is accepted

    @classmethod
    def of(cls, settings: CorrelationSettings, wave: int, rate_hz: float) -> Self:
        high_hz = min(_HIGH_HZ, _HIGH_OF_RATE * rate_hz)
        low_hz, high_hz = settings.band_hz or (high_hz / _BAND_RATIO, high_hz)
        high_hz = min(high_hz, rate_hz / 2)
        if rate_hz < _LEAST_RATE_HZ and not settings.band_hz:
            low_hz = high_hz
        before_s, after_s = settings.window_s(wave, rate_hz)
        lag_s = settings.lag_s(wave, rate_hz)
        rate_hz /= max(int(rate_hz / max(_SAMPLES_A_CYCLE * high_hz, 4 * MIN_SAMPLES / (before_s + after_s))), 1)
        before, reach = round(before_s * rate_hz), max(math.ceil(lag_s * rate_hz - 1e-6), 2)
        # A peak just out of reach has side lobes within it. Looking a period farther tells them for what they are.
        lags = reach + min(round(rate_hz / math.sqrt(max(low_hz, high_hz / _BAND_RATIO) * high_hz)), reach)
        length = before + round(after_s * rate_hz) + 1
        room = length // 6 + 1 if settings.method == "cross-spectral" else 1  # for its shifted windows
        return cls(rate_hz, low_hz, high_hz, before, length, lags, lags + room, reach)

    @property
    def width(self) -> int:
        return self.length + 2 * self.pad

    @property
    def span_s(self) -> tuple[float, float]:
        """Of a row, from the arrival."""
        return -(self.pad + self.before) / self.rate_hz, (self.width - 1 - self.pad - self.before) / self.rate_hz

    @property
    def margin_s(self) -> float:
        """On either side of a row, for the filter to settle."""
        return min(2 / self.low_hz, _LONGEST_S) if self.low_hz else max(32 / self.rate_hz, 2 / self.high_hz)

    @property
    def is_usable(self) -> bool:
        return self.length >= MIN_SAMPLES and self.low_hz < min(self.high_hz, 0.4 * self.rate_hz)
