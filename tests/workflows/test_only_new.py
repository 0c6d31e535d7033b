"""`relocate --only-new`: new events against a background that stays."""

import re
from pathlib import Path

import numpy as np
import pytest
from scenes import misses_m, scene
from studies import phase_block, positions, rows, value, write_problem

import catalog
from catalog import RelocateSettings, Selection
from catalog.errors import NotFoundError, SettingsError
from catalog.science.simulation import EXACT, Coverage
from catalog.store import shipped

OLD = 24


def arriving(folder, problem):
    """The files of the first events, and those of the rest."""
    files, later = write_problem(folder, problem), []
    for name, numbers in (("phase.dat", r"(\d+)\n"), ("dt.cc", r"^ (\d+) (\d+)")):
        blocks = files[name].read_text().split("#")[1:]
        is_new = [max(map(int, re.search(numbers, block).groups())) > OLD for block in blocks]
        later.append(folder / f"new_{name}")
        for path, wanted in ((files[name], False), (later[-1], True)):
            path.write_text("".join(f"#{block}" for block, new in zip(blocks, is_new, strict=True) if new == wanted))
    return files.values(), later


@pytest.fixture
def grown(tmp_path):
    def grown(db, **simulation):
        truth, problem = scene(30, **simulation)
        first, later = arriving(tmp_path / "files", problem)
        catalog.ingest(first, db=db)
        place = (truth.latitude[0], truth.longitude[0], truth.depth_km[0])
        catalog.relocate(db=db, settings=RelocateSettings(master="1", master_at=place))
        catalog.ingest(later, db=db)
        return truth

    return grown


def kept(db, version):
    found = []
    for view in ("locations", "residuals"):
        table = catalog.sql(f"select * from {view} where version = '{version}'", db=db)
        named = [dict(zip(table.columns, row, strict=True)) | {"version": 0, "run": 0} for row in table.rows]
        found.append(sorted(repr(row) for row in named if int(row["event"]) <= OLD))
    return found


def test_new_events_come_to_the_truth_and_the_background_stays(db, grown):
    truth = grown(db, errors=EXACT)
    result = catalog.relocate(db=db, only_new=True)
    assert (result.version, result.parent, result.statuses, result.background) == ("dd-2", "dd", {"relocated": 6}, OLD)
    assert np.abs(misses_m(truth, positions(db, "dd-2"))).max() < 0.5
    assert kept(db, "dd-2") == kept(db, "dd") != [[], []]
    assert rows(db, "select distinct cluster from locations where version = 'dd-2'") == [(1,)]
    assert catalog.check_database(db=db).faults == []
    assert catalog.rerun(result.run, db=db).same
    with pytest.raises(NotFoundError, match="no new event"):
        catalog.relocate(db=db, only_new=True)


def test_the_background_shares_its_residuals_with_every_later_version(db, grown, tmp_path):
    grown(db)
    count = "select count(*) from residual"
    before = value(db, count)
    catalog.relocate(db=db, only_new=True, selection=Selection(events=["25", "26"]))
    catalog.relocate(db=db, only_new=True, name="last")
    added = value(db, f"select count(*) from residuals where version = 'last' and cast(event as integer) > {OLD}")
    assert value(db, count) - before == added > 0

    def arrivals(db, version):
        events = catalog.obspy_catalog(db=db, version=version, selection=Selection(events=["3"]))
        return [(arrival.time_residual, arrival.azimuth) for arrival in events[0].preferred_origin().arrivals]

    assert arrivals(db, "last") == arrivals(db, "dd") != []
    catalog.supplement(tmp_path / "out", db=db, figures=False, selection=Selection(events=["3", "30"]))
    catalog.copy_database(tmp_path / "copy.db", db=db)
    for other in (db, tmp_path / "out" / "catalog.db", tmp_path / "copy.db"):
        assert kept(other, "last") == kept(db, "dd")
        assert catalog.check_database(db=other).faults == []

    catalog.relocate(db=db, start="last", name="part", selection=Selection(events=list(map(str, range(25, 31)))))
    assert arrivals(db, "part") == arrivals(db, "dd")
    for name in ("part", "last", "dd-2"):
        catalog.drop(name, db=db)
    assert value(db, count) == before


def test_the_store_reads_residuals_through_the_origin_that_has_them():
    sources = [*Path(catalog.__file__).parent.rglob("*.py"), *shipped.folder("sql").rglob("*.sql")]
    joins = re.findall(r"residual \w+ ON \w+\.origin_id = (\S+)", "".join(path.read_text() for path in sources))
    assert len(joins) > 5 and all("RESIDUALS_OF" in join or "residuals_origin_id" in join for join in joins)


@pytest.mark.parametrize("bootstrap", [0, 30])
def test_their_errors_are_those_of_a_joint_solution(tmp_path, grown, bootstrap):
    grown(db := tmp_path / "a.db")
    catalog.relocate(db=db, only_new=True, name="added", bootstrap=bootstrap)
    catalog.relocate(db=db, name="joint")
    query = f"select avg(relative_sigma_depth_km) from locations where cast(event as integer) > {OLD} and version = "
    assert value(db, query + "'added'") == pytest.approx(value(db, query + "'joint'"), rel=0.4)


def test_a_far_event_stays_and_an_unselected_one_waits(tmp_path, grown, write):
    grown(db := tmp_path / "a.db")
    catalog.ingest(write("far.pha", phase_block(77, place="44 5 7")), db=db)
    result = catalog.relocate(db=db, only_new=True, selection=Selection(events=["25", "26", "77"]))
    assert result.statuses == {"relocated": 2, "unlinked": 1}
    assert result.removed["new events not selected"] == 4
    assert catalog.check_database(db=db).faults == []
    assert catalog.relocate(db=db, only_new=True).statuses == {"relocated": 4}
    assert value(db, "select count(*) from locations where version = 'dd-3'") == 31


def test_a_new_group_does_not_take_the_number_of_a_far_cluster(tmp_path):
    knots_km = [(0, 0)] * 20 + [(-40, 0)] * 4 + [(40, 0)] * 6
    _, problem = scene(30, knots_km=knots_km, station_km=(5, 90), coverage=Coverage(correlated_neighbours=3))
    first, later = arriving(tmp_path / "files", problem)
    catalog.ingest(first, db=(db := tmp_path / "a.db"))
    catalog.relocate(db=db)
    catalog.ingest(later, db=db)
    catalog.relocate(db=db, only_new=True, settings=RelocateSettings(neighbours=6))
    query = "select cluster, count(*) from locations where version = 'dd-2' group by 1 order by 1"
    assert rows(db, query) == [(1, 20), (2, 4), (3, 6)]


def test_they_start_from_the_newest_location(tmp_path, grown):
    grown(db := tmp_path / "a.db")
    from_bulletin = catalog.relocate(db=db, only_new=True)
    catalog.locate(db=db, start="bulletin")
    result = catalog.relocate(db=db, only_new=True, start="dd")
    assert result.median_shift_km < from_bulletin.median_shift_km / 2
    assert catalog.rerun(result.run, db=db).same


def test_what_cannot_go_with_it_is_refused(tmp_path, noisy, cli):
    catalog.ingest(noisy.values(), db=(db := tmp_path / "catalog.db"))
    assert "there is none yet" in cli("relocate", "--only-new", status=1).err
    catalog.relocate(db=db)
    with pytest.raises(SettingsError, match="must be a relocation: dd"):
        catalog.relocate(db=db, only_new=True, start="bulletin")
    for more in (["--master", "1"], ["--method", "master-event"], ["--params", "hypoDD.inp"]):
        assert "cannot be used with" in cli("relocate", "--only-new", *more, status=1).err
