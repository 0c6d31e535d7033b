"""The command, what the page holds, and what it must not."""

import base64
import getpass
import json
import re
import zlib
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import html
from pages import event_table
from scenes import scene
from studies import MODEL, execute, phases, rows, value, write_problem

import catalog
from catalog.errors import CatalogError
from catalog.report.figure import Plate, drawing
from catalog.report.packing import Pack
from catalog.science.location.settings import Settings
from catalog.store import address, connection, runs, versions
from catalog.workflows.locate.job import locate
from catalog.workflows.report import anonymity, contents, gathering, job
from catalog.workflows.report.job import report

KEYS = ["file", "size_bytes", "version", "compared", "events", "stations", "figures", "removed", "warnings"]
TWO = [("a", 46.0, 8.0, 5, 1.0), ("b", 46.1, 8.1, 7, 2.0)]


def unpacked(packed, column, count):
    content = zlib.decompress(base64.b64decode(packed))
    if "end" in column:
        return json.loads(content[column["start"] : column["end"]])
    planes = np.frombuffer(content, np.uint8, column["width"] * count, column["start"]).reshape(-1, count)
    codes = [int.from_bytes(planes[:, n].tobytes(), "little") for n in range(count)]
    if levels := column.get("levels", column.get("labels")):
        return [levels[code - 1] if code else None for code in codes]
    return [(code + column["base"]) / 10 ** column["decimals"] if code else None for code in codes]


def read_page(path):
    """The document, its description, and a function that unpacks a column."""
    document = html.fromstring(path.read_text("utf-8"))
    description = json.loads(document.get_element_by_id("description").text)
    packed = document.get_element_by_id("packed").text
    return document, description, lambda column: unpacked(packed, column, description["count"])


def atlas_of(db):
    with connection.reading(address.resolve(db)) as session:
        ids = session.column("SELECT id FROM event")
        return contents.read(session, versions.get(session, None), ids)


@given(st.lists(st.none() | st.floats(-4e9, 4e9), min_size=1), st.integers(0, 5))
def test_packed_numbers_come_back_to_their_decimals(values, decimals):
    pack, array = Pack(), np.array(values, float)
    exact, rough = pack.numbers(array, decimals), pack.rough(array)
    found = np.array([unpacked(pack.text(), column, len(values)) for column in (exact, rough)], float)
    np.testing.assert_allclose(found[0], array, rtol=0, atol=0.6 * 10.0**-decimals)
    np.testing.assert_allclose(found[1], array, rtol=0.051, atol=1e-9)


def test_the_page_holds_what_the_database_does_and_is_the_same_every_time(db, tmp_path, no_figures):
    files = write_problem(tmp_path / "study", scene(12, stations=8)[1])
    catalog.ingest(list(files.values()), db=db)
    locate(db=db, name="loc", settings=Settings(station_terms="static"))
    catalog.relocate(db=db, name="dd", selection=catalog.Selection(end="2020-01-01T09:30"))
    result = report(tmp_path / "a.html", db=db)
    assert (result.version, result.compared, result.events, result.stations) == ("dd", ["loc", "bulletin"], 12, 8)

    document, description, column = read_page(tmp_path / "a.html")
    names, time_ms = (column(description["events"][name]) for name in ("name", "time"))
    for version in description["versions"]:
        wanted = "latitude, longitude, depth_km, time_us / 1e3, sigma_horizontal_km, status, quality"
        stored = {
            row[0]: row[1:]
            for row in rows(db, f"select event, {wanted} from locations where version = '{version['name']}'")
        }
        *numbers, major_km, statuses, grades = zip(*(stored[name] for name in names), strict=True)
        found = {name: column(packed) for name, packed in version["columns"].items()}
        found["time"] = np.add(time_ms, found["timeShift"])
        for name, values, step in zip(
            ("latitude", "longitude", "depth", "time"), numbers, (1e-6, 1e-6, 1e-3, 1), strict=True
        ):
            assert found[name] == pytest.approx(np.array(values, float), abs=0.51 * step)
        assert found["absoluteMajor"] == pytest.approx(major_km, rel=0.05)
        assert (found["status"], found["quality"]) == (list(statuses), list(grades))
        assert found["isKept"] == [status == "not_selected" for status in statuses]
    assert column(description["versions"][0]["columns"]["isKept"]).count(1) == 2

    features = column(description["features"])
    picks = dict(rows(db, "select station, count(*) from picks group by station"))
    assert {station["name"]: station["picks"] for station in features["stations"]} == picks
    shown = next(c for c in features["corrections"] if (c["source"], c["phase"]) == ("mean in version loc", "P"))
    delays_s = {features["stations"][int(n)]["name"]: delay_s for n, delay_s in shown["delays_s"].items()}
    stored = rows(db, "select station, delay_s from station_corrections where version = 'loc' and phase = 'P'")
    assert delays_s == pytest.approx(dict(stored), abs=0.001)

    assert "Its events are 2 not selected, 10 relocated." in document.text_content()
    told = document.get_element_by_id("provenance").text_content()
    assert all(sha256 in told for (sha256,) in rows(db, "select sha256 from files"))
    assert "10 were relocated by the double-difference method (Waldhauser and Ellsworth, 2000)" in told
    assert [article.get("id") for article in document.iter("article")] == ["run-1", "run-2", "run-3"]

    report(tmp_path / "b.html", db=db)
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    assert value(db, "select count(*) from runs") == 3
    assert str(tmp_path) not in (tmp_path / "a.html").read_text("utf-8")


def test_the_command_gives_the_promised_keys_and_the_same_figures_twice(cli, tmp_path, rough_figures):
    cli("ingest", event_table(tmp_path / "events.csv", [*TWO, ("c", 46.2, 8.0, 9, 3.0), ("d", 47, 9, 5, -1)]))
    printed = cli("report", "--json", "--min-magnitude", "0")
    result = json.loads(printed.out)
    assert list(result) == KEYS
    assert (result["events"], result["removed"]) == (3, {"events by --min-magnitude": 1})
    assert result["figures"][:2] == ["map", "sections"]
    assert "Left out, events by --min-magnitude: 1" in printed.err
    assert cli("report", "-o", "again.html", "--min-magnitude", "0").out.startswith(
        "Wrote 3 events of version bulletin"
    )
    assert (tmp_path / "report.html").read_bytes() == (tmp_path / "again.html").read_bytes()
    document, _, _ = read_page(tmp_path / "report.html")
    assert "Selected by min_magnitude=0.0" in document.text_content()
    assert [link for _, _, link, _ in document.iterlinks() if re.match("https?:|//", link)] == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-o", "catalog.db"], "ends in .html"),
        (["-o", "absent/page.html"], "a folder that exists"),
        (["--from", "dd"], "There is no version 'dd'"),
        (["--compare", "dd"], "There is no version 'dd'"),
        (["--faults", "absent.json"], "absent.json"),
        (["--title", " "], "one line of text"),
    ],
)
def test_a_wrong_option_is_one_message(cli, tmp_path, arguments, message):
    cli("ingest", event_table(tmp_path / "events.csv", TWO))
    assert message in cli("report", *arguments, status=1).err
    assert not list(tmp_path.glob("*.html"))


def test_what_fails_to_be_drawn_or_described_costs_only_itself(tmp_path, monkeypatch, rough_figures):
    def plate(name, tick):
        with drawing(1) as figure:
            figure.subplots().xaxis.set_major_formatter(lambda *_: tick())
        return Plate(name, name, "", figure)

    def refuse(*_):
        raise CatalogError("Its version was dropped.")

    modules = {
        "ingest": SimpleNamespace(plates=refuse, methods=lambda run: run.settings["newer"]),
        "other": SimpleNamespace(plates=lambda *_: [plate("bad", lambda: 1 / 0), plate("good", str)]),
    }
    monkeypatch.setattr(gathering, "CHAPTERS", {"Some": modules})
    monkeypatch.setattr(gathering.hypocentres, "plates", lambda *_: [])
    catalog.ingest(event_table(tmp_path / "events.csv", TWO), db=tmp_path / "a.db")
    result = report(tmp_path / "page.html", db=tmp_path / "a.db")
    assert result.figures == ["good"]
    assert result.warnings[0] == "Figures of ingest are left out. Its version was dropped."
    assert re.match("The figure bad is left out.*ZeroDivisionError", result.warnings[1])
    assert re.match("The method of run 1 is not described.*KeyError", result.warnings[2])
    assert "The settings of run 1 (ingest) are in the provenance." in (tmp_path / "page.html").read_text("utf-8")


def test_figures_are_shared_only_for_the_same_events_and_data(tmp_path, monkeypatch):
    drawn, db = [], tmp_path / "a.db"
    monkeypatch.setattr(gathering, "CHAPTERS", {})
    monkeypatch.setattr(gathering.hypocentres, "plates", lambda _, __, shown: drawn.append(len(shown.events)) or [])
    catalog.ingest(event_table(tmp_path / "events.csv", TWO), db=db)
    with gathering.drawn_once():
        report(tmp_path / "page.html", db=db)
        catalog.supplement(tmp_path / "out", db=db)
        report(tmp_path / "page.html", db=db, selection=catalog.Selection(events=["a"]))
    assert drawn == [2, 1]


def test_an_absent_database_is_not_made(tmp_path):
    with pytest.raises(CatalogError):
        report(tmp_path / "page.html", db=tmp_path / "absent.db")
    assert not list(tmp_path.iterdir())


def test_what_cannot_be_shown_is_counted(db, tmp_path, no_figures, monkeypatch):
    catalog.ingest(event_table(tmp_path / "all.csv", [*TWO, ("c", 46.2, 8, 9, 3)]), db=db, name="all")
    for name in ("second", "third"):
        catalog.ingest(event_table(tmp_path / f"{name}.csv", TWO), db=db, name=name)
    execute(db, "UPDATE origin SET latitude = NULL, longitude = NULL WHERE event_id = 1 AND version_id = 3")
    (tmp_path / "swapped.json").write_text('{"type": "LineString", "coordinates": [[46, 8], [46.1, 8.1]]}')
    monkeypatch.setattr(job, "MAX_ORIGINS", 4)
    result = report(tmp_path / "page.html", db=db, faults=tmp_path / "swapped.json")
    assert (result.events, result.compared) == (1, ["second"])
    assert result.removed == {"events with no epicentre": 1, "events that the version lacks": 1}
    assert "1 version (all)" in result.warnings[0]
    assert "longitude first" in result.warnings[1]
    assert report(tmp_path / "page.html", db=db, compare=["all", "second", "third"]).compared == ["all", "second"]
    none = report(tmp_path / "page.html", db=db, selection=catalog.Selection(min_magnitude=9))
    assert (none.events, none.warnings) == (0, ["No event with an epicentre is selected, so the map is empty."])


def test_a_station_that_moved_is_in_both_places_and_an_unused_one_in_none(db, write):
    stations = write(
        "stations.csv",
        "station,latitude,longitude,elevation_m,start_time,end_time\n"
        "ALPHA,46.1,8.0,500,2019-01-01,2020-01-02T12:00\nALPHA,46.2,8.0,500,2020-01-02T12:00,\n"
        "BRAVO,45.9,8.1,800,,\nSPARE,10,10,0,,\n",
    )
    catalog.ingest([write("phase.dat", phases(1, 2, 3)), stations, write("model.csv", MODEL)], db=db)
    found = [(station.name, station.latitude, station.picks) for station in atlas_of(db).stations]
    assert found == [("ALPHA", 46.1, 2), ("ALPHA", 46.2, 1), ("BRAVO", 45.9, 3)]


def test_a_job_in_batches_is_listed_once_even_if_it_never_finished(db, tmp_path, no_figures):
    catalog.ingest(event_table(tmp_path / "events.csv", TWO), db=db)
    with connection.writing(address.resolve(db)) as session:
        for earlier in (None, 2, 3):
            run = runs.start(session, runs.Invocation("correlate", "catalog correlate", None, {}, 0), {})
            session.add("pair", run_id=run, kind="correlation", source_id1="a", source_id2="b")
            session.execute(
                "UPDATE run SET outcome = 'checkpoint', continues_run_id = :earlier WHERE id = :run",
                earlier=earlier,
                run=run,
            )
    report(tmp_path / "page.html", db=db)
    titles = [title.text.strip() for title in read_page(tmp_path / "page.html")[0].iter("h4")]
    assert titles == ["Run 1: ingest", "Run 4: correlate, a batch"]


def test_no_user_folder_or_password_reaches_the_page(cli, tmp_path, no_figures, monkeypatch):
    monkeypatch.setattr(getpass, "getuser", lambda: "lovelace")
    home = tmp_path / "home" / "lovelace" / "secret field work"
    home.mkdir(parents=True)
    (home / "faults.json").write_text('{"type": "LineString", "coordinates": [[8, 46], [8.1, 46.1]]}')
    table = event_table(home / "my events.csv", TWO, remark_of_mine=["x", "y"])
    cli("--db", home / "my.db", "ingest", table)
    cli("--db", home / "my.db", "ingest", event_table(home / "more.csv", TWO).relative_to(tmp_path), "--as", "more")
    line = "catalog --db postgresql://lovelace@secret/db fetch --source https://lovelace:hunter2@example.org/?token=hunter2"
    with connection.writing(address.resolve(home / "my.db")) as session:
        run = runs.start(session, runs.Invocation("fetch", line, "lovelace", {}, 0), {"folder": str(home.parent)})
        runs.add_inputs(session, run, "file", [runs.add_file(session, run, runs.File(line.split()[-1], "0", 1, "x"))])
    cli("--db", home / "my.db", "report", "--faults", home / "faults.json")

    document, description, column = read_page(tmp_path / "report.html")
    told = document.text_content() + json.dumps(column(description["features"]))
    assert re.findall(f"lovelace|secret|field work|hunter2|{tmp_path.name}", told) == []
    for words in (
        "catalog ingest 'my events.csv'",
        "catalog ingest more.csv --as more",
        "Warning: my events.csv: ",
        "faults.json",
    ):
        assert words in told
    assert "https://example.org/?token=***" in told


@pytest.mark.parametrize(
    ("given", "public"),
    [
        ("--params=/home/ada/study/hypoDD.inp", "--params=hypoDD.inp"),
        ("@/home/ada/my lists/ids.txt", "@ids.txt"),
        ("C:\\Users\\ada\\picks.csv", "picks.csv"),
        ("../../ada/picks.csv", "picks.csv"),
        ("/home/ada", "~"),
        ("/home/ada.lovelace/", "~"),
        ("~ada/picks.csv", "picks.csv"),
        ("--params=work/ada/my study/hypoDD.inp", "--params=hypoDD.inp"),
        ("data/picks.csv", "data/picks.csv"),
        ("depth_km / 2 > rms_s /2", "depth_km / 2 > rms_s /2"),
        ("smi:agency/event/2021abc", "smi:agency/event/2021abc"),
    ],
)
def test_settings_lose_their_folders_and_nothing_else(given, public):
    run = runs.Run(1, "x", "catalog.x() in Python", "ada", "", "", "", None, {"a": [given]}, None, [], None, [], {}, {})
    assert anonymity.public(run).settings == {"a": [public]}
