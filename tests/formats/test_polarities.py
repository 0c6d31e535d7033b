"""Polarities with their own angles, lists of reversed stations, and QuakeML's focal mechanisms."""

import io
from pathlib import Path

import pytest
from formats.samples import QUAKEML, changed, us
from formats.samples_locators import HASH_PHASE
from formats.samples_tables import POLARITIES
from formats.table_reading import read_path
from lxml import etree

from catalog.errors import InputError
from catalog.formats import quakeml
from catalog.formats.hash import reversals
from catalog.formats.problems import Problems
from catalog.formats.registry import recognise
from catalog.records import Event, FirstMotion, Mechanism, Stream

HEADER = "event,station,polarity,azimuth,takeoff"


def motions(records):
    return [motion for event in records for motion in event.first_motions]


def test_a_table_gives_each_event_its_first_motions(read):
    events, _ = read(POLARITIES)
    assert [(event.source_id, len(event.first_motions), event.origins) for event in events] == [
        ("11", 2, []),
        ("12", 1, []),
    ]
    assert events[0].first_motions[1] == FirstMotion(Stream("", "DEF"), 1, 342, 86, 137.8, 1, "emergent")


def test_hypo71_s_names_for_the_angles(read):
    events, _ = read("evid sta pol azm ain\n7 ABC U 20 100\n")
    assert [(m.azimuth_deg, m.takeoff_deg) for m in motions(events)] == [(20, 100)]


def test_rows_may_describe_their_event(read):
    text = f"{HEADER},origin_time,event_lat,event_lon\n" + "".join(
        f"7,{station},-,-20,100,2021-03-04T05:06:07Z,46.5,7.5\n" for station in ("ABC", "DEF")
    )
    (event,), _ = read(text)
    assert (event.origins[0].time_us, event.origins[0].latitude) == (us("2021-03-04T05:06:07Z"), 46.5)
    assert [(m.polarity, m.azimuth_deg) for m in event.first_motions] == [(-1, 340)] * 2


def test_polarities_with_arrival_times_are_picks(save):
    assert recognise(save(f"{HEADER},phase,time\n7,ABC,U,20,100,P,2021-03-04T05:06:07Z\n")).name == "pick-table"


def test_rows_with_no_p_polarity_are_counted(save):
    records, told = read_path(save(f"{HEADER},phase\n7,ABC,0,20,100,P\n7,DEF,U,20,100,SH\n7,GHI,D,20,100,Pn\n"))
    assert [motion.stream.station for motion in motions(records)] == ["GHI"]
    assert "row holds no polarity (once" in told
    assert "phase that is not P is left out (once" in told


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{HEADER}\n7,ABC,0.8,20,100\n", "line 2: polarity '0.8' is not known"),
        (f"{HEADER}\n7,ABC,U,20,-35\n", "line 2: take-off angle '-35' .* from straight down"),
        (f"{HEADER}\n7,ABC,U,,35\n", "line 2: azimuth is empty"),
        (f"{HEADER}\n,ABC,U,20,35\n", "line 2: .*name its event"),
        ("event,station,polarity,azimuth,dip\n7,ABC,U,20,35\n", "table of polarities.*--column takeoff_deg=NAME"),
    ],
)
def test_a_doubtful_polarity_is_refused(text, cause, read):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("is_from_up", [False, True])
def test_angles_from_straight_up_get_a_warning(is_from_up, save):
    rows = (f"7,S{n},U,20,{10 + 6 * n if is_from_up else 170 - 6 * n},{1 + n * n}\n" for n in range(12))
    _, told = read_path(save(f"{HEADER},distance_km\n{''.join(rows)}"))
    assert ("counted from straight up" in told) == is_from_up


def test_hash_phase_file(read):
    (first, second), problems = read(HASH_PHASE)
    origin = first.origins[0]
    assert (first.source_id, origin.time_us, first.magnitudes[0].magnitude) == (
        "11",
        us("2021-03-04T05:06:07.89Z"),
        2.1,
    )
    assert (origin.latitude, origin.longitude, origin.depth_km) == pytest.approx((46 + 7.4 / 60, 7.25, 8.5))
    assert first.first_motions[1] == FirstMotion(Stream("", "BRV"), -1, 216, 86, 137.8, 1, "emergent")
    assert second.origins[0].time_us == us("2021-03-14T00:16:17.5Z")
    assert (second.origins[0].latitude, second.origins[0].longitude) == pytest.approx((-33.76, -70.5))
    assert "mechanism --reversals" in problems.warnings()[-1]


def test_northridge_reads_alike_from_both_files_once_reversed(shared_data):
    folder = shared_data / "northridge1994_polarities"
    events, table = (read_path(folder / name)[0] for name in ("north1.phase", "polarities.csv"))
    spans = reversals.read(folder / "scsn.reverse", Problems(folder))
    corrected = []
    for event in events:
        for m in event.first_motions:
            is_reversed = any(s.station == m.stream.station and s.covers(event.origins[0].time_us) for s in spans)
            corrected.append(
                (event.source_id, -m.polarity if is_reversed else m.polarity, m.azimuth_deg, m.takeoff_deg)
            )
    assert len(corrected) == 1084
    assert corrected == [
        (e.source_id, m.polarity, m.azimuth_deg, m.takeoff_deg) for e in table for m in e.first_motions
    ]


def test_a_reversal_lasts_through_its_last_day(save):
    path = save("Reversed stations\nABC  19940101 19940131\nDEF,1994-02-01,0\nGHI  0        19931231\n")
    january, open_end, open_start = reversals.read(path, Problems(path))
    days = ("1993-12-31T23:59Z", "1994-01-01T00:00Z", "1994-01-31T23:59Z", "1994-02-01T00:00Z")
    assert [january.covers(us(day)) for day in days] == [False, True, True, False]
    assert [open_end.covers(us(day)) for day in days] == [False, False, False, True]
    assert [open_start.covers(us(day)) for day in days] == [True, False, False, False]


def test_a_first_reversal_with_dashes_in_its_days_is_no_title(save):
    path = save("Reversed as of 2001-01-01\nABC,1994-01-01,1994-01-31\nDEF,1994/02/01,1994/03/01\nGHI,0,0\n")
    assert [span.station for span in reversals.read(path, Problems(path))] == ["ABC", "DEF", "GHI"]
    path = save("ABC,01/01/1994,31/01/1994\nGHI,0,0\n")
    with pytest.raises(InputError, match="line 1: '01/01/1994' is not a day"):
        reversals.read(path, Problems(path))


@pytest.mark.parametrize("line", ["ABC 19940101", "ABC 940101 0", "ABC 19941301 0", "ABC 19950101 19940101"])
def test_a_bad_reversal_is_named(line, save):
    path = save(f"DEF 0 0\n{line}\n")
    with pytest.raises(InputError, match="line 2: "):
        reversals.read(path, Problems(path))


def focal_mechanism(name, *planes, attribute="", more=""):
    parts = "".join(
        f"<nodalPlane{n}>"
        + "".join(f"<{k}><value>{v}</value></{k}>" for k, v in zip(("strike", "dip", "rake"), angles, strict=False))
        + f"</nodalPlane{n}>"
        for n, angles in enumerate(planes, 1)
    )
    return f'<focalMechanism publicID="{name}"><nodalPlanes{attribute}>{parts}</nodalPlanes>{more}</focalMechanism>'


def test_an_agency_s_mechanisms(read):
    found = (
        focal_mechanism("a", (10, 40), (-20, 50, 270)),
        focal_mechanism("b", (0, 30, 90), (180, 60, 90), attribute=' preferredPlane="2"', more="<misfit>12</misfit>"),
        focal_mechanism("c", (0, 30, 90), more="<evaluationStatus>rejected</evaluationStatus>"),
        "<preferredFocalMechanismID>b</preferredFocalMechanismID></event>",
    )
    events, problems = read(changed(QUAKEML, "</event>", "".join(found)))
    assert events[0].mechanisms == [Mechanism(340, 50, -90, is_preferred=False), Mechanism(180, 60, 90)]
    assert len(problems.warnings()) == 2


def test_mechanisms_and_first_motions_are_written_validly_and_read_back(read):
    import obspy
    from obspy.io.quakeml.core import _validate

    event = Event(
        "7",
        first_motions=[FirstMotion(Stream("XX", "LONGSTATION"), -1, 51.5, 121, 25.8, 1, "emergent", False)],
        mechanisms=[
            Mechanism(130, 50, 120, True, 1, 30, 0.05, 0.6, 71.5, 18.2, 0.7, "B", "<me>", "XX"),
            Mechanism(10, 90, 0, False, probability=0.3),
            Mechanism(0, 0, -180, True, 24),
        ],
    )
    stream = io.StringIO()
    quakeml.write(stream, [event])
    written = stream.getvalue().encode()
    assert _validate(io.BytesIO(written))
    schema = Path(obspy.__file__).parent / "io" / "quakeml" / "data" / "QuakeML-1.2.xsd"
    etree.XMLSchema(file=str(schema)).assertValid(etree.fromstring(written))
    (back,), problems = read(written)
    assert (back.mechanisms, back.first_motions, problems.warnings()) == (event.mechanisms, event.first_motions, [])
    other = obspy.read_events(io.BytesIO(written))[0].preferred_focal_mechanism().nodal_planes.nodal_plane_2
    assert (other.strike, other.dip, other.rake) == pytest.approx((268.07, 48.44, 59.21), abs=0.01)
