"""From files through the database to a new version."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import misses_m, scene
from studies import MODEL, control_files, execute, phase_block, positions, rows, value, write_problem

import catalog
from catalog import RelocateSettings, Selection
from catalog.errors import CatalogError, DatabaseError, NotFoundError, SettingsError
from catalog.science import geodesy
from catalog.science.simulation import EXACT, Coverage, simulate

PLACE = "time, latitude, longitude, depth_km"


def worst_m(db, truth, version="dd"):
    return np.abs(misses_m(truth, positions(db, version))).max()


def test_the_truth_comes_back_with_all_its_figures(db, exact):
    truth, problem, files = exact
    catalog.ingest(files.values(), db=db)
    result = catalog.relocate(db=db)
    assert (result.version, result.parent, result.model, result.statuses) == (
        "dd",
        "bulletin",
        "model",
        {"relocated": 20},
    )
    assert result.correlations_used == len(problem.correlations)
    assert worst_m(db, truth) < 0.5
    table = catalog.sql("select * from locations where version = 'dd'", db=db)
    unknown = {name for row in table.rows for name, cell in zip(table.columns, row, strict=True) if cell is None}
    assert unknown == {"magnitude_type", "event_type", "other_depth_km", "other_distance_km", "s_minus_p_distance_km"}
    assert value(db, "select sum(s_count) from locations") == problem.picks.phase.sum()
    assert value(db, "select max(abs(residual_s)) from residuals") < 1e-4

    sites = problem.sites.take(np.unique(problem.picks.site[problem.picks.event == 0]))
    distance_km, azimuth_deg = geodesy.distance_azimuth(
        truth.latitude[0], truth.longitude[0], sites.latitude, sites.longitude
    )
    gap_deg = np.diff(sorted(azimuth_deg), append=azimuth_deg.min() + 360).max()
    figures = rows(db, "select nearest_km, gap_deg, station_count from locations where version = 'dd' and event = '1'")
    assert figures[0] == pytest.approx((distance_km.min(), gap_deg, len(sites)), abs=0.01)
    nearest = rows(db, "select azimuth_deg, takeoff_deg from residuals where event = '1' order by distance_km")[0]
    assert nearest[0] == pytest.approx(azimuth_deg[distance_km.argmin()], abs=0.01)
    assert 120 < nearest[1] < 170


def test_both_databases_and_any_order_of_ingests_agree_to_a_millimetre(new_postgresql, tmp_path, noisy):
    first, second = tmp_path / "a.db", new_postgresql()
    catalog.ingest(noisy.values(), db=first)
    blocks = noisy["phase.dat"].read_text().split("#")[1:]
    noisy["phase.dat"].write_text("".join(f"#{block}" for block in reversed(blocks)))
    for path in reversed(noisy.values()):
        catalog.ingest(path, db=second)
    for db in (first, second):
        catalog.relocate(db=db)
    assert worst_m(second, positions(first, "dd")) < 0.001


def test_a_second_run_starts_from_the_bulletin_again(db, noisy):
    catalog.ingest(noisy.values(), db=db)
    assert [catalog.relocate(db=db).version for _ in "ab"] == ["dd", "dd-2"]
    assert catalog.diff("dd", "dd-2", db=db).max_distance_km == 0
    with pytest.raises(DatabaseError, match="exists already"):
        catalog.relocate(db=db, name="dd")


def test_stored_times_stay_right_under_a_later_version(db, exact):
    truth, _, files = exact
    catalog.ingest(files.values(), db=db)
    catalog.relocate(db=db, name="rough", settings=RelocateSettings(max_iterations=1))
    catalog.relocate(db=db, start="rough", settings=RelocateSettings(data="correlations"))
    assert worst_m(db, truth) < 0.5
    assert value(db, "select max(rms_s) from locations where version = 'dd'") < 1e-4


def test_a_trial_on_a_few_never_shrinks_the_catalogue(db, exact, write):
    catalog.ingest([*exact[2].values(), write("more", phase_block(77, place="44 5 7") + phase_block(78))], db=db)
    execute(db, "UPDATE origin SET depth_km = NULL WHERE event_id = (SELECT id FROM event WHERE name = '78')")
    catalog.relocate(db=db, name="all")
    events = [*map(str, range(1, 11)), "77", "78"]
    result = catalog.relocate(db=db, start="all", selection=Selection(events=events))
    assert result.statuses == {"relocated": 10, "not_selected": 10, "no_location": 1, "unlinked": 1}
    for event in ("15", "77", "78"):
        for query in (f"select {PLACE}, rms_s from locations", "select pick, residual_s from residuals"):
            old, new = (
                rows(db, f"{query} where event = '{event}' and version = '{v}' order by 1") for v in ("all", "dd")
            )
            assert old == new
    assert value(db, "select count(*) from residuals where event = '15' and version = 'dd'") > 10


def test_an_event_file_with_differential_times_and_no_picks(db, exact, write):
    truth, problem, files = exact
    start, times = problem.start, problem.correlations
    lines = [
        f"20200101 {n}000000 {start.latitude[n]} {start.longitude[n]} {start.depth_km[n]} 1 0.3 0.4 0 {n + 1}\n"
        for n in range(20)
    ]
    blocks = (
        f"# {i + 1} {j + 1}\nST{site} {5 + dt_s:.6f} 5.0 1.0 {'PS'[wave]}\n"
        for i, j, site, wave, dt_s in zip(times.event1, times.event2, times.site1, times.wave, times.dt_s, strict=True)
    )
    given = [
        write("event.dat", "".join(lines)),
        write("dt.ct", "".join(blocks)),
        files["station.dat"],
        files["model.csv"],
    ]
    catalog.ingest(given, db=db)
    assert catalog.relocate(db=db, velocity_error_percent=0).pick_differences_used == len(times)
    assert worst_m(db, truth) < 0.5
    errors = rows(db, "select sigma_horizontal_km, sigma_depth_km from locations where version = 'dd'")
    assert np.array(errors) == pytest.approx(np.tile([0.3, 0.4], (20, 1)), abs=1e-3)


def test_a_station_that_moved_and_a_sensor_down_a_borehole(db, tmp_path, write):
    truth, problem = scene(20, errors=EXACT, coverage=Coverage(1, 1))
    before, after = (
        replace(problem.sites, latitude=problem.sites.latitude + shift * (np.arange(16) == 0)) for shift in (0, 0.02)
    )
    early, late = (
        simulate(truth, truth, s, problem.model, errors=EXACT, coverage=Coverage(1, 1)).picks for s in (before, after)
    )
    picks = replace(early, travel_time_s=np.where(early.event < 10, early.travel_time_s, late.travel_time_s))
    files = write_problem(tmp_path, replace(problem, picks=picks))

    def epoch(n, sites, dates):
        place = f"<Latitude>{sites.latitude[n]}</Latitude><Longitude>{sites.longitude[n]}</Longitude>"
        sensor = f"{place}<Elevation>{-1000 * sites.depth_km[n]}</Elevation><Depth>300</Depth>"
        ground = f"{place}<Elevation>{300 - 1000 * sites.depth_km[n]}</Elevation>"
        return f'<Station code="ST{n}" {dates}>{ground}<Channel code="HHZ" locationCode="">{sensor}</Channel></Station>'

    epochs = [epoch(n, before, "") for n in range(1, 16)]
    epochs += [epoch(0, before, 'endDate="2020-01-01T09:30:00"'), epoch(0, after, 'startDate="2020-01-01T09:30:00"')]
    network = f'<Network code="XX">{"".join(epochs)}</Network>'
    inventory = write("i.xml", f'<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1">{network}</FDSNStationXML>')
    catalog.ingest([files["phase.dat"], files["model.csv"], inventory], db=db)
    catalog.relocate(db=db)
    assert worst_m(db, truth) < 0.5
    assert value(db, "select max(abs(residual_s)) from residuals") < 1e-4


def test_a_corrected_pick_outranks_the_one_before(db, exact, write):
    truth, _, files = exact
    good = files["phase.dat"].read_text()
    spoilt = "".join(line if line[0] == "#" else line.replace(".", ".9", 1) for line in good.splitlines(keepends=True))
    catalog.ingest([write("spoilt", spoilt), files["station.dat"], files["model.csv"]], db=db)
    catalog.ingest(files["phase.dat"], db=db)
    catalog.relocate(db=db)
    assert worst_m(db, truth) < 0.5


def test_reversed_lags_are_warned_of(tmp_path):
    _, problem = scene(30)
    files = write_problem(
        tmp_path, replace(problem, correlations=replace(problem.correlations, dt_s=-problem.correlations.dt_s))
    )
    catalog.ingest(files.values(), db=tmp_path / "a.db")
    assert "event 2 minus event 1" in catalog.relocate(db=tmp_path / "a.db").warnings[0]


def test_the_model_is_named_inherited_or_the_only_one(db, exact, write):
    files = exact[2]
    catalog.ingest([files["phase.dat"], files["station.dat"]], db=db)
    with pytest.raises(NotFoundError, match="No velocity model"):
        catalog.relocate(db=db)
    catalog.ingest([files["model.csv"], write("other.csv", MODEL)], db=db)
    with pytest.raises(SettingsError, match=r"model, other\. Choose one with --model"):
        catalog.relocate(db=db)
    assert catalog.relocate(db=db, model="other").model == catalog.relocate(db=db, start="dd").model == "other"


def test_a_run_that_can_do_nothing_says_why_and_stores_nothing(db, exact):
    files = exact[2]
    catalog.ingest([files["phase.dat"], files["model.csv"]], db=db)
    with pytest.raises(NotFoundError, match="picks at unknown stations"):
        catalog.relocate(db=db)
    catalog.ingest(files["station.dat"], db=db)
    for arguments, message in (
        ({"selection": Selection(min_depth_km=100)}, "by --min-depth-km: 20"),
        ({"settings": RelocateSettings(data="correlations")}, "No two events are linked"),
        ({"settings": RelocateSettings(min_links=100)}, "No two events are linked"),
        ({"settings": RelocateSettings(max_distance_km=0.1)}, "beyond 0.1 km"),
        ({"settings": RelocateSettings(master="99")}, "master '99'"),
        ({"start": "nope"}, "There are: bulletin"),
    ):
        with pytest.raises(CatalogError, match=message):
            catalog.relocate(db=db, **arguments)
    assert catalog.status(db=db).runs == 2


def test_corrected_times_replace_the_earlier_and_a_run_can_be_left_out(db, exact, write):
    truth, problem, files = exact
    wrong = replace(problem, correlations=replace(problem.correlations, dt_s=-problem.correlations.dt_s))
    catalog.ingest(write_problem(files["dt.cc"].parent.with_name("wrong"), wrong).values(), db=db)
    assert "only those of the latest ingest" in catalog.ingest(files["dt.cc"], db=db).warnings[0]
    result = catalog.relocate(db=db)
    assert result.removed["correlation times that a later run replaced"] == len(problem.correlations)
    assert worst_m(db, truth) < 0.5
    catalog.relocate(db=db, name="without", settings=RelocateSettings(data="correlations", without_run=[2]))
    assert worst_m(db, truth, "without") > 100
    assert catalog.rerun("without", db=db).same


def test_settings_that_cannot_do_what_they_say_are_pointed_out(tmp_path, noisy):
    db = tmp_path / "a.db"
    catalog.ingest(noisy.values(), db=db)
    for settings, message in (
        (RelocateSettings(min_coefficient=0.7), "not known to be a coefficient"),
        (RelocateSettings(fix_depth=True, master="1", master_at=(46, 8, 20)), "not at the depth of --master-at"),
        (RelocateSettings(max_iterations=2), "Not converged"),
    ):
        assert any(message in warning for warning in catalog.relocate(db=db, settings=settings).warnings)
    assert catalog.diff("bulletin", "dd-2", db=db).median_vertical_km == 0
    assert not catalog.relocate(db=db).warnings
    with pytest.raises(SettingsError, match="latitude first"):
        catalog.relocate(db=db, settings=RelocateSettings(master="1", master_at=(8, 46, 7)))


class TestParams:
    def test_another_studys_pick_differences_do_not_take_the_place_of_ph2dt(self, db, exact, write):
        far = phase_block(77, place="44 8 7") + phase_block(78, "2021 1 1 0 0 0", "44 8 7")
        catalog.ingest([*exact[2].values(), write("far", far), write("ct", "# 77 78\nST1 2.0 2.1 1 P\n")], db=db)
        params = control_files(exact[2]["dt.cc"].parent, exact[1].model)
        for selection in (Selection(box=(7, 9, 45, 47)), None):
            assert catalog.relocate(db=db, params=params, selection=selection).pick_differences_used > 1000

    def test_the_control_file_brings_its_own_model_and_leaves_it_to_that_version(self, db, exact):
        truth, problem, files = exact
        catalog.ingest(files.values(), db=db)
        params = control_files(files["dt.cc"].parent, problem.model, solver=1)
        result = catalog.relocate(db=db, params=params)
        assert (result.model, len(result.iterations), result.stopped_by) == (None, 11, "end of schedule")
        assert worst_m(db, truth) < 25  # flat layers
        assert {"hypodd-inp", "ph2dt-inp"} < {file.format for file in catalog.provenance("dd", db=db).files}
        assert catalog.relocate(db=db).model == "model"

    def test_a_list_of_ids(self, db, exact):
        catalog.ingest(exact[2].values(), db=db)
        params = control_files(exact[2]["dt.cc"].parent, exact[1].model, ids="1 2 3 4 5 6 7 8")
        assert catalog.relocate(db=db, params=params).relocated == 8

    def test_what_cannot_be_followed_is_refused(self, db, exact):
        catalog.ingest(exact[2].values(), db=db)
        params = control_files(exact[2]["dt.cc"].parent, exact[1].model)
        with pytest.raises(SettingsError, match="--neighbours cannot be used with --params"):
            catalog.relocate(db=db, params=params, settings=RelocateSettings(neighbours=5))
        params.with_name("ph2dt.inp").unlink()
        with pytest.raises(SettingsError, match=r"ph2dt\.inp beside it"):
            catalog.relocate(db=db, params=params)
