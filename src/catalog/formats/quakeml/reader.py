"""QuakeML to events, one at a time."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from catalog.formats import elements
from catalog.formats.elements import LOCAL_NAMES, BadElementError, Element, Node, each, line_of
from catalog.formats.problems import Problems
from catalog.formats.quakeml import assembly, mechanisms, origins, readings, uncertainty
from catalog.formats.quakeml.origins import Units
from catalog.records import Amplitude, Duration, Event, Magnitude, Origin, Pick, Unassociated

_ABOUT_THE_FILE = frozenset({"creationInfo", "description", "comment"})
_SUSPECT_DEPTH_KM = 0.1


class _Outside:
    """Readings outside any event, until there are enough for a record."""

    def __init__(self, problems: Problems) -> None:
        self._problems = problems
        self._picks: list[Pick] = []
        self._picks_by_id: dict[str, Pick] = {}
        self._measured: list[Amplitude | Duration] = []

    def add(self, name: str, element: Element) -> Iterator[Unassociated]:
        if name == "amplitude":
            self._measured += each([element], lambda at: readings.read_amplitude(at, self._picks_by_id), self._problems)
            if len(self._measured) >= assembly.MAX_UNASSOCIATED:
                yield from self.take()
            return
        if len(self._picks) >= assembly.MAX_UNASSOCIATED:
            yield from self.take()
            self._picks_by_id = {}
        for pick in each([element], readings.read_pick, self._problems):
            self._picks.append(pick)
            if pick.resource_id:
                self._picks_by_id[pick.resource_id] = pick

    def take(self) -> Iterator[Unassociated]:
        yield from assembly.unassociated(self._picks, self._measured, self._problems)
        self._picks, self._measured = [], []


def read(path: Path, problems: Problems) -> Iterator[Event | Unassociated]:
    deepest_km = 0.0
    outside = _Outside(problems)
    for container, element in elements.stream(path, problems, "quakeml", "eventParameters"):
        name = LOCAL_NAMES[element.tag]
        if name == "event":
            try:
                event = _event(Node(element, problems), _units(container, problems))
            except BadElementError as error:
                consequence = f" (the event on line {line_of(element)} is left out)" if problems.skip_bad else ""
                problems.bad(error.line_number, f"{error}{consequence}")
                continue
            deepest_km = max([deepest_km, *(origin.depth_km or 0 for origin in event.origins)])
            yield event
        elif name in ("pick", "amplitude"):
            yield from outside.add(name, element)
        elif name not in _ABOUT_THE_FILE:
            problems.warn(line_of(element), f"<{name[:80]}> outside an event is not read")
    yield from outside.take()
    if 0 < deepest_km < _SUSPECT_DEPTH_KM:
        problems.note("no depth is above 100 m; they are read as metres, as the standard says, but may be km")


def _units(container: Element, problems: Problems) -> Units:
    if re.search(r"/1\.1[.\d]*\}", container.tag):
        raise problems.error(
            line_of(container), "QuakeML 1.1 is not read, as its units are in doubt; convert it to 1.2"
        )
    return origins.KILOMETRES if re.search(r"/1\.0[.\d]*\}", container.tag) else origins.METRES_AND_DEGREES


def _event(node: Node, units: Units) -> Event:
    """A bad origin spoils its event, as another would take its place. A bad reading or magnitude is lost alone."""
    problems = node.problems
    event = assembly.bare_event(node)
    parts: defaultdict[str, list[Element]] = defaultdict(list)
    for element in node.element:
        parts[LOCAL_NAMES[element.tag]].append(element)
    for element in parts["stationMagnitude"]:
        problems.warn(line_of(element), "station magnitudes are not read")

    origin_nodes = [Node(element, problems) for element in parts["origin"]]
    for origin_node in origin_nodes:
        event.origins.append(origins.read_origin(origin_node, units))
        uncertainty.add_location_errors(event.origins[-1], origin_node, units.lengths_per_km)
    kept = [origin for origin, at in zip(event.origins, origin_nodes, strict=True) if not readings.is_rejected(at)]
    preferred = assembly.prefer(node, "preferredOriginID", event.origins, kept)

    event.magnitudes = each(parts["magnitude"], origins.read_magnitude, problems)
    assembly.prefer_magnitude(node, event.magnitudes, _magnitudes_of(preferred, event, node))

    event.picks = each(parts["pick"], readings.read_pick, problems)
    assembly.add_arrivals(event, [assembly.read_links(at, units) for at in origin_nodes], problems)
    if parts["amplitude"]:
        picks = {pick.resource_id: pick for pick in event.picks if pick.resource_id}
        measured = each(parts["amplitude"], lambda at: readings.read_amplitude(at, picks), problems)
        event.amplitudes, event.durations = readings.by_kind(measured)
    event.first_motions = each(parts["firstMotion"], mechanisms.read_first_motion, problems)
    if parts["focalMechanism"]:
        event.mechanisms = mechanisms.read_mechanisms(node, parts["focalMechanism"])
    return event


def _magnitudes_of(origin: Origin | None, event: Event, node: Node) -> list[Magnitude]:
    if origin is None or len(event.magnitudes) < 2:
        return []
    nodes = [Node(element, node.problems) for element in node.every("magnitude")]
    ids = {readings.resource_id(at) for at in nodes if at.text("originID") == origin.resource_id}
    return [magnitude for magnitude in event.magnitudes if magnitude.resource_id in ids]
