"""Tables of corrections, and instrument responses."""

from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from magnitude_scenes import COUNTS_PER_M_S, GEOPHONE_POLES, response_xml

from catalog.errors import InputError
from catalog.formats.magnitude_tables import read_distances, read_stations
from catalog.formats.problems import Problems
from catalog.formats.responses import Response


def read(reader, path):
    return reader(path, Problems(path))


@pytest.mark.parametrize(
    ("text", "distance"),
    [
        ("Repi,logA0\n0,-1.4\n60,-2.8\n100,-3\n", "epicentral"),
        ("My curve\n\n-log10(A0);Hypocentral distance (km);n\n3;100;7\n1,4;0;7\n\n2,8;60;7\n", "hypocentral"),
        ("hypo. distance [km],-logA0\n0,-1.4\n60,-2.8\n100,-3\n", "hypocentral"),
        ("# Richter\n0 1.4\n60 2.8\n60 2.8\n100 3.0\n", None),
        ("\ufeffDISTANCE_KM\tCORRECTION\r\n0\t\u22121.4\r\n60\t\u22122.8\r\n100\t\u22123\r\n", None),
    ],
)
def test_a_distance_table_reads_alike_however_it_is_written(write, text, distance):
    table = read(read_distances, write("a", text))
    assert (table.distances_km, table.corrections, table.distance) == ([0, 60, 100], [1.4, 2.8, 3], distance)


@pytest.mark.parametrize(
    ("reader", "text", "words"),
    [
        (read_distances, "distance (deg),logA0\n0,-1.4\n1,-3\n", "not in km"),
        (read_distances, "Delta (deg),Q\n0,1.4\n1,3\n", "not in km"),
        (read_distances, "0 1.4\n60 2.8\n60 2.9\n", "line 3: distance '60' has another"),
        (read_distances, "0 1.4\n60 -2.8\n100 3\n", "check the signs"),
        (read_distances, "km,logA0\n0,-1.4\n60,\n", "line 3: correction is empty"),
        (read_distances, "0 1.4 7\n", "not two values"),
        (read_distances, "Repi,Rhyp,logA0\n0,5,-1\n", "could mean the same"),
        (read_distances, "", "two distances"),
        (read_stations, "station,correction\nA,0.1\nA,0.2\n", "line 3: station 'A' has another"),
        (read_stations, "A 42\n", "outside -3 to 3"),
        (read_stations, "station,correction\n", "no corrections"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(write, reader, text, words):
    with pytest.raises(InputError, match=words):
        read(reader, write("a", text))


@pytest.mark.parametrize(
    "text",
    ["Sta.,Sj\nNA.A,0.1\nB,-0.2\n", "network;station;correction;error\nNA;A;0,1;1\n;B;-0,2;1\n", "NA.A +.1\nB -.2"],
)
def test_station_corrections_may_name_a_network(write, text):
    assert read(read_stations, write("a", text)) == {("NA", "A"): 0.1, ("", "B"): -0.2}


@given(st.lists(st.sampled_from(["km", "logA0", "station", "corr", "1", "2.5", "-", "nan", *',; \n\n"#']), max_size=25))
def test_no_text_gives_anything_but_a_table_or_a_message(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "corrections.txt"
    path.write_text("".join(pieces))
    with suppress(InputError):
        assert np.isfinite(read(read_distances, path).corrections).all()
    with suppress(InputError):
        assert np.isfinite(list(read(read_stations, path).values())).all()


@pytest.mark.parametrize(("unit", "metres", "zeros"), [("M/S", 1, 2), ("nm/s", 1e-9, 2), ("M", 1, 3), ("m/s^2", 1, 1)])
def test_one_instrument_has_one_response_in_whatever_unit_it_is_given(unit, metres, zeros):
    s = 2j * np.pi * np.array([0.5, 4.5, 30])
    expected = COUNTS_PER_M_S * s**2 / ((s - GEOPHONE_POLES[0]) * (s - GEOPHONE_POLES[1]))
    response = Response(response_xml(unit, COUNTS_PER_M_S * metres, zeros=zeros))
    assert response.counts_per_m_s(s.imag / (2 * np.pi)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("xml", "words"),
    [
        (response_xml("PA"), "not to ground motion"),
        (response_xml(sensitivity=2 * COUNTS_PER_M_S), "contradict"),
        (response_xml().split("<Stage ")[0] + "</Response>", "no stages"),
    ],
)
def test_a_response_that_cannot_give_ground_motion_is_refused(xml, words):
    with pytest.raises(InputError, match=words):
        Response(xml)
