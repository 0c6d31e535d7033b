"""Delays between waveforms, against closed forms and the coefficient's definition."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from catalog.errors import SettingsError
from catalog.science.correlation import closure, pairing, refusals
from catalog.science.correlation.measure import measure, scaled
from catalog.science.correlation.settings import CorrelationSettings, Shape
from catalog.science.correlation.windows import prepare
from catalog.science.segment import Segment

METHODS = ["time-domain", "cross-spectral"]
ARRIVAL_US = 3_000_000


def wave(time_s):
    """A pulse and two echoes, in closed form."""
    parts = ((0.08, 10, 1.0), (0.2, 13, -0.6), (0.33, 7, 0.5))
    return sum(
        size * np.exp(-(((time_s - at_s) * hz) ** 2) * 2) * np.sin(2 * np.pi * hz * (time_s - at_s))
        for at_s, hz, size in parts
    )


def record(late_s=0.0, rate_hz=100.0, start_us=0, signal=wave):
    time_s = (start_us - ARRIVAL_US) / 1e6 + np.arange(round(6 * rate_hz)) / rate_hz
    return Segment(start_us, rate_hz, 1000 * signal(time_s - late_s))


def compared(firsts, seconds, rate_hz=100.0, arrivals_us=None, **options):
    settings, count = CorrelationSettings(**options), len(firsts)
    shape = Shape.of(settings, 0, rate_hz)
    rows, faults, _ = prepare([*firsts, *seconds], arrivals_us or [ARRIVAL_US] * 2 * count, shape)
    assert not faults.any()
    return measure(scaled(rows[:, None]), np.arange(count), count + np.arange(count), shape, settings)


def noisy_pairs(signal_to_noise, count=400):
    """White noise, against the signal's RMS in the window. No two clocks agree."""
    random = np.random.default_rng(1)
    late_s = random.uniform(-0.12, 0.12, count)
    noise = 1000 * wave(np.arange(-10, 51) / 100).std() / signal_to_noise
    ends = [[record(s, start_us=int(random.integers(10_000))) for s in own] for own in (0 * late_s, late_s)]
    for segment in (*ends[0], *ends[1]):
        segment.samples[:] += random.normal(0, noise, len(segment.samples))
    return *ends, late_s


@pytest.mark.parametrize("method", METHODS)
def test_known_shifts_at_signal_to_noise_10(method):
    firsts, seconds, late_s = noisy_pairs(10)
    found, swapped = compared(firsts, seconds, method=method), compared(seconds, firsts, method=method)
    error = 100 * (found.lag_s - late_s)  # samples
    assert not found.refusal.any()
    assert np.sqrt(np.mean(error**2)) <= 0.05
    assert abs(error.mean()) < 3 * error.std() / np.sqrt(len(error))
    assert 100 * np.abs(found.lag_s + swapped.lag_s).max() < 0.005


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("rates_hz", [(100, 100), (50, 100), (500, 500), (200, 250), (100, 100.001)])
def test_no_lean_to_whole_samples_at_any_rates(method, rates_hz):
    late_s, rate_hz = np.linspace(-0.03, 0.03, 23), min(rates_hz)
    firsts = [record(0, rates_hz[0], 3333)] * len(late_s)
    found = compared(firsts, [record(s, rates_hz[1], 777) for s in late_s], rate_hz, method=method)
    assert rate_hz * np.abs(found.lag_s - late_s).max() < 0.01
    assert found.coefficient.min() > 0.98


@pytest.mark.parametrize("signal_to_noise", [3, 10])
def test_the_cross_spectral_error_is_the_real_one(signal_to_noise):
    firsts, seconds, late_s = noisy_pairs(signal_to_noise)
    found = compared(firsts, seconds, method="cross-spectral")
    ratio = np.sqrt(np.mean((found.lag_s - late_s) ** 2) / np.mean(found.error_s**2))
    assert 0.75 < ratio < 1.3
    assert 0.6 < found.coherency.mean() < 1
    assert 80 < found.quality.mean() < 100


@given(st.integers(40, 140), st.integers(2, 70), st.integers(1, 3), st.integers(0, 1000))
def test_the_peak_is_that_of_equation_3_1(length, lags, parts, seed):
    random, shape = np.random.default_rng(seed), Shape(100, 2, 20, 0, length, lags, lags + 1, lags)
    noise = random.normal(size=(2, 2, shape.width + 9))
    noise[1] = 0.2 * noise[1] + random.choice([-1, 1]) * np.roll(noise[0], random.integers(-lags, lags + 1), axis=1)
    rows = scaled(sum(noise[..., n : n + shape.width] for n in range(9)) + np.linspace(0, 3, shape.width))
    used = rows[:, [n for n in (0, 1) if parts >> n & 1]].astype(float)

    def pearson(one, two, lag):
        x, y = used[one, :, shape.pad :][:, :length], used[two, :, shape.pad + lag :][:, :length]
        return np.corrcoef(*((v - v.mean(axis=1, keepdims=True)).ravel() for v in (x, y)))[0, 1]

    found = measure(rows, np.array([0]), np.array([1]), shape, CorrelationSettings(), parts=np.array([parts]))
    every = np.array([pearson(0, 1, lag) for lag in range(-lags, lags + 1)])
    assert abs(found.coefficient[0]) <= 1
    if found.refusal[0] == 0:
        best = int(np.abs(every).argmax()) - lags
        assert abs(100 * found.lag_s[0] - best) < 1
        assert found.coefficient[0] == pytest.approx((every[best + lags] + pearson(1, 0, -best)) / 2, abs=0.05)
    elif found.refusal[0] == refusals.EDGE:
        assert found.coefficient[0] == pytest.approx(every[0 if found.lag_s[0] < 0 else -1], abs=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_identical_and_reversed_traces(method):
    reversed_ = record(0.0237, signal=lambda time_s: -1e-12 * wave(time_s) + 5e-9)
    found = compared([record(), record()], [record(), reversed_], method=method)
    assert found.refusal.tolist() == [0, 0]
    assert found.coefficient == pytest.approx([1, -1], abs=0.002)
    assert np.abs(found.coefficient).max() <= 1
    assert found.lag_s == pytest.approx([0, 0.0237], abs=1e-4)


def test_guards_of_one_pair():
    hum = record(signal=lambda time_s: np.sin(2 * np.pi * 11.3 * time_s))
    noise = Segment(0, 100.0, np.random.default_rng(0).normal(size=600))
    found = compared([record(), hum, record()], [record(0.206), hum, noise])
    assert [refusals.REASONS[n] for n in found.refusal] == ["peak at the edge", "second peak", "low coefficient"]


def test_no_side_lobe_passes_for_a_peak_that_is_out_of_reach():
    def pulse(time_s):
        return np.exp(-((8 * (time_s - 0.2)) ** 2)) * np.sin(2 * np.pi * 7 * time_s)

    late_s = np.linspace(0.201, 0.6, 80)
    assert compared([record(signal=pulse)] * 80, [record(s, signal=pulse) for s in late_s]).refusal.all()


def spoiled(how):
    samples = np.rint(record().samples + np.random.default_rng(0).normal(400, 10, 600))
    if how == "clipping":
        samples = samples.clip(0, 800)
    elif how == "short":
        samples = samples[:330]
    elif how:
        place, value = how
        samples[place] = value
    return Segment(0, 100.0, samples)


@pytest.mark.parametrize(
    ("segment", "reason"),
    [
        (spoiled(None), ""),
        (record(), ""),
        (Segment(0, 100.0, np.rint(record().samples / 200)), ""),
        (Segment(0, 100.0, record().samples * (np.arange(600) > 304)), ""),
        (spoiled(None).cut(2_560_000, 3_840_000), ""),
        (spoiled("clipping"), "clipping"),
        (spoiled("short"), "gap"),
        (spoiled((slice(320, 335), 0)), "gap"),
        (spoiled((320, np.nan)), "gap"),
        (spoiled((slice(None), 7)), "dead channel"),
        (spoiled((345, 4000)), "spike"),
        (spoiled((240, -1e6)), "spike"),
    ],
)
def test_faults_of_the_recording(segment, reason):
    rows, faults, _ = prepare([segment], [ARRIVAL_US], Shape.of(CorrelationSettings(), 0, 100.0))
    assert refusals.REASONS[faults[0]] == reason
    assert np.isfinite(rows).all()


@pytest.mark.parametrize("method", METHODS)
def test_obspys_doublet(method):
    import obspy

    from catalog.formats import waveforms

    folder = Path(obspy.__file__).parent / "signal" / "tests" / "data"
    files = [folder / f"BW.UH1._.EHZ.D.2010.147.{letter}.slist.gz" for letter in "ab"]
    if not files[0].exists():
        pytest.skip("this ObsPy comes without its test data")
    first, second = (next(iter(waveforms.read(path, "archive").values())) for path in files)
    picks_us = [obspy.UTCDateTime(f"2010-05-27T16:{time}").ns // 1000 for time in ("24:33.315", "27:30.585")]
    found = compared(first, second, 200.0, picks_us, method=method, p_window_s=(0.05, 0.2), max_lag_s=0.1)
    assert found.refusal[0] == 0
    assert found.lag_s[0] == pytest.approx(-0.0145, abs=0.001)


def test_closure_finds_the_skips_and_spares_the_rest():
    random = np.random.default_rng(3)
    one, two = np.triu_indices(25, 1)
    one, two = np.where(random.random(300) < 0.5, (one, two), (two, one))
    arrival_s, skipped = random.normal(size=25), random.random(300) < 0.08
    dt_s = arrival_s[one] - arrival_s[two] + random.normal(0, 0.001, 300) + 0.1 * skipped
    is_open, histogram = closure.open_times(one, two, dt_s, np.full(300, 0.02))
    assert is_open.tolist() == skipped.tolist()
    assert 0.001 < closure.median_s(histogram) < 0.002
    nothing = np.empty(0, np.int64)
    assert closure.median_s(closure.open_times(nothing, nothing, np.empty(0), np.empty(0))[1]) is None


def test_neighbours_are_the_nearest_within_reach():
    points_km = np.random.default_rng(0).uniform(0, 10, (60, 3))
    apart_km = np.linalg.norm(points_km[:, None] - points_km, axis=2)
    expected = {(min(a, b), max(a, b)) for a in range(60) for b in apart_km[a].argsort()[1:5] if apart_km[a, b] < 3}
    assert set(zip(*pairing.nearest(points_km, 4, 3), strict=True)) == expected
    assert np.bincount(np.concatenate(pairing.nearest(np.full((300, 3), 4000.0), 4, 3))).max() < 20


@pytest.mark.parametrize(
    "options",
    [
        *({"band_hz": band} for band in ((20, 2), (1e-300, 20), (0, 1e-300))),
        *({"p_window_s": (0.1, np.nan)}, {"max_lag_s": 0}, {"method": "x"}, {"neighbours": 0}),
    ],
)
def test_bad_settings_name_their_option(options):
    with pytest.raises(SettingsError, match=next(iter(options)).replace("_", "-")):
        CorrelationSettings(**options)
