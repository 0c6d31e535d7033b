"""ObsPy's Catalog and Inventory, and the StationXML behind the latter."""

from importlib.metadata import distribution

import numpy as np
import obspy
import publishing
import pytest
from lxml import etree
from studies import phases, rows

import catalog
from catalog.workflows.obspy_objects import obspy_catalog, obspy_inventory
from catalog.workflows.supplement.job import supplement


def test_a_catalog_has_the_origins_of_its_version_in_obspys_units(tmp_path_factory):
    db = publishing.study(tmp_path_factory)
    (event,) = obspy_catalog(db=db, version="dd", selection=catalog.Selection(events=["12"]))
    sql = "select time, latitude, depth_km, sigma_depth_km, magnitude from locations"
    ((time, latitude, depth_km, sigma_km, magnitude),) = rows(db, f"{sql} where version = 'dd' and event = '12'")
    origin = event.preferred_origin()
    assert (event.extra.name.value, str(origin.time), origin.latitude) == ("12", time, latitude)
    assert (origin.depth, origin.depth_errors.uncertainty) == pytest.approx((1000 * depth_km, 1000 * sigma_km))
    assert event.preferred_magnitude().mag == magnitude
    assert origin.arrivals[0].pick_id.get_referred_object() in event.picks


def test_an_inventory_keeps_its_responses_through_the_database_and_a_supplement(db, write, tmp_path):
    given = obspy.read_inventory()
    given.write(tmp_path / "stations.xml", format="STATIONXML")
    catalog.ingest([tmp_path / "stations.xml", write("a", phases(1)), write("s", "BARE 46.1 8.0\nB2 46 8.2\n")], db=db)
    supplement(tmp_path / "out", db=db, figures=False)
    schema = distribution("obspy").locate_file("obspy/io/stationxml/data/fdsn-station-1.2.xsd")
    etree.XMLSchema(file=str(schema)).assertValid(etree.parse(tmp_path / "out" / "stations.xml"))
    catalog.ingest(tmp_path / "out", db=tmp_path / "back.db")
    for view in ("stations", "channels"):
        assert set(rows(tmp_path / "back.db", f"select * from {view}")) == set(rows(db, f"select * from {view}"))
    stream, time, hertz = "BW.RJOB..EHZ", obspy.UTCDateTime(2009, 1, 1), np.array([0.5, 5.0])
    expected = given.get_response(stream, time).get_evalresp_response_for_frequencies(hertz)
    for source in (db, tmp_path / "back.db"):
        found = obspy_inventory(db=source)
        assert sorted(found.get_contents()["channels"]) == sorted(given.get_contents()["channels"])
        assert found.get_channel_metadata(stream, time) == given.get_channel_metadata(stream, time)
        assert found.get_response(stream, time).get_evalresp_response_for_frequencies(hertz) == pytest.approx(expected)
        assert found.select(station="BARE")[0][0].latitude == 46.1


def test_no_stations_and_no_locations(write, tmp_path):
    catalog.upgrade(db=tmp_path / "a.db")
    assert len(obspy_inventory(db=tmp_path / "a.db")) == 0
    catalog.ingest(write("p.csv", "event,station,phase,time\na b/c,A,P,2020-01-01T00:00:01\n"), db=tmp_path / "a.db")
    (event,) = obspy_catalog(db=tmp_path / "a.db")
    assert (event.extra.name.value, event.origins, len(event.picks)) == ("a b/c", [], 1)
