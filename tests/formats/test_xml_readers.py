import io
import math

import pytest
from formats.samples import QUAKEML, STATIONXML, changed, us

from catalog.errors import InputError
from catalog.formats import elements, quakeml
from catalog.formats.problems import Problems
from catalog.formats.quakeml import assembly
from catalog.formats.quakeml.vocabulary import source_id
from catalog.records import Amplitude, Arrival, Duration, Event, Stream

PREFERENCE = "<preferredOriginID>smi:example.org/o2</preferredOriginID>"
DEPTH = "<depth><value>8500</value><uncertainty>400</uncertainty></depth>"


def tags(**children):
    return "".join(f"<{name}>{value}</{name}>" for name, value in children.items())


def ellipsoid(major, minor, intermediate, azimuth, plunge, rotation):
    return tags(
        semiMajorAxisLength=major,
        semiMinorAxisLength=minor,
        semiIntermediateAxisLength=intermediate,
        majorAxisAzimuth=azimuth,
        majorAxisPlunge=plunge,
        majorAxisRotation=rotation,
    )


@pytest.fixture
def origin_with(read):
    def origin_with(**region):
        events, problems = read(changed(QUAKEML, DEPTH, DEPTH + tags(originUncertainty=tags(**region))))
        return events[0].origins[1], " ".join(problems.warnings())

    return origin_with


def test_an_event(read):
    event, bare = read(QUAKEML)[0]
    assert (event.source_id, event.event_type, event.description) == ("1001", "quarry blast", "Près de Zürich")
    assert event.resource_id == "smi:example.org/query?eventId=1001"
    first, second = event.origins
    assert (first.is_preferred, first.depth_km) == (False, None)
    assert (second.is_preferred, second.depth_km, second.sigma_depth_km) == (True, 8.5, 0.4)
    assert second.arrivals == [Arrival(1, -0.03, 0.5, pytest.approx(55.597, abs=1e-3))]
    assert [(pick.stream, pick.phase, pick.branch, pick.source_weight, pick.error_s) for pick in event.picks] == [
        (Stream("XX", "ALPHA", "", "HHZ"), "P", None, None, 0.05),
        (Stream("XX", "BRAVO"), "S", "g", 0.5, None),
    ]
    assert event.magnitudes[0].is_preferred
    assert (bare.source_id, bare.origins) == ("2021abcd", [])


@pytest.mark.parametrize(
    ("preference", "expected", "warning"),
    [
        (PREFERENCE.replace("o2", "o1"), [True, False], None),
        ("", [False, True], "no preferredOriginID"),
        (PREFERENCE.replace("o2", "o9"), [False, True], "names nothing usable"),
    ],
)
def test_exactly_one_origin_is_preferred(preference, expected, warning, read):
    events, problems = read(changed(QUAKEML, PREFERENCE, preference))
    assert [origin.is_preferred for origin in events[0].origins] == expected
    assert events[0].picks[1].source_weight == (0.5 if expected[1] else None)
    assert [warning in message for message in problems.warnings()] == [True] * bool(warning)


def test_a_rejected_origin_is_not_the_fallback(read):
    text = changed(QUAKEML, PREFERENCE, "").replace(DEPTH, tags(evaluationStatus="rejected"))
    assert [origin.is_preferred for origin in read(text)[0][0].origins] == [True, False]


def test_the_fallback_magnitude_is_a_moment_magnitude_and_never_a_placeholder(read):
    more = "".join(
        f'<magnitude publicID="smi:example.org/{kind}">{tags(mag=tags(value=value), type=kind)}</magnitude>'
        for kind, value in [("Mww", 2.0), ("mb", 1.5), ("Mw", 99)]
    )
    events, problems = read(changed(QUAKEML, "</magnitude>", "</magnitude>" + more))
    assert [(each.magnitude, each.is_preferred) for each in events[0].magnitudes] == [
        (1.7, False),
        (2.0, True),
        (1.5, False),
    ]
    assert "placeholder" in problems.warnings()[0]


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"uncertainty": 0}, (None, None, None)),
        ({"uncertainty": -1}, (None, None, None)),
        ({"uncertainty": "NaN"}, (None, None, None)),
        ({"lowerUncertainty": 0.1, "upperUncertainty": 0.3}, (0.2, 0.1, 0.3)),
        ({"lowerUncertainty": 0, "upperUncertainty": 0.1}, (0.05, None, 0.1)),
        ({"lowerUncertainty": -1, "upperUncertainty": 0.1}, (0.1, None, 0.1)),
        ({"uncertainty": 0.196, "confidenceLevel": 95}, (0.1, None, None)),
    ],
)
def test_pick_errors(given, expected, read):
    pick = read(changed(QUAKEML, tags(uncertainty=0.05), tags(**given)))[0][0].picks[0]
    assert (pick.error_s, pick.lower_error_s, pick.upper_error_s) == pytest.approx(expected, abs=1e-5)


def test_an_ellipse_becomes_a_covariance(origin_with):
    origin, warnings = origin_with(
        maxHorizontalUncertainty=2146,
        minHorizontalUncertainty=1073,
        azimuthMaxHorizontalUncertainty=60,
        confidenceLevel=90,
    )
    assert origin.sigma_horizontal_km == pytest.approx(1, rel=1e-4)
    assert origin.sigma_east_km**2 == pytest.approx(0.75 + 0.25 * 0.25, rel=1e-4)
    assert origin.sigma_north_km**2 == pytest.approx(0.25 + 0.25 * 0.75, rel=1e-4)
    assert origin.cov_east_north_km2 == pytest.approx(0.75 * math.sqrt(3) / 4, rel=1e-4)
    assert warnings == ""


def test_an_ellipsoid_that_plunges_to_the_east(origin_with):
    origin, warnings = origin_with(confidenceEllipsoid=ellipsoid(3000, 1000, 2000, 90, 45, 0))
    assert (origin.sigma_east_km**2, origin.sigma_north_km, origin.sigma_depth_km**2) == pytest.approx((6.5, 1, 6.5))
    assert (origin.cov_east_depth_km2, origin.cov_north_depth_km2) == pytest.approx((2.5, 0))
    assert "no confidence level" in warnings


def test_an_ellipsoid_in_the_wrong_unit_is_not_used(origin_with):
    origin, warnings = origin_with(confidenceEllipsoid=ellipsoid(5e5, 2e5, 3e5, 90, 45, 0), confidenceLevel=68)
    assert (origin.sigma_east_km, origin.sigma_depth_km) == (None, 0.4)
    assert "contradicts" in warnings


@pytest.mark.parametrize(("error", "north_km"), [(0.002, 0.2224), (0.25, None)])
def test_latitude_errors_are_degrees_unless_they_are_plainly_km(error, north_km, read):
    events, problems = read(changed(QUAKEML, "46.1234</value>", "46.1234</value>" + tags(uncertainty=error)))
    assert events[0].origins[1].sigma_north_km == pytest.approx(north_km, abs=1e-4)
    assert len(problems.warnings()) == (north_km is None)


def test_version_1_0_is_in_km(read):
    old = QUAKEML.replace("bed/1.2", "quakeml/1.0")
    origin = read(old.replace(DEPTH, tags(depth=tags(value=8.5))))[0][0].origins[1]
    assert (origin.depth_km, origin.arrivals[0].distance_km) == (8.5, 0.5)
    with pytest.raises(InputError, match=r"line 15: .*QuakeML 1\.0 gives km"):
        read(old)


def test_depths_that_may_be_km_get_a_warning(read):
    assert "may be km" in read(changed(QUAKEML, "8500", "8.5"))[1].warnings()[0]


def test_an_extension_does_not_shadow_the_standard(read):
    text = changed(QUAKEML, DEPTH, DEPTH + '<x:depth xmlns:x="http://example.org/x"><x:value>1</x:value></x:depth>')
    assert read(text)[0] == read(QUAKEML)[0]


def test_an_amplitude_takes_its_station_and_time_from_its_pick(read):
    amplitude = tags(amplitude=tags(genericAmplitude=tags(value=2e-6), unit="m", pickID="smi:example.org/p2"))
    assert read(changed(QUAKEML, "</event>", amplitude + "</event>"))[0][0].amplitudes == [
        Amplitude(Stream("XX", "BRAVO"), 2e-6, "m", time_us=us("2021-03-04T05:06:12.5"))
    ]


WAVEFORM = '<waveformID networkCode="XX" stationCode="BRAVO"/>'


def amplitude_of(value, **children):
    return f"<amplitude>{WAVEFORM}{tags(genericAmplitude=tags(value=value), **children)}</amplitude>"


@pytest.mark.parametrize(
    ("children", "is_duration"),
    [
        ({"category": "duration"}, True),
        ({"type": "END"}, True),
        ({"unit": "s", "magnitudeHint": "Md"}, True),
        ({"unit": "s", "category": "period"}, False),
        ({"unit": "s"}, False),
        ({"type": "Md"}, False),
        ({"type": "END", "unit": "m"}, False),
    ],
)
def test_a_duration_is_told_from_an_amplitude(read, children, is_duration):
    window = tags(begin=2, end=29.5, reference="2021-03-04T05:06:12Z")
    event = read(changed(QUAKEML, "</event>", amplitude_of(31.5, timeWindow=window, **children) + "</event>"))[0][0]
    assert event.durations == [Duration(Stream("XX", "BRAVO"), 31.5, us("2021-03-04T05:06:10"))] * is_duration
    assert len(event.amplitudes) == (not is_duration)


def test_durations_and_amplitudes_are_written_validly_and_come_back(read):
    from obspy.io.quakeml.core import _validate

    stream, text = Stream("XX", "ALPHA"), io.StringIO()
    durations = [Duration(stream, 31.5, us("2021-03-04T05:06:10"), "anna"), Duration(stream, 8.0)]
    amplitudes = [
        Amplitude(
            stream, 2.5, "mm", convention="peak-to-peak", wood_anderson_gain=2080, signal_to_noise=4, distance_km=9
        ),
        Amplitude(stream, 3.0, "s", "END"),
    ]
    quakeml.write(text, [Event("1", amplitudes=amplitudes, durations=durations)])
    assert _validate(io.BytesIO(text.getvalue().encode()))
    (event,) = read(text.getvalue())[0]
    for amplitude in event.amplitudes:
        amplitude.resource_id = None
    assert (event.amplitudes, event.durations) == (amplitudes, durations)


def test_readings_outside_any_event_are_unassociated_in_bounded_records(read, monkeypatch):
    monkeypatch.setattr(assembly, "MAX_UNASSOCIATED", 2)
    picks = "".join(
        f'<pick publicID="p{n}">{WAVEFORM}{tags(time=tags(value=f"2021-03-04T06:00:0{n}Z"))}</pick>' for n in range(3)
    )
    outside = picks + amplitude_of(7, pickID="p2") + amplitude_of(9, type="END")
    records, problems = read(changed(QUAKEML, "</eventParameters>", outside + "</eventParameters>"))
    assert [(len(record.picks), len(record.amplitudes)) for record in records[2:]] == [(2, 0), (1, 1)]
    assert records[3].amplitudes[0].time_us == us("2021-03-04T06:00:02")
    assert "durations that belong to no event are not read (1)" in problems.warnings()[0]


def test_what_is_not_read_is_counted(read):
    text = changed(QUAKEML, "</event>", "<focalMechanism/><stationMagnitude/><stationMagnitude/></event><origin/>")
    assert [message.split(": ")[1] for message in read(text)[1].warnings()] == [
        "station magnitudes are not read (2 times, first on line 24)",
        "focal mechanisms without strike, dip and rake are not read (once, on line 24)",
        "<origin> outside an event is not read (once, on line 24)",
    ]


def test_arrivals_keep_their_pick_when_an_earlier_one_is_skipped(read):
    events, problems = read(changed(QUAKEML, "03-04T05:06:10", "13-04T05:06:10"), skip_bad=True)
    assert [pick.stream.station for pick in events[0].picks] == ["BRAVO"]
    assert events[0].origins[1].arrivals[0].pick == 0
    assert "line 20: time '2021-13-04T05:06:10.25Z'" in problems.skipped[0]


def test_lines_are_right_far_into_a_file(read):
    text = changed(QUAKEML, "<event ", "\n" * 70_000 + "<event ")
    with pytest.raises(InputError, match="line 70014: latitude"):
        read(changed(text, "46.1234", "95"))


def test_finished_events_are_freed(save):
    start, end = QUAKEML.index("<event "), QUAKEML.index("</eventParameters>")
    path = save(QUAKEML[:start] + QUAKEML[start:end] * 500 + QUAKEML[end:])
    held = [len(container) for container, _ in elements.stream(path, Problems(path), "quakeml", "eventParameters")]
    assert len(held) == 1000
    assert max(held) < 150


@pytest.mark.parametrize(
    ("resource_id", "expected"),
    [
        ("smi:ISC/evid=0074531", "74531"),
        ("quakeml:example.org/fdsnws/event/1/query?eventid=ci37285&format=quakeml", "ci37285"),
        ("quakeml:example.org/detail/us7000abcd.quakeml", "us7000abcd"),
        ("smi:local/753663f3-2f91", "753663f3-2f91"),
    ],
)
def test_short_ids(resource_id, expected):
    assert source_id(resource_id) == expected


def test_station_epochs_and_channels(read):
    old, new, other = read(STATIONXML)[0]
    assert (old.start_us, old.end_us, old.site) == (us("2010-01-01"), us("2020-01-01"), "Château")
    assert (new.start_us, new.end_us, new.latitude) == (us("2020-01-01"), None, 46.26)
    assert (other.network, other.code, other.start_us) == ("YY", "BRAVO", None)
    (channel,) = old.channels
    assert (channel.location, channel.code, channel.elevation_m, channel.depth_m) == ("10", "HHZ", 1150, 100)
    assert (channel.azimuth_deg, channel.dip_deg, channel.sample_rate_hz) == (0, -90, 100)
    assert channel.response_xml.startswith('<Response xmlns="http://www.fdsn.org/xml/station/1">')
    assert channel.response_xml.endswith("<Value>6e8</Value></InstrumentSensitivity></Response>")


def test_a_buried_channel_given_the_elevation_of_the_ground(read):
    stations, problems = read(changed(STATIONXML, "1150", "1250"))
    assert stations[0].channels[0].elevation_m == 1150
    assert "Depth is subtracted" in problems.warnings()[0]


def test_an_epoch_cannot_end_before_it_starts(read):
    with pytest.raises(InputError, match=r"line 4: endDate '2009.* is before"):
        read(changed(STATIONXML, 'endDate="2020', 'endDate="2009'))
