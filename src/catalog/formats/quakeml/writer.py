"""Events to QuakeML 1.2. What the standard has no place for goes into our own namespace, prefixed `catalog:`."""

import math
import re
from collections.abc import Iterable
from typing import TextIO

from catalog.formats.quakeml import confidence, vocabulary
from catalog.formats.quakeml.confidence import ONE_SIGMA_PERCENT, Covariance
from catalog.formats.quakeml.vocabulary import KM_PER_DEGREE, OWN_NAMESPACE
from catalog.records import (
    Amplitude,
    Arrival,
    Duration,
    Event,
    FirstMotion,
    Magnitude,
    Mechanism,
    Origin,
    Pick,
    RejectedPick,
    Stream,
)
from catalog.science.mechanism import double_couple
from catalog.times import to_iso

_OPENING = f"""<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2" \
xmlns:catalog="{OWN_NAMESPACE}">
<eventParameters publicID="smi:local/catalog">
"""
_CLOSING = "</eventParameters>\n</q:quakeml>\n"
_NOT_PLAIN = re.compile(r'[^ -~]|[&<>"]')
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
_DEPTH_TYPES = {"free": "from location", "fixed": "operator assigned"}
_POLARITIES = {1: "positive", -1: "negative", None: None}
_CODE_CHARACTERS = 8


def write(stream: TextIO, events: Iterable[Event]) -> None:
    """The text is ASCII, whatever the stream's encoding. Ids are unique if the events' `source_id`s are."""
    stream.write(_OPENING)
    stream.writelines(map(_event, events))
    stream.write(_CLOSING)


def _escaped(text: str) -> str:
    def escape(match: re.Match[str]) -> str:
        return _ESCAPES.get(match[0]) or f"&#{ord(_NOT_IN_XML.sub(chr(0xFFFD), match[0]))};"

    return _NOT_PLAIN.sub(escape, text)


def _leaf(name: str, value: str | float | None, limit: int | None = None) -> str:
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return ""
    return f"<{name}>{_escaped(value[:limit]) if isinstance(value, str) else value}</{name}>"


def _group(name: str, *children: str) -> str:
    content = "".join(children)
    return content and f"<{name}>{content}</{name}>"


def _resource(name: str, public_id: str, *children: str, attributes: str = "") -> str:
    return f'<{name} publicID="{public_id}"{attributes}>{"".join(children)}</{name}>\n'


def _quantity(
    name: str, value: str | float | None, error: float | None = None, sides: tuple[float | None, ...] = (None, None)
) -> str:
    if value is None:
        return ""
    errors = _leaf("uncertainty", error) + _leaf("lowerUncertainty", sides[0]) + _leaf("upperUncertainty", sides[1])
    return _group(name, _leaf("value", value), errors, errors and _leaf("confidenceLevel", ONE_SIGMA_PERCENT))


def _credit(author: str | None, agency: str | None) -> str:
    return _group("creationInfo", _leaf("agencyID", agency, 64), _leaf("author", author, 128))


def _metres(length_km: float | None) -> float | None:
    return None if length_km is None else float(f"{length_km * 1000:.15g}")


def _event(event: Event) -> str:
    public_id = vocabulary.public_id(event.source_id)
    located: list[str] = []
    unlocated: list[str] = []
    magnitudes, references = [], []
    for number, origin in enumerate(event.origins, 1):
        origin_id = f"{public_id}/origin/{number}"
        (located if origin.is_located else unlocated).append(_origin(origin, origin_id, event, public_id))
        references.append(_leaf("preferredOriginID", origin_id if origin.is_preferred else None))
    for number, magnitude in enumerate(event.magnitudes, 1):
        magnitude_id = f"{public_id}/magnitude/{number}"
        magnitudes.append(_magnitude(magnitude, magnitude_id))
        references.append(_leaf("preferredMagnitudeID", magnitude_id if magnitude.is_preferred else None))
    mechanisms = {f"{public_id}/mechanism/{number}": each for number, each in enumerate(event.mechanisms, 1)}
    ranked = sorted(mechanisms, key=lambda key: (mechanisms[key].event_count > 1, not mechanisms[key].is_preferred))
    references += [_leaf("preferredFocalMechanismID", key) for key in ranked[:1]]
    is_standard = event.event_type is None or event.event_type in vocabulary.EVENT_TYPES
    return _resource(
        "event",
        public_id,
        *references,
        _leaf("type", event.event_type if is_standard else "other event"),
        _group("description", _leaf("text", event.description)),
        "\n",
        *located,
        *magnitudes,
        *(_pick(pick, f"{public_id}/pick/{number}") for number, pick in enumerate(event.picks, 1)),
        *(_amplitude(each, f"{public_id}/amplitude/{number}") for number, each in enumerate(event.amplitudes, 1)),
        *(_duration(each, f"{public_id}/duration/{number}") for number, each in enumerate(event.durations, 1)),
        *(_mechanism(mechanisms[key], key) for key in ranked),
        *unlocated,  # the schema wants other namespaces last
        *map(_first_motion, event.first_motions),
        _leaf("catalog:givenType", None if is_standard else event.event_type),
    )


def _origin(origin: Origin, origin_id: str, event: Event, event_id: str) -> str:
    """The standard demands coordinates, so an origin without them is written in our namespace."""
    km_per_degree_east = KM_PER_DEGREE * math.cos(math.radians(origin.latitude or 0))
    own_fields = vocabulary.OWN_ORIGIN_FIGURES | vocabulary.OWN_ORIGIN_COUNTS
    return _resource(
        "origin",
        origin_id,
        _quantity("time", to_iso(origin.time_us), origin.sigma_time_s),
        _quantity("latitude", origin.latitude, origin.sigma_north_km and origin.sigma_north_km / KM_PER_DEGREE),
        _quantity("longitude", origin.longitude, origin.sigma_east_km and origin.sigma_east_km / km_per_degree_east),
        _quantity("depth", _metres(origin.depth_km), _metres(origin.sigma_depth_km)),
        _leaf("depthType", origin.depth_status and _DEPTH_TYPES.get(origin.depth_status, "other")),
        _group(
            "quality",
            _leaf("usedPhaseCount", origin.phase_count),
            _leaf("usedStationCount", origin.station_count),
            _leaf("standardError", origin.rms_s),
            _leaf("azimuthalGap", origin.gap_deg),
            _leaf("minimumDistance", origin.nearest_km and origin.nearest_km / KM_PER_DEGREE),
        ),
        _confidence_region(origin),
        _leaf("evaluationMode", origin.mode),
        _credit(origin.author, origin.agency),
        "\n",
        *_arrivals(origin, origin_id, event, event_id),
        _leaf("catalog:originStatus", None if origin.status == "reported" else origin.status),
        _leaf("catalog:depthStatus", None if origin.depth_status in _DEPTH_TYPES else origin.depth_status),
        *(_leaf(f"catalog:{name}", getattr(origin, field)) for name, field in own_fields.items()),
        attributes="" if origin.is_located else f' xmlns="{OWN_NAMESPACE}"',
    )


def _confidence_region(origin: Origin) -> str:
    """Each region holds the true position with the stated probability, so it reaches further than one sigma."""
    scale = confidence.sigmas(ONE_SIGMA_PERCENT, 2)
    if origin.sigma_east_km and origin.sigma_north_km and origin.cov_east_north_km2 is not None:
        ellipse = confidence.ellipse_of(origin.sigma_east_km**2, origin.sigma_north_km**2, origin.cov_east_north_km2)
        ellipsoid = _ellipsoid(origin)
        description = "confidence ellipsoid" if ellipsoid else "uncertainty ellipse"
        region = (
            _leaf("minHorizontalUncertainty", _metres(ellipse.minor * scale))
            + _leaf("maxHorizontalUncertainty", _metres(ellipse.major * scale))
            + _leaf("azimuthMaxHorizontalUncertainty", ellipse.azimuth_deg)
            + ellipsoid
        )
    elif origin.sigma_horizontal_km:
        description = "horizontal uncertainty"
        region = _leaf("horizontalUncertainty", _metres(origin.sigma_horizontal_km * scale))
    else:
        return ""
    level = _leaf("confidenceLevel", ONE_SIGMA_PERCENT)
    return _group("originUncertainty", region, _leaf("preferredDescription", description), level)


def _ellipsoid(origin: Origin) -> str:
    sigmas = (origin.sigma_east_km, origin.sigma_north_km, origin.sigma_depth_km)
    covariances = (origin.cov_east_north_km2, origin.cov_east_depth_km2, origin.cov_north_depth_km2)
    terms = [sigma**2 for sigma in sigmas if sigma] + [term for term in covariances if term is not None]
    ellipsoid = confidence.ellipsoid_of(Covariance(*terms)) if len(terms) == 6 else None
    if ellipsoid is None:
        return ""
    scale = confidence.sigmas(ONE_SIGMA_PERCENT, 3)
    return _group(
        "confidenceEllipsoid",
        _leaf("semiMajorAxisLength", _metres(ellipsoid.major * scale)),
        _leaf("semiMinorAxisLength", _metres(ellipsoid.minor * scale)),
        _leaf("semiIntermediateAxisLength", _metres(ellipsoid.intermediate * scale)),
        _leaf("majorAxisPlunge", ellipsoid.plunge_deg),
        _leaf("majorAxisAzimuth", ellipsoid.azimuth_deg),
        _leaf("majorAxisRotation", ellipsoid.rotation_deg),
    )


def _arrivals(origin: Origin, origin_id: str, event: Event, event_id: str) -> list[str]:
    """Other programs find a pick's weight only in an arrival, so a preferred origin with none gets implied ones."""
    arrivals, mark = origin.arrivals, ""
    if origin.is_preferred and not arrivals:
        weights = enumerate(pick.source_weight for pick in event.picks)
        arrivals = [Arrival(position, weight=abs(weight)) for position, weight in weights if weight is not None]
        mark = _leaf("catalog:implied", "true")
    return [
        _resource(
            "arrival",
            f"{origin_id}/arrival/{number}",
            _leaf("pickID", f"{event_id}/pick/{arrival.pick + 1}"),
            _leaf("phase", _label(event.picks[arrival.pick]) or "", 32),
            _leaf("azimuth", arrival.azimuth_deg),
            _leaf("distance", arrival.distance_km and arrival.distance_km / KM_PER_DEGREE),
            _quantity("takeoffAngle", arrival.takeoff_deg),
            _leaf("timeResidual", arrival.residual_s),
            _leaf("timeWeight", arrival.weight),
            mark,
        )
        for number, arrival in enumerate(arrivals, 1)
    ]


def _magnitude(magnitude: Magnitude, public_id: str) -> str:
    return _resource(
        "magnitude",
        public_id,
        _quantity("mag", magnitude.magnitude, magnitude.error),
        _leaf("type", magnitude.magnitude_type, 32),
        _leaf("stationCount", magnitude.station_count),
        _credit(magnitude.author, magnitude.agency),
    )


def _label(pick: Pick) -> str | None:
    return pick.phase_label or (pick.phase and pick.phase + (pick.branch or ""))


def _pick(pick: Pick, public_id: str) -> str:
    return _resource(
        "pick",
        public_id,
        _quantity("time", to_iso(pick.time_us), pick.error_s, (pick.lower_error_s, pick.upper_error_s)),
        _waveform_id(pick.stream),
        _leaf("onset", pick.onset),
        _leaf("phaseHint", _label(pick), 32),
        _leaf("polarity", _POLARITIES[pick.polarity]),
        _leaf("evaluationMode", pick.mode),
        _leaf("evaluationStatus", "rejected" if isinstance(pick, RejectedPick) else None),
        _credit(pick.author, pick.agency),
        _leaf("catalog:sourceWeight", pick.source_weight),
        _leaf("catalog:weightCode", pick.weight_code),
        _leaf("catalog:probability", pick.probability),
    )


def _amplitude(amplitude: Amplitude, public_id: str) -> str:
    is_standard = amplitude.unit is None or amplitude.unit in vocabulary.AMPLITUDE_UNITS
    is_like_duration = amplitude.unit == "s" or (amplitude.amplitude_type or "").upper() == "END"
    return _resource(
        "amplitude",
        public_id,
        _quantity("genericAmplitude", amplitude.amplitude),
        _leaf("type", amplitude.amplitude_type, 32),
        _leaf("unit", amplitude.unit if is_standard else "other"),
        _leaf("category", "other" if is_like_duration else None),
        _quantity("period", amplitude.period_s),
        _leaf("snr", amplitude.signal_to_noise),
        _waveform_id(amplitude.stream),
        _quantity("scalingTime", None if amplitude.time_us is None else to_iso(amplitude.time_us)),
        _credit(amplitude.author, None),
        _leaf("catalog:givenUnit", None if is_standard else amplitude.unit),
        _leaf("catalog:convention", amplitude.convention),
        _leaf("catalog:woodAndersonGain", amplitude.wood_anderson_gain),
        _leaf("catalog:distanceKm", amplitude.distance_km),
    )


def _duration(duration: Duration, public_id: str) -> str:
    start = None if duration.time_us is None else to_iso(duration.time_us)
    window = _group("timeWindow", _leaf("begin", 0), _leaf("end", duration.duration_s), _leaf("reference", start))
    return _resource(
        "amplitude",
        public_id,
        _quantity("genericAmplitude", duration.duration_s),
        _leaf("type", "END"),
        _leaf("category", "duration"),
        _leaf("unit", "s"),
        window if start else "",
        _waveform_id(duration.stream),
        _credit(duration.author, None),
    )


def _mechanism(mechanism: Mechanism, public_id: str) -> str:
    """With no principal axes: the standard demands their lengths, which polarities do not give."""
    plane = double_couple.Plane(mechanism.strike_deg, mechanism.dip_deg, mechanism.rake_deg)
    other = [round(angle, 2) for angle in double_couple.auxiliary(plane)]
    planes = (
        _group(f"nodalPlane{number}", *map(_quantity, ("strike", "dip", "rake"), angles))
        for number, angles in enumerate((plane, other), 1)
    )
    return _resource(
        "focalMechanism",
        public_id,
        _group("nodalPlanes", *planes),
        _leaf("azimuthalGap", mechanism.gap_deg),
        _leaf("stationPolarityCount", mechanism.polarity_count),
        _leaf("misfit", mechanism.misfit),
        _leaf("stationDistributionRatio", mechanism.station_distribution_ratio),
        _group("comment", _leaf("text", f"Composite of {mechanism.event_count} events")) * (mechanism.event_count > 1),
        _credit(mechanism.author, mechanism.agency),
        _leaf("catalog:eventCount", mechanism.event_count if mechanism.event_count > 1 else None),
        _leaf("catalog:uncertaintyDeg", mechanism.uncertainty_deg),
        _leaf("catalog:probability", mechanism.probability),
        _leaf("catalog:grade", mechanism.quality),
    )


def _first_motion(motion: FirstMotion) -> str:
    """A pick must have a time, so a polarity with none is written in our namespace."""
    parts = (
        _waveform_id(motion.stream),
        _leaf("polarity", _POLARITIES[motion.polarity]),
        _leaf("azimuth", motion.azimuth_deg),
        _leaf("takeoffAngle", motion.takeoff_deg),
        _leaf("distanceKm", motion.distance_km),
        _leaf("weightCode", motion.weight_code),
        _leaf("onset", motion.onset),
        _leaf("wasReversed", None if motion.was_reversed is None else str(motion.was_reversed).lower()),
    )
    return f'<firstMotion xmlns="{OWN_NAMESPACE}">{"".join(parts)}</firstMotion>\n'


def _waveform_id(stream: Stream) -> str:
    attributes = ""
    for name, code in zip(vocabulary.STREAM_ATTRIBUTES, stream, strict=True):
        if code or name == "networkCode":
            attributes += f' {name}="{_escaped(code[:_CODE_CHARACTERS])}"'
        if len(code) > _CODE_CHARACTERS:
            attributes += f' catalog:{name}="{_escaped(code)}"'
    return f"<waveformID{attributes}/>"
