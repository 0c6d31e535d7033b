import csv
import json
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scenes import MODEL as LAYERS
from scenes import scene
from studies import MODEL, STATIONS, execute, rows, value, write_problem

import catalog
from catalog import times
from catalog.errors import CatalogError
from catalog.formats.review_sheet import time_near
from catalog.formats.waveforms import write_miniseed
from catalog.records import Stream
from catalog.report import traces
from catalog.science.seismograms import Seismograms
from catalog.science.simulation import EXACT, Coverage
from catalog.store import address, connection, runs
from catalog.workflows import arrivals
from catalog.workflows.review import plates
from catalog.workflows.review.drawing import review_draw, review_sheet
from catalog.workflows.review.job import repick, review, review_apply
from catalog.workflows.review.listing import review_list

PICKS = """event,station,phase,time,error_s,polarity,mode
1,ALPHA,P,2020-01-01T00:00:02.25,0.02,up,automatic
1,ALPHA,S,2020-01-01T00:00:04.50,0.05,,automatic
1,BRAVO,P,2020-01-01T00:00:03.10,0.03,,automatic
2,ALPHA,P,2020-01-02T00:00:02.75,0.04,,automatic
3,CORNO,P,2020-01-03T00:00:01.50,0.04,,manual
"""
ORIGINS = "event,time,latitude,longitude,depth_km\n1,2020-01-01T00:00:00,46,8,5\n"
KEYS = """run new_picks removed warnings events_accepted events_rejected events_restored picks_accepted picks_rejected
picks_restored picks_replaced unchanged"""


def fill(db, write):
    catalog.ingest([write("picks.csv", PICKS), write("station.dat", STATIONS)], db=db)
    return db


@pytest.fixture
def file_db(tmp_path, write):
    return fill(tmp_path / "catalog.db", write)


def loaded(db, as_of=None):
    with connection.reading(address.resolve(db)) as session:
        return sorted(arrivals.read(session, None, [1], as_of or runs.latest(session)).loaded.pick_ids.tolist())


def states(db, **options):
    return [row["state"] for row in review_list(db=db, **options).rows]


def test_decisions_are_rows_and_the_last_holds(db, write):
    fill(db, write)
    assert states(db) == ["candidate", "candidate", "unreviewed"]
    assert review("reject", "2", db=db, reason="it's thunder; --").events_rejected == 1
    everything = review("accept", db=db, selection=catalog.Selection(end="2020-01-03"))
    assert (everything.events_accepted, states(db)) == (1, ["accepted", "rejected", "unreviewed"])
    assert review("reject", "2", db=db).run is None
    rejection = review("reject", "1", station="alpha", phase="S", db=db)
    first = review_list(db=db).rows[0]
    assert (loaded(db), first["picks"], first["stations"], first["rejected_picks"]) == ([1, 3], 2, 2, 1)
    review("restore", picks=[2], db=db)
    review("restore", "2", db=db)
    assert (loaded(db), loaded(db, rejection.run)) == ([1, 2, 3], [1, 3])
    assert rows(db, "select event, pick, decision, reason from reviews order by review") == [
        ("2", None, "rejected", "it's thunder; --"),
        ("1", None, "accepted", None),
        ("1", 2, "rejected", None),
        ("1", 2, "restored", None),
        ("2", None, "restored", None),
    ]
    assert rows(db, "select mode, review from events order by event") == [
        ("automatic", "accepted"),
        ("automatic", None),
        ("manual", None),
    ]


def test_a_repick_replaces_the_pick_it_names_until_that_is_restored(db, write):
    fill(db, write)
    result = repick("1", station="ALPHA", phase="P", time="00:00:02.4", db=db)
    assert "polarity" in result.warnings[0]
    repick(pick=6, shift_s=-0.02, polarity="down", phase="Pg", db=db)
    query = "select phase_label, time, error_s, polarity, mode, review, replaces_pick from picks order by pick"
    assert rows(db, query)[5:] == [
        ("P", "2020-01-01T00:00:02.400000Z", 0.02, 1, "manual", "replaced", 1),
        ("Pg", "2020-01-01T00:00:02.380000Z", 0.02, -1, "manual", "accepted", 6),
    ]
    assert loaded(db) == [2, 3, 7]
    with pytest.raises(CatalogError, match="replaced by pick 7"):
        repick(pick=1, shift_s=0.5, db=db)
    review("reject", picks=[7], db=db)
    assert loaded(db) == [2, 3]
    review("restore", picks=[1], db=db)
    assert loaded(db) == [1, 2, 3]
    assert "S is now no later than P" in repick("1", station="BRAVO", phase="S", time="00:00:03.0", db=db).warnings[0]
    assert loaded(db) == [1, 2, 3, 8]
    with connection.reading(address.resolve(db)) as session:
        assert plates.methods(runs.get(session, result.run))[0] == "A review left 1 manual pick added."


@pytest.mark.parametrize("priority", [None, -1])
def test_a_manual_pick_outranks_an_automatic_one_under_another_label(file_db, write, priority):
    manual = (
        "event,station,phase,time,weight_code\n1,ALPHA,Pg,2020-01-01T00:00:02.3,0\n1,BRAVO,P,2020-01-01T00:00:03,4\n"
    )
    catalog.ingest(write("manual.csv", manual), db=file_db, priority=priority)
    assert loaded(file_db) == [2, 3, 6, 7]


def test_an_edited_sheet_is_applied_once(cli, file_db, tmp_path):
    cli("review", "list", "--picks", "-o", "sheet.csv")
    with (tmp_path / "sheet.csv").open(newline="") as stream:
        table = list(csv.DictReader(stream))
    table[0] |= {"decision": "Repick", "shift_s": "-0,03", "polarity": ""}
    table[1] |= {"decision": "repick", "time": "01.01.2020 00:00:04,61", "error_s": "0,1"}
    table[2] |= {"decision": "rejected", "reason": "Störung"}
    table[3] |= {"time": "2020-01-02T00:00:02.9Z"}
    table += [{"event": "2", "station": "CORNO", "phase": "S", "time": "00:00:06.5", "decision": "repick"}]
    table += [{"event": "3.0", "decision": "accept"}]
    with (tmp_path / "sheet.csv").open("w", newline="", encoding="utf-16") as stream:
        writer = csv.DictWriter(stream, list(table[0]), delimiter=";")
        writer.writeheader()
        writer.writerows(table)
    trial = json.loads(cli("review", "apply", "sheet.csv", "--dry-run", "--json").out)
    assert (list(trial), value(file_db, "select count(*) from reviews")) == (KEYS.split(), 0)
    result = review_apply("sheet.csv")
    assert [(p.station, p.phase, p.time[8:22], p.error_s, p.polarity, p.replaces_pick) for p in result.new_picks] == [
        ("ALPHA", "P", "01T00:00:02.22", 0.02, None, 1),
        ("BRAVO", "P", "01T00:00:04.61", 0.1, None, 3),
        ("CORNO", "S", "02T00:00:06.50", None, None, None),
    ]
    assert (result.picks_rejected, result.events_accepted) == (1, 1)
    assert any("decision is not repick" in warning for warning in result.warnings)
    assert "Störung" in cli("review", "list", "--picks", "--state", "rejected").out
    assert catalog.provenance(result.run).runs[0].files[0].path == str(tmp_path / "sheet.csv")
    again = review_apply("sheet.csv")
    assert (again.run, again.unchanged) == (None, 5)


def test_one_bad_row_stores_nothing(file_db, write):
    for row, message in {
        "1,,,,keep,,": "not known",
        "9,,,,accept,,": "no event '9'",
        "1,99,,,reject,,": "no event has a pick 99",
        "2,1,,,reject,,": "is of event 1",
        "1,1,BRAVO,,reject,,": "is at ALPHA",
        "1,,ALPHA,,reject,,": "phase is missing",
        "1,,,,repick,,": "no pick is named",
        "3,,,,accept,,": "another decision",
        "1,1,,,accept,0.1,": "not repick",
        "1,1,,,repick,1,25,": "decimal point",
        "1,1,,00:02.3,repick,,": "no time to the second",
        "1,1,,2020-01-02T00:00:02.3,repick,,": "not within 600 s",
        "1,1,,01:00:02.3,repick,,": "not within 600 s",
        "1,1,,00:00:05.3,repick,0.1,": "keep one",
        '1,,,,reject,,"two': "quote",
    }.items():
        sheet = write("sheet.csv", f"event,pick,station,time,decision,shift_s,reason\n3,,,,reject,,\n{row}\n")
        with pytest.raises(CatalogError, match=f"line 3: .*{message}"):
            review_apply(sheet, db=file_db)
    assert value(file_db, "select count(*) from reviews") == 0


def test_what_is_unclear_is_refused(file_db, tmp_path):
    plot = tmp_path / "a.png"
    for message, call in {
        "Name what to reject": partial(review, "reject", phase="S"),
        "7": partial(review, "reject", "7"),
        "No pick fits": partial(review, "reject", "1", station="NONE"),
        "by itself": partial(review, "reject", picks=[1], station="ALPHA"),
        "Name the pick": partial(repick, "1", station="ALPHA"),
        "--shift-s": partial(repick, pick=1, shift_s=np.nan),
        "up, down or none": partial(repick, pick=1, polarity="sideways"),
        "give a time": partial(repick, "1", station="CORNO", phase="P", shift_s=1),
        "candidate": partial(review_list, state="good"),
        "database itself": partial(review_list, output=file_db),
        "--error-s is 1e-300": partial(repick, pick=1, error_s=1e-300),
        "from 1 to 1": partial(review_sheet, plot, page=2),
        "--band-hz": partial(review_draw, "1", plot, band_hz=(9, 1)),
        "neither picks nor waveforms": partial(review_draw, "1", plot, station="NONE"),
    }.items():
        with pytest.raises(CatalogError, match=message):
            call(db=file_db)


def test_commands(cli, file_db):
    assert "numbers of picks" in cli("review", "reject", "--pick", "x", status=1).err
    assert list(json.loads(cli("review", "list", "--json").out)) == ["version", "rows", "removed"]
    assert [cli("review", word, 3).err for word in ("list", "reject", "restore")] == [""] * 3
    assert "picks rejected  3" in cli("review", "reject", "--station", "ALPHA").out
    assert "00:00:03.000000Z" in cli("review", "repick", "--pick", 3, "--shift-s", -0.1).out


@given(st.integers(-(10**15), 10**15), st.integers(-599 * 10**6, 599 * 10**6), st.booleans())
def test_a_time_reads_back_with_or_without_its_date(near_us, move_us, has_date):
    written = times.to_iso(near_us + move_us)
    assert time_near(written if has_date else written[11:], near_us) == near_us + move_us


@pytest.mark.parametrize("format", ["quakeml", "nordic", "nonlinloc"])
def test_export_marks_rejected_picks_and_says_so(file_db, write, tmp_path, format):
    catalog.ingest(write("origins.csv", ORIGINS), db=file_db)
    review("reject", picks=[2], db=file_db)
    review("reject", "2", db=file_db)
    result = catalog.export(tmp_path / "out", db=file_db, format=format)
    assert (result.events, result.removed["events rejected in review"]) == (2, 1)
    assert any("rejected or replaced in review: 1 pick" in warning for warning in result.warnings)
    catalog.ingest(tmp_path / "out", db=tmp_path / "back.db")
    assert rows(tmp_path / "back.db", "select phase from picks where source_weight = 0 or weight_code = 4") == [("S",)]
    if format == "quakeml":
        assert (tmp_path / "out").read_text().count("<evaluationStatus>rejected") == 1


def test_export_for_a_locator_says_what_it_leaves_out(file_db, write, tmp_path):
    catalog.ingest([write("origins.csv", ORIGINS), write("model.csv", MODEL)], db=file_db)
    review("reject", picks=[2], db=file_db)
    result = catalog.export(tmp_path / "study", db=file_db, format="velest")
    assert "Not exported, as rejected or replaced in review: 1 pick." in result.warnings


def test_export_prefers_a_computed_magnitude(file_db, write, tmp_path):
    catalog.ingest(write("origins.csv", ORIGINS.replace("km", "km,magnitude").replace(",5", ",5,1.5")), db=file_db)
    execute(
        file_db,
        "INSERT INTO version (id, run_id, name, kind, is_ingested) VALUES (9, 1, 'ml', 'magnitude', false)",
        "INSERT INTO magnitude (id, run_id, version_id, event_id, is_preferred, magnitude) VALUES (9, 1, 9, 1, 1, 2)",
    )
    catalog.export(tmp_path / "out.xml", db=file_db)
    catalog.ingest(tmp_path / "out.xml", db=tmp_path / "back.db")
    assert value(tmp_path / "back.db", "select magnitude from events where magnitude > 0") == 2


def test_drawings_put_picks_and_predictions_on_the_onsets(cli, tmp_path, monkeypatch):
    truth, problem = scene(2, 4, station_km=(5, 20), start_error_km=0, errors=EXACT, coverage=Coverage(1, 0, 1, 0))
    files = write_problem(tmp_path / "study", problem)
    origin_us = 1_577_836_800_000_000
    simulated = Seismograms(truth, [origin_us, origin_us + 3600_000_000], problem.sites, LAYERS, magnitude=2.0)
    for site in range(3):
        record = simulated.event(0, site, 8, 8)
        write_miniseed(
            tmp_path / "study" / f"{site}.mseed",
            {Stream("XX", f"ST{site}", "", f"HH{c}"): s for c, s in record.items()},
        )
    files["dt.cc"].unlink()
    catalog.ingest(tmp_path / "study")
    review("reject", "1", station="ST1")
    seen, draw = [], traces.event_traces
    monkeypatch.setattr(traces, "event_traces", lambda gathers, band: seen.extend(gathers) or draw(gathers, band))
    found = json.loads(cli("review", "draw", 1, "--plot", "one.svg", "--json").out)
    assert list(found) == ["plot", "events", "traces", "page", "pages", "removed", "warnings"]
    assert (found["traces"], len(seen[0].lanes)) == (9, 4)
    for lane in seen[0].lanes:
        true_us = origin_us + 1e6 * simulated.travel_time_s[0, int(lane.station[-1])]
        assert [mark.time_us for mark in lane.predicted] == pytest.approx(true_us, abs=1000)
        assert [mark.is_used for mark in lane.picks] == [lane.station != "ST1"]
        for (segment,) in (trace.segments for trace in lane.traces[:1]):
            first = np.argmax(np.abs(segment.samples) > 300)
            assert segment.time_us(first) - lane.picks[0].time_us == pytest.approx(25_000, abs=25_000)
    (tmp_path / "study" / "0.mseed").unlink()
    printed = cli("review", "sheet", "--plot", "all.svg")
    assert "2 traces of 2 events" in printed.out
    assert "missing file" in printed.err


def test_a_candidate_with_no_location_is_drawn(file_db, tmp_path):
    assert "only picks are drawn" in review_draw("2", tmp_path / "two.svg", db=file_db).warnings[0]
    assert "2 (candidate): not located" in (tmp_path / "two.svg").read_text()
