"""`catalog locate` on stored picks: what it stores, what it keeps, and the reference data."""

import csv
import json
import re
import runpy
from dataclasses import replace

import numpy as np
import pytest
from scenes import misses_m
from studies import MODEL, STATIONS, execute, phase_block, positions, rows, value

import catalog
from catalog.errors import CatalogError
from catalog.science import geodesy
from catalog.science.location.settings import Settings
from catalog.science.relocation.problem import Positions
from catalog.store import address, connection, runs
from catalog.workflows.locate import plates
from catalog.workflows.locate.job import locate
from catalog.workflows.review.job import review
from catalog.workflows.weights.job import define_weights

JSON_KEYS = (
    "run version parent model method events located statuses qualities depth_statuses picks_used mean_rms_s "
    "median_sigma_horizontal_km median_sigma_depth_km delays station_terms depth_cycles_km removed warnings"
)
LONE = "event,station,phase,time\nlone,ST0,P,2021-01-01T00:00:12\nlone,ST0,S,2021-01-01T00:00:14\n"


def test_a_version_holds_the_truth_with_errors_and_residuals(db, exact):
    truth, problem, files = exact
    catalog.ingest(files.values(), db=db)
    result = locate(db=db)
    assert (result.version, result.parent, result.statuses) == ("loc", "bulletin", {"located": 20})
    assert np.abs(misses_m(truth, positions(db, "loc"))).max() < 3
    assert value(db, "select count(*) from residuals where version = 'loc' and takeoff_deg > 0") == len(problem.picks)
    complete = "quality = 'A' and p_count + s_count = phase_count and ellipsoid_major_km >= 1.87 * sigma_depth_km"
    assert value(db, f"select count(*) from locations where version = 'loc' and {complete}") == 20
    assert catalog.relocate(db=db).parent == "loc"
    assert catalog.rerun(result.run, db=db).same


def test_an_event_that_is_not_located_keeps_what_it_has(db, exact, write):
    catalog.ingest([*exact[2].values(), write("few", phase_block("few", picks=["ST0 2.0 1 P", "ST0 3.5 1 S"]))], db=db)
    catalog.ingest(write("lone.csv", LONE), db=db)
    catalog.ingest(write("other", phase_block("other", "2022 1 1 0 0 0", picks=[])), db=db, name="agency")
    chosen = catalog.Selection(events=["1", "few", "lone", "other"])
    result = locate(db=db, start="bulletin", selection=chosen)
    assert result.statuses == {"located": 1, "too_few_picks": 3, "not_selected": 19}
    found = rows(
        db, "select depth_km, s_minus_p_distance_km from locations where status = 'too_few_picks' order by event"
    )
    km_s = 1 / (1 / 3.1 - 1 / 5.4)  # at the mean velocities of the upper 10 km
    assert found == [(7, pytest.approx(1.5 * km_s, rel=0.05)), (None, pytest.approx(2 * km_s, rel=0.05)), (7, None)]
    assert value(db, "select time from events where event = 'lone'").startswith("2021-01-01T00:00:09.")
    assert catalog.rerun(result.run, db=db).same
    assert catalog.relocate(db=db).statuses["no_location"] == 1


def test_missing_stations_and_rejected_origins_are_named_as_such(db, exact, write):
    far = [f"{station} {2 + n} 1 {phase}" for station in ("NEW1", "NEW2", "NEW3") for n, phase in enumerate("PS")]
    blocks = phase_block("far", picks=far) + phase_block("few", "2021 1 1 0 0 0", picks=far[:2])
    catalog.ingest([*(exact[2][name] for name in ("phase.dat", "station.dat", "model.csv")), write("a", blocks)], db=db)
    execute(
        db, "UPDATE origin SET status = 'rejected' WHERE event_id IN (SELECT id FROM event WHERE name IN ('1', '2'))"
    )
    chosen = catalog.Selection(events=["1", "3", "far", "few"])
    result = locate(db=db, selection=chosen)
    query = "select status from locations where version = 'loc' and event in ('1', '2', 'far', 'few') order by event"
    assert rows(db, query) == [("located",), ("rejected",), ("unknown_stations",), ("too_few_picks",)]
    assert catalog.rerun(result.run, db=db).same
    held = locate(db=db, start="bulletin", selection=chosen, settings=Settings(fix_depth=True))
    assert held.statuses["nothing_to_fix"] == 1


def test_a_common_shift_and_a_mixture_with_relocations_get_warnings(exact, tmp_path):
    db = tmp_path / "a.db"
    catalog.ingest(exact[2].values(), db=db)
    locate(db=db)
    catalog.relocate(db=db)
    (warning,) = locate(db=db, selection=catalog.Selection(events=["1"])).warnings
    assert "relocations of 19 events from dd" in warning
    execute(db, "UPDATE origin SET depth_km = depth_km + 2")
    (warning,) = locate(db=db, start="loc").warnings
    assert "together 2.0 km above where version loc has them" in warning


def test_a_wild_first_pick_at_a_far_station_is_not_the_only_start(shared_data, tmp_path, write):
    folder, db = shared_data / "calaveras", tmp_path / "a.db"
    blocks = re.findall(r"(?m)^#[^#]*", (folder / "Calaveras.pha").read_text())
    (wild,) = (block for block in blocks if block.splitlines()[0].endswith(" 18608"))
    catalog.ingest([write("a.pha", "".join([wild, *blocks[-3:]])), folder / "station.dat", folder / "model.csv"], db=db)
    locate(db=db, settings=Settings(fix_depth=True))
    theirs, ours = rows(db, "select latitude, longitude from locations where event = '18608' order by version")
    assert geodesy.distance_azimuth(*theirs, *ours)[0] < 3


def test_delays_of_station_files_are_applied_unless_refused(db, exact, write):
    truth, _, files = exact
    lines = files["phase.dat"].read_text().splitlines()
    added_s = {"P": 0.3, "S": 0.3 * 4.9 / 2.8}
    late = [
        f"ST1 {float(w[1]) + added_s[w[3]]} {w[2]} {w[3]}" if (w := line.split())[0] == "ST1" else line
        for line in lines
    ]
    table = ["station,latitude,longitude,elevation_m,p_delay_s"]
    table += [
        f"{','.join(line.split())},{0.3 * line.startswith('ST1 ')}"
        for line in files["station.dat"].read_text().splitlines()
    ]
    catalog.ingest([write("late", "\n".join(late)), write("s.csv", "\n".join(table)), files["model.csv"]], db=db)
    assert locate(db=db, settings=Settings(loss="l2")).delays == "station files"
    assert np.abs(misses_m(truth, positions(db, "loc"))).max() < 3
    assert value(db, "select max(delay_s) from residuals") == pytest.approx(added_s["S"])
    assert locate(db=db, settings=Settings(loss="l2", delays=False)).mean_rms_s > 0.03
    catalog.relocate(db=db, start="loc")
    assert value(db, "select max(abs(residual_s)) from residuals where version = 'dd'") < 0.005


def test_static_terms_belong_to_their_version_and_reach_its_relocation(db, noisy):
    catalog.ingest(noisy.values(), db=db)
    plain = locate(db=db, name="plain")
    result = locate(db=db, name="terms", settings=Settings(station_terms="static"))
    assert result.mean_rms_s < 0.7 * plain.mean_rms_s
    assert value(db, "select count(*) from station_corrections where version = 'terms'") == result.station_terms == 32
    catalog.relocate(db=db)
    assert value(db, "select avg(rms_s) from locations where version = 'dd'") < 0.8 * plain.mean_rms_s
    assert locate(db=db, name="again").mean_rms_s == pytest.approx(plain.mean_rms_s, rel=1e-4)
    assert all(catalog.rerun(name, db=db).same for name in ("terms", "dd"))
    with connection.reading(address.resolve(db)) as session:
        assert "Static station terms were" in plates.methods(runs.get(session, result.run))[0]
    for name in ("again", "dd", "terms"):
        catalog.drop(name, db=db)
    assert not rows(db, "select * from station_corrections")


def test_nothing_is_stored_if_nothing_can_be_located(db, write):
    catalog.ingest([write("a", phase_block(1)), write("s", STATIONS), write("m.csv", MODEL)], db=db)
    with pytest.raises(CatalogError, match="1 too_few_picks"):
        locate(db=db)
    assert len(catalog.versions(db=db)) == 1


def test_the_command(cli, noisy, tmp_path):
    cli("ingest", *noisy.values())
    assert set(JSON_KEYS.split()) <= set(json.loads(cli("locate", "--json", "--plot", "all.svg").out))
    printed = cli("locate", *["--events", "3", "--method", "two-stage", "--plot", "one.png", "--cube", "cube.csv"])
    assert "cycle 12" in printed.out and "1 located, 29 not_selected" in printed.out
    nodes = np.loadtxt(tmp_path / "cube.csv", delimiter=",", skiprows=1)
    assert np.abs(nodes[nodes[:, 3].argmin(), :2]).max() < 0.13
    assert (tmp_path / "one.png").read_bytes().startswith(b"\x89PNG")
    cli(
        "locate",
        *[
            "--events",
            "1",
            "--as",
            "shot",
            "--epicentre",
            "46,8",
            "--depth-km",
            "0",
            "--origin-time",
            "2020-01-01T00:00:00",
        ],
    )
    shot = cli(
        "sql",
        "select time, latitude, depth_km, depth_status from locations where event = '1' and version = 'shot'",
        "--format",
        "csv",
    )
    assert "2020-01-01T00:00:00.000000Z,46.0,0.0,fixed" in shot.out
    for line, message in [
        ("--cube c.csv", "for one event"),
        ("--errors stated", "equal:0.1"),
        ("--events 1 --origin-time 2019-01-01", "before the event's first pick"),
        ("--events 1,2 --station-terms static", "need 5 events"),
        ("--start 2030-01-01", "events by --start: 30"),
        ("--start-depths-km 2,x", "KM,KM"),
        ("--plot a.jpg", ".png"),
    ]:
        assert message in cli("locate", *line.split(), status=1).err


def test_italy_agrees_with_hypoinverse(shared_data, tmp_path):
    folder, db = shared_data / "italy2016_locators", tmp_path / "a.db"
    catalog.ingest([folder / name for name in ("picks.csv", "stations.csv", "model.csv")], db=db)
    result = locate(db=db, settings=Settings(loss="l2"))
    with (folder / "results.csv").open() as stream:
        theirs = [row for row in csv.DictReader(stream) if row["program"] == "hypoinverse"]
    reference = Positions(*np.array([[float(row[name]) for name in ("lat", "lon", "depth_km")] for row in theirs]).T)
    miss_m = misses_m(reference, positions(db, "loc"))
    assert result.located == 895 and result.mean_rms_s <= 0.241
    assert np.median(np.hypot(*miss_m[:, :2].T)) <= 50 and np.median(np.abs(miss_m[:, 2])) <= 100
    stated = locate(db=db, settings=Settings(loss="l2", weights="equal:0.2", errors="stated"))
    assert stated.qualities["A"] == pytest.approx(861, abs=5)  # Hypoellipse's count


def test_known_truth_from_picks_alone(shared_data, tmp_path):
    folder, db = shared_data / "known_truth", tmp_path / "a.db"
    catalog.ingest([folder / name for name in ("phase.dat", "station.dat", "model.csv")], db=db)
    assert locate(db=db, settings=Settings(station_terms="source-specific")).located == 2000
    scoring = runpy.run_path(str(shared_data.parent / "score.py"))
    found = {row[0]: row[1:] for row in rows(db, "select event, latitude, longitude, depth_km from events")}
    assert scoring["score"](scoring["read"](folder / "truth.csv"), found)["relative"] <= 180


def test_norcia_has_hypoellipses_grades_and_lies_in_its_ellipsoids(shared_data, tmp_path, write):
    """From the data as Hypoellipse used them.

    It lowers stations to the top of its model, lost AM05, and never took back picks that fitted its start badly.
    """
    folder, db = shared_data / "norcia2016_hypoellipse", tmp_path / "a.db"
    model = write("aquila", (folder / "aquila.cfg").read_text() + (folder / "modelV-AQ.prm").read_text())
    cards = (folder / "sta_hypoellipse_BGS.sta").read_text().splitlines()
    lowered = (f"{card[:22]} 1500" if card[4:5] != "*" and int(card[22:27] or 0) > 1500 else card for card in cards)
    catalog.ingest([folder / "input.phs", write("stations", "\n".join(lowered)), model], db=db)
    define_weights("aquila", db=db, sigma_s=0.03, ratios=[2.67, 5, 10], s_factor=0.5)
    settings = Settings(loss="l2", errors="stated", weights="aquila", taper_km=(35, 70), max_residual_s=1.5)
    assert locate(db=db, settings=settings).qualities == {"A": 3}
    listings = (folder / "output.out").read_text().split("-- travel times and delays --")[1:]
    for (event,), listing in zip(rows(db, "select event from events order by time"), listings, strict=True):
        for station, wave in re.findall(r"(?m)^ +(\w+) z (.).* m -----", listing):
            review("reject", event, db=db, station=station.upper(), phase="S" if wave == "s" else "P")
    review("reject", db=db, picks=[row[0] for row in rows(db, "select pick from picks where station = 'AM05'")])
    assert locate(db=db, name="free", settings=settings).qualities == {"A": 3}
    # Hypoellipse stops in a local minimum of the second event, at 1.98 km. The lowest is 0.6 km higher.
    second = catalog.Selection(events=rows(db, "select event from events order by time")[1])
    held = [
        locate(db=db, start="free", name=name, settings=replace(settings, depth_km=km), selection=second).mean_rms_s
        for name, km in (("above", 1.9), ("below", 2.1), ("same", 1.98))
    ]
    assert (
        rows(db, "select rms_s from locations where version = 'free' order by time")[1][0] + 0.002
        < held[2]
        == min(held)
    )
    columns = "latitude, longitude, depth_km, phase_count, rms_s, sigma_horizontal_km, ellipsoid_major_km"
    ours = rows(db, f"select {columns} from locations where version = 'same' order by time")
    for row, card in zip(ours, (folder / "output.sum").read_text().splitlines(), strict=True):

        def field(first, last, card=card):
            return int(card[first - 1 : last])

        place = field(17, 18) + field(20, 23) / 6000, field(24, 26) + field(28, 31) / 6000
        miss_km = np.r_[np.ravel(geodesy.offsets_km(*place, *row[:2])), row[2] - field(113, 117) / 100]
        azimuth, dip = np.radians([[field(52, 54), field(61, 63)], [field(55, 56), field(64, 65)]])
        axes = np.c_[np.cos(dip) * np.sin(azimuth), np.cos(dip) * np.cos(azimuth), np.sin(dip)]
        lengths_km = np.array([field(57, 60), field(66, 69), field(75, 78)]) / 100
        assert np.linalg.norm(np.vstack([axes, np.cross(*axes)]) @ miss_km / lengths_km) < 1
        assert row[3:5] == (field(39, 41), pytest.approx(field(48, 51) / 100, abs=0.01))
        assert row[6] is None or row[6] == pytest.approx(lengths_km.max(), rel=0.03)
