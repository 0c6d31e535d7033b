"""Nordic files and STATION0.HYP."""

import dataclasses
import io

import numpy as np
import pytest
from formats.samples import changed, read_file, us
from formats.samples_nordic_ims import LEGEND, NORDIC, STATION0, typed

from catalog.errors import InputError
from catalog.formats.nordic import stations
from catalog.formats.nordic.writer import write
from catalog.formats.rows import Head
from catalog.records import Amplitude, Arrival, Duration, Event, Layer, Magnitude, Origin, Pick, Station, Stream

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning")

HEADER = typed(" 2021  3 4 2359 50.0 L  46.000   7.000  5.0  ABC", "1")
NOON = us("2021-03-04T12:00:00")


def written(events, nordic2=False):
    stream = io.StringIO()
    assert write(events, stream, nordic2) == []
    return stream.getvalue()


def located(**readings):
    return Event("1", origins=[Origin(NOON, 46.0, 7.0, 5.0)], **readings)


def test_the_header_lines_give_the_event(read):
    (event, _), problems = read(NORDIC)
    assert problems.warnings() == []
    assert (event.source_id, event.event_type, event.description) == ("20210304050601", "earthquake", "Vallée du Rhône")
    (origin,) = event.origins
    assert origin.time_us == us("2021-03-04T05:06:07.891")
    assert (origin.latitude, origin.longitude, origin.depth_km, origin.rms_s) == (-46.12341, -7.56782, 6.543, 0.187)
    assert (origin.gap_deg, origin.station_count, origin.agency, origin.is_preferred) == (95, 5, "ABC", True)
    assert event.magnitudes == [Magnitude(2.1, "ML", agency="ABC"), Magnitude(1.9, "Mc", False, agency="ABC")]


def test_errors_become_one_standard_deviation(read):
    origin = read(NORDIC)[0][0].origins[0]
    sigmas = (origin.sigma_time_s, origin.sigma_north_km, origin.sigma_east_km, origin.sigma_depth_km)
    assert sigmas == pytest.approx((0.2, 0.5, 1.0, 2.0), rel=0.01)
    covariances = (origin.cov_east_north_km2, origin.cov_east_depth_km2, origin.cov_north_depth_km2)
    assert covariances == pytest.approx((0.1, -0.2, 0.05), rel=0.001)
    unknown = read(changed(NORDIC, "    4.0  5.6", "  999.9999.9"))[0][0].origins[0]
    assert (unknown.sigma_east_km, unknown.sigma_depth_km, unknown.cov_east_north_km2) == (None, None, None)


def test_nordic_phase_lines(read):
    event = read(NORDIC)[0][0]
    vertical, north, p_us = Stream("", "ALPHA", "", "HZ"), Stream("", "ALPHA", "", "HN"), us("2021-03-04T05:06:10.25")
    assert event.picks == [
        Pick(vertical, p_us, "Pg", "P", "g", weight_code=1, onset="impulsive", polarity=1),
        Pick(north, us("2021-03-04T05:06:12"), "S", "S", weight_code=3, onset="emergent", mode="automatic"),
    ]
    assert event.origins[0].arrivals == [Arrival(0, -0.12, 0.7, 12.5, 271, 120), Arrival(1, 0.3, 0.2, 12.5, 271, 120)]
    assert event.durations == [Duration(vertical, 42, p_us)]
    standard = {"convention": "zero-to-peak", "wood_anderson_gain": 1, "distance_km": 12.5}
    assert event.amplitudes == [Amplitude(north, 153.2, "nm", "IAML", 0.25, us("2021-03-04T05:06:12.75"), **standard)]


def test_nordic2_phase_lines(read):
    event = read(NORDIC)[0][1]
    assert (event.source_id, event.event_type) == ("20210305T235958.00", "explosion")
    assert (event.origins[0].depth_km, event.origins[0].depth_status) == (0, "fixed")
    first, second = event.picks
    assert (first.stream, first.weight_code, first.polarity) == (Stream("XY", "BET", "00", "HHZ"), 2, -1)
    assert (first.agency, first.author) == ("ABC", "ab")
    assert (second.time_us, second.mode) == (us("2021-03-06T00:00:00.5"), "automatic")
    assert event.origins[0].arrivals[1] == Arrival(1, -0.1, 1.0, 6.2, 14, 95.5)
    assert event.durations == [Duration(first.stream, 31.5, us("2021-03-05T23:59:59.125"), "ab")]
    assert [(found.amplitude, found.period_s) for found in event.amplitudes] == [(20.5, 0.12)]


@pytest.mark.parametrize(
    ("clock", "expected"),
    [
        ("24 0  3.33", "05T00:00:03.33"),
        (" 0 0  3.33", "05T00:00:03.33"),
        ("      3.33", "05T00:00:03.33"),
        (" 1 5  0.00", "05T01:05:00"),
        ("235956.859", "04T23:59:56.859"),
        ("2359 100.24", "05T00:00:40.24"),
        ("24 1", "05T00:01:00"),
    ],
)
def test_times_near_midnight_and_at_the_edges_of_their_field(clock, expected, read):
    (event,), _ = read(f"{HEADER}{LEGEND} ALP  SZ IP       {clock}\n")
    assert event.picks[0].time_us == us(f"2021-03-{expected}")


def test_a_long_phase_has_its_weight_in_column_9(read):
    (event,), _ = read(f"{HEADER} ALP  SZ2EPKiKP   2359 55.00\n")
    assert (event.picks[0].phase_label, event.picks[0].weight_code, event.picks[0].phase) == ("PKiKP", 2, None)


def test_a_header_with_no_epicentre_is_no_origin(read):
    (event,), _ = read(typed(" 2021  3 4 2359      L", "1") + " ALP  SZ IP       2359 55.00\n")
    assert (event.origins, event.source_id) == ([], "20210304T235955.00")


def test_further_headers_are_origins_of_one_event_unless_the_file_is_compact(read):
    other = changed(HEADER, "46.000", "46.500")
    (event,), _ = read(HEADER + other + LEGEND)
    assert [(origin.latitude, origin.is_preferred) for origin in event.origins] == [(46, True), (46.5, False)]
    assert [len(found.origins) for found in read(HEADER + other)[0]] == [1, 1]
    assert [len(found.origins) for found in read(HEADER + other + "\n" + HEADER)[0]] == [2, 1]


def test_a_stale_high_accuracy_line_is_not_used(read):
    events, problems = read(changed(NORDIC, "-46.12341", "-46.52341"))
    assert events[0].origins[0].latitude == -46.123
    assert "high-accuracy" in problems.warnings()[0]


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\n\n"),
        lambda text: text.replace("\n\n", "\n"),
        lambda text: text.replace(" \n", "\n"),
        lambda text: text.replace(" ALPHAHN ES", "\n ALPHAHN ES"),
    ],
)
def test_blank_lines_do_not_matter(change, read):
    assert read(change(NORDIC))[0] == read(NORDIC)[0]


@pytest.mark.parametrize("damage", [(" 2021  3 5", " 2021 13 5"), (" 2021  3 5", "  2021  3 5"), ("46.500", "4x.500")])
def test_readings_under_an_unreadable_header_join_no_other_event(damage, read):
    events, problems = read(changed(NORDIC, *damage), skip_bad=True)
    assert events == read(NORDIC)[0][:1]
    assert "line 11: " in problems.skipped[0]


@pytest.mark.parametrize(
    ("path", "events", "picks", "amplitudes", "durations"),
    [
        ("formats/nordic/vuw_select.out", 50, 443, 265, 0),
        ("formats/nordic/nordic2_bergen.S202101", 1, 35, 18, 0),
        ("formats/nordic/dos_1990.sfile", 1, 12, 0, 5),
        ("formats/nordic/seisan_test_1996.out", 1, 59, 9, 10),
    ],
)
def test_real_files_agree_with_their_text_and_with_obspy(path, events, picks, amplitudes, durations, shared_data):
    import obspy

    ours, _ = read_file(shared_data / path)
    counts = [sum(len(getattr(event, name)) for event in ours) for name in ("picks", "amplitudes", "durations")]
    assert (len(ours), *counts) == (events, picks, amplitudes, durations)
    for event, theirs in zip(ours, obspy.read_events(shared_data / path, "NORDIC"), strict=True):
        assert_same(event, theirs)


def assert_same(event, theirs):
    ours, origin = event.origins[0], theirs.origins[0]
    assert (ours.time_us, ours.latitude, ours.longitude) == (origin.time.ns // 1000, origin.latitude, origin.longitude)
    assert ours.depth_km == pytest.approx(origin.depth / 1000)
    assert [found.magnitude for found in event.magnitudes] == [found.mag for found in theirs.magnitudes]
    times = [(found.stream.station, found.time_us) for found in (*event.picks, *event.amplitudes)]
    assert sorted(times) == sorted((pick.waveform_id.station_code, pick.time.ns // 1000) for pick in theirs.picks)
    codes = [int(pick.extra["nordic_pick_weight"]["value"]) for pick in theirs.picks if "extra" in pick]
    assert [pick.weight_code for pick in event.picks if pick.weight_code is not None] == codes
    weights = [arrival.time_weight for arrival in origin.arrivals if arrival.time_weight is not None]
    assert [arrival.weight for arrival in ours.arrivals if arrival.weight is not None] == weights


def test_the_shape_of_real_errors_is_that_of_the_rays(shared_data):
    ratios = []
    for event in read_file(shared_data / "whataroa/select.out")[0]:
        (origin,) = event.origins
        rows = []
        for arrival in origin.arrivals:
            if arrival.weight:
                slowness = 1.7 if event.picks[arrival.pick].phase == "S" else 1
                azimuth, takeoff = np.radians([arrival.azimuth_deg, arrival.takeoff_deg])
                ray = np.array([np.sin(takeoff) * np.sin(azimuth), np.sin(takeoff) * np.cos(azimuth), np.cos(takeoff)])
                rows.append(arrival.weight * np.append(slowness * ray, 1))
        east, north, *_ = np.sqrt(np.diag(np.linalg.inv(np.transpose(rows) @ rows)))
        ratios.append(origin.sigma_east_km / origin.sigma_north_km / (east / north))
    assert np.median(ratios) == pytest.approx(1, abs=0.05)


def test_the_single_files_of_whataroa(shared_data):
    events = [event for path in (shared_data / "whataroa/REA").iterdir() for event in read_file(path)[0]]
    phases = [pick.phase for event in events for pick in event.picks]
    amplitudes = sum(len(event.amplitudes) for event in events)
    assert (len(events), phases.count("P"), phases.count("S"), amplitudes) == (50, 230, 217, 265)


@pytest.mark.parametrize("nordic2", [False, True])
def test_obspy_reads_what_is_written(nordic2, read, save):
    import obspy

    events = read(NORDIC)[0]
    for event in events[0 if nordic2 else 1 :]:
        event.durations = []  # ObsPy makes a pick of a duration that has a line of its own
    text = written(events, nordic2)
    assert {len(line) for line in text.splitlines()} == {80}
    for event, theirs in zip(events, obspy.read_events(save(text)), strict=True):
        assert_same(event, theirs)
        assert theirs.amplitudes[-1].generic_amplitude == pytest.approx(event.amplitudes[0].amplitude / 1e9)


@pytest.mark.parametrize(("index", "nordic2"), [(0, False), (0, True), (1, True)])
def test_a_round_trip_keeps_everything(index, nordic2, read):
    event = read(NORDIC)[0][index]
    event.description = "Valais"
    event.origins.append(Origin(event.origins[0].time_us + 1000, -1.5, -179.25, 650.0, False, agency="XYZ"))
    event.magnitudes += [Magnitude(-0.5, kind, not event.magnitudes and not kind) for kind in (None, "mB", "Mw", "MS")]
    assert read(written([event], nordic2))[0] == [event]


def test_rounding_carries_into_the_next_day(read):
    time_us = us("2021-12-31T23:59:59.9996")
    event = Event("1", origins=[Origin(time_us - 30_000, 1, 2, 3)], picks=[Pick(Stream("", "A"), time_us, "P", "P")])
    text = written([event])
    assert "2400 0.000" in text
    (back,), _ = read(text)
    assert (back.origins[0].time_us, back.picks[0].time_us) == (us("2021-12-31T23:59:59.97"), us("2022-01-01T00:00"))


@pytest.mark.parametrize(
    ("given", "label", "value"),
    [
        (
            Amplitude(Stream("", "A"), 4.16, "mm", "AML", convention="peak-to-peak", wood_anderson_gain=2080),
            "AML",
            1000,
        ),
        (Amplitude(Stream("", "A"), 2e-3, "m", "AML"), "AMP", 2e6),
        (Amplitude(Stream("", "A"), 1.25e-7, None, "IAML"), "AMP", 1.25e-7),
        (Amplitude(Stream("", "A"), 3e-2, "m/s", "IVmB_BB"), "IVmB_BB", 3e7),
    ],
)
def test_an_amplitude_is_called_wood_anderson_only_if_its_gain_is_known(given, label, value, read):
    (amplitude,) = read(written([located(amplitudes=[given])]))[0][0].amplitudes
    assert (amplitude.amplitude_type, amplitude.amplitude) == (label, value)


def test_a_source_weight_is_not_a_weight_code(read):
    picks = [Pick(Stream("", "A"), NOON, "P", "P", source_weight=weight) for weight in (1.0, 0.0)]
    assert [pick.weight_code for pick in read(written([located(picks=picks)]))[0][0].picks] == [None, 4]


@pytest.mark.parametrize(
    "change", [{"stream": Stream("", "SIXSIX")}, {"phase_label": "PKPdfPKPdf"}, {"time_us": NOON + 86_400_000_000}]
)
def test_what_does_not_fit_is_refused(change):
    pick = dataclasses.replace(Pick(Stream("", "A"), NOON, "P", "P"), **change)
    with pytest.raises(InputError, match="Event 1 cannot be written as Nordic"):
        written([located(picks=[pick])])


def test_an_event_needs_an_origin_or_a_pick(read):
    unlocated = Event("a", picks=[Pick(Stream("", "A"), NOON, "P", "P")])
    stream = io.StringIO()
    assert write([unlocated, Event("b")], stream) == ["b"]
    assert read(stream.getvalue())[0] == [unlocated]


def test_stations_and_model(read):
    (*found, model), problems = read(STATION0)
    assert problems.warnings() == []
    assert found == [
        Station("", "ALP", 46.25, 7.5, 1500),
        Station("", "BETA2", -46.505, -70.26, -20, p_delay_s=0.15),
        Station("", "DEEP1", 0.1, -179.05, -2500),
    ]
    assert model.layers == [Layer(0, 5.5, 5.5 / 1.75), Layer(12.5, 6.25, 3.5), Layer(35, 8, 8 / 1.75)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [("5.500", "5x500", "line 8: .*5x500"), ("\n15.0 1100.2200. 1.75\nABC\n", "", "line 10: .*control line")],
)
def test_a_model_is_read_whole_or_not_at_all(old, new, message, read):
    with pytest.raises(InputError, match=message):
        read(changed(STATION0, old, new), "seisan-station", skip_bad=True)


def test_the_stations_of_whataroa(shared_data):
    (*found, model), problems = read_file(shared_data / "whataroa/STATION0.HYP")
    by_code = {station.code: station for station in found}
    assert len(by_code) == len(found) == 219
    assert "may count from the highest station" in problems.warnings()[0]
    assert "listed again" in problems.warnings()[1]
    assert by_code["WVZ"].latitude == pytest.approx(-(43 + 4.56 / 60))
    assert by_code["WHAT2"].longitude == by_code["what2"].longitude == pytest.approx(170 + 21.623 / 60)
    assert model.layers == [Layer(top, vp, vp / 1.7) for top, vp in ((0, 5.5), (5, 6.0), (35, 6.8), (48, 8.0))]


def test_the_input_of_hypo71_is_not_claimed(shared_data):
    assert not stations.matches(Head.of(shared_data / "formats/hypo71/guatemala_HYPO71.INP"))
