"""The selection options."""

import csv
from datetime import datetime, timedelta, timezone

import pytest
from studies import STATIONS, execute, phase_block

import catalog
from catalog import Selection
from catalog.errors import NotFoundError, SettingsError

EVENTS = (
    ("2020 1 1 0 0 0", "46.0 8.0 2.0"),
    ("2020 1 2 0 0 0", "46.1 8.0 5.0"),
    ("2020 1 3 0 0 0", "-20.0 179.9 9.0"),
    ("2020 1 4 0 0 0", "-20.0 -179.9 30.0"),
)
CASES = [
    ({"start": "2020-01-02"}, "234"),
    ({"end": "2020-01-02"}, "1"),
    ({"start": "2020-01-02T01:00+02:00", "end": "2020-01-03T00:00:00.000001Z"}, "23"),
    ({"end": datetime(2020, 1, 2, 1, tzinfo=timezone(timedelta(hours=2)))}, "1"),
    ({"box": (7, 9, 46.05, 47)}, "2"),
    ({"box": (179, -179, -30, 0)}, "34"),
    ({"box": (179, 181, -30, 0)}, "34"),
    ({"box": (-180, 180, -90, 90)}, "1234"),
    ({"radius": (46, 8, 11)}, "1"),
    ({"radius": (46, 8, 11.2)}, "12"),
    ({"radius": (-20, 180, 11)}, "34"),
    ({"station_buffer_km": 11}, "23"),  # ALPHA is on event 2 and 11.1 km from 1; FIJI is on 3
    ({"station_buffer_km": 11.2}, "123"),
    ({"station_buffer_km": 13, "buffer_stations": ["b*", "CORNO"]}, "1"),
    ({"station_buffer_km": 22, "buffer_stations": "FIJI"}, "34"),
    ({"min_depth_km": 5, "max_depth_km": 9}, "23"),
    ({"min_magnitude": 2, "max_magnitude": 3}, "23"),
    ({"event_type": "Quarry Blast"}, "2"),
    ({"quality": "ab"}, "124"),
    ({"max_gap_deg": 100}, "1"),
    ({"max_rms_s": 0.05, "min_phases": 8}, "2"),
    ({"family": "north"}, "13"),
    ({"events": [4, "1"]}, "14"),
    ({"where": "depth_km > 4 and event not like '3%' -- a remark", "max_magnitude": 3}, "2"),
    ({"where": "event in (select event from picks where phase = 'P') and magnitude > 3"}, "4"),
]


@pytest.fixture
def select(db, write, tmp_path):
    catalog.ingest(write("a", "".join(phase_block(n, *event) for n, event in enumerate(EVENTS, 1))), db=db)
    catalog.ingest(write("station.dat", STATIONS + "FIJI -20.0 179.9 0\n"), db=db)
    execute(
        db,
        "UPDATE magnitude SET magnitude = event_id",
        "UPDATE event SET event_type = 'quarry blast' WHERE id = 2",
        "UPDATE origin SET gap_deg = 90 * id, phase_count = 4 * id WHERE id < 3",
        "UPDATE origin SET quality = 'C' WHERE id = 3",
        "INSERT INTO family (id, run_id, name) VALUES (1, 1, 'north')",
        "INSERT INTO family_member VALUES (1, 1), (1, 3)",
    )

    def select(**conditions):
        result = catalog.export(tmp_path / "out.csv", db=db, selection=Selection(**conditions))
        with (tmp_path / "out.csv").open() as stream:
            return "".join(row["event"] for row in csv.DictReader(stream)), result.removed

    return select


def test_each_condition(select):
    assert [select(**conditions)[0] for conditions, _ in CASES] == [events for _, events in CASES]


def test_each_condition_says_what_it_removed_and_what_it_could_not_judge(select):
    assert select(start="2020-01-02", max_gap_deg=200) == (
        "2",
        {"events by --start": 1, "events with no gap_deg, by --max-gap-deg": 2, "events by --max-gap-deg": 0},
    )


def test_names_that_do_not_exist_and_conditions_that_write_are_refused(select):
    for conditions in ({"events": ["1", "9"]}, {"family": "south"}, {"station_buffer_km": 5, "buffer_stations": "X*"}):
        with pytest.raises(NotFoundError, match=r"9|south.*There are: north|X\*"):
            select(**conditions)
    for where in ("depth > 3", "1 = 1); delete from pick; select (1"):
        with pytest.raises(SettingsError):
            select(where=where)


@pytest.mark.parametrize(
    "conditions",
    [
        {"start": "01/02/2020"},
        {"start": "2021-01-01", "end": "2020-01-01"},
        {"box": (46, 47, 170, 171)},
        {"radius": (46, 8, -1)},
        {"quality": "E"},
        {"station_buffer_km": 0},
        {"buffer_stations": ["ALPHA"]},
        {"min_depth_km": 9, "max_depth_km": 5},
        {"min_magnitude": float("nan")},
    ],
)
def test_a_bad_condition_is_named(conditions):
    with pytest.raises(SettingsError, match="--" + next(iter(conditions)).replace("_", "-")):
        Selection(**conditions)
