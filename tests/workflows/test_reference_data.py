"""Real sequences against their published relocations, and a simulated one against its truth."""

import runpy

import pytest
from studies import rows, value

import catalog

CALAVERAS = ("calaveras", "Calaveras.pha", "station.dat", "dt.cc", "model.csv")
EL16 = ("el16", "El16.pha", "station.dat", "dt.cc")
KNOWN_TRUTH = ("known_truth", "phase.dat", "station.dat", "dt.cc", "model.csv")
PUBLISHED = "published/hypoDD.reloc"


@pytest.fixture
def relocate(shared_data, tmp_path):
    """Returns the run's result and its scores against a reference, by the data's own scoring script."""
    scoring = runpy.run_path(str(shared_data.parent / "score.py"))

    def relocate(study, reference=PUBLISHED, params=None, db=tmp_path / "a.db"):
        folder = shared_data / study[0]
        catalog.ingest([folder / name for name in study[1:]], db=db)
        result = catalog.relocate(db=db, params=params and folder / params)
        found = rows(db, "select event, latitude, longitude, depth_km from events where status = 'relocated'")
        return result, scoring["score"](scoring["read"](folder / reference), {row[0]: row[1:] for row in found})

    return relocate


def test_calaveras_by_default_is_the_same_on_both_databases(relocate, migrated_postgresql, tmp_path):
    found = []
    for db in (tmp_path / "a.db", migrated_postgresql()):
        result, scores = relocate(CALAVERAS, db=db)
        assert result.relocated == 308
        assert scores["absolute"] <= 300 and scores["shape"] <= 150 and scores["relative"] <= 20
        assert value(db, "select count(*) from picks") == 13_769
        assert catalog.rerun(result.run, db=db).same
        found.append(sorted(rows(db, "select * from locations")))
    assert found[0] == found[1]


@pytest.mark.parametrize(
    ("study", "params", "correlations", "pick_differences"),
    [
        (CALAVERAS, "hypoDD.inp", 91_269, 66_455),
        (CALAVERAS, "hypoDD.inp.v1", 91_269, 66_455),
        (EL16, "hypoDD.inp", 1_612, 2_012),
        (
            ("el16", "published/event.sel", "published/station.sel", "published/dt.ct", "dt.cc"),
            "hypoDD.inp",
            1_612,
            2_012,
        ),
    ],
)
def test_a_study_brought_over_gives_hypodds_result(relocate, study, params, correlations, pick_differences):
    result, scores = relocate(study, params=params)
    assert scores["kept"] == 1 and scores["shape"] <= 60 and scores["relative"] <= 5
    last = result.iterations[-1]
    assert 100 * result.correlations_used / last.correlations_kept_percent == pytest.approx(correlations, rel=0.002)
    assert 100 * result.pick_differences_used / last.pick_differences_kept_percent == pytest.approx(
        pick_differences, rel=0.002
    )
    assert last.correlation_weighted_rms_s == pytest.approx(0.0046, abs=0.0002)
    assert last.pick_difference_weighted_rms_s == pytest.approx(0.0275, abs=0.001)


def test_known_truth_by_default(relocate):
    result, scores = relocate(KNOWN_TRUTH, "truth.csv")
    assert result.relocated == 2000
    assert scores["relative"] <= 8.5 and scores["absolute"] <= 150


def test_every_xml_sample_goes_in_once(shared_data, db):
    folders = [shared_data / "formats" / name for name in ("quakeml", "stationxml")]
    added = catalog.ingest(folders, db=db).added
    assert (added["events"], added["picks"], added["stations"], added["channels"]) == (
        211,
        897,
        24,
        102,
    )  # one station is given twice
    assert catalog.ingest(folders, db=db).run is None
