"""`catalog stats` on real and simulated catalogues."""

import json

import numpy as np
import pytest
from catalogues import complete, scatter, table
from studies import execute, rows

import catalog
from catalog import Selection
from catalog.errors import NotFoundError, SettingsError
from catalog.science.statistics.settings import GrSettings, StatsSettings
from catalog.store import address, connection, runs, versions
from catalog.workflows.gr.job import gr
from catalog.workflows.stats.job import stats
from catalog.workflows.stats.plates import methods, plates

DECLUSTER = StatsSettings(decluster=True)


@pytest.fixture
def sequence(write):
    """101 events far apart, and then one of magnitude 4 with 29 aftershocks. Depths run evenly from 0 to 13 km."""
    random = np.random.default_rng(0)
    steady = np.array([np.arange(101) * 3.0, 30 + np.arange(101) / 2, np.full(101, 100.0)])
    magnitudes = np.concatenate([complete(random, 101), [4.0], random.uniform(1, 2, 29)]).round(1)
    return write(
        "events.csv", table(np.hstack([steady, scatter(random, 30, 40, 1, 0, 2)]), magnitudes, np.arange(131) / 10)
    )


def test_swarms_and_the_declustered_catalogue_become_selections(db, sequence):
    catalog.ingest(sequence, db=db)
    result = stats(db=db, settings=DECLUSTER, store_swarms=True)
    (swarm,) = result.swarms
    assert (swarm.name, swarm.n, swarm.has_mainshock, swarm.max_magnitude) == ("swarm-2020-02-10", 30, True, 4)
    assert (swarm.latitude, swarm.longitude, swarm.depth_km) == pytest.approx((42, 13, 11.55), abs=0.01)
    assert [tuple(row) for row in rows(db, "select family, kind, count(*) from families group by 1, 2 order by 1")] == [
        ("declustered", "declustered", 102),
        (swarm.name, "swarm", 30),
    ]
    assert stats(db=db, selection=Selection(family=swarm.name)).events == 30
    law = gr(db=db, selection=Selection(family="declustered"), settings=GrSettings(mc=1.0))
    assert (law.n, "mainshocks" in law.warnings[-1]) == (102, True)

    later = stats(db=db, settings=DECLUSTER, selection=Selection(end="2020-02-01"))
    assert "in use before" in later.warnings[-1]
    assert stats(db=db, selection=Selection(family="declustered"), record=False).events == 11
    assert [catalog.rerun(run.run, db=db).differences for run in (result, law, later)] == [[], [], []]
    execute(db, "DELETE FROM family_member WHERE event_id = 1")
    assert catalog.rerun(result.run, db=db).differences == ["declustered has other members"]


def test_the_command_counts_sums_and_draws(sequence, cli, tmp_path):
    cli("ingest", sequence)
    result = json.loads(cli("stats", "--interval", "month", "--decluster", "--plot", "stats.svg", "--json").out)
    assert {
        "events",
        "counts",
        "rate_per_day",
        "energy_j",
        "depth_histogram",
        "d95_km",
        "swarms",
        "run",
    } <= result.keys()
    assert [(row["start"][:10], row["count"], row["cumulative"]) for row in result["counts"][:2]] == [
        ("2020-01-01", 11, 11),
        ("2020-02-01", 39, 50),
    ]
    assert result["rate_per_day"] == pytest.approx(131 / 300)
    joules = sum(
        10 ** (9.9 + 1.9 * m - 0.024 * m * m) / 1e7 for (m,) in rows("catalog.db", "select magnitude from events")
    )
    assert [result["energy_j"], result["counts"][-1]["cumulative_energy_j"]] == pytest.approx([joules, joules])
    assert [result[key] for key in ("d5_km", "d95_km", "seismogenic_thickness_km")] == pytest.approx(
        [0.65, 12.35, 11.7]
    )
    assert sum(row["count"] for row in result["depth_histogram"]) == 131
    assert (tmp_path / "stats.svg").stat().st_size > 10_000
    text = cli("stats", "--interval", "month", "--depth-bin-km", 5, "--no-record").out
    assert all(words in text for words in ("swarm-2020-02-10", "2020-02      39", "10         15      31"))

    with connection.reading(address.resolve("catalog.db")) as session:
        version = versions.get(session, None)
        found = plates(session, version, list(range(1, 132)))
        assert [(plate.name, plate.runs) for plate in found] == [("activity", (2,)), ("seismogenic-layer", (2,))]
        assert plates(session, version, [1]) == plates(session, version, []) == []
        text, references = methods(runs.get(session, 2))
    assert "left 102 events" in text
    assert [reference.split(",")[0] for reference in references] == ["Richter", "Gardner"]


def test_what_events_lack_is_counted_and_never_nan(sequence, cli):
    cli("ingest", sequence)
    execute(
        "catalog.db",
        "UPDATE origin SET depth_status = 'fixed' WHERE id <= 10",
        "UPDATE origin SET depth_km = 10 WHERE id BETWEEN 11 AND 40",
        "DELETE FROM origin WHERE id IN (50, 51)",
        "UPDATE event SET first_time_us = NULL WHERE id = 50",
        "DELETE FROM magnitude WHERE id > 128",
    )
    result = json.loads(cli("stats", "--decluster", "--json").out)
    assert (result["events"], result["n_depths"], result["n_magnitudes"], result["declustering"]["unjudged"]) == (
        131,
        119,
        128,
        2,
    )
    assert sorted(result["removed"].values()) == [1, 2, 3, 10]
    assert "exactly 10 km" in result["warnings"][-1]
    for event in ("e0", "e49", "e130"):
        one = json.loads(cli("stats", "--events", event, "--json").out)
        assert (one["events"], one["rate_per_day"], one["d95_km"], one["swarms"]) == (1, None, None, [])
        cli("stats", "--events", event)
    with pytest.raises(NotFoundError, match="events by --min-depth-km: 129"):
        stats(selection=Selection(min_depth_km=99))
    for options in ({"name": "a"}, {"store_swarms": True, "record": False}, {"plot": "a.gif"}):
        with pytest.raises(SettingsError):
            stats(**options)


def test_swiss_declustering_keeps_as_many_as_seismostats(shared_data, tmp_path):
    catalog.ingest(shared_data / "swiss_2023_mc_b" / "catalog_sed.csv", db=tmp_path / "a.db")
    for window, kept in (("gardner-knopoff", 755), ("uhrhammer", 1147)):
        result = stats(
            db=tmp_path / "a.db", settings=StatsSettings(decluster=True, decluster_window=window), record=False
        )
        assert (result.declustering.kept, result.families) == (kept, [])
