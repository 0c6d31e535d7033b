"""QuakeML's origins, arrivals and magnitudes: what was computed from the readings."""

from typing import NamedTuple

from catalog.formats import values
from catalog.formats.elements import Node, attribute, line_of
from catalog.formats.quakeml import uncertainty
from catalog.formats.quakeml.readings import MODES, credit, resource_id, word
from catalog.formats.quakeml.vocabulary import (
    KM_PER_DEGREE,
    OWN_ORIGIN_COUNTS,
    OWN_ORIGIN_FIGURES,
    SIGNED_ORIGIN_FIGURES,
)
from catalog.records import Arrival, Magnitude, Origin

_DEPTH_STATUSES = {"from location": "free", "operator assigned": "fixed"}
_OLD_DEPTH_REMEDY = "QuakeML 1.0 gives km; if this file gives metres, change its namespace from 1.0 to 1.2"
_HALF_EARTH_KM = 180 * KM_PER_DEGREE


class Units(NamedTuple):
    lengths_per_km: float  # depths and their errors
    km_per_distance: float  # distances to stations
    depth_remedy: str


METRES_AND_DEGREES = Units(1000.0, KM_PER_DEGREE, "give metres below sea level")
KILOMETRES = Units(1.0, 1.0, _OLD_DEPTH_REMEDY)


def read_origin(node: Node, units: Units) -> Origin:
    """Without its arrivals and the errors of its position."""
    time, latitude, longitude, depth = map(node.child, ("time", "latitude", "longitude", "depth"))
    if time is None:
        raise node.lacks("time")

    def depth_km(field: str) -> float:
        low, high = (limit * units.lengths_per_km for limit in values.DEPTH_LIMITS_KM)
        return values.number(field, "depth", low, high, units.depth_remedy) / units.lengths_per_km

    origin = Origin(
        time.required("value", values.iso_time_us),
        latitude and latitude.value("value", values.latitude),
        longitude and longitude.value("value", values.longitude),
        depth and depth.value("value", depth_km),
        is_preferred=False,
        status=node.text("originStatus") or "reported",
        depth_status=node.text("depthStatus") or _DEPTH_STATUSES.get(word(node, "depthType")),
        sigma_time_s=uncertainty.errors(time)[0],
        mode=MODES.get(word(node, "evaluationMode")),
        resource_id=resource_id(node),
    )
    if (origin.latitude is None) != (origin.longitude is None):
        raise node.lacks("latitude" if origin.latitude is None else "longitude")
    origin.author, origin.agency = credit(node)
    if quality := node.child("quality"):
        _add_quality(origin, quality, units)
    for name in node.children.keys() & OWN_ORIGIN_FIGURES.keys():
        figure = node.figure(name) if name in SIGNED_ORIGIN_FIGURES else node.figure(name, 0)
        setattr(origin, OWN_ORIGIN_FIGURES[name], figure)
    for name in node.children.keys() & OWN_ORIGIN_COUNTS.keys():
        setattr(origin, OWN_ORIGIN_COUNTS[name], node.count(name))
    return origin


def read_arrival(node: Node, pick: int, units: Units) -> Arrival:
    """Version 1.0 has other names for the residual and the weight."""
    children = node.children
    azimuth_deg = node.figure("azimuth", -360, 360)
    arrival = Arrival(
        pick,
        node.figure("timeResidual" if "timeResidual" in children else "residual"),
        node.figure("timeWeight" if "timeWeight" in children else "weight", 0),
        _distance_km(node, "distance", units),
        azimuth_deg and azimuth_deg % 360,
    )
    if arrival.weight is None:
        arrival.weight = attribute(node.element, "weight", lambda field: values.number(field, "weight", 0))
    if takeoff := node.child("takeoffAngle"):
        # Drafts of version 1.2 have a bare number here.
        arrival.takeoff_deg = (
            takeoff.figure("value", 0, 180) if takeoff.children else node.figure("takeoffAngle", 0, 180)
        )
    elif "takeOffAngle" in children:  # SeisComP's spelling
        arrival.takeoff_deg = node.figure("takeOffAngle", 0, 180)
    return arrival


def read_magnitude(node: Node, quantity_name: str = "mag") -> Magnitude | None:
    """None for one whose value is missing or a placeholder."""
    quantity = node.child(quantity_name)
    line_number = line_of(node.element)
    value = quantity and quantity.value("value", lambda field: values.magnitude(field, line_number, node.problems))
    if value is None:
        return None
    return Magnitude(
        value,
        node.text("type"),
        False,
        uncertainty.errors(quantity)[0],
        node.count("stationCount"),
        *credit(node),
        resource_id(node),
    )


def _add_quality(origin: Origin, quality: Node, units: Units) -> None:
    origin.rms_s = quality.positive("standardError")
    origin.gap_deg = quality.figure("azimuthalGap", 0, 360) or None
    origin.nearest_km = _distance_km(quality, "minimumDistance", units)
    origin.phase_count = quality.count("usedPhaseCount")
    origin.station_count = quality.count("usedStationCount")


def _distance_km(node: Node, name: str, units: Units) -> float | None:
    distance = node.figure(name, 0, _HALF_EARTH_KM / units.km_per_distance)
    return distance and distance * units.km_per_distance
