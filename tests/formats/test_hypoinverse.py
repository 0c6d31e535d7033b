import csv

import pytest
from formats.samples import changed, us
from formats.samples_locators import (
    HYPOINVERSE_ARCHIVE,
    HYPOINVERSE_MODEL,
    HYPOINVERSE_STATION,
    HYPOINVERSE_SUMMARY,
    INVERSE_FIRST,
    card,
    read_with,
)

from catalog.errors import InputError
from catalog.formats.hints import Hints
from catalog.records import Amplitude, Arrival, Channel, Duration, Magnitude, Origin, Pick, Station, Stream

VERTICAL, EAST = Stream("XX", "ALPHA", "00", "HHZ"), Stream("XX", "ALPHA", "", "HHE")
TIME_US = us("2021-03-04T05:06:07.89")


def test_summary_lines(save):
    (first, second), _ = read_with(save(HYPOINVERSE_SUMMARY))
    assert (first.source_id, first.event_type) == ("70012345", "quarry blast")
    statistics = {"rms_s": 0.15, "gap_deg": 120, "nearest_km": 12, "phase_count": 9, "depth_status": "fixed"}
    assert first.origins == [
        Origin(TIME_US, 46.125, -120.375, 8.5, sigma_horizontal_km=0.45, sigma_depth_km=1.1, **statistics)
    ]
    assert first.magnitudes == [Magnitude(1.65, "ML"), Magnitude(1.41, "Md", is_preferred=False)]
    origin = second.origins[0]
    assert (second.source_id, second.magnitudes) == ("20210305T235958.50", [])
    assert (origin.latitude, origin.longitude, origin.depth_km) == (-33.5, 70.25, 10.75)


@pytest.mark.parametrize(
    "text",
    [
        card({1: "2103040506078946  750120 2250  850    9120 12  15", 81: "  45 110", 129: "        77D141 30"}),
        card({1: "20210304 0506  7.89 46  7.50 120 22.50   8.50 D 1.41  9 120 12.0 0.15 0.45  1.1 B", 92: "77"}),
        "   DATE     TIME  SEC     LAT      LON     DEPTH PREF-MAG NM NUM GAP  DMIN  RMS    ERH   ERZ QASR     ID-NUM\n"
        "2021/03/04 05:06  7.89  46.1250 -120.3750   8.50  1.41 MD  3   9 120  12.0  0.15  0.45   1.1 B            77",
    ],
    ids=["two-digit years", "as HYPO71", "readable"],
)
def test_other_summary_layouts(text, save):
    (event,), _ = read_with(save(text))
    statistics = {"rms_s": 0.15, "gap_deg": 120, "nearest_km": 12, "phase_count": 9}
    assert event.origins == [
        Origin(TIME_US, 46.125, -120.375, 8.5, sigma_horizontal_km=0.45, sigma_depth_km=1.1, **statistics)
    ]
    assert (event.source_id, event.magnitudes) == ("77", [Magnitude(1.41, "Md")])


def test_an_archive(save):
    (first, second), _ = read_with(save(HYPOINVERSE_ARCHIVE))
    assert first.picks == [
        Pick(VERTICAL, us("2021-03-04T05:06:09.25"), "P", "P", weight_code=0, onset="impulsive", polarity=1),
        Pick(EAST, us("2021-03-04T05:06:11.50"), "S", "S", weight_code=2, onset="emergent"),
    ]
    assert first.origins[0].arrivals == [Arrival(0, -0.07, 1.2, 12.5, 45, 110), Arrival(1, 0.12, 0.5, 12.5, 45, 110)]
    assert first.amplitudes == [Amplitude(EAST, 12.5, "mm", period_s=0.25, convention="zero-to-peak")]
    assert first.durations == [Duration(VERTICAL, 34, us("2021-03-04T05:06:09.25"))]
    assert (second.source_id, second.picks[0].time_us) == ("88", us("2021-03-06T00:00:01.25"))


def test_shadow_lines_and_blank_lines_change_nothing(save):
    records, warnings = read_with(save(HYPOINVERSE_ARCHIVE.replace("\n", "\n$1 shadow\n\n")))
    assert records == read_with(save(HYPOINVERSE_ARCHIVE))[0]
    assert "shadow lines" in warnings


def test_a_trial_location_is_no_origin(save):
    (event, _), warnings = read_with(save(changed(HYPOINVERSE_ARCHIVE, INVERSE_FIRST, INVERSE_FIRST[:36] + "\n")))
    assert (event.source_id, event.origins, len(event.picks)) == ("70012345", [], 2)
    assert "trial" in warnings


def test_the_readings_of_a_damaged_summary_line_join_no_other_event(save):
    (event,), skipped = read_with(save(changed(HYPOINVERSE_ARCHIVE, "33S3000", "33S7000")), skip_bad=True)
    assert len(event.picks) == 2
    assert "line 5: minutes of latitude" in skipped
    assert "line 6: this reading has no sound summary line" in skipped


def test_stations_gather_their_channels(save):
    alpha, bravo = read_with(save(HYPOINVERSE_STATION))[0]
    channels = [Channel("00", "HHZ", 46.25, -120.125, 1250), Channel("10", "HHE", 46.25, -120.125, 1150)]
    assert alpha == Station("XX", "ALPHA", 46.25, -120.125, 1250, channels=channels, p_delay_s=0.12)
    assert bravo == Station("YY", "BRV", -33.76, 70.5, -2035, channels=[Channel("", "EHZ", -33.76, 70.5, -2035)])


def test_stations_with_four_letters(save):
    (station,), _ = read_with(save(card({1: "ALFA 46 15.00N120  7.50W1250", 36: "-0.12", 67: "XX EHZ"})))
    channels = [Channel("", "EHZ", 46.25, -120.125, 1250)]
    assert station == Station("XX", "ALFA", 46.25, -120.125, 1250, channels=channels, p_delay_s=-0.12)


def test_a_model_needs_a_ratio_and_p_velocities(save):
    (model,), _ = read_with(save(HYPOINVERSE_MODEL), Hints(vp_vs=2))
    assert [layer[:3] for layer in model.layers] == [(0, 4.5, 2.25), (3.5, 5.75, 2.875), (31, 7.9, 3.95)]
    with pytest.raises(InputError, match="--vp-vs"):
        read_with(save(HYPOINVERSE_MODEL), Hints())
    with pytest.raises(InputError, match="S velocities"):
        read_with(save(changed(HYPOINVERSE_MODEL, "valley", "Vs model")))


def test_real_counts(shared_data):
    records, _ = read_with(shared_data / "italy2016_locators/hypinv.arc")
    assert (len(records), sum(len(event.picks) for event in records)) == (895, 25_637)


def test_a_real_two_digit_archive_holds_the_phase_file_made_from_it(shared_data):
    archived, converted = (read_with(shared_data / "el16" / name, Hints())[0] for name in ("El16.arc", "El16.pha"))
    assert sum(len(event.picks) for event in converted) == 563
    for full, event in zip(archived, converted, strict=True):
        assert (full.source_id, full.origins[0].time_us) == (event.source_id, event.origins[0].time_us)
        for name in ("latitude", "longitude", "depth_km", "rms_s", "sigma_horizontal_km", "sigma_depth_km"):
            assert getattr(full.origins[0], name) == pytest.approx(getattr(event.origins[0], name), abs=1e-4)
        picks = {(pick.stream.network + pick.stream.station, pick.phase, pick.time_us) for pick in full.picks}
        assert {(pick.stream.station, pick.phase, pick.time_us) for pick in event.picks} <= picks


@pytest.mark.parametrize(("program", "name"), [("hypoinverse", "hypinv.sum"), ("hypoellipse", "hypoel.sum")])
def test_real_summaries_agree_with_their_table(program, name, shared_data):
    folder = shared_data / "italy2016_locators"
    rows = [
        row for row in csv.DictReader((folder / "results.csv").read_text().splitlines()) if row["program"] == program
    ]
    for event, row in zip(read_with(folder / name)[0], rows, strict=True):
        origin = event.origins[0]
        assert origin.time_us == us(row["time"])
        expected = [float(row[column]) for column in ("lat", "lon", "depth_km")]
        assert [origin.latitude, origin.longitude, origin.depth_km] == pytest.approx(expected, abs=1e-5)


def test_an_empty_s_field_that_carries_a_minute_is_no_pick(shared_data):
    events, _ = read_with(shared_data / "el16" / "El16.arc", Hints())
    assert sum(pick.phase == "S" for event in events for pick in event.picks) == 28
