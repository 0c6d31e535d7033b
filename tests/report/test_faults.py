import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from catalog.errors import InputError
from catalog.formats import faults
from catalog.formats.problems import Problems

LINE = [[13.1, 42.9], [13.2, 42.8]]
VERTICES = [(13.1, 42.9), (13.2, 42.8)]


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "properties": properties or None, "geometry": {"type": kind, "coordinates": coordinates}}


def read(path, content, encoding="utf-8"):
    path.write_text(content if isinstance(content, str) else json.dumps(content, ensure_ascii=False), encoding)
    problems = Problems(path)
    return faults.read_faults(path, problems), problems.warnings()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_every_kind_of_line_is_read_and_points_are_counted(tmp_path, encoding):
    collection = {"type": "GeometryCollection", "geometries": [{"type": "Polygon", "coordinates": [LINE]}]}
    features = [
        feature("LineString", [[*position, 900] for position in LINE], FAULT_NAME="Cittàreale"),
        feature("MultiLineString", [LINE, LINE], name=None, id=7),
        feature("MultiPolygon", [[LINE]]),
        {"type": "Feature", "geometry": collection},
        feature("Point", LINE[0]),
        {"type": "Feature", "geometry": None},
    ]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}
    traces, warnings = read(
        tmp_path / "f.json", {"type": "FeatureCollection", "crs": crs, "features": features}, encoding
    )
    assert traces == [(name, VERTICES) for name in ("Cittàreale", "7", "7", "", "")]
    assert warnings[-1].endswith("no geometry: 2")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: is not JSON"),
        ("[" * 100_000, "is not GeoJSON"),
        ([1, 2], "no GeoJSON feature"),
        (feature("Point", LINE[0]), "holds no line"),
        (feature("LineString", [[350_000, 4_740_000]]), "no longitude and latitude"),
        (feature("LineString", [[float("nan"), 1]]), "no longitude and latitude"),
        (feature("LineString", [["13.1", "42.9"]]), "no longitude and latitude"),
        (feature("LineString", LINE) | {"crs": {"properties": {"name": "EPSG:4230"}}}, "EPSG:4230"),
        (feature("LineString", LINE * 3), "6 vertices, and the limit is 5"),
    ],
    ids=range(9),
)
def test_a_wrong_file_is_refused_with_its_cause(tmp_path, monkeypatch, content, message):
    monkeypatch.setattr(faults, "MAX_VERTICES", 5)
    with pytest.raises(InputError, match=message):
        read(tmp_path / "f.json", content)


_KEYS = st.sampled_from(["type", "coordinates", "geometry", "features", "properties", "crs", "name"])
_LEAVES = (
    st.none() | st.integers() | st.floats() | st.sampled_from(["Feature", "LineString", "Polygon", "FeatureCollection"])
)
_VALUES = st.recursive(_LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_KEYS, inner), max_leaves=8)


@given(st.sampled_from(["LineString", "Polygon", "Feature"]), _VALUES, _VALUES)
def test_any_json_is_read_or_refused(tmp_path_factory, kind, coordinates, geometry):
    try:
        traces, _ = read(
            tmp_path_factory.getbasetemp() / "any.json",
            {"type": kind, "coordinates": coordinates, "geometry": geometry},
        )
    except InputError:
        return
    assert all(abs(latitude) <= 90 for _, line in traces for _, latitude in line)
