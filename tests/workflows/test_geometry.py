"""`catalog geometry`."""

import json
import re
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from ramacca import CENTRE, on_plane_km
from scenes import around
from studies import execute, value

import catalog
from catalog.store import address, connection, runs, versions
from catalog.workflows.geometry import plates
from catalog.workflows.geometry.job import geometry

# Table 2 of Scarfì et al. (2003): events, eigenvalues in square metres, eigenvectors, and the plane that they print.
TABLE_2 = [
    (
        17,
        (21239, 1897, 99),
        [(0.1344, -0.1404, 0.9809), (-0.2575, 0.9509, 0.1714), (-0.9569, -0.2757, 0.0917)],
        (343, 84),
    ),
    (
        27,
        (6487, 1878, 564),
        [(0.2159, -0.8623, -0.458), (0.2892, -0.3916, 0.8735), (-0.9326, -0.321, 0.1649)],
        (341, 80),
    ),
]


@pytest.fixture
def cloud(write, tmp_path):
    def cloud(offsets_km, db=tmp_path / "catalog.db", **columns):
        """Ingest events an hour apart, with further columns of one value or of one for each."""
        found = around(CENTRE, offsets_km + np.array([0, 0, 18.5]))
        times = [(datetime(2000, 1, 1, tzinfo=UTC) + timedelta(hours=n)).isoformat() for n in range(len(found))]
        table = {"event": range(1, len(found) + 1), "time": times, **vars(found)}
        table |= {name: np.broadcast_to(values, len(found)) for name, values in columns.items()}
        lines = [table, *zip(*table.values(), strict=True)]
        catalog.ingest(write("events.csv", "".join(",".join(map(str, line)) + "\n" for line in lines)), db=db)
        return db

    return cloud


def errors(east_km, north_km, depth_km):
    return {"sigma_east_km": east_km, "sigma_north_km": north_km, "sigma_depth_km": depth_km}


@pytest.mark.parametrize(("count", "eigenvalues_m2", "vectors", "plane"), TABLE_2)
def test_clouds_built_from_scarfi_s_table_2(count, eigenvalues_m2, vectors, plane, cloud):
    draws = np.random.default_rng(0).normal(size=(count, 3))
    white = np.linalg.qr(draws - draws.mean(axis=0))[0] * np.sqrt(count - 1)
    result = geometry(db=cloud(white * np.sqrt(eigenvalues_m2) @ vectors / 1000))
    assert (result.strike_deg, result.dip_deg) == pytest.approx(plane, abs=1.5)
    assert [1e6 * axis.eigenvalue_km2 for axis in result.axes] == pytest.approx(eigenvalues_m2, rel=0.01)
    assert np.abs(np.sum([axis.vector for axis in result.axes] * np.array(vectors), axis=1)) == pytest.approx(
        1, abs=1e-3
    )
    assert result.resolved_axes is None
    assert "no stated errors" in result.warnings[0]


def test_a_migrating_plane_is_measured_recorded_and_repeated(db, cloud):
    offsets_km = on_plane_km(40, 90, 45, np.random.default_rng(1)) + np.outer(np.arange(40) / 24, [-0.5, 0, 0])
    result = geometry(db=cloud(offsets_km, db, **errors(0.005, 0.005, 0.005)))
    assert (result.plane, result.resolved_axes, result.warnings) == ("N90E 45S", 2, [])
    assert result.migration.significant
    assert result.migration.speed_km_day == pytest.approx(0.5, abs=3 * result.migration.speed_error_km_day)
    assert result.migration.azimuth_deg == pytest.approx(270, abs=10)
    assert catalog.rerun(result.run, db=db).same
    with connection.reading(address.resolve(db)) as session:
        version = versions.get(session, None)
        (plate,) = plates.plates(session, version, list(range(1, 41)))
        assert (plate.runs, plates.plates(session, version, [1, 2])) == ((result.run,), [])
        assert "40 hypocentres" in plates.methods(runs.get(session, result.run))[0]
    execute(db, "UPDATE origin SET depth_km = depth_km + 1 WHERE id = 1")
    assert not catalog.rerun(result.run, db=db).same


@pytest.mark.parametrize(
    ("true_km", "stated_km", "words"),
    [
        ((0.1, 1, 1.5), (0.1, 1, 1.5), "Do not read its plane as a fault"),
        ((0.1, 1, 1.5), (0.04, 0.4, 0.6), "if the errors were understated"),
        ((0.1, 1, 15), (0.1, 1, 1.5), "in one direction only"),
    ],
)
def test_a_shape_that_errors_could_give_gets_a_warning(true_km, stated_km, words, cloud):
    offsets_km = np.random.default_rng(2).normal(0, true_km, (50, 3)) / 10
    warning = geometry(db=cloud(offsets_km, **errors(*np.array(stated_km) / 10)), resamples=100).warnings[0]
    assert "no more than the error ellipsoid" in warning
    assert words in warning


def test_a_plane_that_errors_have_turned_says_from_where(cloud):
    random, sigmas_km = np.random.default_rng(6), (0.01, 0.01, 0.06)
    offsets_km = on_plane_km(300, 90, 45, random, (0.1, 0.08, 0)) + random.normal(0, sigmas_km, (300, 3))
    result = geometry(db=cloud(offsets_km, **errors(*sigmas_km)), resamples=100)
    assert 8 < result.dip_deg - 45 < result.dip_error_deg + 4
    assert re.search(r"from strike (8[7-9]|9[0-3]) and dip 4[1-9]\.", result.warnings[0])


def test_events_that_are_placed_far_worse_do_not_decide_the_plane(cloud):
    offsets_km = np.r_[[[1, 1, 1], [-1, 2, 0]], on_plane_km(20, 343, 84, np.random.default_rng(3))]
    sigma_km = np.r_[1, 0.005, [0.005] * 20]
    status = ["relocated", "unlinked", *["relocated"] * 20]
    result = geometry(db=cloud(offsets_km, status=status, **errors(*[sigma_km] * 3)))
    assert (result.events, sorted(result.removed.values())) == (20, [1, 1])
    assert (result.strike_deg, result.dip_deg) == pytest.approx((343, 84), abs=2)


def test_a_streak_and_one_stray_event_make_a_doubtful_plane(cloud):
    offsets_km = np.r_[[[0.05, 0, 0.15]], np.random.default_rng(7).normal(0, [0.01, 0.3, 0.01], (15, 3))]
    result = geometry(db=cloud(offsets_km, **errors(0.005, 0.005, 0.005)), resamples=100)
    assert "Event 1 alone gives the plane most of its length or width" in " ".join(result.warnings)


def test_fixed_depths_and_separate_clusters_get_warnings(cloud):
    offsets_km = np.random.default_rng(4).normal(0, [1, 1, 0], (12, 3))
    told = " ".join(geometry(db=cloud(offsets_km, cluster=[1, 2] * 6)).warnings)
    assert "depths of 12 events are fixed" in told
    assert '--where "cluster = 1"' in told


def test_the_command(cli, cloud, tmp_path):
    cloud(on_plane_km(12, 343, 84, np.random.default_rng(5)), **errors(0.005, 0.005, 0.005))
    result = json.loads(cli("geometry", "--json", "--no-record", "--plot", "plane.svg").out)
    assert list(result) == [
        *("events", "centroid", "axes", "strike_deg", "dip_deg", "strike_error_deg", "dip_error_deg", "pole_error_deg"),
        *("plane", "planarity", "resolved_axes", "migration", "run", "version", "removed", "warnings"),
    ]
    assert list(result["axes"][0]) == [
        *("eigenvalue_km2", "vector", "size_km", "size_error_km", "extent_km", "azimuth_deg", "plunge_deg"),
        "location_size_km",
    ]
    assert list(result["migration"]) == [
        *("speed_km_day", "speed_error_km_day", "azimuth_deg", "plunge_deg", "duration_days", "explained", "p_value"),
        "significant",
    ]
    assert result["plane"] in (tmp_path / "plane.svg").read_text()
    assert value("catalog.db", "select count(*) from runs") == 1
    assert result["plane"] in cli("geometry").out
    assert "needs 5 events, and the selection has 2" in cli("geometry", "--events", "1,2", status=1).err
    with pytest.raises(catalog.CatalogError, match="the selection has 0"):
        geometry(selection=catalog.Selection(min_depth_km=50))
    with pytest.raises(catalog.CatalogError, match="--resamples is 3"):
        geometry(resamples=3)


def test_a_point_is_refused_and_a_line_has_no_plane(cli, cloud, tmp_path):
    cloud(np.zeros((6, 3)))
    assert "at one place" in cli("geometry", status=1).err
    line = cloud(np.outer(np.arange(6), [0, 0, 0.1]), tmp_path / "line.db")
    result = json.loads(cli("--db", line, "geometry", "--json").out)
    assert (result["strike_deg"], result["axes"][0]["plunge_deg"]) == (None, pytest.approx(90))
