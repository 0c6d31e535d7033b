"""`catalog families`."""

import json
from dataclasses import replace

import numpy as np
import pytest
from recordings import study
from scipy.cluster import hierarchy
from studies import phases, rows, value

import catalog
from catalog.errors import NotFoundError
from catalog.records import Stream
from catalog.science.correlation.settings import CorrelationSettings
from catalog.science.multiplets.grouping import Similarities, groups
from catalog.science.multiplets.settings import FamilySettings
from catalog.store import address, connection, runs, versions
from catalog.store.selection import Selection
from catalog.workflows.correlate.job import correlate
from catalog.workflows.families import plates
from catalog.workflows.families.job import families


@pytest.mark.parametrize("linkage", ["single", "average", "complete"])
def test_a_full_matrix_groups_as_scipy_does(linkage):
    for seed in range(10):
        points = np.random.default_rng(seed).random((40, 2))
        one, two = np.triu_indices(40, 1)
        apart = np.linalg.norm(points[one] - points[two], axis=1)
        label = hierarchy.fcluster(hierarchy.linkage(apart, linkage), 0.2, "distance")
        found = groups(Similarities(one, two, 1 - apart, one), 40, 0.8, linkage, 1)
        assert sorted(map(list, found)) == sorted(list(np.flatnonzero(label == n)) for n in set(label))


@pytest.fixture
def two_families(tmp_path):
    """Events 1, 3, 5 and 7 have one waveform, and 2, 4 and 6 another, whose P is half as large. 5 is the largest."""
    magnitude = [1, 1.3, 1, 1.6, 1.5, 1.3, 1]
    made = study(tmp_path / "study", 7, magnitude=magnitude)
    other = study(tmp_path / "other", 7, magnitude=magnitude, polarity=-0.5, seed=5).seismograms
    for event in (2, 4, 6):
        made.write(event, made.traces(event, other))
    return made, other


def test_planted_families(db, two_families):
    made, other = two_families
    catalog.ingest(made.folder, db=db)
    with pytest.raises(NotFoundError, match="catalog correlate"):
        families(db=db)
    correlate(db=db)
    result = families(db=db)
    assert [(f.name, f.events, f.master) for f in result.families] == [
        ("family-1", list("1357"), "5"),
        ("family-2", list("246"), "4"),
    ]
    for family, event, source in zip(result.families, (4, 3), (made.seismograms, other), strict=True):
        z, n, e = (segment.samples for segment in source.event(event, 1).values())
        assert family.p_to_s["XX.ST1"] == pytest.approx(np.abs(z[290:350]).max() / np.hypot(n, e).max(), rel=0.2)
    assert value(db, "select count(*) from similarities") == 21
    assert value(db, "select count(p_to_s) from amplitude_ratios") == 28
    assert rows(db, "select good_correlations from multiplets where event = '5'") == [(3 * 8,)]
    assert correlate(db=db, selection=Selection(family="family-2")).known == 3 * 8
    assert catalog.rerun(result.run, db=db).same
    made.file(1).unlink()
    assert not catalog.rerun(result.run, db=db).same


def test_imported_coefficients(db, write):
    pairs = {(1, 2): 0.95, (3, 2): 0.9, (1, 3): 0.6, (4, 5): 0.85}
    text = "".join(f"# {a} {b} 0\n" + "".join(f"{s} 0.01 {r} P\n" for s in "ABC") for (a, b), r in pairs.items())
    catalog.ingest([write("p.pha", phases(1, 2, 3, 4, 5)), write("dt.cc", text + "# 3 4 0\nA 0.1 0.99 P\n")], db=db)
    with pytest.raises(NotFoundError, match="--cc-weight"):
        families(db=db)

    def found(**options):
        result = families(db=db, settings=FamilySettings(cc_weight="coefficient", **options), record=False)
        return [("".join(family.events), family.master) for family in result.families]

    assert found() == [("12", "1"), ("45", "4")]
    assert found(linkage="single") == [("123", "2"), ("45", "4")]
    assert found(linkage="single", stations=["a"])[0][0] == "12345"
    assert found(min_size=3) == []
    chain = FamilySettings(cc_weight="coefficient", best_stations=1, linkage="single")
    assert families(db=db, settings=chain).warnings == []
    catalog.ingest([write("q.pha", phases(6)), write("more.cc", "# 5 6 0\nA 0.1 0.9 P\n")], db=db)
    assert "chains" in families(db=db, settings=chain).warnings[0]


def test_a_reversal_is_unlike_at_any_limit_and_an_unequal_gain_is_noticed(tmp_path):
    made, db = study(tmp_path / "study", 3, size_km=0.005), tmp_path / "c.db"
    for event, sign in ((1, 1), (2, 1), (3, -1)):
        gains = {Stream("XX", "ST2", "", "HHZ"): 30}
        made.write(
            event, {n: replace(s, samples=sign * gains.get(n, 1) * s.samples) for n, s in made.traces(event).items()}
        )
    catalog.ingest(made.folder, db=db)
    assert correlate(db=db, settings=CorrelationSettings(min_coefficient=1)).refused == {"low coefficient": 24}
    result = families(db=db)
    assert [family.events for family in result.families] == [["1", "2"]]
    assert "times S at 1 station (XX.ST2)" in result.warnings[0]


def test_imported_negative_coefficients_are_unlike_and_are_exported_as_given(write, tmp_path):
    text = "# 1 2 0\nA 0.01 0.9 P\nA 0.02 -0.8 S\n"
    for db, at_ingest in ((tmp_path / "a.db", "weight"), (tmp_path / "b.db", "coefficient")):
        catalog.ingest([write("p.pha", phases(1, 2)), write("dt.cc", text)], db=db, cc_weight=at_ingest)
        assert "similarity is 0.05" in families(db=db, settings=FamilySettings(cc_weight="coefficient")).warnings[0]
        catalog.export(tmp_path / at_ingest, db=db, format="hypodd")
        assert "-0.8" in (tmp_path / at_ingest / "dt.cc").read_text()


def test_command(cli, two_families, tmp_path):
    cli("ingest", two_families[0].folder)
    cli("correlate")
    printed = json.loads(cli("families", "--json", "--plot", "f.svg").out)
    assert list(printed) == ["run", "events", "pairs", "events_in_families", "families", "removed", "warnings"]
    assert list(printed["families"][0]) == [
        *("name", "size", "master", "similarity", "master_good_correlations", "master_signal_to_noise"),
        *("start", "end", "p_to_s", "events"),
    ]
    assert (tmp_path / "f.svg").stat().st_size > 10_000
    with connection.reading(address.resolve(tmp_path / "catalog.db")) as session:
        assert "P to S" in plates.plates(session, versions.get(session, None), [1, 2, 3])[0].caption
        assert plates.plates(session, versions.get(session, None), [1]) == []
        assert "2 multiplets" in plates.methods(runs.get(session, 3))[0]
    assert "family-2" in cli("families", "--min-size", "4").err
    assert "ST9" in cli("families", "--stations", "ST9", status=1).err
    (tmp_path / "study/waveforms").rename(tmp_path / "gone")
    assert "correlations alone" in cli("families", "--no-record").err


def test_a_station_is_listed_once_though_some_traces_lack_its_network(tmp_path):
    made, db = study(tmp_path / "study", 3), tmp_path / "a.db"
    made.write(2, {stream._replace(network=""): segment for stream, segment in made.traces(2).items()})
    catalog.ingest(made.folder, db=db)
    correlate(db=db)
    (family,) = families(db=db).families
    assert (family.size, list(family.p_to_s)) == (3, [f"XX.ST{n}" for n in range(4)])
