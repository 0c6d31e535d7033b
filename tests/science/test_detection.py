import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from catalog.science import geodesy
from catalog.science.detection import conditioning, triggers
from catalog.science.detection.association import associate, default_limit_s
from catalog.science.detection.onsets import find_onsets
from catalog.science.detection.readings import Readings
from catalog.science.detection.settings import Settings
from catalog.science.detection.travel import Table
from catalog.science.segment import Segment
from catalog.science.traveltime.model import VelocityModel
from catalog.science.traveltime.tracer import Tracer

HALF_SPACE = VelocityModel((0,), (6.0,), (3.5,))
RING_KM = np.array([(0, 1), (11, 3), (6, 13), (-7, 11), (-14, -1), (-6, -12), (8, -11), (19, -8)], float)


def record(arrivals, duration_s=60, rate_hz=100.0, seed=0):
    """Z, N and E in noise of 10 counts. An arrival is its time, its peak on each component and its frequency."""
    time_s = np.arange(round(duration_s * rate_hz)) / rate_hz
    samples = np.random.default_rng(seed).normal(0, 10, (3, len(time_s)))
    for onset_s, peaks, hz in arrivals:
        late_s = np.maximum(time_s - onset_s, 0)
        samples += np.outer(peaks, np.sin(2 * np.pi * hz * late_s) * np.exp(-late_s / 0.3))
    return samples


def onsets_of(samples, rate_hz=100.0, cut=lambda segment: [segment]):
    z, n, e = (cut(Segment(0, rate_hz, row)) for row in samples)
    return [onset for onset in find_onsets(z, [n, e], rate_hz, Settings()) if onset.probability > 0.5]


EVENT = [(20.003, (-300, 90, 90), 9), (22.507, (150, 600, 500), 6)]


@pytest.mark.parametrize("rate_hz", [40.0, 100.0, 125.0, 500.0])
def test_the_band_pass_is_scipys(rate_hz):
    samples = np.random.default_rng(0).normal(size=round(30 * rate_hz))
    sections = [signal.butter(4, 2, "high", fs=rate_hz, output="sos"), signal.butter(2, 15, fs=rate_hz, output="sos")]
    settled = slice(round(10 * rate_hz), None)
    expected = signal.sosfilt(np.vstack(sections), samples)[settled]
    assert conditioning.band_passed(samples, rate_hz, 2, 15)[settled] == pytest.approx(expected, abs=1e-9)


def test_an_offset_and_a_slope_do_not_ring():
    assert np.abs(conditioning.band_passed(1e6 + 50.0 * np.arange(500), 100, 2, 30)).max() < 0.1


def test_the_short_term_average_is_obspys():
    from obspy.signal.trigger import classic_sta_lta

    segment = Segment(0, 100.0, record(EVENT)[0])
    ahead = triggers.levels(triggers.Grid.over([segment], 100.0, 0.3).energy([[segment]]), 600).ahead
    ends = np.arange(1000, 5000, 5)
    long_term = np.array([np.mean(segment.samples[end - 1000 : end] ** 2) for end in ends])
    assert ahead[ends // 5 - 6] == pytest.approx(classic_sta_lta(segment.samples, 30, 1000)[ends - 1] * long_term)


@pytest.mark.parametrize("rate_hz", [50.0, 100.0, 250.0])
@pytest.mark.parametrize("gain", [1e-9, 1.0])
def test_onsets_are_timed_named_and_signed(rate_hz, gain):
    p, s = onsets_of(gain * record(EVENT, rate_hz=rate_hz), rate_hz)
    assert (p.wave, p.component, p.polarity, s.wave, s.polarity) == (0, 0, -1, 1, 0)
    assert [p.time_us / 1e6, s.time_us / 1e6] == pytest.approx([20.003, 22.507], abs=0.025)


def test_waves_are_told_apart_when_the_horizontals_have_another_gain():
    assert [onset.wave for onset in onsets_of(record(EVENT) * [[1], [0.02], [0.02]])] == [0, 1]


def test_a_weak_onset_has_a_larger_error_and_no_polarity():
    weak, strong = (onsets_of(record([(20, (peak, 0, 0), 9)]))[0] for peak in (45, 3000))
    assert weak.error_s > 2 * strong.error_s
    assert (weak.polarity, strong.polarity) == (0, 1)


@given(st.integers(0, 5999), st.integers(1, 3), st.floats(2.5, 8), st.booleans())
def test_spikes_and_steps_trigger_nothing(at, width, exponent, is_step):
    samples = record([])
    samples[:, at : None if is_step else at + width] += 10**exponent
    assert all(onset.signal_to_noise < 2.2 for onset in onsets_of(samples))  # noise alone comes near 2


def test_a_sharp_wave_is_no_spike():
    samples = record([(20, (1e6, 0, 0), 25)])[0]
    assert np.array_equal(conditioning.without_glitches(samples), samples)


@pytest.mark.parametrize("filling", [0.0, np.nan])
def test_a_filled_gap_triggers_nothing(filling):
    samples = record(EVENT) + 5000
    samples[:, 500:1500] = filling
    assert [round(onset.time_us / 1e6, 1) for onset in onsets_of(samples)] == [20.0, 22.5]


def test_an_onset_inside_a_gap_is_not_timed_at_its_end():
    found = onsets_of(record(EVENT), cut=lambda s: [s.cut(0, 19_800_000), s.cut(20_100_000, s.end_us)])
    assert [round(onset.time_us / 1e6, 1) for onset in found] == [22.5]


@pytest.mark.parametrize("step_us", [-3000, 4000, 10_000])
def test_a_step_of_the_clock_between_files_hides_nothing(step_us):
    def torn(segment):
        return [segment.cut(0, 19_900_000), Segment(19_910_000 + step_us, 100.0, segment.samples[1991:])]

    whole, parts = onsets_of(record(EVENT)), onsets_of(record(EVENT), cut=torn)
    assert [onset.time_us for onset in parts] == [onset.time_us + step_us for onset in whole]


def test_dead_short_and_slow_traces_give_nothing():
    assert onsets_of(np.zeros((3, 6000))) == onsets_of(record([], 0.5)) == onsets_of(record(EVENT, 60, 5.0), 5.0) == []


def test_the_table_follows_the_tracer():
    model = VelocityModel((0, 3, 12, 30), (4.9, 5.8, 6.3, 8.0), (2.8, 3.35, 3.6, 4.6))
    random = np.random.default_rng(0)
    sources_km = np.column_stack([random.uniform(0, 200, 300), np.zeros(300), random.uniform(0, 40, 300)])
    found = Table.of(model, np.array([-1.0])).times_s(sources_km, np.array([[0, 0, -1.0]]), np.array([1]))[0]
    assert found == pytest.approx(Tracer(model).trace(sources_km[:, 0], sources_km[:, 2], -1, 1).time_s, rel=0.01)


def picks(sources, stations=range(8)):
    """Site, wave and time of straight rays. A source is its time, east, north and depth."""
    return [
        (n, wave, time_s + np.linalg.norm([*(RING_KM[n] - place[:2]), place[2]]) / speed)
        for time_s, *place in sources
        for n in stations
        for wave, speed in enumerate((6.0, 3.5))
    ]


def network(centre=(42.0, 13.0)):
    return np.column_stack([*geodesy.move(*centre, *RING_KM.T), np.zeros(8)])


def associated(rows, sites):
    site, wave, time_s = np.array(sorted(rows, key=lambda row: row[2])).reshape(-1, 3).T
    known = [np.full(len(site), value) for value in (0.0, 1.0, np.nan, np.nan, 480.0)]
    readings = Readings(np.arange(len(site)), site.astype(int), wave.astype(int), time_s, *known)
    return associate(readings, sites, Table.of(HALF_SPACE, sites[:, 2]), 0.25, 10.0)


@pytest.mark.parametrize("centre", [(42.0, 13.0), (-17.0, 179.99), (89.99, 0.0)])
def test_interleaved_events_are_told_apart_anywhere(centre):
    truth = [(100, 8, 9, 5), (101.5, -9, -6, 11)]
    found = associated(picks(truth), network(centre))
    assert min(len(source.rows) for source in found) >= 15  # at one station two readings all but coincide
    for source, (time_s, *place_km) in zip(found, truth, strict=True):
        offsets_km = np.ravel(geodesy.offsets_km(*centre, *source.place[:2]))
        assert [source.time_s, *offsets_km, source.place[2]] == pytest.approx([time_s, *place_km], abs=0.2)


def test_picks_given_twice_make_one_event():
    once = picks([(100, 3, 2, 7)])
    assert len(associated(once + [(n, wave, time_s + 0.02) for n, wave, time_s in once], network())) == 1


def test_s_is_never_taken_before_its_p():
    rows = picks([(100, 0, 1, 0.5)])
    rows[:2] = [(0, 0, 100.2), (0, 1, 100.1)]
    (found,) = associated(rows, network())
    assert len(found.rows) == 15


def test_random_picks_make_no_event_and_hide_none():
    random = np.random.default_rng(0)
    noise = list(zip(random.integers(0, 8, 250), random.integers(0, 2, 250), random.uniform(0, 1800, 250), strict=True))
    (found,) = associated(noise + picks([(900, 3, 2, 7)]), network())
    assert found.time_s == pytest.approx(900, abs=0.1)


def test_two_stations_give_one_event_with_a_distance_and_no_place():
    (found,) = associated(picks([(100, 0, 5, 3)], [0, 1]), network())
    assert (found.place, len(found.rows)) == (None, 4)
    assert [found.time_s, found.distance_km] == pytest.approx([100, 5], abs=0.02)


def test_a_station_with_no_position_joins_the_event():
    sites = network()
    sites[3] = np.nan
    (found,) = associated(picks([(100, 3, 2, 7)]), sites)
    assert (len(found.rows), np.isnan(found.residual_s).sum()) == (16, 2)


def test_a_distant_event_is_one_event_with_its_long_s_minus_p():
    (found,) = associated(picks([(100, 0, 213, 10)]), network())
    assert found.s_minus_p_s == pytest.approx(200 * (1 / 3.5 - 1 / 6), rel=0.02)


def test_no_readings_make_no_events():
    assert associated([], network()) == []


def test_the_limit_grows_with_the_network():
    wide = np.column_stack([*geodesy.move(0, 0, [-100, 100, 0], [0, 0, 0]), np.zeros(3)])
    assert [default_limit_s(sites) for sites in (network(), wide, np.full((1, 3), np.nan))] == [10, 25, 10]
