"""Laws, averages, calibration and measurements, against closed forms and simulated truth."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from magnitude_scenes import hutton_boore, own_law

from catalog.errors import InputError, SettingsError
from catalog.science.magnitude import calibration, inversion, measuring
from catalog.science.magnitude.averages import average
from catalog.science.magnitude.calibration import Sample
from catalog.science.magnitude.laws import LAWS
from catalog.science.magnitude.settings import CalibrateSettings, MdSettings, MlSettings

STANDARD = LAWS["hutton-boore"]


def test_the_laws_are_the_published_ones():
    km = np.array([10, 17, 100, 600])
    assert STANDARD.magnitudes(1, km) == pytest.approx(hutton_boore(km))
    assert STANDARD.magnitudes(10, 17) == pytest.approx(3, abs=0.02)
    assert LAWS["iaspei"].magnitudes(1e6 / 2080, km) == pytest.approx(hutton_boore(km), abs=0.001)
    assert LAWS["hypo71"].magnitudes(100, 20) == pytest.approx(3.2)
    assert LAWS["romano"].magnitudes(10, np.nan) == pytest.approx(0.0286)
    assert np.isnan(STANDARD.at([0, np.nan])).all()


@given(st.lists(st.lists(st.floats(-2, 7), min_size=1, max_size=7), min_size=1, max_size=5))
def test_averages_are_those_of_each_event_alone(groups):
    event = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    arrays = event[::-1], np.arange(len(event)), np.concatenate(groups)[::-1]
    mean, median = average(*arrays, "mean"), average(*arrays, "median")
    assert mean.magnitude == pytest.approx(list(map(np.mean, groups)))
    assert median.magnitude == pytest.approx(list(map(np.median, groups)))
    spreads = [np.std(group, ddof=1) if len(group) > 1 else np.nan for group in groups]
    assert mean.spread == pytest.approx(spreads, nan_ok=True, abs=1e-9)


@pytest.mark.parametrize("rule", ["mean", "median"])
@pytest.mark.parametrize(("stations", "copies"), [(3, 1), (9, 1), (9, 2)])
def test_the_error_of_an_average_is_its_real_scatter(rule, stations, copies):
    event, station = np.indices((3000, stations)).reshape(2, -1)
    values = np.random.default_rng(0).normal(0, 0.2, len(event))
    found = average(*(np.tile(array, copies) for array in (event, station, values)), rule)
    assert np.sqrt(np.mean(found.error**2)) == pytest.approx(found.magnitude.std(), rel=0.15)


def with_moho_bounce(distance_km):
    return own_law(distance_km) + 0.25 * (1 - np.exp(-(((distance_km - 100) / 25) ** 2)))


def readings(rng, events=150, stations=10, law=own_law):
    event, station = np.nonzero(rng.random((events, stations)) < 0.6)
    places = rng.uniform(-70, 70, (2, events + stations))
    km = np.hypot(np.hypot(*(places[:, event] - places[:, events + station])), 8)
    terms = np.linspace(-0.3, 0.3, stations)
    logs = rng.uniform(0, 3, events)[event] - law(km) - terms[station] + rng.normal(0, 0.15, len(km))
    return Sample(event, station, 10**logs, km), terms


def test_the_inversion_is_least_squares_on_the_whole_design_matrix():
    sample = readings(np.random.default_rng(1), 25, 6)[0]
    event, values = np.unique(sample.event, return_inverse=True)[1], np.log10(sample.size)
    basis = np.log10(sample.distance_km)[:, None]
    fit = inversion.invert(event, sample.station, values, basis)
    terms = np.eye(6)[sample.station]
    design = np.hstack([basis, terms[:, :5] - terms[:, 5:], -np.eye(event.max() + 1)[event]])
    solution, (squares,), *_ = np.linalg.lstsq(design, -values)
    assert np.concatenate([fit.coefficients, fit.terms[:5], fit.sizes]) == pytest.approx(solution)
    errors = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / (len(values) - len(solution)))
    assert [np.sqrt(fit.covariance[0, 0]), *fit.term_errors[:5]] == pytest.approx(errors[:6])


@pytest.mark.parametrize(("curve", "law"), [("table", own_law), ("table", with_moho_bounce), ("formula", own_law)])
def test_intervals_of_terms_and_curve_hold_the_truth(curve, law):
    rng, terms_off, curve_off = np.random.default_rng(2), [], []
    for _ in range(30):
        sample, terms = readings(rng, law=law)
        found = calibration.local(sample, STANDARD, CalibrateSettings(method="joint", curve=curve, anchor_km=100))
        terms_off += list((found.terms - terms) / found.term_errors)
        free = found.curve_errors > 0
        curve_off += list((found.law.at(found.nodes_km) - law(found.nodes_km))[free] / found.curve_errors[free])
        assert found.law.at(100) == pytest.approx(3)
        assert found.scatter == pytest.approx(0.15, abs=0.02)
    assert 0.92 <= np.mean(np.abs(terms_off) < 1.96) <= 0.98
    assert np.mean(np.abs(curve_off) < 1.96) >= 0.9
    assert np.std(curve_off) > 0.6


@pytest.mark.parametrize("anchor_km", [40, 42, 100])
def test_a_smooth_table_has_no_spike_at_its_anchor(anchor_km):
    """One there would shift every magnitude."""
    sample = readings(np.random.default_rng(8))[0]
    found = calibration.local(sample, STANDARD, CalibrateSettings(method="joint", anchor_km=anchor_km))
    at = found.nodes_km.tolist().index(anchor_km)
    beside = [at - 1, at + 1]
    apart = (found.law.at(found.nodes_km) - own_law(found.nodes_km))[at - 1 : at + 2]
    assert abs(apart[1] - np.interp(anchor_km, found.nodes_km[beside], apart[::2])) < 0.002
    assert found.curve_errors[beside].max() < 0.01


def test_a_reading_in_the_wrong_unit_and_stations_apart_are_left_out():
    sample, terms = readings(np.random.default_rng(3))
    sample.size[np.flatnonzero(np.bincount(sample.event)[sample.event] > 4)[0]] *= 1000
    apart = np.repeat(np.arange(200, 210), 2), np.tile([20, 21], 10), np.ones(20), np.full(20, 30.0)
    both = Sample(*map(np.concatenate, zip(vars(sample).values(), apart, strict=True)))
    found = calibration.local(both, STANDARD, CalibrateSettings(method="joint"))
    assert (found.blunders, found.stations.tolist()) == (1, list(range(10)))
    assert found.terms == pytest.approx(terms, abs=0.05)


@pytest.mark.parametrize("curve", ["table", "formula"])
def test_events_in_one_place_cannot_give_a_curve(curve):
    event, station = np.indices((40, 5)).reshape(2, -1)
    sample = Sample(event, station, 10 ** np.random.default_rng(4).normal(0, 0.1, 200), 10.0 + 20 * station)
    with pytest.raises(InputError, match="effect of distance"):
        calibration.local(sample, STANDARD, CalibrateSettings(method="joint", curve=curve))


def durations(rng, stations, sigma_ml, sigma_log, terms=0.0, per_km=0.0):
    """328 events under the law of Romano et al., as many as they had."""
    event, station = np.indices((328, stations)).reshape(2, -1)
    magnitudes, km = 0.3 + rng.exponential(0.55, 328), rng.uniform(5, 80, len(event))
    logs = (magnitudes[event] + 3.2843 - np.broadcast_to(terms, stations)[station] - per_km * km) / 3.3129
    sample = Sample(event, station, 10 ** (logs + rng.normal(0, sigma_log, len(event))), km)
    return sample, (magnitudes + rng.normal(0, sigma_ml, 328))[event]


@pytest.mark.parametrize(("stations", "sigma_ml", "sigma_log"), [(1, 0.08, 0.08), (4, 0.08, 0.08), (4, 0.2, 0.07)])
def test_orthogonal_regression_gives_romanos_coefficients_back_within_their_errors(stations, sigma_ml, sigma_log):
    rng = np.random.default_rng(5)
    settings = CalibrateSettings(method="md", variance_ratio=(sigma_ml / sigma_log) ** 2)
    found = [
        calibration.duration(*durations(rng, stations, sigma_ml, sigma_log), "epicentral", settings) for _ in range(200)
    ]
    lines = [one.lines[0] for one in found]
    assert 0.92 <= np.mean([abs(line.slope - 3.3129) < 1.96 * line.slope_error for line in lines]) <= 0.98
    assert 0.92 <= np.mean([abs(line.intercept + 3.2843) < 1.96 * line.intercept_error for line in lines]) <= 0.98
    assert np.mean([(one.law.constant, one.law.size_factor) for one in found], 0) == pytest.approx(
        [-3.2843, 3.3129], abs=0.02
    )
    assert np.mean([one.lines[1].slope for one in found]) < 2.9


def test_md_gets_its_station_and_distance_terms():
    terms = np.array([-0.3, -0.1, 0.1, 0.3])
    settings = CalibrateSettings(method="md", station_terms=True, distance_term=True)
    found = calibration.duration(
        *durations(np.random.default_rng(6), 4, 0.04, 0.04, terms, 0.004), "epicentral", settings
    )
    assert found.terms == pytest.approx(terms, abs=0.025)
    assert found.law.per_km == pytest.approx(0.004, abs=3 * found.per_km_error)
    assert [found.law.constant, found.law.size_factor] == pytest.approx([-3.2843, 3.3129], abs=0.1)


def test_durations_that_tell_nothing_of_magnitude_give_no_law():
    sample, reference = durations(rng := np.random.default_rng(7), 1, 0.1, 0.1)
    with pytest.raises(InputError, match="do not clearly grow"):
        calibration.duration(sample, rng.permutation(reference), "epicentral", CalibrateSettings(method="md"))


def flat_peak(counts):
    hertz = np.fft.rfftfreq(measuring.transform_length(len(counts)), 0.01)
    return measuring.peak(counts, 100, measuring.simulator(hertz, np.full(len(hertz), 1e9), 100, 2080, 0.7), 13, 47)


@pytest.mark.parametrize("hertz", [0.6, 1.25, 7.3])
def test_the_peak_of_a_sine_follows_the_wood_andersons_response(hertz):
    time_s = np.arange(5000) / 100
    velocity = 2 * np.pi * hertz * 1000 * np.exp(-(((time_s - 30) / 7) ** 2)) * np.sin(2 * np.pi * hertz * time_s)
    found, x = flat_peak(velocity + 5000 + 20 * time_s), hertz * 0.8
    assert found.amplitude_mm == pytest.approx(2.08 * x**2 / np.hypot(1 - x**2, 1.4 * x), rel=0.01)
    assert (found.period_s, found.time_s) == (pytest.approx(1 / hertz, rel=0.02), pytest.approx(30, abs=1.2))


def test_clipped_and_dead_traces_give_no_peak_but_a_quiet_one_in_whole_counts_does():
    time_s = np.arange(5000) / 100
    wave = np.exp(-(((time_s - 30) / 3) ** 2)) * np.sin(2 * np.pi * time_s)
    for counts, reason in (np.rint(1e5 * wave).clip(-32768, 32767), "clipping"), (0 * wave + 7, "no signal"):
        with pytest.raises(measuring.UnmeasurableError, match=reason):
            flat_peak(counts)
    assert flat_peak(np.rint(20 * wave)).amplitude_mm > 0


def test_a_coda_ends_where_its_envelope_meets_the_noise_even_after_a_foreshock():
    rng, time_s, ends = np.random.default_rng(8), np.arange(9000) / 100, []
    envelope = np.where(time_s > 13, 100 * np.exp(-(time_s - 13) / 8), 0) + 30 * (abs(time_s - 11.5) < 0.3)
    for _ in range(20):
        counts = rng.normal(0, 1, 9000) + envelope * rng.normal(0, 1, 9000)
        ends.append(measuring.coda_end_s(counts, 100, 12.5, 20, (1, 10), 2))
    assert np.mean(ends) - 13 == pytest.approx(8 * np.log(100 / np.sqrt(3)), rel=0.04)
    assert measuring.coda_end_s(counts[:3000], 100, 12.5, 20, (1, 10), 2) is None
    with pytest.raises(measuring.UnmeasurableError, match="weak"):
        measuring.coda_end_s(rng.normal(0, 1, 9000), 100, 12.5, 20, (1, 10), 2)


@pytest.mark.parametrize(
    ("kind", "values", "words"),
    [
        (MlSettings, {"gain": 2000}, "--gain"),
        (MlSettings, {"law": "iaspei", "table": "a"}, "each give a law"),
        (MlSettings, {"law_unit": "mm"}, "--law-unit needs"),
        (MlSettings, {"coefficients": (1, float("nan"), 2)}, "--coefficients"),
        (MlSettings, {"damping": 0.8, "measure": False}, "--no-measure"),
        (MlSettings, {"min_distance_km": 9, "max_distance_km": 3}, "--max-distance-km"),
        (MlSettings, {"min_snr": float("nan")}, "--min-snr"),
        (MdSettings, {"coefficients": (3.3, -3.2)}, "A2 > 0"),
        (MdSettings, {"band_hz": (5, 2)}, "--band-hz"),
        (CalibrateSettings, {"station_terms": True}, "needs --method md"),
        (CalibrateSettings, {"method": "md", "variance_ratio": 0}, "--variance-ratio"),
    ],
)
def test_settings_that_make_no_sense_are_refused(kind, values, words):
    with pytest.raises(SettingsError, match=words):
        kind(**values)
