"""Reading QuakeML's focal mechanisms, and the first motions that we write in our own namespace."""

from catalog.formats import values
from catalog.formats.elements import BadElementError, Element, Node, each
from catalog.formats.quakeml import readings
from catalog.records import FirstMotion, Mechanism

_GRADES = ("A", "B", "C", "D")


def read_mechanisms(event: Node, elements: list[Element]) -> list[Mechanism]:
    """Of the event's own solutions one is preferred, and one of its composites: the named, or else the first."""
    found = each(elements, _identified, event.problems)
    wanted = event.text("preferredFocalMechanismID")
    for is_composite in (False, True):
        rivals = [(key, mechanism) for key, mechanism in found if (mechanism.event_count > 1) == is_composite]
        if rivals:
            next((mechanism for key, mechanism in rivals if wanted and key == wanted), rivals[0][1]).is_preferred = True
    return [mechanism for _, mechanism in found]


def _identified(node: Node) -> tuple[str | None, Mechanism] | None:
    if readings.is_rejected(node):
        node.warn("", "rejected focal mechanisms are not read")
        return None
    angles = _plane(node.child("nodalPlanes"))
    if angles is None:
        node.warn("", "focal mechanisms without strike, dip and rake are not read")
        return None
    if "momentTensor" in node.children:
        node.warn("momentTensor", "of a moment tensor only the nodal planes are read")
    author, agency = readings.credit(node)
    return readings.resource_id(node), Mechanism(
        *angles,
        is_preferred=False,
        event_count=node.count("eventCount") or 1,
        polarity_count=node.count("stationPolarityCount"),
        misfit=node.figure("misfit", 0, 1),
        station_distribution_ratio=node.figure("stationDistributionRatio", 0, 1),
        gap_deg=node.figure("azimuthalGap", 0, 360),
        uncertainty_deg=node.figure("uncertaintyDeg", 0, 180),
        probability=node.figure("probability", 0, 1),
        quality=node.text("grade") if node.text("grade") in _GRADES else None,
        author=author,
        agency=agency,
    )


def _plane(planes: Node | None) -> tuple[float, float, float] | None:
    """The plane that is marked as the fault, else the first that is whole."""
    if planes is None:
        return None
    for number in (2, 1) if planes.element.get("preferredPlane") == "2" else (1, 2):
        plane = planes.child(f"nodalPlane{number}")
        if plane is None:
            continue
        strike, dip, rake = (
            quantity.figure("value", low, high) if (quantity := plane.child(name)) else None
            for name, low, high in (("strike", -360, 360), ("dip", 0, 90), ("rake", -360, 360))
        )
        if strike is not None and dip is not None and rake is not None:
            return strike % 360, dip, rake if abs(rake) <= 180 else (rake + 180) % 360 - 180
    return None


def read_first_motion(node: Node) -> FirstMotion:
    stream, polarity = readings.read_stream(node), readings.POLARITIES.get(readings.word(node, "polarity"))
    if stream is None or polarity is None:
        raise BadElementError(node.element, "<firstMotion> lacks its station or its polarity; add it")
    return FirstMotion(
        stream,
        polarity,
        node.required("azimuth", lambda field: values.number(field, "azimuth", -360, 360)) % 360,
        node.required("takeoffAngle", lambda field: values.number(field, "takeoffAngle", 0, 180)),
        node.figure("distanceKm", 0),
        node.count("weightCode"),
        readings.ONSETS.get(readings.word(node, "onset")),
        {"true": True, "false": False}.get(readings.word(node, "wasReversed")),
    )
