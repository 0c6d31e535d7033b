"""What `stats` gives. Errors are one standard deviation, and what cannot be estimated is None."""

from dataclasses import dataclass

from catalog.science.statistics.activity import DepthBin


@dataclass(frozen=True)
class Count:
    start: str
    count: int
    cumulative: int
    energy_j: float
    cumulative_energy_j: float


@dataclass(frozen=True)
class Largest:
    event: str
    time: str | None
    magnitude: float
    energy_j: float
    energy_percent: float


@dataclass(frozen=True)
class Swarm:
    name: str  # of its family, if that is stored
    start: str
    end: str
    duration_days: float
    n: int
    latitude: float
    longitude: float
    depth_km: float | None  # the median
    radius_km: float  # holds 90 % of the epicentres
    max_magnitude: float | None
    magnitude_gap: float | None  # from the largest to the next
    has_mainshock: bool | None  # that gap is at least 1
    energy_j: float | None


@dataclass(frozen=True)
class Declustering:
    name: str
    window: str
    kept: int
    removed: int
    unjudged: int  # kept for want of a time or a place


@dataclass(frozen=True)
class StatsResult:
    events: int
    start: str | None
    end: str | None
    duration_days: float | None
    rate_per_day: float | None
    rate_error_per_day: float | None  # Poisson's
    interval: str | None
    counts: list[Count]
    n_magnitudes: int
    magnitude_types: dict[str, int]
    energy_j: float | None
    energy_error_j: float | None
    largest: list[Largest]
    n_depths: int
    depth_histogram: list[DepthBin]
    median_depth_km: float | None
    d5_km: float | None  # the top of the seismogenic layer
    d5_error_km: float | None
    d95_km: float | None  # its base
    d95_error_km: float | None
    seismogenic_thickness_km: float | None
    swarm_km: float | None
    swarm_days: float | None
    swarms: list[Swarm]
    declustering: Declustering | None
    version: str | None
    removed: dict[str, int]
    warnings: list[str]
    families: list[str]  # the names stored
    run: int | None = None
