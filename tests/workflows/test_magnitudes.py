"""ML and MD from stored readings, their versions, and their commands."""

import json

import numpy as np
import pytest
from lxml import etree
from magnitude_scenes import amplitudes, csv, events, hutton_boore, iso, network, own_law, stations
from studies import execute, rows, value

import catalog
from catalog import Selection
from catalog.errors import DatabaseError, NotFoundError, SettingsError
from catalog.science.magnitude.settings import CalibrateSettings, MdSettings, MlSettings
from catalog.store import address, connection, runs, versions
from catalog.workflows.magnitude.calibrate import magnitude_calibrate
from catalog.workflows.magnitude.compare import magnitude_compare
from catalog.workflows.magnitude.job import magnitude_md, magnitude_ml
from catalog.workflows.magnitude.plates import methods, plates

THREE = [("e0", "S0", "HHE", 1), ("e0", "S1", "HHE", 2), ("e0", "S2", "HHE", 100)]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "catalog.db"


@pytest.fixture
def ingest(write):
    def ingest(db, *texts, **options):
        return catalog.ingest([write(f"{abs(hash(text))}.csv", text) for text in texts], db=db, **options)

    return ingest


def ml(db, **settings):
    return magnitude_ml(db=db, settings=MlSettings(**settings))


def sizes(result):
    return [found.magnitude for found in result.magnitudes]


@pytest.mark.parametrize("law", ["hutton-boore", "iaspei"])
def test_the_same_reading_in_any_unit_gives_one_ml(file, ingest, law):
    forms = [
        (2.08, "mm", "zero-to-peak", 2080, ""),
        (1000, "nm", "zero-to-peak", 1, "AML"),
        (1000, "nm", "", "", "IAML"),
        (0.001, "mm", "zero-to-peak", 1, ""),
        (5.6, "mm", "peak-to-peak", 2800, "MLh"),
        (1, "µm", "zero-to-peak", 1, ""),
        (0.00208, "m", "zero-to-peak", 2080, "ML"),
    ]
    tables = [amplitudes([(f"e{n}", "S0", "HHE", size)], *form) for n, (size, *form) in enumerate(forms)]
    ingest(file, stations([100]), events(len(forms)), *tables)
    found = sizes(ml(file, law=law))
    assert found == pytest.approx([found[0]] * len(forms), abs=1e-9)
    assert found[0] == pytest.approx(3 + np.log10(2.08), abs=0.001)
    assert sizes(ml(file, law=law, gain=2800))[0] - found[0] == pytest.approx(0.129 * (law != "iaspei"), abs=0.001)


def test_what_a_file_does_not_state_is_asked_for_and_never_overrules_what_it_does(file, ingest):
    ingest(file, stations([100]), events(2), amplitudes([("e0", "S0", "HHE", 2)], "", "", ""))
    with pytest.raises(NotFoundError, match=r"--amplitude-unit.*--convention.*--amplitude-gain"):
        ml(file)
    ingest(file, amplitudes([("e1", "S0", "HHE", 10)]))
    partly = ml(file, amplitude_unit="mm", amplitude_gain=2080)
    assert sizes(partly) == pytest.approx([4]) and "their convention." in partly.warnings[0]
    assert sizes(ml(file, amplitude_unit="mm", amplitude_gain=2080, convention="peak-to-peak")) == pytest.approx([3, 4])


def test_horizontals_are_averaged_or_separate_and_each_reading_is_used_or_counted(file, ingest):
    own = {"HHE": 1, "HHN": 9, "HHZ": 50, "HNE": 70}
    readings = [*(("e0", "S0", *pair) for pair in own.items()), ("e0", "S0", "HHN", 3), ("e0", "S1", "HHZ", 2)]
    others = amplitudes([("e0", "S1", "HHE", 7)], kind="IAmb"), amplitudes([("e0", "S1", "HHN", 7)], unit="m/s")
    ingest(file, stations([100, 100]), events(), amplitudes([*readings, ("e0", "LOST", "HHE", 1)]), *others)
    result = ml(file)
    assert sizes(result) == pytest.approx([3 + np.log10(5)])
    assert result.readings + sum(result.removed.values()) == value(file, "select count(*) from amplitudes") == 9
    assert rows(file, "select channel, amplitude, weight from station_magnitudes order by 1") == [
        ("HHE", 1, 0.5),
        ("HHN", 9, 0.5),
    ]
    assert (result.magnitudes[0].station_count, result.magnitudes[0].error) == (1, None)
    assert sizes(ml(file, horizontals="separate")) == pytest.approx([3 + np.log10(3)])
    assert sizes(ml(file, law="iaspei")) == pytest.approx([3 + np.log10(3)], abs=0.001)
    assert sizes(ml(file, components="vertical")) == pytest.approx([4])
    assert sizes(ml(file, components="either")) == pytest.approx([3.5])
    assert sizes(ml(file, amplitude_type="iamb")) == pytest.approx([3 + np.log10(7)])


def test_an_amplitude_of_zero_is_kept_and_not_used(file, ingest):
    ingest(file, stations([100, 100]), events(), amplitudes([("e0", "S0", "HHE", 1), ("e0", "S0", "HHN", 0)]))
    result = ml(file)
    assert (sizes(result), result.removed) == (pytest.approx([3]), {"amplitudes that are not above zero": 1})


def test_mean_median_spread_corrections_and_limits(file, ingest, write):
    ingest(file, stations([100] * 3), events(2), amplitudes([*THREE, ("e1", "S0", "HHE", 1)]))
    each = 3 + np.log10([1, 2, 100])
    result = ml(file, min_stations=2)
    (found,) = result.magnitudes
    assert (found.magnitude, found.spread, found.error) == pytest.approx(
        (each.mean(), each.std(ddof=1), each.std(ddof=1) / 3**0.5)
    )
    assert result.removed == {"events by --min-stations": 1} and "--average median" in result.warnings[0]
    assert sizes(ml(file, average="median"))[0] == pytest.approx(each[1])
    result = ml(file, corrections=write("c.txt", "XX.S0 0.3\nS2 -2\nYY.S1 1\nTotal -0.7\n"))
    assert sizes(result) == pytest.approx([each.mean() - 1.7 / 3, 3.3])
    assert "1 station (Total)" in result.warnings[0] and "1 station (XX.S1)" in result.warnings[1]
    with pytest.raises(NotFoundError, match="by --max-distance-km: 4"):
        ml(file, max_distance_km=50)


def test_magnitudes_follow_the_location_version_and_the_kind_of_distance(file, ingest):
    ingest(file, stations([12], 1000), events(depth_km=4), amplitudes(THREE[:1]))
    ingest(file, events(depth_km=15), name="deeper")
    assert sizes(ml(file)) == pytest.approx([hutton_boore(20)])
    assert sizes(magnitude_ml(db=file, version="bulletin")) == pytest.approx([hutton_boore(13)])
    assert sizes(ml(file, distance="epicentral")) == pytest.approx([hutton_boore(12)])
    assert sizes(ml(file, distance="hypocentral-sea-level")) == pytest.approx([hutton_boore(np.hypot(12, 15))])


def test_distances_cross_the_antimeridian_and_may_come_with_the_reading(file, ingest):
    places = "station,latitude,longitude,elevation_m\nS0,0,-179.9,100\n"
    table = "event,station,amplitude_nm,amplitude_type,distance_km\ne0,S0,100,IAML,7\ne1,FAR,100,IAML,50\n"
    origins = csv("event,time,latitude,longitude,depth_km", [(f"e{n}", iso(99 * n), 0, 179.9, -0.1) for n in (0, 1)])
    ingest(file, places, origins, table)
    assert sizes(ml(file, coefficients=(1, 0, 0))) == pytest.approx(2 + np.log10([22.264, 50]), abs=1e-4)


def test_an_event_seen_at_one_station_takes_its_distance_from_s_minus_p(file, ingest):
    picks = csv("event,station,phase,time", [("e0", "S0", "P", iso(2)), ("e0", "S1", "P", iso(3))])
    ingest(file, stations([5, 5]), events(), picks, amplitudes(THREE[:2]))
    execute(file, "UPDATE origin SET latitude = NULL, longitude = NULL, depth_km = NULL, s_minus_p_distance_km = 12")
    result = ml(file)
    assert (sizes(result), result.removed) == (
        pytest.approx([hutton_boore(12)]),
        {"amplitudes of events with no location": 1},
    )


def test_a_table_is_interpolated_never_extended_and_not_needed_for_a_repeat(file, ingest, write):
    ingest(file, stations([30, 30, 200]), events(depth_km=9), amplitudes(THREE))
    table = write("law.csv", "Repi,logA0\n0,-1.3\n60,-2.8\n")
    result = ml(file, table=table)
    assert sizes(result) == pytest.approx([2.05 + np.log10(2) / 2])
    assert result.removed == {"amplitudes at distances that the law does not cover": 1}
    assert "--law-unit" in ml(file, table=table, law_unit="nm").warnings[0]
    assert str(table) in [found.path for found in catalog.provenance("ml", db=file).files]
    table.unlink()
    ingest(file, amplitudes([("e0", "S0", "HHN", 50)]))
    assert catalog.rerun("ml", db=file) == catalog.rerun(result.run, db=file)
    assert catalog.rerun("ml", db=file).same
    execute(file, "UPDATE magnitude SET magnitude = magnitude + 0.001")
    assert catalog.rerun(result.run, db=file).differences == ["1 event got another magnitude"]


def test_md_needs_a_location_only_for_a_distance_term(db, ingest):
    ingest(db, "event,station,channel,duration\ne0,S0,HHZ,10\ne0,S0,HHN,1000\ne0,S1,HHZ,10\n")
    result = magnitude_md(db=db, settings=MdSettings(law="romano"))
    assert (sizes(result), result.parent) == (pytest.approx([-3.2843 + 3.3129 * 1.5]), None)
    assert [(v.name, v.events, v.magnitudes_preferred) for v in catalog.versions(db=db)] == [("md", 1, True)]
    assert catalog.rerun(result.run, db=db).same
    with pytest.raises(NotFoundError, match="no position"):
        magnitude_md(db=db)
    ingest(db, stations([20, 40]), events())
    assert sizes(magnitude_md(db=db)) == pytest.approx([-0.87 + 2 * 1.5 + 0.0035 * 30])


def test_magnitude_versions_are_preferred_pinned_traced_and_dropped_apart_from_locations(db, ingest):
    def preferred():
        return [
            (round(size, 2), version)
            for size, version in rows(db, "select magnitude, version from events order by event")
        ]

    bulletin = csv("event,time,latitude,longitude,depth_km,Mw", [(f"e{n}", iso(99 * n), 46, 8, 0, 1.5) for n in (0, 1)])
    ingest(db, stations([100]), bulletin, amplitudes(THREE[:1]))
    assert "prefer bulletin --magnitudes" in ml(db).warnings[0]
    ml(db, gain=2800)
    assert preferred() == [(3.13, "bulletin"), (1.5, "bulletin")]
    assert catalog.prefer("ml", db=db).preferred_magnitudes == "ml" and preferred()[0][0] == 3
    catalog.prefer("bulletin", db=db, magnitudes=True)
    assert preferred()[0][0] == 1.5 and not any(version.pinned for version in catalog.versions(db=db))
    catalog.prefer(None, db=db)
    status = catalog.status(db=db)
    assert (status.versions, status.magnitude_versions, status.preferred_magnitudes) == (
        ["bulletin"],
        ["ml", "ml-2"],
        "ml-2",
    )
    lineage = catalog.provenance("ml", db=db)
    assert [v.name for v in lineage.versions] == ["ml", "bulletin"] and len(lineage.files) == 3
    assert [m.version for m in catalog.provenance("e0", db=db).magnitudes] == ["bulletin", "ml", "ml-2"]
    with pytest.raises(DatabaseError, match="rest on it: ml, ml-2"):
        catalog.drop("bulletin", db=db)
    with pytest.raises(DatabaseError, match="exists already"):
        magnitude_ml(db=db, name="bulletin")
    assert catalog.drop("ml-2", db=db).preferred_magnitudes == "ml" and preferred()[0][0] == 3
    assert rows(db, "select distinct version from station_magnitudes") == [("ml",)]
    with pytest.raises(NotFoundError, match="dropped"):
        catalog.rerun(3, db=db)


def test_quakeml_holds_the_computed_ml_as_the_preferred_magnitude(file, ingest, tmp_path):
    bulletin = csv("event,time,latitude,longitude,depth_km,Mw", [("e0", iso(0), 46, 8, 0, 1.5)])
    ingest(file, stations([100, 100]), bulletin, amplitudes(THREE[:2]))
    ml(file)
    catalog.export(tmp_path / "out.xml", db=file)
    event = etree.parse(tmp_path / "out.xml").find(".//{*}event")
    found = {one.get("publicID"): one for one in event.findall("{*}magnitude")}
    preferred = found.pop(event.findtext("{*}preferredMagnitudeID"))
    figures = [
        float(preferred.findtext(path)) for path in ("{*}mag/{*}value", "{*}mag/{*}uncertainty", "{*}stationCount")
    ]
    assert figures == pytest.approx([3 + np.log10(2) / 2, np.log10(2) / 2, 2], abs=1e-3)
    assert [one.findtext("{*}type") for one in (preferred, *found.values())] == ["ML", "Mw"]


def test_a_calibration_is_stored_applied_repeated_and_shown(db, ingest):
    files, truth, terms = network(1)
    ingest(db, *files.values())
    found = magnitude_calibrate(db=db, name="own", settings=CalibrateSettings(method="joint"))
    assert [term.correction for term in found.stations] == pytest.approx(terms, abs=0.035)
    assert all(abs(p.correction - own_law(p.distance_km)) <= 3.5 * p.error + 1e-9 for p in found.curve)
    applied = ml(db, calibration="own")
    assert sizes(applied) == pytest.approx(sizes(found)) and np.std(sizes(applied) - truth) < 0.06
    assert value(db, "select count(*) from magnitude_corrections where calibration = 'own'") == 8
    compared = magnitude_compare("ml", ml(db).version, db=db)
    assert all(catalog.rerun(result.run, db=db).same for result in (found, applied, compared))
    assert found.run in [run.run for run in catalog.provenance("ml", db=db).runs]
    catalog.prefer("ml", db=db)
    with connection.reading(address.resolve(db)) as session:
        shown = plates(session, versions.get(session, None), list(range(1, 121)))
        assert [plate.name for plate in shown] == ["magnitudes-ml", "calibration-ml", "magnitudes-compared"]
        assert plates(session, versions.get(session, None), []) == []
        texts = [methods(runs.get(session, result.run))[0] for result in (found, applied, compared)]
    assert "held at 100 km" in texts[0] and "station corrections" in texts[1] and "120 common" in texts[2]
    with pytest.raises(DatabaseError, match="never changes"):
        magnitude_calibrate(db=db, name="own")
    with pytest.raises(SettingsError, match="is of ML"):
        magnitude_md(db=db, settings=MdSettings(calibration="own"))
    with pytest.raises(NotFoundError, match="--min-readings"):
        magnitude_calibrate(db=db, selection=Selection(events=["e0", "e1"]))
    execute(db, "UPDATE amplitude SET amplitude = 2 * amplitude WHERE id = 1")
    assert any(line.startswith("stations[0].correction was") for line in catalog.rerun(found.run, db=db).differences)


def test_scales_are_named_by_version_type_or_agency(file, ingest):
    def bulletin(agency, offset):
        found = [(f"e{n}", iso(99 * n), 46, 8, 5, 1.2 * n + offset, "ML" if n else "Ml", agency) for n in range(4)]
        return csv("event,time,latitude,longitude,depth_km,magnitude,magnitude_type,magnitude_agency", found)

    ingest(file, bulletin("AAA", 0))
    ingest(file, bulletin("BBB", 0.15), name="other")
    for first, second in ("AAA", "bbb"), ("bulletin,ML", "type=ML"), ("bulletin", "agency=BBB"):
        result = magnitude_compare(first, second, db=file, record=False)
        assert (result.events, result.offset, result.orthogonal.slope) == pytest.approx((4, 0.15, 1))
        assert result.warnings == []
    assert catalog.status(db=file).runs == 2
    one = magnitude_compare("AAA", "BBB", db=file, selection=Selection(events=["e1"]))
    assert (one.offset_error, one.orthogonal) == (None, None)
    with pytest.raises(NotFoundError, match="both name one magnitude: 4"):
        magnitude_compare("ML", "other", db=file)
    with pytest.raises(NotFoundError, match="agency: AAA, BBB"):
        magnitude_compare("Mw", "ML", db=file)


def test_the_commands_print_their_promised_keys_and_calibrate_md(cli, write, tmp_path):
    files, truth, _ = network(2, scatter=0.05)
    logs = (truth[:, None] + 3.2843) / 3.3129 + np.random.default_rng(0).normal(0, 0.03, (120, 2))
    files["codas.csv"] = csv(
        "event,station,duration", [(f"e{e}", f"S{s}", 10 ** logs[e, s]) for e, s in np.ndindex(120, 2)]
    )
    cli("ingest", *(write(name, text) for name, text in files.items()))
    assert "--calibration joint" in cli("magnitude", "calibrate", "--method", "joint", "--curve", "formula").out
    assert "of ML 0." in cli("magnitude", "ml", "--calibration", "joint").out
    found = json.loads(cli("magnitude", "calibrate", "--method", "md", "--json", "--plot", "md.svg").out)
    assert set(found) == {
        *(
            "run",
            "calibration",
            "method",
            "magnitude_type",
            "formula",
            "events",
            "readings",
            "scatter",
            "scatter_before",
        ),
        *("mean_shift", "coefficients", "coefficient_errors", "stations", "anchor_km", "curve", "orthogonal"),
        *("ordinary", "variance_ratio", "magnitudes", "removed", "warnings"),
    }
    for name, expected in ("a1", -3.2843), ("a2", 3.3129):
        assert found["coefficients"][name] == pytest.approx(expected, abs=2 * found["coefficient_errors"][name])
    assert (tmp_path / "md.svg").stat().st_size > 10_000
    applied = json.loads(cli("magnitude", "md", "--calibration", "md", "--json").out)
    assert set(applied) == {
        *("run", "version", "parent", "magnitude_type", "law", "formula", "gain", "events", "stations", "readings"),
        *("measured", "median_spread", "median_error", "magnitudes", "removed", "warnings"),
    }
    assert set(applied["magnitudes"][0]) == {"event", "magnitude", "error", "spread", "station_count"}
    compared = json.loads(cli("magnitude", "compare", "ML", "MD", "--json").out)
    assert set(compared) == {
        *("run", "first", "second", "events", "offset", "offset_error", "median_offset", "median_absolute_difference"),
        *("spread", "orthogonal", "ordinary", "variance_ratio", "removed", "warnings"),
    }
    assert set(compared["orthogonal"]) == {"slope", "intercept", "slope_error", "intercept_error", "scatter", "n"}
    assert compared["offset"] == pytest.approx(0, abs=1e-6)
    cli("rerun", found["run"])
    assert "those of ml" in cli("prefer", "ml").out and "pinned magnitudes" in cli("versions").out
    assert "magnitude md --calibration md" in cli("provenance", "e0").out
    assert "--gain is for ML" in cli("magnitude", "calibrate", "--method", "md", "--gain", "2800", status=1).err
    assert "events by --min-magnitude: 120" in cli("magnitude", "ml", "--min-magnitude", "9", status=1).err
    assert "no waveforms" in cli("magnitude", "md", "--measure", status=1).err
