import json
import pickle
import re
import shutil
from dataclasses import replace

import continuous
import numpy as np
import pytest
from continuous import START_US, detected, differences_s, matched, query

from catalog import times
from catalog.errors import CatalogError
from catalog.science.detection.settings import Settings
from catalog.store import address, connection, runs, versions
from catalog.workflows.detect import job, plates, tasks
from catalog.workflows.detect.job import detect
from catalog.workflows.ingest.job import ingest
from catalog.workflows.rerun import rerun
from catalog.workflows.review.job import review
from catalog.workflows.upkeep import drop

HOUR_US = START_US + 3600 * 10**6
KEYS = """version run runs model max_s_minus_p_s stations hours_scanned hours_done_before readings events located
    unlocated known found_before picks removed warnings"""


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    """Five stations for 100 s across the turn of an hour, in files of 50 s. The second event's P comes at the turn."""
    folder = tmp_path_factory.mktemp("small")
    options = {"stations": 5, "file_s": 50, "start_us": HOUR_US - 50 * 10**6, "origins_s": [15, 47.6, 80]}
    return folder, continuous.simulate(folder, 100, 3, least_magnitude=1.2, **options)


@pytest.fixture
def file(tmp_path):
    return str(tmp_path / "test.db")


def count(db, view):
    return query(db, f"SELECT count(*) FROM {view}")[0][0]


def table(path, planted, events=None, stations=range(5)):
    """The true arrival times as picks, with an event column if events are named."""
    lines = ["event," * bool(events) + "station,phase,time"]
    for (event, site, wave), time_us in np.ndenumerate(planted.arrival_us):
        if site in stations and (not events or event in events):
            lines.append(f"b{event}," * bool(events) + f"ST{site},{'PS'[wave]},{times.to_iso(int(time_us))}")
    path.write_text("\n".join(lines) + "\n")
    return path


def test_simulated_events_in_noise_with_spikes_and_gaps(tmp_path, file):
    planted = continuous.simulate(tmp_path / "data", 1200, 40, start_us=HOUR_US - 600 * 10**6, file_s=400)
    ingest([tmp_path / "data"], db=file)
    detect(db=file)
    figures = continuous.score(file, planted)
    assert figures["clear"] >= 20
    assert figures["clear_found"] >= 0.95 * figures["clear"]
    assert figures["false"] <= 0.05 * figures["detected"]
    assert figures["median_P_error_s"] <= 0.03
    assert figures["twins_separated"] == figures["twins"] == 5
    assert min(figures["P_within_two_errors"], figures["S_within_two_errors"]) >= 0.9
    assert figures["polarities_wrong"] <= 0.02 * figures["polarities"]
    assert figures["polarities"] > 100


def test_muara_laboh_with_no_picks_and_no_model(shared_data, tmp_path, file):
    data = shared_data / "muara_laboh"
    ingest([data / "waveforms", data / "station.dat"], db=file)
    ingest([data / "2023_09.pha"], db=tmp_path / "bulletin.db")
    result = detect(db=file)
    truth = {name: picks for name, picks in detected(tmp_path / "bulletin.db").items() if int(name) >= 3250}
    found = detected(file)
    matches = matched(found, truth)
    assert (len(truth), result.model) == (20, None)
    assert len(matches) >= 18
    assert np.median(np.abs(differences_s(found, truth, matches, "P")[0])) < 0.05
    assert np.median(np.abs(differences_s(found, truth, matches, "S")[0])) < 0.15
    assert "ordinary crust is assumed" in result.warnings[0]


def test_valais_at_one_station(shared_data, tmp_path, file):
    data = shared_data / "valais"
    ingest([data / "SENIN_0400-0500.mseed"], db=file)
    ingest([data / "catalog.scml"], db=tmp_path / "bulletin.db")
    detect(db=file)
    truth, found = detected(tmp_path / "bulletin.db"), detected(file)
    matches = matched(found, truth, tolerance_s=0.03)
    assert len(matches) == len(truth) == 8
    distances_km = dict(query(file, "SELECT event, s_minus_p_distance_km FROM locations WHERE latitude IS NULL"))
    assert all(7 < distances_km[name] < 10 for name in matches.values())
    signs = [(found[ours]["SENIN", "P"][2], truth[name]["SENIN", "P"][2]) for name, ours in matches.items()]
    assert sum(ours == theirs for ours, theirs in signs) == sum(ours is not None for ours, _ in signs) >= 5


def test_italy_with_the_event_column_removed(shared_data, tmp_path, file):
    data = shared_data / "italy2016_locators"
    truth = continuous.without_events(data / "picks.csv", tmp_path / "loose.csv")
    ingest([tmp_path / "loose.csv", data / "stations.csv", data / "model.csv"], db=file)
    result = detect(db=file, picks=True)
    recovered = len(matched(detected(file), truth, tolerance_s=0.001))
    assert len(truth) == 895
    assert recovered >= 0.98 * 895
    assert result.events - recovered <= 5
    assert count(file, "picks") == 25_637


def test_candidates_are_automatic_and_a_second_run_does_nothing(small, db, monkeypatch):
    folder, planted = small
    ingest([folder], db=db)
    first = detect(db=db)
    assert (first.events, first.located, first.hours_scanned, first.found_before) == (3, 3, 2, 0)
    assert continuous.score(db, planted)["clear_found"] == 3
    assert (
        query(db, "SELECT DISTINCT mode FROM picks")
        == query(db, "SELECT DISTINCT mode FROM origin")
        == [("automatic",)]
    )
    assert count(db, "residuals") == count(db, "picks") == first.picks
    assert rerun(first.run, db=db).same
    monkeypatch.setattr(job, "scan", None)
    second = detect(db=db)
    assert (second.run, second.hours_scanned, second.hours_done_before, second.events) == (None, 0, 2, 0)


def test_an_interrupted_run_resumes_to_the_same_result(small, file, tmp_path, monkeypatch):
    def failing(task):
        if task.start_us == HOUR_US:
            raise KeyboardInterrupt
        return pickle.loads(pickle.dumps(tasks.scan(pickle.loads(pickle.dumps(task)))))

    for db in (file, tmp_path / "whole.db"):
        ingest([small[0]], db=db)
    monkeypatch.setattr(job, "_BATCH_STATION_HOURS", 1)
    detect(db=tmp_path / "whole.db")
    assert query(tmp_path / "whole.db", "SELECT outcome, continues_run_id FROM run WHERE id > 1 ORDER BY id") == [
        ("checkpoint", None),
        ("finished", 2),
    ]
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(job, "scan", failing)
        detect(db=file)
    resumed = detect(db=file)
    assert (resumed.hours_scanned, resumed.hours_done_before) == (1, 1)
    assert detected(file) == detected(tmp_path / "whole.db")


def test_new_data_add_only_their_own_events_and_picks(small, file):
    folder, planted = small
    paths = sorted((folder / "waveforms").iterdir())
    early = [p for p in paths if int(p.name.split(".")[2]) < HOUR_US and not p.name.startswith("ST4")]
    ingest([*early, folder / "stations.csv", folder / "model.csv"], db=file)
    first = detect(db=file)
    ingest([folder], db=file)
    second = detect(db=file)
    assert (first.events + second.events, second.found_before) == (3, first.events)
    assert continuous.score(file, planted)["false"] == 0
    assert query(file, "SELECT count(*) FROM picks GROUP BY event, station, phase HAVING count(*) > 1") == []
    assert ("ST4", "P") in next(iter(detected(file).values()))


def test_a_bulletins_events_are_not_doubled(small, db, tmp_path):
    folder, planted = small
    origin = tmp_path / "origin.csv"
    place = ",".join(str(values[2]) for values in (planted.latitude, planted.longitude, planted.depth_km))
    origin.write_text(f"event,time,latitude,longitude,depth_km\nb2,{times.to_iso(int(planted.origin_us[2]))},{place}\n")
    ingest([folder, table(tmp_path / "bulletin.csv", planted, [0], range(2)), origin], db=db)
    result = detect(db=db)
    assert (result.events, result.known) == (1, 2)
    assert "2 events (b0, b2)" in result.warnings[-1]
    assert count(db, "picks WHERE event IN ('b0', 'b2')") == 4
    assert detect(db=db, add_to_known=True).events == 0
    assert count(db, "picks WHERE event = 'b0' AND station IN ('ST0', 'ST1')") == 4
    assert count(db, "picks WHERE event IN ('b0', 'b2')") >= 16
    assert count(db, "detections") == 3


def test_associated_picks_show_once_and_are_not_associated_again(small, db, tmp_path):
    folder, planted = small
    ingest(
        [table(tmp_path / "a.csv", planted, stations=range(4)), folder / "stations.csv", folder / "model.csv"], db=db
    )
    first = detect(db=db, picks=True)
    assert (first.located, first.picks, count(db, "picks"), count(db, "picks WHERE event IS NULL")) == (3, 24, 24, 0)
    assert ingest([tmp_path / "a.csv"], db=db).run is None
    ingest([table(tmp_path / "b.csv", planted, stations=[4])], db=db)
    second = detect(db=db, picks=True, settings=Settings(tolerance_s=0.4))
    assert (second.events, second.picks, count(db, "picks"), count(db, "picks WHERE event IS NULL")) == (0, 6, 30, 0)
    assert rerun(first.run, db=db).same


def test_what_an_earlier_scan_left_is_told(small, db, tmp_path):
    folder, planted = small
    ingest([table(tmp_path / "a.csv", planted), folder / "stations.csv", folder / "model.csv"], db=db)
    options = {"db": db, "picks": True, "end": times.to_iso(int(planted.origin_us[1]))}
    assert detect(stations=["ST0"], **options).unlocated == 1
    assert detect(**options).warnings == [
        "Found again, and without a place until `catalog locate` gives one: 1 earlier candidate."
    ]
    drop("detections", db=db)
    assert "with picks and no origin: 1 earlier candidate." in detect(**options).warnings[0]


def test_one_event_that_an_earlier_scan_made_two_of_is_told(small, file, tmp_path):
    """Two stations alone give origin times too far apart, as one of them reads S late."""
    folder, planted = small
    arrival_us = planted.arrival_us[:1].copy()
    arrival_us[0, 0, 1] += 2_500_000
    picks = table(tmp_path / "a.csv", replace(planted, arrival_us=arrival_us))
    ingest([picks, folder / "stations.csv", folder / "model.csv"], db=file)
    assert detect(db=file, picks=True, stations=["ST0", "ST1"]).unlocated == 2
    second = detect(db=file, picks=True)
    (name,) = re.findall(r"Probably counted twice.*1 earlier candidate \((.*?)\)", "".join(second.warnings))
    assert {station for station, _ in detected(file)[name]} == {"ST0"}
    review("reject", name, db=file)
    assert "twice" not in "".join(detect(db=file, picks=True, settings=Settings(tolerance_s=0.3)).warnings)


def test_limits_leave_events_out_and_say_so(small, file, tmp_path):
    folder, planted = small
    ingest([table(tmp_path / "a.csv", planted), folder / "stations.csv", folder / "model.csv"], db=file)

    def run(**options):
        return detect(db=file, picks=True, **options)

    for tolerance_s in (0.25, 0.3):
        removed = run(settings=Settings(max_s_minus_p_s=0.1, tolerance_s=tolerance_s)).removed
        assert removed == {"distant events, with S-P over 0.1 s (--max-s-minus-p-s)": 3}
        assert query(file, "SELECT event, outcome FROM detections") == [(None, "distant")] * 3
    assert run(settings=Settings(min_stations=6)).removed == {"events by --min-stations": 3}
    alone = run(stations=["st0"], end=times.to_iso(int(planted.origin_us[1])))
    assert (alone.stations, alone.unlocated, alone.located) == (1, 1, 0)


def test_a_missing_file_is_reported_and_its_hours_are_scanned_again(small, file, tmp_path):
    folder = shutil.copytree(small[0], tmp_path / "data")
    ingest([folder], db=file)
    path = min((folder / "waveforms").glob("ST0.Z.*"))
    path.rename(tmp_path / "away")
    first = detect(db=file)
    assert "is missing" in first.warnings[0]
    (tmp_path / "away").rename(path)
    assert not rerun(first.run, db=file).same
    second = detect(db=file)
    assert (first.events, second.events, second.hours_scanned, second.warnings) == (3, 0, 2, [])


def test_a_vertical_that_points_down_has_its_polarity_turned(small, file, tmp_path):
    folder, planted = small
    channels = tmp_path / "channels.txt"
    channels.write_text(
        "#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip|SensorDescription|Scale|"
        "ScaleFreq|ScaleUnits|SampleRate|StartTime|EndTime\nXX|ST0||HHZ|42|13.9|0|0|0|90|||||100|2020-01-01T00:00:00|\n"
    )
    ingest([*(folder / "waveforms").glob("ST0.*"), channels], db=file)
    detect(db=file)
    figures = continuous.score(file, planted)
    assert figures["polarities_wrong"] == figures["polarities"] > 0


def test_workers_change_nothing(small, file, tmp_path):
    folder, planted = small
    for db, workers in ((file, 1), (tmp_path / "other.db", 2)):
        ingest([table(tmp_path / "a.csv", planted), folder / "stations.csv"], db=db)
        detect(db=db, picks=True, workers=workers)
    sql = "SELECT * FROM locations ORDER BY time"
    assert query(file, sql) == query(tmp_path / "other.db", sql) != []


def test_the_command_and_what_follows_it(small, cli, tmp_path):
    cli("ingest", small[0])
    result = json.loads(cli("detect", "--json", "--plot", "found.png").out)
    assert list(result) == KEYS.split()
    assert (tmp_path / "found.png").stat().st_size > 5000
    assert "0 scanned, 2 done before" in cli("detect").out
    assert json.loads(cli("locate", "--json").out)["statuses"] == {"located": 3}
    depths_km = [row[0] for row in query("catalog.db", "SELECT depth_km FROM events ORDER BY time")]
    assert depths_km == pytest.approx(small[1].depth_km, abs=2)
    cli("correlate", "--max-separation-km", "50")
    with connection.reading(address.resolve("catalog.db")) as session:
        version = versions.get(session, None)
        assert [plate.runs for plate in plates.plates(session, version, [1, 2])] == [(result["run"],)]
        assert plates.plates(session, version, []) == []
        assert "from 2 to 30 Hz" in plates.methods(runs.get(session, result["run"]))[0]
    cli("review", "accept", query("catalog.db", "SELECT min(event) FROM events")[0][0])
    for command in (["stats"], ["export", "--format", "csv"], ["supplement", "-o", "out", "--no-figures"]):
        assert "perhaps false: 2 events from `detect`" in cli(*command).err
    assert "exists already" in cli("detect", "--as", "loc", status=1).err


@pytest.fixture(scope="module")
def one_station(small, tmp_path_factory):
    file = tmp_path_factory.mktemp("one") / "test.db"
    ingest([*(small[0] / "waveforms").glob("ST0.*"), small[0] / "model.csv"], db=file)
    return file


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda: {"picks": True}, "No P or S pick is without an event"),
        (lambda: {"stations": ["NONE"]}, r"1 station \(NONE\) with no data"),
        (lambda: {"start": "2030-01-01"}, "They lie within 2020-09-14T00:00 to 2020-09-14T02:00"),
        (lambda: {"model": "other"}, "There is no model 'other'"),
        (lambda: {"workers": 0}, "--workers is 0"),
        (lambda: {"settings": Settings(low_hz=25, high_hz=60)}, "at most a fifth of the sampling rate"),
        (lambda: {"settings": Settings(low_hz=20)}, "at least twice --low-hz"),
        (lambda: {"settings": Settings(trigger_ratio=float("nan"))}, "--trigger-ratio is nan"),
    ],
)
def test_refusals_store_nothing(one_station, options, message):
    with pytest.raises(CatalogError, match=message):
        detect(db=one_station, **options())
    assert count(one_station, "runs") == 1
