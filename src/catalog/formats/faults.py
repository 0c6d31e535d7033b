"""Fault traces, or any other lines for a map, from GeoJSON (RFC 7946)."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from catalog.formats import text
from catalog.formats.problems import Problems

MAX_BYTES = 50_000_000
MAX_VERTICES = 200_000
Trace = tuple[str, list[tuple[float, float]]]  # a name, which may be empty, and the longitude and latitude of vertices

_NESTING = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
_NAME_KEYS = ("name", "fault_name", "faultname", "sourcename", "title", "label", "id")
# WGS84, and the datums within two metres of it: ETRS89, NAD83, NZGD2000, GDA94, GDA2020, RDN2008, JGD2011.
_DEGREES = re.compile(r"CRS:?8[34]|\b(4326|4979|4258|4269|4167|4283|7844|6706|6668)$")
_REMEDY = "save it as GeoJSON in WGS84 (EPSG:4326)"


def read_faults(path: Path, problems: Problems) -> list[Trace]:
    """Every line, and the rings of polygons. Points and features with no geometry are counted and left out."""
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise problems.error(None, f"is larger than the limit of {MAX_BYTES // 10**6} MB; clip it to the study area")
    try:
        document = json.loads("".join(text.chunks(path, problems)).removeprefix("\ufeff"))
    except json.JSONDecodeError as error:
        raise problems.error(error.lineno, f"is not JSON ({error.msg}); {_REMEDY}") from None
    except (RecursionError, ValueError):
        raise problems.error(None, f"is not GeoJSON; {_REMEDY}") from None
    traces: list[Trace] = []
    skipped = 0
    try:
        system = ((document.get("crs") or {}).get("properties") or {}).get("name")
        if system and not _DEGREES.search(system):
            raise problems.error(None, f"is in the coordinate system {system}; {_REMEDY}")
        for name, geometry in _geometries(document, ""):
            if geometry is None or geometry["type"] in ("Point", "MultiPoint"):
                skipped += 1
                continue
            lines = [geometry["coordinates"]]
            for _ in range(_NESTING[geometry["type"]]):
                lines = [line for group in lines for line in group]
            traces += [(name, [_vertex(position, problems) for position in line]) for line in lines if line]
    except (AttributeError, LookupError, RecursionError, TypeError):
        raise problems.error(None, f"is JSON, but no GeoJSON feature, collection or geometry; {_REMEDY}") from None
    if not traces:
        raise problems.error(None, "holds no line or polygon; give a file of fault traces")
    if (count := sum(len(line) for _, line in traces)) > MAX_VERTICES:
        raise problems.error(None, f"has {count:,} vertices, and the limit is {MAX_VERTICES:,}; clip or simplify it")
    if skipped:
        problems.note(f"left out, points and features with no geometry: {skipped:,}")
    return traces


def _geometries(item: Any, name: str) -> Iterator[tuple[str, Any]]:
    kind = None if item is None else item["type"]
    if kind == "Feature":
        properties = {key.lower(): value for key, value in (item.get("properties") or {}).items()}
        name = next((str(properties[key]) for key in _NAME_KEYS if properties.get(key) not in (None, "")), "")
        yield from _geometries(item.get("geometry"), name)
    elif kind in ("FeatureCollection", "GeometryCollection"):
        for member in item["features" if kind == "FeatureCollection" else "geometries"]:
            yield from _geometries(member, name)
    else:
        yield name, item


def _vertex(position: Any, problems: Problems) -> tuple[float, float]:
    longitude, latitude = position[0], position[1]
    is_numeric = all(type(value) in (int, float) for value in (longitude, latitude))
    if not (is_numeric and abs(longitude) <= 360 and abs(latitude) <= 90):
        raise problems.error(None, f"has the position {position[:2]}, which is no longitude and latitude; {_REMEDY}")
    return float(longitude), float(latitude)
