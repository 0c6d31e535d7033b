"""Amplitudes and durations measured on simulated seismograms, and magnitudes on the reference data."""

import magnitude_scenes as scenes
import numpy as np
import pytest
from magnitude_scenes import burst, events, hutton_boore, inventory, record
from studies import rows, value

import catalog
from catalog.errors import NotFoundError
from catalog.formats.magnitude_tables import read_distances, read_stations
from catalog.formats.problems import Problems
from catalog.science.magnitude.settings import CalibrateSettings, MdSettings, MlSettings
from catalog.workflows.magnitude.calibrate import magnitude_calibrate
from catalog.workflows.magnitude.compare import magnitude_compare
from catalog.workflows.magnitude.job import magnitude_md, magnitude_ml

TIME_S = np.arange(-20, 80, 1 / scenes.RATE_HZ)


@pytest.fixture
def file(tmp_path):
    return tmp_path / "catalog.db"


def noise(seed, counts=2.0):
    return np.random.default_rng(seed).normal(0, counts, len(TIME_S))


def test_ml_is_measured_stored_and_used_again(db, write, tmp_path):
    wave = burst(TIME_S, 10, 1000)
    traces = {
        "S0": {"Z": noise(0) + wave, "N": noise(1) + wave, "E": noise(2) + 3 * wave},
        "S1": {"N": noise(3, 500)},
        "S2": {"N": noise(4) + wave, "E": (noise(5) + 9 * wave).clip(-1e5, 1e5)},
        "S3": {"N": (noise(6) + wave)[:2900]},
        "S4": {"N": noise(7) + wave},
    }
    paths = [record(tmp_path / f"{name}.mseed", name, components) for name, components in traces.items()]
    places = write("more.csv", scenes.stations([30] * 5))
    catalog.ingest([*paths, places, write("s.xml", inventory([30] * 4)), write("e.csv", events())], db=db)
    result = magnitude_ml(db=db)
    trace_mm = 2.08 * 2.4**2 / np.hypot(1 - 2.4**2, 1.4 * 2.4)
    assert result.magnitudes[0].magnitude == pytest.approx(np.log10(2 * trace_mm) + hutton_boore(30), abs=0.01)
    assert result.removed == {
        "traces with clipping": 1,
        "traces with a gap, or too short a record": 1,
        "traces with no response": 1,
        "amplitudes too near the noise, by --min-snr": 1,
        "amplitudes on other than horizontal components, by --components": 1,
    }
    stated = rows(db, "select distinct unit, convention, wood_anderson_gain, amplitude_type, run from amplitudes")
    assert stated == [("mm", "zero-to-peak", 2080, "AML", result.run)]
    assert catalog.rerun(result.run, db=db).same
    again = magnitude_ml(db=db)
    assert (again.measured, again.magnitudes) == (0, result.magnitudes)
    anew = magnitude_ml(db=db, settings=MlSettings(gain=2800, measure=True))
    change = 2800 / 2080 * np.hypot(1 - 2.4**2, 1.4 * 2.4) / np.hypot(1 - 2.4**2, 1.6 * 2.4)
    assert anew.magnitudes[0].magnitude - result.magnitudes[0].magnitude == pytest.approx(np.log10(change), abs=0.003)
    assert magnitude_ml(db=db).removed["amplitudes that later measurements replace"] == result.measured == 4
    assert magnitude_ml(db=db, settings=MlSettings(without_run=[anew.run])).magnitudes == result.magnitudes


def test_the_waves_of_the_next_event_are_not_taken_for_this_ones(file, write, tmp_path):
    trace = record(tmp_path / "a.mseed", "S0", {"N": noise(0) + burst(TIME_S, 7, 50, 9) + burst(TIME_S, 12, 900, 9)})
    catalog.ingest([trace, write("s.xml", inventory([24])), write("e.csv", events(2, apart_s=5))], db=file)
    result = magnitude_ml(db=file)
    assert [found.event for found in result.magnitudes] == ["e1"]
    assert result.removed["traces with a peak that may be the next event's"] == 1
    assert "(e0). Waveforms were not measured" in magnitude_ml(db=file).warnings[0]
    with pytest.raises(NotFoundError, match="runs into the next event"):
        magnitude_md(db=file, selection=catalog.Selection(events=["e0"]))


def test_a_coda_is_measured_from_p_once_for_each_trace(file, write, tmp_path):
    counts = noise(0, 20) + noise(1, 2000) * np.where(TIME_S > 4, np.exp(-(TIME_S - 4) / 8), 0)
    paths = [
        record(tmp_path / "a.mseed", "S0", {"Z": counts}),
        record(tmp_path / "b.mseed", "S1", {"Z": counts[:4500]}),
    ]
    bare = scenes.Segment(scenes.START_US - 10**9, 100.0, np.arange(500, dtype=np.int32))
    scenes.write_miniseed(tmp_path / "c.mseed", {scenes.Stream("", "S0", "", "EHZ"): bare})
    files = [*paths, tmp_path / "c.mseed", write("s.csv", scenes.stations([24, 24])), write("e.csv", events())]
    catalog.ingest(files, db=file)
    result = magnitude_md(db=file, settings=MdSettings(law="romano"))
    duration_s = value(file, "select duration_s from durations")
    assert duration_s == pytest.approx(8 * np.log(100 / np.sqrt(3)), rel=0.1)
    assert result.magnitudes[0].magnitude == pytest.approx(-3.2843 + 3.3129 * np.log10(duration_s))
    assert result.removed == {"traces with a coda that outlasts the record": 1}
    assert catalog.rerun(result.run, db=file).same


def test_records_that_are_too_short_are_told_how_long_to_be(file, write, tmp_path):
    trace = record(tmp_path / "a.mseed", "S0", {"Z": noise(0)[:1500]}, start_s=2)
    catalog.ingest([trace, write("s.csv", scenes.stations([24])), write("e.csv", events())], db=file)
    with pytest.raises(NotFoundError, match=r"from 3\.5 s before P until some seconds after the coda"):
        magnitude_md(db=file)


def test_a_calibration_measures_new_codas_as_its_own_were_measured(file, write, tmp_path):
    decay = np.where(TIME_S > 4, np.exp(-(TIME_S - 4) / 8), 0)
    paths = [
        record(tmp_path / f"{n}.mseed", "S0", {"Z": noise(n, 20) + noise(9, 200 * 2**n) * decay}, 3600 * n - 20)
        for n in range(6)
    ]
    places = [(f"e{n}", scenes.iso(3600 * n), *scenes.CENTRE, 0, n / 3) for n in range(6)]
    bulletin = write("e.csv", scenes.csv("event,time,latitude,longitude,depth_km,ML", places))
    catalog.ingest([*paths, bulletin, write("s.csv", scenes.stations([24]))], db=file)
    magnitude_md(db=file, settings=MdSettings(coda_ratio=3, band_hz=(2, 20)))
    found = magnitude_calibrate(db=file, settings=CalibrateSettings(method="md"))
    applied = magnitude_md(db=file, settings=MdSettings(calibration="md", measure=True))
    assert [one.magnitude for one in applied.magnitudes] == pytest.approx([one.magnitude for one in found.magnitudes])


def test_yellowstone_gives_the_published_terms_and_curve(file, shared_data):
    folder = shared_data / "yellowstone_ml"
    catalog.ingest(folder / "yellowstone.amps.clean.geobalanced.csv", db=file)
    found = magnitude_calibrate(db=file, settings=CalibrateSettings(method="joint"))
    path = folder / "YPML-model-MLi-4-Sj-1-STA-CORR.csv"
    terms = read_stations(path, Problems(path))
    assert len(found.stations) == 20
    assert np.std([term.correction - terms[term.network, term.station] for term in found.stations]) < 0.03
    path = folder / "YPML-model-MLi-4-Sj-1-DIST-CORR.csv"
    published = read_distances(path, Problems(path))
    ours = np.interp(published.distances_km, *np.array([(p.distance_km, p.correction) for p in found.curve]).T)
    assert np.std(ours - published.corrections) < 0.1
    assert found.magnitudes == [] and "--convention" in found.warnings[0]


def test_whataroa_gives_the_bulletins_ml(file, shared_data):
    catalog.ingest([shared_data / "whataroa" / name for name in ("select.out", "STATION0.HYP")], db=file)
    result = magnitude_ml(db=file, settings=MlSettings(coefficients=(1, 0.0041, -1.0)))
    assert result.removed["amplitudes that are not above zero"] == 24
    compared = magnitude_compare("bulletin", "ml", db=file)
    assert compared.events == 49 and compared.median_absolute_difference <= 0.1


def test_valais_gives_the_recomputed_peaks(file, shared_data):
    names = "catalog.scml", "inventory.scml", "RAW2_SENIN.mseed"
    catalog.ingest([shared_data / "valais" / name for name in names], db=file)
    magnitude_ml(db=file, settings=MlSettings(gain=2800, damping=0.8))
    peaks = dict(rows(file, "select station || channel, amplitude from amplitudes where event = '2019vtskka'"))
    expected = {"RAW2HHZ": 1.985, "SENINHHZ": 0.499, "RAW2HHE": 7.367, "SENINHHE": 0.494}
    assert {name: peaks[name] for name in expected} == pytest.approx(expected, rel=0.03)


def test_corinth_gives_the_md_of_its_second_event(file, shared_data):
    catalog.ingest(shared_data / "corinth" / "2010.01.20-08.10.27.phs", db=file)
    result = magnitude_md(db=file, settings=MdSettings(coefficients=(-0.87, 2.0, 0.0035)))
    assert result.magnitudes[0].magnitude == pytest.approx(2.40, abs=0.1)
    assert result.magnitudes[0].station_count == 18 and "S minus P" in result.warnings[0]
    with pytest.raises(NotFoundError, match="no position"):
        magnitude_md(db=file, settings=MdSettings(coefficients=(-0.87, 2.0, 0.05)))
