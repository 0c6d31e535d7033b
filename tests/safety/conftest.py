"""A study to work on, and ways to catch a command in the act."""

import os
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from unittest import mock

import catalogues
import magnitude_scenes
import numpy as np
import pytest
import recordings
from psycopg.conninfo import conninfo_to_dict
from servers import administer
from studies import phases

import catalog
from catalog.workflows.correlate import plan


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """The path of a simulated study with something for every command to read, which no test may change."""
    folder, random = tmp_path_factory.mktemp("study"), np.random.default_rng(1)
    db = folder / "study.db"
    files = recordings.study(folder / "files", events=8, stations=6, size_km=0.2).folder
    readings = [(event, f"ST{site}", "HHE", event * 3 / (1 + site)) for event in range(1, 9) for site in range(4)]
    (files / "amplitudes.csv").write_text(magnitude_scenes.amplitudes(readings))
    motions = [(1, f"M{n}", 1 if n % 12 < 6 else -1, 15 * n + 7, 40 + 37 * n % 100) for n in range(24)]
    (files / "motions.csv").write_text(magnitude_scenes.csv("event,station,polarity,azimuth_deg,takeoff_deg", motions))
    others = catalogues.table(catalogues.scatter(random, 150, 10, 100, 0, 20), catalogues.complete(random, 150))
    (folder / "others.csv").write_text(others)
    with mock.patch.object(plan, "BATCH", 150), mock.patch.dict(os.environ, LOGNAME="ann"):
        catalog.ingest(files, db=db)
        catalog.locate(db=db, name="loc")
        catalog.correlate(db=db)
        catalog.relocate(db=db, name="dd")
        catalog.magnitude_ml(db=db, name="ml")
        catalog.magnitude_ml(db=db, name="earlier", version="bulletin")
        catalog.ingest(folder / "others.csv", db=db, name="others")
        catalog.prefer("dd", db=db)
    return db


@pytest.fixture(scope="session")
def study_on_server(study, new_postgresql):
    catalog.copy_database(url := new_postgresql(), db=study)
    return url


@pytest.fixture
def own_study(request, study, study_on_server, new_postgresql, tmp_path):
    """A copy to change, of the kind that the test's parameter names."""
    if request.param == "sqlite":
        return str(shutil.copy(study, tmp_path / "own.db"))
    return new_postgresql(conninfo_to_dict(study_on_server)["dbname"])


@pytest.fixture
def meanwhile():
    """Start a function in another thread. What it raises fails the test."""
    futures = []
    with ThreadPoolExecutor() as pool:
        yield lambda *call, **keywords: futures.append(pool.submit(*call, **keywords)) or futures[-1]
    for future in futures:
        future.result()


@pytest.fixture
def until():
    def until(condition):
        deadline = time.monotonic() + 60
        while not (found := condition()):
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.02)
        return found

    return until


@pytest.fixture
def stalling(migrated_postgresql, write, until):
    """A PostgreSQL database with one event, in which the server can be made to stall."""

    class Stalling:
        url = migrated_postgresql()

        def at(self, moment):
            """In the COPY of picks, or in the commit after it."""
            kind, when = ("CONSTRAINT", "INITIALLY DEFERRED") if moment == "commit" else ("", "")
            administer(
                self.url,
                "CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN PERFORM pg_sleep(90); END'",
                f"CREATE {kind} TRIGGER stall AFTER INSERT ON pick {when} FOR EACH ROW EXECUTE FUNCTION stall()",
            )

        def backend(self):
            """The number and the statement of the server's process, once it has stalled."""
            sql = (
                "SELECT pid, query FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()"
            )
            return until(lambda: administer(self.url, sql))[0]

        def release(self):
            administer(self.url, "DROP FUNCTION stall CASCADE")

    catalog.ingest(write("first", phases(1)), db=Stalling.url)
    return Stalling()
