"""Exports, judged by reading them back."""

import csv
import json
from datetime import datetime

import numpy as np
import obspy
import pytest
from scenes import misses_m
from studies import STATIONS, exact_study, phase_block, positions, rows, value

import catalog
from catalog import RelocateSettings, Selection
from catalog.errors import InputError, SettingsError
from catalog.science.relocation.problem import Positions
from catalog.workflows.export.job import FORMATS


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def relocated(request, tmp_path_factory):
    """One for all the tests, since an export changes nothing."""
    folder = tmp_path_factory.mktemp("relocated")
    db = str(folder / "a.db") if request.param == "sqlite" else request.getfixturevalue("migrated_postgresql")()
    catalog.ingest(exact_study(folder)[2].values(), db=db)
    catalog.relocate(db=db, settings=RelocateSettings(max_iterations=1))
    return db


def test_csv_is_the_view(relocated, tmp_path):
    catalog.export(tmp_path / "out.csv", db=relocated)
    table = catalog.sql("select * from locations where version = 'dd' order by time", db=relocated)
    with (tmp_path / "out.csv").open() as stream:
        assert list(csv.reader(stream)) == [
            table.columns,
            *(["" if v is None else str(v) for v in row] for row in table.rows),
        ]


def test_quakeml_reads_back_here_and_in_obspy(relocated, tmp_path):
    path, copy = tmp_path / "out.xml", tmp_path / "copy.db"
    catalog.export(path, db=relocated)
    catalog.ingest(path, db=copy)
    for query in (
        "select event, time, magnitude from events order by 1",
        "select event, station, phase, time, source_weight from picks order by 1, 2, 3",
    ):
        assert rows(copy, query) == rows(relocated, query)
    figures = "select depth_km, latitude, rms_s, sigma_east_km, sigma_depth_km, relative_sigma_north_km from locations"
    expected = np.array(rows(relocated, f"{figures} where version = 'dd' order by time"))
    assert np.array(rows(copy, f"{figures} order by time")) == pytest.approx(expected, rel=1e-6)
    events = obspy.read_events(str(path))
    assert [event.preferred_origin().depth for event in events] == pytest.approx(1000 * expected[:, 0])
    assert sum(len(event.preferred_origin().arrivals) for event in events) == value(
        relocated, "select count(*) from picks"
    )


def test_a_hypodd_study_holds_all_that_a_relocation_needs(relocated, exact, tmp_path):
    truth = exact[0]
    result, copy = catalog.export(tmp_path / "study", db=relocated, format="hypodd"), tmp_path / "copy.db"
    assert len(result.files) == 7
    catalog.ingest(tmp_path / "study", db=copy)
    assert np.abs(misses_m(positions(relocated, "dd"), positions(copy, "hypoDD"))).max() < 0.1
    catalog.relocate(db=copy)
    assert np.abs(misses_m(truth, positions(copy, "dd"))).max() < 0.5
    assert catalog.relocate(db=copy, name="again", params=tmp_path / "study" / "hypoDD.inp").relocated == 20
    with pytest.raises(InputError, match="not empty"):
        catalog.export(tmp_path / "study", db=relocated, format="hypodd")


def test_names_that_hypodd_cannot_hold_get_a_map(db, write, tmp_path):
    block = phase_block("2024p3", picks=["LONGSTATION 2.5 1 P", "ALPHA 3 1 P"])
    catalog.ingest([write("p", block), write("s", STATIONS)], db=db)
    result = catalog.export(tmp_path / "study", db=db, format="hypodd")
    assert "LONGSTATION" in result.warnings[0]
    assert (tmp_path / "study" / "event_ids.csv").read_text() == "id,event\n1,2024p3\n"
    label = (tmp_path / "study" / "station_labels.csv").read_text().splitlines()[1].split(",")[0]
    assert [line.split()[0] for line in (tmp_path / "study" / "phase.dat").read_text().splitlines()] == [
        "#",
        label,
        "ALPHA",
    ]


# The format, and how closely it holds times in s and positions in m.
LOCATIONS = [("csv", 0, 0), ("zmap", 0.001, 1), ("fdsn-text", 0.001, 1), ("nordic", 0.05, 80), ("nordic2", 0.05, 80)]
LOCATIONS += [("velest", 0.005, 10), ("growclust", 0.001, 1), ("hypodd", 0.005, 1)]


def seconds(db, query):
    return np.array([datetime.fromisoformat(row[0]).timestamp() for row in rows(db, query)])


@pytest.mark.parametrize(("format", "time_s", "position_m"), LOCATIONS)
def test_locations_make_the_round_trip(relocated, tmp_path, format, time_s, position_m):
    copy = tmp_path / "copy.db"
    catalog.export(tmp_path / "out", db=relocated, format=format)
    catalog.ingest(tmp_path / "out", db=copy)
    times = "select time from events order by 1"
    assert seconds(copy, times) == pytest.approx(seconds(relocated, times), abs=time_s + 1e-6, rel=0)
    found = [
        Positions(*np.array(rows(db, "select latitude, longitude, depth_km from events order by time")).T.copy())
        for db in (relocated, copy)
    ]
    assert np.abs(misses_m(*found)).max() <= position_m
    magnitudes = "select magnitude from events order by time"
    assert rows(copy, magnitudes) == rows(relocated, magnitudes)


@pytest.mark.parametrize(
    ("format", "time_s"), [("nordic", 0.005), ("nordic2", 0.0005), ("nonlinloc", 0.0001), ("velest", 0.01)]
)
def test_picks_make_the_round_trip(relocated, tmp_path, format, time_s):
    copy = tmp_path / "copy.db"
    catalog.export(tmp_path / "out", db=relocated, format=format)
    catalog.ingest(tmp_path / "out", db=copy)
    names, times = (
        f"select {column} from picks order by station, phase, time" for column in ("station, phase", "time")
    )
    assert rows(copy, names) == rows(relocated, names)
    assert seconds(copy, times) == pytest.approx(seconds(relocated, times), abs=time_s + 1e-6, rel=0)


def test_correlation_times_make_the_round_trip_through_growclust(relocated, tmp_path):
    copy = tmp_path / "copy.db"
    catalog.export(tmp_path / "out", db=relocated, format="growclust", version="bulletin")
    catalog.ingest(tmp_path / "out", db=copy)
    query = "select dt_s from correlations order by event1, event2, station, phase"
    assert np.array(rows(copy, query)) == pytest.approx(np.array(rows(relocated, query)), abs=1e-4)


def test_geojson_has_longitude_first(relocated, tmp_path):
    catalog.export(tmp_path / "a.geojson", db=relocated)
    features = json.loads((tmp_path / "a.geojson").read_text())["features"]
    expected = np.array(rows(relocated, "select longitude, latitude from events order by time"))
    assert np.array([f["geometry"]["coordinates"][:2] for f in features]) == pytest.approx(expected, abs=1e-6)


def test_a_station_too_long_for_one_file_gets_a_map_beside_it(db, write, tmp_path):
    catalog.ingest(write("p", phase_block(1, picks=["LONGSTATION 2.5 1 P", "ALPHA 3 1 P"])), db=db)
    catalog.export(tmp_path / "a.out", db=db, format="nordic")
    with (tmp_path / "a.out.stations.csv").open() as stream:
        (row,) = csv.DictReader(stream)
    assert row["station"] == "LONGSTATION"
    (event,) = obspy.read_events(str(tmp_path / "a.out"), "NORDIC")
    assert {pick.waveform_id.station_code for pick in event.picks} == {row["label"], "ALPHA"}


def test_events_with_picks_alone_go_to_a_locator(db, write, tmp_path):
    catalog.ingest(write("p", "event,station,phase,time\n7,ALPHA,P,2020-01-01T00:00:12.5\n"), db=db)
    result = catalog.export(tmp_path / "a.obs", db=db)
    assert (result.version, result.events) == (None, 1)
    assert "20200101 0000 12.5" in " ".join((tmp_path / "a.obs").read_text().split())


@pytest.mark.parametrize(("name", "written"), [("a.xml", 3), ("a.obs", 1), ("a.zmap", 3), ("a.csv", 3), ("study", 2)])
def test_the_count_is_of_what_was_written(db, write, tmp_path, name, written):
    no_depth = "event,time,latitude,longitude,depth_km\n3,2020-01-03T00:00:00,46,8,\n"
    blocks = phase_block(1) + phase_block(2, when="2020 1 2 0 0 10.00", picks=())
    loose = "station,phase,time\nALPHA,P,2020-01-09T00:00:12.5\n"
    catalog.ingest([write("p", blocks), write("e", no_depth), write("loose", loose)], db=db)
    result = catalog.export(tmp_path / name, db=db, format="hypodd" if name == "study" else None)
    assert result.events == written
    assert any("no event: 1 pick" in warning for warning in result.warnings) == (name in ("a.xml", "a.obs"))


def test_a_reloc_table_has_only_relocated_events(db, exact, tmp_path):
    catalog.ingest(exact[2].values(), db=db)
    catalog.relocate(db=db, selection=Selection(where="event <> '1'"), settings=RelocateSettings(max_iterations=1))
    result = catalog.export(tmp_path / "a.reloc", db=db)
    assert result.events == len((tmp_path / "a.reloc").read_text().splitlines()) == 19


@pytest.mark.parametrize("options", [{"format": "velest"}, {"model": "a"}, {"format": "zmap", "params": "a"}])
def test_options_that_need_a_folder_are_refused_without(relocated, options):
    with pytest.raises(SettingsError, match="folder"):
        catalog.export(db=relocated, **options)


@pytest.mark.parametrize(("name", "format"), [("a.reloc", None), *(("a", format) for format in FORMATS)])
def test_an_empty_selection_makes_empty_files(relocated, tmp_path, name, format):
    result = catalog.export(tmp_path / name, db=relocated, format=format, selection=Selection(min_depth_km=99))
    assert result.events == 0
    assert (tmp_path / name).exists()


def test_nothing_is_overwritten_by_mistake(tmp_path, write):
    db, earlier = tmp_path / "a.db", write("earlier.csv", "kept")
    catalog.ingest(write("p", phase_block(1)), db=db)
    for output, selection in ((db, None), (earlier, Selection(where="nonsense"))):
        with pytest.raises(SettingsError):
            catalog.export(output, db=db, selection=selection)
    assert (catalog.status(db=db).events, earlier.read_text()) == (1, "kept")
    with pytest.raises(InputError, match="cannot be written"):
        catalog.export(tmp_path / "absent" / "a.csv", db=db)
