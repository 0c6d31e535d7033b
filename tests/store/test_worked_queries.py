"""The named queries: the same on both databases, and right by other means."""

import json
import re
import shutil
import sqlite3
from collections import Counter, defaultdict
from contextlib import closing
from pathlib import Path

import numpy as np
import publishing
import pytest
from pyproj import Geod
from studies import execute, phase_block, phases, rows

import catalog
from catalog.errors import NotFoundError, SettingsError
from catalog.store import address, connection, families, query, runs, worked_queries
from catalog.store.session import Session
from catalog.workflows import invocation
from catalog.workflows.sql import named

WGS84 = Geod(ellps="WGS84")


@pytest.fixture(scope="module")
def both(tmp_path_factory, new_postgresql):
    """The study, with a multiplet of the events 2, 3 and 7."""
    path = publishing.copied(publishing.study(tmp_path_factory), tmp_path_factory.mktemp("queries") / "study.db")
    with connection.writing(address.resolve(path)) as session:
        families.add(session, runs.start(session, invocation.begin("families"), {}), "f", "multiplet", [2, 3, 7], 3)
    return path, publishing.copied(path, new_postgresql())


@pytest.fixture
def study(both):
    return both[0]


def ask(db, name, **parameters):
    table = catalog.sql(name, db=db, parameters=parameters)
    return [dict(zip(table.columns, row, strict=True)) for row in table.rows]


@pytest.mark.parametrize("name", query.named_queries())
def test_each_answers_alike_on_both_databases_with_no_parameter_given(both, name):
    ours, theirs = (catalog.sql(name, db=db) for db in both)
    assert ours.columns == theirs.columns
    assert len(ours.rows) == len(theirs.rows) > 0
    for one, other in zip(ours.rows, theirs.rows, strict=True):
        assert one == pytest.approx(other, abs=1.01e-4)


def test_each_declares_its_parameters_and_runs_on_an_empty_database(db):
    catalog.upgrade(db=db)
    for name, path in query.named_queries().items():
        sql = path.read_text(encoding="utf-8")
        assert {parameter.name for parameter in worked_queries.declared(sql)} == set(query.parameter_names(sql))
        assert catalog.sql(name, db=db).rows == []


def test_shifts_and_distances_are_geodesic_across_the_antimeridian(db, write):
    places = {"a": [(-62.0, 179.98, 5), (-62.3, 179.5, 9)], "b": [(-62.03, -179.95, 7), (-62.3, 179.5, 8.5)]}
    for version, own in places.items():
        blocks = (phase_block(n, f"2020 1 {n} 0 0 10", " ".join(map(str, place))) for n, place in enumerate(own, 1))
        catalog.ingest(write(version, "".join(blocks)), db=db, name=version)
    azimuth, _, metres = WGS84.inv(179.98, -62.0, -179.95, -62.03)
    far, near = ask(db, "shifts-between-versions")
    assert far["shift_km"] == pytest.approx(np.hypot(metres / 1000, 2), abs=1e-4)
    assert np.degrees(np.arctan2(far["east_km"], far["north_km"])) == pytest.approx(azimuth, abs=0.05)
    assert (near["event"], near["down_km"], near["shift_km"]) == ("2", -0.5, 0.5)
    assert ask(db, "shifts-between-versions", first="b", second="a")[0]["east_km"] == -far["east_km"]
    point = {"latitude": "-62", "longitude": "179.98"}
    (found,) = ask(db, "events-near-point", **point)
    assert (found["event"], found["distance_km"]) == ("1", pytest.approx(metres / 1000, rel=0.006))
    assert len(ask(db, "events-near-point", **point, radius_km=50, quality="ab")) == 2
    assert ask(db, "events-near-point", **point, quality="B") == []


def test_lineage_follows_parents_and_skips_side_branches(study):
    found = ask(study, "origin-lineage", event=7)
    assert [row["version"] for row in found] == ["master", "dd", "located", "inverted", "bulletin"]
    assert [row["command"] for row in found] == ["relocate", "relocate", "locate", "invert", "ingest"]
    assert found[-1]["source"].endswith("phase.dat")
    assert [row["status"] for row in ask(study, "origin-lineage", event="7", version="part")] == [
        "not_selected",
        "reported",
    ]


def test_neighbours_are_the_other_ends_of_an_events_times(study):
    own = rows(study, "select event1, event2, dt_s from correlations where event1 = '7' or event2 = '7'")
    assert {first == "7" for first, _, _ in own} == {True, False}
    assert sorted(
        row[:2] + row[6:7] for row in catalog.sql("event-correlations", db=study, parameters={"event": 7}).rows
    ) == sorted(own)
    found = ask(study, "event-neighbours", event=7, version="dd")
    assert {row["neighbour"]: row["correlations"] for row in found} == Counter(b if a == "7" else a for a, b, _ in own)
    ((y, x, z),) = rows(
        study, "select latitude, longitude, depth_km from locations where version = 'dd' and event = '7'"
    )
    km = [np.hypot(WGS84.inv(x, y, r["longitude"], r["latitude"])[2] / 1000, r["depth_km"] - z) for r in found]
    assert [row["distance_km"] for row in found] == pytest.approx(sorted(km), rel=0.006, abs=0.001)


def test_aggregates_agree_with_the_rows_of_the_views(study):
    by_pair = defaultdict(list)
    for *pair, coefficient in rows(study, "select event1, event2, coefficient from correlations"):
        by_pair[frozenset(pair)].append(coefficient)
    (best,) = ask(study, "best-correlated-pairs", rows=1, min_stations=1)
    assert best["mean_coefficient"] == pytest.approx(max(map(np.mean, by_pair.values())), abs=1e-4)
    sql = "select phase, distance_km, residual_s from residuals where version = 'located' and weight > 0"
    used = rows(study, sql)
    binned = ask(study, "residuals-by-distance", version="located", bin_km=2.5)
    assert {(r["phase"], r["from_km"]): r["picks"] for r in binned} == Counter(
        (p, km // 2.5 * 2.5) for p, km, _ in used
    )
    worst = ask(study, "largest-residuals", version="located", rows=3)
    every = [abs(r) for (r,) in rows(study, "select residual_s from residuals where version = 'located'")]
    assert [abs(row["residual_s"]) for row in worst] == pytest.approx(sorted(every)[:-4:-1], abs=1e-4)
    days = [row["days_since_last"] for row in ask(study, "family-recurrence")]
    assert days == [None, pytest.approx(1 / 24, abs=1e-4), pytest.approx(4 / 24, abs=1e-4)]
    assert ask(study, "s-minus-p-times", event="late") == [{"network": None, "station": "ST0", "s_minus_p_s": 1.0}]


def test_neither_an_unbounded_error_nor_an_unused_blunder_rules_a_mean(study, tmp_path):
    db = shutil.copy(study, tmp_path / "copy.db")
    execute(db, "UPDATE origin SET sigma_depth_km = CASE WHEN event_id = 1 THEN 98.7 ELSE 0.5 END")
    execute(db, "UPDATE residual SET residual_s = 0.25, weight = 1")
    execute(db, "UPDATE residual SET residual_s = 60, weight = 0 WHERE pick_id = 1")
    (found,) = (row for row in ask(db, "quality-by-version") if row["version"] == "located")
    assert (found["mean_sigma_depth_km"], found["unbounded"]) == (0.5, 1)
    stations = [row for row in ask(db, "residuals-by-station") if row["version"] == "located"]
    assert {row["mean_used_residual_s"] for row in stations} == {0.25}
    assert sum(row["picks"] - row["picks_used"] for row in stations) == 1


def test_a_pair_that_was_measured_again_counts_once(db, write):
    catalog.ingest(
        [write("a", phases(1, 2)), write("cc", "# 1 2 0\nA 0.1 0.5 P\nB 0.1 0.7 P\n")], db=db, cc_weight="coefficient"
    )
    catalog.ingest(write("cc2", "# 2 1 0\nA -0.2 0.9 P\n"), db=db, cc_weight="coefficient")
    (pair,) = ask(db, "best-correlated-pairs", min_stations=2)
    assert (pair["times"], pair["mean_coefficient"]) == (2, 0.8)


def test_a_wrong_parameter_is_refused_and_never_gives_an_empty_answer(study):
    for parameters, message in (
        ({"radius": 5}, "no parameter of the query. It has: latitude"),
        ({"radius_km": "5 km"}, "must be a number"),
        ({"radius_km": "nan"}, "must be a number"),
        ({"latitude": 120}, "from -90 to 90"),
    ):
        with pytest.raises(SettingsError, match=message):
            ask(study, "events-near-point", **parameters)
    with pytest.raises(SettingsError, match="whole number"):
        ask(study, "largest-events", rows=-1)
    for parameters in ({"version": "nope"}, {"event": "nope"}):
        with pytest.raises(NotFoundError, match="nope"):
            ask(study, "origin-lineage", **parameters)


def test_parameters_of_ones_own_query_are_values_and_never_sql(both):
    sql = "select event, ':e 100%' as t from events where event = :e and depth_km + 0 > :km and time like '2%' -- :no"
    for db in both:
        assert ask(db, sql, e="7", km="-1.5") == [{"event": "7", "t": ":e 100%"}]
        assert ask(db, sql, e="7' or '1' = '1", km="-1") == []
        with pytest.raises(SettingsError, match="--param km=VALUE"):
            ask(db, sql, e="7")
    assert rows(both[1], "select 1::text, (array[4, 5])[1:n] from (select 1 as n) as t") == [("1", [4])]


def test_the_mathematics_for_builds_of_sqlite_that_lack_it():
    with closing(sqlite3.connect(":memory:")) as driver:
        query.add_mathematics(Session(driver, "", is_sqlite=True))
        found = driver.execute("select power(2, 3), sin(radians(90)), floor(-0.5), sqrt(-1), cos(NULL)").fetchone()
    assert found == (8, 1, -1, None, None)


def test_the_command_lists_shows_and_runs_them(study, cli):
    listed = json.loads(cli("sql", "--list", "--json").out)
    assert [entry["name"] for entry in listed] == [entry.name for entry in named()]
    assert list(listed[0]) == ["name", "question", "parameters"]
    assert list(listed[0]["parameters"][0]) == ["name", "default", "meaning"]
    assert "--param radius_km=" in cli("sql", "--list").out
    assert "WITH RECURSIVE" in cli("sql", "origin-lineage", "--show").out
    printed = cli("--db", study, "sql", "shifts-between-versions", "--param", "second=dd", "--json")
    assert (len(json.loads(printed.out)), printed.err) == (publishing.EVENTS, "By default: first=located\n")
    assert "--list" in cli("sql", status=1).err


def test_the_manual_lists_each_with_its_parameters():
    page = (Path(__file__).parents[2] / "docs" / "sql.md").read_text(encoding="utf-8")
    listed = {
        name: set(re.findall(r"\w+", rest)) for name, rest in re.findall(r"^\| `(.+?)` \|.+?\|(.*)\|", page, re.M)
    }
    assert listed == {entry.name: {parameter.name for parameter in entry.parameters} for entry in named()}
