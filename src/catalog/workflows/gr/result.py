"""What `gr` gives. Errors are one standard deviation, and what cannot be estimated is None."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Estimate:
    mc: float | None = None
    b: float | None = None
    b_error: float | None = None
    n: int | None = None


@dataclass(frozen=True)
class Bin:
    magnitude: float
    count: int
    cumulative: int  # at or above


@dataclass(frozen=True, kw_only=True)
class TimeWindow(Estimate):
    start: str
    end: str
    time: str  # of the middle event


@dataclass(frozen=True, kw_only=True)
class MapNode(Estimate):
    latitude: float
    longitude: float
    radius_km: float


@dataclass(frozen=True)
class Comparison:
    """The two selections without the events that they share, each above its own Mc."""

    first: Estimate
    second: Estimate
    shared_events: int
    b_difference: float  # first less second
    b_difference_error: float
    p_value: float  # two-sided, of one b for both
    utsu_p: float | None  # None for the methods of differences
    differ: bool  # at the 5 % level


@dataclass(frozen=True)
class GrResult:
    mc: float
    mc_error: float | None  # by bootstrap
    b: float
    b_error: float  # Shi and Bolt's
    b_bootstrap_error: float | None
    b_interval: tuple[float, float]  # 95 %
    a: float  # log10 N(M >= m) = a - b m
    a_error: float
    a_annual: float | None
    n: int  # the size of b's sample: events at or above Mc, or differences
    n_complete: int  # events at or above Mc
    events: int  # selected, with a magnitude
    mc_method: str  # "given" with --mc
    b_method: str
    bin: float
    fit_percent: float
    ks_distance: float
    ks_p: float
    mc_methods: dict[str, Estimate]  # each with the chosen method for b
    b_methods: dict[str, Estimate]  # each at the chosen Mc
    start: str | None
    end: str | None
    duration_days: float | None
    version: str | None
    magnitude_types: dict[str, int]
    histogram: list[Bin]
    over_time: list[TimeWindow] | None
    map: list[MapNode] | None
    comparison: Comparison | None
    removed: dict[str, int]
    warnings: list[str]
    resolved: dict[str, Any] = field(default_factory=dict)  # the values that open settings took
    run: int | None = None
