"""Tables by column name, FDSN text and ZMAP."""

import io
import json

import pytest
from formats.samples import changed, us
from formats.samples_tables import AMPLITUDES, EVENTS, FDSN_EVENTS, FDSN_STATIONS, PICKS, ZMAP
from formats.table_reading import TIME, events_with, origins, picks, read_path

from catalog.errors import InputError, SettingsError
from catalog.formats import table
from catalog.formats.registry import UnrecognisedError
from catalog.formats.rows import Head
from catalog.formats.tables import kinds, readings, write, zmap
from catalog.records import Amplitude, Arrival, Duration, Event, Magnitude, Origin, Pick, Station, Stream, Unassociated


@pytest.fixture
def load(save):
    return lambda content, name=None, **options: read_path(save(content), name, **options)


def depths(name, *cells):
    return events_with(f"time;{name}", *(f"{TIME};{cell}" for cell in cells))


def elevations(name, *cells):
    return f"net,lon,lat,sta,{name}\n" + "".join(f"CH,7.5,46.5,S{at},{cell}\n" for at, cell in enumerate(cells))


def test_events(load):
    origin = Origin(us("2021-03-04T05:06:07.89"), 46.1234, -7.25, 8.5)
    assert load(EVENTS)[0][0] == Event("11", origins=[origin], magnitudes=[Magnitude(2.1, "ML")])


def test_comcat_has_degrees_and_a_review_status(load):
    (event,), said = load(
        "time,latitude,longitude,depth,mag,magType,nst,gap,dmin,rms,net,id,updated,place,type,depthError,status\n"
        f'{TIME},-20.5,-178.5,610,4.5,mb,31,88,2,0.7,us,us1,{TIME},"Deep, far",quarry_blast,1.9,reviewed\n'
    )
    origin = event.origins[0]
    assert (event.source_id, event.description, event.event_type) == ("us1", "Deep, far", "quarry blast")
    assert (origin.depth_km, origin.station_count, origin.sigma_depth_km, origin.mode) == (610, 31, 1.9, "manual")
    assert origin.nearest_km == pytest.approx(222.39, abs=0.01)
    assert "columns not used: 'net', 'updated'" in said


def test_our_own_csv_comes_back(load):
    stream = io.StringIO()
    names = "version event time latitude longitude depth_km status relative_sigma_east_km sigma_time_s event_type"
    rows = [
        ("dd", "=a", TIME, 46.5, -7.5, -0.5, "relocated", 0.01, 0.2, "earthquake"),
        ("dd", "b", TIME, None, None, None, "no_location", None, None, None),
    ]
    table.write_csv(stream, names.split(), rows)
    events = load(stream.getvalue())[0]
    assert [event.source_id for event in events] == ["=a", "b"]
    assert origins(events) == [
        Origin(us(TIME), 46.5, -7.5, -0.5, status="relocated", relative_sigma_east_km=0.01, sigma_time_s=0.2),
        Origin(us(TIME), None, None, None, status="no_location"),
    ]


def test_quakemigrate_picks_join_their_event_by_the_name_of_the_file(load, tmp_path):
    (event,) = load(
        f"EventID,DT,X,Y,Z,COA,GAU_ErrZ,ML,ML_Err\n20210304050607000,{TIME},-17.2,64.5,6.5,4,0.3,1.2,0.1\n"
    )[0]
    assert event.origins == [Origin(us(TIME), 64.5, -17.2, 6.5, sigma_depth_km=0.3)]
    assert event.magnitudes == [Magnitude(1.2, "ML", error=0.1)]
    path = tmp_path / "20210304050607000.picks"
    path.write_text(f"Station,Phase,ModelledTime,PickTime,PickError\nA,P,{TIME},{TIME},0.08\nA,S,{TIME},-1,-1\n")
    pick = Pick(Stream("", "A"), us(TIME), "P", "P", error_s=0.08)
    assert read_path(path)[0] == [Event(event.source_id, picks=[pick], is_partial=True)]


def test_pyocto_has_epoch_seconds_and_local_axes(load):
    (event,) = load("idx,time,x,y,z,picks,latitude,longitude,depth\n0,1614834367.25,1,2,3,14,46.5,7.5,9.5\n")[0]
    assert event == Event("0", origins=[Origin(us(TIME) + 250_000, 46.5, 7.5, 9.5, phase_count=14)])
    with pytest.raises(InputError, match=r"turn x and y into degrees.*--column latitude=NAME"):
        load("idx,time,x,y,z\n0,1614834367.25,1,2,3\n", "event-table")


def test_magnitudes_in_several_columns(load):
    events = load(events_with("time;ML;Mw", f"{TIME};2.1;2.3", f"{TIME};-9.99;1.5"))[0]
    assert [event.magnitudes for event in events] == [
        [Magnitude(2.1, "ML"), Magnitude(2.3, "Mw", is_preferred=False)],
        [Magnitude(1.5, "Mw")],
    ]


def test_ms_after_the_seconds_may_be_a_magnitude(load):
    (event,) = load(events_with("year;month;day;hour;min;sec;Ms", "2021;3;4;5;6;7;5.6"))[0]
    assert (event.origins[0].time_us, event.magnitudes) == (us(TIME), [Magnitude(5.6, "Ms")])


def test_rows_with_one_id_are_origins_of_one_event_if_their_times_agree(load):
    events = load(events_with("id;time", f"1;{TIME}", "1;2021-03-04T05:06:08Z", "1;2022-03-04T05:06:08Z"))[0]
    assert [[origin.is_preferred for origin in event.origins] for event in events] == [[True, False], [True]]


@pytest.mark.parametrize("text", [events_with("time", TIME, TIME), "7.5 46.5 2021 3 4 1 5 5 6 7\n" * 2])
def test_events_at_one_time_get_distinct_ids(text, load):
    assert [event.source_id for event in load(text)[0]] == ["20210304T050607.00", "20210304T050607.00-2"]


@pytest.mark.parametrize(
    ("names", "cells"),
    [
        ("time", "2021-03-24 17:06:07.5"),
        ("Origin Time (UTC)", "2021/3/24 17:06:07,5"),
        ("time", "24.03.2021 17:06:07.5"),
        ("time", "3/24/2021 5:06:07.5 PM"),
        ("time", "24-MAR-2021 17:06:07.5 UTC"),
        ("time", "March 24th, 2021, 17:06:07.5"),
        ("time", "Wed Mar 24 17:06:07.5 2021"),
        ("time", "2021-03-25 02:36:07.5 +09:30"),
        ("time", "2021/03/24 12:06:07.5 UTC-5"),
        ("time", "20210324T170607.5Z"),
        ("time", "20210324170607.5"),
        ("time", "2021 03 24 17 06 07.5"),
        ("time", "1616605567.5"),
        ("time", "1616605567500"),
        ("date;time", "2021-03-24;17:06:07.5"),
        ("date;time", "20210324;170607.5"),
        ("date;time", "2021-03-24 00:00:00;17:06:07.5"),
        ("date", "2021-03-24T17:06:07.5"),
        ("year;month;day;time", "2021;Mar;24;17:06:07.5"),
        ("YYYY;MM;DD;HH;MM;SS", "2021;3;24;17;5;67.5"),
        ("yr;mo;dy;hr;mn;sec;ms", "2021;3;24;17;6;7;500"),
        ("year;jday;hour;min;sec", "2021;83;17;6;7.5"),
    ],
)
def test_spellings_of_a_time(names, cells, load):
    (event,) = load(events_with(names, cells))[0]
    assert (event.origins[0].time_us, event.magnitudes) == (us("2021-03-24T17:06:07.5"), [])


@pytest.mark.parametrize(
    "cell", ["2021-03-24 17:06:07 CET", "44279.71", "06:07.5", "2021-02-30 01:00", "2021/3/4 25:00", "210324170607"]
)
def test_what_is_not_surely_a_time_is_refused(cell, load):
    with pytest.raises(InputError, match=f"line 2: time '{cell}'"):
        load(events_with("time", cell))


def test_day_and_month_are_settled_by_the_whole_file_or_by_the_user(load):
    unclear = events_with("time", "04/03/2021 05:06:07")
    with pytest.raises(InputError, match="--date-order"):
        load(unclear, skip_bad=True)
    assert origins(load(unclear, date_order="mdy")[0])[0].time_us == us("2021-04-03T05:06:07")
    events, said = load(unclear + "46.5;7.5;13/03/2021 00:00\n")
    assert origins(events)[0].time_us == us(TIME)
    assert "day first" in said
    with pytest.raises(InputError, match="--date-order"):
        load(unclear + "46.5;7.5;13/03/2021 00:00\n46.5;7.5;03/13/2021 00:00\n")


def test_two_digit_years(load):
    assert origins(load(events_with("time", "24/03/98 00:00"))[0])[0].time_us == us("1998-03-24")
    with pytest.raises(InputError, match="--date-order"):  # or is it the year 24?
        load(events_with("time", "24/03/21 00:00"), century=2000)
    with pytest.raises(InputError, match="--century"):
        load(events_with("time", "24/03/21 00:00"), date_order="dmy")
    events = load(events_with("time", "24/03/21 00:00"), date_order="dmy", century=2000)[0]
    assert origins(events)[0].time_us == us("2021-03-24")


@pytest.mark.parametrize(
    ("text", "hints", "expected", "note"),
    [
        (depths("Depth (m)", 500, 250), {}, [0.5, 0.25], ""),
        (depths("depth", 5, 12), {}, [5, 12], "read as km"),
        (depths("depth", 5000, 300, 12000), {}, [5, 0.3, 12], "read as metres"),
        (depths("Depth/km", 5000, 12000), {}, [5, 12], "though they are said to be km"),
        (depths("depth", 500, 250), {"depth_unit": "m"}, [0.5, 0.25], ""),
        (depths("depth_km", 5, 12), {"depth_unit": "m"}, [5, 12], "not applied"),
        (depths("depth_km", 5, 12), {"column": {"depth_m": "depth_km"}}, [0.005, 0.012], ""),
        (depths("depth_km", 5, 12000, 7), {"skip_bad": True}, [5, 7], "line 3: depth '12000'"),
    ],
)
def test_the_unit_of_depth(text, hints, expected, note, load):
    events, said = load(text, **hints)
    assert [origin.depth_km for origin in origins(events)] == expected
    assert note in said if note else not said


@pytest.mark.parametrize(
    ("text", "hints", "expected"),
    [
        (elevations("elev", 2, 350, -999), {}, [2, 350, None]),
        (elevations("elev_km", 1.5), {}, [1500]),
        (elevations("elev", 1.96, 2.424, 0.5), {"elevation_unit": "km"}, [1960, 2424, 500]),
        (elevations("elev", 1.5, 2), {"elevation_unit": "m"}, [1.5, 2]),
    ],
)
def test_the_unit_of_elevation(text, hints, expected, load):
    assert [station.elevation_m for station in load(text, **hints)[0]] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (depths("depth", 500, 250), "--depth-unit km or m"),
        (elevations("elev", 2.125, -1.375, 4.5), "--elevation-unit m or km"),
        (elevations("elev", 1.5, 2), "--elevation-unit m or km"),
        (events_with("time;LAT", f"{TIME};1"), "'lat' and 'LAT'.*--column latitude="),
        (changed(EVENTS, ",ML", ',"ML'), "line 2: a quote"),
    ],
)
def test_doubt_ends_the_reading_even_when_skipping(text, message, load):
    with pytest.raises(InputError, match=message):
        load(text, skip_bad=True)


def test_columns_can_be_named(load, save):
    text = f"Wann,Breite,lon,Tiefe [m]\n{TIME},46.5 S,7.5°W,300\n"
    with pytest.raises(UnrecognisedError):
        load(text)
    chosen = {"time": "wann", "latitude": "Breite", "depth": "Tiefe [m]", "station": "absent"}
    assert origins(load(text, column=chosen)[0]) == [Origin(us(TIME), -46.5, -7.5, 0.3)]
    with pytest.raises(SettingsError, match=r"'when' is not a meaning.*latitude, .*longitude"):
        load(text, column={"when": "Wann"})
    assert "--column time=NAME" in kinds.describe(Head.of(save(events_with("Wann;mag", f"{TIME};2"))))


def test_layouts(load):
    clean = load(EVENTS)[0]
    assert load(EVENTS.replace(",", "  ").replace("T", " "))[0] == clean
    assert load("Events with time, latitude and longitude\n\n" + EVENTS.upper().replace("MD", "Md"))[0] == clean
    assert load(changed(EVENTS, "12,", EVENTS.splitlines()[0] + "\n12,"))[0] == clean
    assert load(events_with("place;time", f'"two\nlines";{TIME}'))[0][0].description == "two lines"
    with pytest.raises(InputError, match=r"line 2: .*6 values under 7"):
        load(changed(EVENTS, "8.5", "").replace(",", " "))


def test_picks(load):
    first, second = load(PICKS)[0]
    assert (first.source_id, first.is_partial, first.origins, len(second.picks)) == ("11", True, [], 1)
    assert first.picks == [
        Pick(Stream("CH", "ABC"), us("2021-03-04T05:06:09.25"), "Pg", "P", "g", 0.05, weight_code=0, polarity=-1),
        Pick(Stream("CH", "DEF"), us("2021-03-04T05:06:11.5"), "S", "S", None, 0.1, weight_code=2),
    ]


def test_picks_that_review_took_out_come_back_with_no_weight(save):
    rows = "".join(f"7,ABC,P,{TIME},0.5,{word}\n" for word in ("", "accepted", "rejected", "REPLACED"))
    (event,), told = read_path(save(f"event,station,phase,time,source_weight,review\n{rows}"))
    assert [pick.source_weight for pick in event.picks] == [0.5, 0.5, 0, 0]
    assert "kept with no weight (2 times" in told


def test_the_statuses_of_a_locator_come_back(save):
    text = f"time,latitude,longitude,depth_km,status,depth_status\n{TIME},46,7,5,located,start_dependent\n"
    (event,), told = read_path(save(text))
    assert (event.origins[0].status, event.origins[0].depth_status, told) == ("located", "start_dependent", "")


def test_machine_picks_with_no_event_come_in_bounded_records(load, monkeypatch):
    monkeypatch.setattr(readings, "MAX_READINGS", 4)
    row = f"CH.ABC.00.HH,2021-03-04T00:00:00,{TIME},0.75,p,2e-06,-1\n"
    names = "station_id,begin_time,phase_time,phase_score,phase_type,phase_amplitude,event_index\n"
    stream = Stream("CH", "ABC", "00", "HH")
    pick, amplitude = (
        Pick(stream, us(TIME), "p", "P", probability=0.75),
        Amplitude(stream, 2e-6, "m/s", time_us=us(TIME)),
    )
    assert load(names + row * 3, amplitude_unit="m/s")[0] == [
        Unassociated([pick] * 2, [amplitude] * 2),
        Unassociated([pick], [amplitude]),
    ]


def test_a_row_with_its_origin_and_two_picks_across_midnight(load):
    (event,) = load(
        "date,origin_time,ev_lat,ev_lon,sta,p_time,s_time,residual,coda\n"
        "2021-03-04,23:59:57,46.5,7.5,ABC,23:59:59,00:00:01,-0.1,25\n"
    )[0]
    assert [pick.time_us for pick in event.picks] == [us("2021-03-04T23:59:59"), us("2021-03-05T00:00:01")]
    assert event.origins == [Origin(us("2021-03-04T23:59:57"), 46.5, 7.5, None, arrivals=[Arrival(0, -0.1)])]
    assert event.durations == [Duration(Stream("", "ABC"), 25, us("2021-03-04T23:59:59"))]


@pytest.mark.parametrize(
    ("weights", "expected"), [((0, 3), (3, None)), ((1, 0.25), (None, 0.25)), ((0, 1), (None, None))]
)
def test_a_weight_is_a_code_or_a_weight_only_if_its_values_tell(weights, expected, load):
    pick = picks(load("sta,phase,time,weight\n" + "".join(f"A,P,{TIME},{weight}\n" for weight in weights))[0])[-1]
    assert (pick.weight_code, pick.source_weight) == expected


def test_an_amplitude_line_is_no_pick(load):
    (found,) = load(f"sta,phase,time,amplitude_nm\nA,IAML,{TIME},31\n")[0]
    assert found == Unassociated([], [Amplitude(Stream("", "A"), 31, "nm", "IAML", time_us=us(TIME))])


def test_amplitudes_with_their_origins(load):
    event = load(AMPLITUDES)[0][0]
    assert event.origins == [Origin(us("2021-03-04T05:06:07.89"), 46.1234, -7.25, None)]
    assert event.amplitudes == [Amplitude(Stream("", "ABC", "", "HHE"), 1.25, "mm", period_s=0.4)]
    with pytest.raises(InputError, match=r"line 4: 'event_latitude' is '46\.9'"):
        load(changed(AMPLITUDES, "46.2,-7.3,DEF", "46.9,-7.3,DEF"))


def test_what_changes_from_station_to_station_is_not_of_the_event(load):
    (event,), said = load(f"evid,time,sta,lat,lon,ML,amp_mm\n1,{TIME},A,46,7,2.1,1\n1,{TIME},B,47,8,2.4,2\n")
    assert (event.origins, event.magnitudes) == ([], [])
    assert "columns not used: 'lat', 'lon', 'ML'" in said


def test_station_delays_and_gains(load):
    (station,) = load("network,station,lat,lon,p_delay_s,s_delay_s\nCH,A,46.5,7.5,-0.1,0.2\n")[0]
    assert (station.p_delay_s, station.s_delay_s) == (-0.1, 0.2)
    assert load("station,amp_mm,wood_anderson_gain\nA,1,2080\n")[0][0].amplitudes[0].wood_anderson_gain == 2080


def test_fdsn_stations(load):
    assert load(FDSN_STATIONS)[0] == [
        Station("CH", "ABC", 46.25, -7.125, 1250.5, us("2010-01-01"), us("2015-06-01"), "Zwölf"),
        Station("NA", "DEF", 46.5, -7.5, 2.0, us("2012-01-01"), None, "Dorf"),
    ]


def test_channels_make_a_new_epoch_when_the_station_moves(load):
    old, new = load(
        "#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Scale|ScaleFreq|StartTime|EndTime\n"
        "CH|ABC|--|HHZ|46.6|7.5|400|100|||2015-01-01|\n"
        "CH|ABC||HHZ|46.5|7.5|500|0|||2010-01-01|2015-01-01\n"
        "CH|ABC|10|HHZ|46.5|7.5|500|80|||2011-01-01|2014-01-01\n"
    )[0]
    assert (old.start_us, old.end_us, old.elevation_m) == (us("2010-01-01"), us("2015-01-01"), 500)
    assert [(channel.location, channel.elevation_m) for channel in old.channels] == [("", 500), ("10", 420)]
    assert (new.latitude, new.end_us, new.elevation_m, new.channels[0].elevation_m) == (46.6, None, 500, 400)


def test_zmap_with_rounded_decimal_years(load):
    text = ZMAP.replace("2021 3 4", "2021.17 3 4").replace("2021 3 14", "2021.20 3 14").replace("2021 12", "2022.00 12")
    assert load(text)[0] == load(ZMAP)[0]
    assert origins(load(ZMAP)[0])[0] == Origin(us("2021-03-04T05:06:07.89"), 46.1234, -7.25, 8.5)
    with pytest.raises(InputError, match=r"line 2: .*9 values where 10"):
        load(changed(ZMAP, " 1.4", ""))


def test_writers_round_trip_and_obspy_agrees(load, save):
    import obspy

    events = load(FDSN_EVENTS)[0]
    stream = io.StringIO()
    assert write.fdsn_event_text([*events, Event("lost")], stream) == ["lost"]
    assert stream.getvalue() == FDSN_EVENTS
    events[0].origins[0] = origin = Origin(us("1969-12-31T23:59:59.999999"), 46.5, -7.5, 8.5, sigma_depth_km=0.4)
    events[0].magnitudes[0] = magnitude = Magnitude(0.0, error=0.1)
    stream = io.StringIO()
    assert zmap.write([*events, Event("lost")], stream) == ["lost"]
    first, second = load(stream.getvalue())[0]
    assert (first.origins, first.magnitudes, second.magnitudes) == ([origin], [magnitude], [])
    theirs = obspy.read_events(save(stream.getvalue()), "ZMAP")[0].origins[0]
    assert (theirs.time.timestamp, theirs.depth) == (pytest.approx(0, abs=1e-4), 8500)
    events[0].description = "a|b"
    with pytest.raises(InputError, match="cannot hold"):
        write.fdsn_event_text(events, io.StringIO())


@pytest.mark.parametrize("count", [0, 2])
def test_geojson(count, load):
    stream = io.StringIO()
    assert write.geojson([load(EVENTS)[0][0], Event("lost")][:count], stream) == []
    features = json.loads(stream.getvalue())["features"]
    assert [(feature["id"], feature["geometry"], feature["properties"]["depth_km"]) for feature in features] == [
        ("11", {"type": "Point", "coordinates": [-7.25, 46.1234]}, 8.5),
        ("lost", None, None),
    ][:count]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("italy2016_locators/results.csv", (895, 0, 0)),
        ("magnitude_catalogues/comcat_global.csv", (4118, 0, 0)),
        ("magnitude_catalogues/ridgecrest_csep.csv", (829, 0, 0)),
        ("magnitude_catalogues/sed_2023.csv", (1924, 0, 0)),
    ],
)
def test_true_counts(name, expected, shared_data):
    records = read_path(shared_data / name)[0]
    ids = {record.source_id for record in records if isinstance(record, Event)}
    assert (len(ids), len(picks(records)), sum(isinstance(record, Station) for record in records)) == expected


def test_yellowstone_amplitudes(shared_data):
    records = read_path(shared_data / "yellowstone_ml/yellowstone.amps.clean.geobalanced.csv", elevation_unit="km")[0]
    events = [record for record in records if isinstance(record, Event)]
    assert (len(events), len(records) - len(events)) == (1383, 20)
    assert sum(len(event.amplitudes) for event in events) == 2 * 7728
    assert all(event.origins and event.magnitudes for event in events)
    assert {(found.stream.channel[2], found.unit) for found in events[0].amplitudes} == {("E", "mm"), ("N", "mm")}
    assert all(1500 < record.elevation_m < 3500 for record in records if isinstance(record, Station))


@pytest.mark.parametrize("name", ["ingv_emilia_2012.txt", "sed.txt", "iris.txt"])
def test_fdsn_event_text_agrees_with_obspy(name, shared_data):
    import obspy

    path = shared_data / "formats/fdsn_event_text" / name
    assert [(o.time_us, o.latitude, o.longitude, round(o.depth_km * 1000)) for o in origins(read_path(path)[0])] == [
        (o.time.ns // 1000, o.latitude, o.longitude, round(o.depth))
        for o in origins(obspy.read_events(path, "EVENTTXT"))
    ]
