"""Where commands meet: late events, rejected ones, and databases that cannot be written."""

import os

import pytest
from psycopg.conninfo import conninfo_to_dict
from recordings import study
from scenes import scene
from studies import execute, write_problem

import catalog
from catalog.errors import DatabaseError
from catalog.science.location import locator
from catalog.science.relocation.settings import Settings
from catalog.store import address, connection, versions
from catalog.store.selection import Selection
from catalog.workflows.correlate import plates


@pytest.fixture
def files(tmp_path):
    return write_problem(tmp_path / "study", scene(10, 8)[1])


def test_events_that_came_after_the_locations_are_named(tmp_path, files, write):
    db, blocks = tmp_path / "a.db", files["phase.dat"].read_text().split("#")
    catalog.ingest([write("first.dat", "#".join(blocks[:9])), files["station.dat"], files["model.csv"]], db=db)
    catalog.locate(db=db)
    catalog.ingest(files["phase.dat"], db=db)

    def late(result):
        return [warning for warning in result.warnings if "having no origin" in warning]

    for result in (
        catalog.relocate(db=db),
        catalog.master_event(db=db, settings=Settings(master="1")),
        catalog.geometry(db=db, resamples=100),
    ):
        assert "2 events (9, 10)" in late(result)[0]
    assert not late(catalog.geometry(db=db, resamples=100, selection=Selection(end="2020-01-01T07:30")))
    catalog.locate(db=db)
    result = catalog.relocate(db=db)
    assert (result.events, late(result)) == (10, [])

    catalog.review("reject", ["3"], db=db)
    assert not any("mixes" in warning for warning in catalog.locate(db=db).warnings)


def test_diff_leaves_out_rejected_events(db, files):
    for name in ("one", "two"):
        catalog.ingest(files["phase.dat"], db=db, name=name)
    catalog.review("reject", ["3"], db=db)
    for selection in (None, Selection(min_depth_km=-5)):
        result = catalog.diff("one", "two", db=db, selection=selection)
        assert (result.compared, result.only_in_second, result.removed["events rejected in review"]) == (9, 0, 1)


def test_a_figure_lost_with_a_dropped_version_does_not_blame_the_waveforms(tmp_path, caplog):
    db = tmp_path / "a.db"
    catalog.ingest(study(tmp_path / "study", 2).folder, db=db)
    catalog.locate(db=db)
    catalog.correlate(db=db)
    catalog.drop("loc", db=db)
    with connection.reading(address.resolve(db)) as session:
        assert len(plates.plates(session, versions.get(session, None), [1, 2])) == 1
    assert "was dropped" in caplog.messages[-1]


def test_a_reader_analyses_and_is_refused_a_location_before_the_work(db, files, monkeypatch):
    catalog.ingest(list(files.values()), db=db)
    if db.startswith("postgresql"):
        role = f"reader_{conninfo_to_dict(db)['dbname']}"
        execute(db, f"CREATE ROLE {role} LOGIN", f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {role}")
        db += f"{'&' if '?' in db else '?'}user={role}"
    else:
        monkeypatch.setattr(os, "access", lambda *_: False)  # permissions would not stop root
    assert catalog.geometry(db=db, resamples=100).run is None
    monkeypatch.delattr(locator, "locate")
    for write in (lambda: catalog.locate(db=db), lambda: catalog.prefer("bulletin", db=db)):
        with pytest.raises(DatabaseError, match="is read-only"):
            write()
