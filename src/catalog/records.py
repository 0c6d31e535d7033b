"""What readers yield and writers take, whatever the format.

Unknown is None, never a placeholder. Times are microseconds of UTC (see `catalog.times`), longitudes lie in
-180..180, depth is km below sea level and elevation m above it.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

Wave = Literal["P", "S"]
Branch = Literal["g", "n"]
Mode = Literal["manual", "automatic"]


class Stream(NamedTuple):
    """The codes by which data name a sensor. A code that was not given is empty."""

    network: str
    station: str
    location: str = ""
    channel: str = ""


@dataclass(slots=True)
class Pick:
    stream: Stream
    time_us: int
    phase_label: str | None  # as given
    phase: Wave | None  # None for whatever is not a first-arriving or crustal P or S
    branch: Branch | None = None  # "g" for Pg and Sg, "n" for Pn and Sn
    error_s: float | None = None  # above zero; the mean of the two sides where they differ
    lower_error_s: float | None = None
    upper_error_s: float | None = None
    weight_code: int | None = None  # 0 is best
    source_weight: float | None = None  # large is best; hypoDD's negative "important" flag is kept
    onset: Literal["impulsive", "emergent", "questionable"] | None = None
    polarity: Literal[1, -1] | None = None  # 1 is up
    mode: Mode | None = None
    author: str | None = None
    agency: str | None = None
    resource_id: str | None = None
    probability: float | None = None  # a machine picker's score, 0 to 1; not a weight


@dataclass(slots=True)
class RejectedPick(Pick):
    """For writers: rejected or replaced in review. Its weights say unused, for formats that can say no more."""


@dataclass(slots=True)
class Arrival:
    """What one origin makes of one pick."""

    pick: int  # position in the event's list of picks
    residual_s: float | None = None  # observed minus predicted
    weight: float | None = None
    distance_km: float | None = None
    azimuth_deg: float | None = None  # from the source to the station
    takeoff_deg: float | None = None  # from straight down


@dataclass(slots=True)
class Origin:
    """Errors are one standard deviation. `sigma_*` are absolute, `relative_sigma_*` against the neighbours."""

    time_us: int
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    is_preferred: bool = True
    status: str = "reported"
    depth_status: str | None = None  # "free", "fixed", "unresolved" or "at_surface"
    rms_s: float | None = None
    gap_deg: float | None = None
    nearest_km: float | None = None
    phase_count: int | None = None
    station_count: int | None = None
    sigma_time_s: float | None = None
    sigma_horizontal_km: float | None = None  # along the longest horizontal axis
    sigma_east_km: float | None = None
    sigma_north_km: float | None = None
    sigma_depth_km: float | None = None
    cov_east_north_km2: float | None = None
    cov_east_depth_km2: float | None = None
    cov_north_depth_km2: float | None = None
    relative_sigma_east_km: float | None = None
    relative_sigma_north_km: float | None = None
    relative_sigma_depth_km: float | None = None
    cluster: int | None = None
    correlation_p_count: int | None = None
    correlation_s_count: int | None = None
    pick_difference_p_count: int | None = None
    pick_difference_s_count: int | None = None
    correlation_rms_s: float | None = None
    pick_difference_rms_s: float | None = None
    mode: Mode | None = None
    author: str | None = None
    agency: str | None = None
    resource_id: str | None = None
    # Only computed locations have these. The view `locations` explains them.
    s_count: int | None = None
    s_minus_p_distance_km: float | None = None
    other_depth_km: float | None = None
    other_distance_km: float | None = None
    relative_sigma_time_s: float | None = None
    relative_cov_east_north_km2: float | None = None
    relative_cov_east_depth_km2: float | None = None
    relative_cov_north_depth_km2: float | None = None
    ellipsoid_major_km: float | None = None
    ellipsoid_intermediate_km: float | None = None
    ellipsoid_minor_km: float | None = None
    major_azimuth_deg: float | None = None
    major_plunge_deg: float | None = None
    minor_azimuth_deg: float | None = None
    minor_plunge_deg: float | None = None
    arrivals: list[Arrival] = field(default_factory=list)

    @property
    def is_located(self) -> bool:
        return self.latitude is not None and self.longitude is not None


@dataclass(slots=True)
class Magnitude:
    magnitude: float
    magnitude_type: str | None = None
    is_preferred: bool = True
    error: float | None = None
    station_count: int | None = None
    author: str | None = None
    agency: str | None = None
    resource_id: str | None = None


@dataclass(slots=True)
class Amplitude:
    stream: Stream
    amplitude: float
    unit: str | None = None  # as given, never guessed
    amplitude_type: str | None = None  # as given: "AML", "IAML", "END", ...
    period_s: float | None = None
    time_us: int | None = None
    author: str | None = None
    resource_id: str | None = None
    convention: Literal["zero-to-peak", "peak-to-peak"] | None = None
    wood_anderson_gain: float | None = None  # 1, 2080 or 2800, if the format or the file says
    signal_to_noise: float | None = None
    distance_km: float | None = None  # epicentral, if the source gives it


@dataclass(slots=True)
class Duration:
    """The length of a coda."""

    stream: Stream
    duration_s: float
    time_us: int | None = None  # from which it counts
    author: str | None = None


@dataclass(slots=True)
class FirstMotion:
    """A P polarity that comes with its ray, and with no time."""

    stream: Stream
    polarity: Literal[1, -1]  # 1 is up
    azimuth_deg: float  # from the source to the station
    takeoff_deg: float  # from straight down
    distance_km: float | None = None
    weight_code: int | None = None  # 0 is best
    onset: Literal["impulsive", "emergent", "questionable"] | None = None
    was_reversed: bool | None = None  # known only if the source has dealt with reversed stations itself


@dataclass(slots=True)
class Mechanism:
    """A double couple, by one of its nodal planes. The view `mechanisms` explains the figures."""

    strike_deg: float
    dip_deg: float
    rake_deg: float
    is_preferred: bool = True  # among the event's own solutions, or among those of its composite
    event_count: int = 1  # above 1 for a composite
    polarity_count: int | None = None
    misfit: float | None = None
    station_distribution_ratio: float | None = None
    gap_deg: float | None = None
    uncertainty_deg: float | None = None
    probability: float | None = None
    quality: str | None = None
    author: str | None = None
    agency: str | None = None


@dataclass(slots=True)
class Event:
    """Exactly one origin is preferred if there are any, and likewise one magnitude."""

    source_id: str  # the short id that a user knows: "16484"
    event_type: str | None = None
    description: str | None = None
    resource_id: str | None = None
    origins: list[Origin] = field(default_factory=list)
    magnitudes: list[Magnitude] = field(default_factory=list)
    picks: list[Pick] = field(default_factory=list)
    amplitudes: list[Amplitude] = field(default_factory=list)
    durations: list[Duration] = field(default_factory=list)
    is_partial: bool = False  # some rows of a table; others with this id in the file are of the same event
    first_motions: list[FirstMotion] = field(default_factory=list)
    mechanisms: list[Mechanism] = field(default_factory=list)


@dataclass(slots=True)
class Unassociated:
    """Readings that belong to no event. A file may yield any number of these."""

    picks: list[Pick] = field(default_factory=list)
    amplitudes: list[Amplitude] = field(default_factory=list)


@dataclass(slots=True)
class Channel:
    location: str
    code: str
    latitude: float
    longitude: float
    elevation_m: float | None  # of the sensor itself, down its borehole
    depth_m: float | None = None  # of the sensor below the ground
    start_us: int | None = None
    end_us: int | None = None
    azimuth_deg: float | None = None
    dip_deg: float | None = None
    sample_rate_hz: float | None = None
    response_xml: str | None = None  # StationXML's Response element


@dataclass(slots=True)
class Station:
    """One epoch of a station."""

    network: str
    code: str
    latitude: float
    longitude: float
    elevation_m: float | None
    start_us: int | None = None
    end_us: int | None = None
    site: str | None = None
    channels: list[Channel] = field(default_factory=list)
    p_delay_s: float | None = None  # as a locator's station list gives them: added to the predicted time
    s_delay_s: float | None = None


# Station, phase, dt_s, weight and travel_time1_s. dt_s is travel time 1 minus travel time 2, with any origin-time
# correction applied; only pick differences have the last. Files hold millions, and plain tuples are made fastest.
DifferentialTime = tuple[str, Wave, float, float, float | None]


@dataclass(slots=True)
class Pair:
    """Differential times of two events, which refer to the origin times of the event file that goes with them."""

    kind: Literal["correlation", "pick_difference"]
    source_id1: str
    source_id2: str
    times: list[DifferentialTime]


class Layer(NamedTuple):
    """Velocities hold at the top of the layer and change by the gradient (km/s for each km) below it."""

    top_km: float
    vp_km_s: float
    vs_km_s: float
    vp_gradient_per_s: float = 0.0
    vs_gradient_per_s: float = 0.0


@dataclass(slots=True)
class Model:
    layers: list[Layer]


Record = Event | Unassociated | Station | Pair | Model
