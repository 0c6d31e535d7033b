"""`catalog gr` on real and simulated catalogues."""

import json
from dataclasses import replace

import numpy as np
import pytest
from catalogues import complete, detected, scatter, table
from studies import execute, value

import catalog
from catalog import Selection
from catalog.errors import NotFoundError, SettingsError
from catalog.science.statistics import completeness
from catalog.science.statistics.histogram import Histogram
from catalog.science.statistics.settings import GrSettings
from catalog.store import address, connection, runs, versions
from catalog.workflows.gr.job import gr
from catalog.workflows.gr.plates import methods, plates

QUICK = GrSettings(bootstrap=0)
AT_ONE = replace(QUICK, mc=1.0)
PEER_NAMES = {
    "likelihood": "Classic",
    "aki-utsu": "Utsu",
    "b-positive": "BPositive",
    "b-more-positive": "BMorePositive",
}


@pytest.fixture(scope="module")
def swiss(shared_data, tmp_path_factory):
    db, folder = tmp_path_factory.mktemp("swiss") / "swiss.db", shared_data / "swiss_2023_mc_b"
    catalog.ingest(folder / "catalog_sed.csv", db=db)
    return db, json.loads((folder / "reference.json").read_text())


@pytest.fixture
def stored(tmp_path, write):
    def stored(magnitudes, places=None, db=tmp_path / "catalog.db", name=None, **columns):
        places = scatter(np.random.default_rng(0), len(magnitudes), 0, 730.5, 0, 50) if places is None else places
        catalog.ingest(write(f"{name}.csv", table(places, magnitudes, **columns)), db=db, name=name)
        return db

    return stored


def test_the_swiss_earthquakes_from_the_command_line(swiss, cli):
    printed = cli("--db", swiss[0], "gr", "--mc", 1.1, "--json")
    result = json.loads(printed.out)
    assert {"mc", "b", "b_error", "a", "a_annual", "n", "mc_error", "b_bootstrap_error", "b_interval"} <= result.keys()
    assert (result["n"], round(result["b"], 4), round(result["b_error"], 4)) == (617, 0.8953, 0.0342)
    assert result["b_bootstrap_error"] == pytest.approx(0.0342, rel=0.15)
    assert sum(result["removed"].values()) == 402
    assert "not earthquakes (quarry blast): 375" in printed.err
    assert "mixed types (MLhc 1,521, MLv 1)" in printed.err


@pytest.mark.parametrize("rows", ["all_rows", "earthquakes_only"])
def test_every_swiss_figure_is_that_of_seismostats(swiss, rows):
    def run(**settings):
        return gr(db=swiss[0], all_event_types=rows == "all_rows", settings=replace(QUICK, **settings), record=False)

    reference, result = swiss[1][rows], run(mc_method="ks")
    simulated = reference["mc_ks_by_seed"].values()
    assert result.events == reference["n"]
    assert {result.mc} == {seed["mc"] for seed in simulated}
    assert result.ks_distance == pytest.approx(reference["mc_ks_by_seed"]["0"]["D"], abs=1e-6)
    assert result.ks_p == pytest.approx(np.mean([seed["p"] for seed in simulated]), abs=0.006)
    assert result.mc_methods["max-curvature"].mc == reference["mc_maxc_plus_0.2"]
    assert result.mc_methods["b-stability"].mc == reference["mc_b_stability"]
    trials = reference["b_stability_detail"]
    histogram = Histogram.of(np.array([row.magnitude for row in result.histogram for _ in range(row.count)]), 0.1)
    assert histogram.b[: len(trials["mcs_tested"])] == pytest.approx(trials["b_values_tested"], abs=1e-5)
    drifts = completeness.drift(histogram, QUICK)[: len(trials["mcs_tested"])]
    # At 0.6 they add six b-values and divide by five.
    assert np.delete(drifts, 6) == pytest.approx(np.delete(trials["diff_bs"], 6), abs=1e-4)
    assert run(bin=0.01, mc_method="b-stability").mc == reference["mc_b_stability_delta_m_0.01"]
    for mc, theirs in reference["b"].items():
        result = run(mc=float(mc))
        assert result.a - result.b * result.mc == pytest.approx(theirs["a_classic_log10N"], abs=1e-6)
        for method, ours in result.b_methods.items():
            peer = theirs[f"{PEER_NAMES[method]}BValueEstimator"]
            assert (ours.n, ours.b) == (peer["n"], pytest.approx(peer["b"], abs=1e-6))
            # Theirs for b-more-positive is a bootstrap that draws events twice, which repeats their differences.
            assert ours.b_error == pytest.approx(peer["std"], rel=0.25 if method == "b-more-positive" else 1e-4)


def test_magnitudes_are_chosen_by_version_and_type_and_a_rerun_sees_them_as_they_were(db, stored):
    magnitudes = complete(np.random.default_rng(1), 300).round(1)
    stored(magnitudes, db=db)
    first = gr(db=db, settings=GrSettings(mc=1.0))
    stored(magnitudes + 1, db=db, name="moment", scales="Mw")

    def count(**options):
        return gr(db=db, settings=replace(QUICK, mc=2.0, min_events=10), record=False, **options).n

    assert count() == count(magnitude_type="MW") == 300
    assert count(magnitudes="bulletin") == count(magnitude_type="ml") == (magnitudes >= 2).sum()
    limited = gr(db=db, magnitudes="bulletin", selection=Selection(min_magnitude=1.2), settings=QUICK)
    assert limited.events == (magnitudes >= 1.2).sum()
    for options, there in (({"magnitudes": "x"}, "moment, bulletin"), ({"magnitude_type": "Md"}, "ML, Mw")):
        with pytest.raises(NotFoundError, match=there):
            count(**options)

    assert catalog.rerun(first.run, db=db).same
    assert catalog.rerun(limited.run, db=db).same
    execute(db, "UPDATE magnitude SET magnitude = 4 WHERE id = 1")
    assert any(line.startswith("b was") for line in catalog.rerun(first.run, db=db).differences)
    catalog.drop("moment", db=db)
    with pytest.raises(NotFoundError, match="dropped"):
        catalog.rerun(limited.run, db=db)


def test_no_event_is_lost_silently(stored):
    magnitudes = complete(np.random.default_rng(2), 200).round(1)
    magnitudes[-5:] = np.nan
    kinds = np.repeat(["quarry blast", "induced or triggered event", "", "LP", "earthquake"], [7, 1, 1, 1, 190])
    db = stored(magnitudes, kinds=kinds)
    execute(
        db, "DELETE FROM origin WHERE event_id BETWEEN 21 AND 30", "UPDATE event SET first_time_us = NULL WHERE id = 21"
    )
    for version in (None, "bulletin"):
        result = gr(db=db, version=version, settings=AT_ONE)
        assert (result.n, result.removed) == (188, {"not earthquakes (quarry blast)": 7, "events with no magnitude": 5})
        assert "10 events with no location" in result.warnings[0]
    boxed = gr(db=db, selection=Selection(box=(0, 20, 40, 50)), settings=AT_ONE)
    assert (boxed.n, boxed.removed["events with no latitude, by --box"]) == (178, 10)
    with pytest.raises(SettingsError, match="Events with a magnitude: 7"):
        gr(db=db, selection=Selection(event_type="quarry blast"))

    stored(magnitudes[:60], name="other", prefix="x", places=scatter(np.random.default_rng(3), 60, 900, 9, 0, 9))
    named = gr(db=db, version="other", settings=AT_ONE)
    assert (named.n, named.removed["events that only other versions locate"]) == (70, 190)


def test_a_per_year_is_over_the_period_asked_for(stored):
    db = stored(complete(np.random.default_rng(3), 400))
    result = gr(db=db, selection=Selection(start="2020-01-01", end="2024-01-01"), settings=AT_ONE)
    assert 10 ** (result.a_annual - result.b) == pytest.approx(100)
    assert "span 50%" in result.warnings[0]


def test_what_would_make_b_wrong_is_warned_of(stored):
    db = stored(np.append(complete(np.random.default_rng(4), 400).round(1), np.zeros(200)))
    real = Selection(min_magnitude=1)
    for settings, selection, warning in [
        ({"bin": 0.01, "mc": 1}, real, "multiples of 0.1"),
        ({"mc": 0.9}, real, "begin at 1.00"),
        ({"mc": 1}, replace(real, max_magnitude=2), "cuts off"),
        ({"mc_method": "max-curvature"}, None, "200 events have magnitude 0"),
        ({"mc": 0.5}, None, "fits poorly"),
    ]:
        assert warning in " ".join(gr(db=db, selection=selection, settings=replace(QUICK, **settings)).warnings)
    assert gr(db=db, selection=real, settings=AT_ONE).warnings == []


def test_earthquakes_that_two_files_list_under_other_ids_are_warned_of(db, stored):
    random = np.random.default_rng(7)
    places, magnitudes = scatter(random, 60, 0, 700, 0, 50), complete(random, 60)
    places[:, 59] = places[:, 58]  # one file's own events are taken to differ
    stored(magnitudes, places, db=db)
    again = places[:, :4] + [[1 / 86_400] * 3 + [5 / 86_400], [0, 0.01, 1, 0], [0] * 4]  # two are the same
    stored(magnitudes[:4], again, db=db, name="bulletin", prefix="x")
    (warning,) = (text for text in gr(db=db, settings=AT_ONE).warnings if "--merge" in text)
    assert "2 pairs" in warning and "e0 and x0" in warning and "e1 and x1" in warning
    with connection.reading(address.resolve(db)) as session:
        assert [runs.get(session, run).summary["warnings"] for run in (1, 2)] == [[], [warning]]


def test_changes_in_time_and_place_are_found_tested_drawn_and_repeated(stored, cli, tmp_path):
    random = np.random.default_rng(5)
    places = np.hstack([scatter(random, 1500, 0, 366, -30, 30, 180), scatter(random, 1500, 366, 365, 30, 30, 180)])
    db = stored(np.append(detected(random, 1500, 0.7, 1.5, 0.1), detected(random, 1500, 1.2, 0.5, 0.1)), places)

    arguments = ("--over-time", "--map", "--grid-km", 10, "--window-events", 500, "--bootstrap", 0)
    result = json.loads(cli("gr", *arguments, "--plot", "gr.svg", "--json").out)
    early, late = (
        [w for w in result["over_time"] if w["end"] < "2021"],
        [w for w in result["over_time"] if w["start"] > "2021"],
    )
    west, east = ([node for node in result["map"] if node["longitude"] * sign > 179] for sign in (1, -1))
    for parts, mc, b in ((early, 1.8, 0.7), (west, 1.8, 0.7), (late, 0.8, 1.2), (east, 0.8, 1.2)):
        assert np.median([(part["mc"], part["b"]) for part in parts], axis=0) == pytest.approx((mc, b), abs=0.11)
    assert (tmp_path / "gr.svg").stat().st_size > 10_000

    printed = cli("gr", "--end", "2021-01-01", "--max-depth-km", 9, "--versus", "--start=2020-12-01", "--bootstrap", 0)
    assert "The b-values differ" in printed.out
    assert "which the test takes out of --versus" in printed.err
    assert "without --max-depth-km." in printed.err
    assert [catalog.rerun(run, db=db).differences for run in (2, 3, 4)] == [[], [], []]
    for versus, message in (("", "less the 3,000 events that both hold"), ("--deep 3", "selection options in quotes")):
        assert message in cli("gr", "--versus", versus, "--bootstrap", 0, status=1).err

    with connection.reading(address.resolve(db)) as session:
        version = versions.get(session, None)
        found = plates(session, version, list(range(1, 3001)))
        assert [(plate.name, plate.runs) for plate in found] == [
            ("frequency-magnitude", ()),
            ("frequency-magnitude-selected", (4,)),
        ]
        assert plates(session, version, [1]) == plates(session, version, []) == []
        text, references = methods(runs.get(session, 2))
    assert f"b = {result['b']:.2f}" in text
    assert "10 km grid" in text
    assert all(reference.split(",")[0] in text for reference in references)
    cli("gr", "--no-record", "--bootstrap", 0)
    assert value(db, "select max(run) from runs") == 4


def test_the_order_of_ingest_does_not_matter_when_times_tie(write, tmp_path):
    random = np.random.default_rng(6)
    places = scatter(random, 300, 0, 20, 0, 900)
    places[0] = places[0].round()
    head, *lines = table(places, complete(random, 300)).splitlines(keepends=True)
    found = []
    for name, order in (("a", lines), ("b", lines[::-1])):
        catalog.ingest(write(f"{name}.csv", "".join([head, *order])), db=tmp_path / name)
        found.append(gr(db=tmp_path / name, settings=AT_ONE).b_methods)
    assert found[0] == found[1]
