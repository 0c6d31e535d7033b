"""What a map shows, as plain values."""

from dataclasses import dataclass, field

import numpy as np

from catalog.science.mechanism.double_couple import Plane

Trace = tuple[str, list[tuple[float, float]]]  # a fault's name, and the longitude and latitude of its vertices


@dataclass(frozen=True, eq=False)
class Layer:
    """A location version. `origins` has a row for each of the atlas's events, with NaN and None if it lacks one."""

    name: str
    made: str  # how, in a few words
    parent: str | None
    origins: np.ndarray
    is_kept: np.ndarray  # the version's run did not move the event, which has its parent's origin
    file_names: dict[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Station:
    name: str
    latitude: float
    longitude: float
    elevation_m: float
    picks: int  # of the atlas's events


@dataclass(frozen=True)
class Corrections:
    source: str
    phase: str
    delays_s: dict[int, float]  # by the station's place in the atlas


@dataclass(frozen=True)
class Mechanism:
    events: list[int]  # places in the atlas
    event_count: int  # above 1 for a composite solution, whose events need not all be in the atlas
    plane: Plane
    uncertainty_deg: float | None
    polarity_count: int | None
    quality: str | None
    run: int


@dataclass(frozen=True, eq=False)
class Atlas:
    """The events are in time order, and all have an epicentre in the first layer, which is the one reported on."""

    events: np.ndarray
    layers: list[Layer]
    stations: list[Station]
    corrections: list[Corrections]
    families: dict[str, list[int]]  # largest first
    mechanisms: list[Mechanism]
    faults: list[Trace]
