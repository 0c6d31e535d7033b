"""Versions and their provenance: diff, prefer, drop, provenance and rerun."""

import hashlib

import pytest
from recordings import study
from scenes import MODEL
from studies import control_files, execute, phase_block, phases, rows, value

import catalog
from catalog import RelocateSettings, Selection
from catalog.errors import DatabaseError, NotFoundError, SettingsError


@pytest.fixture
def relocated(db, noisy):
    catalog.ingest(noisy.values(), db=db)
    catalog.relocate(db=db)
    return db


def preferred(db):
    assert [version.name for version in catalog.versions(db=db) if version.preferred] == [
        catalog.status(db=db).preferred
    ]
    return value(db, "select distinct version from events")


def test_the_newest_is_preferred_until_one_is_pinned(relocated):
    db = relocated
    assert preferred(db) == "dd"
    catalog.prefer("bulletin", db=db)
    catalog.relocate(db=db, name="later")
    assert preferred(db) == "bulletin"
    catalog.prefer(None, db=db)
    assert preferred(db) == "later"


def test_drop_refuses_a_parent_and_frees_a_name(relocated):
    db = relocated
    catalog.relocate(db=db, name="child", start="dd")
    catalog.prefer("child", db=db)
    with pytest.raises(DatabaseError, match="rest on it: child"):
        catalog.drop("dd", db=db)
    assert catalog.drop("child", db=db).preferred == preferred(db) == "dd"
    assert rows(db, "select distinct version from residuals") == [("dd",)]
    with pytest.raises(NotFoundError, match="dropped"):
        catalog.rerun(3, db=db)
    catalog.relocate(db=db, name="child")
    assert not any(version.pinned for version in catalog.versions(db=db))


def test_a_dropped_bulletin_keeps_its_events_and_can_be_ingested_again(db, write):
    path = write("a", phases(1, 2))
    catalog.ingest(path, db=db)
    catalog.drop("bulletin", db=db)
    assert rows(db, "select event, time from events order by 1") == [("1", None), ("2", None)]
    again = catalog.ingest(path, db=db).added
    assert (again["events"], again["picks"], again["origins"]) == (0, 0, 2)


def test_diff_gives_each_shift(db, write):
    catalog.ingest(write("a", phase_block(1, place="0 179.995 7") + phases(2, 3)), db=db)
    moved = phase_block(1, "2020 1 1 0 0 10.25", "0 -179.995 6")
    catalog.ingest(write("b", moved + phases(2, 4)), db=db, name="b")
    found = catalog.diff("bulletin", "b", db=db)
    assert (found.compared, found.only_in_first, found.only_in_second) == (2, 1, 1)
    assert list(vars(found.shifts[0]).values())[1:] == pytest.approx([1.1132, 0, -1, 0.25, 1.4964], abs=1e-4)
    assert catalog.diff("bulletin", "b", db=db, selection=Selection(events=["2"])).max_distance_km == 0


def test_provenance_leads_back_to_the_hashes_of_the_files_that_were_read(relocated, noisy, write):
    db = relocated
    catalog.ingest(write("later", phases(31)), db=db)
    hashes = {hashlib.sha256(path.read_bytes()).hexdigest() for path in noisy.values()}
    for lineage in (catalog.provenance("dd", db=db), catalog.provenance("7", db=db), catalog.provenance(db=db)):
        assert {file.sha256 for file in lineage.files} == hashes
        assert [run.command for run in lineage.runs] == ["relocate", "ingest"]
        assert [version.name for version in lineage.versions] == ["dd", "bulletin"]
    run = lineage.runs[0]
    assert (run.input_versions, run.model, run.as_of_run) == (["bulletin"], "model", 1)
    assert (vars(RelocateSettings()) | {"without_run": [], "min_coefficient": 0.7}).items() <= run.settings.items()
    assert {"catalog", "python", "numba"} <= run.software.keys()
    assert [origin.version for origin in catalog.provenance(event="7", db=db).origins] == ["bulletin", "dd"]
    assert [run.run for run in catalog.provenance("bulletin", db=db).runs] == [3, 1]


def test_provenance_names_the_correlations_waveforms_and_reviews_behind_a_version(tmp_path):
    db, made = tmp_path / "a.db", study(tmp_path / "study", size_km=0.005)
    traces = [made.file(number).rename(tmp_path / f"{number}.mseed") for number in range(1, 7)]
    catalog.ingest(made.folder, db=db)
    indexed, measured = catalog.ingest(traces, db=db).run, catalog.correlate(db=db).run
    rejected = catalog.review("reject", db=db, picks=[1]).run
    catalog.stats(db=db)
    with_times = catalog.relocate(db=db, name="dd").run
    without = catalog.relocate(db=db, name="picks", settings=RelocateSettings(without_run=[measured])).run
    later = catalog.review("reject", db=db, picks=[2]).run

    def behind(**what):
        return [run.run for run in catalog.provenance(db=db, **what).runs]

    assert behind(version="dd") == [with_times, rejected, measured, indexed, 1]
    assert behind(version="picks") == [without, rejected, 1]
    assert {later, rejected, measured} <= set(behind(event=value(db, "select name from event where id = 1")))


def test_a_name_that_is_both_event_and_version_must_be_told_apart(db, write):
    catalog.ingest(write("a", phases(1)), db=db, name="1")
    with pytest.raises(SettingsError, match="--event 1 or --version 1"):
        catalog.provenance("1", db=db)


@pytest.mark.parametrize("kind", ["selection", "params"])
def test_rerun_sees_the_data_as_they_then_were(db, noisy, write, kind):
    phase_text, pair_text = noisy["phase.dat"].read_text(), noisy["dt.cc"].read_text()
    last_event = phase_text.rindex("#")
    catalog.ingest([write("most", phase_text[:last_event]), *list(noisy.values())[1:]], db=db)
    params = control_files(noisy["dt.cc"].parent, MODEL)
    settings = RelocateSettings(master="3", master_at=(46, 8, 7))
    if kind == "params":
        run = catalog.relocate(db=db, params=params, settings=settings).run
    else:
        where = "event = '3' or event in (select event from events where depth_km > 6.5)"
        run = catalog.relocate(db=db, selection=Selection(where=where), settings=settings).run

    params.unlink()
    changed = [
        write("new/phase.dat", phase_text.replace(" 0.5 P", " 0.1 P")),
        write("new/dt.cc", pair_text.replace(" P", " S")),
        write("new/station.dat", "ST1 46.2 8.1 0\n"),
    ]
    added = catalog.ingest(changed, db=db)
    assert all(added.added[kind] for kind in ("events", "picks", "correlations", "stations"))
    assert added.times_waiting == 0
    runs = catalog.status(db=db).runs
    again = catalog.rerun(run, db=db)
    assert (again.same, again.max_shift_m, again.software_changes) == (True, 0, {})
    assert catalog.status(db=db).runs == runs


def test_rerun_notices_two_millimetres(relocated):
    execute(relocated, "UPDATE origin SET depth_km = depth_km + 0.000002 WHERE id = (SELECT max(id) FROM origin)")
    again = catalog.rerun("dd", db=relocated)
    assert (again.same, again.max_shift_m) == (False, pytest.approx(0.002, rel=0.01))


def test_rerun_of_an_ingest_checks_its_files(db, write):
    catalog.ingest(write("a", phases(1, 2)), db=db)
    assert catalog.rerun(1, db=db).same
    execute(db, "DELETE FROM pick WHERE id = 1")
    assert catalog.rerun(1, db=db).differences == ["1 picks in the files are not stored"]
    write("a", phases(1))
    assert catalog.rerun(1, db=db).differences[0].endswith("has changed")
    with pytest.raises(NotFoundError, match="no run 7"):
        catalog.rerun(7, db=db)
