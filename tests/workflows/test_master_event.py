"""`relocate --method master-event`."""

import json
from dataclasses import fields

import numpy as np
import pytest
from ramacca import swarm
from scenes import misses_m, scene
from studies import execute, positions, rows, value, write_problem

import catalog
from catalog import RelocateSettings, Selection
from catalog.report.figure import rendered
from catalog.science.simulation import EXACT, Coverage
from catalog.store import address, connection, families, runs, versions
from catalog.workflows import invocation
from catalog.workflows.master_event import plates
from catalog.workflows.master_event.job import master_event
from catalog.workflows.relocate.result import RelocateResult

COMMAND = ("relocate", "--method", "master-event")


def add_families(db, **members):
    """The first of each is its master."""
    with connection.writing(address.resolve(db)) as session:
        run_id = runs.start(session, invocation.begin("families"), {})
        for name, events in members.items():
            ids = [session.scalar("SELECT id FROM event WHERE name = :name", name=str(event)) for event in events]
            families.add(session, run_id, name, families.MULTIPLET, ids, ids[0])


@pytest.fixture
def ramacca(cli, tmp_path):
    truth, problem = swarm()
    cli("ingest", *write_problem(tmp_path / "ramacca", problem).values())
    return truth


def test_simulated_ramacca_from_the_command_line(cli, ramacca):
    printed = cli(*COMMAND, "--master", 1, "--phases", "S", "--monte-carlo-ms", "5,20", "--second-master", 3, "--json")
    result = json.loads(printed.out)
    assert list(result) == [field.name for field in fields(RelocateResult)] + ["masters", "monte_carlo", "exchange"]
    assert list(result["masters"][0]) == [
        *("family", "master", "cluster", "events", "relocated", "correlation_rms_s", "pick_difference_rms_s"),
        "second_master",
    ]
    assert list(result["monte_carlo"][0]) == [
        *("event", "amplitude_ms", "sigma_east_km", "sigma_north_km", "sigma_depth_km", "residual_s", "residual_km")
    ]
    assert list(result["exchange"][0]) == ["event", "second_master", "east_km", "north_km", "depth_km"]
    assert (result["version"], result["relocated"], result["correlations_used"]) == ("master", 17, 96)
    assert (len(result["monte_carlo"]), len(result["exchange"]), result["warnings"]) == (32, 17, [])
    misses = misses_m(ramacca, positions("catalog.db", "master"))
    assert np.abs(misses[0]).max() < 0.01
    assert np.abs(misses).max() < 120
    plane = json.loads(cli("geometry", "--json").out)
    assert (plane["strike_deg"], plane["dip_deg"]) == pytest.approx((343, 84), abs=5)
    assert plane["warnings"] == []
    assert "same result" in cli("rerun", "master").out
    text = cli(*COMMAND, "--master", 1, "--monte-carlo-ms", 5, "--exchange-masters").out
    assert all(words in text for words in ("master-2, from bulletin", "when the times are perturbed", "second master"))

    with connection.reading(address.resolve("catalog.db")) as session:
        version = versions.get(session, "master")
        (plate,) = plates.plates(session, version, list(range(1, 18)))
        assert rendered(plate.figure, "svg")
        assert plates.plates(session, versions.get(session, "bulletin"), [1]) == []
        words, references = plates.methods(runs.get(session, version.run_id))
    assert all(
        part in words for part in ("16 events", "master event 1 ", "96 correlation times of S waves", "±5, ±20 ms")
    )
    assert "Scarfì" in references[0]


def test_each_family_is_located_against_its_master(db, tmp_path):
    truth, problem = scene(12, errors=EXACT, start_error_km=0.001, coverage=Coverage(1, 1, 11, 1))
    catalog.ingest(write_problem(tmp_path / "in", problem).values(), db=db)
    add_families(db, old=[12, 11])
    add_families(db, a=[2, 1, 3, 4], b=[9, 5, 6, 7, 8])
    result = master_event(db=db, exchange_masters=True)
    assert [(m.family, m.master, m.relocated) for m in result.masters] == [("a", "2", 4), ("b", "9", 5)]
    assert (result.statuses, result.removed["events in no family"]) == ({"relocated": 9, "not_selected": 3}, 3)
    clusters = dict(rows(db, "select event, cluster from locations where version = 'master'"))
    assert [clusters[str(n)] for n in range(1, 13)] == [1] * 4 + [2] * 5 + [None] * 3
    misses = misses_m(truth, positions(db, "master"))
    assert np.abs(misses[:4] - misses[1]).max() < 0.5
    assert np.abs(misses[4:9] - misses[8]).max() < 0.5
    assert value(db, "select count(*) from residuals where version = 'master' and takeoff_deg > 0") == 9 * 32

    one = master_event(db=db, selection=Selection(family="b", events=["5", "6"]))
    assert [(m.master, m.relocated) for m in one.masters] == [("9", 3)]
    other = master_event(db=db, selection=Selection(family="b"), settings=RelocateSettings(master="5"))
    assert [(m.family, m.master, m.relocated) for m in other.masters] == [("b", "5", 5)]
    add_families(db, a=[1, 2], b=[3, 4])
    assert all(catalog.rerun(run.run, db=db).same for run in (result, one, other))


def test_absolute_errors_are_the_master_s_and_more(cli, ramacca):
    cli(*COMMAND, "--master", 1)
    found = rows("catalog.db", "select sigma_depth_km, relative_sigma_depth_km from locations where version = 'master'")
    absolute_km, relative_km = np.array(found).T
    assert absolute_km == pytest.approx(np.hypot(0.4, relative_km))
    assert np.count_nonzero(relative_km) == 16


def test_a_master_at_a_known_place_takes_its_events_and_their_times_along(cli, exact):
    truth, _, files = exact
    cli("ingest", *files.values())
    place = ",".join(f"{values[0]:.9f}" for values in vars(truth).values())
    cli(*COMMAND, "--master", 1, "--master-at", place)
    assert np.abs(misses_m(truth, positions("catalog.db", "master"))).max() < 0.5
    assert value("catalog.db", "select max(rms_s) from locations where version = 'master'") < 1e-4


def test_times_of_the_wrong_sign_get_a_warning(cli, tmp_path):
    _, problem = scene(12, coverage=Coverage(correlated_neighbours=11))
    problem.correlations.dt_s[:] *= -1
    cli("ingest", *write_problem(tmp_path / "in", problem).values())
    assert "mirrored in its master" in cli(*COMMAND, "--master", 1, "--data", "correlations").err


def test_refusals_name_their_cause_and_store_nothing(cli, ramacca):
    for settings, options, cause in (
        ({"master": None}, {}, "run `catalog families` first"),
        ({"master": "99"}, {}, "no event '99'"),
        ({"master": None}, {"selection": Selection(family="x")}, "no family 'x'"),
        ({}, {"selection": Selection(events="1")}, "needs two located events"),
        ({"phases": "P"}, {}, "No event could be located.*not asked for: 816"),
        ({"neighbours": 5}, {}, "--neighbours has no meaning"),
        ({"min_links": 3}, {}, "--min-links is 3"),
        ({}, {"monte_carlo_ms": [5, np.nan]}, "--monte-carlo-ms is"),
        ({}, {"second_masters": "1"}, "--second-master 1 is no event"),
        ({}, {"second_masters": ["2", "3"]}, "one for each family"),
    ):
        with pytest.raises(catalog.CatalogError, match=cause):
            master_event(settings=RelocateSettings(**{"master": "1", **settings}), **options)
    assert "--params follows hypoDD" in cli(*COMMAND, "--params", "hypoDD.inp", status=1).err
    assert "need --method master-event" in cli("relocate", "--exchange-masters", status=1).err
    assert value("catalog.db", "select count(*) from runs") == 1


def test_a_family_whose_master_was_rejected_is_left_alone(cli, ramacca):
    add_families("catalog.db", a=[1, 2, 3], b=[4, 5, 6])
    execute("catalog.db", "INSERT INTO review (id, run_id, event_id, decision) VALUES (1, 1, 4, 'rejected')")
    result = master_event()
    assert result.statuses == {"relocated": 3, "not_selected": 12, "unlinked": 2}
    assert result.warnings == [
        "Rejected in review, or with no hypocentre in version 'bulletin': 1 master (4). "
        "Their families are not relocated."
    ]
    with pytest.raises(catalog.CatalogError, match="Name another with --master"):
        master_event(selection=Selection(family="b"))
