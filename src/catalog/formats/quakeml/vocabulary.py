"""What the reader and the writer agree on: ids, enumerations, and the elements that we add to the standard."""

import re
from urllib.parse import quote, unquote

from catalog.formats import values
from catalog.formats.values import BadValueError, shown

OWN_NAMESPACE = "urn:catalog:quakeml:1"
OWN_EVENT_PREFIX = "smi:local/catalog/event/"
KM_PER_DEGREE = 111.19492664455873  # on a sphere of radius 6371 km

# Our elements, and the fields of `Origin` that they hold.
OWN_ORIGIN_FIGURES = {
    "relativeSigmaEastKm": "relative_sigma_east_km",
    "relativeSigmaNorthKm": "relative_sigma_north_km",
    "relativeSigmaDepthKm": "relative_sigma_depth_km",
    "correlationRmsS": "correlation_rms_s",
    "pickDifferenceRmsS": "pick_difference_rms_s",
    "sMinusPDistanceKm": "s_minus_p_distance_km",
    "otherDepthKm": "other_depth_km",
    "otherDistanceKm": "other_distance_km",
    "relativeSigmaTimeS": "relative_sigma_time_s",
    "relativeCovEastNorthKm2": "relative_cov_east_north_km2",
    "relativeCovEastDepthKm2": "relative_cov_east_depth_km2",
    "relativeCovNorthDepthKm2": "relative_cov_north_depth_km2",
    "ellipsoidMajorKm": "ellipsoid_major_km",
    "ellipsoidIntermediateKm": "ellipsoid_intermediate_km",
    "ellipsoidMinorKm": "ellipsoid_minor_km",
    "majorAzimuthDeg": "major_azimuth_deg",
    "majorPlungeDeg": "major_plunge_deg",
    "minorAzimuthDeg": "minor_azimuth_deg",
    "minorPlungeDeg": "minor_plunge_deg",
}
SIGNED_ORIGIN_FIGURES = frozenset(name for name in OWN_ORIGIN_FIGURES if name.startswith(("relativeCov", "otherDepth")))
OWN_ORIGIN_COUNTS = {
    "cluster": "cluster",
    "sCount": "s_count",
    "correlationPCount": "correlation_p_count",
    "correlationSCount": "correlation_s_count",
    "pickDifferencePCount": "pick_difference_p_count",
    "pickDifferenceSCount": "pick_difference_s_count",
}
STREAM_ATTRIBUTES = ("networkCode", "stationCode", "locationCode", "channelCode")
AMPLITUDE_UNITS = frozenset({"m", "s", "m/s", "m/(s*s)", "m*s", "dimensionless", "other"})
_EVENT_TYPES = """
    not existing, not reported, earthquake, anthropogenic event, collapse, cavity collapse, mine collapse,
    building collapse, explosion, accidental explosion, chemical explosion, controlled explosion,
    experimental explosion, industrial explosion, mining explosion, quarry blast, road cut, blasting levee,
    nuclear explosion, induced or triggered event, rock burst, reservoir loading, fluid injection, fluid extraction,
    crash, plane crash, train crash, boat crash, other event, atmospheric event, sonic boom, sonic blast,
    acoustic noise, thunder, avalanche, snow avalanche, debris avalanche, hydroacoustic event, ice quake, slide,
    landslide, rockslide, meteorite, volcanic eruption"""
EVENT_TYPES = frozenset(name.strip() for name in _EVENT_TYPES.split(","))

_ID_PARAMETER = re.compile(r"[?&;/](?:event_?id|evid|id)=([^&;#]+)", re.IGNORECASE)
_SUFFIX = re.compile(r"(?<=.)\.(?:quakeml|qml|xml)$")


def public_id(source_id: str) -> str:
    """An event's publicID. The schema forbids '%', so other characters are escaped with '~'.

    >>> public_id("a b/c")
    'smi:local/catalog/event/a~20b~2Fc'
    """
    return OWN_EVENT_PREFIX + quote(source_id, safe="", errors="replace").replace("~", "%7E").replace("%", "~")


def source_id(resource_id: str) -> str:
    """The short name at the end of an event's publicID.

    >>> source_id("smi:agency.org/query?eventId=25883521&format=xml"), source_id("quakeml:agency/event/2024abcd")
    ('25883521', '2024abcd')
    """
    if resource_id.startswith(OWN_EVENT_PREFIX):
        name = unquote(resource_id.removeprefix(OWN_EVENT_PREFIX).replace("~", "%"))
        if not 0 < len(name) <= values.MAX_ID_CHARACTERS or "\0" in name:
            raise BadValueError(f"event id {shown(name)} is empty, too long or holds a NUL; correct it")
        return name
    return values.event_id(id_at_service(resource_id))


def id_at_service(resource_id: str) -> str:
    """The id by which the agency's web service knows an event, with any padding."""
    if parameter := _ID_PARAMETER.search(resource_id):
        return parameter[1]
    return _SUFFIX.sub("", re.split(r"[/=#]", resource_id.rstrip("/=#"))[-1])
