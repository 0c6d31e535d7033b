"""`catalog mechanism`, from ingest to export."""

import json
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from studies import execute, rows, value

import catalog
from catalog import CatalogError, Selection
from catalog.science import geodesy
from catalog.science.mechanism import search
from catalog.science.mechanism.double_couple import Plane, kagan_deg
from catalog.store import address, connection, runs, versions
from catalog.workflows.locate.job import locate
from catalog.workflows.mechanism import plates
from catalog.workflows.mechanism.job import mechanism

PLANTED = Plane(200, 60, -70)
FPFIT_COMPOSITE = Plane(130, 50, 120)
STATIONS = 60
AZIMUTHS_DEG = np.arange(STATIONS) * 137.5 % 360
DISTANCES_KM = np.linspace(1, 30, STATIONS)
TAKEOFFS_DEG = 180 - np.degrees(np.arctan2(DISTANCES_KM, 10))  # straight rays from 10 km
SIGNS = np.sign(search.radiation(PLANTED, search.rays(AZIMUTHS_DEG, TAKEOFFS_DEG))).astype(int)


def plane(solution):
    return Plane(solution.strike_deg, solution.dip_deg, solution.rake_deg)


@pytest.fixture
def table(write):
    """Two events with polarities at all stations, and one with three."""
    lines = [
        f"{event},S{n},{SIGNS[n]},{AZIMUTHS_DEG[n]},{TAKEOFFS_DEG[n]:.1f},{DISTANCES_KM[n]:.1f}\n"
        for event, count in (("a", STATIONS), ("b", STATIONS), ("c", 3))
        for n in range(count)
    ]
    return write("polarities.csv", "event,station,polarity,azimuth_deg,takeoff_deg,distance_km\n" + "".join(lines))


@pytest.fixture
def picked(write):
    """The picks of one event on 1 June 2020, whose first 20 stations are reversed; then stations and a model."""
    origin = datetime(2020, 6, 1, tzinfo=UTC)
    azimuth = np.radians(AZIMUTHS_DEG)
    places = zip(*geodesy.move(46, 8, DISTANCES_KM * np.sin(azimuth), DISTANCES_KM * np.cos(azimuth)), strict=True)
    picks = [
        f"1,{origin},46,8,10,S{n},P,{origin + timedelta(seconds=np.hypot(km, 10) / 6)},{sign}\n"
        for n, (km, sign) in enumerate(zip(DISTANCES_KM, np.r_[-SIGNS[:20], SIGNS[20:]], strict=True))
    ]
    return [
        write(
            "picks.csv",
            "event,origin_time,event_lat,event_lon,event_depth_km,station,phase,time,polarity\n" + "".join(picks),
        ),
        write(
            "stations.csv",
            "station,lat,lon,elevation_m\n" + "".join(f"S{n},{a},{b},0\n" for n, (a, b) in enumerate(places)),
        ),
        write("uniform.csv", "top_km,vp_km_s,vs_km_s\n0,6,3.5\n"),
    ]


@pytest.fixture
def reversed_list(write):
    return write("reversed.txt", "".join(f"S{n} 20200101 0\n" for n in range(20)) + "S30 0 20200531\n")


def test_northridge_agrees_with_fpfit_and_hash(shared_data, tmp_path):
    folder, db = shared_data / "northridge1994_polarities", tmp_path / "north.db"
    assert catalog.ingest(folder / "polarities.csv", db=db).added["first_motions"] == 1084
    (composite,) = mechanism(db=db, composite=True).solutions
    assert kagan_deg(plane(composite), FPFIT_COMPOSITE) < 15
    (near,) = mechanism(db=db, composite=True, max_distance_km=120).solutions
    assert (near.misfit, near.station_distribution_ratio) == pytest.approx((0.06, 0.66), abs=0.006)
    lines = [line.split() for line in reversed((folder / "example1.out").read_text().splitlines())]
    of_hash = {words[0]: Plane(*map(float, words[21:24])) for words in lines}
    angles_deg = [kagan_deg(plane(s), of_hash[s.event]) for s in mechanism(db=db).solutions if s.best]
    assert (len(angles_deg), np.median(angles_deg) < 8, max(angles_deg) < 30) == (24, True, True)

    raw = tmp_path / "raw.db"
    catalog.ingest(folder / "north1.phase", db=raw)
    corrected = mechanism(db=raw, composite=True, reversals=folder / "scsn.reverse")
    assert (corrected.reversed, corrected.solutions) == (80, [composite])
    catalog.ingest(folder / "north1.phase", db=db)  # the uncorrected come last, and must not count
    not_twice = mechanism(db=db, composite=True, reversals=folder / "scsn.reverse")
    assert (not_twice.reversed, not_twice.solutions, not_twice.warnings) == (0, [composite], [])


def test_solutions_are_stored_exported_and_read_back(db, table, tmp_path):
    catalog.ingest(table, db=db)
    assert catalog.ingest(table, db=db).run is None
    mechanism(db=db, max_distance_km=10)
    singles, composite = mechanism(db=db), mechanism(db=db, composite=True)
    assert [s.event for s in singles.solutions] == ["a", "b"]
    assert singles.removed == {"events with fewer than 8 polarities": 1}
    assert all(kagan_deg(plane(s), PLANTED) < s.uncertainty_deg < 20 for s in singles.solutions + composite.solutions)
    preferred = "select event, event_count, polarity_count from mechanisms where preferred = 1 order by event"
    assert [tuple(row) for row in rows(db, preferred)] == [("a", 1, 60), ("b", 1, 60), ("c", 3, 123)]
    assert all(catalog.rerun(run, db=db).same for run in (2, 3, 4))

    copy, first, second = (tmp_path / name for name in ("copy.db", "first.xml", "second.xml"))
    catalog.export(first, db=db)
    assert catalog.ingest(first, db=db).run is None
    catalog.ingest(first, db=copy)
    catalog.export(second, db=copy)
    assert first.read_bytes() == second.read_bytes()
    for query, newest in (
        ("select * from mechanisms where run >= {}", singles.run),
        ("select * from first_motions", 0),
    ):
        there, back = (
            sorted(map(tuple, rows(*asked)), key=lambda row: row[:3])
            for asked in ((db, query.format(newest)), (copy, query.format(0)))
        )
        assert [row[:-2] for row in there] == [row[:-2] for row in back]
    assert value(copy, "select count(distinct mechanism) from mechanisms") == 3

    execute(db, "UPDATE first_motion SET polarity = -polarity WHERE event_id = 1")
    assert catalog.rerun(singles.run, db=db).differences == ["1 event with other solutions"]


def test_picks_get_their_rays_from_a_model_or_a_version(db, picked, reversed_list):
    catalog.ingest(picked[:2], db=db)
    with pytest.raises(CatalogError, match=r"no usable polarity.*with no ray, for want of .*: 60"):
        mechanism(db=db)
    catalog.ingest(picked[2], db=db)
    assert kagan_deg(plane(mechanism(db=db).solutions[0]), PLANTED) > 30
    traced = mechanism(db=db, reversals=reversed_list)
    assert (traced.version, traced.model, traced.reversed) == ("bulletin", "uniform", 20)
    assert kagan_deg(plane(traced.solutions[0]), PLANTED) < traced.solutions[0].uncertainty_deg < 20

    locate(db=db, name="located")
    stored = mechanism(db=db, reversals=reversed_list)
    assert (stored.version, stored.model) == ("located", None)
    assert kagan_deg(plane(stored.solutions[0]), plane(traced.solutions[0])) < 1
    reversed_list.unlink()
    assert all(catalog.rerun(result.run, db=db).same for result in (traced, stored))
    with connection.reading(address.resolve(db)) as session:
        (plate,) = plates.plates(session, versions.get(session, None), [1])
        assert (plate.runs, len(plate.figure.axes[0].collections[-1].get_offsets())) == ((stored.run,), 60)
        assert "turned over 20 of" in plates.methods(runs.get(session, stored.run))[0]
    catalog.drop("located", db=db)
    assert value(db, "select run from mechanisms where preferred = 1") == traced.run


def test_which_picks_count(picked, tmp_path):
    db = tmp_path / "catalog.db"
    catalog.ingest(picked, db=db)
    execute(
        db,
        "UPDATE pick SET weight_code = 4 WHERE id = 1",
        "UPDATE pick SET source_weight = 0 WHERE id IN (2, 3)",
        "UPDATE pick SET weight_code = 1 WHERE id = 3",
        "INSERT INTO review (id, run_id, pick_id, decision) VALUES (1, 1, 4, 'rejected')",
        "UPDATE stream SET channel = 'HHE' WHERE station = 'S9'",
        "UPDATE stream SET channel = 'DP1' WHERE station = 'S10'",
    )
    result = mechanism(db=db, record=False)
    assert (result.polarities, sorted(result.removed.values())) == (56, [1, 1, 1, 1])
    assert "polarities read on a horizontal channel" in result.removed


def test_polarities_that_contradict_each_other_get_a_warning(table, write, tmp_path):
    db = tmp_path / "catalog.db"
    catalog.ingest(table, db=db)
    lines = f"a,S1,{-SIGNS[1]},137,170\na,S2,{SIGNS[2]},275,168\n"
    catalog.ingest(write("later.csv", "event,station,polarity,azimuth_deg,takeoff_deg\n" + lines), db=db)
    result = mechanism(db=db, selection=Selection(events="a"))
    assert (result.polarities, result.solutions[0].misfit > 0) == (STATIONS, True)
    assert "both an up and a down at 1 station (S1)" in result.warnings[0]


def test_a_blast_gets_a_warning(table, tmp_path):
    db = tmp_path / "catalog.db"
    catalog.ingest(table, db=db)
    execute(db, "UPDATE first_motion SET polarity = 1 WHERE event_id = 1")
    assert "as from a blast, fits as well as any double couple for 1 event (a)" in mechanism(db=db).warnings[-1]


def test_a_reversal_with_dates_needs_an_event_with_a_time(table, reversed_list, tmp_path):
    db = tmp_path / "catalog.db"
    catalog.ingest(table, db=db)
    result = mechanism(db=db, selection=Selection(events="a"), reversals=reversed_list)
    assert result.removed["polarities of undated events at stations that were once reversed"] == 21


def test_the_command(cli, table, tmp_path):
    cli("ingest", table)
    result = json.loads(cli("mechanism", "--composite", "--json", "--no-record", "--plot", "ball.svg").out)
    assert list(result) == [
        *(
            "run",
            "version",
            "model",
            "composite",
            "events",
            "polarities",
            "reversed",
            "solutions",
            "removed",
            "warnings",
        )
    ]
    assert list(result["solutions"][0]) == [
        *("event", "best", "strike_deg", "dip_deg", "rake_deg", "strike2_deg", "dip2_deg", "rake2_deg"),
        *("p_azimuth_deg", "p_plunge_deg", "t_azimuth_deg", "t_plunge_deg", "uncertainty_deg", "probability", "misfit"),
        *("station_distribution_ratio", "gap_deg", "quality", "polarity_count", "event_count"),
    ]
    assert "3 events" in (tmp_path / "ball.svg").read_text()
    assert value("catalog.db", "select count(*) from mechanisms") == 0
    sparse = cli("mechanism", "--max-distance-km", 4, "--min-polarities", 5)
    assert "uncertain by more than 45 degrees for 2 events" in sparse.err
    assert "--error-rates is" in cli("mechanism", "--error-rates", "0.1,0.5", status=1).err
    for options, cause in (
        ({"selection": Selection(events="c")}, "the most is 3. Pool similar events with --composite"),
        ({"selection": Selection(events="c"), "composite": True}, "--min-polarities is 8"),
        ({"selection": Selection(min_depth_km=3)}, "no usable polarity"),
        ({"angle_error_deg": np.nan}, "--angle-error-deg is"),
        ({"reversals": "absent"}, "absent cannot be read"),
        ({"version": "dd"}, "no locations"),
    ):
        with pytest.raises(CatalogError, match=cause):
            mechanism(**options)
