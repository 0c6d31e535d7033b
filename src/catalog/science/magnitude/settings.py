"""What a user may choose about magnitudes. docs/magnitudes.md explains it."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

from catalog.errors import SettingsError, option, require

NANOMETRES = {"m": 1e9, "cm": 1e7, "mm": 1e6, "um": 1e3, "nm": 1.0}
TO_ZERO_TO_PEAK = {"zero-to-peak": 1.0, "peak-to-peak": 0.5}
DISTANCES = ("hypocentral", "hypocentral-sea-level", "epicentral")  # the second ignores stations' elevations
GAIN = 2080.0  # Uhrhammer & Collins (1990)
DAMPINGS = {GAIN: 0.7, 2800.0: 0.8}
MIN_MEASURED_SNR = 2.0
WINDOW_S = 5.0
CODA_RATIO = 2.0
CODA_BAND_HZ = (1.0, 10.0)
MAX_CODA_S = 600.0

Path = str | os.PathLike[str]
# The settings that only one method of calibration has, with their defaults.
_OF_METHOD: dict[str, dict[str, object]] = {
    "joint": {"curve": "table", "anchor_km": None},
    "md": {
        "against": "ML",
        "regression": "orthogonal",
        "variance_ratio": 1.0,
        "station_terms": False,
        "distance_term": False,
    },
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """What both scales share."""

    law: str | None = None
    coefficients: Sequence[float] | None = None
    calibration: str | None = None
    corrections: Path | None = None
    distance: str | None = None  # one of DISTANCES; by default the law's
    min_distance_km: float = 0.0
    max_distance_km: float = 1000.0
    average: str = "mean"
    min_stations: int = 1
    measure: bool | None = None  # None: only if no stored reading can be used
    without_run: Sequence[int] = ()

    magnitude_type: ClassVar[str]
    reading: ClassVar[str]
    of_measuring: ClassVar[tuple[str, ...]]

    def __post_init__(self) -> None:
        object.__setattr__(self, "without_run", tuple(self.without_run))
        self._choice("distance", *DISTANCES)
        self._choice("average", "mean", "median")
        self._within("min_distance_km", 0, 2000)
        self._within("max_distance_km", self.min_distance_km, 2000)
        self._within("min_stations", 1, 10_000)
        laws = [name for name in ("law", "coefficients", "table", "calibration") if getattr(self, name, None)]
        if len(laws) > 1:
            raise SettingsError(f"{option(laws[0])} and {option(laws[1])} each give a law. Choose one.")
        if given := [name for name in self.of_measuring if getattr(self, name) is not None]:
            if self.measure is False:
                raise SettingsError(f"{option(given[0])} is for measuring, which --no-measure forbids. Drop one.")
            object.__setattr__(self, "measure", True)

    def _choice(self, name: str, *choices: str) -> None:
        value = getattr(self, name)
        require(name, value is None or value in choices, value, f"one of {', '.join(choices)}")

    def _within(self, name: str, least: float, most: float) -> None:
        value = getattr(self, name)
        require(name, value is None or least <= value <= most, value, f"from {least:g} to {most:g}")

    def _coefficients(self, shape: str, *counts: int) -> None:
        if (given := self.coefficients) is not None:
            is_sound = len(given) in counts and all(math.isfinite(value) and abs(value) < 100 for value in given)
            require("coefficients", is_sound, given, f"{shape}, each between -100 and 100")


@dataclass(frozen=True, kw_only=True)
class MlSettings(Settings):
    """The options of `catalog magnitude ml`, under the same names."""

    table: Path | None = None
    law_unit: str | None = None  # "nm" for coefficients and "mm" for a table
    gain: float | None = None  # 2080, or a calibration's
    components: str | None = None  # "horizontal" if there are any such readings, else "vertical"
    horizontals: str | None = None  # "mean", or the law's
    min_snr: float | None = None  # 2, for measured amplitudes only
    # These three hold for the stored amplitudes whose source does not say.
    amplitude_unit: str | None = None
    convention: str | None = None
    amplitude_gain: float | None = None
    amplitude_type: str | None = None
    damping: float | None = None  # that which goes with the gain
    window_s: float | None = None  # 5
    highpass_hz: float | None = None

    magnitude_type = "ML"
    reading = "amplitude"
    of_measuring = ("damping", "window_s", "highpass_hz")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._choice("law", "hutton-boore", "iaspei")
        self._choice("law_unit", "nm", "mm")
        self._choice("components", "horizontal", "vertical", "either")
        self._choice("horizontals", "mean", "separate")
        self._choice("amplitude_unit", *NANOMETRES)
        self._choice("convention", *TO_ZERO_TO_PEAK)
        self._coefficients("A,B,C", 3)
        require("gain", self.gain is None or self.gain in DAMPINGS, self.gain, "2080 or 2800")
        self._within("amplitude_gain", 1, 1e6)
        self._within("min_snr", 0, 1e6)
        self._within("damping", 0.1, 2)
        self._within("window_s", 0.5, 600)
        self._within("highpass_hz", 0.05, 20)
        if self.law_unit and not (self.coefficients or self.table):
            raise SettingsError("--law-unit needs --coefficients or --table. Other laws have their own unit.")


@dataclass(frozen=True, kw_only=True)
class MdSettings(Settings):
    """The options of `catalog magnitude md`, under the same names."""

    coda_ratio: float | None = None  # 2
    band_hz: tuple[float, float] | None = None  # 1 to 10

    magnitude_type = "MD"
    reading = "duration"
    of_measuring = ("coda_ratio", "band_hz")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._choice("law", "hypo71", "romano")
        self._coefficients("A1,A2 or A1,A2,A3", 2, 3)
        require("coefficients", not self.coefficients or self.coefficients[1] > 0, self.coefficients, "A1,A2, A2 > 0")
        self._within("coda_ratio", 1, 100)
        band = self.band_hz
        is_band = band is None or (len(band) == 2 and 0.1 <= band[0] < band[1] < math.inf)
        require("band_hz", is_band, band, "LOW,HIGH, from 0.1 Hz up")


@dataclass(frozen=True, kw_only=True)
class CalibrateSettings:
    """The options of `catalog magnitude calibrate` that say what is fitted, under the same names."""

    method: str = "stations"  # or "joint" for ML, or "md"
    min_readings: int = 5  # of a station that gets a term
    curve: str | None = None  # "table", or "formula"
    anchor_km: float | None = None
    against: str | None = None  # "ML"
    regression: str | None = None  # "orthogonal", or "ordinary"
    variance_ratio: float | None = None  # 1
    station_terms: bool = False
    distance_term: bool = False

    def __post_init__(self) -> None:
        require("method", self.method in ("stations", "joint", "md"), self.method, "one of stations, joint, md")
        require("min_readings", 1 <= self.min_readings <= 10**6, self.min_readings, "from 1 to 1000000")
        require("curve", self.curve in (None, "table", "formula"), self.curve, "table or formula")
        require("anchor_km", self.anchor_km is None or 0 < self.anchor_km <= 2000, self.anchor_km, "from 0 to 2000")
        require(
            "regression", self.regression in (None, "orthogonal", "ordinary"), self.regression, "orthogonal or ordinary"
        )
        ratio = self.variance_ratio
        require("variance_ratio", ratio is None or 1e-6 <= ratio <= 1e6, ratio, "from 1e-6 to 1e6")
        for method, own in _OF_METHOD.items():
            for name, default in own.items():
                if method != self.method and getattr(self, name):
                    raise SettingsError(f"{option(name)} needs --method {method}.")
                if method == self.method and not getattr(self, name):
                    object.__setattr__(self, name, default)
