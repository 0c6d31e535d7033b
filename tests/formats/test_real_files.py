"""The reference data, against counts taken from their text and against ObsPy."""

import pytest
from formats.samples import read_file

from catalog.formats.hypodd.control import read_pairing, read_study
from catalog.formats.registry import UnrecognisedError, recognise
from catalog.records import Event, Pair

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::UserWarning")

# Format, records, and the picks or times in them.
COUNTS = {
    "calaveras/Calaveras.pha": ("hypodd-phase", 308, 13_769),
    "calaveras/station.dat": ("hypodd-station", 1961, 0),
    "calaveras/dt.cc": ("hypodd-cc", 11_941, 99_774),
    "calaveras/published/event.sel": ("hypodd-event", 308, 0),
    "calaveras/published/hypoDD.reloc": ("hypodd-reloc", 308, 0),
    "el16/published/dt.ct": ("hypodd-ct", 101, 2012),
    "muara_laboh/station.dat": ("hypodd-station", 15, 0),
    "muara_laboh/published/hypoDD.reloc": ("hypodd-reloc", 519, 0),
    "muara_laboh/published/hypoDD_comb.inp": ("hypodd-inp", 1, 0),
    "italy2016_locators/model.csv": ("model-csv", 1, 0),
}


@pytest.mark.parametrize("name", COUNTS)
def test_true_counts(name, shared_data):
    records, _ = read_file(shared_data / name)
    picks = sum(len(record.picks) for record in records if isinstance(record, Event))
    times = sum(len(record.times) for record in records if isinstance(record, Pair))
    assert (recognise(shared_data / name).name, len(records), picks + times) == COUNTS[name]


@pytest.mark.parametrize(
    "name",
    [
        "corinth/2010.01.20-08.10.27.phs.h",
        "italy2016_locators/hypinv.hyp",
        "italy2016_locators/nll.in",
        "italy2016_locators/nll.sta",
        "italy2016_velest/rms.csv",
        "italy2016_velest/velest.cmn",
        "known_truth/truth.csv",
        "muara_laboh/published/nonlinloc/last.stations",
        "muara_laboh/published/nonlinloc/layers.txt",
        "northridge1994_polarities/scsn.reverse",
        "yellowstone_ml/richter1956.csv",
    ],
)
def test_no_other_format_passes_for_one_of_ours(name, shared_data):
    with pytest.raises(UnrecognisedError):
        recognise(shared_data / name)


def test_both_layouts_of_calaveras_agree_with_its_model_table(shared_data):
    folder = shared_data / "calaveras"
    (new, new_model), (old, old_model) = read_study(folder / "hypoDD.inp"), read_study(folder / "hypoDD.inp.v1")
    assert (new.schedule, new_model) == (old.schedule, old_model)
    assert (new.remove_airquakes, old.remove_airquakes, new.cluster, new.min_links) == (False, True, 1, 12)
    (table,), _ = read_file(folder / "model.csv")
    assert [pytest.approx(layer, abs=1e-4) for layer in table.layers] == new_model.layers
    assert read_pairing(folder / "ph2dt.inp").max_times == 50


def test_old_quakeml_is_in_km(shared_data):
    (event,), _ = read_file(shared_data / "formats/quakeml/geonet_3541211_v1.0.1.xml")
    assert (event.origins[0].depth_km, event.origins[0].nearest_km) == (70.8886, 22.04)
    assert (event.picks[0].phase, event.picks[0].branch, event.picks[0].source_weight) == ("P", "n", 0.49)


def test_seiscomp_errors_in_the_wrong_units_are_not_believed(shared_data):
    events, _ = read_file(shared_data / "formats/quakeml/sed_query_full.xml")
    origin = events[0].origins[0]
    assert origin.sigma_horizontal_km == pytest.approx(0.232, abs=1e-3)
    assert max(origin.sigma_east_km, origin.sigma_north_km) < 0.232
    assert origin.sigma_depth_km == pytest.approx(0.255, abs=1e-3)


@pytest.mark.parametrize("name", ["ingv_25883771", "isc_2004-12-26", "sed_query_full", "apollo_bay_seisbench"])
def test_quakeml_agrees_with_obspy(name, shared_data):
    import obspy

    path = shared_data / f"formats/quakeml/{name}.xml"
    for ours, theirs in zip(read_file(path)[0], obspy.read_events(path, "QUAKEML"), strict=True):
        assert (ours.resource_id, ours.event_type) == (theirs.resource_id.id, theirs.event_type)
        for origin, other in zip(ours.origins, theirs.origins, strict=True):
            assert (origin.time_us, origin.latitude, origin.longitude, origin.depth_km) == (
                other.time.ns // 1000,
                other.latitude,
                other.longitude,
                other.depth / 1000,
            )
            assert origin.is_preferred == (other is (theirs.preferred_origin() or theirs.origins[-1]))
            assert [(ours.picks[each.pick].resource_id, each.residual_s, each.weight) for each in origin.arrivals] == [
                (each.pick_id.id, each.time_residual, each.time_weight) for each in other.arrivals
            ]
        assert [(".".join(pick.stream), pick.time_us, pick.phase_label, pick.error_s) for pick in ours.picks] == [
            (pick.waveform_id.id, pick.time.ns // 1000, pick.phase_hint, pick.time_errors.uncertainty)
            for pick in theirs.picks
        ]
        assert [each.magnitude for each in ours.magnitudes] == [
            each.mag for each in theirs.magnitudes if each.mag != 99
        ]
        assert [each.amplitude for each in ours.amplitudes] == [each.generic_amplitude for each in theirs.amplitudes]


@pytest.mark.parametrize("name", ["apollo_bay_FRTM", "bavaria_RJOB", "geonet", "sed", "utah_bingham"])
def test_stationxml_agrees_with_obspy(name, shared_data):
    import obspy

    path = shared_data / f"formats/stationxml/{name}.xml"
    theirs = [(network.code, station) for network in obspy.read_inventory(path, "STATIONXML") for station in network]
    for ours, (network, station) in zip(read_file(path)[0], theirs, strict=True):
        assert (ours.network, ours.code, ours.latitude, ours.longitude, ours.elevation_m) == (
            network,
            station.code,
            station.latitude,
            station.longitude,
            station.elevation,
        )
        for channel, other in zip(ours.channels, station.channels, strict=True):
            assert (channel.location, channel.code, channel.depth_m) == (other.location_code, other.code, other.depth)
            assert channel.start_us == (other.start_date and other.start_date.ns // 1000)
            assert (channel.response_xml is None) == (other.response is None)
