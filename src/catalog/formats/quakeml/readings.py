"""QuakeML's picks and amplitudes: what was read from the waveforms."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

from catalog.formats import phases, values
from catalog.formats.elements import BadElementError, Element, Node
from catalog.formats.quakeml import uncertainty
from catalog.formats.quakeml.vocabulary import OWN_NAMESPACE, STREAM_ATTRIBUTES
from catalog.formats.values import BadValueError
from catalog.records import Amplitude, Duration, Mode, Pick, Stream
from catalog.times import MICROSECONDS

MODES: dict[str, Mode] = {"manual": "manual", "automatic": "automatic"}
ONSETS: dict[str, Literal["impulsive", "emergent", "questionable"]] = {
    "impulsive": "impulsive",
    "emergent": "emergent",
    "questionable": "questionable",
}
POLARITIES: dict[str, Literal[1, -1]] = {"positive": 1, "up": 1, "negative": -1, "down": -1}
_CONVENTIONS: dict[str, Literal["zero-to-peak", "peak-to-peak"]] = {
    "zero-to-peak": "zero-to-peak",
    "peak-to-peak": "peak-to-peak",
}
_DURATION_MAGNITUDES = frozenset({"md", "mc", "mdur", "mcoda"})


def word(node: Node, name: str) -> str:
    """A value of an enumeration."""
    return (node.text(name) or "").lower()


def is_rejected(node: Node) -> bool:
    return word(node, "evaluationStatus") == "rejected"


def credit(node: Node) -> tuple[str | None, str | None]:
    """Author and agency."""
    info = node.child("creationInfo")
    return (None, None) if info is None else (info.text("author"), info.text("agencyID"))


def resource_id(node: Node) -> str | None:
    return (node.element.get("publicID") or "").strip() or None


def read_pick(node: Node) -> Pick:
    time = node.child("time")
    if time is None:
        raise node.lacks("time")
    stream = read_stream(node)
    if stream is None:
        raise node.lacks("waveformID with a stationCode")
    label = node.text("phaseHint")
    pick = Pick(stream, time.required("value", values.iso_time_us), label, *phases.classify(label))
    pick.error_s, pick.lower_error_s, pick.upper_error_s = uncertainty.errors(time)
    pick.onset = ONSETS.get(word(node, "onset"))
    pick.polarity = POLARITIES.get(word(node, "polarity"))
    pick.mode = MODES.get(word(node, "evaluationMode"))
    pick.author, pick.agency = credit(node)
    pick.resource_id = resource_id(node)
    if "sourceWeight" in node.children or "weightCode" in node.children:
        pick.source_weight, pick.weight_code = node.figure("sourceWeight"), node.count("weightCode")
    if "probability" in node.children:
        pick.probability = node.figure("probability", 0, 1)
    if is_rejected(node):
        node.warn("evaluationStatus", "pick is marked as rejected, so it is kept with weight 0", stream.station)
        pick.source_weight = 0.0
    return pick


def read_amplitude(node: Node, picks: dict[str, Pick]) -> Amplitude | Duration | None:
    """None, with a warning, for one that names no station or has no value."""
    pick = picks.get(node.text("pickID") or "")
    stream = read_stream(node) or (pick.stream if pick else None)
    quantity = node.child("genericAmplitude") or node.child("amp") or node.child("amplitude")
    value = quantity and quantity.figure("value")
    if stream is None or value is None:
        node.warn("", "amplitude with no station or no value is not read")
        return None
    if _is_duration(node):
        if value <= 0:
            node.warn("", "duration that is not above zero is not read", stream.station)
            return None
        return Duration(stream, value, pick.time_us if pick else _window_start_us(node), credit(node)[0])
    period, scaling_time, window = node.child("period"), node.child("scalingTime"), node.child("timeWindow")
    times_us = (
        scaling_time and scaling_time.value("value", values.iso_time_us),
        window and window.value("reference", values.iso_time_us),
        pick.time_us if pick else None,
    )
    return Amplitude(
        stream,
        value,
        unit=node.text("givenUnit") or node.text("unit"),
        amplitude_type=node.text("type"),
        period_s=period and period.positive("value"),
        time_us=next((time_us for time_us in times_us if time_us is not None), None),
        author=credit(node)[0],
        resource_id=resource_id(node),
        convention=_CONVENTIONS.get(word(node, "convention")),
        wood_anderson_gain=node.positive("woodAndersonGain"),
        signal_to_noise=node.positive("snr"),
        distance_km=node.figure("distanceKm", 0),
    )


def by_kind(found: Iterable[Amplitude | Duration]) -> tuple[list[Amplitude], list[Duration]]:
    both = list(found)
    return [one for one in both if isinstance(one, Amplitude)], [one for one in both if isinstance(one, Duration)]


def _is_duration(node: Node) -> bool:
    """The category decides. With none, the type END does, or seconds that are meant for a duration magnitude."""
    unit = word(node, "givenUnit") or word(node, "unit")
    if unit not in ("", "s", "other"):
        return False
    if category := word(node, "category"):
        return category == "duration"
    purposes = {word(node, "type"), word(node, "magnitudeHint")}
    return "end" in purposes or (unit == "s" and not purposes.isdisjoint(_DURATION_MAGNITUDES))


def _window_start_us(node: Node) -> int | None:
    """`begin` lies before the reference, whichever sign it is given. A window of no length tells nothing."""
    window = node.child("timeWindow")
    if window is None:
        return None
    reference_us = window.value("reference", values.iso_time_us)
    before_s, after_s = abs(window.figure("begin", -1e6, 1e6) or 0), window.figure("end")
    if reference_us is None or not (before_s or after_s):
        return None
    return max(reference_us - round(before_s * MICROSECONDS), values.FIRST_TIME_US)


def read_stream(node: Node) -> Stream | None:
    element: Element | None = node.children.get("waveformID")
    if element is None:
        return None
    try:
        return _stream_of(tuple(element.items()))
    except BadValueError as error:
        raise BadElementError(element, str(error)) from None


@lru_cache(maxsize=16_384)
def _stream_of(attributes: tuple[tuple[str, str], ...]) -> Stream | None:
    given = dict(attributes)
    codes = {
        name: (given.get(f"{{{OWN_NAMESPACE}}}{name}") or given.get(name, "")).strip() for name in STREAM_ATTRIBUTES
    }
    network, station, location, channel = (code and values.code(code, name) for name, code in codes.items())
    return Stream(network, station, "" if location == "--" else location, channel) if station else None
