"""Station epochs to FDSN StationXML, with their channels and responses."""

from collections.abc import Iterable
from itertools import groupby
from typing import TextIO

from lxml import etree

from catalog.records import Channel, Station
from catalog.times import to_iso

_NAMESPACE = "http://www.fdsn.org/xml/station/1"

Element = etree._Element


def write(stream: TextIO, stations: Iterable[Station], created_us: int) -> None:
    """The standard demands an elevation and a sensor depth, so an unknown one is written as 0."""
    root = etree.Element(f"{{{_NAMESPACE}}}FDSNStationXML", nsmap={None: _NAMESPACE}, schemaVersion="1.2")  # type: ignore[dict-item]
    _leaves(root, Source="catalog", Created=to_iso(created_us))
    ordered = sorted(stations, key=lambda s: (s.network, s.code, s.start_us is not None, s.start_us))
    for code, own in groupby(ordered, lambda station: station.network):
        network = _child(root, "Network", code=code)
        for station in own:
            element = _epoch(network, "Station", station, station.elevation_m)
            _leaves(_child(element, "Site"), Name=station.site or "")
            for channel in station.channels:
                _channel(element, channel, station)
    etree.cleanup_namespaces(root)
    stream.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    stream.write(etree.tostring(root, encoding="unicode", pretty_print=True))


def _channel(parent: Element, channel: Channel, station: Station) -> None:
    elevation_m = station.elevation_m if channel.elevation_m is None else channel.elevation_m
    element = _epoch(parent, "Channel", channel, elevation_m)
    element.set("locationCode", channel.location)
    azimuth_deg = channel.azimuth_deg and channel.azimuth_deg % 360
    _leaves(
        element,
        Depth=channel.depth_m or 0.0,
        Azimuth=azimuth_deg,
        Dip=channel.dip_deg,
        SampleRate=channel.sample_rate_hz,
    )
    if channel.response_xml:
        # Within this element, a response that names no namespace takes the standard's.
        text = f'<Channel xmlns="{_NAMESPACE}">{channel.response_xml}</Channel>'
        element.extend(etree.fromstring(text, etree.XMLParser(resolve_entities=False, remove_blank_text=True)))


def _epoch(parent: Element, name: str, epoch: Station | Channel, elevation_m: float | None) -> Element:
    limits = {"startDate": epoch.start_us, "endDate": epoch.end_us}
    element = _child(parent, name, code=epoch.code, **{key: to_iso(us) for key, us in limits.items() if us is not None})
    _leaves(element, Latitude=epoch.latitude, Longitude=epoch.longitude, Elevation=elevation_m or 0.0)
    return element


def _child(parent: Element, name: str, **attributes: str) -> Element:
    return etree.SubElement(parent, f"{{{_NAMESPACE}}}{name}", attributes)


def _leaves(parent: Element, **values: str | float | None) -> None:
    for name, value in values.items():
        if value is not None:
            _child(parent, name).text = "".join(c if c.isprintable() else " " for c in str(value))
